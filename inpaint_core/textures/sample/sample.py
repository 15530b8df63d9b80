"""A sample made ready for quilting: its maps, and what may be copied from them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...errors import InputError
from ...pixels.features import Tones
from ...pixels.picture import Picture, size_text
from ...pixels.types import Array, Size
from ...region import Box

# A block may hold this share of unusable pixels, if that lets it be much larger: a speckled alpha, say.
_SPECKLE = 0.15


@dataclass(frozen=True)
class Sample:
    """Unusable pixels hold the values of their `stand_in`, the nearest usable one, so that they affect nothing."""

    maps: tuple[Array, ...]
    channels: int  # of the first map, without its alpha
    usable: Array
    stand_in: Array | None
    tones: Tones
    unit: Array  # the first map's colour, float32 from about 0 to 1
    roles: tuple[str, ...]
    parts: tuple[Box, ...] = ()  # of an atlas; no block lies across two
    homes: Array | None = None  # of an atlas: for each pixel of a view, the flat index of itself in the plain view

    @classmethod
    def of(cls, maps: tuple[Array, ...], channels: int, usable: Array, roles: tuple[str, ...]) -> Sample:
        stand_in = None if usable.all() else nearest(usable)
        maps = tuple(np.ascontiguousarray(pixels) if stand_in is None else gather(pixels, stand_in) for pixels in maps)
        color = maps[0][..., :channels]
        tones = Tones.of(color)
        return cls(maps, channels, usable, stand_in, tones, tones.unit(color), roles)

    @property
    def adaptable(self) -> bool:
        """Whether the first map is colour, whose light may be changed."""
        return self.roles[0] == "color"

    @property
    def part_shape(self) -> Size:
        """The room that every part has for a block."""
        return (min(p.height for p in self.parts), min(p.width for p in self.parts)) if self.parts else self.shape

    def home_corners(self, ys: Array, xs: Array, block: Size) -> Array:
        """(2, N): where blocks with these corners lie in the plain view, by which their uses are counted."""
        if self.homes is None:
            return np.stack([ys, xs])
        half = np.array(block, np.int32)[:, None] // 2
        return np.maximum(np.stack(np.divmod(self.homes[ys + half[0], xs + half[1]], self.shape[1])) - half, 0).astype(
            np.int32
        )

    def with_color(self, color: Array) -> Sample:
        lead = np.dstack([color, self.maps[0][..., self.channels :]])
        return replace(self, maps=(lead, *self.maps[1:]), unit=self.tones.unit(color))

    @property
    def shape(self) -> Size:
        return self.usable.shape[0], self.usable.shape[1]

    def places(self, block: Size, speckled: bool = False) -> Array:
        """Whether a block may be taken with its corner at each pixel."""
        places = np.zeros(self.shape, bool)
        for part in self.parts or [Box.of_shape(self.shape)]:
            places[part.slices][: max(part.height - block[0] + 1, 0), : max(part.width - block[1] + 1, 0)] = True
        if self.stand_in is not None:
            gaps = cv2.boxFilter((~self.usable).view(np.uint8), cv2.CV_32S, block[::-1], None, (0, 0), False)
            places &= gaps <= speckled * _SPECKLE * block[0] * block[1]
        return places

    def fitted(self, wanted: Size) -> tuple[Size, bool]:
        """The largest block up to `wanted` that leaves a choice of places, and whether it has to be speckled."""
        whole = self._fitted(wanted, False)
        speckled = self._fitted(wanted, True) if whole != wanted else whole
        return (speckled, True) if max(speckled) > 2 * max(whole) else (whole, False)

    def _fitted(self, block: Size, speckled: bool) -> Size:
        enough = 0.12 * np.count_nonzero(self.usable)
        while self.stand_in is not None and max(block) > 1 and self.places(block, speckled).sum() < enough:
            block = max(block[0] * 4 // 5, 1), max(block[1] * 4 // 5, 1)
        return block

    def require_room(self, side: int, name: str = "block") -> None:
        """Refuse a block or window that the user chose and the sample cannot give."""
        if side > min(self.part_shape):
            raise InputError(
                f"{name} is {side}, larger than the sample ({size_text(self.part_shape)}); "
                f"use a smaller {name} or leave it out"
            )
        if not self.places((side, side)).any():
            raise InputError(
                f"{name} is {side}, larger than any part of the sample that may be copied; "
                f"use a smaller {name} or leave it out"
            )


def gather(pixels: Array, origins: Array) -> Array:
    """The pixels at flat indices."""
    return np.take(pixels.reshape(-1, pixels.shape[2]), origins, axis=0)


def nearest(chosen: Array) -> Array:
    """The flat index of the chosen pixel nearest to each pixel."""
    others = (~chosen).view(np.uint8)
    labels: Array = cv2.distanceTransformWithLabels(others, cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL)[1]
    indices = np.flatnonzero(chosen).astype(np.int32)
    by_label = np.full(len(indices) + 1, indices[0])
    by_label[labels[chosen]] = indices
    return by_label[labels]


def components(marked: Array) -> tuple[Array, Array]:
    """The label of each pixel's connected part, 0 if unmarked, and each label's left, top, width, height and area."""
    return cv2.connectedComponentsWithStats(marked.view(np.uint8))[1:3]


def pair(values: Array) -> Size:
    return int(values[0]), int(values[1])


def visible(picture: Picture) -> Array:
    """The pixels that are not fully transparent."""
    return np.ones(picture.shape, bool) if picture.alpha is None else picture.alpha > 0
