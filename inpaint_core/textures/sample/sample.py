"""A sample made ready for quilting: its maps, and what may be copied from them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from ...errors import InputError
from ...pixels.features import Tones
from ...pixels.grids import any_in_cells, nearest_true, shrunk
from ...pixels.palette import ground_of, is_drawn, palette_of, snapped
from ...pixels.picture import size_text
from ...pixels.types import Array, Size
from ...region import Box

# A block may hold this share of unusable pixels, if that lets it be much larger: a speckled alpha, say.
_SPECKLE = 0.15


@dataclass(frozen=True)
class Sample:
    """Unusable pixels hold the values of the nearest usable one, so that they affect nothing."""

    maps: tuple[Array, ...]
    channels: int  # of the first map, without its alpha
    usable: Array
    tones: Tones
    roles: tuple[str, ...]
    frequency: Array | None = None  # the user's paint: from -1 for what is to be rarer to 1 for more common
    parts: tuple[Box, ...] = ()  # of an atlas (see `atlas.py`); no block lies across two
    canonical: Array | None = None  # of an atlas: the flat index of each pixel in the view that is not turned

    @classmethod
    def of(cls, maps: tuple[Array, ...], channels: int, usable: Array, roles: tuple[str, ...]) -> Sample:
        nearest = np.s_[:] if usable.all() else nearest_true(usable)
        maps = tuple(np.ascontiguousarray(pixels[nearest]) for pixels in maps)
        return cls(maps, channels, usable, Tones.of(maps[0][..., :channels]), roles)

    @property
    def shape(self) -> Size:
        return self.usable.shape[0], self.usable.shape[1]

    @property
    def color(self) -> Array:
        return self.maps[0][..., : self.channels]

    @cached_property
    def unit(self) -> Array:
        """The colour as float32, from about 0 to 1."""
        return self.tones.unit(self.color)

    @cached_property
    def palette(self) -> Array | None:
        return palette_of(self.color) if self.adaptable else None

    @cached_property
    def is_drawn(self) -> bool:
        """Whether it is pixel art, whose pixels may only be copied."""
        return self.palette is not None and is_drawn(self.color, self.palette)

    @cached_property
    def ground(self) -> Array | None:
        """A mask of the background, if that is one exact colour."""
        return ground_of(self.color)

    @property
    def copying_roles(self) -> tuple[str, ...]:
        """The roles by which to blend and resample the maps."""
        return ("copy", *self.roles[1:]) if self.is_drawn else self.roles

    def in_own_colors(self, color: Array) -> Array:
        """Changed pixels, brought back into the sample's palette or range."""
        return color.clip(*self._range) if self.palette is None else snapped(color, self.palette)

    def snap(self, lead: Array) -> None:
        """Give a first map that was blended or resampled the palette's colours again, in place."""
        if self.palette is not None and not self.is_drawn:
            lead[..., : self.channels] = snapped(lead[..., : self.channels], self.palette)

    @cached_property
    def _range(self) -> tuple[float, float]:
        return self.color.min(), self.color.max()

    def weight_of(self, origins: Array) -> float:
        """How often this stone or item is to be used; 1 is as usual. A dab of paint on it is enough."""
        if self.frequency is None:
            return 1.0
        low, high = np.quantile(self.frequency.take(origins), (0.03, 0.97))
        return max(1 + float(low if -low > high else high), 0.05) ** 3

    def reduced(self, side: int) -> tuple[Array, Array, int]:
        """`unit` and `usable`, shrunk by a whole factor to no fewer than `side`² pixels; and that factor."""
        by = max(min(int(math.sqrt(self.usable.size) / side), *self.shape), 1)
        tops = range(0, self.shape[0] - by + 1, 64 * by)
        unit = np.concatenate([shrunk(self.tones.unit(self.color[top : top + 64 * by]), by) for top in tops])
        return np.atleast_3d(unit), any_in_cells(self.usable, by), by

    @property
    def adaptable(self) -> bool:
        """Whether the first map is colour, whose light may be changed."""
        return self.roles[0] == "color"

    @property
    def boxes(self) -> list[Box]:
        """The parts of an atlas, or else the whole."""
        return list(self.parts) or [Box.of_shape(self.shape)]

    @property
    def part_shape(self) -> Size:
        """The room that every part has for a block."""
        return min(box.height for box in self.boxes), min(box.width for box in self.boxes)

    def with_color(self, color: Array) -> Sample:
        return replace(self, maps=(np.dstack([color, self.maps[0][..., self.channels :]]), *self.maps[1:]))

    def places(self, block: Size, speckled: bool = False) -> Array:
        """Whether a block may be taken with its corner at each pixel."""
        places = np.zeros(self.shape, bool)
        for part in self.boxes:
            places[part.slices][: max(part.height - block[0] + 1, 0), : max(part.width - block[1] + 1, 0)] = True
        if not self.usable.all():
            gaps = cv2.boxFilter((~self.usable).view(np.uint8), cv2.CV_32S, block[::-1], None, (0, 0), False)
            places &= gaps <= speckled * _SPECKLE * block[0] * block[1]
        return places

    def inner(self, by: int = 1) -> Array:
        """The pixels that are over `by` away from any unusable one, and from the border."""
        return np.roll(self.places((2 * by + 1,) * 2), (by, by), (0, 1))

    def fitted(self, wanted: Size) -> tuple[Size, bool]:
        """The largest block up to `wanted` that leaves a choice of places, and whether it has to be speckled."""
        whole = self._fitted(wanted, False)
        speckled = self._fitted(wanted, True) if whole != wanted else whole
        return (speckled, True) if max(speckled) > 2 * max(whole) else (whole, False)

    def _fitted(self, block: Size, speckled: bool) -> Size:
        enough = 0.12 * np.count_nonzero(self.usable)
        while not self.usable.all() and max(block) > 1 and self.places(block, speckled).sum() < enough:
            block = max(block[0] * 4 // 5, 1), max(block[1] * 4 // 5, 1)
        return block

    def require_room(self, side: int, name: str = "block") -> None:
        """Refuse a block or window that the user chose and the sample cannot give."""
        if not self.places((side, side)).any():
            whole = f"the sample ({size_text(self.part_shape)})"
            room = whole if side > min(self.part_shape) else "any part of the sample that may be copied"
            raise InputError(f"{name} is {side}, larger than {room}; use a smaller {name} or leave it out")


def gather(pixels: Array, origins: Array) -> Array:
    """The pixels at flat indices."""
    return np.take(pixels.reshape(-1, pixels.shape[2]), origins, axis=0)


def identity(shape: tuple[int, ...]) -> Array:
    """The origins that show a picture of this shape as it is."""
    return np.arange(shape[0] * shape[1], dtype=np.int32).reshape(shape[:2])


def pair(values: Array) -> Size:
    return int(values[0]), int(values[1])
