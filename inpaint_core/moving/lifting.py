"""Part a picture into a thing, its shadow and its ground. The healed picture tells what the ground looks like."""

import math
from dataclasses import dataclass

import numpy as np

from ..pixels.grids import dilated
from ..pixels.masks import Mask
from ..pixels.picture import Picture
from ..pixels.types import Array
from ..region import Box
from ..selection.circled import segmented
from ..selection.fringe import fringe_of
from ..selection.photo import Photo, distance_to, mask_from_cells, mask_to_cells
from .matte import matte, spread

_CELLS = 30_000  # in a selection that is segmented, at most
_HUGGING = 0.6  # of a selection's outline
_DARKEST = 0.08  # that a shadow makes the ground


@dataclass(frozen=True)
class Lifted:
    """The arrays cover `box`."""

    box: Box
    maps: list[Array]  # as the picture has them
    grounds: list[Array]  # the same, healed
    solid: Array  # surely the thing
    opacity: Array  # float32
    light: Array | None  # (H, W, C): the factors by which its shadow darkens the ground


def lift(picture: Picture, healed: list[Array], mask: Mask, hole: Box, roles: tuple[str, ...], shadow: bool) -> Lifted:
    """`hole` bounds what was healed."""
    box = hole.grown(8 + math.isqrt(mask.bounds.area) // 5).clipped(Box.of_shape(picture.shape))
    photo = Photo.of(picture.color, picture.alpha).part(box)
    ground = Photo(picture.with_maps(healed).color[box.slices], photo.alpha, photo.tones)
    coverage = mask.coverage(box)
    selected = coverage >= coverage.max() / 2
    thing = _thing_in(photo, selected)
    changed = (photo.pixels != ground.pixels).any(axis=2) | selected
    colors, behind = photo.colors(), ground.colors()
    solid, opacity = matte(colors, behind, thing, changed)
    light = (
        _light(photo, ground, changed & ~selected | changed & (opacity == 0), thing)
        if shadow and roles[0] == "color"
        else None
    )
    maps, grounds = ([pixels[box.slices].copy() for pixels in each] for each in (picture.maps, healed))
    return Lifted(box, maps, grounds, solid, opacity, light)


def _thing_in(photo: Photo, selected: Array) -> Array:
    """All of a selection that hugs the thing; and the middle of one in which nothing stands out."""
    outline = dilated(selected, 1) & ~selected
    cell = math.ceil(math.sqrt(np.count_nonzero(selected) / _CELLS))
    cells = mask_to_cells(selected, cell)
    outside = ~cells & photo.visible(cell)
    if np.count_nonzero(cells) < 100 or not outside.any():
        return selected
    if fringe_of(photo.pixels, photo.alpha, selected)[outline].mean() > _HUGGING:
        return selected
    found, depth = segmented(photo.colors(cell), cells, outside), distance_to(~selected)
    if np.count_nonzero(found) < 0.01 * np.count_nonzero(cells):
        return depth > 0.5 * depth.max()
    if dilated(found, 1)[cells & dilated(outside, 1)].mean() > _HUGGING + 0.3:
        return selected
    return mask_from_cells(found, cell, selected.shape) & selected


def _light(photo: Photo, ground: Photo, shaded: Array, thing: Array) -> Array:
    """The healed ground has other grain than the real one, so they are compared through a blur."""
    sigma = 1 + np.count_nonzero(thing) ** 0.5 / 120
    weight = (~dilated(thing, 1)).astype(np.float32)
    lit, dark = (spread(np.maximum(each.tones.unit(each.pixels), 0), weight, sigma) + 0.01 for each in (ground, photo))
    factors = dark / lit
    grey = factors.mean(axis=2, keepdims=True)
    strength = np.clip((1 - grey) / 0.1 - 0.3, 0, 1) * (shaded | thing)[..., None]
    return (1 + strength * (factors - 1)).clip(_DARKEST, 1)
