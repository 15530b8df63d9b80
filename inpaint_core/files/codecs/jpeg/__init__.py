"""JPEG. From a JPEG, unchanged blocks are kept and the others get the source's quantisation tables and subsampling."""

import struct
from contextlib import suppress
from typing import Any, BinaryIO

import imagecodecs
from PIL import JpegImagePlugin

from ....errors import InputError
from ....metadata import photoshop
from ....metadata.directories import Layout
from ...image_file import ImageFile
from .. import CheckSize, recompressed
from ..pillow import decoded, encoded, metadata_of, save_options, to_pillow
from . import segments
from .segments import Segment

_NEW = {"quality": 95, "subsampling": 0}
_ROOM = {"exif": segments.LONGEST, "xmp": segments.LONGEST - 29}
_ORDINARY_FRAMES, _LOSSLESS_OR_LAYERED_FRAMES = b"\xc0\xc1\xc2\xc9\xca", b"\xc3\xc5\xc6\xc7\xcb\xcd\xce\xcf\xf7"
_PICTURE_INDEX = 0xB002


def read(stream: BinaryIO, check_size: CheckSize) -> ImageFile:
    with suppress(SyntaxError):  # If Pillow cannot open it, a better error follows.
        check_size(*JpegImagePlugin.JpegImageFile(stream).size)
    stream.seek(0)
    data = stream.read()
    parts, trailer = segments.split(data)
    for marker, body, _ in parts:
        if marker in _LOSSLESS_OR_LAYERED_FRAMES or (marker in _ORDINARY_FRAMES and body[0] != 8):
            raise InputError("it is a 12-bit, lossless or hierarchical JPEG; convert it to TIFF or PNG")
    stream.seek(0)
    opened = JpegImagePlugin.JpegImageFile(stream)
    # imagecodecs takes half of Pillow's time and memory, but makes up the rest of a truncated file.
    plain = opened.mode != "CMYK" and trailer is not None
    image = ImageFile.of(imagecodecs.jpeg8_decode(data), metadata_of(opened)) if plain else decoded(opened)
    left_out: list[str] = []
    foreign = segments.foreign(parts, left_out)
    trailer = segments.appended(trailer or b"", _further_pictures(opened), left_out)
    resources = segments.resources_of(parts)
    own = {"comment" if segment.marker == segments.COMMENT else "maker's records" for segment in foreign}
    return image.with_metadata(
        photoshop=resources, iptc=photoshop.iptc_of(resources), lossy=True, own=tuple(sorted(own)),
        settings={"options": _options_like(opened), "source": parts, "segments": foreign, "trailer": trailer},
        left_out=tuple(left_out),
    )  # fmt: skip


def write(stream: BinaryIO, image: ImageFile, format_name: str) -> list[str]:
    known, settings = image.metadata, image.settings_for(format_name)
    options = save_options(image)
    too_long = [name for name, room in _ROOM.items() if len(options.get(name, b"")) > room]
    coding, notes = _coded(image, settings)
    notes += [f"the {name.upper()} data is too long for JPEG and is left out; use .tif to keep it" for name in too_long]
    # Pillow writes the metadata segments, into a file of one pixel from which we take them.
    options = {name: value for name, value in options.items() if name not in too_long}
    described, _ = segments.split(bytes(encoded(to_pillow(image.with_pixels(image.pixels[:1, :1])), "JPEG", **options)))
    # Decoders tell YCbCr from RGB and CMYK by these two segments, and JFIF's would overrule Adobe's.
    colors = [segment for segment in coding if segment.marker == segments.ADOBE]
    parts = [
        *(colors or [segment for segment in described if segment.marker == segments.JFIF]),
        *(segment for segment in described if segments.JFIF < segment.marker != segments.ADOBE),
        *segments.holding_resources(photoshop.with_iptc(known.photoshop, known.iptc)),
        *settings.get("segments", ()),
        *(segment for segment in coding if not segment.is_metadata),
    ]
    stream.writelines([*segments.packed(parts), settings.get("trailer", b"")])
    return notes


def _coded(image: ImageFile, settings: Any) -> tuple[list[Segment], list[str]]:
    """The segments of the pixels, and a note if the source's blocks could not be kept."""
    known, reason = image.metadata, ""
    if settings and known.added is not None and known.changed is not None:
        from . import blocks  # here, so that reading a file does not wait for Numba

        try:
            return blocks.patched(settings["source"], image.pixels, known.changed, known.added), []
        except blocks.CannotKeepError as error:
            reason = str(error)
    return segments.split(_encoded(image, settings))[0], recompressed(image, "JPEG", reason)


def _encoded(image: ImageFile, settings: Any) -> bytes:
    picture, options = to_pillow(image), settings.get("options", _NEW)
    try:
        return bytes(encoded(picture, "JPEG", **options))
    except OSError:  # Pillow's buffer for a progressive file is a guess, which a noisy picture outgrows
        return bytes(encoded(picture, "JPEG", **{**options, "progressive": False}))


def _options_like(opened: JpegImagePlugin.JpegImageFile) -> dict[str, Any]:
    tables = [opened.quantization[layer[3]] for layer in opened.layer]
    while len(tables) > 1 and tables[-1] == tables[-2]:  # the last table serves all further components
        tables.pop()
    return {
        # Pillow writes CMYK as four inks and not as YCCK, so the source's coarse chroma tables must not be used.
        "qtables": tables[:1] if opened.mode == "CMYK" else tables,
        "subsampling": max(JpegImagePlugin.get_sampling(opened), 0),
        "progressive": bool(opened.info.get("progressive")),
    }


def _further_pictures(opened: JpegImagePlugin.JpegImageFile) -> list[int]:
    """The type of each picture after the first in the index of a multi-picture file."""
    try:
        layout = Layout.of(index := opened.info["mp"])
        entries = layout.read(index, layout.first(index))[_PICTURE_INDEX].value
        return [flags & 0xFFFFFF for (flags,) in struct.iter_unpack(layout.order + "I12x", entries)][1:]
    except (KeyError, struct.error):
        return []
