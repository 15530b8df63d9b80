"""EXIF. It is edited in place, so that the offsets inside maker notes stay true."""

import struct
from contextlib import suppress

from . import maker_notes
from .directories import EXIF, GPS, IFD, IFD8, INTEROPERABILITY, Entry, Layout, Tree
from .screening import PREVIEW, keeps

PREFIX = b"Exif\0\0"
_MAKE, _ORIENTATION, _MAKER_NOTE = 271, 274, 37500
_X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT = 282, 283, 296
_PIXEL_WIDTH, _PIXEL_HEIGHT = 40962, 40963
# Names, description, camera, software, date, artist, rating, copyright, and Windows' title to subject.
_DESCRIPTIVE = {269, 270, 271, 272, _ORIENTATION, 285, 305, 306, 315, 316, 18246, 18249, 33432, *range(40091, 40096)}
# Tags that may be long but hold no picture: the descriptive ones, tone curves, sensor data, the user's comment,
# print settings and georeferencing.
_KNOWN = {
    *_DESCRIPTIVE, 291, 301, 34856, 37510, 41484, 41730, 41995, 50341, 33550, 33922, 34264, 34735, 34736, 34737, 50844,
}  # fmt: skip
# Tags that point at pixels or at further directories, which are not carried over.
_POINTERS = {273, 279, 288, 289, 324, 325, 330, 400, 513, 514, 519, 520, 521, EXIF, GPS, INTEROPERABILITY}


def bare(block: bytes | None) -> bytes | None:
    """An EXIF block from its TIFF header on, or `None` if it is none."""
    block = (block or b"").removeprefix(PREFIX).removeprefix(PREFIX)
    with suppress(struct.error):
        _first_directory(block)
        return block
    return None


def screened(exif: bytes, left_out: list[str]) -> bytes | None:
    """A block of zeros, into which the directories and the values that are kept are copied at their old places."""
    layout, kept = Layout.of(exif), bytearray(len(exif))
    first, used = layout.first(exif), 2 * layout.offset.size
    make = getattr(layout.read(exif, first).get(_MAKE), "value", b"")

    def copy(start: int, tree: Tree) -> None:
        nonlocal used
        entries = {}
        for tag, entry in layout.read(exif, start).items():
            if isinstance(child := tree.get(tag), dict):
                copy(layout.integer(entry), child)
            elif tag == _MAKER_NOTE:
                entry = entry._replace(value=maker_notes.screened(entry, make, left_out))
                if not any(entry.value):
                    continue
            elif not keeps_tag(tag, entry, "EXIF", left_out):
                continue
            entries[tag] = entry
        used = max(used, layout.pack_in_place(kept, start, entries))

    kept[:used] = exif[:used]
    copy(first, layout.read_tree(exif, first))
    if any(exif[layout.link(exif, first) :][: layout.offset.size]):  # the second directory is the thumbnail's
        left_out.append(PREVIEW)
    return bare(bytes(kept[:used]))


def keeps_tag(tag: int, entry: Entry, block: str, left_out: list[str]) -> bool:
    """Whether to carry over an entry of a TIFF or EXIF directory."""
    if tag in _POINTERS or entry.kind in (IFD, IFD8):
        return False
    return keeps(entry.value, tag in _KNOWN, f"{block} tag {tag}", left_out)


def orientation_of(exif: bytes | None) -> int | None:
    with suppress(struct.error, KeyError):
        layout, tags = _first_directory(exif)
        return orientation if 1 <= (orientation := layout.integer(tags[_ORIENTATION])) <= 8 else None
    return None


def dpi_of(exif: bytes | None) -> tuple[float, float] | None:
    with suppress(struct.error, KeyError, ZeroDivisionError):
        layout, tags = _first_directory(exif)
        per_inch = {2: 1, 3: 2.54}[layout.integer(tags[_RESOLUTION_UNIT]) if _RESOLUTION_UNIT in tags else 2]
        x, y = (struct.unpack(layout.order + "II", tags[tag].value) for tag in (_X_RESOLUTION, _Y_RESOLUTION))
        return per_inch * x[0] / x[1], per_inch * y[0] / y[1]
    return None


def _first_directory(exif: bytes | None) -> tuple[Layout, dict[int, Entry]]:
    layout = Layout.of(exif := exif or b"")
    return layout, layout.read(exif, layout.first(exif))


def descriptive_tags(data: bytes | Tree) -> Tree:
    """What a TIFF directory or an EXIF block says about the photo, rather than about how pixels are stored."""
    if isinstance(data, bytes):
        layout = Layout.of(data)
        data = layout.read_tree(data, layout.first(data))
    return {tag: entry for tag, entry in data.items() if tag in _DESCRIPTIVE | {EXIF, GPS}}


def block_of(tags: Tree, order: str) -> bytes | None:
    header = b"II*\0\x08\0\0\0" if order == "<" else b"MM\0*\0\0\0\x08"
    return header + Layout(order).pack(tags, len(header)) if tags else None


def refreshed(exif: bytes, shape: tuple[int, int], orientation: int) -> bytes:
    """For stored pixels of this shape and orientation."""
    layout, data = Layout.of(exif), bytearray(exif)
    tree = layout.read_tree(exif, layout.first(exif))
    height, width = shape
    values = {_ORIENTATION: orientation, 256: width, 257: height, _PIXEL_WIDTH: width, _PIXEL_HEIGHT: height}
    camera = tree.get(EXIF)
    for tag, entry in {**tree, **(camera if isinstance(camera, dict) else {})}.items():
        if tag in values and isinstance(entry, Entry):
            with suppress(struct.error):
                layout.overwrite(data, entry, values[tag])
    return bytes(data)
