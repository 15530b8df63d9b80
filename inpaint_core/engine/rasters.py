"""The editors' pixels as arrays, and back."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..bridge.pipe.rasters import Raster
from ..pixels.depth import full_scale, mix, to_unit
from ..pixels.grids import crop
from ..pixels.types import Array
from ..region import Box


class Placed(NamedTuple):
    """(H, W, C) pixels, in red, green, blue order, and where they lie on the canvas."""

    box: Box
    pixels: Array

    @classmethod
    def of_raster(cls, raster: Raster, bgr: bool = False) -> Placed:
        shape = raster.box.height, raster.box.width, raster.channels
        return cls(raster.box, _reordered(np.frombuffer(raster.data, raster.depth).reshape(shape), bgr))

    def as_picture(self, box: Box) -> Placed:
        """With alpha, and over exactly `box`."""
        if self.pixels.shape[2] not in (1, 3):
            return self if box == self.box else Placed(box, self.within(box))
        pixels = _channels(self.pixels, (*range(self.pixels.shape[2]), 0))
        pixels[..., -1] = full_scale(pixels.dtype)
        return Placed(self.box, pixels).as_picture(box)

    def raster(self, bgr: bool = False) -> Raster:
        return Raster(self.box, self.pixels.shape[2], self.pixels.dtype.name, _reordered(self.pixels, bgr).tobytes())

    def within(self, box: Box) -> Array:
        """A copy of what lies in `box`; zero where there is nothing."""
        pixels = crop(self.pixels, box.relative_to(self.box))
        return pixels if pixels.flags.owndata else pixels.copy()

    def under(self, top: Placed, box: Box) -> Placed:
        """What `box` shows with `top` laid over these pixels."""
        pixels = self.within(box)
        if (shared := box.clipped(top.box)).area:
            color = top.within(shared)
            opacity = to_unit(color[..., -1]).clip(0, 1)
            color[..., -1] = full_scale(color.dtype)
            place = shared.relative_to(box).slices
            pixels[place] = mix(pixels[place], color, opacity, has_alpha=True)
        return Placed(box, pixels)


def is_opaque(pixels: Array) -> bool:
    return bool(pixels[..., -1].min() >= full_scale(pixels.dtype))


def without_alpha(pixels: Array) -> Array:
    return _channels(pixels, range(pixels.shape[2] - 1))


def _reordered(pixels: Array, bgr: bool) -> Array:
    return _channels(pixels, (2, 1, 0, 3)) if bgr and pixels.shape[2] == 4 else pixels


def _channels(pixels: Array, order: range | tuple[int, ...]) -> Array:
    """Plane by plane: several times faster than indexing the last axis."""
    chosen = np.empty((*pixels.shape[:2], len(order)), pixels.dtype)
    for to, channel in enumerate(order):
        chosen[..., to] = pixels[..., channel]
    return chosen
