"""Find where in a view the boundary, and ever smaller groups of its arcs, occur again.

Each arc's error is computed once at every position; a group's is a sum of those.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from ...geometry.transforms import apply
from ...pixels.types import Array
from ...runtime.kernels import kernel
from ..context import Context
from ..lines.crossings import Crossing
from ..surroundings.boundary import Boundary
from ..surroundings.features import COLOR, PLANES, STRENGTHS
from .masked_ssd import add_errors, charge_gaps
from .minima import row_minima, take_cheapest
from .views import LAYERS, MISSING, OBJECTS, SUSPECTS, Frame, SourceView

# Each kind of group: its share of the boundary, how many there are, the pieces that each yields, and their slack.
# The last two find near sources, which reach only part of the way into the hole.
_KINDS = (
    (1, 1, 7, 0.16),
    (0.55, 4, 3, 0.16),
    (0.3, 8, 1.5, 0.16),
    (0.15, 16, 1.8, 0.16),
    (0.3, 8, 0.9, 0.65),
    (1, 1, 6, 0.55),
)
_ONE_SIDED_KINDS = ((0.3, 8, 0.7, 0.85),)  # a narrow band of sky must be able to grow a wide one, round by round
_FAINT = (2, 4, 5, 7, 8)  # planes that seldom decide a match: one colour difference, and the directions of detail
_LINE_GROUPS = 3  # the two ends of a line make a group too


@dataclass(frozen=True)
class Matches:
    errors: Array  # (arcs, H, W): with the boundary's box put at each position of the view
    positions: Array  # (groups, picks, 2) as x, y; best first
    costs: Array  # (groups, picks)


class ArcGroups(NamedTuple):
    members: Array  # (groups, arcs) of 0 and 1
    picks: Array  # how many pieces each should yield
    slack: Array  # how much of its share of the hole a piece may leave without a source

    @classmethod
    def of(cls, boundary: Boundary, keep: float, crossings: Sequence[Crossing]) -> "ArcGroups":
        arcs = len(boundary.centres)
        gaps = ((boundary.centres[:, None] - boundary.centres) ** 2).sum(axis=2)
        rank = gaps.argsort(axis=1, kind="stable").argsort(axis=1)
        members, picks, slacks = [], [], []
        # The first arcs are the farthest apart, so their groups cover the boundary evenly.
        for share, count, pick, slack in _KINDS + _ONE_SIDED_KINDS * boundary.one_sided:
            if share == 1 or round(share * arcs) >= 2:
                members.append(rank[:count] < round(share * arcs))
                picks += [max(round(pick * keep + 0.3), 1)] * len(members[-1])
                slacks += [slack] * len(members[-1])
        for ends, _ in crossings[:_LINE_GROUPS]:
            nearest = np.square(ends[:, None] - boundary.centres).sum(axis=2).argsort(axis=1)[:, :2]
            members.append(np.isin(np.arange(arcs), nearest)[None])
            picks.append(math.ceil(2 * keep))
            slacks.append(0.3)
        return cls(np.concatenate(members).astype(np.float32), np.array(picks), np.array(slacks, np.float32))


@dataclass(frozen=True)
class Query:
    """What is looked for, in every view alike. The arrays are (planes, h, w)."""

    boundary: Boundary
    no_source: float
    suspect: float  # the weight of that name, or 0 if there are none
    expected: Array  # inside the hole, for each of a view's layers: the boundary's detail, the priors, and no thing
    expected_weights: Array
    probes: Array  # the hole's cells that are checked for having a source
    groups: ArcGroups

    @classmethod
    def of(cls, context: Context, groups: ArcGroups) -> "Query":
        boundary, prior, factors = context.boundary, context.priors.colors, context.weights
        half, quarter, sixteenth = boundary.lattices
        probes = (boundary.hole & quarter if boundary.size > 8 else boundary.hole).astype(np.float32)
        expected, expected_weights = np.zeros((2, LAYERS, *probes.shape), np.float32)
        expected[:PLANES] = boundary.interpolated
        if context.priors.objects is not None:
            expected_weights[OBJECTS] = probes * (factors.inner_clone / max(probes.sum(), 1))
        sparse = probes * sixteenth if boundary.size > 20 else probes
        sparse = sparse / max(sparse.sum(), 1)
        expected_weights[STRENGTHS], expected_weights[0] = factors.inner_detail * sparse, factors.inner_light * sparse
        if prior:
            painted = prior.weight > 0
            expected_weights[OBJECTS] *= prior.weight < 0.5  # a guide may ask for a thing
            np.copyto(expected[COLOR], prior.color, where=painted)
            weight = prior.weight * (factors.inner_prior / max(painted.sum(), 0.2 * boundary.size**2))
            expected_weights[0] += weight * half * 2
            expected_weights[1:3] = weight * quarter * 4
        suspect = factors.inner_suspect * (context.priors.suspects is not None)
        return cls(boundary, factors.no_source, suspect, expected, expected_weights, probes[None], groups)


def boundary_errors(context: Context, view: SourceView) -> Array:
    """(arcs, H, W), with no regard to what may be copied: most of a search's work, which a stroke leaves as it is."""
    boundary = context.boundary
    half, quarter, _ = boundary.lattices
    # Colour and detail vary slowly, so a part of the cells tells as much as all of them.
    weights = np.empty_like(boundary.planes)
    weights[0] = boundary.weight * half * 2 if boundary.size > 20 else boundary.weight
    weights[1:] = boundary.weight * quarter * 4
    diagonals = np.add(*np.ogrid[: half.shape[0], : half.shape[1]]) % 4
    for plane in _FAINT if boundary.size > 20 else ():
        weights[plane] *= 2 * (diagonals == 2 * (plane & 1))
    xs, ys, seen = _placed(boundary, view)
    wanted = _resampled(boundary, view.frame, context.crops.cell) if view.frame else boundary.planes
    errors, forgiving = np.zeros((len(boundary.centres), *view.penalty.shape), np.float32), 3 * context.crops.adapt
    offsets = ys * view.stride + xs
    add_errors(view.layers[:PLANES], wanted, weights * seen, boundary.arc_of, offsets, forgiving, True, errors)
    return errors


