"""Align further photos with the picture as a whole, and match their exposure and colour to it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from ..geometry.transforms import apply, cells_to_pixels, grid_of
from ..holes.surroundings.levels import Levels
from ..holes.surroundings.other_photo import OtherPhoto, resampled
from ..pixels.features import luminance
from ..pixels.grids import any_in_cells
from ..pixels.picture import Picture
from ..pixels.types import Array
from ..region import Box
from ..runtime.work import Work
from ..structure.registration import Landmarks

_THUMBNAIL = 200_000  # pixels, at most
_TONE_SAMPLES = 6000
_KNOTS = np.linspace(0.002, 0.998, 24)  # the quantiles at which histograms are matched


def aligned(picture: Picture, hidden: Array, others: Sequence[Picture], work: Work) -> list[OtherPhoto]:
    """Each of the others, aligned if it can be. The picture's `hidden` pixels play no part."""
    own, *thumbnails = work.map(lambda each: _Thumbnail(each, picture, hidden), [picture, *others])

    def align(thumbnail: _Thumbnail) -> OtherPhoto:
        if (homography := own.landmarks.homography_to(thumbnail.landmarks)) is None:
            return thumbnail.photo
        step = math.isqrt(own.known.size // _TONE_SAMPLES) + 1
        points = apply(homography, np.ascontiguousarray(grid_of(Box.of_shape(own.known.shape))[::step, ::step]))
        both = own.known[::step, ::step] & (cv2.remap(thumbnail.known.view(np.uint8), points, None, 0) > 0)
        if not both.any():
            return thumbnail.photo
        curves = _curves(resampled(thumbnail.color, points, cv2.INTER_NEAREST)[both], own.color[::step, ::step][both])
        from_picture = thumbnail.to_pixels @ homography @ np.linalg.inv(own.to_pixels)
        return replace(thumbnail.photo, from_picture=from_picture, curves=curves)

    return [align(thumbnail) for thumbnail in thumbnails]


class _Thumbnail:
    def __init__(self, own: Picture, picture: Picture, hidden: Array) -> None:
        self.photo = OtherPhoto(own, picture)
        cell = min(math.ceil(math.sqrt(math.prod(own.shape) / _THUMBNAIL)), *own.shape)
        with np.errstate(invalid="ignore", over="ignore"):
            (color, *_), known = self.photo.read(Box.of_shape(own.shape), cell)
        if own is picture:
            known &= ~any_in_cells(hidden, cell)
        color[~known] = 0
        self.color, self.known, self.to_pixels = color, known, cells_to_pixels(cell)
        light = luminance(color)[..., None]
        grey = Levels.of(light, known | ~known.any(), False, True).as_bytes(light)[..., 0]
        self.landmarks = Landmarks(grey, known)


def _curves(values: Array, wanted: Array) -> list[tuple[Array, Array]]:
    """Match the histograms of (N, C) pairs; then again, without the pairs that show two different things."""
    values, wanted = values.astype(np.float64), wanted.astype(np.float64)
    kept: Any = np.ones(len(values), bool)
    for _ in range(3):
        ranks = (_KNOTS * np.count_nonzero(kept)).astype(int)
        knots = (np.sort(each[kept].T)[:, ranks] for each in (values, wanted))
        curves = [_extrapolated(*pair) for pair in zip(*knots, strict=True)]
        errors = sum(np.abs(np.interp(values[:, c], *curve) - wanted[:, c]) for c, curve in enumerate(curves))
        kept = errors <= 5 * np.median(errors)
    return curves


def _extrapolated(values: Array, wanted: Array) -> tuple[Array, Array]:
    """The hole may hide the darkest thing or the brightest. The curve goes on straight below, and as a power above."""
    span = values[-1] - values[0]
    slope, far = (wanted[-1] - wanted[0]) / span if span else 1, 1 + np.abs(values).max()
    steps = far * np.geomspace(0.02, 1e3, 16)
    above = wanted[-1] + slope * steps
    if values[-1] > 1.5 * values[1] > 0 and wanted[1] > 0:
        power = np.clip(np.log(wanted[-1] / wanted[1]) / np.log(values[-1] / values[1]), 0.3, 3)
        above = wanted[-1] * (1 + steps / values[-1]) ** power
    return np.r_[values[0] - far, values, values[-1] + steps], np.r_[wanted[0] - far * slope, wanted, above]
