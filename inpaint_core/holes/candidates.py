"""The pieces that could go into a hole: found by the search, warped to fit the rim, and laid over its box."""

from dataclasses import dataclass, replace

import numpy as np

from ..pixels.types import Array
from ..runtime.kernels import kernel
from ..runtime.work import Work
from .describe import PLANES
from .rim import Rim
from .search import Matches, Query, Stretches, search
from .site import Site
from .views import View
from .warp import covariance, fit_warps

_TRIED = 3  # times as many as are kept: a piece that fits only once it is warped is not among the first matches
_SPREAD = 0.047  # a warp's typical shift, in hole sizes
_BEND = 0.04  # nearly affine, so that straight lines stay straight
_SHARPNESS = np.float32(4.5)
_STIFFNESS = 25.0
_BATCH = 48  # matches that one thread warps at a time


@dataclass(frozen=True)
class Candidates:
    to_source: Array  # (K, 2, 3): of each one's view
    shifts: Array  # (K, h, w, 2): from a cell of the rim's box to its place in the view, as x, y
    planes: Array  # (K, h, w, PLANES)
    missing: Array  # (K, h, w)
    handicap: Array  # (K,)


def find_candidates(site: Site, rim: Rim, views: list[View], keep: float, work: Work) -> Candidates:
    stretches = Stretches.of(rim, keep)
    members, picks = stretches.members, stretches.picks
    query = Query.of(rim, site.adapt, replace(stretches, picks=picks * (1 if site.exact else _TRIED)))
    found = work.map(lambda view: search(query, view), views)
    places, costs = _gather(found, query.stretches.picks)
    height, width = rim.hole.shape
    shifts = places[:, None, 1:].astype(np.float32)
    if site.exact:
        kept = np.arange(len(places))
        shifts = shifts.repeat(height * width, axis=1)
    else:
        coefficients, gains = _warps(rim, found, places, members, np.isfinite(costs), work.part(0, 0))
        ranks = (costs * gains).argsort(axis=0, kind="stable").argsort(axis=0)
        kept = np.flatnonzero(((ranks < picks) & np.isfinite(costs)).any(axis=1))
        cells = np.indices((height, width), np.float32)[::-1].reshape(2, -1).T
        shifts = shifts[kept] + _covariance(cells, rim) @ coefficients[kept]
    shifts = shifts.reshape(len(kept), height, width, 2)
    planes = np.empty((len(kept), height, width, PLANES), np.float32)
    missing = np.empty((len(kept), height, width), np.float32)

    def lay(index: int) -> None:
        view = views[places[kept[index], 0]]
        _lay(view.planes, view.missing, shifts[index], planes[index], missing[index])

    work.part(0, 0).map(lay, range(len(kept)))
    to_source = np.array([views[view].to_source for view in places[kept, 0]])
    handicap = np.array([views[view].handicap[y, x] for view, x, y in places[kept]])
    return Candidates(to_source, shifts, planes, missing, handicap)


def _gather(found: list[Matches], picks: Array) -> tuple[Array, Array]:
    """Each stretch's best matches over all views, near twins merged.

    Returns rows of view, x, y, and their (matches, stretches) costs: infinite where a stretch did not choose one.
    """
    costs = np.concatenate([matches.costs for matches in found], axis=1)
    positions = np.concatenate([matches.positions for matches in found], axis=1)
    places: list[tuple[int, int, int]] = []
    twins: dict[tuple[int, int, int], int] = {}
    table = np.full((picks.sum(), len(picks)), np.inf, np.float32)
    counts = np.minimum(picks, np.isfinite(costs).sum(axis=1))
    for stretch, order in enumerate(costs.argsort(axis=1, kind="stable")):
        best, rows = order[: counts[stretch]], []
        for view, (x, y) in zip(
            (best // found[0].costs.shape[1]).tolist(), positions[stretch, best].tolist(), strict=True
        ):
            if (view, x, y) not in twins:
                twins.update({(view, x + dx, y + dy): len(places) for dx in (-1, 0, 1) for dy in (-1, 0, 1)})
                places.append((view, x, y))
            rows.append(twins[view, x, y])
        np.minimum.at(table[:, stretch], rows, costs[stretch, best])
    return np.array(places), table[: len(places)]


def _covariance(points: Array, rim: Rim) -> Array:
    return covariance(points, rim.centres, rim.size, _BEND)


def _warps(
    rim: Rim, found: list[Matches], places: Array, members: Array, chose: Array, work: Work
) -> tuple[Array, Array]:
    """Each match's warp, and the factor by which that changes each stretch's error."""
    spread = max(rim.size * (0.5 if rim.is_open else 1) * _SPREAD, 0.8)
    radius = round(2.3 * spread)
    volumes = np.empty((len(places), len(rim.centres), 2 * radius + 1, 2 * radius + 1), np.float32)
    for volume, (view, x, y) in zip(volumes, places.tolist(), strict=True):
        _window(found[view].errors, x, y, rim.hole.shape[1], volume)
    # Faint gradients, as in a sky, are no reason to bend a piece that also carries a line.
    stiffness = _STIFFNESS * float(rim.guide.weight.max()) if rim.guide else 0
    # The arcs for which a match was chosen steer its warp most.
    sharpness = _SHARPNESS * (chose @ members).clip(0.3, 1)
    prior = _covariance(rim.centres, rim)
    stiffened = volumes + stiffness * rim.arc_weights[:, None, None]
    batches = (np.s_[first : first + _BATCH] for first in range(0, len(places), _BATCH))
    coefficients = np.concatenate(work.map(lambda at: fit_warps(stiffened[at], sharpness[at], prior, spread), batches))
    across, down = np.moveaxis(np.rint(prior @ coefficients).astype(int).clip(-radius, radius) + radius, 2, 0)
    warped = volumes[np.arange(len(places))[:, None], np.arange(len(rim.centres)), down, across]
    return coefficients, (warped @ members.T) / (volumes[:, :, radius, radius] @ members.T)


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
