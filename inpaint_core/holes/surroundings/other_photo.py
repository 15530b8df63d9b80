"""A further photo, read as if it had the picture's channels and depth and, once aligned, its view and exposure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...geometry.transforms import Transform, apply, cells_to_pixels, jacobian, translation
from ...pixels.depth import full_scale, to_type, to_unit
from ...pixels.features import luminance
from ...pixels.grids import shrunk
from ...pixels.picture import Picture
from ...pixels.types import Array
from ...region import Box

_SUPPORT = 4  # pixels that resampling reads to each side


@dataclass(frozen=True)
class OtherPhoto:
    own: Picture
    like: Picture  # the picture that is healed
    from_picture: Transform | None = None  # None unless it is aligned
    curves: Sequence[tuple[Array, Array]] = ()  # for each colour channel: values here, and the same in the picture

    @property
    def is_aligned(self) -> bool:
        return self.from_picture is not None

    def read(self, box: Box, cell: int) -> tuple[list[Array], Array]:
        """Its maps in `box`, as means over cells, in the picture's channels with white at 1; and where it is opaque."""
        maps = [_unit_cells(pixels[box.slices], cell) for pixels in self.own.maps]
        color, opaque = maps[0], np.ones(maps[0].shape[:2], bool)
        if self.own.has_alpha:
            color, opaque = color[..., :-1], color[..., -1] > 0.998
        if color.shape[2] != (channels := self.like.color.shape[2]):
            color = luminance(color)[..., None].repeat(channels, axis=2)
        return [color, *maps[1:]], opaque

    def as_picture(self, maps: list[Array]) -> list[Array]:
        """Maps like those from `read`, in the picture's exposure and types, and with its alpha channel."""
        color = maps[0]
        if self.curves:
            color = np.dstack([np.interp(color[..., index], *curve) for index, curve in enumerate(self.curves)])
        if self.like.has_alpha:
            color = np.dstack([color, np.ones(color.shape[:2], color.dtype)])
        pairs = zip((color, *maps[1:]), self.like.maps, strict=True)
        with np.errstate(over="ignore"):
            return [to_type(values * full_scale(like.dtype), like.dtype) for values, like in pairs]

    def seen_at(self, points: Array, spacing: int, interpolation: int) -> tuple[list[Array], Array]:
        """What `read` gives, but at (h, w, 2) points of the picture that lie about `spacing` pixels apart."""
        assert self.from_picture is not None
        turn = jacobian(self.from_picture, *points[len(points) // 2, points.shape[1] // 2])
        cell = int(np.clip(round(spacing * abs(np.linalg.det(turn)) ** 0.5), 1, min(self.own.shape)))
        points, whole = apply(self.from_picture, points), Box.of_shape(self.own.shape)
        spans = [cv2.minMaxLoc(plane)[:2] for plane in cv2.split(points)]
        (left, right), (top, bottom) = np.clip(spans, 0, [[whole.right], [whole.bottom]]).astype(int).tolist()
        box = Box(left, top, right, bottom).grown((_SUPPORT + 1) * cell).clipped(whole)
        maps, opaque = self.read(box, cell)
        points = apply(np.linalg.inv(translation(*box[:2]) @ cells_to_pixels(cell)), points)
        opaque = cv2.erode(opaque.view(np.uint8), np.ones((2 * _SUPPORT + 1,) * 2, np.uint8))
        shown = cv2.remap(opaque, points, None, cv2.INTER_NEAREST).view(bool)
        return [resampled(pixels, points, interpolation) for pixels in maps], shown


def resampled(pixels: Array, points: Array, interpolation: int = cv2.INTER_LINEAR) -> Array:
    """Any number of channels; OpenCV takes four at a time."""
    parts = (pixels[..., first : first + 4] for first in range(0, pixels.shape[2], 4))
    return np.dstack([cv2.remap(part, points, None, interpolation, borderMode=cv2.BORDER_REPLICATE) for part in parts])


def _unit_cells(pixels: Array, cell: int) -> Array:
    """Integers are averaged first, which spares a float copy of a large photo."""
    if pixels.dtype.kind == "u":
        return np.atleast_3d(to_unit(shrunk(pixels, cell)))
    return np.atleast_3d(shrunk(to_unit(pixels), cell))
