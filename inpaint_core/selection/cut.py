"""Separating a thing from its surroundings along edges of colour (Boykov and Jolly, 2001)."""

import numpy as np

from ..pixels.types import Array
from ..solvers.expansion import neighbours_of
from ..solvers.mincut import source_side

CERTAIN = 1e4  # a gain that no outline outweighs
_EDGE_COST = 0.08  # of an outline along a strong edge, so that it stays smooth there too


def cut_out(gain: Array, colors: Array, free: Array, stiffness: float) -> Array:
    """The part of `free` with the most `gain`, less `stiffness` for each pixel of outline that follows no edge.

    An outline along the rim of `free` costs nothing.
    """
    taken, nodes = np.zeros(free.shape, bool), np.flatnonzero(free)
    if not nodes.size:
        return taken
    neighbours = neighbours_of(nodes, *free.shape)
    linked = neighbours >= 0
    neighbours = np.where(linked, neighbours, np.arange(len(nodes), dtype=np.int32)[:, None])
    own = colors[free]
    contrast = np.square(own[neighbours] - own[:, None]).sum(axis=2)
    arcs = stiffness * linked * (_EDGE_COST + np.exp(-contrast / (2 * contrast.mean() + 1)))
    taken[free] = source_side(gain[free].astype(np.float32), arcs.astype(np.float32), neighbours)
    return taken
