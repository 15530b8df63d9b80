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
def _add_squares(flat: Array, starts: Array, values: Array, factors: Array, count: int, out: Array) -> None:
    """Plain squared error, which most planes need and which takes half the work."""
    for first in range(0, len(out), 2 * _CHUNK):
        result = out[first : first + 2 * _CHUNK]
        for k in range(0, count, 4):
            at0, at1 = np.uint64(first + starts[k]), np.uint64(first + starts[k + 1])
            at2, at3 = np.uint64(first + starts[k + 2]), np.uint64(first + starts[k + 3])
            v0, v1, v2, v3 = values[k], values[k + 1], values[k + 2], values[k + 3]
            w0, w1, w2, w3 = factors[k], factors[k + 1], factors[k + 2], factors[k + 3]
            for i in range(np.uint64(len(result))):
                d0, d1 = flat[at0 + i] - v0, flat[at1 + i] - v1
                d2, d3 = flat[at2 + i] - v2, flat[at3 + i] - v3
                result[i] += w0 * d0 * d0 + w1 * d1 * d1 + w2 * d2 * d2 + w3 * d3 * d3


@kernel
def add_errors(
    planes: Array, wanted: Array, weights: Array, arc_of: Array, offsets: Array, forgiving: int, fair: bool, out: Array
) -> None:
    """Add each arc's weighted squared error at every position to `out`, which is (arcs, H - h + 1, W).

    `planes` is (C, H, W); `wanted` and `weights` are (C, h, w), and `offsets` (h, w) is each cell's flat index in a
    plane at the first position. In the first `forgiving` planes a difference in the mean counts less. If `fair`, the
    first plane gains nothing by being flat. The last w - 1 columns of `out` mean nothing.
    """
    width = arc_of.shape[1]
    positions = min(out[0].size, planes[0].size - offsets.max())
    cells, firsts = _by_arc(arc_of, weights, len(out))
    starts = np.zeros(len(cells) + 3, np.int64)
    values, factors = np.zeros(len(starts), np.float32), np.zeros(len(starts), np.float32)
    sums, squares, products = np.empty(_CHUNK, np.float32), np.empty(_CHUNK, np.float32), np.empty(_CHUNK, np.float32)
    for plane in range(len(planes)):
        flat = planes[plane].reshape(-1)
        for arc in range(len(out)):
            count, total = 0, 0.0
            for cell in cells[firsts[arc] : firsts[arc + 1]]:
                y, x = cell // width, cell % width
                if weights[plane, y, x] > 0:
                    starts[count], values[count] = offsets[y, x], wanted[plane, y, x]
                    factors[count] = weights[plane, y, x]
                    total += factors[count]
                    count += 1
            if not count:
                continue
            factors[count : count + 3] = 0
            if plane >= forgiving and not (fair and plane == 0):
                _add_squares(flat, starts, values, factors, count, out[arc].reshape(-1)[:positions])
                continue
            forgiven, steep = (
                np.float32(BIAS_SHARE * (plane < forgiving) / total),
                np.float32(1 / (OTHER_MATERIAL * total) ** 2),
            )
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
                    offset = sums[i] * sums[i]
                    result[i] += squares[i] - forgiven * offset / (np.float32(1) + offset * steep)
                if fair and plane == 0:
                    own, share = np.float32(variance + 1e-9), np.float32(1 / total)
                    for i in range(length):
                        apart = squares[i] - share * sums[i] * sums[i]
                        result[i] += _flatness(own, own + apart + np.float32(2) * products[i], own + products[i])
