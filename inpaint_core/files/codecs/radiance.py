"""Radiance's .hdr: a text header, then RGB floats that share one exponent."""

import re
from typing import BinaryIO

import imagecodecs
import numpy as np

from ...errors import InputError
from ..image_file import ImageFile, Metadata
from . import CheckSize

_HEADER = re.compile(rb"#\?.*\n((?:.+\n)*)\n-Y (\d+) \+X (\d+)\n")
_FORMAT = b"FORMAT=32-bit_rle_rgbe\n"
_CALIBRATION = re.compile(rb"^(?:EXPOSURE|COLORCORR|PRIMARIES|PIXASPECT|GAMMA)=.{1,200}\n", re.MULTILINE)


def read(stream: BinaryIO, check_size: CheckSize) -> ImageFile:
    header = _HEADER.match(stream.read(1 << 20))
    if not header or b"rle_xyze" in header[1]:
        raise InputError("it is in XYZ, stored turned, or damaged; save it again as RGB, or as OpenEXR")
    check_size(int(header[3]), int(header[2]))
    stream.seek(header.end(1))
    pixels = imagecodecs.rgbe_decode(b"#?RADIANCE\n" + _FORMAT + stream.read())
    settings = {"lines": b"".join(_CALIBRATION.findall(header[1]))}
    return ImageFile.of(pixels, Metadata(format="HDR", settings=settings))


def write(stream: BinaryIO, image: ImageFile, format_name: str) -> list[str]:
    pixels = np.ascontiguousarray(np.nan_to_num(image.pixels).clip(0, 1e38))
    # The library's own guess at the room that it needs is too small for noise.
    data = bytes(imagecodecs.rgbe_encode(pixels, out=pixels.nbytes + 1024))
    lines = image.settings_for(format_name).get("lines", b"")
    stream.write(data.replace(_FORMAT, lines + _FORMAT, 1))
    reduced = image.metadata.format not in ("", format_name)
    return ["Radiance holds three digits of each colour, and none below 0; use .exr or .tif to keep all"] * reduced
