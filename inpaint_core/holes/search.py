"""Find where in a view the rim, and ever shorter stretches of it, occur again.

The search is exhaustive. Each arc's error is computed once at every position; a stretch's is a sum of those.
"""

from dataclasses import dataclass

import numpy as np

from ..pixels.types import Array
from ..runtime.kernels import kernel
from .describe import COLOR, PLANES
from .effort import T
from .rim import Rim
from .views import View

_CHUNK = 1024  # positions summed at once; their sums stay in the first-level cache


@dataclass(frozen=True)
class Matches:
    errors: Array  # (arcs, H, W): with the rim's box put at each position of the view
    positions: Array  # (stretches, picks, 2) as x, y; best first
    costs: Array  # (stretches, picks)


def stretches_of(rim: Rim, keep_factor: float) -> tuple[Array, Array]:
    """Which arcs make up each stretch, as (stretches, arcs) of 0 and 1, and how many matches each should yield."""
    arcs = len(rim.centres)
    gaps = ((rim.centres[:, None] - rim.centres) ** 2).sum(axis=2)
    rank = gaps.argsort(axis=1, kind="stable").argsort(axis=1)
    members, picks = [np.ones((1, arcs), bool)], [T("k0", 7.0)]
    # The first arcs are the farthest apart, so their stretches cover the rim evenly.
    for share, count, keep in ((0.55, 4, T("k1", 3.0)), (0.3, 8, T("k2", 2.0)), (0.15, 16, T("k3", 1.4))):
        if keep and round(share * arcs) >= 2:
            members.append(rank[:count] < round(share * arcs))
            picks += [keep] * len(members[-1])
    return np.concatenate(members).astype(np.float32), np.ceil(np.array(picks) * keep_factor).astype(np.int32)


@dataclass(frozen=True)
class Query:
    """What is looked for, in every view alike. The arrays are (planes, h, w)."""

    rim: Rim
    weights: Array  # of the rim's cells
    discount: Array  # per plane: how much of a mere offset is forgiven
    expected: Array  # inside the hole: the rim's detail, and the guide
    expected_weights: Array
    probes: Array  # the hole's cells that are checked for having a source
    members: Array
    picks: Array
    apart: int

    @classmethod
    def of(cls, rim: Rim, adapt: bool, members: Array, picks: Array) -> "Query":
        ys, xs = np.ogrid[: rim.hole.shape[0], : rim.hole.shape[1]]
        half, quarter, sixteenth = (ys + xs) % 2 == 0, (ys | xs) % 2 == 0, (ys | xs) % 4 == 0
        # Colour and detail vary slowly, so a part of the cells tells as much as all of them.
        weights = np.empty_like(rim.planes)
        weights[0] = rim.weight * half * 2 if rim.size > 20 else rim.weight
        weights[1:] = rim.weight * quarter * 4
        discount = np.zeros(PLANES, np.float32)
        discount[COLOR] = T("discount", 0.76) if adapt else 0
        probes = (rim.hole & quarter if rim.size > 8 else rim.hole).astype(np.float32)
        expected, expected_weights = rim.interpolated.T.reshape(weights.shape).copy(), np.zeros_like(weights)
        sparse = probes * sixteenth if rim.size > 20 else probes
        expected_weights[3] = expected_weights[6] = sparse * T("inner", 0.12) / max(sparse.sum(), 1)
        expected_weights[0] = sparse * T("innerc", 0.022) / max(sparse.sum(), 1)
        if rim.guide is not None and rim.guide_weight is not None:
            painted = rim.guide_weight > 0
            np.copyto(expected[COLOR], rim.guide, where=painted)
            scale = T("guide", 2) / max(painted.sum(), T("guidearea", 0.2) * rim.size**2)
            expected_weights[0] += rim.guide_weight * half * 2 * scale
            expected_weights[1:3] = rim.guide_weight * quarter * 4 * scale
        apart = max(round(rim.size * T("nms", 0.12)), 1)
        return cls(rim, weights, discount, expected, expected_weights, probes[None], members, picks, apart)


def search(query: Query, view: View) -> Matches:
    rim, arcs = query.rim, len(query.rim.centres)
    zeros, no_discount, missing = np.zeros_like(query.probes), np.zeros(PLANES, np.float32), view.missing[None]
    errors, gaps = np.zeros((2, arcs, *view.handicap.shape), np.float32)
    add_errors(view.planes, rim.planes, query.weights, query.discount, T("fair", 1.0) * 1.0, rim.arc_of, errors)
    add_errors(missing, zeros, query.weights[1:2], no_discount, 0.0, rim.arc_of, gaps)
    totals = _charge_gaps(errors, gaps, rim.arc_weights, T("floor", 0.33), T("gap", 0.81))
    add_errors(view.planes, query.expected, query.expected_weights, no_discount, 0.0, rim.arc_of, totals)
    add_errors(missing, zeros, query.probes, no_discount, 0.0, rim.arc_of, gaps)
    shares = np.bincount(rim.arc_of.ravel(), query.probes.ravel(), arcs).astype(np.float32)
    return Matches(errors, *_best(totals, gaps, shares, view.handicap, query.members, query.picks, query.apart, T("cover", 0.066)))


