"""The first stage of a heal: from the mask that the user gave to the hole that is filled."""

import numpy as np

from ..pixels.masks import Mask, bounds_of, grow
from ..pixels.picture import Picture
from ..pixels.regions import parts_touching
from ..pixels.types import Array
from ..region import Box, heal_region, max_fringe
from .belongings.search import belongings_of
from .circled import thing_in
from .fringe import fringe_of
from .photo import Photo

_ROUNDS = 4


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
    added = belongings_of(_photo(picture, region), solid) if shadow else np.zeros(solid.shape, bool)
    if fringe:
        added |= _whole_fringe(picture, role, region, solid, added, max_fringe(mask.bounds.area))
    if added.any():
        values = np.where(added | parts_touching(solid, added) if solid is not values else added, peak, values)
    elif not tighten:
        return mask
    whole = np.zeros(picture.shape, values.dtype)
    whole[region.slices] = values
    return Mask(whole, mask.white, bounds_of(values).moved(region.left, region.top))


def _whole_fringe(picture: Picture, role: str, region: Box, thing: Array, shadow: Array, limit: int) -> Array:
    """Once a sharp edge is covered, what is fainter shows: stray hairs, a glow, the soft rim of the shadow."""
    fringe = fringe_around(picture, role, region, thing)
    for _ in range(_ROUNDS - 1 if fringe.any() or shadow.any() else 0):
        more = fringe_around(picture, role, region, thing | shadow | fringe, hairs=True)
        if not more.any():
            break
        near = bounds_of(more).grown(limit).clipped(Box.of_shape(more.shape)).slices
        fringe[near] |= more[near] & grow(thing[near] | shadow[near], limit)
    return fringe


def fringe_around(picture: Picture, role: str, region: Box, mask: Array, hairs: bool = False) -> Array:
    """Over `region`, as `mask` is. Data that is no photo has no fringe, and nor has a gap of invalid values."""
    pixels = picture.color[region.slices]
    is_photo = role == "color" and pixels.shape[2] in (1, 3, 4)
    if not is_photo or (pixels.dtype.kind == "f" and _is_invalid(pixels, mask)):
        return np.zeros(mask.shape, bool)
    return fringe_of(pixels, None if picture.alpha is None else picture.alpha[region.slices], mask, hairs)


def _is_invalid(pixels: Array, mask: Array) -> bool:
    inner = bounds_of(mask).slices
    return not (np.isfinite(pixels[inner]).all(axis=2) & mask[inner]).any()


def _photo(picture: Picture, region: Box) -> Photo:
    return Photo.of(picture.color[region.slices], None if picture.alpha is None else picture.alpha[region.slices])
