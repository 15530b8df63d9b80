"""Aligned frames laid over a part of the picture, at a small scale, and where they differ from it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..geometry.transforms import apply, cells_to_pixels, grid_of, translation
from ..holes.source_map import flags_at
from ..holes.surroundings.levels import Levels
from ..holes.surroundings.other_photo import OtherPhoto, resampled
from ..pixels.blur import blurred
from ..pixels.features import length, opponent_colors
from ..pixels.grids import all_in_cells, crop
from ..pixels.picture import Picture
from ..pixels.types import Array
from ..region import Box
from ..selection.photo import to_cells
from .parallax import surface_shifts

# A frame differs where it is off by this much on CIELAB's scale, plus so many times its usual difference.
_LEAST_DIFFERENCE, _OVER_NOISE = 3.5, 3.0
_LIGHT = 12.0  # a larger difference in colour is no change of light
_MOST_PARALLAX = 56  # cells
_SQUARE = np.ones((3, 3), np.uint8)


@dataclass(frozen=True)
class Overlay:
    """A frame, shifted so that one of the scene's surfaces lines up. The arrays are in the cells of an `Underlay`."""

    photo: OtherPhoto
    shift: Array  # (h, w, 2), beyond the photo's homography
    colors: Array
    shown: Array
    misfit: Array  # above 1 where it differs from the picture; 0 where either shows nothing
    tolerance: float  # the difference in colour that this 1 stands for


@dataclass(frozen=True)
class Underlay:
    """A box of the picture, in square cells."""

    box: Box
    cell: int
    colors: Array  # black where it is not known
    masked: Array  # the same, with what lies under the mask
    known: Array
    levels: Levels

    @classmethod
    def of(cls, picture: Picture, known: Array, box: Box, levels: Levels, most_cells: int) -> Underlay:
        """`known` covers `box`, which may grow a little to hold whole cells."""
        cell = math.ceil(math.sqrt(box.area / most_cells))
        box = Box(box.left, box.top, box.right + -box.width % cell, box.bottom + -box.height % cell)
        known = all_in_cells(crop(known, Box(0, 0, box.width, box.height)), cell)
        with np.errstate(invalid="ignore"):
            colors = _colors(to_cells(levels.as_bytes(crop(picture.color, box)), cell))
        return cls(box, cell, colors * known[..., None], colors, known, levels)

    def overlays(self, photo: OtherPhoto, surfaces: int) -> list[Overlay]:
        """One for each of at most this many surfaces."""
        height, width = self.known.shape
        spare = min(max(height, width) // 5 + 2, _MOST_PARALLAX)
        cells = grid_of(Box(0, 0, width, height).grown(spare))
        points = apply(translation(*self.box[:2]) @ cells_to_pixels(self.cell), cells)
        maps, shown = photo.seen_at(points, self.cell, cv2.INTER_LINEAR)
        colors = _colors(self.levels.as_bytes(photo.as_picture(maps)[0][..., : photo.like.color.shape[2]]))
        inner, views = np.s_[spare : spare + height, spare : spare + width], []
        own, theirs = _grey(self.colors), _grey(colors[inner])
        for shift in surface_shifts(own, self.known, theirs, shown[inner], surfaces, spare):
            points = cells[inner] + shift + spare
            seen, present = resampled(colors, points), flags_at(shown, points)
            both = self.known & present
            seen += light_between(seen, self.colors, both)
            views.append((shift, seen, present, difference(np.where(both[..., None], self.colors, seen), seen) * both))
        least = np.min([np.where(present, distance, np.inf) for *_, present, distance in views], axis=0)
        least = least[self.known & np.isfinite(least)]
        tolerance = _LEAST_DIFFERENCE + _OVER_NOISE * float(np.quantile(least, 0.4)) if least.size else np.inf
        return [Overlay(photo, shift, seen, at, distance / tolerance, tolerance) for shift, seen, at, distance in views]


def difference(one: Array, other: Array) -> Array:
    """How far apart two pictures' colours are, beyond what noise and a slip by a cell explain."""
    one, other = blurred(one, 0.7), blurred(other, 0.7)

    def beyond(these: Array, those: Array) -> Array:
        return cv2.max(cv2.subtract(these, cv2.dilate(those, _SQUARE)), cv2.subtract(cv2.erode(those, _SQUARE), these))

    excess = np.maximum(cv2.max(beyond(one, other), beyond(other, one)), 0).reshape(one.shape)
    return length(excess) + 0.15 * length(one - other)


def light_between(colors: Array, wanted: Array, both: Array) -> Array:
    """The smooth part of what `colors` lack of the `wanted` ones, judged where `both` are known."""
    lack = wanted - colors
    weight = (both / (1 + (length(lack) / _LIGHT) ** 4)).astype(np.float32)[..., None]
    sums = cv2.resize(np.dstack([lack * weight, weight]), (12, 12), interpolation=cv2.INTER_AREA)
    sums = cv2.GaussianBlur(sums, (0, 0), 2.5)
    return cv2.resize(sums[..., :-1] / (sums[..., -1:] + 0.01), both.shape[::-1]).reshape(colors.shape)


def _colors(levels: Array) -> Array:
    return opponent_colors(levels * np.float32(1 / 255))


def _grey(colors: Array) -> Array:
    return cv2.convertScaleAbs(colors[..., 0], alpha=2.55)
