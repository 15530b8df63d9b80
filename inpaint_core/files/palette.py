"""Turning pixels back into bits and palette indices, for files that had those."""

import numpy as np

from ..metadata.screening import Remark
from ..pixels.palette import keys_of
from ..pixels.types import Array
from .image_file import ImageFile

PALETTE_LOST = Remark("the result has colours beyond the palette, so it is saved in full colour")


def as_bits(image: ImageFile) -> Array | None:
    """True for white, if the picture came from a 1-bit file."""
    return image.pixels > 127 if image.metadata.bilevel and image.pixels.ndim == 2 else None


def as_indices(image: ImageFile) -> Array | None:
    """Each pixel's place in the picture's palette, if all have one."""
    palette = image.metadata.palette
    if palette is None or image.pixels.dtype != palette.dtype or image.channels != palette.shape[1]:
        return None
    places, found = places_in(palette, image.pixels)
    return places if found.all() else None


def places_in(palette: Array, colors: Array) -> tuple[Array, Array]:
    """Each colour's index, and whether it has one."""
    keys, places = np.unique(keys_of(palette), return_index=True)
    wanted = keys_of(colors)
    nearby = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return places.astype(np.uint8)[nearby], keys[nearby] == wanted
