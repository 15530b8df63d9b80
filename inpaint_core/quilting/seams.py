"""Laying a chosen block: which of its pixels replace those that are already there.

Blocks are rows as `Grid.waves` gives them. Each call writes only the pixels under its own blocks.
"""

import math

import numpy as np

from ..pixels.types import Array
from ..runtime.kernels import kernel
from ..solvers.mincut import source_side
from .sample import Size

_PINNED = 1e9
# Larger blocks are cut on a coarser grid, as the time of a minimum cut grows faster than its area.
_LARGEST_GRAPH = 160


@kernel
def _mismatch(features: Array, one: int, other: int) -> float:
    """How much a change from one pixel to the other would show. Detail hides it (Kwatra et al., 2003)."""
    a, b = np.uint64(min(max(one, 0), len(features) - 1)), np.uint64(min(max(other, 0), len(features) - 1))
    total = np.float32(0)
    for channel in range(3):
        total += (np.float32(features[a, channel]) - np.float32(features[b, channel])) ** 2
    return float(total / (np.float32(32) + np.float32(features[a, 3]) + np.float32(features[b, 3])))


@kernel
def lay_along_paths(features: Array, blocks: Array, chosen: Array, height: int, width: int, origins: Array) -> None:
    """Cut each overlap along its cheapest path (Efros and Freeman, 2001)."""
    sample_width, flat = features.shape[1], features.reshape(-1, features.shape[2])
    kept = np.empty((height, width), np.bool_)
    cost = np.empty((max(height, width), max(height, width) // 2 + 2), np.float32)
    for index in range(len(blocks)):
        block, corner = blocks[index], chosen[index, 0] * sample_width + chosen[index, 1]
        for y in range(height):
            for x in range(width):
                kept[y, x] = False
        for side in range(4):
            depth, length = block[4 + side], width if side < 2 else height
            if depth == 0:
                continue
            # Columns 1 to `depth` of `cost` run from the block's edge inwards; those on either side are walls.
            for along in range(length):
                cost[along, 0] = cost[along, depth + 1] = np.inf
                for inward in range(depth):
                    y, x = _from_side(side, along, inward, height, width)
                    old = origins[_wrapped(block[2] + y, origins.shape[0]), _wrapped(block[3] + x, origins.shape[1])]
                    here = 0.0 if old < 0 else _mismatch(flat, old, corner + y * sample_width + x)
                    if along:
                        here += min(cost[along - 1, inward], cost[along - 1, inward + 1], cost[along - 1, inward + 2])
                    cost[along, inward + 1] = here
            first, last = 1, depth
            for along in range(length - 1, -1, -1):
                at = first
                for other in range(first, last + 1):
                    at = other if cost[along, other] < cost[along, at] else at
                for inward in range(at - 1):
                    y, x = _from_side(side, along, inward, height, width)
                    kept[y, x] = True
                first, last = max(at - 1, 1), min(at + 1, depth)
        _paste(kept, 0, block, corner, sample_width, height, width, origins)


def lay_by_graph_cut(
    features: Array, block: Array, chosen: Array, size: Size, wraps: tuple[bool, bool], origins: Array
) -> None:
    """Take the pixels that leave the least visible seams, counting the old seams that they cover."""
    shift = max(math.ceil(math.log2(max(size) / _LARGEST_GRAPH)), 0)
    corner = int(chosen[0]) * features.shape[1] + int(chosen[1])
    terminal, arcs, neighbours = _graph(features, block, corner, *size, shift, *wraps, origins)
    kept = source_side(terminal.reshape(-1), arcs, neighbours).reshape(terminal.shape)
    _paste(kept, shift, block, corner, features.shape[1], *size, origins)


@kernel
def _graph(
    features: Array,
    block: Array,
    corner: int,
    height: int,
    width: int,
    shift: int,
    wraps_down: bool,
    wraps_across: bool,
    origins: Array,
) -> tuple[Array, Array, Array]:
    """One expansion move (Boykov et al., 2001) on every `2 ** shift`th pixel; the source's side keeps the old."""
    sample_width, flat = features.shape[1], features.reshape(-1, features.shape[2])
    rows, columns = ((height - 1) >> shift) + 1, ((width - 1) >> shift) + 1
    terminal = np.zeros((rows, columns), np.float32)
    arcs = np.zeros((rows * columns, 4), np.float32)
    neighbours = np.empty((rows * columns, 4), np.int32)
    olds = np.empty((rows, columns), np.int64)
    for row in range(rows):
        for column in range(columns):
            y, x = _wrapped(block[2] + (row << shift), origins.shape[0]), block[3] + (column << shift)
            olds[row, column] = origins[y, _wrapped(x, origins.shape[1])]
            for arc in range(4):
                neighbours[row * columns + column, arc] = row * columns + column
    for row in range(rows):
        for column in range(columns):
            node, old = row * columns + column, olds[row, column]
            new = corner + ((row * sample_width + column) << shift)
            for down in range(2):
                next_row, next_column = row + down, column + 1 - down
                if next_row == rows or next_column == columns:
                    continue
                beyond, step = olds[next_row, next_column], (sample_width if down else 1) << shift
                if old < 0 and beyond < 0:
                    continue
                keep_this = 0.0 if old < 0 else _seam(flat, old, new, step)
                keep_next = 0.0 if beyond < 0 else _seam(flat, beyond - step, new, step)
                if old < 0 or beyond < 0:
                    terminal[row, column] -= keep_this
                    terminal[next_row, next_column] -= keep_next
                    continue
                keep_both = min(_seam(flat, old, beyond - step, step), keep_this + keep_next)
                share = min(max(keep_both / 2, keep_both - keep_next), keep_this)
                terminal[row, column] -= share
                terminal[next_row, next_column] -= keep_both - share
                other = next_row * columns + next_column
                neighbours[node, 2 * down], neighbours[other, 2 * down + 1] = other, node
                arcs[node, 2 * down] = max(keep_this - share, 0)
                arcs[other, 2 * down + 1] = max(keep_next - keep_both + share, 0)
            # A block's border stays as it is, unless the canvas ends there.
            if old >= 0 and (
                (row == 0 and (wraps_down or block[2] > 0))
                or (row == rows - 1 and (wraps_down or block[2] + height < origins.shape[0]))
                or (column == 0 and (wraps_across or block[3] > 0))
                or (column == columns - 1 and (wraps_across or block[3] + width < origins.shape[1]))
            ):
                terminal[row, column] = _PINNED
    return terminal, arcs, neighbours


@kernel
def _seam(features: Array, one: int, other: int, step: int) -> float:
    """The cost of changing between two pieces, from the pixels `one` and `other` to those `step` further on."""
    if one == other:
        return 0.0
    return 0.5 + _mismatch(features, one, other) + _mismatch(features, one + step, other + step)


@kernel
def _paste(
    kept: Array, shift: int, block: Array, corner: int, sample_width: int, height: int, width: int, origins: Array
) -> None:
    for y in range(height):
        row = _wrapped(block[2] + y, origins.shape[0])
        for x in range(width):
            column = _wrapped(block[3] + x, origins.shape[1])
            if origins[row, column] < 0 or not kept[y >> shift, x >> shift]:
                origins[row, column] = corner + y * sample_width + x


@kernel
def _from_side(side: int, along: int, inward: int, height: int, width: int) -> tuple[int, int]:
    if side < 2:
        return (inward if side == 0 else height - 1 - inward), along
    return along, (inward if side == 2 else width - 1 - inward)


@kernel
def _wrapped(position: int, length: int) -> int:
    return position - length if position >= length else position
