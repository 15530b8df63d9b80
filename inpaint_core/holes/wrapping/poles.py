"""The poles of an equirectangular panorama as a plain camera sees them: the ground is flat and its lines straight."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ...errors import InputError
from ...pixels.depth import to_type, working_type
from ...pixels.grids import dilated
from ...pixels.masks import bounds_of
from ...pixels.types import Array
from ...region import MIN_REACH, Box

# Angles from the pole, as shares of the picture's height, which is 180 degrees.
_PINCHED = 30 / 180  # nearer than this, the picture is stretched more than twofold
_CAP = 45 / 180
_FARTHEST = 65 / 180  # beyond this, the view is too blurred to copy from
_SURROUNDINGS = 2.5  # the view's radius, in radii of the hole
_TAPS = 2  # how far cubic interpolation reads
_LONGEST_SIDE = 32_000  # OpenCV's remap counts in 16 bits


def near_pole(hole: Box, height: int) -> bool:
    return min(hole.top, height - hole.bottom) < _PINCHED * height


def cap_of(hole: Array, south: bool) -> Array | None:
    """The part of the hole that is filled in the view of this pole, if any."""
    distance = _from_pole(len(hole), south)
    return hole & (distance < _CAP)[:, None] if hole[distance < _PINCHED].any() else None


def _from_pole(height: int, south: bool) -> Array:
    return ((np.arange(height) + 0.5) / height)[:: -1 if south else 1]


@dataclass(frozen=True)
class PoleView:
    """A square gnomonic view, with pixels as large at its centre as the panorama's are at the horizon."""

    shape: tuple[int, int]  # of the panorama
    south: bool
    focal: float
    radius: int
    band: slice  # the panorama's rows that it shows
    xs: Array  # where its pixels lie in that band
    ys: Array

    @classmethod
    def around(cls, cap: Array, south: bool) -> PoleView:
        height, width = cap.shape
        focal = max(height / math.pi, width / (2 * math.pi))
        bounds = bounds_of(cap)
        hole = focal * math.tan(math.pi * min((height - bounds.top if south else bounds.bottom) / height, _FARTHEST))
        radius = math.ceil(min(max(_SURROUNDINGS * hole, hole + MIN_REACH), focal * math.tan(math.pi * _FARTHEST)))
        if max(height, width, 2 * radius) > _LONGEST_SIDE:
            raise InputError(f"a pole can be healed in panoramas of up to {_LONGEST_SIDE} pixels a side; use wrap 'x'")
        steps = np.arange(-radius, radius, dtype=np.float32) + 0.5
        down = np.arctan(np.hypot(steps, steps[:, None]) / focal) * (height / math.pi)
        rows = min(math.ceil(down.max()) + _TAPS, height)
        xs = (np.arctan2(steps[:, None], steps) * (width / (2 * math.pi)) - 0.5) % width
        band, ys = (slice(height - rows, height), rows - down) if south else (slice(0, rows), down)
        return cls((height, width), south, focal, radius, band, xs, ys - 0.5)

    def places(self) -> tuple[Array, Array]:
        """The panorama's row and column nearest to each pixel."""
        rows = np.rint(self.ys).astype(np.int32).clip(0, self.band.stop - self.band.start - 1) + self.band.start
        return rows, np.rint(self.xs).astype(np.int32) % self.shape[1]

    def nearest(self, values: Array) -> Array:
        return values[self.places()]

    def nearest_part(self, mask: Array, count: int) -> tuple[Array, ...]:
        """The index of up to `count` rows of the panorama, as wide as the view, from where the mask nears the pole."""
        step = -1 if self.south else 1
        rows = np.flatnonzero(mask.any(axis=1))[::step]
        marked = np.flatnonzero(mask[rows[0]])
        columns = (marked[len(marked) // 2] + np.arange(-self.radius, self.radius)) % self.shape[1]
        return np.ix_(np.sort(np.arange(rows[0], rows[-1] + step, step)[:count]), columns)

    def covering(self, mask: Array) -> Array:
        """The pixels that show the mask, and those that its pixels fall on: near the pole many fall on one."""
        covered = self.nearest(mask)
        _, xs, ys = self._seen(mask)
        covered[np.rint(ys).astype(np.intp), np.rint(xs).astype(np.intp)] = True
        return covered

    def within(self, mask: Array) -> Array:
        """The pixels that are interpolated from the mask alone."""
        return ~self.nearest(dilated(_closed_round(~mask), _TAPS)[:, _TAPS:-_TAPS])

    def of(self, pixels: Array, hole: Array, exact: bool) -> Array:
        """The view of (H, W, C) pixels. What lies in the hole does not seep into the rest."""
        if exact:
            return self.nearest(pixels)
        known = _closed_round(~hole[self.band])
        window = (2 * _TAPS + 3,) * 2
        share = np.maximum(cv2.blur(known.astype(np.float32), window), 1e-6)
        planes, xs = [], self.xs + _TAPS
        for plane in np.moveaxis(pixels[self.band], 2, 0):
            values: Array = np.where(known, _closed_round(plane), 0).astype(working_type(plane.dtype))
            values = np.where(known, values, cv2.blur(values, window) / share)
            planes.append(to_type(_cubic(values, xs, self.ys), plane.dtype))
        return np.dstack(planes)

    def put_back(self, pixels: Array, view: Array, mask: Array, exact: bool) -> None:
        """Write the view into the panorama's pixels under the mask."""
        place, xs, ys = self._seen(mask)
        if exact:
            pixels[place] = view[np.rint(ys).astype(np.intp), np.rint(xs).astype(np.intp)]
            return
        # remap wants a picture's shape, with sides that fit in 16 bits.
        count, columns = len(xs), 1024
        xs, ys = (np.pad(values, (0, -count % columns)).reshape(-1, columns) for values in (xs, ys))
        for channel in range(pixels.shape[2]):
            values = _cubic(view[..., channel].astype(working_type(view.dtype)), xs, ys)
            pixels[(*place, channel)] = to_type(values.ravel()[:count], pixels.dtype)

    def _seen(self, mask: Array) -> tuple[tuple[Array, Array], Array, Array]:
        """The rows and columns of the mask's pixels that are in view, and their x and y there."""
        height, width = self.shape
        rows, columns = np.nonzero(mask[self.band])
        rows += self.band.start
        distance = self.focal * np.tan(np.pi * np.minimum(_from_pole(height, self.south), 0.49))[rows]
        turn = (np.arange(width) + 0.5) * (2 * np.pi / width)
        xs, ys = distance * np.cos(turn)[columns], distance * np.sin(turn)[columns]
        inside = np.maximum(np.abs(xs), np.abs(ys)) < self.radius - 0.01
        across, down = ((values[inside] + self.radius - 0.5).astype(np.float32) for values in (xs, ys))
        return (rows[inside], columns[inside]), across, down


def _closed_round(values: Array) -> Array:
    return np.pad(values, ((0, 0), (_TAPS, _TAPS)), "wrap")


def _cubic(plane: Array, xs: Array, ys: Array) -> Array:
    """Held within its neighbours' range, or the sun in a float panorama would get a black ring."""
    least, most = (
        cv2.remap(limit(plane, np.ones((3, 3), np.uint8)), xs, ys, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)
        for limit in (cv2.erode, cv2.dilate)
    )
    return np.fmin(np.fmax(cv2.remap(plane, xs, ys, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE), least), most)
