"""Checking what the texture functions are given, and bringing a texture to the form of the picture that it fills."""

import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from PIL.Image import Image

from ..errors import InputError
from ..limits import require_within_limit, result_limit
from ..operations import MAX_SIDE, SEED
from ..pixels.depth import convert_depth, full_scale, to_type, to_unit
from ..pixels.features import Tones, opponent_matrix
from ..pixels.masks import as_mask
from ..pixels.materials import roles_of
from ..pixels.picture import Picture, as_picture, size_text
from ..pixels.types import Array, Raster, Size
from ..region import Box
from ..runtime.memory import total_memory
from ..textures.layout import Source
from ..textures.pictures import cropped, require_finite, visible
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


def as_texture(texture: Any, picture: Picture, alpha: bool | None) -> Picture:
    """`alpha` was said of the picture, so it holds for the texture only if that has as many channels."""
    result = as_picture(texture, "texture")
    channels, colors = result.lead.shape[2], picture.color.shape[2]
    if colors >= 4 and channels in (colors, colors + 1):  # CMYK, whose fourth channel is never alpha
        return as_picture(texture, "texture", channels > colors)
    return as_picture(texture, "texture", alpha) if channels == picture.lead.shape[2] else result


def as_sample(
    texture: Picture, roles: tuple[str, ...], like: Picture | None = None, allowed: Array | None = None
) -> Sample:
    """The visible and `allowed` part of a texture; with `like`, at that picture's depths and channels."""
    usable = visible(texture) if allowed is None else visible(texture) & allowed
    if not usable.any():
        part = "" if allowed is None else " where it may be copied from"
        raise InputError(f"the {texture.name} is fully transparent or masked{part}; there is nothing to copy")
    require_finite(texture, usable)
    like = like or texture
    maps = texture.maps if like is texture else _conformed(texture, like, usable)
    return Sample.of(maps, like.color.shape[2], usable, roles)


def as_pictures(sample: Any, alpha: bool | None) -> list[Picture]:
    """One sample or a list of them."""
    several = isinstance(sample, (list, tuple)) and all(isinstance(each, _IMAGE_TYPES) for each in sample)
    images = list(sample) if several else [sample]
    if not images:
        raise InputError("the list of samples is empty; give at least one")
    first = as_picture(images[0], "sample", alpha)
    return [
        first,
        *(replace(as_texture(each, first, alpha), name=f"sample {n}") for n, each in enumerate(images[1:], 2)),
    ]


def as_samples(
    sample: Any, source_mask: Any, frequency: Any, roles: Roles, alpha: bool | None
) -> tuple[Picture, list[Sample], list[Source]]:
    """The first picture; each sample, cut down to its source mask and made like the first; and where it was cut."""
    pictures = as_pictures(sample, alpha)
    masks, paint = _one_each(source_mask, pictures, "source masks"), _one_each(frequency, pictures, "frequency maps")
    first, map_roles, samples, sources = pictures[0], roles_of(pictures[0], roles), [], []
    for picture, mask, painted in zip(pictures, masks, paint, strict=True):
        part, allowed = marked_part(picture, mask)
        made = as_sample(cropped(picture, part), map_roles, None if picture is first else first, allowed)
        samples.append(made if painted is None else replace(made, wishes=_wishes(painted, picture)[part.slices].copy()))
        sources.append(Source(picture.shape, part, made.usable))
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


def _wishes(frequency: Raster, sample: Picture) -> Array:
    """From -1 for black to 1 for white. Mid-grey is 0, and so is what is transparent."""
    paint = as_picture(
        frequency.astype(np.float32)
        if isinstance(frequency, np.ndarray) and frequency.dtype.kind == "b"
        else frequency,
        "frequency map",
    )
    if paint.shape != sample.shape:
        raise InputError(
            f"the frequency map is {size_text(paint.shape)} but the {sample.name} is {size_text(sample.shape)}; "
            "they need the same size"
        )
    paint.require_finite()
    wishes = 2 * to_unit(paint.color).mean(axis=2).clip(0, 1) - 1
    wishes *= 1 if paint.alpha is None else to_unit(paint.alpha).clip(0, 1)
    return wishes * (np.abs(wishes) > 0.03)


def marked_part(picture: Picture, source_mask: Raster | None) -> tuple[Box, Array | None]:
    """The bounds of what may be copied, and which of their pixels."""
    if source_mask is None:
        return Box.of_shape(picture.shape), None
    marked = as_mask(source_mask, picture.shape, "source mask")
    return marked.bounds, marked.selected(marked.bounds)


def generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(SEED.checked(seed))


def _conformed(texture: Picture, like: Picture, usable: Array) -> tuple[Array, ...]:
    others: list[Array] = []
    if len(like.maps) > 1 or len(texture.maps) > 1:
        if like.keys is None or texture.keys is None or set(like.keys) != set(texture.keys):
            raise InputError(
                f"the {texture.name} has {_maps_text(texture)} but the {like.name} has {_maps_text(like)}; "
                "give both the same"
            )
        if like.keys[0] != texture.keys[0]:
            raise InputError(f"the texture's first map is {texture.keys[0]!r}; put {like.keys[0]!r} first in both")
        for key, model in zip(like.keys[1:], like.maps[1:], strict=True):
            pixels = texture.maps[texture.keys.index(key)]
            others.append(_with_channels(_at_depth(pixels, model.dtype, usable), model.shape[2], f"map {key!r}"))
    dtype = like.lead.dtype
    lead = _with_channels(_at_depth(texture.color, dtype, usable), like.color.shape[2], "colour")
    if like.has_alpha:
        opaque = np.full(texture.shape, full_scale(dtype), dtype)
        lead = np.dstack(
            [lead, opaque if texture.alpha is None else convert_depth(np.nan_to_num(texture.alpha), dtype)]
        )
    return lead, *others


def _at_depth(pixels: Array, dtype: Any, usable: Array) -> Array:
    """Floats far outside 0 to 1 are brought into an integer type's range, not clipped."""
    if pixels.dtype.kind != "f":
        return convert_depth(pixels, dtype)
    pixels = np.where(usable[..., None], pixels, pixels.dtype.type(0))
    tones = Tones.of(pixels[usable])
    if np.dtype(dtype).kind == "u" and (tones.black < 0 or tones.white > 1):
        pixels = tones.unit(pixels)
    return convert_depth(pixels, dtype)


def _with_channels(pixels: Array, channels: int, name: str) -> Array:
    if pixels.shape[2] in (1, channels):
        return pixels if pixels.shape[2] == channels else np.repeat(pixels, channels, axis=2)
    if channels == 1:
        return to_type(pixels @ (opponent_matrix(pixels.shape[2])[:1].T.astype(np.float64) / 100), pixels.dtype)
    raise InputError(
        f"the texture's {name} has {pixels.shape[2]} channels but the picture's has {channels}; convert one of them"
    )


def _maps_text(picture: Picture) -> str:
    return "a single map" if picture.keys is None else f"the maps {', '.join(map(repr, picture.keys))}"
