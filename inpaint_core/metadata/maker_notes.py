"""Maker notes: a camera's private directory, which holds settings and, in many models, a preview."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from .directories import IFD, Entry, Layout
from .screening import Remark, holds_picture

# By its first bytes: where a note's directory starts, and where in the note its offsets count from.
# None means that they count from the start of the EXIF block. The facts are from ExifTool's tables of tags.
_HEADERS: dict[tuple[bytes, ...], tuple[int, int | None]] = {
    (b"Nikon\0\2",): (18, 10),
    (b"OLYMPUS\0", b"FUJIFILM"): (12, 0),
    (b"OM SYSTEM\0",): (16, 0),
    (b"Apple iOS\0",): (14, 0),
    (b"PENTAX \0",): (10, 0),
    (b"RICOH\0II", b"RICOH\0MM"): (8, 0),
    (b"AOC\0", b"QVC\0"): (6, None),
    (b"OLYMP\0", b"LEICA", b"Nikon\0\1"): (8, None),
    (b"SIGMA\0",): (10, None),
    (b"Panasonic\0", b"SONY "): (12, None),
    (b"",): (0, None),
}
_LONGEST_UNKNOWN = 2048  # bytes; a thumbnail of 26 x 26 pixels would fit
# Longer records of exposure, focus, colour and lens data, by the camera's make.
_LONG_RECORDS = {
    b"CANON": {0x0D, 0x26, 0x3C, 0x97, *range(0x4001, 0x4060)},
    b"NIKON": {0x8C, 0x91, 0x96, 0x97, 0x98, 0xB7},
    b"SONY": {0x10, 0x20, 0x2010, 0x3000, 0x9050, *range(0x9400, 0x9420)},
    b"OLYMP": {0x2010, 0x2020, 0x2030, 0x2031, 0x2040, 0x2050},
}


def screened(note: Entry, make: bytes, left_out: list[str]) -> bytes:
    """The note with zeros wherever a picture could be. Nothing moves, so that its offsets stay true."""
    long_tags = _LONG_RECORDS.get(make[:5].strip(b"\0").upper(), set())
    spans = {(start, end): tag for tag, start, end in _values(note)}
    cuts = sorted({0, len(note.value), *(place for span in spans for place in span)})
    kept = bytearray(len(note.value))
    for start, end in pairwise(cuts):
        piece = note.value[start:end]
        if (len(piece) <= _LONGEST_UNKNOWN or spans.get((start, end)) in long_tags) and not holds_picture(piece):
            kept[start:end] = piece
    if kept != note.value:
        left_out.append(Remark("previews or unknown data in the maker note"))
    return bytes(kept)


def _values(note: Entry) -> Iterator[tuple[int, int, int]]:
    """The tag, start and end of each value in the note."""
    start, base = next(layout for starts, layout in _HEADERS.items() if note.value.startswith(starts))
    shift = note.at if base is None else -base
    data = bytes(max(shift, 0)) + note.value[max(-shift, 0) :]
    # A directory has fewer than 256 entries, so its count tells the byte order.
    layout = Layout("<" if note.value[start : start + 1] != b"\0" else ">")
    with suppress(struct.error):
        entries = list(layout.read(data, start + shift).items())
        for _, child in [each for each in entries if each[1].kind == IFD]:
            entries += layout.read(data, layout.integer(child)).items()
        for tag, entry in entries:
            if entry.at >= shift and len(entry.value) > layout.offset.size:
                yield tag, entry.at - shift, entry.at - shift + len(entry.value)
