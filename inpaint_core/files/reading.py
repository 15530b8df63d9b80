"""Reading a file by what it holds."""

import logging
import os
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError
from ..limits import MAX_PIXELS
from . import directories, orientation
from .formats import codec_named
from .image_file import ImageFile

_SIGNATURES = {
    (b"\x89PNG\r\n\x1a\n",): "png",
    (b"\xff\xd8\xff",): "jpeg",
    directories.HEADERS: "tiff",
    (b"v/1\x01",): "exr",
}
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx")

# What the libraries mutter about odd files is no help to a user, who gets a picture or one clear error.
warnings.filterwarnings("ignore", module=r"PIL\.|tifffile")
for _library in ("imagecodecs", "tifffile"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


def read_image(path: str | os.PathLike[str], max_pixels: int = MAX_PIXELS) -> ImageFile:
    """The picture in a file, upright and at its own depth, whatever the file's extension."""

    def check_size(width: int, height: int, channels: int = 4) -> None:
        # Channels beyond CMYK with alpha count as further pixels.
        require_within_limit(str(path), width, height, max_pixels * 5 // max(channels, 5))

    with _opened(Path(path)) as stream:
        codec = codec_named(_codec_for(stream.read(64)))
        stream.seek(0)
        image = orientation.upright(codec.read(stream, check_size))
    return replace(image, notes=tuple(f"{path}: {note}" for note in image.notes))


def require_within_limit(what: str, width: int, height: int, max_pixels: int) -> None:
    if width * height > max_pixels:
        raise OverLimitError(
            f"{what} is {width}x{height}, over the limit of {max_pixels / 1e6:g} megapixels; "
            "raise --max-pixels if that is meant",
            width * height,
        )


class OverLimitError(InputError):
    def __init__(self, message: str, pixels: int = 0) -> None:
        super().__init__(message)
        self.pixels = pixels


def pixel_count(path: Path) -> int:
    """What the file's header claims; 0 if it cannot be read."""
    try:
        read_image(path, 0)
    except InputError as error:
        return getattr(error, "pixels", 0)
    return 0


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    """Whatever goes wrong inside becomes an `InputError` that names the file."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"it is {'a folder' if path.is_dir() else 'not a plain file'}; give an image file")
        if not status.st_size:
            raise InputError("the file is empty")
        with path.open("rb") as stream:
            yield stream
    except (OverLimitError, MemoryError):
        raise
    except Exception as error:  # decoders raise all kinds at a damaged file
        if isinstance(error, InputError):
            reason = str(error)
        elif isinstance(error, (FileNotFoundError, PermissionError, NotADirectoryError)):
            reason = str(error.strerror)
        else:
            reason = f"the file is damaged or truncated ({' '.join(str(error).split())[:120] or type(error).__name__})"
        raise InputError(f"cannot read {path}: {reason}") from error


def _codec_for(head: bytes) -> str:
    if head[4:8] == b"ftyp" and b"avif" not in head and any(brand in head for brand in _HEIC_BRANDS):
        return "heif"
    return next((codec for starts, codec in _SIGNATURES.items() if head.startswith(starts)), "pillow")
