"""What travels between a plug-in and the engine: a mark, a length, a JSON header, then raw pixels."""

from __future__ import annotations

import json
import struct
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple

from ..region import Box

PROTOCOL = 1
DEPTH_BYTES = {"uint8": 1, "uint16": 2, "float16": 2, "float32": 4, "float64": 8}

_MARK = b"QFIL"
_PREFIX = struct.Struct("<4sI")
_MAX_HEADER = 1 << 20
_MAX_CHANNELS = 8
_MAX_COORDINATE = 1 << 30
# Pixels are read in pieces, so that a length which is a lie takes no memory.
_PIECE = 1 << 26


class ProtocolError(Exception):
    """The stream does not hold a message that this version understands."""


class Raster(NamedTuple):
    """Pixels, row by row in the machine's byte order, and where they lie on the canvas.

    A selection has one channel. In a picture the last is straight alpha, unless there are one or three.
    """

    box: Box
    channels: int
    depth: str
    data: bytes


@dataclass
class Message:
    """To the engine: `run`, `cancel`. Back: `progress`, `result`, and at the end `done`, `cancelled` or `error`."""

    kind: str
    job: int
    body: dict[str, Any] = field(default_factory=dict)
    rasters: dict[str, Raster] = field(default_factory=dict)


def write_message(stream: IO[bytes], message: Message) -> None:
    layouts = [[name, raster.box, raster.channels, raster.depth] for name, raster in message.rasters.items()]
    header = json.dumps(
        {"protocol": PROTOCOL, "kind": message.kind, "job": message.job, "body": message.body, "rasters": layouts}
    ).encode()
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
    if not isinstance(header, dict) or header.get("protocol") != PROTOCOL:
        raise ProtocolError("the plug-in and the engine are of different versions; run `quiltfill install` again")
    for key, expected in (("kind", str), ("job", int), ("body", dict), ("rasters", list)):
        if not isinstance(header.get(key), expected):
            raise ProtocolError(f"a message's {key} is missing or of the wrong type")
    rasters = dict(_read_raster(stream, layout) for layout in header["rasters"])
    return Message(header["kind"], header["job"], header["body"], rasters)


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
