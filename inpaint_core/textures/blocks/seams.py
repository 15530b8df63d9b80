"""Laying a chosen block: which of its pixels replace those that are already there.

Blocks are rows as `Grid.waves` gives them. Each call writes only the pixels under its own blocks.
"""

import cv2
import numpy as np

from ...pixels.types import Array, Size
from ...runtime.kernels import kernel
from ...solvers.mincut import source_side
from .grid import LEFT, OVER_TOP, TOP, Wraps

Graph = tuple[Array, Array, Array]
# What is known of a pixel before a graph cut. A free one gets a node's number, from 0 up.
_KEEP, _TAKE = -1, -2
# How far the cut on every pixel may stray from the coarse one.
_BAND = 2


@kernel
def _mismatch(features: Array, one: int, other: int) -> float:
    """How much a change from one pixel to the other would show. Detail hides it (Kwatra et al., 2003)."""
    a, b = np.uint64(min(max(one, 0), len(features) - 1)), np.uint64(min(max(other, 0), len(features) - 1))
    total = np.float32(0)
    for channel in range(3):
        total += (np.float32(features[a, channel]) - np.float32(features[b, channel])) ** 2
    for channel in range(4, features.shape[1]):
        total += (np.float32(features[a, channel]) - np.float32(features[b, channel])) ** 2
    return float(total / (np.float32(32) + np.float32(features[a, 3]) + np.float32(features[b, 3])))


