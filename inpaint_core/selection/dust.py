"""Dust of both kinds: a sensor's soft spots, and the specks and hairs on a scan."""

import numpy as np

from ..pixels.types import Array
from .photo import Photo
from .specks import paint_specks
from .spots import Spot, paint_spots, spots_in

_SUSPECT = 0.7  # of the usual strictness, for a spot that other photos have yet to confirm


def dust_in(photo: Photo, sensitivity: float) -> Array:
    """(H, W) bool. `sensitivity` is from 0 to 100."""
    lightness, strictness = photo.lightness(), _strictness(sensitivity)
    mask = np.zeros(lightness.shape, bool)
    paint_spots(spots_in(photo, lightness, strictness), mask)
    paint_specks(photo, lightness, strictness, mask)
    return mask


def suspected_spots(photo: Photo, sensitivity: float) -> list[Spot]:
    return spots_in(photo, photo.lightness(), _SUSPECT * _strictness(sensitivity))


def _strictness(sensitivity: float) -> float:
    return float(2 ** (1 - sensitivity / 50))
