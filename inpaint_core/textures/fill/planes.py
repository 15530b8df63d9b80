"""A plane in a photo, seen head-on."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ...errors import InputError
from ...geometry.head_on import head_on
from ...geometry.transforms import project, translation
from ...geometry.warping import warped
from ...operations.corners import Corners
from ...pixels.features import Tones
from ...pixels.picture import Picture
from ...pixels.types import Array, Size
from ...region import Box
from ...runtime.work import Work
from ...structure.corners import find_corners
from ..sample.extent import best_part
from ..sample.sample import Sample

# A head-on view has at most this many times the pixels that it shows; that of a hole may always have _MOST_PIXELS.
_MOST_GROWTH, _MOST_PIXELS = 4, 4e6
_MOST_SIDE = 30_000  # OpenCV warps nothing larger


def plane_corners(given: Corners | str, picture: Picture, mask: Array | None = None) -> Corners:
    """Those that are given, or for "auto", those of the photo's main plane or of the one that the mask lies on."""
    if not isinstance(given, str):
        return given
    found = find_corners(picture.color, Tones.of(np.nan_to_num(picture.color[::8, ::8])), mask)
    if found is None:
        place = "in the image" if mask is None else "at the mask"
        raise InputError(f"no plane was found {place}; give the four corners of a rectangle on it")
    return found


@dataclass(frozen=True)
class PlaneView:
    """The part of a plane that some pixels of a photo cover."""

    to_photo: Array
    shape: Size
    whole: bool  # whether it covers all of the hole

    @classmethod
    def of_rectangle(
        cls, given: Corners | str, aspect: float | None, picture: Picture, sample: Sample, work: Work
    ) -> PlaneView:
        corners = plane_corners(given, picture)
        corners = best_part(corners, sample, work) if given == "auto" else corners
        to_photo, size = head_on(corners, picture.shape, aspect)
        shrink = max(math.sqrt(size[0] * size[1] / (_MOST_GROWTH * sample.usable.size)), 1)
        shape = max(round(size[0] / shrink), 1), max(round(size[1] / shrink), 1)
        return cls(to_photo @ np.diag([size[1] / shape[1], size[0] / shape[0], 1]), shape, True)

    @classmethod
    def of(cls, plane: Array, box: Box, hole: Array, margin: int = 0) -> PlaneView:
        """Of a hole in a box of the photo; `to_photo` then leads into that box. What is too far away is left out."""
        to_photo = translation(-box.left, -box.top) @ plane
        outline = np.concatenate(cv2.findContours(hole.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0])
        xs, ys = outline.reshape(-1, 2).T + 0.5
        to_plane = np.linalg.inv(to_photo)
        nearness = to_plane[2, 0] * xs + to_plane[2, 1] * ys + to_plane[2, 2]
        if nearness.max() <= 0:
            raise InputError("a mask lies past the horizon of the plane that the corners give; put them on its surface")
        order = np.argsort(-nearness, kind="stable")[: np.count_nonzero(nearness > 0)]
        points = np.stack(project(to_plane, xs[order], ys[order]), axis=1)
        lows, highs = np.minimum.accumulate(points) - margin - 2, np.maximum.accumulate(points) + margin + 2
        sizes = highs - lows
        fits = (sizes.prod(axis=1) <= max(_MOST_PIXELS, _MOST_GROWTH * hole.size)) & (sizes.max(axis=1) < _MOST_SIDE)
        last = max(np.count_nonzero(fits) - 1, 0)
        low, (width, height) = np.floor(lows[last]), np.ceil(sizes[last]).astype(int) + 1
        return cls(to_photo @ translation(*low), (int(height), int(width)), last == len(xs) - 1)

    def reduced(self, side: int) -> PlaneView:
        """With about `side` squared pixels, or fewer."""
        shrink = max(math.sqrt(self.shape[0] * self.shape[1]) / side, 1)
        shape = math.ceil(self.shape[0] / shrink), math.ceil(self.shape[1] / shrink)
        return PlaneView(self.to_photo @ np.diag([shrink, shrink, 1]), shape, self.whole)

    def marks(self, marked: Array) -> Array:
        """A mask of the photo, as seen here."""
        centred = translation(-0.5, -0.5) @ self.to_photo @ translation(0.5, 0.5)
        flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        return cv2.warpPerspective(marked.view(np.uint8), centred, self.shape[::-1], flags=flags) > 0

    def flat(self, pixels: Array, role: str, work: Work, where: Array | None = None) -> Array:
        return warped(pixels, role, self.to_photo, self.shape, work, where=where)

    def in_photo(self, pixels: Array, role: str, where: Array, work: Work, wrap: bool = False) -> Array:
        return warped(pixels, role, np.linalg.inv(self.to_photo), where.shape[:2], work, wrap, where)

    def flattened(self, sample: Sample, work: Work, usable: Array | None = None) -> Sample:
        maps = tuple(self.flat(pixels, role, work) for pixels, role in zip(sample.maps, sample.roles, strict=True))
        usable = self.marks(sample.usable) if usable is None else usable
        return Sample.of(maps, sample.channels, usable | ~usable.any(), sample.roles)
