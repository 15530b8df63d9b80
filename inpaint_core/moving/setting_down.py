"""Lay a lifted thing on new ground: first its shadow, then the thing with its surroundings blended in."""

from dataclasses import replace

import numpy as np

from ..pixels.depth import full_scale, to_type, working_type
from ..pixels.grids import crop, dilated
from ..pixels.picture import Picture
from ..pixels.types import Array
from ..region import Box
from ..runtime.work import Work
from ..solvers.blending import blend, find_seams
from .lifting import Lifted
from .matte import spread

_FADING = 0.15  # of the thing's size: the width over which a shadow that was cut off fades out


def set_down(thing: Lifted, picture: Picture, offset: tuple[int, int], roles: tuple[str, ...], work: Work) -> None:
    """In place, on the picture's maps."""
    box = thing.box.moved(*offset)
    shown = box.clipped(Box.of_shape(picture.shape))
    inside = crop(np.ones((shown.height, shown.width), bool), box.relative_to(shown))
    if thing.light is not None:
        thing = replace(thing, light=_faded(thing.light, offset, _FADING * thing.opacity.sum() ** 0.5 + 1))
    for index, (pixels, role) in enumerate(zip(picture.maps, roles, strict=True)):
        own, new = thing.maps[index], crop(pixels, box)
        if role == "copy":
            result = np.where(thing.opacity[..., None] >= 0.5, own, new)
        else:
            with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                result = _composite(thing, index, new, inside, picture.has_alpha and not index, work)
        pixels[shown.slices] = result[shown.relative_to(box).slices]


def _faded(light: Array, offset: tuple[int, int], width: float) -> Array:
    """A shadow that ran out of the picture would end in a straight line, on the sides that it moves away from."""
    for axis, step in zip((1, 0), offset, strict=True):
        ramp = np.minimum(np.arange(1, light.shape[axis] + 1, dtype=np.float32) / min(width, abs(step) + 1), 1)
        light = 1 + (light - 1) * np.expand_dims(ramp if step > 0 else ramp[::-1], (1 - axis, 2))
    return light


def _composite(thing: Lifted, index: int, new: Array, inside: Array, has_alpha: bool, work: Work) -> Array:
    own, opacity = thing.maps[index], thing.opacity[..., None]
    seen, before, after = (_premultiplied(each, has_alpha) for each in (own, thing.grounds[index], new))
    touched, exact = opacity > 0, opacity == 1
    if thing.light is not None and not index:
        for ground in (before, after):
            ground[..., : thing.light.shape[2]] *= thing.light
        touched |= (thing.light < 1).any(axis=2, keepdims=True)
    if thing.is_ground is not None:
        change = _blending(thing, thing.is_ground, seen, after, inside, work)
        seen, before = seen + change * thing.is_ground[..., None], before + change
        exact &= thing.is_ground[..., None] == 0
    # The old ground's share of each pixel is replaced by the new one's. What the matte does not explain is mostly the
    # old ground's grain, so it fades with the opacity.
    pure = spread(seen, thing.solid, 2)
    unexplained = seen - (opacity * pure + (1 - opacity) * before)
    values = opacity * (pure + unexplained) + (1 - opacity) * after
    if has_alpha:
        values[..., -1] = values[..., -1].clip(0, full_scale(own.dtype))
        values[..., :-1] /= values[..., -1:] / full_scale(own.dtype)
    mixed = to_type(np.where(np.isfinite(values), values, own), own.dtype)
    return np.where(exact, own, np.where(touched, mixed, new))


def _blending(thing: Lifted, is_ground: Array, seen: Array, after: Array, inside: Array, work: Work) -> Array:
    """The smooth change that makes the ground that is moved along meet the new one, `inside` the picture."""
    carried = thing.opacity > 0
    pieces, values = carried.astype(np.int32) - 1, np.where(carried[..., None], seen, after)
    ground = inside & ~dilated(is_ground < 0.5, 1)
    ends = find_seams(pieces, ground)
    slopes = np.diff(seen.reshape(carried.size, -1)[ends], axis=1)[:, 0]
    blend(values, pieces, ground, ends, slopes, float(np.abs(values).max()) / 255 or 1, False, work)
    return np.where(carried[..., None], values - seen, 0)


def _premultiplied(pixels: Array, has_alpha: bool) -> Array:
    values: Array = pixels.astype(working_type(pixels.dtype))
    if has_alpha:
        values[..., :-1] *= values[..., -1:] / full_scale(pixels.dtype)
    return values
