"""The picture while it is being healed: what is known, what may be copied and what is still to fill."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...operations.corners import Corners
from ...pixels.depth import to_unit
from ...pixels.grids import crop
from ...pixels.palette import palette_of
from ...pixels.types import Array
from ...region import Box
from ...runtime.cached import cached_property
from ..presets import Preset
from .levels import Levels
from .other_photo import OtherPhoto
from .source import Source

_LINES = 32  # rows, and columns, in which edges are looked at
_ENOUGH_TO_TELL = 1200  # pixels, that a picture has no palette
_DITHERED = 32  # colours; a picture with no more is drawn, however rough it is
_EDGE = 24  # levels


@dataclass
class Scene:
    """Jobs that run side by side only read it; their results are written once all have finished."""

    maps: list[Array]  # (H, W, C), filled in place; zero where pending
    has_alpha: bool
    pending: Array
    known: Array  # a fill must join these: visible originals, and earlier fills
    source: Source  # the same maps, where they were visible from the start
    guide: Array | None  # (H, W, C) like the first map's colours
    guide_weight: Array | None  # (H, W) uint8
    adapt: bool
    roles: tuple[str, ...]  # of the maps
    perspective: str | Corners
    preset: Preset
    material: Sequence[OtherPhoto] = ()

    def __post_init__(self) -> None:
        self.box = Box.of_shape(self.pending.shape)
        self.levels = [
            Levels.of(pixels, self.known, self.has_alpha and not index, role == "color")
            for index, (pixels, role) in enumerate(zip(self.maps, self.roles, strict=True))
        ]
        self.palette = self._palette()
        self.adapt &= self.palette is None or not self.is_crisp  # pixel art is copied as it is

    def _palette(self) -> Array | None:
        """The first map's colours, if it has few. A sparse look at them settles that for a photo."""
        for step in (int(self.box.area**0.5) // 40 + 1, 1):
            colors = self.maps[0][::step, ::step][self.source.visible[::step, ::step]]
            palette = palette_of(colors[None]) if len(colors) else None
            if palette is None and len(colors) > _ENOUGH_TO_TELL:
                break
        return palette

    @cached_property
    def is_crisp(self) -> bool:
        """Whether its edges are bare steps between flat areas, as in a depth map, a screenshot or pixel art."""
        first, visible = self.maps[0][..., :1], self.source.visible
        step = np.concatenate([self._steps(first, visible), self._steps(first.swapaxes(0, 1), visible.T)])
        edges = np.flatnonzero(step[:-1] > _EDGE)
        are_bare = len(edges) >= 4 and np.mean(np.fmax(step[edges - 1], step[edges + 1]) < 0.15 * step[edges]) > 0.7
        is_smooth = np.count_nonzero(step <= 1) > np.count_nonzero(step > 1)
        return bool(are_bare and (is_smooth or (self.palette is not None and len(self.palette) <= _DITHERED)))

    def _steps(self, pixels: Array, visible: Array) -> Array:
        """From pixel to pixel along a few rows, in levels; NaN where one of the two is not visible."""
        some = np.s_[:: len(visible) // _LINES + 1]
        levels = np.where(visible[some], self.levels[0].as_bytes(pixels[some])[..., 0], np.float32(np.nan))
        return np.abs(np.diff(levels, prepend=np.float32(np.nan))).ravel()

    @property
    def exact(self) -> bool:
        """Whether pixels must be copied unturned and whole, as material sets and unadapted fills need."""
        return not self.is_steered or not self.adapt

    @property
    def is_steered(self) -> bool:
        """Whether searches see one map of colours alone, so that their corrections apply to it."""
        return self.roles == ("color",)

    @property
    def searches_all_maps(self) -> bool:
        """Whether a material set's further maps count in searches. A guide is in the first map's colours alone."""
        return len(self.maps) > 1 and self.guide is None

    def restricted_to(self, box: Box, area: Array) -> Scene | None:
        """With nothing known or usable beyond this `area` of `box`; None if that leaves nothing to copy."""
        if not (area & self.source.usable[box.slices]).any():
            return None

        def within(mask: Array) -> Array:
            kept = np.zeros(mask.shape, bool)
            kept[box.slices] = mask[box.slices] & area
            return kept

        narrowed, visible = copy.copy(self), within(self.source.visible)
        usable = visible if self.source.usable is self.source.visible else within(self.source.usable)
        narrowed.known, narrowed.source = within(self.known), Source(self.maps, visible, usable)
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
        if self.searches_all_maps:
            for index in range(1, len(self.maps)):
                other = _as_rgb(self.levels[index].as_bytes(crop(self.maps[index], box)))
                image = cv2.addWeighted(image, 1 - 1 / (index + 2), other, 1 / (index + 2), 0)
        return image

    def guide_image(self, box: Box) -> tuple[Array, Array] | None:
        """The guide's colours and weights in `box`, if any is painted there."""
        if self.guide is None or self.guide_weight is None or not (weight := crop(self.guide_weight, box)).any():
            return None
        return _as_rgb(self.levels[0].as_bytes(crop(self.guide, box))), weight


def _as_rgb(color: Array) -> Array:
    channels = color.shape[2]
    if channels == 1:
        return cv2.cvtColor(color, cv2.COLOR_GRAY2RGB)
    if channels == 2:
        return np.ascontiguousarray(color[..., [0, 1, 1]])
    if channels > 3:  # the further ones, such as CMYK's black, count as lightness
        return cv2.addWeighted(color[..., :3], 0.6, _as_rgb(color[..., 3:].max(2, keepdims=True)), 0.4, 0)
    return color
