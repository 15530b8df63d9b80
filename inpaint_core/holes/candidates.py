"""The pieces that could go into a hole: found by the search, warped to fit the rim, and laid over its box."""

from dataclasses import dataclass

import numpy as np

from ..pixels.types import Array
from ..runtime.kernels import kernel
from ..runtime.work import Work
from .describe import PLANES
from .effort import T
from .rim import Rim
from .search import Matches, Query, search, stretches_of
from .site import Site
from .views import View
from .warp import covariance, fit_warps


@dataclass(frozen=True)
class Candidates:
    to_source: Array  # (K, 2, 3): of each one's view
    shifts: Array  # (K, h, w, 2): from a cell of the rim's box to its place in the view, as x, y
    planes: Array  # (K, h, w, PLANES)
    missing: Array  # (K, h, w)
    handicap: Array  # (K,)


def find_candidates(site: Site, rim: Rim, views: list[View], keep: float, work: Work) -> Candidates:
    members, picks = stretches_of(rim, keep)
    query = Query.of(rim, site.adapt, members, picks)
    found = list(zip(views, work.map(lambda view: search(query, view), views), strict=True))
    chosen = _choose([matches for _, matches in found], picks)
    height, width = rim.hole.shape
    shifts = np.empty((len(chosen), height, width, 2), np.float32)
    shifts[:] = np.array([key[1:] for key in chosen])[:, None, None]
    if not site.exact and T("warp", 4):
        shifts += _warps(rim, [matches.errors for _, matches in found], chosen, members)
    planes = np.empty((len(chosen), height, width, PLANES), np.float32)
    missing = np.empty((len(chosen), height, width), np.float32)
    for index, (view, _, _) in enumerate(chosen):
        _lay(found[view][0].planes, found[view][0].missing, shifts[index], planes[index], missing[index])
    to_source = np.array([found[view][0].to_source for view, _, _ in chosen])
    handicap = np.array([views[view].handicap[y, x] for view, x, y in chosen])
    return Candidates(to_source, shifts, planes, missing, handicap)


def _choose(found: list[Matches], picks: Array) -> dict[tuple[int, int, int], list[int]]:
    """Each stretch's best matches over all views, as (view, x, y), with the stretches that chose each."""
    costs = np.concatenate([matches.costs for matches in found], axis=1)
    positions = np.concatenate([matches.positions for matches in found], axis=1).tolist()
    chosen: dict[tuple[int, int, int], list[int]] = {}
    for stretch, order in enumerate(costs.argsort(axis=1, kind="stable").tolist()):
        for pick in order[: picks[stretch]]:
            if costs[stretch, pick] == np.inf:
                break
            view, (x, y) = pick // int(picks[0]), positions[stretch][pick]
            around = ((view, x + dx, y + dy) for dx in (0, -1, 1) for dy in (0, -1, 1))
            chosen.setdefault(next((key for key in around if key in chosen), (view, x, y)), []).append(stretch)
    return chosen


def _warps(
    rim: Rim, errors: list[Array], chosen: dict[tuple[int, int, int], list[int]], members: Array
) -> Array:
    spread = max(rim.size * T("spread", 0.04), T("spread0", 0.8))
    radius = round(2.5 * spread)
    steps = np.arange(-radius, radius + 1)
    height, width = rim.hole.shape
    volumes = np.empty((len(chosen), len(rim.centres), len(steps), len(steps)), np.float32)
    sharpness = np.empty(volumes.shape[:2], np.float32)
    for index, ((view, x, y), stretches) in enumerate(chosen.items()):
        _window(errors[view], x, y, width, volumes[index])
        sharpness[index] = T("warp", 4) * np.maximum(members[stretches].max(axis=0), T("warpout", 0.3))
    span = rim.size * T("span", 1.0)
    coefficients = fit_warps(volumes, sharpness, covariance(rim.centres, rim.centres, span, T("bend", 0.04)), spread)
    cells = np.indices((height, width), np.float32)[::-1].reshape(2, -1).T
    return (covariance(cells, rim.centres, span, T("bend", 0.04)) @ coefficients).reshape(len(chosen), height, width, 2)


@kernel
def _window(errors: Array, x: int, y: int, width: int, out: Array) -> None:
    """The errors around one position, repeating those at the edge of the search."""
    radius = out.shape[1] // 2
    for arc in range(len(errors)):
        for v in range(out.shape[1]):
            for u in range(out.shape[2]):
                row = min(max(y + v - radius, 0), errors.shape[1] - 1)
                out[arc, v, u] = errors[arc, row, min(max(x + u - radius, 0), errors.shape[2] - width)]


@kernel
def _lay(planes: Array, missing: Array, shifts: Array, out: Array, out_missing: Array) -> None:
    """Sample a view bilinearly. Its padding is missing, so clamping to it is safe."""
    rows, columns = missing.shape
    for y in range(shifts.shape[0]):
        for x in range(shifts.shape[1]):
            across = np.float32(min(max(x + shifts[y, x, 0], 0), columns - 1.001))
            down = np.float32(min(max(y + shifts[y, x, 1], 0), rows - 1.001))
            u, v = min(int(across), columns - 2), min(int(down), rows - 2)
            right, lower = across - np.float32(u), down - np.float32(v)
            left, upper = np.float32(1) - right, np.float32(1) - lower
            a, b, c, d = upper * left, upper * right, lower * left, lower * right
            for plane in range(len(planes)):
                above = a * planes[plane, v, u] + b * planes[plane, v, u + 1]
                out[y, x, plane] = above + c * planes[plane, v + 1, u] + d * planes[plane, v + 1, u + 1]
            above = a * missing[v, u] + b * missing[v, u + 1]
            out_missing[y, x] = above + c * missing[v + 1, u] + d * missing[v + 1, u + 1]
