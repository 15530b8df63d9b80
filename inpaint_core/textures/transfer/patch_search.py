"""The kernels of the small-patch transfer: choosing a source for each 5 x 5 patch, and letting the patches vote.

Features are int16 (H + 4, W + 4, C), with C a multiple of 8. A *field* is int32 (H, W): for the patch around each pixel
of the target, the flat index in the source's features of its source's top left.
"""

from typing import NamedTuple

import numpy as np

from ...pixels.types import Array
from ...runtime.kernels import kernel

PATCH = 5
STYLE_CHANNELS = 3  # the first of the features; the others are guides
# Uses of the source are counted in square cells of 2 to this power a side.
CELL_BITS = 1
_LEAF = 8
_TREE_POINTS = 2**17


class Tree(NamedTuple):
    """A balanced k-d tree over source patches. Node n has the children 2n and 2n + 1.

    SciPy's cannot be asked from inside a kernel, and its queries alone would take longer than the whole transfer.
    """

    axes: Array
    thresholds: Array
    patches: Array  # in the order of the leaves, so that neighbours here look alike


def build_tree(features: Array, patches: Array, rng: np.random.Generator) -> Tree:
    """Over these patches, or an even share of them."""
    count = min(max(1 << (len(patches) - 1).bit_length(), 2 * _LEAF), _TREE_POINTS)
    patches = patches[((np.arange(count) + rng.random(count)) * (len(patches) / count)).astype(int)]
    table = np.empty((count, 3 * features.shape[2]), np.int16)
    _describe_all(features, patches, table)
    order, axes, thresholds = np.arange(count, dtype=np.int32)[None], [np.zeros(1, int)], [np.zeros(1, np.int16)]
    while (size := order.shape[1]) > _LEAF:
        some = table[order[:, :: max(size // 16, 2)]].astype(np.float32)
        some -= some.mean(axis=1, keepdims=True)
        axes.append(np.einsum("nsd,nsd->nd", some, some).argmax(axis=1))
        values = table[order, axes[-1][:, None]].astype(np.int32)
        ranks = np.argsort(values, axis=1, kind="stable")
        thresholds.append(np.take_along_axis(values, ranks[:, size // 2, None], 1)[:, 0].astype(np.int16))
        order = np.take_along_axis(order, ranks, 1).reshape(-1, size // 2)
    return Tree(np.concatenate(axes).astype(np.int16), np.concatenate(thresholds), patches[order.reshape(-1)])


@kernel
def _describe(features: Array, patch: int, out: Array) -> None:
    """The descriptor by which the tree sorts a patch: its mean and its two slopes, in each channel."""
    width, channels = features.shape[1], features.shape[2]
    flat = features.reshape(-1)
    upper, lower = np.uint64((patch + width + 1) * channels), np.uint64((patch + 3 * width + 1) * channels)
    right = np.uint64(2 * channels)
    for channel in range(channels):
        at = np.uint64(channel)
        a, b, c, d = flat[upper + at], flat[upper + right + at], flat[lower + at], flat[lower + right + at]
        out[at] = a + b + c + d
        out[np.uint64(channels) + at] = b + d - a - c
        out[right + at] = c + d - a - b


@kernel
def _describe_all(features: Array, patches: Array, table: Array) -> None:
    for index in range(len(patches)):
        _describe(features, patches[index], table[index])


@kernel
def _error(source: Array, there: int, source_row: int, target: Array, here: int, target_row: int, channels: int) -> int:
    """The sum of squared differences in flat features."""
    total = np.int32(0)
    # A fixed length, narrow types and unsigned indices let the compiler use whole vectors.
    for start in range(0, channels * PATCH, 8 * PATCH):
        for row in range(PATCH):
            one, other = np.uint64(there + row * source_row + start), np.uint64(here + row * target_row + start)
            for i in range(8 * PATCH):
                difference = np.int32(np.int16(source[one + np.uint64(i)] - target[other + np.uint64(i)]))
                total = np.int32(total + difference * difference)
    return int(total)


@kernel
def improve(
    source: Array, cells: Array, tree: Tree, target: Array, field: Array, top: int, bottom: int, uses: Array,
    crowding: float, jump: float, lookups: int, sweep: int,
) -> None:  # fmt: skip
    """Give each patch in these rows the best of its source, its neighbours' continuations and look-alikes in the tree.

    A source costs `crowding` more for each use of its cell, and `jump` for each neighbour that it does not continue.
    `cells` gives each source's cell, or -1, and `uses` is kept up to date. Odd sweeps run backwards.
    """
    source_width, channels = source.shape[1], source.shape[2]
    source_row, target_row = source_width * channels, target.shape[1] * channels
    sources, targets = source.reshape(-1), target.reshape(-1)
    height, width = field.shape
    descriptor, tried = np.empty(3 * channels, np.int16), np.empty(5 + lookups, np.int64)
    continuations = np.empty(4, np.int64)
    for row in range(top, bottom):
        y = top + bottom - 1 - row if sweep & 1 else row
        for column in range(width):
            x = width - 1 - column if sweep & 1 else column
            patch = y * target.shape[1] + x
            best = tried[0] = field[y, x]
            count = 1
            for side in range(4):
                dy, dx = (side == 0) - (side == 1), (side == 2) - (side == 3)
                continuations[side] = -1
                if 0 <= y + dy < height and 0 <= x + dx < width:
                    candidate = continuations[side] = field[y + dy, x + dx] - dy * source_width - dx
                    if candidate != best and candidate != tried[count - 1] and 0 <= candidate < len(cells):
                        tried[count] = candidate
                        count += cells[candidate] >= 0
            # A good find spreads to its neighbours, so one patch in four is enough to look up.
            if lookups and (x + 2 * y + sweep) & 3 == 0:
                _describe(target, patch, descriptor)
                node = 1
                while node < len(tree.axes):
                    node = 2 * node + (descriptor[np.uint64(tree.axes[node])] >= tree.thresholds[node])
                first = (node - len(tree.axes)) * _LEAF
                for lookup in range(lookups):
                    # In the leaf, or one of those next to it.
                    place = ((patch * 31 + sweep * 7 + lookup) * 2654435761 >> 13) & (_LEAF << lookup % 4) - 1
                    tried[count] = tree.patches[(first ^ place) & len(tree.patches) - 1]
                    count += 1
            if count == 1:
                continue
            uses[cells[best]] -= 1
            least = np.inf
            for index in range(count):
                candidate = tried[index]
                cost = crowding * uses[cells[candidate]]
                for side in range(4):
                    cost += jump * (continuations[side] != candidate)
                if cost < least:
                    there, here = candidate * channels, patch * channels
                    cost += _error(sources, there, source_row, targets, here, target_row, channels)
                    if cost < least:
                        least, best = cost, candidate
            uses[cells[best]] += 1
            field[y, x] = best


@kernel
def vote(source: Array, field: Array, top: int, bottom: int, target: Array) -> None:
    """Set the style in these rows of the target's features to the mean of what the patches over each pixel say."""
    source_width, channels = source.shape[1], source.shape[2]
    flat, (height, width) = source.reshape(-1), field.shape
    for y in range(top, bottom):
        for x in range(target.shape[1]):
            first = second = third = count = 0
            for near_y in range(max(y - PATCH + 1, 0), min(y + 1, height)):
                for near_x in range(max(x - PATCH + 1, 0), min(x + 1, width)):
                    said = field[np.uint64(near_y), np.uint64(near_x)] + (y - near_y) * source_width + x - near_x
                    first += flat[np.uint64(said * channels)]
                    second += flat[np.uint64(said * channels + 1)]
                    third += flat[np.uint64(said * channels + 2)]
                    count += 1
            share = 1 / count
            target[y, x, 0], target[y, x, 1] = np.rint(first * share), np.rint(second * share)
            target[y, x, 2] = np.rint(third * share)
