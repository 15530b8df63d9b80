"""The masked error of a template at every position of a source: the one search behind every piece.

It is exhaustive, and summed directly: for a boundary's few hundred cells that beats an FFT per arc.
"""

import numpy as np

from ...pixels.types import Array, Scalar
from ...runtime.kernels import kernel

BIAS_SHARE = 0.75  # the share of a mere offset in colour that is put down to light, which blending will take out
OTHER_MATERIAL = 15.0  # an offset well beyond this is no matter of light
_NOISE = 0.33
_GAP = 0.8
_CHUNK = 1024  # positions summed at once; their sums stay in the first-level cache


@kernel
def charge_gaps(errors: Array, gaps: Array, weights: Array, no_source: float) -> None:
    """Turn (arcs, N) `gaps`, the parts of the arcs' `weights` that have no source, into errors with those charged."""
    blind = np.float32(no_source)
    for arc in range(len(errors)):
        error, gap, weight = errors[arc], gaps[arc], weights[arc]
        for i in range(len(error)):
            share = gap[i] / weight
            seen = (max(error[i], np.float32(0)) + np.float32(_NOISE) * weight) * (
                np.float32(1) + np.float32(_GAP) * share
            )
            gap[i] = seen + blind * weight * share * share * share


@kernel
def _flatness(wanted: Scalar, found: Scalar, covariance: Scalar) -> Scalar:
    """What squared error spares a source for having less variance than is wanted, although it matches no better."""
    ratio = np.sqrt(min(max(found / wanted, np.float32(1e-6)), np.float32(1)))
    correlation = min(max(covariance / (wanted * ratio), np.float32(0)), np.float32(1))
    return np.float32(2) * wanted * (np.float32(1) - ratio) * (np.float32(1) - correlation)


@kernel
def _by_arc(arc_of: Array, weights: Array, arcs: int) -> tuple[Array, Array]:
    """The flat indices of the cells that have any weight, arc by arc, and where each arc's begin."""
    owners, weighty = arc_of.ravel(), np.zeros(arc_of.size, np.bool_)
    for plane in range(len(weights)):
        flat = weights[plane].ravel()
        for cell in range(len(flat)):
            weighty[cell] |= flat[cell] > 0
    firsts = np.zeros(arcs + 2, np.int64)
    for cell in range(len(owners)):
        firsts[owners[cell] + 2] += weighty[cell]
    for arc in range(arcs):
        firsts[arc + 2] += firsts[arc + 1]
    cells = np.empty(firsts[-1], np.int32)
    for cell in range(len(owners)):
        if weighty[cell]:
            cells[firsts[owners[cell] + 1]] = cell
            firsts[owners[cell] + 1] += 1
    return cells, firsts


@kernel
def _add_squares(flat: Array, starts: Array, roots: Array, values: Array, count: int, out: Array) -> None:
    """Plain squared error, which most planes need and which takes half the work."""
    for first in range(0, len(out), 2 * _CHUNK):
        result = out[first : first + 2 * _CHUNK]
        for k in range(0, count, 4):
            at0, at1 = np.uint64(first + starts[k]), np.uint64(first + starts[k + 1])
            at2, at3 = np.uint64(first + starts[k + 2]), np.uint64(first + starts[k + 3])
            v0, v1, v2, v3 = values[k], values[k + 1], values[k + 2], values[k + 3]
            r0, r1, r2, r3 = roots[k], roots[k + 1], roots[k + 2], roots[k + 3]
            for i in range(np.uint64(len(result))):
                d0, d1 = r0 * flat[at0 + i] - v0, r1 * flat[at1 + i] - v1
                d2, d3 = r2 * flat[at2 + i] - v2, r3 * flat[at3 + i] - v3
                result[i] = result[i] + d0 * d0 + d1 * d1 + d2 * d2 + d3 * d3


