"""Find where in a view the rim, and ever shorter stretches of it, occur again.

Each arc's error is computed once at every position; a stretch's is a sum of those.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..pixels.types import Array, Scalar
from ..runtime.kernels import kernel
from .describe import COLOR, STRENGTHS
from .matching import add_errors, charge_gaps
from .rim import Rim
from .views import View

# Each kind of stretch: its share of the rim, how many there are, the pieces that each yields, and their slack.
# The last kind finds near sources, which reach only a little way into the hole.
_KINDS = ((1, 1, 7, 0.06), (0.55, 4, 3, 0.06), (0.3, 8, 2, 0.06), (0.15, 16, 1.4, 0.06), (0.3, 8, 0.7, 0.65))
_OPEN_KINDS = ((0.3, 8, 0.7, 0.85),)  # a narrow band of sky must be able to grow a wide one, round by round
# How much the inside of a piece counts beside its rim.
_INNER_DETAIL, _INNER_LIGHT, _GUIDE = 0.12, 0.022, 2.0


@dataclass(frozen=True)
class Matches:
    errors: Array  # (arcs, H, W): with the rim's box put at each position of the view
    positions: Array  # (stretches, picks, 2) as x, y; best first
    costs: Array  # (stretches, picks)


@dataclass(frozen=True)
class Stretches:
    members: Array  # (stretches, arcs) of 0 and 1
    picks: Array  # how many pieces each should yield
    slack: Array  # how much of its share of the hole a piece may leave without a source

    @classmethod
    def of(cls, rim: Rim, keep: float) -> "Stretches":
        arcs = len(rim.centres)
        gaps = ((rim.centres[:, None] - rim.centres) ** 2).sum(axis=2)
        rank = gaps.argsort(axis=1, kind="stable").argsort(axis=1)
        members, picks, slacks = [], [], []
        # The first arcs are the farthest apart, so their stretches cover the rim evenly.
        for share, count, pick, slack in _KINDS + _OPEN_KINDS * rim.is_open:
            if share == 1 or round(share * arcs) >= 2:
                members.append(rank[:count] < round(share * arcs))
                picks += [math.ceil(pick * keep)] * len(members[-1])
                slacks += [slack] * len(members[-1])
        return cls(np.concatenate(members).astype(np.float32), np.array(picks), np.array(slacks, np.float32))


@dataclass(frozen=True)
class Query:
    """What is looked for, in every view alike. The arrays are (planes, h, w)."""

    rim: Rim
    weights: Array  # of the rim's cells
    adapt: bool
    expected: Array  # inside the hole: the rim's detail, and the guide
    expected_weights: Array
    probes: Array  # the hole's cells that are checked for having a source
    stretches: Stretches

    @classmethod
    def of(cls, rim: Rim, adapt: bool, stretches: Stretches) -> "Query":
        ys, xs = np.ogrid[: rim.hole.shape[0], : rim.hole.shape[1]]
        half, quarter, sixteenth = (ys + xs) % 2 == 0, (ys | xs) % 2 == 0, (ys | xs) % 4 == 0
        # Colour and detail vary slowly, so a part of the cells tells as much as all of them.
        weights = np.empty_like(rim.planes)
        weights[0] = rim.weight * half * 2 if rim.size > 20 else rim.weight
        weights[1:] = rim.weight * quarter * 4
        probes = (rim.hole & quarter if rim.size > 8 else rim.hole).astype(np.float32)
        expected, expected_weights = rim.interpolated.T.reshape(weights.shape).copy(), np.zeros_like(weights)
        sparse = probes * sixteenth if rim.size > 20 else probes
        sparse = sparse / max(sparse.sum(), 1)
        expected_weights[STRENGTHS], expected_weights[0] = _INNER_DETAIL * sparse, _INNER_LIGHT * sparse
        if rim.guide:
            painted = rim.guide.weight > 0
            np.copyto(expected[COLOR], rim.guide.color, where=painted)
            weight = rim.guide.weight * (_GUIDE / max(painted.sum(), 0.2 * rim.size**2))
            expected_weights[0] += weight * half * 2
            expected_weights[1:3] = weight * quarter * 4
        return cls(rim, weights, adapt, expected, expected_weights, probes[None], stretches)


def search(query: Query, view: View) -> Matches:
    rim, arcs, stretches = query.rim, len(query.rim.centres), query.stretches
    zeros, missing = np.zeros_like(query.probes), view.missing[None]
    errors, gaps = np.zeros((2, arcs, *view.handicap.shape), np.float32)
    add_errors(view.planes, rim.planes, query.weights, rim.arc_of, 3 * query.adapt, True, errors)
    add_errors(missing, zeros, query.weights[1:2], rim.arc_of, 0, False, gaps)
    charge_gaps(errors.reshape(arcs, -1), gaps.reshape(arcs, -1), rim.arc_weights, rim.is_open)
    totals, gaps[:] = errors.copy(), 0
    add_errors(view.planes, query.expected, query.expected_weights, rim.arc_of, 0, False, totals)
    add_errors(missing, zeros, query.probes, rim.arc_of, 0, False, gaps)
    shares = np.bincount(rim.arc_of.ravel(), query.probes.ravel(), arcs).astype(np.float32)
    apart = max(round(0.12 * rim.size), 1)
    best = _best(totals, gaps, shares, view.handicap, stretches.members, stretches.picks, apart, stretches.slack)
    return Matches(errors, *best)


@kernel
def _best(
    errors: Array, gaps: Array, shares: Array, handicap: Array, members: Array, picks: Array, apart: int, slack: Array
) -> tuple[Array, Array]:
    """Each stretch's cheapest positions, more than `apart` from each other, where its share has a source."""
    arcs, rows, stride = errors.shape
    positions = np.zeros((len(members), picks[0], 2), np.int32)
    costs = np.full((len(members), picks[0]), np.float32(np.inf))
    cost, lacking = np.empty((rows, stride), np.float32), np.empty(stride, np.float32)
    least = np.empty(rows, np.float32)
    for stretch in range(len(members)):
        share = 1e-6
        for arc in range(arcs):
            share += members[stretch, arc] * shares[arc]
        for y in range(rows):
            row = cost[y]
            row[:], lacking[:] = 0, 0
            for arc in range(arcs):
                if members[stretch, arc]:
                    for x in range(stride):
                        row[x] += errors[arc, y, x]
                        lacking[x] += gaps[arc, y, x]
            for x in range(stride):
                # A position that leaves more than a little uncovered is a last resort.
                uncovered = max(lacking[x] * np.float32(1 / share) - slack[stretch], np.float32(0))
                row[x] = (row[x] + np.float32(1e5) * uncovered) * handicap[y, x]
            least[y] = _least(row)
        for pick in range(picks[stretch]):
            y = int(np.argmin(least))
            x = int(np.argmin(cost[y]))
            positions[stretch, pick, 0], positions[stretch, pick, 1], costs[stretch, pick] = x, y, cost[y, x]
            for v in range(max(y - apart, 0), min(y + apart + 1, rows)):
                cost[v, max(x - apart, 0) : x + apart + 1] = np.inf
                least[v] = _least(cost[v])
    return positions, costs


@kernel
def _least(row: Array) -> Scalar:
    """Positive floats order as their bits do, and a minimum of integers vectorises."""
    bits, least = row.view(np.int32), np.int32(0x7F800000)
    for x in range(len(bits)):
        least = min(least, bits[x])
    return np.int32(least).view(np.float32)
