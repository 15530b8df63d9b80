"""Finding the block of the sample that fits a place on the canvas.

A few thousand candidates are all compared on the means of coarse cells. The best of them are then compared pixel by
pixel, and moved to their best position nearby.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ...pixels.types import Array, Size
from ...runtime.kernels import kernel
from ..sample.sample import Sample

# Blocks this many rows and columns away on the canvas should not show the same part of the sample.
_NEARBY = 3
# Nor should a piece and its copy in a tile lie nearer than this share of its side.
_TWINS_APART = 0.45
# The weight, in a guide, that equals an overlap's, and the most that there may be.
FULL_PULL, MOST_PULL = 16, 127
# The weighted squares of this many differences always fit 32 bits.
_RUN = 256
# Rows of wanted features are padded, with no weight, so that they can be read in whole vectors of this many.
_VECTOR = 32
# Even with no tolerance, chance decides between equal matches.
_TIE = 1e-3
_RULED_OUT = 1e12


class BlockPool(NamedTuple):
    features: Array  # (h, w, C) bytes: first those that are compared with the canvas, then any for a guide
    matched: int  # how many of them are compared with the canvas
    places: Array  # (h, w): where a block's corner may lie
    ys: Array  # (N,) the candidates' corners
    xs: Array
    homes: Array  # (2, N): the same, in the plain view of an atlas
    means: Array  # (cells * C, N) bytes
    height: int
    width: int
    rows: int  # of cells
    columns: int
    stride: int  # between candidates
    finalists: int  # how many candidates move on until they rest
    skip: int  # one row in this many is compared


class Criteria(NamedTuple):
    """What counts in a block's error, and what is added to it, in units of a typical error."""

    inner: float  # the weight of laid pixels outside the overlaps, whose own is 1
    shortlist: int
    tolerance: float  # the most that chance adds
    repeat: float  # for showing what the block next door shows
    sequel: float  # for merely continuing it, which would copy the sample whole
    twin: float = 0.0  # on a canvas that holds the sample itself: for lying next to its own original
    shared: float = 0.0  # for continuing a piece that lies at the block's border, which other tiles would do too


class Phase(NamedTuple):
    """Which blocks are in step with a lattice on the canvas. With all zeros, every block is."""

    of_sample: Array = np.zeros((2, 2))  # from y, x to periods along each shift of the lattice
    of_canvas: Array = np.zeros((2, 3))  # likewise from y, x, 1
    to_pixels: Array = np.zeros((2, 2))  # from periods to y, x
    slack: float = 1.0  # pixels by which a block may be out of step


