"""The pixels that a fill may copy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...pixels.grids import all_in_cells, any_in_cells, crop
from ...pixels.masks import bounds_of
from ...pixels.types import Array
from ...region import Box
from ...runtime.cached import cached_property

_BLOCK = 16
_THINNEST = 5  # half the width of the narrowest source that yields pieces


@dataclass(frozen=True, eq=False)
class Source:
    maps: Sequence[Array]  # (H, W, C), of the same types as the picture's
    visible: Array  # the pixels that searches compare
    usable: Array  # those of them that a fill may copy; the same array, if no mask bars any

    @property
    def box(self) -> Box:
        return Box.of_shape(self.usable.shape)

    @cached_property
    def room(self) -> int:
        """About half the side of the largest square that can be copied whole."""
        for cells in (32, 256):  # a coarse look will do for a roomy source
            step = max(min(self.usable.shape) // cells, 1)
            whole = np.pad(all_in_cells(self.usable, step), 1)
            if (room := int(cv2.distanceTransform(whole.view(np.uint8), cv2.DIST_C, 3).max())) >= 10:
                break
        return room * step

    @property
    def holds_pieces(self) -> bool:
        return self.room >= _THINNEST

    def box_near(self, hole: Box, reach: int, wanted: int) -> Box:
        """Where to search: around the hole if `wanted` usable pixels are there, else around the nearest ones."""
        near = hole.grown(reach).clipped(self.box)
        if np.count_nonzero(self.usable[near.slices]) < wanted:
            rows, columns, room = self._usable_blocks
            distance = np.hypot(columns - (hole.left + hole.right) / 2, rows - (hole.top + hole.bottom) / 2)
            # Prefer a roomy source to a nearer sliver.
            nearest = np.argmin((distance + reach) / np.minimum(room, wanted**0.5) ** 0.5)
            x, y = int(columns[nearest]), int(rows[nearest])
            near = Box(x, y, x + _BLOCK, y + _BLOCK).grown(reach + max(hole.width, hole.height)).clipped(self.box)
        return bounds_of(self.usable[near.slices]).moved(near.left, near.top)

    @cached_property
    def _usable_blocks(self) -> tuple[Array, Array, Array]:
        """The corners of the blocks that hold usable pixels, and about how thick the usable area is at each."""
        blocks = any_in_cells(crop(self.usable, Box(0, 0, self.box.right + _BLOCK, self.box.bottom + _BLOCK)), _BLOCK)
        rows, columns = np.nonzero(blocks)
        room = cv2.distanceTransform(np.pad(blocks, 1).view(np.uint8), cv2.DIST_C, 3)[rows + 1, columns + 1]
        return rows * _BLOCK, columns * _BLOCK, room * _BLOCK