@kernel
def lay_along_paths(features: Array, blocks: Array, chosen: Array, height: int, width: int, origins: Array) -> None:
    """Cut each overlap along its cheapest path (Efros and Freeman, 2001)."""
    sample_width, flat = features.shape[1], features.reshape(-1, features.shape[2])
    kept = np.empty((height, width), np.bool_)
    cost = np.empty((max(height, width), max(height, width) // 2 + 2), np.float32)
    line = np.empty(cost.shape[1], np.float32)
    for index in range(len(blocks)):
        block, corner = blocks[index], chosen[index, 0] * sample_width + chosen[index, 1]
        for y in range(height):
            for x in range(width):
                kept[y, x] = False
        for side in range(4):
            depth, length = block[OVER_TOP + side], width if side < 2 else height
            if depth == 0:
                continue
            # Columns 1 to `depth` of `cost` run from the block's edge inwards; those on either side are infinite.
            for along in range(length):
                cost[along, 0] = cost[along, depth + 1] = np.inf
                for inward in range(depth):
                    y, x = _from_side(side, along, inward, height, width)
                    old = origins[_wrapped(block[TOP] + y, len(origins)), _wrapped(block[LEFT] + x, origins.shape[1])]
                    line[inward + 1] = 0.0 if old < 0 else _mismatch(flat, old, corner + y * sample_width + x)
                line[0], line[depth + 1] = line[1], line[depth]
                for inward in range(1, depth + 1):
                    # With its neighbours, or the path would favour the points where opposite slopes cross.
                    here = line[inward - 1] + line[inward] + line[inward + 1]
                    if along:
                        turn = min(cost[along - 1, inward - 1], cost[along - 1, inward + 1])
                        here += min(cost[along - 1, inward], turn)
                    cost[along, inward] = here
            first, last = 1, depth
            for along in range(length - 1, -1, -1):
                at = first
                for other in range(first, last + 1):
                    at = other if cost[along, other] < cost[along, at] else at
                for inward in range(at - 1):
                    y, x = _from_side(side, along, inward, height, width)
                    kept[y, x] = True
                first, last = max(at - 1, 1), min(at + 1, depth)
        _paste(kept, block, corner, sample_width, origins)


def lay_by_graph_cut(
    features: Array, smooth: Array, block: Array, chosen: Array, size: Size, stride: int, wraps: Wraps, origins: Array,
    free: Array | None,
) -> None:  # fmt: skip
    """Take the pixels that leave the least visible seams, counting the old seams that they cover.

    A cut's time grows faster than its area, so it is made on every `stride`th pixel of the `smooth` features first,
    then again on every pixel near that seam.
    """
    corner = int(chosen[0]) * features.shape[1] + int(chosen[1])
    nodes = np.zeros((-(-size[0] // stride), -(-size[1] // stride)), np.int32)
    locked = np.zeros(size, bool)
    if free is not None:
        locked = ~free[np.ix_(*((block[TOP + k] + np.arange(size[k])) % free.shape[k] for k in (0, 1)))]
        nodes[cv2.resize(locked.view(np.uint8), nodes.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT) > 0] = _KEEP
    kept = _settled(nodes, source_side(*_graph(smooth, block, corner, size, wraps, origins, nodes)))
    if stride > 1:
        if kept.all():
            _paste(np.ones(size, bool), block, corner, features.shape[1], origins)
            return
        coarse = cv2.resize(kept.view(np.uint8), size[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
        square = np.ones((2 * min(stride, _BAND) + 1,) * 2, np.uint8)
        nodes = cv2.erode(coarse, square) * np.int8(_KEEP) + (1 - cv2.dilate(coarse, square)) * np.int8(_TAKE)
        nodes = np.where(locked, _KEEP, nodes).astype(np.int32)
        kept = _settled(nodes, source_side(*_graph(features, block, corner, size, wraps, origins, nodes)))
    _paste(kept, block, corner, features.shape[1], origins)


def _settled(nodes: Array, keeps: Array) -> Array:
    """Which pixels are kept, given the cut's answer for the free ones."""
    kept = nodes == _KEEP
    kept[nodes >= 0] = keeps
    return kept


@kernel
def _graph(features: Array, block: Array, corner: int, size: Size, wraps: Wraps, origins: Array, nodes: Array) -> Graph:
    """One expansion move (Boykov et al., 2001), as `source_side` takes it; the source's side keeps the old pixels.

    `nodes` is spread evenly over the block. Its free pixels, which are 0, get their numbers.
    """
    sample_width, flat = features.shape[1], features.reshape(-1, features.shape[2])
    (rows, columns), (height, width), (wraps_down, wraps_across) = nodes.shape, size, wraps
    ys, xs = _middles(rows, height), _middles(columns, width)
    olds = np.empty((rows, columns), np.int64)
    count = 0
    for row in range(rows):
        y = _wrapped(block[TOP] + ys[row], origins.shape[0])
        for column in range(columns):
            olds[row, column] = origins[y, _wrapped(block[LEFT] + xs[column], origins.shape[1])]
            if olds[row, column] < 0:
                nodes[row, column] = _TAKE
            # A block's border stays as it is, unless the canvas ends there.
            elif (
                (row == 0 and (wraps_down or block[TOP] > 0))
                or (row == rows - 1 and (wraps_down or block[TOP] + height < origins.shape[0]))
                or (column == 0 and (wraps_across or block[LEFT] > 0))
                or (column == columns - 1 and (wraps_across or block[LEFT] + width < origins.shape[1]))
            ):
                nodes[row, column] = _KEEP
            elif nodes[row, column] == 0:
                nodes[row, column] = count
                count += 1
    terminal, arcs = np.empty(count, np.float32), np.empty((count, 4), np.float32)
    neighbours = np.empty((count, 4), np.int32)
    for node in range(count):
        terminal[node] = 0
        for arc in range(4):
            arcs[node, arc], neighbours[node, arc] = 0, node

    for down in range(2):
        for row in range(rows - down):
            for column in range(columns - 1 + down):
                next_row, next_column = row + down, column + 1 - down
                node, other = nodes[row, column], nodes[next_row, next_column]
                if node < 0 and other < 0:
                    continue
                new = corner + ys[row] * sample_width + xs[column]
                step = (ys[next_row] - ys[row]) * sample_width + xs[next_column] - xs[column]
                old, beyond = olds[row, column], olds[next_row, next_column] - step
                # What the pair costs if this pixel alone is kept, the next alone, or both.
                this_alone = _seam(flat, old, new, step)
                next_alone = this_alone if old == beyond else _seam(flat, beyond, new, step)
                both = 0.0 if old == beyond else min(_seam(flat, old, beyond, step), this_alone + next_alone)
                if other < 0:
                    terminal[node] += next_alone - both if other == _KEEP else -this_alone
                elif node < 0:
                    terminal[other] += this_alone - both if node == _KEEP else -next_alone
                else:
                    share = min(max(both / 2, both - next_alone), this_alone)
                    terminal[node] -= share
                    terminal[other] -= both - share
                    neighbours[node, 2 * down], neighbours[other, 2 * down + 1] = other, node
                    arcs[node, 2 * down] = max(this_alone - share, 0)
                    arcs[other, 2 * down + 1] = max(next_alone - both + share, 0)
    return terminal, arcs, neighbours


@kernel
def _middles(count: int, length: int) -> Array:
    """The middles of `count` equal stretches of `length`."""
    middles = np.empty(count, np.int64)
    for index in range(count):
        middles[index] = (2 * index + 1) * length // (2 * count)
    return middles


@kernel
def _seam(features: Array, one: int, other: int, step: int) -> float:
    """The cost of changing between two pieces, from the pixels `one` and `other` to those `step` further on."""
    if one == other:
        return 0.0
    return 0.5 + _mismatch(features, one, other) + _mismatch(features, one + step, other + step)


@kernel
def _paste(kept: Array, block: Array, corner: int, sample_width: int, origins: Array) -> None:
    height, width = kept.shape
    for y in range(height):
        row = _wrapped(block[TOP] + y, origins.shape[0])
        for x in range(width):
            column = _wrapped(block[LEFT] + x, origins.shape[1])
            if origins[row, column] < 0 or not kept[y, x]:
                origins[row, column] = corner + y * sample_width + x


@kernel
def _from_side(side: int, along: int, inward: int, height: int, width: int) -> tuple[int, int]:
    """The y and x of a place that is measured from a block's top, bottom, left or right."""
    if side < 2:
        return (inward if side == 0 else height - 1 - inward), along
    return along, (inward if side == 2 else width - 1 - inward)


@kernel
def _wrapped(position: int, length: int) -> int:
    return position - length if position >= length else position
