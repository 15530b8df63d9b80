"""Bringing a second picture, such as a texture or a guide, to the depth and the channels of the first."""

from typing import Any

import numpy as np

from ..errors import InputError
from .depth import convert_depth, full_scale, to_type
from .features import Tones, opponent_matrix
from .picture import Picture
from .types import Array


def conformed(texture: Picture, like: Picture, usable: Array) -> list[Array]:
    """The maps of `texture`, in the order and the form of those of `like`. Only `usable` pixels are kept."""
    keys, own_keys = like.keys or (), texture.keys or ()
    if len(like.maps) > 1 or len(texture.maps) > 1:
        if set(keys) != set(own_keys):
            raise InputError(
                f"the {texture.name} has {_maps_text(texture)} but the {like.name} has {_maps_text(like)}; "
                "give both the same"
            )
        if keys[0] != own_keys[0]:
            raise InputError(f"the texture's first map is {own_keys[0]!r}; put {keys[0]!r} first in both")
    dtype = like.lead.dtype
    maps = [with_channels(_at_depth(texture.color, dtype, usable), like.color.shape[2], "texture's colour")]
    if like.has_alpha:
        opaque = np.full(texture.shape, full_scale(dtype), dtype)
        alpha = opaque if texture.alpha is None else convert_depth(np.nan_to_num(texture.alpha), dtype)
        maps[0] = np.dstack([maps[0], alpha])
    for key, model in zip(keys[1:], like.maps[1:], strict=True):
        pixels = _at_depth(texture.maps[own_keys.index(key)], model.dtype, usable)
        maps.append(with_channels(pixels, model.shape[2], f"texture's map {key!r}"))
    return maps


def with_channels(pixels: Array, channels: int, name: str) -> Array:
    """Grey becomes colour, and colour its lightness. `name` is what an error calls the pixels."""
    if pixels.shape[2] in (1, channels):
        return pixels if pixels.shape[2] == channels else np.repeat(pixels, channels, axis=2)
    if channels == 1:
        return to_type(pixels @ (opponent_matrix(pixels.shape[2])[:1].T.astype(np.float64) / 100), pixels.dtype)
    raise InputError(f"the {name} has {pixels.shape[2]} channels but the picture's has {channels}; convert one of them")


def _at_depth(pixels: Array, dtype: Any, usable: Array) -> Array:
    """Floats far outside 0 to 1 are brought into an integer type's range, not clipped."""
    if pixels.dtype.kind != "f":
        return convert_depth(pixels, dtype)
    pixels = np.where(usable[..., None], pixels, pixels.dtype.type(0))
    tones = Tones.of(pixels[usable])
    if np.dtype(dtype).kind == "u" and (tones.black < 0 or tones.white > 1):
        pixels = tones.unit(pixels)
    return convert_depth(pixels, dtype)


def _maps_text(picture: Picture) -> str:
    return "a single map" if picture.keys is None else f"the maps {', '.join(map(repr, picture.keys))}"