@kernel
def _charge_gaps(errors: Array, gaps: Array, arc_weights: Array, floor: float, charge: float) -> Array:
    """Raise errors where an arc has no source to compare with. Clears `gaps`, and returns a copy of `errors`."""
    copy = np.empty_like(errors)
    for arc in range(len(errors)):
        error, gap, out = errors[arc].reshape(-1), gaps[arc].reshape(-1), copy[arc].reshape(-1)
        least, factor = np.float32(floor * arc_weights[arc]), np.float32(charge / arc_weights[arc])
        for i in range(len(error)):
            error[i] = out[i] = (max(error[i], np.float32(0)) + least) * (np.float32(1) + factor * gap[i])
            gap[i] = 0
    return copy


@kernel
def _flatness(wanted: float, found: float, covariance: float) -> float:
    """What squared error spares a source for having less variance than is wanted, although it matches no better."""
    ratio = np.sqrt(min(max(found / wanted, np.float32(1e-6)), np.float32(1)))
    correlation = min(max(covariance / (wanted * ratio), np.float32(0)), np.float32(1))
    return np.float32(2) * wanted * (np.float32(1) - ratio) * (np.float32(1) - correlation)


@kernel
def add_errors(planes: Array, wanted: Array, weights: Array, discount: Array, fairness: float, arc_of: Array, out: Array) -> None:
    """Add each arc's weighted squared error at every position, less `discount` of the part that is a mere offset."""
    height, width = arc_of.shape
    stride = planes.shape[2]
    positions = out.shape[1] * stride - width + 1
    starts = np.zeros(height * width + 3, np.int64)
    values, factors = np.zeros(len(starts), np.float32), np.zeros(len(starts), np.float32)
    sums, squares, products = np.empty(_CHUNK, np.float32), np.empty(_CHUNK, np.float32), np.empty(_CHUNK, np.float32)
    for plane in range(len(planes)):
        flat = planes[plane].reshape(-1)
        for arc in range(len(out)):
            count, total = 0, 0.0
            for y in range(height):
                for x in range(width):
                    if arc_of[y, x] == arc and weights[plane, y, x] > 0:
                        starts[count], values[count] = y * stride + x, wanted[plane, y, x]
                        factors[count] = weights[plane, y, x]
                        total += factors[count]
                        count += 1
            if not count:
                continue
            factors[count : count + 3] = 0
            forgiven = np.float32(discount[plane] / total)
            mean = variance = 0.0
            for k in range(count):
                mean += factors[k] * values[k] / total
            for k in range(count):
                variance += factors[k] * (values[k] - mean) ** 2
            for first in range(0, positions, _CHUNK):
                length = min(_CHUNK, positions - first)
                sums[:], squares[:], products[:] = 0, 0, 0
                for k in range(0, count, 4):
                    at0, at1 = np.uint64(first + starts[k]), np.uint64(first + starts[k + 1])
                    at2, at3 = np.uint64(first + starts[k + 2]), np.uint64(first + starts[k + 3])
                    v0, v1, v2, v3 = values[k], values[k + 1], values[k + 2], values[k + 3]
                    w0, w1, w2, w3 = factors[k], factors[k + 1], factors[k + 2], factors[k + 3]
                    c0, c1 = np.float32(w0 * (v0 - mean)), np.float32(w1 * (v1 - mean))
                    c2, c3 = np.float32(w2 * (v2 - mean)), np.float32(w3 * (v3 - mean))
                    for i in range(np.uint64(length)):
                        d0, d1 = flat[at0 + i] - v0, flat[at1 + i] - v1
                        d2, d3 = flat[at2 + i] - v2, flat[at3 + i] - v3
                        sums[i] += w0 * d0 + w1 * d1 + w2 * d2 + w3 * d3
                        squares[i] += w0 * d0 * d0 + w1 * d1 * d1 + w2 * d2 * d2 + w3 * d3 * d3
                        products[i] += c0 * d0 + c1 * d1 + c2 * d2 + c3 * d3
                result = out[arc].reshape(-1)[first:]
                for i in range(length):
                    result[i] += squares[i] - forgiven * sums[i] * sums[i]
                if fairness and plane == 0:
                    own, share = np.float32(variance + 1e-9), np.float32(1 / total)
                    for i in range(length):
                        apart = squares[i] - share * sums[i] * sums[i]
                        result[i] += np.float32(fairness) * _flatness(own, own + apart + np.float32(2) * products[i], own + products[i])


@kernel
def _best(
    errors: Array, gaps: Array, shares: Array, handicap: Array, members: Array, picks: Array, apart: int, slack: float
) -> tuple[Array, Array]:
    """Each stretch's cheapest positions, more than `apart` from each other, where its share of the hole has a source."""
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
                uncovered = max(lacking[x] * np.float32(1 / share) - np.float32(slack), np.float32(0))
                row[x] = (row[x] + np.float32(1e5) * uncovered) * handicap[y, x]
            least[y] = _least(row)
        for pick in range(picks[stretch]):
            y = np.argmin(least)
            x = np.argmin(cost[y])
            positions[stretch, pick, 0], positions[stretch, pick, 1], costs[stretch, pick] = x, y, cost[y, x]
            for v in range(max(y - apart, 0), min(y + apart + 1, rows)):
                cost[v, max(x - apart, 0) : x + apart + 1] = np.inf
                least[v] = _least(cost[v])
    return positions, costs


@kernel
def _least(row: Array) -> float:
    """Positive floats order as their bits do, and a minimum of integers vectorises."""
    bits, least = row.view(np.int32), np.int32(0x7F800000)
    for x in range(len(bits)):
        least = min(least, bits[x])
    return np.int32(least).view(np.float32)
