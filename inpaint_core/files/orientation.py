"""EXIF's eight ways of storing a picture."""

import cv2
import numpy as np

from ..pixels.types import Array
from ..region import Box
from .image_file import ImageFile

# What makes the stored pixels upright: swap the axes, then flip with this code of OpenCV's.
_STEPS = {2: (False, 1), 3: (False, -1), 4: (False, 0), 5: (True, None), 6: (True, 1), 7: (True, -1), 8: (True, 0)}
_INVERSES: dict[int | None, int] = {6: 8, 8: 6}


def swaps_axes(orientation: int | None) -> bool:
    return orientation in _STEPS and _STEPS[orientation][0]


def turned(pixels: Array, orientation: int | None) -> Array:
    """Stored pixels as they are meant to be seen."""
    if orientation in _STEPS and pixels.dtype == np.uint8 and np.atleast_3d(pixels).shape[2] <= 4:
        swap, flip = _STEPS[orientation]  # OpenCV is several times as fast as NumPy
        result = cv2.transpose(pixels) if swap else pixels.copy()
        return result if flip is None else cv2.flip(result, flip, result)
    return np.ascontiguousarray(_view(pixels, orientation)) if orientation in _STEPS else pixels


def upright(image: ImageFile, orientation: int | None) -> ImageFile:
    return _described(image, orientation).with_pixels(turned(image.pixels, orientation))


def as_stored(image: ImageFile) -> ImageFile:
    """The reverse of `upright`. Its pixels are a view, since few of them will be read."""
    orientation = _INVERSES.get(image.metadata.orientation, image.metadata.orientation)
    return _described(image, orientation).with_pixels(_view(image.pixels, orientation))


def _view(pixels: Array, orientation: int | None) -> Array:
    swap, flip = _STEPS.get(orientation or 1, (False, None))
    result = pixels.swapaxes(0, 1) if swap else pixels
    return result if flip is None else np.flip(result, (0, 1) if flip < 0 else flip)


def _described(image: ImageFile, orientation: int | None) -> ImageFile:
    """With the metadata of the turned picture."""
    known = image.metadata
    if known.dpi and swaps_axes(orientation):
        image = image.with_metadata(dpi=known.dpi[::-1])
    if (added := known.added) is not None:
        sides = _view(np.array([[0, added.top, 0], [added.left, 0, added.right], [0, added.bottom, 0]]), orientation)
        image = image.with_metadata(added=Box(*sides[[1, 0, 1, 2], [0, 1, 2, 1]].tolist()))
    return image if known.changed is None else image.with_metadata(changed=_view(known.changed, orientation))
