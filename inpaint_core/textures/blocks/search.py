"""Finding the block of the sample that fits a place on the canvas.

A few thousand candidates are all compared as thumbnails. The best of them are then compared pixel by pixel, and moved
to their best position nearby.
"""

import math
from typing import NamedTuple

import numpy as np

from ...pixels.types import Array
from ...runtime.kernels import kernel
from .grid import COLUMN, LEFT, OVER_BOTTOM, OVER_LEFT, OVER_RIGHT, OVER_TOP, ROW, TOP
from .phase import Phase, out_of_step
from .pool import BlockPool

# Blocks this many rows and columns away on the canvas should not show the same part of the sample.
_NEARBY = 3
# Nor should a piece of a tile lie nearer to its original than this share of the tile's side.
_TWINS_APART = 0.45
# Weights are integers: that of an overlap, and the most that a guide may have.
FULL_WEIGHT, MOST_WEIGHT = 16, 127
# The weighted squares of this many differences always fit 32 bits.
_RUN = 256
# Rows of wanted features are padded, with no weight, so that they can be read in whole vectors of this many.
_VECTOR = 32
# Even with no tolerance, equal matches are chosen between at random.
_TIE = 1e-3
_RULED_OUT = 1e4


class Criteria(NamedTuple):
    """What counts in a block's error, and what is added to it, in units of a typical error."""

    inner: float  # the weight of laid pixels outside the overlaps, whose own is 1
    shortlist: int
    tolerance: float  # the most that is added at random
    repeat: float  # for showing what the block next door shows
    continuation: float = 0.0  # for merely continuing a piece at its border, which would copy the sample whole
    twin: float = 0.0  # for lying next to its original, on a canvas that holds the sample itself


@kernel
def choose_blocks(
    pool: BlockPool, criteria: Criteria, phase: Phase, blocks: Array, origins: Array, guide: Array, laid: Array,
    reuse: Array, noise: Array, typical: float, chosen: Array, errors: Array,
) -> None:  # fmt: skip
    """For each of `blocks`, write the best block's corner and canonical corner to `chosen`, and its error to `errors`.

    `guide` (H, W, G + 1) holds what the last G features should be, then a weight. `laid` (rows, columns, 2) has the
    canonical corner of each block so far, else -1. `reuse` (N,) is a penalty for each candidate; `noise` is (2N,).
    """
    height, width, count = pool.height, pool.width, pool.corners.shape[1]
    size = height * (width * pool.features.shape[2] + _VECTOR)
    wanted, weights = np.zeros(size, np.int16), np.zeros(size, np.int16)
    spans = np.empty((height, 2), np.int64)
    penalty, scores = np.empty(count, np.float32), np.empty(count, np.float32)
    starts = pool.corners.copy()
    for index in range(len(blocks)):
        block = blocks[index]
        scale = _describe(pool, criteria.inner, block, origins, guide, wanted, weights, spans)
        own_noise = noise[(block[ROW] * 7919 + block[COLUMN] * 104729) % count :]
        for n in range(count):
            penalty[n] = reuse[n] + np.float32(criteria.tolerance + _TIE) * own_noise[n]
        _penalize_repeats(pool, criteria, block, laid, origins, penalty)
        if phase.to_pixels[0, 0] or phase.to_pixels[1, 0]:
            _bring_into_step(pool, phase, block, starts, penalty)
        for n in range(count):
            scores[n] = penalty[n] = penalty[n] * np.float32(typical)
        _add_coarse_errors(pool, wanted, weights, scale, scores)
        shortlist = _least(scores, min(criteria.shortlist, count))
        chosen[index, 0], chosen[index, 1], best, errors[index] = _refine(
            pool, starts, shortlist, penalty, wanted, weights, spans, scale, phase, block
        )
        chosen[index, 2], chosen[index, 3] = pool.canonical[0, best], pool.canonical[1, best]


