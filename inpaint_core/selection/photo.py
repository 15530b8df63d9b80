"""A picture of any depth, read in the colours in which this folder's thresholds are stated."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.features import Tones, opponent_colors
from ..pixels.types import Array
from ..region import Box

_STRIP = 32  # rows


@dataclass(frozen=True)
class Photo:
    """Colours are float32: lightness from 0 to 100 and, unless the photo is grey, two colour differences."""

    pixels: Array  # (H, W, C), without alpha
    alpha: Array | None
    tones: Tones

    @classmethod
    def of(cls, pixels: Array, alpha: Array | None = None) -> Photo:
        return cls(pixels, alpha, tones_of(pixels))

    @property
    def box(self) -> Box:
        return Box.of_shape(self.pixels.shape)

    def part(self, box: Box) -> Photo:
        return Photo(self.pixels[box.slices], None if self.alpha is None else self.alpha[box.slices], self.tones)

    def unit(self, cell: int = 1) -> Array:
        """Grey or RGB from 0 to 1, as means over squares of `cell` pixels."""
        # Integers are averaged first, which spares a float copy of a large photo.
        if self.pixels.dtype.kind == "u":
            unit = self.tones.unit(to_cells(self.pixels, cell))
        else:
            unit = to_cells(self.tones.unit(self.pixels), cell)
        if unit.shape[2] == 4:  # CMYK
            return (1 - unit[..., :3]) * (1 - unit[..., 3:])
        return unit if unit.shape[2] in (1, 3) else unit.mean(axis=2, keepdims=True)

    def colors(self, cell: int = 1) -> Array:
        return opponent_colors(self.unit(cell))

    def lightness(self) -> Array:
        """(H, W) float32, from 0 to 1. It is made in strips, which spares a float copy of a large photo."""
        lightness = np.empty(self.pixels.shape[:2], np.float32)
        for top in range(0, len(lightness), _STRIP):
            unit = self.part(Box(0, top, self.box.right, top + _STRIP)).unit()
            grey = cv2.cvtColor(unit, cv2.COLOR_RGB2GRAY) if unit.shape[2] == 3 else unit[..., 0]
            lightness[top : top + _STRIP] = grey
        return lightness

    def visible(self, cell: int = 1) -> Array:
        """Which pixels or cells are not transparent."""
        if self.alpha is None:
            return np.ones((-(-self.box.height // cell), -(-self.box.width // cell)), bool)
        return mask_to_cells(self.alpha > 0, cell)


def tones_of(pixels: Array) -> Tones:
    if pixels.dtype == np.uint8:  # a dark one is a night scene, not a dim copy of a bright one
        return Tones(0, 255)
    return Tones.of(np.nan_to_num(pixels[:: len(pixels) // 100 + 1, :: pixels.shape[1] // 100 + 1]))


def to_cells(image: Array, cell: int) -> Array:
    """Means over squares of `cell` pixels, with the last row and column repeated to fill theirs."""
    if cell == 1:
        return image
    height, width = (-(-side // cell) for side in image.shape[:2])
    padding = [(0, height * cell - image.shape[0]), (0, width * cell - image.shape[1]), (0, 0)][: image.ndim]
    padded = np.pad(image, padding, "edge") if np.any(padding) else image
    return cv2.resize(padded, (width, height), interpolation=cv2.INTER_AREA).reshape(height, width, *image.shape[2:])


def mask_to_cells(mask: Array, cell: int) -> Array:
    """The cells of which at least half is marked."""
    return to_cells(mask * np.uint8(255), cell) >= 127


def mask_from_cells(cells: Array, cell: int, shape: tuple[int, ...]) -> Array:
    """Back at full size, with a smooth outline."""
    full = cv2.resize(cells * np.uint8(255), None, fx=cell, fy=cell, interpolation=cv2.INTER_LINEAR)
    return full[: shape[0], : shape[1]] >= 96