@kernel
def _add_forgiving(
    flat: Array, starts: Array, roots: Array, values: Array, count: int, bias_share: float, fair: bool, out: Array
) -> None:
    total = mean = variance = 0.0
    for k in range(count):
        total, mean = total + roots[k] * roots[k], mean + roots[k] * values[k]
    mean /= total
    for k in range(count):
        variance += (values[k] - roots[k] * mean) ** 2
    forgiven, steep = np.float32(bias_share / total), np.float32(1 / (OTHER_MATERIAL * total) ** 2)
    own, share, centre = np.float32(variance + 1e-9), np.float32(1 / total), np.float32(mean)
    sums, squares, products = np.empty(_CHUNK, np.float32), np.empty(_CHUNK, np.float32), np.empty(_CHUNK, np.float32)
    for first in range(0, len(out), _CHUNK):
        result = out[first : first + _CHUNK]
        for i in range(len(result)):
            sums[i] = squares[i] = products[i] = 0
        for k in range(0, count, 4):
            at0, at1 = np.uint64(first + starts[k]), np.uint64(first + starts[k + 1])
            at2, at3 = np.uint64(first + starts[k + 2]), np.uint64(first + starts[k + 3])
            v0, v1, v2, v3 = values[k], values[k + 1], values[k + 2], values[k + 3]
            r0, r1, r2, r3 = roots[k], roots[k + 1], roots[k + 2], roots[k + 3]
            c0, c1, c2, c3 = v0 - r0 * centre, v1 - r1 * centre, v2 - r2 * centre, v3 - r3 * centre
            for i in range(np.uint64(len(result))):
                d0, d1 = r0 * flat[at0 + i] - v0, r1 * flat[at1 + i] - v1
                d2, d3 = r2 * flat[at2 + i] - v2, r3 * flat[at3 + i] - v3
                sums[i] = sums[i] + r0 * d0 + r1 * d1 + r2 * d2 + r3 * d3
                squares[i] = squares[i] + d0 * d0 + d1 * d1 + d2 * d2 + d3 * d3
                if fair:
                    products[i] = products[i] + c0 * d0 + c1 * d1 + c2 * d2 + c3 * d3
        for i in range(len(result)):
            offset = sums[i] * sums[i]
            result[i] += squares[i] - forgiven * offset / (np.float32(1) + offset * steep)
        for i in range(len(result) if fair else 0):
            apart = squares[i] - share * sums[i] * sums[i]
            result[i] += _flatness(own, own + apart + np.float32(2) * products[i], own + products[i])


@kernel
def add_errors(
    planes: Array, wanted: Array, weights: Array, arc_of: Array, offsets: Array, forgiving: int, fair: bool, out: Array
) -> None:
    """Add each arc's weighted squared error at every position to `out`, which is (arcs, H - h + 1, W).

    `planes` is (C, H, W); `wanted` and `weights` are (C, h, w), and `offsets` (h, w) is each cell's flat index in a
    plane at the first position. In the first `forgiving` planes a difference in the mean counts less. If `fair`, the
    first plane gains nothing by being flat. The last w - 1 columns of `out` mean nothing.
    """
    flat, plane_size = planes.reshape(-1), planes[0].size
    places, all_wanted, all_weights = offsets.reshape(-1), wanted.reshape(-1), weights.reshape(-1)
    positions = out[0].size
    for place in places:
        positions = min(positions, plane_size - place)
    cells, firsts = _by_arc(arc_of, weights, len(out))
    # Each term of a sum is (root × source - value)², with the root of its weight, which takes two instructions.
    starts = np.zeros(len(planes) * len(cells) + 3, np.int64)
    roots, values = np.zeros(len(starts), np.float32), np.zeros(len(starts), np.float32)
    for arc in range(len(out)):
        result, count = out[arc].reshape(-1)[:positions], 0
        for plane in range(len(planes)):
            for cell in cells[firsts[arc] : firsts[arc + 1]]:
                at = plane * len(places) + cell
                if all_weights[at] > 0:
                    starts[count], roots[count] = plane * plane_size + places[cell], np.sqrt(all_weights[at])
                    values[count], count = roots[count] * all_wanted[at], count + 1
            for spare in range(count, count + 3):
                roots[spare] = values[spare] = 0
            is_fair = fair and plane == 0
            if count and (plane < forgiving or is_fair):
                _add_forgiving(flat, starts, roots, values, count, BIAS_SHARE * (plane < forgiving), is_fair, result)
                count = 0
        _add_squares(flat, starts, roots, values, count, result)
