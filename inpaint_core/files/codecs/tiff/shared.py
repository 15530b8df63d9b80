"""What reading and writing a TIFF both need."""

import mmap
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

from tifffile import COMPRESSION

from ....pixels.depth import full_scale
from ....pixels.types import Array

PREDICTING = (COMPRESSION.LZW, COMPRESSION.ADOBE_DEFLATE, COMPRESSION.ZSTD, COMPRESSION.LZMA)
BLOCKS = {"xmp": 700, "iptc": 33723, "photoshop": 34377, "profile": 34675}
DESCRIPTION = 270
GEOGRAPHY = {33550, 33922, 34264, 34735, 34736, 34737, 42112, 50844}


class Preview(NamedTuple):
    """A page that shows another one smaller. It is made anew, so that the pages after it keep their numbers."""

    of: int  # the index of that page, among those that are not previews
    width: int
    height: int
    is_8_bit: bool


@contextmanager
def mapped(stream: BinaryIO) -> Iterator[mmap.mmap]:
    descriptor = stream.fileno()
    position = os.lseek(descriptor, 0, os.SEEK_CUR)
    with mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ) as data:
        os.lseek(descriptor, position, os.SEEK_SET)  # on Windows mapping rewinds it, unknown to the stream's buffer
        yield data


def opposite(values: Array) -> Array:
    return values.dtype.type(full_scale(values.dtype)) - values
