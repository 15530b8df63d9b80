"""The first stage of a heal: from the mask that the user gave to the hole that is filled."""

import numpy as np

from ..pixels.masks import Mask, bounds_of
from ..pixels.picture import Picture
from ..pixels.types import Array
from ..region import Box, heal_region
from .circled import thing_in
from .fringe import fringe_of
from .photo import Photo, parts_touching
from .shadow import shadow_of


def hole_for(picture: Picture, mask: Mask, role: str, fringe: bool, shadow: bool, tighten: bool) -> Mask:
    """`mask` itself if nothing changes. `role` is that of the picture's first map."""
    if not (fringe or shadow or tighten):
        return mask
    region = heal_region(mask.bounds, Box.of_shape(picture.shape), shadow=shadow)
    values = mask.values[region.slices]
    if tighten:
        values = values * thing_in(_photo(picture, region), values > 0)
    # The outline of a feathered mask is where it has fallen to half.
    peak = values[mask.bounds.relative_to(region).slices].max()
    solid = values if values.dtype == bool else values > peak / 2
    added = fringe_around(picture, role, region, solid) if fringe else np.zeros(solid.shape, bool)
    if shadow:
        added |= shadow_of(_photo(picture, region), solid)
    if added.any():
        values = np.where(added | parts_touching(solid, added) if solid is not values else added, peak, values)
    elif not tighten:
        return mask
    whole = np.zeros(picture.shape, values.dtype)
    whole[region.slices] = values
    return Mask(whole, mask.white, bounds_of(values).moved(region.left, region.top))


def fringe_around(picture: Picture, role: str, region: Box, mask: Array) -> Array:
    """Over `region`, as `mask` is. Data that is no photo has no fringe, and nor has a gap of invalid values."""
    pixels = picture.color[region.slices]
    is_photo = role == "color" and pixels.shape[2] in (1, 3, 4)
    if not is_photo or (pixels.dtype.kind == "f" and _is_invalid(pixels, mask)):
        return np.zeros(mask.shape, bool)
    return fringe_of(pixels, None if picture.alpha is None else picture.alpha[region.slices], mask)


def _is_invalid(pixels: Array, mask: Array) -> bool:
    inner = bounds_of(mask).slices
    return not (np.isfinite(pixels[inner]).all(axis=2) & mask[inner]).any()


def _photo(picture: Picture, region: Box) -> Photo:
    return Photo.of(picture.color[region.slices], None if picture.alpha is None else picture.alpha[region.slices])
