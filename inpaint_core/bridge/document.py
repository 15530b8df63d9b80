"""The few verbs that an editor supplies. Boxes are in canvas coordinates; pixels are in the document's format."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple, Protocol

from ..region import Box
from .messages import Raster

CLOSED = "the image was closed"
DELETED = "a layer that was chosen has been deleted; choose another"
CHANGED = "the image's size, colour format or active layer changed meanwhile; run Quiltfill again"


class Layer(NamedTuple):
    key: str
    name: str
    parent: str | None
    visible: bool


class Document(Protocol):
    """An open image, and the layer that was active when the user chose the menu entry."""

    active: str
    # Whether colours are stored as blue, green, red.
    bgr: bool

    def check(self) -> None:
        """Raise `InputError` if the image is gone, or is no longer what it was."""

    def canvas(self) -> Box: ...

    def layers(self) -> list[Layer]:
        """From the top down, each group before its contents."""

    def bounds(self, layer: str) -> Box:
        """Outside of which the layer has no pixels."""

    def frame(self, layer: str) -> Box:
        """The layer's own rectangle, transparent parts included; the canvas if the editor's layers have no edge."""

    def is_plain(self, layer: str) -> bool:
        """Whether merging onto it loses nothing: it is painted, unlocked, opaque and has no mask or effect."""

    def choices(self, kind: str) -> dict[str, str]:
        """The names of the other open images, or of the patterns, by key."""

    def read_layer(self, layer: str, box: Box) -> Raster:
        """What lies in `box`; a part where the layer has no pixels may be left off."""

    def read_visible(self, box: Box, hidden: Collection[str]) -> Raster:
        """What the canvas would show without these layers."""

    def read_selection(self) -> Raster | None:
        """Within its bounds; None if nothing is selected."""

    def read_picture(self, kind: str, key: str) -> Raster:
        """A whole image, pattern or file, converted to this document's format."""

    def add_layer(self, name: str, pixels: Raster, above: str, merge: bool, canvas: Box) -> None:
        """Grow the canvas to `canvas`, add a layer, merge it down if asked, and make it active."""

    def open_image(self, name: str, pixels: Raster) -> None: ...

    def for_screen(self, pixels: Raster) -> Raster:
        """As 8-bit sRGB with alpha."""
