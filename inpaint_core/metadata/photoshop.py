"""Photoshop's image resources (paths, guides, print settings and so on), and the IPTC captions among them."""

import struct
from collections.abc import Iterator

from . import exif, xmp
from .screening import PREVIEW, keeps

_IPTC, _XMP = 1028, 1060
_THUMBNAILS = (1033, 1036)
_EXIF_COPIES = (1058, 1059)
# The working path, the saved ones, and the name of the one that clips. Their points are shares of the picture's size.
_PATHS = {1025, *range(2000, 3001)}
# Also channel names, captions, halftones, curves, layer groups, guides, the profile, slices, and print settings.
_KNOWN = {
    *_PATHS, *range(1005, 1022), 1026, 1032, 1039, 1045, 1050, 1054, 1065, 1069, 1072, 1073, 1077, 1080,
    *range(1082, 1089),
}  # fmt: skip
_IPTC_PREVIEWS = {(2, 125), (2, 200), (2, 201), (2, 202)}  # by record and data set


def screened(resources: bytes, left_out: list[str]) -> bytes | None:
    blocks = [(head, screened_resource(number, body, left_out)) for number, head, body in _blocks(resources)]
    return b"".join(_packed(head, body) for head, body in blocks if body is not None) or None


def screened_resource(number: int, body: bytes, left_out: list[str]) -> bytes | None:
    if number in _THUMBNAILS:
        left_out.append(PREVIEW)
        return None
    if number in _EXIF_COPIES:
        return (block := exif.bare(body)) and exif.screened(block, left_out)
    if number in (_IPTC, _XMP):
        return (screened_iptc if number == _IPTC else xmp.screened)(body, left_out)
    return body if keeps(body, number in _KNOWN, f"Photoshop's resource {number}", left_out) else None


def screened_iptc(iptc: bytes, left_out: list[str]) -> bytes | None:
    """The captions. Records 7 to 9 hold a whole picture, in pieces."""
    kept, at = [], 0
    while at + 5 <= len(iptc) and iptc[at] == 0x1C:
        record, number, length = struct.unpack_from(">BBH", iptc, at + 1)
        start = at + 5
        if length & 0x8000:  # then it is the length of the length
            start += length & 0x7FFF
            length = int.from_bytes(iptc[at + 5 : start])
        if record >= 7 or (record, number) in _IPTC_PREVIEWS:
            left_out.append(PREVIEW)
        elif keeps(iptc[start : start + length], record <= 2 and number < 200, f"IPTC {record}:{number}", left_out):
            kept.append(iptc[at : start + length])
        at = start + length
    return b"".join(kept) or None


def iptc_of(resources: bytes | None) -> bytes | None:
    return next((body for number, _, body in _blocks(resources or b"") if number == _IPTC), None)


def with_iptc(resources: bytes | None, iptc: bytes | None) -> bytes:
    """JPEG has no other place for captions."""
    if not iptc or iptc_of(resources):
        return resources or b""
    return _packed(b"8BIM" + struct.pack(">HH", _IPTC, 0), iptc) + (resources or b"")


def without_paths(resources: bytes) -> bytes:
    return b"".join(_packed(head, body) for number, head, body in _blocks(resources) if number not in _PATHS)


def _blocks(resources: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """The number of each, its head (signature, number and name) and its body."""
    at = 0
    while at + 12 <= len(resources) and resources[at : at + 4].isalnum():
        name_end = at + 6 + (resources[at + 6] + 2) // 2 * 2
        size = int.from_bytes(resources[name_end : name_end + 4])
        yield int.from_bytes(resources[at + 4 : at + 6]), resources[at:name_end], resources[name_end + 4 :][:size]
        at = name_end + 4 + size + size % 2


def _packed(head: bytes, body: bytes) -> bytes:
    return head + struct.pack(">I", len(body)) + body + bytes(len(body) % 2)