def list_candidates(
    sample: Sample,
    features: Array,
    matched: int,
    places: Array,
    block: Size,
    cells: int,
    count: int,
    rng: np.random.Generator,
    regular: bool = False,
) -> BlockPool:
    """About `count` of the places, spread evenly but off any lattice, with `cells` cells to a block's side.

    Those of a `regular` pattern are set up to find its phase to the pixel.
    """
    if regular:
        # The detail feature misses edges that lie on the sample's border, so it is made constant.
        features = features.copy()
        features[..., 3] = 32
    stride = math.ceil(math.sqrt(np.count_nonzero(places) / count))
    lasts = np.array(places.shape) - block
    # From a stride inside the sample, each can still move in every direction.
    margins = np.where((lasts > 4 * stride) & (stride > 1) & regular, stride, 0)
    firsts, lasts = margins, lasts - margins
    corners = np.mgrid[firsts[0] : lasts[0] + 1 : stride, firsts[1] : lasts[1] + 1 : stride].reshape(2, -1)
    ys, xs = np.minimum(corners + rng.integers(0, stride, corners.shape), lasts[:, None])
    allowed = places[ys, xs]
    ys, xs = (ys[allowed], xs[allowed]) if allowed.any() else np.nonzero(places)
    ys, xs = ys.astype(np.int32), xs.astype(np.int32)
    rows, columns = min(cells, block[0]), min(cells, block[1])
    cell = -(-block[1] // columns), -(-block[0] // rows)
    blurred = cv2.blur(features, cell, anchor=(0, 0))
    means = _cell_means(blurred, ys, xs, np.arange(rows) * block[0] // rows, np.arange(columns) * block[1] // columns)
    finalists, skip = (3, 1) if regular else (1, 1 + block[0] // 40)
    return BlockPool(
        features,
        matched,
        places,
        ys,
        xs,
        sample.home_corners(ys, xs, block),
        means,
        *block,
        rows,
        columns,
        stride,
        finalists,
        skip,
    )


@kernel
def _cell_means(blurred: Array, ys: Array, xs: Array, tops: Array, lefts: Array) -> Array:
    channels = blurred.shape[2]
    means = np.empty((len(tops) * len(lefts) * channels, len(ys)), np.uint8)
    for cell in range(len(tops) * len(lefts)):
        top, left = tops[cell // len(lefts)], lefts[cell % len(lefts)]
        for n in range(len(ys)):
            for channel in range(channels):
                means[cell * channels + channel, n] = blurred[ys[n] + top, xs[n] + left, channel]
    return means


@kernel
def choose_blocks(
    candidates: BlockPool,
    criteria: Criteria,
    phase: Phase,
    blocks: Array,
    origins: Array,
    guide: Array,
    laid: Array,
    wear: Array,
    chance: Array,
    typical: float,
    chosen: Array,
    errors: Array,
) -> None:
    """For each of `blocks`, write the best block's corner and its home to `chosen`, and its error to `errors`.

    `guide` (H, W, G + 1) holds what the last G features should be, then a weight, in units of FULL_PULL. `laid`
    (rows, columns, 6) has the same, and the corner on the canvas, of each block so far, else -1. `wear` (N,) is
    the candidates' penalty for reuse; `chance` (2N,) is uniform noise.
    """
    height, width, count = candidates.height, candidates.width, len(candidates.ys)
    size = height * (width * candidates.features.shape[2] + _VECTOR)
    wanted, weights = np.zeros(size, np.int16), np.zeros(size, np.int16)
    spans = np.empty((height, 2), np.int64)
    penalty, scores = np.empty(count, np.float32), np.empty(count, np.float32)
    for index in range(len(blocks)):
        block = blocks[index]
        scale = _describe(candidates, criteria.inner, block, origins, guide, wanted, weights, spans)
        luck = chance[(block[0] * 7919 + block[1] * 104729) % count :]
        for n in range(count):
            penalty[n] = wear[n] + np.float32(criteria.tolerance + _TIE) * luck[n]
        _penalize_repeats(candidates, criteria, block, laid, origins, penalty)
        in_step = _penalize_phase(candidates, phase, block, penalty)
        for n in range(count):
            penalty[n] *= np.float32(typical)
            scores[n] = penalty[n]
        _add_coarse_errors(candidates, wanted, weights, scale, scores)
        shortlist = _least(scores, min(criteria.shortlist, count))
        chosen[index, 0], chosen[index, 1], best, errors[index] = _refine(
            candidates, shortlist, penalty, wanted, weights, spans, scale, phase, block, in_step
        )
        chosen[index, 2], chosen[index, 3] = candidates.homes[0, best], candidates.homes[1, best]


@kernel
def _describe(
    candidates: BlockPool,
    inner: float,
    block: Array,
    origins: Array,
    guide: Array,
    wanted: Array,
    weights: Array,
    spans: Array,
) -> float:
    """Fill in the features wanted of a block, their weights, and the span of each row that has any.

    Returns what turns a weighted sum into a mean.
    """
    height, width, channels = candidates.height, candidates.width, candidates.features.shape[2]
    features, matched = candidates.features.reshape(-1), candidates.matched
    total, inside = 0, round(inner * FULL_PULL)
    for y in range(height):
        row = (block[2] + y) % origins.shape[0]
        first, last, x = width, 0, 0
        while x < width:
            # A run of pixels that continue each other, or are all empty, and have one weight.
            start, column = x, (block[3] + x) % origins.shape[1]
            origin = origins[row, column]
            edge = y < block[4] or y >= height - block[5] or x >= width - block[7]
            end = min(width if edge else block[6] if x < block[6] else width - block[7], x + origins.shape[1] - column)
            x += 1
            while x < end and origins[row, np.uint64(column + x - start)] == origin + (x - start) * (origin >= 0):
                x += 1
            weight = 0 if origin < 0 else FULL_PULL if edge or start < block[6] else inside
            here, there = np.uint64((y * width + start) * channels + y * _VECTOR), np.uint64(max(origin, 0) * channels)
            for i in range((x - start) * channels):
                wanted[here + np.uint64(i)] = features[there + np.uint64(i)]
                weights[here + np.uint64(i)] = weight
            if weight:
                first, last = min(first, start), x
                total += weight * (x - start)
        for x in range(width if channels > matched else 0):
            column = block[3] + x
            column -= origins.shape[1] * (column >= origins.shape[1])
            pull = guide[row, np.uint64(column), channels - matched]
            for channel in range(matched, channels):
                at = np.uint64((y * width + x) * channels + channel + y * _VECTOR)
                wanted[at], weights[at] = guide[row, np.uint64(column), np.uint64(channel - matched)], pull
            if pull:
                first, last = min(first, x), max(last, x + 1)
                total += pull
        spans[y, 0], spans[y, 1] = first * channels, last * channels
    return 1 / max(total, 1e-6)


@kernel
def _penalize_repeats(
    candidates: BlockPool, criteria: Criteria, block: Array, laid: Array, origins: Array, penalty: Array
) -> None:
    ys, xs, homes = candidates.ys, candidates.xs, candidates.homes
    height, width, near = np.float32(candidates.height), np.float32(candidates.width), np.float32(candidates.stride + 2)
    zero = np.float32(0)
    for row in range(max(block[0] - _NEARBY, 0), min(block[0] + _NEARBY + 1, laid.shape[0])):
        for column in range(max(block[1] - _NEARBY, 0), min(block[1] + _NEARBY + 1, laid.shape[1])):
            distance = math.sqrt((row - block[0]) ** 2 + (column - block[1]) ** 2)
            if laid[row, column, 0] < 0 or distance > _NEARBY:
                continue
            y, x = np.float32(laid[row, column, 0]), np.float32(laid[row, column, 1])
            next_y, next_x = (
                y + np.float32(block[2] - laid[row, column, 4]),
                x + np.float32(block[3] - laid[row, column, 5]),
            )
            home_y, home_x = np.float32(laid[row, column, 2]), np.float32(laid[row, column, 3])
            repeat = np.float32(criteria.repeat / distance) / (height * width)
            sequel = np.float32(criteria.sequel if distance == 1 else 0)
            for n in range(len(ys)):
                top, left = np.float32(ys[n]), np.float32(xs[n])
                common = max(height - abs(np.float32(homes[0, n]) - home_y), zero)
                common *= max(width - abs(np.float32(homes[1, n]) - home_x), zero)
                penalty[n] += repeat * common + (sequel if max(abs(top - next_y), abs(left - next_x)) <= near else zero)
    for point in range(9 if criteria.shared else 0):
        dy, dx = point // 3 * (candidates.height - 1) // 2, point % 3 * (candidates.width - 1) // 2
        origin = origins[(block[2] + dy) % origins.shape[0], (block[3] + dx) % origins.shape[1]]
        y, x = origin // candidates.features.shape[1] - dy, origin % candidates.features.shape[1] - dx
        for n in range(len(ys) if origin >= 0 else 0):
            penalty[n] += criteria.shared * (max(abs(ys[n] - y), abs(xs[n] - x)) <= 2 * near)
    for n in range(len(ys) if criteria.twin else 0):
        down, across = abs(ys[n] - block[2]) / origins.shape[0], abs(xs[n] - block[3]) / origins.shape[1]
        # In sides of the canvas, and the shorter way round it.
        apart = math.sqrt(min(down, 1 - down) ** 2 + min(across, 1 - across) ** 2)
        penalty[n] += criteria.twin * max(1 - apart / _TWINS_APART, 0)


@kernel
def _out_of_step(candidates: BlockPool, phase: Phase, block: Array, top: int, left: int) -> tuple[float, float]:
    """By how many rows and columns the middle of a block from there would miss the lattice."""
    y, x, down, across = candidates.height / 2, candidates.width / 2, 0.0, 0.0
    for k in range(2):
        periods = phase.of_sample[k, 0] * (top + y) + phase.of_sample[k, 1] * (left + x) - phase.of_canvas[k, 2]
        periods -= phase.of_canvas[k, 0] * (block[2] + y) + phase.of_canvas[k, 1] * (block[3] + x)
        down += phase.to_pixels[0, k] * (periods - np.rint(periods))
        across += phase.to_pixels[1, k] * (periods - np.rint(periods))
    return down, across


@kernel
def _into_step(candidates: BlockPool, phase: Phase, block: Array, n: int) -> tuple[int, int]:
    """The corner in step that a candidate stands for; the row is -1 if there is none."""
    down, across = _out_of_step(candidates, phase, block, candidates.ys[n], candidates.xs[n])
    y, x = int(np.rint(candidates.ys[n] - down)), int(np.rint(candidates.xs[n] - across))
    inside = 0 <= y < candidates.places.shape[0] and 0 <= x < candidates.places.shape[1]
    near = max(abs(down), abs(across)) <= 1.5 * candidates.stride
    return (y if near and inside and candidates.places[y, x] else -1), x


@kernel
def _penalize_phase(candidates: BlockPool, phase: Phase, block: Array, penalty: Array) -> bool:
    """Rule out the candidates that are out of step, if any is in step, and say so."""
    count, found = len(penalty) if phase.to_pixels[0, 0] or phase.to_pixels[1, 0] else 0, False
    for n in range(count):
        found = found or _into_step(candidates, phase, block, n)[0] >= 0
    for n in range(count if found else 0):
        penalty[n] += _RULED_OUT * (_into_step(candidates, phase, block, n)[0] < 0)
    return found


@kernel
def _add_coarse_errors(candidates: BlockPool, wanted: Array, weights: Array, scale: float, scores: Array) -> None:
    height, width, channels = candidates.height, candidates.width, candidates.features.shape[2]
    rows, columns, means = candidates.rows, candidates.columns, candidates.means
    # Cells are all of one size, as in the candidates' means, and so may overlap.
    cell_height, cell_width = -(-height // rows), -(-width // columns)
    scale *= height * width / (rows * cell_height * columns * cell_width)
    sums, totals = np.empty(width * channels, np.float32), np.empty(width * channels, np.float32)
    lines, terms, count = np.empty(len(means) + 3, np.uint64), np.empty((len(means) + 3, 2), np.float32), 0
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
                if total > 0:
                    lines[count] = (row * columns + column) * channels + channel
                    terms[count, 0], terms[count, 1] = value / total, total * scale
                    count += 1
    for spare in range(count, count + 3):
        lines[spare] = terms[spare, 0] = terms[spare, 1] = 0
    # Four cells at a time, so that the scores are read and written less often.
    for term in range(0, count, 4):
        a, b, c, d = lines[term], lines[term + 1], lines[term + 2], lines[term + 3]
        mean = terms[term, 0], terms[term + 1, 0], terms[term + 2, 0], terms[term + 3, 0]
        weight = terms[term, 1], terms[term + 1, 1], terms[term + 2, 1], terms[term + 3, 1]
        for n in range(len(scores)):
            scores[n] += (
                weight[0] * (np.float32(means[a, n]) - mean[0]) ** 2
                + weight[1] * (np.float32(means[b, n]) - mean[1]) ** 2
                + weight[2] * (np.float32(means[c, n]) - mean[2]) ** 2
                + weight[3] * (np.float32(means[d, n]) - mean[3]) ** 2
            )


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
    candidates: BlockPool, shortlist: Array, penalty: Array, wanted: Array, weights: Array, spans: Array, scale: float,
    phase: Phase, block: Array, in_step: bool,
) -> tuple[int, int, int, float]:  # fmt: skip
    """Try the eight moves around each candidate, with ever smaller moves and fewer candidates, until the best rest.

    Returns the best corner, the candidate that it came from, and its error.
    """
    places, count = candidates.places, len(shortlist)
    ys, xs = np.empty(count, np.int64), np.empty(count, np.int64)
    scores = np.empty(count, np.float32)
    for k in range(count):
        ys[k], xs[k] = candidates.ys[shortlist[k]], candidates.xs[shortlist[k]]
        y, x = _into_step(candidates, phase, block, shortlist[k])
        if in_step and y >= 0:
            ys[k], xs[k] = y, x
        scores[k] = penalty[shortlist[k]] + scale * _error(candidates, ys[k], xs[k], wanted, weights, spans)
    step, moved = candidates.stride, True
    while moved:
        moved = step > 1
        count = min(max(count // 3, 3) if moved else candidates.finalists, count)
        step = (step + 1) // 2
        for k in _least(scores, count):
            top, left = ys[k], xs[k]
            for move in range(9):
                y, x = top + (move // 3 - 1) * step, left + (move % 3 - 1) * step
                down, across = _out_of_step(candidates, phase, block, y, x)
                if move == 4 or (in_step and max(abs(down), abs(across)) > phase.slack):
                    continue
                if 0 <= y < places.shape[0] and 0 <= x < places.shape[1] and places[y, x]:
                    error = scale * _error(candidates, y, x, wanted, weights, spans)
                    score = np.float32(penalty[shortlist[k]] + error)
                    if score < scores[k]:
                        ys[k], xs[k], scores[k], moved = y, x, score, True
    best = 0
    for k in range(len(scores)):
        best = k if scores[k] < scores[best] else best
    return ys[best], xs[best], shortlist[best], max(scores[best] - penalty[shortlist[best]], 0)


@kernel
def _error(candidates: BlockPool, top: int, left: int, wanted: Array, weights: Array, spans: Array) -> float:
    """The weighted sum of squared differences; of a large block, estimated from some of its rows."""
    _, sample_width, channels = candidates.features.shape
    features = candidates.features.reshape(-1)
    skip = candidates.skip
    total = 0
    for index in range(candidates.height // skip):
        # Unevenly spaced, or the edges of a regular pattern could all fall between them.
        y = index * skip + ((index * 158 & 255) * skip >> 8)
        # Unsigned indices spare the test for negative ones, which would keep the loop from being vectorised.
        there = np.uint64(((top + y) * sample_width + left) * channels + spans[y, 0])
        here = np.uint64(y * (candidates.width * channels + _VECTOR) + spans[y, 0])
        length = min((spans[y, 1] - spans[y, 0] + _VECTOR - 1) // _VECTOR * _VECTOR, len(features) - np.int64(there))
        for start in range(0, length, _RUN):
            part = np.int32(0)
            for i in range(min(length - start, _RUN)):
                at = np.uint64(start + i)
                difference = np.int16(np.int16(features[there + at]) - wanted[here + at])
                part = np.int32(part + np.int32(np.int16(difference * weights[here + at])) * np.int32(difference))
            total += int(part)
    return float(total) * skip
