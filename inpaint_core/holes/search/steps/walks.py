"""Candidates that step, again and again, until they meet pixels that can be copied.

No single transform can fill a hole that is wider than the pattern left beside it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ....geometry.transforms import grid_of
from ....pixels.types import Array, Scalar
from ....region import Box
from ....runtime.kernels import kernel
from ...context import Context
from ..views import MISSING, SourceView

_MOST_STEPS = 16


class Step(NamedTuple):
    field: Array  # (h, w, 2): how far one step moves each cell of the boundary's box
    penalty: Array  # (arcs,)


class Walks(NamedTuple):
    """Where S steps lead. Places are the x, y of cells of the boundary's box, and may lie outside it."""

    fields: Array  # (S, h, w, 2)
    counts: Array  # (S, h, w): how many steps take each cell to one that can be copied; 0 if none do
    ends: Array  # (2, S, h, w, 2): that place, and the next such place further on

    @classmethod
    def of(cls, steps: Sequence[Step], context: Context, plain: SourceView) -> "Walks":
        crops, boundary = context.crops, context.boundary
        # A piece needs a cell to spare, in which its seams are cut.
        # It must not end in a mirror image of the source either, in which a slanted line turns back.
        spare = np.array(crops.reflected[::-1]) // (crops.shrink * crops.cell) + 1
        free = cv2.erode((plain.layers[MISSING] == 0).view(np.uint8), np.ones(2 * spare + 1, np.uint8))
        fields = np.array([step.field for step in steps], np.float32)
        return cls(fields, *_walk(fields, boundary.hole | (boundary.weight > 0), free, *plain.home))


def repeated(field: Array, times: int) -> list[Array]:
    """How far one step moves each cell, then two, and so on."""
    grid, moves = grid_of(Box.of_shape(field.shape)), [field]
    while len(moves) < times:
        moves.append(moves[-1] + cv2.remap(field, grid + moves[-1], None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE))
    return moves


@kernel
def _walk(fields: Array, wanted: Array, free: Array, home_x: float, home_y: float) -> tuple[Array, Array]:
    """Beyond the box, a field goes on as it is at its edge."""
    steps, height, width, _ = fields.shape
    counts, ends = np.zeros((steps, height, width), np.uint8), np.zeros((2, steps, height, width, 2), np.float32)
    for index in range(steps):
        flat = fields[index].reshape(-1)
        for row in range(height):
            for column in range(width):
                x, y, is_inside = np.float32(column), np.float32(row), False
                for count in range(1, _MOST_STEPS + 2 if wanted[row, column] else 0):
                    u = min(max(x, np.float32(0)), np.float32(width - 1.001))
                    v = min(max(y, np.float32(0)), np.float32(height - 1.001))
                    at, below = np.uint32(2 * (int(v) * width + int(u))), np.uint32(2 * width)
                    right, lower = u - np.floor(u), v - np.floor(v)
                    x += _between(flat, at, below, right, lower)
                    y += _between(flat, at + np.uint32(1), below, right, lower)
                    arrived = int(counts[index, row, column] > 0)
                    ends[arrived, index, row, column, 0], ends[arrived, index, row, column, 1] = x, y
                    there_x, there_y, was_inside = x + home_x + 0.5, y + home_y + 0.5, is_inside
                    is_inside = 0 <= there_x < free.shape[1] and 0 <= there_y < free.shape[0]
                    is_free = is_inside and free[int(there_y), int(there_x)]
                    if (arrived and is_free) or (was_inside and not is_inside):
                        break
                    if is_free and count <= _MOST_STEPS:
                        counts[index, row, column] = count
    return counts, ends


@kernel
def _between(flat: Array, at: Scalar, below: Scalar, right: Scalar, lower: Scalar) -> Scalar:
    upper = flat[at] + right * (flat[at + np.uint32(2)] - flat[at])
    under = flat[at + below] + right * (flat[at + below + np.uint32(2)] - flat[at + below])
    return upper + lower * (under - upper)
