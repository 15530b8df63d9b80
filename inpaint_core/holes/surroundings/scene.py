"""The picture while it is being healed: what is known, what may be copied and what is still to fill."""

from __future__ import annotations

import copy
import functools
from dataclasses import dataclass

import cv2
import numpy as np

from ...operations.corners import Corners
from ...pixels.depth import to_unit
from ...pixels.grids import all_in_cells, any_in_cells, crop
from ...pixels.masks import bounds_of
from ...pixels.types import Array
from ...region import Box
from .levels import Levels

_BLOCK = 16
_THINNEST_SOURCE = 5  # half the width of the narrowest source that yields pieces


@dataclass
class Scene:
    """Jobs that run side by side only read it; their results are written once all have finished."""

    maps: list[Array]  # (H, W, C), filled in place; zero where pending
    has_alpha: bool
    pending: Array
    known: Array  # a fill must join these: visible originals, and earlier fills
    visible: Array  # the originals that searches compare
    usable: Array  # those of them that a fill may copy; the same array, if no mask bars any
    guide: Array | None  # (H, W, C) like the first map's colours
    guide_weight: Array | None  # (H, W) uint8
    adapt: bool
    roles: tuple[str, ...]  # of the maps
    perspective: str | Corners

    def __post_init__(self) -> None:
        self.box = Box.of_shape(self.pending.shape)
        self.levels = [
            Levels.of(pixels, self.known, self.has_alpha and not index, role == "color")
            for index, (pixels, role) in enumerate(zip(self.maps, self.roles, strict=True))
        ]

    @property
    def exact(self) -> bool:
        """Whether pixels must be copied unturned and whole, as material sets and unadapted fills need."""
        return not self.is_steered or not self.adapt

    @property
    def is_steered(self) -> bool:
        """Whether searches see one map of colours alone, so that their corrections apply to it."""
        return self.roles == ("color",)

    @functools.cached_property
    def room(self) -> int:
        """About half the side of the largest square that can be copied whole."""
        step = max(min(self.usable.shape) // 256, 1)
        whole = np.pad(all_in_cells(self.usable, step), 1)
        return int(cv2.distanceTransform(whole.view(np.uint8), cv2.DIST_C, 3).max()) * step

    @property
    def holds_pieces(self) -> bool:
        return self.room >= _THINNEST_SOURCE

    def restricted_to(self, box: Box, area: Array) -> Scene:
        """With nothing known or usable beyond this `area` of `box`, unless that leaves nothing to copy."""
        if not (area & self.usable[box.slices]).any():
            return self

        def within(mask: Array) -> Array:
            kept = np.zeros(mask.shape, bool)
            kept[box.slices] = mask[box.slices] & area
            return kept

        narrowed = copy.copy(self)
        narrowed.known, narrowed.visible = within(self.known), within(self.visible)
        narrowed.usable = narrowed.visible if self.usable is self.visible else within(self.usable)
        for cached in ("room", "_usable_blocks"):
            vars(narrowed).pop(cached, None)
        return narrowed

    def search_image(self, box: Box) -> Array:
        """What searches see of `box`: 8-bit RGB, black where it is transparent, with a set's other maps mixed in.

        It may be a view, which changes when the hole is filled.
        """
        pixels = crop(self.maps[0], box)
        image = _as_rgb(self.levels[0].as_bytes(pixels[..., :-1] if self.has_alpha else pixels))
        if self.has_alpha:
            alpha = pixels[..., -1:]
            alpha = alpha if alpha.dtype == np.uint8 else (np.clip(to_unit(alpha), 0, 1) * 255).astype(np.uint8)
            image = cv2.multiply(image, cv2.cvtColor(alpha, cv2.COLOR_GRAY2RGB), scale=1 / 255)
        if self.guide is None:  # a guide is in the first map's colours alone
            for index in range(1, len(self.maps)):
                other = _as_rgb(self.levels[index].as_bytes(crop(self.maps[index], box)))
                image = cv2.addWeighted(image, 1 - 1 / (index + 2), other, 1 / (index + 2), 0)
        return image

    def guide_image(self, box: Box) -> tuple[Array, Array] | None:
        """The guide's colours and weights in `box`, if any is painted there."""
        if self.guide is None or self.guide_weight is None or not (weight := crop(self.guide_weight, box)).any():
            return None
        return _as_rgb(self.levels[0].as_bytes(crop(self.guide, box))), weight

    def source_box(self, hole: Box, reach: int, wanted: int) -> Box:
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

    @functools.cached_property
    def _usable_blocks(self) -> tuple[Array, Array, Array]:
        """The corners of the blocks that hold usable pixels, and about how thick the usable area is at each."""
        blocks = any_in_cells(crop(self.usable, Box(0, 0, self.box.right + _BLOCK, self.box.bottom + _BLOCK)), _BLOCK)
        rows, columns = np.nonzero(blocks)
        room = cv2.distanceTransform(np.pad(blocks, 1).view(np.uint8), cv2.DIST_C, 3)[rows + 1, columns + 1]
        return rows * _BLOCK, columns * _BLOCK, room * _BLOCK


def _as_rgb(color: Array) -> Array:
    channels = color.shape[2]
    if channels == 1:
        return cv2.cvtColor(color, cv2.COLOR_GRAY2RGB)
    if channels == 2:
        return np.ascontiguousarray(color[..., [0, 1, 1]])
    if channels > 3:  # the further ones, such as CMYK's black, count as lightness
        return cv2.addWeighted(color[..., :3], 0.6, _as_rgb(color[..., 3:].max(2, keepdims=True)), 0.4, 0)
    return color
