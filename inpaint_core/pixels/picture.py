"""Whatever a caller passes as an image, seen as a list of (H, W, C) maps, and the way back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PIL import Image

from ..errors import InputError
from ..metadata import pillow_info
from ..region import Box
from .types import Array

_TYPES = tuple(map(np.dtype, ("uint8", "uint16", "float16", "float32", "float64")))
_PILLOW_MODES = ("L", "LA", "RGB", "RGBA", "CMYK", "F", "I;16", "I;16L", "I;16B", "YCbCr", "HSV", "RGBX")


@dataclass(frozen=True)
class Picture:
    """`maps` may be views of the caller's arrays: never write to them. The first one leads the search."""

    maps: tuple[Array, ...]
    has_alpha: bool  # of the first map; the others are data, whatever their number of channels
    name: str
    keys: tuple[Any, ...] | None  # a material set's
    _restorers: tuple[Callable[[Array], Any], ...]

    @property
    def lead(self) -> Array:
        return self.maps[0]

    @property
    def shape(self) -> tuple[int, int]:
        return self.lead.shape[0], self.lead.shape[1]

    @property
    def color(self) -> Array:
        """The first map without its alpha."""
        return self.lead[..., :-1] if self.has_alpha else self.lead

    @property
    def alpha(self) -> Array | None:
        return self.lead[..., -1] if self.has_alpha else None

    @property
    def visible(self) -> Array:
        """The pixels that are not fully transparent."""
        return np.ones(self.shape, bool) if self.alpha is None else self.alpha > 0

    def with_maps(self, maps: Sequence[Array]) -> Picture:
        return replace(self, maps=tuple(maps))

    def copied_maps(self) -> list[Array]:
        return [np.array(pixels, order="C") for pixels in self.maps]

    def restore(self, maps: Sequence[Array]) -> Any:
        """New maps, of any height and width, in the form that the caller passed."""
        restored = [restore(pixels) for restore, pixels in zip(self._restorers, maps, strict=True)]
        return restored[0] if self.keys is None else dict(zip(self.keys, restored, strict=True))

    def require_finite(self, where: Array | None = None, box: Box | None = None, cure: str = "") -> None:
        """Refuse NaN and infinity, anywhere or only at the pixels `where`. These cover `box`, or else the picture."""
        box = box or Box.of_shape(self.shape)
        for pixels in self.maps:
            if pixels.dtype.kind != "f" or (finite := np.isfinite(pixels[box.slices])).all():
                continue
            if (wrong := np.argwhere(~finite.all(axis=2) & (True if where is None else where))).size:
                place = f"x={wrong[0, 1] + box.left}, y={wrong[0, 0] + box.top}"
                raise InputError(
                    f"the {self.name} has NaN or infinity (first at {place}) {cure or 'in it; replace it'}"
                )


def as_picture(image: Any, name: str = "image", alpha: bool | None = None) -> Picture:
    """Check an array, a Pillow image or a dict of them. `name` is what errors call it."""
    if alpha is not None and not isinstance(alpha, (bool, np.bool_)):
        raise InputError(f"alpha is a {type(alpha).__name__}; use True, False or None")
    keys = tuple(image) if isinstance(image, Mapping) else None
    if keys == ():
        raise InputError(f"the {name} is an empty material set; give it at least one map")
    named = [(name, image)] if keys is None else [(f"{name}'s map {key!r}", image[key]) for key in keys]
    maps, restorers = zip(*(_as_map(item, label) for label, item in named), strict=True)
    for (label, _), pixels in zip(named, maps, strict=True):
        require_same_size(f"the {label}", pixels.shape, "the first map", maps[0].shape)
    channels = maps[0].shape[2]
    if alpha is None:
        alpha = channels in (2, 4) and getattr(named[0][1], "mode", None) not in ("CMYK", "RGBX")
    return Picture(maps, bool(alpha) and channels > 1, name, keys, restorers)


def as_companion(image: Any, name: str, like: Picture) -> Picture:
    """A picture that is used with another. The other's number of colour channels tells whether it has alpha."""
    picture = as_picture(image, name)
    channels, colors = picture.lead.shape[2], like.color.shape[2]
    if channels == colors or (channels == colors + 1 and channels not in (2, 4)):
        return replace(picture, has_alpha=channels > colors)
    return picture


def require_same_size(name: str, shape: tuple[int, ...], other: str, other_shape: tuple[int, ...]) -> None:
    if shape[:2] != other_shape[:2]:
        raise InputError(
            f"{name} is {size_text(shape)} but {other} is {size_text(other_shape)}; they need the same size"
        )


def require_several(images: Any, name: str, may_be_stacked: bool = False) -> None:
    """Refuse one picture in place of a list or an iterator of them, or of an array along whose first axis they lie."""
    is_one_array = isinstance(images, np.ndarray) and not (may_be_stacked and images.ndim > 2)
    if is_one_array or isinstance(images, (Mapping, Image.Image, str)) or not isinstance(images, Iterable):
        raise InputError(f"{name} is a single {type(images).__name__}; pass a list or an iterator of pictures")


def size_text(shape: tuple[int, ...]) -> str:
    """Width by height, as errors give it."""
    return f"{shape[1]}x{shape[0]}"


def _as_map(image: Any, name: str) -> tuple[Array, Callable[[Array], Any]]:
    if isinstance(image, Image.Image):
        return _from_pillow(image, name)
    if not isinstance(image, np.ndarray):
        raise InputError(f"the {name} is a {type(image).__name__}; pass a NumPy array or a Pillow image")
    if image.ndim not in (2, 3) or 0 in image.shape:
        shapes = "(height, width) or (height, width, channels)"
        raise InputError(f"the {name} has shape {image.shape}; use {shapes}, with no side of 0")
    given, flat = image.dtype, image.ndim == 2
    if given.newbyteorder("=") not in _TYPES:
        raise InputError(f"the {name} has type {given}; convert it to uint8, uint16, float16, float32 or float64")
    pixels = np.asarray(image).astype(given.newbyteorder("="), copy=False)

    def restore(result: Array) -> Array:
        return (result[..., 0] if flat else result).astype(given, copy=False)

    return (pixels[..., None] if flat else pixels), restore


def _from_pillow(image: Image.Image, name: str) -> tuple[Array, Callable[[Array], Any]]:
    """Palette and 1-bit images come back as RGB(A) and grey, since blending makes new colours."""
    wide = image.mode == "I"
    if not wide and image.mode not in _PILLOW_MODES:
        image = image.convert("L" if image.mode == "1" else "RGBA" if image.has_transparency_data else "RGB")
    array = np.asarray(image)
    if wide and array.size and not 0 <= array.min() <= array.max() <= 65535:
        raise InputError(f"the {name} is a 32-bit integer image with values beyond 16 bits; convert it to mode 'F'")
    pixels, restore_array = _as_map(array.astype(np.uint16) if wide else array, name)

    def restore(result: Array) -> Image.Image:
        data = restore_array(result).astype(array.dtype, copy=False)
        restored = Image.frombytes(image.mode, (data.shape[1], data.shape[0]), data.tobytes())
        restored.info = pillow_info.screened(image.info)
        return restored

    return pixels, restore
