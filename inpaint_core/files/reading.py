"""Reading a file by its content, whatever its extension."""

import logging
import os
import re
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from PIL import Image

from ..errors import InputError
from ..limits import MAX_PIXELS, OverLimitError, require_within_limit
from ..metadata import directories, exif, photoshop, xmp
from ..region import Box
from . import orientation
from .formats import codec_named
from .image_file import ImageFile

_SIGNATURES = {
    (b"\x89PNG\r\n\x1a\n",): "png",
    (b"\xff\xd8\xff",): "jpeg",
    directories.HEADERS: "tiff",
    (b"v/1\x01",): "exr",
    (b"#?",): "radiance",
}
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx")
_UNSUPPORTED = re.compile("unsupported|not supported(?! between)|not implemented|cannot handle", re.IGNORECASE)

# The libraries' warnings about odd files are hidden: the user gets a picture or one clear error.
warnings.filterwarnings("ignore", module=r"PIL\.|tifffile")
for _library in ("imagecodecs", "tifffile"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


def read_image(path: str | os.PathLike[str], max_pixels: int = MAX_PIXELS) -> ImageFile:
    """The picture in a file, upright and at its own depth, whatever the file's extension."""

    def check_size(width: int, height: int, channels: int = 4, count: int = 1) -> None:
        # Channels beyond CMYK with alpha count as further pixels.
        require_within_limit(str(path), (height, width), max_pixels * 5 // max(channels, 5), count)

    with _opened(Path(path), max_pixels) as stream:
        image = _codec_for(stream).read(stream, check_size)
    turn = image.metadata.orientation or xmp.orientation_of(image.metadata.xmp)
    image, *further = (
        orientation.upright(_screened(each), turn).with_metadata(orientation=turn, added=Box(0, 0, 0, 0))
        for each in (image, *image.further)
    )
    return replace(
        image, further=tuple(further), notes=tuple(type(note)(f"{path}: {note}") for note in image.notes)
    ).with_metadata(
        source=Path(path),
        wrap=image.metadata.wrap or xmp.panorama_wrap(image.metadata.xmp, image.shape),
        left_out=tuple(name for each in (image, *further) for name in each.metadata.left_out),
    )


def _screened(image: ImageFile) -> ImageFile:
    """Remove all that could hold a picture from EXIF, XMP, IPTC and Photoshop's resources."""
    known, left_out = image.metadata, list(image.metadata.left_out)
    return image.with_metadata(
        exif=known.exif and exif.screened(known.exif, left_out),
        xmp=known.xmp and xmp.screened(known.xmp, left_out),
        iptc=known.iptc and photoshop.screened_iptc(known.iptc, left_out),
        photoshop=known.photoshop and photoshop.screened(known.photoshop, left_out),
        left_out=tuple(left_out),
    )


def pixel_count(path: Path) -> int:
    """Width times height by the file's header; 0 if it cannot be read."""
    counts = []

    def stop(width: int, height: int, *_: int) -> None:
        counts.append(width * height)
        raise InputError("the header is enough")

    with suppress(InputError), _opened(path) as stream:
        _codec_for(stream).read(stream, stop)
    return sum(counts)


@contextmanager
def _opened(path: Path, max_pixels: int = MAX_PIXELS) -> Iterator[BinaryIO]:
    """Whatever goes wrong inside becomes an `InputError` that names the file."""
    # Pillow allocates a GIF's frame before we learn its size, so Pillow's own limit stays on.
    Image.MAX_IMAGE_PIXELS = max(max_pixels, MAX_PIXELS)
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
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        if isinstance(error, InputError):
            reason = str(error)
        elif isinstance(error, (FileNotFoundError, PermissionError, NotADirectoryError)):
            reason = os.strerror(error.errno or 0)  # the same words on every system
        elif isinstance(error, Image.DecompressionBombError):
            reason = "it is far over the size limit; raise --max-pixels if that is meant"
        elif isinstance(error, ImportError):  # some decoders are loaded at their first use
            reason = f"its decoder cannot be loaded ({detail}); install that library again"
        elif isinstance(error, NotImplementedError) or _UNSUPPORTED.search(detail):
            reason = f"it is of a kind that is not read, or damaged ({detail}); convert it to PNG or TIFF"
        else:
            reason = f"the file is damaged or truncated ({detail})"
        raise InputError(f"cannot read {path}: {reason}") from error


def _codec_for(stream: BinaryIO) -> Any:
    head = stream.read(64)
    stream.seek(0)
    if head[4:8] == b"ftyp" and b"avif" not in head and any(brand in head for brand in _HEIC_BRANDS):
        return codec_named("heif")
    return codec_named(next((codec for starts, codec in _SIGNATURES.items() if head.startswith(starts)), "pillow"))
