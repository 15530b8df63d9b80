"""What travels between a plug-in and the engine: a mark, a length, a JSON header, then raw pixels."""

from __future__ import annotations

import json
import struct
from dataclasses import dataclass, field
from typing import IO, Any

from ...region import Box
from ..brush.strokes import Stroke
from .rasters import DEPTH_BYTES, Raster

_MARK = b"QFIL"
_PREFIX = struct.Struct("<4sI")
_MAX_HEADER = 1 << 20
_MAX_CHANNELS = 8
_MAX_COORDINATE = 1 << 30
# Pixels are read in pieces, so that a wrong length cannot allocate much memory.
_PIECE = 1 << 26


class ProtocolError(Exception):
    """The stream does not hold a valid message."""


@dataclass
class Message:
    """To the engine: `run`, `warm`, `cancel`. Back: `progress`, `result`, and last `done`, `cancelled` or `error`."""

    kind: str
    job: int
    body: dict[str, Any] = field(default_factory=dict)
    rasters: dict[str, Raster] = field(default_factory=dict)


@dataclass
class EngineRequest:
    """One operation on one part of a picture, for one or more seeds.

    A raster is named for its input: `image`, `selection`, `source`, `texture`, `guide` and so on. `overlay KEY` is laid
    over `image`. A number follows the name of a further sample or pair of maps, as in `texture 2`. The maps of a
    material set end in `|` and their place in `maps`.
    """

    operation: str
    region: Box
    options: dict[str, Any] = field(default_factory=dict)
    seeds: list[int] = field(default_factory=lambda: [0])
    # Whether colours are stored as blue, green, red.
    bgr: bool = False
    # Whether to send a dialog's preview and thumbnails too.
    views: bool = False
    # Whether the selection was painted with the healing brush, so that its loops count with their insides.
    brushed: bool = False
    shape: tuple[int, int] | None = None
    # The source area, if it is a rectangle.
    source_box: Box | None = None
    strokes: list[Stroke] = field(default_factory=list)
    maps: list[str] = field(default_factory=list)
    # One for each pair of `texture_map` and `target_map`.
    map_weights: list[float] = field(default_factory=list)
    # The file name that a tile set's atlas is to be saved under.
    atlas_name: str = ""
    # The path of a texture's layout to apply, and whether to send the result's layout back.
    layout: str = ""
    wants_layout: bool = False
    rasters: dict[str, Raster] = field(default_factory=dict)

    def message(self) -> Message:
        body = dict(vars(self))
        return Message("run", 0, body, body.pop("rasters"))

    @classmethod
    def of_message(cls, message: Message) -> EngineRequest:
        request = cls(**message.body, rasters=message.rasters)
        request.region = Box(*request.region)
        request.source_box = request.source_box and Box(*request.source_box)
        request.strokes = [Stroke(*stroke) for stroke in request.strokes]
        return request


def numbered(name: str, index: int) -> str:
    """The name of the raster at this index in a list of pictures."""
    return f"{name} {index + 1}" if index else name


def write_message(stream: IO[bytes], message: Message) -> None:
    layouts = [[name, raster.box, raster.channels, raster.depth] for name, raster in message.rasters.items()]
    header = json.dumps({"kind": message.kind, "job": message.job, "body": message.body, "rasters": layouts}).encode()
    stream.write(_PREFIX.pack(_MARK, len(header)) + header)
    for raster in message.rasters.values():
        stream.write(raster.data)
    stream.flush()


def read_message(stream: IO[bytes]) -> Message | None:
    """The next message, or None if the stream ended between two."""
    first = stream.read(1)
    if not first:
        return None
    mark, length = _PREFIX.unpack(first + _read_exactly(stream, _PREFIX.size - 1))
    if mark != _MARK or length > _MAX_HEADER:
        raise ProtocolError("this is not the start of a message")
    try:
        header = json.loads(_read_exactly(stream, length))
    except (ValueError, RecursionError) as error:
        raise ProtocolError("a message's header is not JSON") from error
    match header:
        case {"kind": str(kind), "job": int(job), "body": dict(body), "rasters": list(layouts)}:
            return Message(kind, job, body, dict(_read_raster(stream, layout) for layout in layouts))
    raise ProtocolError("a message's header lacks a part")


def _read_raster(stream: IO[bytes], layout: Any) -> tuple[str, Raster]:
    match layout:
        case [str(name), [int(), int(), int(), int()] as corners, int(channels), str(depth)] if (
            depth in DEPTH_BYTES and 1 <= channels <= _MAX_CHANNELS and max(map(abs, corners)) <= _MAX_COORDINATE
        ):
            box = Box(*corners)
            return name, Raster(box, channels, depth, _read_exactly(stream, box.area * channels * DEPTH_BYTES[depth]))
    raise ProtocolError("a message describes its pixels wrongly")


def _read_exactly(stream: IO[bytes], count: int) -> bytes:
    pieces = []
    while count:
        piece = stream.read(min(count, _PIECE))
        if not piece:
            raise ProtocolError("the stream ended in the middle of a message")
        pieces.append(piece)
        count -= len(piece)
    return b"".join(pieces)
