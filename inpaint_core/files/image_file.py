"""A picture together with all that its file said about it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..pixels.strips import strips
from ..pixels.types import Array
from ..region import Box

Model = Literal["grey", "rgb", "cmyk"]
COLOR_CHANNELS = {"grey": 1, "rgb": 3, "cmyk": 4}


@dataclass(frozen=True)
class Metadata:
    profile: bytes | None = None  # ICC
    exif: bytes | None = None  # from its TIFF header on
    xmp: bytes | None = None
    iptc: bytes | None = None
    dpi: tuple[float, float] | None = None  # across and down
    orientation: int | None = None  # EXIF's number for how the file stores the picture
    palette: Array | None = None  # (N, 3) or (N, 4)
    bilevel: bool = False
    # The stored type, if colour was stored multiplied by alpha. The pixels may be wider, to make the way back exact.
    premultiplied: np.dtype[Any] | None = None
    lossy: bool = False
    format: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)  # for the writer of the same format
    photoshop: bytes | None = None  # its image resources
    duration: float = 0  # of an animation's frame, in milliseconds
    plays: int = 0  # how often an animation is shown; 0 is for ever
    left_out: tuple[str, ...] = ()  # the names of things in the file that are never written again, such as previews
    own: tuple[str, ...] = ()  # the names of things that are written again only in the same format
    wrap: str | None = None  # `heal`'s option, if the file is marked as a panorama
    source: Path | None = None
    # How many pixels the picture has gained at each side of its source; None if it is a new picture altogether.
    added: Box | None = None
    changed: Array | None = None  # where the pixels differ from the source's; None for anywhere

    @property
    def in_place(self) -> bool:
        """Whether what the source says about places in the picture still holds."""
        return self.added is not None and not any(self.added)


@dataclass(frozen=True)
class ImageFile:
    """`pixels` is (H, W) or (H, W, C), upright: the colour channels, any extra ones, then any straight alpha."""

    pixels: Array
    model: Model
    has_alpha: bool = False
    metadata: Metadata = field(default_factory=Metadata)
    notes: tuple[str, ...] = ()  # each tells of a loss, unless it is a `Remark`
    further: tuple[ImageFile, ...] = ()  # an animation's other frames, or a TIFF's other pages of the same size

    @classmethod
    def of(cls, pixels: Array, metadata: Metadata | None = None) -> ImageFile:
        """Grey or RGB, with or without alpha, as the number of channels suggests."""
        channels = np.atleast_3d(pixels).shape[2]
        return cls(pixels, "grey" if channels < 3 else "rgb", channels in (2, 4), metadata or Metadata())

    @property
    def shape(self) -> tuple[int, int]:
        return self.pixels.shape[0], self.pixels.shape[1]

    @property
    def channels(self) -> int:
        return np.atleast_3d(self.pixels).shape[2]

    @property
    def extra_channels(self) -> int:
        return self.channels - COLOR_CHANNELS[self.model] - self.has_alpha

    @property
    def color(self) -> Array:
        """(H, W, 1, 3 or 4)."""
        return np.atleast_3d(self.pixels)[..., : COLOR_CHANNELS[self.model]]

    @property
    def further_kind(self) -> str:
        return "pages" if self.metadata.format == "TIFF" else "frames"

    def with_result(self, pixels: Array, *further: Array) -> ImageFile:
        """With what an operation made of each of its pictures. Further ones that it has not worked on are left out."""
        known = self.metadata
        image = self.with_pixels(pixels)
        # Only these formats have a way to spare the pixels that have not changed.
        if known.added is not None and known.format in ("JPEG", "GIF"):
            image = image.with_metadata(changed=_differences(self.pixels, image.pixels, known.added))
        if not further:
            return image.without_further()
        olds = (old.with_metadata(added=known.added) for old in self.further)
        return replace(image, further=tuple(old.with_result(new) for old, new in zip(olds, further, strict=True)))

    def painted_over(self, box: Box, pixels: Array) -> ImageFile:
        """With a result for one part. That is written into this picture's own array."""
        changed = np.zeros(self.shape, bool)
        changed[box.slices] = _differences(self.pixels[box.slices], pixels, Box(0, 0, 0, 0))
        self.pixels[box.slices] = pixels
        return self.with_metadata(changed=changed).without_further()

    def without_further(self) -> ImageFile:
        names = (f"all {self.further_kind} but the first",) * bool(self.further)
        return replace(self, further=()).with_metadata(left_out=self.metadata.left_out + names)

    def with_pixels(self, pixels: Array) -> ImageFile:
        return replace(self, pixels=pixels[..., 0] if pixels.shape[2:] == (1,) else pixels)

    def with_color(self, color: Array, model: Model) -> ImageFile:
        """Other colour channels under the same alpha. Extra channels go."""
        pixels = np.dstack([color, self.pixels[..., -1]]) if self.has_alpha else color
        return replace(self, model=model).with_pixels(pixels)

    def with_metadata(self, **changes: Any) -> ImageFile:
        return replace(self, metadata=replace(self.metadata, **changes))

    def with_note(self, note: str) -> ImageFile:
        return replace(self, notes=(*self.notes, note))

    def settings_for(self, format_name: str) -> Mapping[str, Any]:
        return self.metadata.settings if self.metadata.format == format_name else {}


def _differences(old: Array, new: Array, added: Box) -> Array:
    changed = np.ones(new.shape[:2], bool) if any(added) else np.zeros(new.shape[:2], bool)
    inner = Box.of_shape(old.shape).moved(added.left, added.top).slices
    for rows in strips(old.shape):
        differs = np.atleast_3d(old[rows] != new[inner][rows])
        if any(added) or differs.any():  # Zeros that are never written take no memory.
            changed[inner][rows] = np.logical_or.reduce(list(np.moveaxis(differs, 2, 0)))
    return changed
