"""The segments of a JPEG, and what phones and cameras put among them and behind them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ....metadata.screening import ATTACHED, CREDENTIALS, PREVIEW, holds_picture, is_harmless, keeps

START, END = b"\xff\xd8", b"\xff\xd9"
HUFFMAN_TABLES, SCAN, QUANTIZATION_TABLES, RESTART_INTERVAL = 0xC4, 0xDA, 0xDB, 0xDD
JFIF, ADOBE, COMMENT = 0xE0, 0xEE, 0xFE
LONGEST = 65_533
_PHOTOSHOP_MARKER, _BOXES = 0xED, 0xEB
_MARKER = re.compile(rb"\xff([^\0\1\xd0-\xd8\xff])")  # any marker but stuffing, restarts and the start
_PHOTOSHOP = b"Photoshop 3.0\0"
# What is written anew, and the index and description of attached pictures.
_NOT_COPIED = (
    b"JFIF\0", b"Exif\0", b"http://ns.adobe.com/xap/", b"ICC_PROFILE\0", _PHOTOSHOP, b"Adobe", b"MPF\0",
    b"urn:iso:std:iso:ts:21496",
)  # fmt: skip
# Makers' records of settings and sensors. The facts are from ExifTool's table of JPEG tags.
_RECORDS = (b"AROT\0", b"GoPro\0", b"RMETA\0", b"PENTAX \0", b"HUAWEI\0", b"\x1aQualcomm", b"EPPIM\0", b"Ducky")
_NAMES = {
    b"JFXX\0": PREVIEW,
    b"FPXR\0": PREVIEW,
    b"FLIR\0": "the thermal camera's raw frame",
    b"http://ns.adobe.com/xmp/extension/": "extended XMP (where phones keep a depth map or an unedited copy)",
}
_VIDEO = re.compile(rb"ftyp(?:mp4|iso|qt  )")


class Segment(NamedTuple):
    marker: int
    body: bytes
    coded: bytes | memoryview = b""  # the data that follows the header of a scan

    @property
    def is_metadata(self) -> bool:
        return self.marker >= JFIF


def split(data: bytes) -> tuple[list[Segment], bytes | None]:
    """The segments, and what follows the end marker: `None` if there is no such marker."""
    segments: list[Segment] = []
    view, found = memoryview(data), _MARKER.search(data, len(START))
    while found and found[0] != END:
        marker, start = found[1][0], found.end()
        end = start + int.from_bytes(data[start : start + 2])
        found = _MARKER.search(data, end)
        coded = view[end : found.start() if found else None] if marker == SCAN else b""
        segments.append(Segment(marker, data[start + 2 : end], coded))
    return segments, data[found.end() :] if found else None


def packed(segments: Iterable[Segment]) -> list[bytes | memoryview]:
    """The pieces of a whole file."""
    pieces: list[bytes | memoryview] = [START]
    for marker, body, coded in segments:
        pieces += [bytes((0xFF, marker)) + (len(body) + 2).to_bytes(2) + body, coded]
    return [*pieces, END]


def resources_of(segments: list[Segment]) -> bytes | None:
    """Photoshop's resources, which run on from one segment to the next."""
    return b"".join(body[len(_PHOTOSHOP) :] for _, body, _ in segments if body.startswith(_PHOTOSHOP)) or None


def holding_resources(resources: bytes) -> list[Segment]:
    room = LONGEST - len(_PHOTOSHOP)
    return [Segment(_PHOTOSHOP_MARKER, _PHOTOSHOP + resources[at : at + room]) for at in range(0, len(resources), room)]


def foreign(segments: list[Segment], left_out: list[str]) -> list[Segment]:
    """The comments and makers' records that are copied as they are."""
    if any(body.startswith(b"JFIF\0") and any(body[12:14]) for _, body, _ in segments):  # its thumbnail's size
        left_out.append(PREVIEW)
    others = [segment for segment in segments if segment.is_metadata and not segment.body.startswith(_NOT_COPIED)]
    names: dict[int, str] = {}  # by marker, since a picture may run on over several segments of one kind
    for marker, body, _ in others:
        if marker == _BOXES and b"c2pa" in body:
            names[marker] = CREDENTIALS
        elif name := next((name for start, name in _NAMES.items() if body.startswith(start)), None):
            names[marker] = name
        elif holds_picture(body) or not (body.startswith(_RECORDS) or is_harmless(body)):
            names.setdefault(marker, "a comment" if marker == COMMENT else f"APP{marker - JFIF} data")
    left_out += names.values()
    return [segment for segment in others if segment.marker not in names]


def appended(trailer: bytes, pictures: list[int], left_out: list[str]) -> bytes:
    """What is kept of the bytes after the end. `pictures` are the types of the further ones in the file's index."""
    if not trailer.strip(b"\0\xff"):
        return b""
    if holds_picture(trailer):
        are_previews = pictures and all(kind >> 16 == 1 for kind in pictures) and not _VIDEO.search(trailer)
        left_out.append(PREVIEW if are_previews else ATTACHED)
        return b""
    # Samsung's trailer holds the time and the camera's mode, and is long only if it holds a map as well.
    is_known = trailer.endswith(b"SEFT") and len(trailer) <= 1024
    return trailer if keeps(trailer, is_known, "data after the end of the picture", left_out) else b""
