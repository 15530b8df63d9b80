"""The few verbs that an editor supplies. Boxes are in canvas coordinates; pixels are in the document's format."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from ..region import Box
from .pipe.rasters import Raster

CLOSED = "the image was closed"
DELETED = "a layer that was chosen has been deleted; choose another"
CHANGED = "the image's size, colour format or active layer changed meanwhile; run Quiltfill again"


class Layer(NamedTuple):
    key: str
    name: str
    parent: str | None
    visible: bool


class NewLayer(NamedTuple):
    name: str
    pixels: Raster
    # The layer that it goes just above, and whether it is merged onto that.
    above: str
    merge: bool


class Document(Protocol):
    """An open image, and the layer that was active when the user chose the menu entry."""

    # Tells it from other open images, and its file if it has one.
    key: str
    path: str
    active: str
    # Whether colours are stored as blue, green, red.
    bgr: bool

    def is_open(self) -> bool:
        """Whether a result can still be added: the image is there, and no reserved step was undone."""

    def check(self) -> None:
        """Raise `InputError` if the image is gone, or is no longer what it was."""

    def canvas(self) -> Box: ...

    def layers(self) -> list[Layer]:
        """From the top down, each group before its contents."""

    def bounds(self, layer: str) -> Box:
        """A box that holds all of the layer's pixels."""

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

    def reserve_step(self, above: str) -> None:
        """Record now the undo step of the one retouch layer that is to come, if the editor allows it."""

    def add_layers(self, layers: Sequence[NewLayer], canvas: Box, hide: Collection[str]) -> str:
        """Grow the canvas to `canvas`, add the layers and hide those in `hide`.

        Returns the layer that holds the last one's pixels, which becomes active.
        """

    def select(self, mask: Raster) -> None:
        """Replace the selection with this 8-bit mask."""

    def open_image(self, name: str, layers: Mapping[str, Raster], save_as: str) -> None:
        """With these layers, from the bottom up. A copy is saved if `save_as` is a path."""

    def color(self, srgb: Sequence[int]) -> Raster:
        """One opaque pixel of an 8-bit colour."""

    def for_screen(self, pixels: Raster) -> Raster:
        """As 8-bit sRGB with alpha."""
