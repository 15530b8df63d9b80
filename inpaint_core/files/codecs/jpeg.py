"""JPEG, written with the source's own quantisation tables and subsampling."""

import struct
from typing import Any, BinaryIO

import imagecodecs
from PIL import JpegImagePlugin

from ..image_file import ImageFile
from . import CheckSize
from .pillow import decoded, encoded, metadata_of, save_options, to_pillow

_NEW = {"quality": 95, "subsampling": 0}
_END = b"\xff\xd9"
_IPTC_RESOURCE = 0x0404
_SEGMENT_BYTES = 65_533
_ROOM = {"exif": _SEGMENT_BYTES, "xmp": _SEGMENT_BYTES - 29, "iptc": _SEGMENT_BYTES - 28}


def read(stream: BinaryIO, check_size: CheckSize) -> ImageFile:
    opened = JpegImagePlugin.JpegImageFile(stream)
    check_size(*opened.size)
    tables = [opened.quantization[layer[3]] for layer in opened.layer]
    settings: dict[str, Any] = {
        # CMYK is written as four inks, so the coarse tables of a source's chroma must not fall on two of them.
        "qtables": tables[:1] if opened.mode == "CMYK" else _without_repeats(tables),
        "subsampling": max(JpegImagePlugin.get_sampling(opened), 0),
        "progressive": bool(opened.info.get("progressive")),
        "comment": opened.info.get("comment"),
    }
    iptc = opened.info.get("photoshop", {}).get(_IPTC_RESOURCE)
    return _decoded(opened, stream).with_metadata(iptc=iptc, lossy=True, settings=settings)


def write(stream: BinaryIO, image: ImageFile, format_name: str) -> list[str]:
    options = {**(image.settings_for(format_name) or _NEW), **save_options(image), "iptc": image.metadata.iptc}
    too_long = [name for name, room in _ROOM.items() if len(options.get(name) or b"") > room]
    options = {name: value for name, value in options.items() if name not in too_long}
    if iptc := options.pop("iptc", None):
        options["extra"] = _photoshop_segment(iptc)
    picture = to_pillow(image)
    try:
        data = encoded(picture, format_name, **options)
    except OSError:  # Pillow's buffer for a progressive file is a guess, which a noisy picture outgrows
        data = encoded(picture, format_name, **{**options, "progressive": False})
    stream.write(data)
    return [f"the {name.upper()} data is too long for JPEG and is left out; use .tif to keep it" for name in too_long]


def _decoded(opened: JpegImagePlugin.JpegImageFile, stream: BinaryIO) -> ImageFile:
    """imagecodecs takes half of Pillow's time and memory, but makes up the rest of a truncated file."""
    scan = stream.tell()
    stream.seek(0)
    data = stream.read()
    if opened.mode == "CMYK" or data.find(_END, scan) < 0:
        return decoded(opened)
    return ImageFile.of(imagecodecs.jpeg8_decode(data), metadata_of(opened))


def _without_repeats(tables: list[list[int]]) -> list[list[int]]:
    """The last table serves all further components."""
    while len(tables) > 1 and tables[-1] == tables[-2]:
        tables.pop()
    return tables


def _photoshop_segment(iptc: bytes) -> bytes:
    """With the IPTC resource alone: the others include a thumbnail."""
    body = b"Photoshop 3.0\x008BIM" + struct.pack(">HHI", _IPTC_RESOURCE, 0, len(iptc)) + iptc + bytes(len(iptc) % 2)
    return b"\xff\xed" + struct.pack(">H", len(body) + 2) + body
