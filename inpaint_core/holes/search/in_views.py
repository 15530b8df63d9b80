"""From views to candidates: each group of arcs' best matches, each warped a little to fit."""

from collections.abc import Sequence

import numpy as np

from ...geometry.transforms import cells_to_pixels
from ...pixels.types import Array
from ...runtime.kernels import kernel
from ...runtime.work import Work
from ..context import Context
from .candidates import Candidates
from .matches import ArcGroups, Matches, Query, search
from .views import SourceView
from .warp import fit_homographies, pins

_TRIED = 2  # times as many as are kept: a piece that fits only once it is warped is not among the first matches
_GIVE_ON_PLANE = 0.15  # its view has the right shape already
_STIFFNESS = 25.0


def find_in_views(
    views: Sequence[SourceView], errors: Sequence[Array], kinds: Sequence[int], context: Context, work: Work
) -> Candidates:
    """Views of one kind compete for its share of the candidates. `errors` are their `boundary_errors`."""
    crops, boundary = context.crops, context.boundary
    groups = ArcGroups.of(boundary, context.preset.keep / len(set(kinds)) ** 0.95, context.priors.crossings)
    # Far from its boundary, as in a wide extension, even a slight warp would tilt the horizon.
    rigid = crops.exact or context.priors.lattice or any(crops.reflected)
    query = Query.of(context, groups._replace(picks=groups.picks * (1 if rigid else _TRIED)))
    found = work.map(lambda number: search(query, views[number], errors[number]), range(len(views)))
    places, costs = _gather(found, np.array(kinds), query.groups.picks)
    members, picks = (np.concatenate([each] * (costs.shape[1] // len(each))) for each in (groups.members, groups.picks))
    warps = np.tile(np.eye(3), (len(places), 1, 1))
    if not rigid:
        chose = np.isfinite(costs)

        def fit(number: int) -> None:
            own = places[:, 0] == number
            warps[own], gains = _warps(context, views[number], found[number], places[own], chose[own], members)
            costs[own] *= gains

        work.part(0, 0).map(fit, set(places[:, 0].tolist()))
        kept = ((costs.argsort(axis=0, kind="stable").argsort(axis=0) < picks) & chose).any(axis=1)
        places, warps = places[kept], warps[kept]
    order = places[:, 0].argsort(kind="stable")
    (numbers, xs, ys), warps = places[order].T, warps[order]
    warps[:, :2] += np.column_stack([xs, ys])[..., None] * warps[:, 2:]
    penalty = np.array([views[number].penalty[y, x] for number, x, y in zip(numbers, xs, ys, strict=True)], "f4")
    everywhere = np.ones_like(boundary.hole)
    allowed = np.array([view.frame.seen if view.frame else everywhere for view in views])[numbers]
    in_pixels = cells_to_pixels(crops.cell)
    outward = np.array([view.to_source @ in_pixels for view in views])
    inward = np.linalg.inv(in_pixels) @ np.array([view.frame.rectify if view.frame else np.eye(3) for view in views])
    to_source, arcs = outward[numbers] @ warps @ inward[numbers], len(boundary.centres)
    return Candidates(to_source, allowed.view(np.uint8), penalty[:, None].repeat(arcs, 1), numbers, views)


def _gather(found: list[Matches], kinds: Array, picks: Array) -> tuple[Array, Array]:
    """Each group's best matches over each kind's views, near twins merged.

    Returns rows of view, x, y, and their (matches, kinds × groups) costs: infinite where a group did not choose one.
    """
    costs = np.concatenate([matches.costs for matches in found], axis=1)
    positions = np.concatenate([matches.positions for matches in found], axis=1)
    views = np.arange(len(found)).repeat(found[0].costs.shape[1])
    present = sorted(set(kinds.tolist()))
    costs = np.concatenate([np.where(kinds[views] == kind, costs, np.float32(np.inf)) for kind in present])
    return _merged(costs, costs.argsort(axis=1, kind="stable"), np.tile(picks, len(present)), views, positions)


@kernel
def _merged(costs: Array, orders: Array, picks: Array, views: Array, positions: Array) -> tuple[Array, Array]:
    places, count = np.empty((picks.sum(), 3), np.int64), 0
    table = np.full((len(places), len(picks)), np.float32(np.inf))
    for group in range(len(picks)):
        for match in orders[group, : picks[group]]:
            if costs[group, match] == np.inf:
                break
            x, y = positions[group % len(positions), match, 0], positions[group % len(positions), match, 1]
            row = 0
            while row < count and (
                places[row, 0] != views[match] or max(abs(places[row, 1] - x), abs(places[row, 2] - y)) > 1
            ):
                row += 1
            if row == count:
                places[row, 0], places[row, 1], places[row, 2], count = views[match], x, y, count + 1
            table[row, group] = min(table[row, group], costs[group, match])
    return places[:count], table[:count]


def _warps(
    context: Context, view: SourceView, found: Matches, places: Array, chose: Array, members: Array
) -> tuple[Array, Array]:
    """The warps of one view's matches, in its cells, and the factor by which each changes each group's error."""
    boundary, colors = context.boundary, context.priors.colors
    typical = context.weights.warp_by_plane if context.priors.perspective.planes else context.weights.warp
    spread = max(boundary.size * typical, 0.8)
    radius, centres = round(2.3 * spread), boundary.centres
    if view.frame:
        centres = view.frame.places[tuple(np.rint(centres[:, ::-1]).astype(int).T)]
    # Faint gradients, as in a sky, are no reason to bend a piece that also carries a line.
    floors = boundary.arc_weights * np.float32(_STIFFNESS * colors.weight.max() if colors else 0)
    volumes = _windows(found.errors, floors, places, view.extent[0], radius)
    # The arcs for which a match was chosen steer its warp most.
    certainty, pull = pins(volumes.reshape(-1, *volumes.shape[2:]), (chose @ members).clip(0.3, 1).ravel(), spread)
    warps = fit_homographies(certainty, pull, centres, boundary.size, _GIVE_ON_PLANE if view.frame else 1)
    moved = warps @ np.vstack([centres.T, np.ones(len(centres))])
    shifts = np.rint(moved[:, :2] / moved[:, 2:] - centres.T).clip(-radius, radius).astype(int) + radius
    warped = volumes[np.arange(len(places))[:, None], np.arange(len(centres)), shifts[:, 1], shifts[:, 0]]
    return warps, ((warped - floors) @ members.T) / ((volumes[:, :, radius, radius] - floors) @ members.T)


@kernel
def _windows(errors: Array, floors: Array, places: Array, width: int, radius: int) -> Array:
    """(K, arcs, S, S): the errors around each place, plus the arcs' `floors`. Those at the search's edge repeat."""
    arcs, rows, columns = errors.shape
    side = 2 * radius + 1
    out, across = np.empty((len(places), arcs, side, side), np.float32), np.empty(side, np.uint32)
    for match in range(len(places)):
        left, top = places[match, 1] - radius, places[match, 2] - radius
        for u in range(side):
            across[u] = min(max(left + u, 0), columns - width)
        for arc in range(arcs):
            for v in range(side):
                row = np.uint64(min(max(top + v, 0), rows - 1))
                for u in range(side):
                    out[match, arc, v, u] = errors[arc, row, across[u]] + floors[arc]
    return out