def search(query: Query, view: SourceView, errors: Array) -> Matches:
    """`errors` are the `boundary_errors` in this view."""
    boundary, arcs, groups, layers = query.boundary, len(query.boundary.centres), query.groups, view.layers
    arc_of, (xs, ys, seen) = boundary.arc_of, _placed(boundary, view)

    def gaps_of(missing: Array, weights: Array, offsets: Array, shape: tuple[int, ...]) -> Array:
        """The weight of each arc's cells that have no source, at each position."""
        gaps = np.empty((arcs, *shape), np.float32)
        gaps[:] = np.bincount(arc_of.ravel(), (weights * ~seen).ravel(), arcs)[:, None, None]
        add_errors(missing[None], np.zeros_like(weights), weights * seen, arc_of, offsets, 0, False, gaps)
        return gaps

    weights = (boundary.weight * boundary.lattices[1] * 4)[None]
    charged = gaps_of(layers[MISSING], weights, ys * view.stride + xs, view.penalty.shape)
    charge_gaps(errors.reshape(arcs, -1), charged.reshape(arcs, -1), boundary.arc_weights, query.no_source)

    # What lies inside the hole changes slowly with the position, so every second one is tried.
    halved = np.ascontiguousarray(layers[:, ::2, ::2])
    offsets, shape = ys // 2 * halved.shape[2] + xs // 2, ((len(view.penalty) + 1) // 2, halved.shape[2])
    inner = np.zeros((arcs, *shape), np.float32)
    add_errors(halved, query.expected, query.expected_weights * seen, arc_of, offsets, 0, False, inner)
    gaps = gaps_of(halved[MISSING], query.probes, offsets, shape)
    probes = np.bincount(arc_of.ravel(), query.probes.ravel(), arcs).astype(np.float32)
    if query.suspect:
        suspected = gaps_of(np.sqrt(np.abs(halved[SUSPECTS])), query.probes * seen, offsets, shape)
        inner += suspected * (query.suspect / (probes[:, None, None] + 3)) * np.minimum(charged[:, ::2, ::2], 1e4)
    shares = groups.members @ probes + 1e-6
    apart = max(round(0.12 * boundary.size), 1)
    return Matches(charged, *_best(charged, inner, gaps, view.penalty, groups, shares, apart))