@kernel
def _describe(
    pool: BlockPool, inner: float, block: Array, origins: Array, guide: Array, wanted: Array, weights: Array,
    spans: Array,
) -> float:  # fmt: skip
    """Fill in the features wanted of a block, their weights, and the span of each row that has any.

    Returns what turns a weighted sum into a mean.
    """
    height, width, channels = pool.height, pool.width, pool.features.shape[2]
    features, matched = pool.features.reshape(-1), pool.matched
    total, inside = 0, round(inner * FULL_WEIGHT)
    for y in range(height):
        row = (block[TOP] + y) % origins.shape[0]
        first, last, x = width, 0, 0
        while x < width:
            # A run of pixels that continue each other, or are all empty, and have one weight.
            start, column = x, (block[LEFT] + x) % origins.shape[1]
            origin = origins[row, column]
            edge = y < block[OVER_TOP] or y >= height - block[OVER_BOTTOM] or x >= width - block[OVER_RIGHT]
            end = width if edge else block[OVER_LEFT] if x < block[OVER_LEFT] else width - block[OVER_RIGHT]
            end = min(end, x + origins.shape[1] - column)
            x += 1
            while x < end and origins[row, np.uint64(column + x - start)] == origin + (x - start) * (origin >= 0):
                x += 1
            weight = 0 if origin < 0 else FULL_WEIGHT if edge or start < block[OVER_LEFT] else inside
            here, there = np.uint64((y * width + start) * channels + y * _VECTOR), np.uint64(max(origin, 0) * channels)
            for i in range((x - start) * channels):
                wanted[here + np.uint64(i)] = features[there + np.uint64(i)]
                weights[here + np.uint64(i)] = weight
            if weight:
                first, last = min(first, start), x
                total += weight * (x - start)
        for x in range(width if channels > matched else 0):
            column = block[LEFT] + x
            column -= origins.shape[1] * (column >= origins.shape[1])
            guided = guide[row, np.uint64(column), channels - matched]
            for channel in range(matched, channels):
                at = np.uint64((y * width + x) * channels + channel + y * _VECTOR)
                wanted[at], weights[at] = guide[row, np.uint64(column), np.uint64(channel - matched)], guided
            if guided:
                first, last = min(first, x), max(last, x + 1)
                total += guided
        spans[y, 0], spans[y, 1] = first * channels, last * channels
    return 1 / max(total, 1e-6)


