"""Checking what the texture functions are given."""

import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from PIL.Image import Image

from ..errors import InputError
from ..limits import require_within_limit, result_limit
from ..operations import MAX_SIDE, SEED
from ..pixels.conforming import conformed
from ..pixels.depth import to_unit
from ..pixels.masks import as_mask
from ..pixels.materials import roles_of
from ..pixels.picture import Picture, as_companion, as_picture, require_same_size, size_text
from ..pixels.types import Array, Raster, Size
from ..region import Box
from ..runtime.memory import total_memory
from ..textures.layout import SamplePart
from ..textures.pictures import cropped
from ..textures.sample.sample import Sample

Roles = Mapping[Any, str] | None

_IMAGE_TYPES = (np.ndarray, Image, Mapping)
_MOST_PIXELS = 2**30
# What a pixel of the output costs besides its own bytes: its origin, and a copy of that.
_WORKING_BYTES = 8


def as_shape(shape: Any) -> Size:
    sides = list(shape) if isinstance(shape, (tuple, list)) or np.ndim(shape) == 1 else []
    if len(sides) != 2 or not all(isinstance(side, numbers.Integral) and not isinstance(side, bool) for side in sides):
        raise InputError(f"the shape is {' '.join(repr(shape).split())[:60]}; use (height, width) in whole pixels")
    height, width = map(int, sides)
    if not (1 <= height <= MAX_SIDE and 1 <= width <= MAX_SIDE):
        raise InputError(f"the size is {width}x{height}; use a width and a height from 1 to {MAX_SIDE}")
    return height, width


def require_memory(shape: Size, maps: tuple[Array, ...], name: str, working_bytes: int = _WORKING_BYTES) -> None:
    """Refuse maps of this shape, like `maps` otherwise, if the machine could never hold them."""
    require_within_limit(name, shape, result_limit.get())
    area = shape[0] * shape[1]
    needed = area * (working_bytes + sum(pixels.shape[2] * pixels.itemsize for pixels in maps))
    if area > _MOST_PIXELS or needed > total_memory():
        raise InputError(f"{name} of {size_text(shape)} is too large: it needs {needed / 1e9:,.0f} GB; make it smaller")


def as_map(image: Raster, name: str, of: Picture) -> Picture:
    """A picture that lies over another one, and says something about each of its pixels."""
    is_bool = isinstance(image, np.ndarray) and image.dtype == bool
    picture = as_picture(np.asarray(image, np.float32) if is_bool else image, name)
    require_same_size(f"the {name}", picture.shape, f"the {of.name}", of.shape)
    picture.require_finite()
    return picture


def as_sample(
    texture: Picture, roles: tuple[str, ...], like: Picture | None = None, allowed: Array | None = None
) -> Sample:
    """The visible and `allowed` part of a texture; with `like`, at that picture's depths and channels."""
    usable = texture.visible if allowed is None else texture.visible & allowed
    if not usable.any():
        part = "" if allowed is None else " where it may be copied from"
        raise InputError(f"the {texture.name} is fully transparent or masked{part}; there is nothing to copy")
    texture.require_finite(usable)
    like = like or texture
    maps = texture.maps if like is texture else tuple(conformed(texture, like, usable))
    return Sample.of(maps, like.color.shape[2], usable, roles)


def as_pictures(sample: Any, alpha: bool | None) -> list[Picture]:
    """One sample or a list of them."""
    several = isinstance(sample, (list, tuple)) and all(isinstance(each, _IMAGE_TYPES) for each in sample)
    images = list(sample) if several else [sample]
    if not images:
        raise InputError("the list of samples is empty; give at least one")
    first = as_picture(images[0], "sample", alpha)
    return [first, *(as_companion(each, f"sample {n}", first) for n, each in enumerate(images[1:], 2))]


def as_samples(
    sample: Any, source_mask: Any, frequency: Any, roles: Roles, alpha: bool | None
) -> tuple[Picture, list[Sample], list[SamplePart]]:
    """The first picture; each sample, cut down to its source mask and made like the first; and where it was cut."""
    pictures = as_pictures(sample, alpha)
    masks, paint = _one_each(source_mask, pictures, "source masks"), _one_each(frequency, pictures, "frequency maps")
    first, map_roles, samples, sources = pictures[0], roles_of(pictures[0], roles), [], []
    for picture, mask, painted in zip(pictures, masks, paint, strict=True):
        part, allowed = marked_part(picture, mask)
        made = as_sample(cropped(picture, part), map_roles, None if picture is first else first, allowed)
        if painted is not None:
            made = replace(made, frequency=_frequency(painted, picture)[part.slices].copy())
        samples.append(made)
        sources.append(SamplePart(picture.shape, part, made.usable))
    return first, samples, sources


def as_spots(redo: Any, shape: Size) -> list[Array]:
    """The masks of what is to be made again, in order."""
    masks = [] if redo is None else redo if isinstance(redo, (list, tuple)) else [redo]
    return [as_mask(each, shape, "redo mask", may_be_empty=True).selected(Box.of_shape(shape)) for each in masks]


def _one_each(given: Any, pictures: list[Picture], name: str) -> list[Any]:
    listed = list(given) if isinstance(given, (list, tuple)) else [given] * (len(pictures) if given is None else 1)
    if len(listed) != len(pictures):
        raise InputError(f"there are {len(pictures)} samples but {len(listed)} {name}; give each one its own, or None")
    return listed


def _frequency(image: Raster, sample: Picture) -> Array:
    """How much more each pixel is to be used: from -1 for black to 1 for white, and 0 for grey or transparent."""
    paint = as_map(image, "frequency map", sample)
    levels = 2 * to_unit(paint.color).mean(axis=2).clip(0, 1) - 1
    levels *= 1 if paint.alpha is None else to_unit(paint.alpha).clip(0, 1)
    return levels * (np.abs(levels) > 0.03)


def marked_part(picture: Picture, source_mask: Raster | None) -> tuple[Box, Array | None]:
    """The bounds of what may be copied, and which of their pixels."""
    if source_mask is None:
        return Box.of_shape(picture.shape), None
    marked = as_mask(source_mask, picture.shape, "source mask")
    return marked.bounds, marked.selected(marked.bounds)


def generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(SEED.checked(seed))
