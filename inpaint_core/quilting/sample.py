"""A sample made ready for quilting: what may be copied, and the 8-bit features on which blocks are compared."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..errors import InputError
from ..pixels.features import Tones, opponent_matrix
from ..pixels.picture import Picture, size_text
from ..pixels.types import Array
from ..runtime.work import Work

Size = tuple[int, int]

# The standard deviation of the colour features, in levels of their 255, whatever the sample's contrast.
SPREAD = 32.0
# A block may hold this share of unusable pixels, if that lets it be much larger: a speckled alpha, say.
_SPECKLE = 0.15
_STRIP = 64


@dataclass(frozen=True)
class Sample:
    """Unusable pixels hold the values of their `stand_in`, the nearest usable one, so that they affect nothing."""

    maps: tuple[Array, ...]
    channels: int  # of the first map, without its alpha
    usable: Array
    stand_in: Array | None
    tones: Tones
    unit: Array  # the first map's colour, float32 from about 0 to 1
    adaptable: bool  # whether that colour may be changed

    @classmethod
    def of(cls, maps: tuple[Array, ...], channels: int, usable: Array, adaptable: bool) -> Sample:
        stand_in = None if usable.all() else nearest(usable)
        maps = tuple(np.ascontiguousarray(pixels) if stand_in is None else gather(pixels, stand_in) for pixels in maps)
        color = maps[0][..., :channels]
        tones = Tones.of(color)
        return cls(maps, channels, usable, stand_in, tones, tones.unit(color), adaptable)

    @property
    def shape(self) -> Size:
        return self.usable.shape[0], self.usable.shape[1]

    def places(self, block: Size, speckled: bool = False) -> Array:
        """Whether a block may be taken with its corner at each pixel."""
        rows, columns = self.shape[0] - block[0] + 1, self.shape[1] - block[1] + 1
        places = np.zeros(self.shape, bool)
        if self.stand_in is None:
            places[:rows, :columns] = True
        else:
            gaps = cv2.boxFilter((~self.usable).view(np.uint8), cv2.CV_32S, block[::-1], None, (0, 0), False)
            places[:rows, :columns] = gaps[:rows, :columns] <= speckled * _SPECKLE * block[0] * block[1]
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
        if side > min(self.shape):
            raise InputError(
                f"{name} is {side}, larger than the sample ({size_text(self.shape)}); "
                f"use a smaller {name} or leave it out"
            )
        if not self.places((side, side)).any():
            raise InputError(
                f"{name} is {side}, larger than any part of the sample that may be copied; "
                f"use a smaller {name} or leave it out"
            )


@dataclass(frozen=True)
class Palette:
    """Turns colours into four bytes: lightness, two colour differences and the strength of local detail."""

    matrix: Array  # (3, channels)
    mean: Array  # (3,)

    @classmethod
    def of(cls, unit: Array) -> Palette:
        matrix = np.zeros((3, unit.shape[2]), np.float32)
        matrix[: min(unit.shape[2], 3)] = opponent_matrix(unit.shape[2])
        colors = some_pixels(unit) @ matrix.T
        gain = np.float32(SPREAD / max(np.sqrt(colors.var(axis=0).sum()), 0.5))
        return cls(matrix * gain, colors.mean(axis=0) * gain)

    def colors(self, unit: Array) -> Array:
        """Float32 (..., 3), about zero."""
        return (unit.reshape(-1, unit.shape[-1]) @ self.matrix.T - self.mean).reshape(*unit.shape[:-1], 3)

    def features(self, unit: Array, work: Work) -> Array:
        """Bytes (H, W, 4)."""
        features = np.empty((*unit.shape[:2], 4), np.uint8)

        def convert(rows: slice) -> None:
            features[rows, :, :3] = to_bytes(self.colors(unit[rows]))

        work.map(convert, strips(len(unit)))
        detail = cv2.morphologyEx(np.ascontiguousarray(features[..., 0]), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
        features[..., 3] = cv2.blur(detail, (3, 3))
        return features


def to_bytes(values: Array) -> Array:
    """Floats about zero as bytes about 128."""
    return np.clip(values + np.float32(128.5), 0, 255).astype(np.uint8)


def some_pixels(pixels: Array) -> Array:
    """(N, C): enough of a picture for its statistics."""
    flat = pixels.reshape(pixels.shape[0] * pixels.shape[1], -1)
    return flat if len(flat) <= 30_000 else flat[np.random.default_rng(0).integers(0, len(flat), 30_000)]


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


def strips(height: int) -> list[slice]:
    """Rows in groups that are small enough to stay in the cache, and to report progress between."""
    return [slice(top, top + _STRIP) for top in range(0, height, _STRIP)]


def pair(values: Array) -> Size:
    return int(values[0]), int(values[1])


def visible(picture: Picture) -> Array:
    """The pixels that are not fully transparent."""
    return np.ones(picture.shape, bool) if picture.alpha is None else picture.alpha > 0
