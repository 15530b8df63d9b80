"""A picture of any depth, read in the colours that all of this package's thresholds are stated in."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.features import Tones, opponent_colors
from ..pixels.types import Array
from ..region import Box


@dataclass(frozen=True)
class Photo:
    """Colours are float32: lightness from 0 to 100 and, unless the photo is grey, two colour differences."""

    pixels: Array  # (H, W, C), without alpha
    alpha: Array | None = None

    @property
    def box(self) -> Box:
        return Box.of_shape(self.pixels.shape)

    def part(self, box: Box) -> Photo:
        return Photo(self.pixels[box.slices], None if self.alpha is None else self.alpha[box.slices])

    def unit(self, cell: int = 1) -> Array:
        """The channels from 0 to 1, as means over squares of `cell` pixels. Squares at the far edges may be cut short."""
        pixels = self.pixels
        tones = Tones.of(np.nan_to_num(pixels[:: max(len(pixels) // 100, 1)]))
        if cell == 1:
            return tones.unit(pixels)
        # Integers are averaged first, which spares a float copy of a large photo.
        if pixels.dtype.kind == "u":
            return tones.unit(to_cells(pixels, cell))
        return to_cells(tones.unit(pixels), cell)

    def colors(self, cell: int = 1) -> Array:
        return opponent_colors(self.unit(cell))

    def visible(self, cell: int = 1) -> Array:
        """Which pixels or cells are not transparent."""
        if self.alpha is None:
            return np.ones((-(-self.box.height // cell), -(-self.box.width // cell)), bool)
        return mask_to_cells(self.alpha > 0, cell)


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
    return to_cells(mask.view(np.uint8) * np.uint8(255), cell) >= 127


def mask_from_cells(cells: Array, cell: int, shape: tuple[int, ...]) -> Array:
    """Back at full size, with a smooth outline."""
    full = cv2.resize(cells.view(np.uint8) * np.uint8(255), None, fx=cell, fy=cell, interpolation=cv2.INTER_LINEAR)
    return full[: shape[0], : shape[1]] >= 96


def parts_touching(mask: Array, seeds: Array) -> Array:
    """The connected parts of `mask` that hold a seed."""
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    kept = np.zeros(count, bool)
    kept[labels[seeds & mask]] = True
    return kept[labels]


def distance_to(mask: Array) -> Array:
    return cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 5)


def disc(radius: int) -> Array:
    ys, xs = np.ogrid[-radius : radius + 1, -radius : radius + 1]
    return (np.hypot(ys, xs) <= radius + 0.5).astype(np.uint8)


def opened(mask: Array, radius: int) -> Array:
    """Without the parts that are too thin to hold a disc."""
    return cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_OPEN, disc(radius)).view(bool)


def closed(mask: Array, radius: int) -> Array:
    """With the gaps filled that are too thin to hold a disc."""
    return ~opened(~mask, radius)


def blurred(image: Array, sigma: float) -> Array:
    return cv2.GaussianBlur(image, (0, 0), sigma).reshape(image.shape)
