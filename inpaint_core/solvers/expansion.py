"""Give each pixel one of several overlapping pictures, by α-expansion (Boykov et al., 2001; Kwatra et al., 2003)."""

import numpy as np

from ..pixels.types import Array
from ..runtime.kernels import kernel
from .mincut import source_side


@kernel
def _difference(pictures: Array, first: int, second: int, y: int, x: int) -> float:
    """Distance to the power 1.5: one broken edge must cost more than much slightly different grain."""
    total = np.float32(0)
    for channel in range(pictures.shape[3]):
        step = pictures[first, y, x, channel] - pictures[second, y, x, channel]
        total += step * step
    distance = np.sqrt(total)
    return distance * np.sqrt(distance)


@kernel
def _seam(pictures: Array, first: int, second: int, y: int, x: int, v: int, u: int, toll: float) -> float:
    if first == second:
        return 0.0
    return _difference(pictures, first, second, y, x) + _difference(pictures, first, second, v, u) + toll


@kernel
def expand(pictures: Array, costs: Array, labels: Array, order: Array, toll: float) -> None:
    """Let each label of `order` in turn take over the pixels where that lowers the total cost.

    `pictures` is (K, H, W, C) and `costs` (K, H, W), infinite where a picture may not go. `labels` (H, W) is updated
    in place; -1 marks pixels that take no part. A seam costs the pictures' difference on both its sides, plus `toll`.
    """
    height, width = labels.shape
    node_at = np.empty((height, width), np.int32)
    for turn in range(len(order)):
        new = np.int64(order[turn])
        count = 0
        for y in range(height):
            for x in range(width):
                movable = labels[y, x] >= 0 and labels[y, x] != new and costs[new, y, x] < np.inf
                node_at[y, x] = count if movable else -1
                count += movable
        # The source's side takes the new label; `terminal` is what a pixel gains by that.
        terminal = np.zeros(count, np.float32)
        arcs = np.zeros((count, 4), np.float32)
        neighbours = np.empty((count, 4), np.int32)
        for y in range(height):
            for x in range(width):
                node = node_at[y, x]
                if node < 0:
                    continue
                own = np.int64(labels[y, x])
                terminal[node] += costs[own, y, x] - costs[new, y, x]
                for arc in range(4):
                    v, u = y + (arc == 2) - (arc == 3), x + (arc == 0) - (arc == 1)
                    neighbours[node, arc] = node
                    if not (0 <= v < height and 0 <= u < width) or labels[v, u] < 0:
                        continue
                    other, theirs = node_at[v, u], np.int64(labels[v, u])
                    if other >= 0:
                        neighbours[node, arc] = other
                        if arc & 1:
                            continue
                    now = _seam(pictures, own, theirs, y, x, v, u, toll)
                    if_this = _seam(pictures, new, theirs, y, x, v, u, toll)
                    if other < 0:
                        terminal[node] += now - if_this
                        continue
                    if_that = if_this if own == theirs else _seam(pictures, own, new, y, x, v, u, toll)
                    now = min(now, if_this + if_that)  # a cut can only price seams that obey the triangle inequality
                    terminal[node] += (now + if_that - if_this) / 2
                    terminal[other] += (now + if_this - if_that) / 2
                    arcs[node, arc] = arcs[other, arc ^ 1] = (if_this + if_that - now) / 2
        taken = source_side(terminal, arcs, neighbours)
        for y in range(height):
            for x in range(width):
                if node_at[y, x] >= 0 and taken[node_at[y, x]]:
                    labels[y, x] = new
