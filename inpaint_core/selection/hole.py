"""The first stage of a heal: from the mask that the user gave to the hole that is filled."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..pixels.masks import Mask, bounds_of
from ..pixels.materials import roles_of
from ..pixels.picture import Picture
from ..pixels.types import Array
from ..region import Box, heal_region
from .circled import thing_in
from .fringe import fringe_of
from .photo import Photo, parts_touching
from .shadow import shadow_of


def hole_for(
    picture: Picture, mask: Mask, fringe: bool, shadow: bool, tighten: bool, roles: Mapping[Any, str] | None = None
) -> Mask:
    """`mask` itself if nothing changes. Only `shadow` and `tighten` look at what lies under it."""
    fringe = fringe and _is_photo(picture, roles) and not _covers_invalid(picture, mask)
    if not (fringe or shadow or tighten):
        return mask
    region = heal_region(mask.bounds, Box.of_shape(picture.shape), shadow=shadow)
    photo = Photo.of(picture.color[region.slices], None if picture.alpha is None else picture.alpha[region.slices])
    values = mask.values[region.slices]
    if tighten:
        values = values * thing_in(photo, values > 0)
    # The outline of a feathered mask is where it has fallen to half.
    peak = values[mask.bounds.relative_to(region).slices].max()
    solid = values if values.dtype == bool else values > peak / 2
    added = fringe_of(photo, solid) if fringe else np.zeros(solid.shape, bool)
    if shadow:
        added |= shadow_of(photo, solid)
    if added.any():
        values = np.where(added | parts_touching(solid, added) if solid is not values else added, peak, values)
    elif not tighten:
        return mask
    whole = np.zeros(picture.shape, values.dtype)
    whole[region.slices] = values
    return Mask(whole, mask.white, bounds_of(values).moved(region.left, region.top))


def _is_photo(picture: Picture, roles: Mapping[Any, str] | None) -> bool:
    return picture.color.shape[2] in (1, 3, 4) and (picture.keys is None or roles_of(picture, roles)[0] == "color")


def _covers_invalid(picture: Picture, mask: Mask) -> bool:
    """Whether the mask is one of missing values, which are no thing and have no fringe."""
    if picture.lead.dtype.kind != "f":
        return False
    under: Array = picture.lead[mask.bounds.slices][mask.selected(mask.bounds)]
    return not np.isfinite(under).all(axis=1).any()
