"""What travels between a plug-in and its engine. Both run the same copy of this code, so they exchange pickles."""

import pickle
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...region import Box
from ..brush.strokes import Point, Stroke
from .rasters import Raster

# A material's maps by name; a plain picture has the one name "". Each is a list of layers, from the bottom up.
Maps = dict[str, list[Raster]]


class Message(NamedTuple):
    """To the engine: `run`, `warm` or `cancel`. Back: `progress`, `compiling` or `result`; last, `done` or `error`."""

    kind: str
    job: int
    content: Any = None


@dataclass
class EngineRequest:
    """One operation on one `region` of the canvas, for one or more seeds."""

    operation: str
    region: Box
    # The function's arguments that are not pixels. A `layout` is given by its path.
    options: dict[str, Any]
    seeds: list[int] = field(default_factory=lambda: [0])
    # The picture to work on, and then any further samples or frames.
    images: list[Maps] = field(default_factory=list)
    textures: list[Maps] = field(default_factory=list)
    sources: list[Maps] = field(default_factory=list)
    selection: Raster | None = None
    # The layers that were painted as `guide`, `source_mask` or `avoid_mask`.
    steering: dict[str, Raster] = field(default_factory=dict)
    # The source area, if it is a rectangle.
    source_box: Box | None = None
    # Of a transfer: the texture's map, the target's map and their weight.
    map_pairs: list[tuple[Raster, Raster, float]] = field(default_factory=list)
    # What was painted on the preview, and each stroke's sRGB colour as a pixel in the document's format.
    strokes: list[Stroke] = field(default_factory=list)
    colors: dict[tuple[int, ...], Raster] = field(default_factory=dict)
    # Whether colours are stored as blue, green, red.
    bgr: bool = False
    # Whether to send a dialog's preview and thumbnails too.
    previews: bool = False
    # Whether the selection was painted with the healing brush, so that a loop selects its inside too.
    brushed: bool = False
    # The file name that a tile set's atlas is to be saved under.
    atlas_name: str = ""


class Backdrop(NamedTuple):
    """The picture before the change, for the preview. A huge one is shrunk `reduction` times, as are its results."""

    pixels: Raster
    reduction: int
    # What the preview opens on, and lines around the hole.
    focus: Box
    outline: list[list[Point]]
    # To show a drag as it happens: the focus with only the thing to move in it, or without the hole to patch.
    cutout: Raster | None


class Variation(NamedTuple):
    """The result for one seed."""

    seed: int
    # By the names of the maps. For an operation that selects, the one layer is the mask.
    layers: dict[str, Raster]
    warning: str = ""
    # A layout or a tileset to save.
    file: bytes = b""
    # For the preview: how the changed part looks, a tint over the places that were copied, and what they lie on.
    after: Raster | None = None
    thumbnail: Raster | None = None
    sources: Raster | None = None
    backdrop: Backdrop | None = None


_CLASSES = {kind.__name__: kind for kind in (Message, EngineRequest, Backdrop, Variation, Raster, Stroke, Box)}


class ProtocolError(Exception):
    """The stream does not hold a valid message."""


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type:
        """Only the classes of messages, so that reading one imports nothing and runs no other code."""
        return _CLASSES[name]


def write_message(stream: Any, message: Message) -> None:
    pickle.dump(message, stream, protocol=5)
    stream.flush()


def read_message(stream: Any) -> Message | None:
    """The next message of a buffered stream, or None if the stream ended between two."""
    if not (start := stream.peek(1)):
        return None
    if not start.startswith(pickle.PROTO):
        raise ProtocolError("this is not the start of a message; if Quiltfill was just updated, restart the editor")
    try:
        return _Unpickler(stream).load()
    except MemoryError:
        raise
    except Exception as error:  # Unpickling raises all kinds.
        raise ProtocolError("a message was damaged, or ended in the middle") from error