@kernel
def _penalize_repeats(
    pool: BlockPool, criteria: Criteria, block: Array, laid: Array, origins: Array, penalty: Array
) -> None:
    height, width, zero = np.float32(pool.height), np.float32(pool.width), np.float32(0)
    for row in range(max(block[ROW] - _NEARBY, 0), min(block[ROW] + _NEARBY + 1, laid.shape[0])):
        for column in range(max(block[COLUMN] - _NEARBY, 0), min(block[COLUMN] + _NEARBY + 1, laid.shape[1])):
            distance = math.sqrt((row - block[ROW]) ** 2 + (column - block[COLUMN]) ** 2)
            if laid[row, column, 0] >= 0 and distance <= _NEARBY:
                y, x, repeat = laid[row, column, 0], laid[row, column, 1], np.float32(criteria.repeat / distance)
                for n in range(len(penalty)):
                    down, across = abs(np.float32(pool.canonical[0, n] - y)), abs(np.float32(pool.canonical[1, n] - x))
                    penalty[n] += repeat / (height * width) * max(height - down, zero) * max(width - across, zero)
    for side in range(2 if criteria.continuation else 0):
        dy, dx = side * pool.height // 2, (1 - side) * pool.width // 2
        origin = origins[(block[TOP] + dy) % len(origins), (block[LEFT] + dx) % origins.shape[1]]
        top, left = np.float32(origin // pool.places.shape[1] - dy), np.float32(origin % pool.places.shape[1] - dx)
        for n in range(len(penalty) if origin >= 0 else 0):
            off = max(abs(np.float32(pool.corners[0, n]) - top), abs(np.float32(pool.corners[1, n]) - left))
            penalty[n] += np.float32(criteria.continuation) if off <= np.float32(pool.stride + 2) else zero
    for n in range(len(penalty) if criteria.twin else 0):
        # In sides of the canvas, and the shorter way round it.
        rows = abs(pool.canonical[0, n] - block[TOP]) / len(origins)
        columns = abs(pool.canonical[1, n] - block[LEFT]) / origins.shape[1]
        apart = math.sqrt(min(rows, 1 - rows) ** 2 + min(columns, 1 - columns) ** 2)
        penalty[n] += criteria.twin * max(1 - apart / _TWINS_APART, 0)


@kernel
def _bring_into_step(pool: BlockPool, phase: Phase, block: Array, starts: Array, penalty: Array) -> None:
    """Move each candidate's start to the nearest corner in step with the lattice; rule it out if that is too far."""
    middle = block[TOP] + pool.height / 2, block[LEFT] + pool.width / 2
    for n in range(len(penalty)):
        y, x = starts[0, n], starts[1, n] = pool.corners[0, n], pool.corners[1, n]
        down, across = out_of_step(phase, middle[0], middle[1], y - block[TOP], x - block[LEFT])
        top, left = int(np.rint(y - down)), int(np.rint(x - across))
        if max(abs(down), abs(across)) <= 1.5 * pool.stride and _is_place(pool, top, left):
            starts[0, n], starts[1, n] = top, left
        else:
            penalty[n] += _RULED_OUT


@kernel
def _is_place(pool: BlockPool, y: int, x: int) -> bool:
    return 0 <= y < pool.places.shape[0] and 0 <= x < pool.places.shape[1] and pool.places[y, x]


@kernel
def _add_coarse_errors(pool: BlockPool, wanted: Array, weights: Array, scale: float, scores: Array) -> None:
    """Reduce the wanted features to a thumbnail, and add each candidate's error against it."""
    height, width, channels = pool.height, pool.width, pool.features.shape[2]
    rows, columns, means = pool.rows, pool.columns, pool.means
    # Cells are all of one size, as in the candidates' means, and so may overlap.
    cell_height, cell_width = -(-height // rows), -(-width // columns)
    scale *= height * width / (rows * cell_height * columns * cell_width)
    sums, totals = np.empty(width * channels, np.float32), np.empty(width * channels, np.float32)
    for row in range(rows):
        for i in range(len(sums)):
            sums[i] = totals[i] = 0
        for y in range(row * height // rows, row * height // rows + cell_height):
            start = np.uint64(y * (width * channels + _VECTOR))
            for i in range(len(sums)):
                sums[i] += np.float32(weights[start + np.uint64(i)]) * np.float32(wanted[start + np.uint64(i)])
                totals[i] += np.float32(weights[start + np.uint64(i)])
        for column in range(columns):
            for channel in range(channels):
                value = total = np.float32(0)
                for x in range(column * width // columns, column * width // columns + cell_width):
                    value += sums[x * channels + channel]
                    total += totals[x * channels + channel]
                line = means[(row * columns + column) * channels + channel]
                mean, weight = value / total, np.float32(total * scale)
                for n in range(len(scores) if total > 0 else 0):
                    scores[n] += weight * (np.float32(line[n]) - mean) ** 2


@kernel
def _least(scores: Array, count: int) -> Array:
    """The indices of the `count` least scores, in order."""
    best = np.empty(count, np.int64)
    found, limit = 0, np.float32(np.inf)
    for n in range(len(scores)):
        if scores[n] < limit or found < count:
            found = min(found + 1, count)
            at = found - 1
            while at > 0 and scores[best[at - 1]] > scores[n]:
                best[at] = best[at - 1]
                at -= 1
            best[at] = n
            limit = scores[best[found - 1]]
    return best


@kernel
def _refine(
    pool: BlockPool, starts: Array, shortlist: Array, penalty: Array, wanted: Array, weights: Array, spans: Array,
    scale: float, phase: Phase, block: Array,
) -> tuple[int, int, int, float]:  # fmt: skip
    """Try the eight moves around each candidate, with ever smaller moves and fewer candidates, until none helps.

    Returns the best corner, the candidate that it came from, and its error.
    """
    count, middle = len(shortlist), (block[TOP] + pool.height / 2, block[LEFT] + pool.width / 2)
    ys, xs, scores = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.float32)
    for k in range(count):
        ys[k], xs[k] = starts[0, shortlist[k]], starts[1, shortlist[k]]
        scores[k] = penalty[shortlist[k]] + scale * _error(pool, ys[k], xs[k], wanted, weights, spans)
    step, moved = pool.stride, True
    while moved:
        moved = step > 1
        count, step = min(max(count // 3, 3), count) if moved else 1, (step + 1) // 2
        for k in _least(scores, count):
            top, left = ys[k], xs[k]
            for move in range(9):
                y, x = top + (move // 3 - 1) * step, left + (move % 3 - 1) * step
                down, across = out_of_step(phase, middle[0], middle[1], y - block[TOP], x - block[LEFT])
                if move != 4 and max(abs(down), abs(across)) <= phase.slack and _is_place(pool, y, x):
                    score = np.float32(penalty[shortlist[k]] + scale * _error(pool, y, x, wanted, weights, spans))
                    if score < scores[k]:
                        ys[k], xs[k], scores[k], moved = y, x, score, True
    best = _least(scores, 1)[0]
    return ys[best], xs[best], shortlist[best], max(scores[best] - penalty[shortlist[best]], 0)


@kernel
def _error(pool: BlockPool, top: int, left: int, wanted: Array, weights: Array, spans: Array) -> float:
    """The weighted sum of squared differences; of a large block, estimated from some of its rows."""
    _, sample_width, channels = pool.features.shape
    features = pool.features.reshape(-1)
    skip, total = 1 + pool.height // 40, 0
    for index in range(pool.height // skip):
        # Unevenly spaced, or the edges of a regular pattern could all fall between them.
        y = index * skip + ((index * 158 & 255) * skip >> 8)
        # Unsigned indices spare the test for negative ones, which would keep the loop from being vectorised.
        there = np.uint64(((top + y) * sample_width + left) * channels + spans[y, 0])
        here = np.uint64(y * (pool.width * channels + _VECTOR) + spans[y, 0])
        length = min((spans[y, 1] - spans[y, 0] + _VECTOR - 1) // _VECTOR * _VECTOR, len(features) - np.int64(there))
        for start in range(0, length, _RUN):
            part = np.int32(0)
            for i in range(min(length - start, _RUN)):
                at = np.uint64(start + i)
                difference = np.int16(np.int16(features[there + at]) - wanted[here + at])
                part = np.int32(part + np.int32(np.int16(difference * weights[here + at])) * np.int32(difference))
            total += int(part)
    return float(total) * skip
