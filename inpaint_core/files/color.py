"""Moving pictures between colour models and profiles, and between straight and premultiplied alpha."""

from dataclasses import replace

import imagecodecs
import numpy as np

from ..errors import InputError
from ..pixels.depth import convert_depth, full_scale, to_type, to_unit
from ..pixels.types import Array
from .image_file import COLOR_CHANNELS, ImageFile, Model

_ICC_SPACES = {"grey": b"GRAY", "rgb": b"RGB ", "cmyk": b"CMYK"}
_CMS_SPACES = {"grey": "gray", "rgb": "rgb", "cmyk": "cmyk"}
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)


def profile_fits(profile: bytes | None, model: Model) -> bool:
    return profile is not None and profile[16:20] == _ICC_SPACES[model]


def as_rgb(image: ImageFile) -> ImageFile:
    """A grey or CMYK picture as sRGB; an RGB one as it is."""
    return image if image.model == "rgb" else _converted(image, "rgb", None)


def in_colors_of(image: ImageFile, other: ImageFile) -> ImageFile:
    """`image` with the same look in `other`'s colour model and profile. No profile means sRGB."""
    profile = other.metadata.profile if profile_fits(other.metadata.profile, other.model) else None
    if image.model == other.model and image.metadata.profile == profile:
        return image.with_color(image.color, image.model) if image.extra_channels else image
    return _converted(image, other.model, profile)


def straightened(image: ImageFile) -> ImageFile:
    """Divide premultiplied colour by alpha, in a type wide enough for `premultiplied` to undo that exactly."""
    stored, pixels = image.pixels.dtype, image.pixels
    soft = _partly_transparent(pixels)
    if soft.any():
        pixels = convert_depth(pixels, np.float64 if stored.itemsize >= 4 else np.float32)
        pixels[soft, : COLOR_CHANNELS[image.model]] /= pixels[soft, -1:]
    return image.with_pixels(pixels).with_metadata(premultiplied=stored)


def premultiplied(image: ImageFile, dtype: np.dtype) -> Array:
    """The pixels with colour multiplied by alpha. A premultiplied source keeps its colour where alpha is 0."""
    pixels = image.pixels.astype(np.float64) if image.pixels.dtype == np.float64 else to_unit(image.pixels)
    chosen = _partly_transparent(pixels) if image.metadata.premultiplied is not None else pixels[..., -1] < 1
    pixels[chosen, : COLOR_CHANNELS[image.model]] *= pixels[chosen, -1:]
    return pixels.astype(dtype, copy=False) if dtype.kind == "f" else convert_depth(pixels, dtype)


def without_alpha(image: ImageFile) -> ImageFile:
    """The picture laid over white."""
    color, opacity = image.color, image.pixels[..., -1:]
    white = full_scale(color.dtype)
    if opacity.min() < white:
        paper = 0 if image.model == "cmyk" else white
        color = to_type(paper + (color.astype(np.float32) - paper) * to_unit(opacity), color.dtype)
    return replace(image, has_alpha=False).with_pixels(color).with_metadata(premultiplied=None)


def _partly_transparent(pixels: Array) -> Array:
    return (pixels[..., -1] > 0) & (pixels[..., -1] < full_scale(pixels.dtype))


def _converted(image: ImageFile, model: Model, profile: bytes | None) -> ImageFile:
    own = image.metadata.profile if profile_fits(image.metadata.profile, image.model) else None
    color, now = image.color, image.model
    if own is None and (profile or model != now):
        color, now = _plainly(color, now, "rgb"), "rgb"
    if own or profile:
        reached: Model = model if profile else "rgb"
        color, now = _by_profiles(color, now, own, reached, profile), reached
    converted = image.with_color(_plainly(color, now, model), model)
    return converted.with_metadata(profile=profile, palette=None, bilevel=False, settings={})


def _by_profiles(color: Array, model: Model, profile: bytes | None, to: Model, to_profile: bytes | None) -> Array:
    # LittleCMS counts float ink in percent, so CMYK goes through 16 bits.
    exact = np.float32 if color.dtype.kind == "f" and "cmyk" not in (model, to) else np.uint16
    source = np.ascontiguousarray(convert_depth(color, np.uint8 if color.dtype == np.uint8 else exact))
    srgb = imagecodecs.cms_profile("srgb")
    try:
        result = imagecodecs.cms_transform(
            source[..., 0] if model == "grey" else source, profile or srgb, to_profile or srgb,
            colorspace=_CMS_SPACES[model], outcolorspace=_CMS_SPACES[to], planar=False,
        )  # fmt: skip
    except imagecodecs.CmsError as error:
        raise InputError("a colour profile is damaged; assign the picture a sound one, or remove it") from error
    return convert_depth(result.reshape(*color.shape[:2], -1), color.dtype)


def _plainly(color: Array, model: Model, to: Model) -> Array:
    """Convert between colour models by simple formulas, for pictures that have no profile."""
    if model == to:
        return color
    if (model, to) == ("grey", "rgb"):
        return np.repeat(color, 3, axis=2)
    values = to_unit(color)
    rgb = (1 - values[..., :3]) * (1 - values[..., 3:]) if model == "cmyk" else values
    if to == "grey":
        values = (rgb @ _LUMA)[..., None]
    elif to == "cmyk":
        light = rgb.max(axis=2, keepdims=True)
        values = np.dstack([(light - rgb) / np.maximum(light, 1e-6), 1 - light])
    else:
        values = rgb
    return convert_depth(values, color.dtype)
