"""Separate a picture into a thing, its shadow and its ground. The healed picture tells what the ground looks like."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.blur import blurred
from ..pixels.features import length
from ..pixels.grids import dilated
from ..pixels.masks import Mask, grow
from ..pixels.picture import Picture
from ..pixels.regions import opened, parts_touching
from ..pixels.types import Array
from ..region import Box
from ..selection.belongings.search import belongings_of
from ..selection.cut import CERTAIN, cut_out
from ..selection.photo import Photo
from .matte import matte, spread
from .outline import carried

_DARKEST = 0.08  # the least share of the light that a shadow leaves
_TINT = 0.25  # how much a shadow's factors may differ between channels, as a share of its depth
_UNLIKE = 7.0  # a difference from the healed ground, on CIELAB's scale, that is more than its grain


@dataclass(frozen=True)
class Lifted:
    """The arrays cover `box`."""

    box: Box
    maps: list[Array]  # as the picture has them
    grounds: list[Array]  # the same, healed
    solid: Array  # the thing without its rim
    opacity: Array  # float32
    is_ground: Array | None  # from 0 to 1: the ground of a loose selection that is moved with the thing
    light: Array | None  # (H, W, C): the factors by which its shadow darkens the ground


def lift(picture: Picture, healed: list[Array], mask: Mask, hole: Box, shadow: bool) -> Lifted:
    """`hole` bounds what was healed. With `shadow`, that took in more than the thing."""
    box = hole.grown(8 + math.isqrt(mask.bounds.area) // 4).clipped(Box.of_shape(picture.shape))
    whole = Photo.of(picture.color, picture.alpha)
    photo = whole.part(box)
    ground = Photo(picture.with_maps(healed).color[box.slices], photo.alpha, photo.tones)
    coverage = mask.coverage(box)
    selected = coverage >= coverage.max() / 2
    changed = (photo.pixels != ground.pixels).any(axis=2) | selected
    colors, behind, light = photo.colors(), ground.colors(), None
    unlike = length(blurred(colors, 1) - blurred(behind, 1)) / _UNLIKE
    thing, surroundings = carried(photo, colors, selected, unlike < 1)
    if shadow:
        attached = belongings_of(whole, mask.values > 0, only_attachments=True)[box.slices]
        factors = _factors(photo, ground, thing)
        thing |= _outlined(attached & changed & ~selected, thing, colors, unlike)
        light = _shade(factors, changed, thing)
    is_ground = 1 - matte(colors, behind, thing & ~surroundings, changed)[1] if surroundings.any() else None
    maps, grounds = ([pixels[box.slices].copy() for pixels in each] for each in (picture.maps, healed))
    return Lifted(box, maps, grounds, *matte(colors, behind, thing, changed), is_ground, light)


def _factors(photo: Photo, ground: Photo, thing: Array) -> Array:
    """The photo divided by the healed ground. Their grain differs; a median takes that out and keeps edges."""
    sigma, clear = 0.6 + np.count_nonzero(thing) ** 0.5 / 400, ~dilated(thing, 1)
    lit, seen = (spread(each.tones.unit(each.pixels).clip(0), clear, sigma) + 0.01 for each in (ground, photo))
    return np.dstack([cv2.medianBlur(plane, 5) for plane in cv2.split(seen / lit)])


def _outlined(free: Array, thing: Array, colors: Array, unlike: Array) -> Array:
    """The part of `free` that hangs on the thing and differs from the healed ground, cut along its edges."""
    gain = np.select([thing, ~free], [CERTAIN, -CERTAIN], (2 * unlike - 1).clip(-1, 1))
    return parts_touching(cut_out(gain, colors, dilated(free, 1), 2.0), thing) & free


def _shade(factors: Array, changed: Array, thing: Array) -> Array:
    """The factors where they are a shadow's: darker, and of about the ground's hue."""
    grey = factors.mean(axis=2, keepdims=True).clip(_DARKEST, 1)
    tint = (factors - grey).clip(-_TINT * grey * (1 - grey), _TINT * grey * (1 - grey))
    # The thing's own fringe is no shadow, though it may be dark.
    cast = grow(opened(changed & ~grow(thing, 2), 2), 6) & changed
    weight = blurred(cast.astype(np.float32), 1.5)[..., None]
    return 1 + np.clip((1 - grey) / 0.1 - 0.3, 0, 1) * weight * (grey + tint - 1)