def _placed(boundary: Boundary, view: SourceView) -> tuple[Array, Array, Array]:
    """The x and the y of each cell of the boundary's box as a view sees it, and whether it does."""
    if view.frame:
        xs, ys = np.moveaxis(np.rint(view.frame.places).astype(np.int64), 2, 0)
        return xs, ys, view.frame.seen
    places = np.indices(boundary.hole.shape)
    return places[1], places[0], np.ones_like(boundary.hole)


def _resampled(boundary: Boundary, frame: Frame, cell: int) -> Array:
    """The boundary's planes where the frame has whole cells, which is up to half a cell from its own."""
    points = (apply(np.linalg.inv(frame.rectify), (np.rint(frame.places) + 0.5) * cell - 0.5) + 0.5) / cell - 0.5
    known = boundary.known.astype(np.float32)
    weight, *sums = (cv2.remap(plane, points, None, cv2.INTER_LINEAR) for plane in (known, *boundary.planes * known))
    return np.where(weight > 0.05, sums / np.maximum(weight, 0.05), boundary.planes)


@kernel
def _best(
    errors: Array, inner: Array, gaps: Array, penalty: Array, groups: ArcGroups, shares: Array, apart: int
) -> tuple[Array, Array]:
    """Each group's cheapest positions, more than `apart` from each other.

    `inner` and `gaps` are at half resolution: the errors in each arc's share of the hole, and what lacks a source.
    """
    arcs, rows, stride = errors.shape
    members, picks, slack = groups
    most, half = 0, inner.shape[2]
    for pick in picks:
        most = max(most, pick)
    positions, costs = np.zeros((len(members), most, 2), np.int32), np.full((len(members), most), np.float32(np.inf))
    cost, doubled = np.empty((rows, stride), np.float32), np.empty(2 * half, np.float32)
    inside, uncovered = np.empty(inner[0].size, np.float32), np.empty(inner[0].size, np.float32)
    for group in range(len(members)):
        for i in range(len(inside)):
            inside[i] = uncovered[i] = 0
        for arc in range(arcs):
            own, gap = inner[arc].reshape(-1), gaps[arc].reshape(-1)
            for i in range(len(inside) if members[group, arc] else 0):
                inside[i] += own[i]
                uncovered[i] += gap[i]
        # A position that leaves more than a little uncovered is a last resort.
        scale, allowed = np.float32(1) / shares[group], slack[group]
        for i in range(len(inside)):
            inside[i] += np.float32(1e5) * max(uncovered[i] * scale - allowed, np.float32(0))
        for y in range(rows):
            row, coarse = cost[y], inside[y // 2 * half :]
            for x in range(0 if y & 1 else half):
                doubled[2 * x] = doubled[2 * x + 1] = coarse[x]
            for x in range(stride):
                row[x] = doubled[x]
            for arc in range(arcs):
                if members[group, arc]:
                    for x in range(stride):
                        row[x] += errors[arc, y, x]
            for x in range(stride):
                row[x] *= penalty[y, x]
        minima = row_minima(cost)
        for pick in range(picks[group]):
            positions[group, pick, 1], positions[group, pick, 0], costs[group, pick] = take_cheapest(
                cost, minima, apart
            )
    return positions, costs
