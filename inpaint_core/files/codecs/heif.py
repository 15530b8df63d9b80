"""HEIC. The `heif` extra reads it. The only encoder on offer is under the GPL, so that one is left to the user."""

import io
from contextlib import suppress
from importlib import import_module
from typing import Any, BinaryIO

import numpy as np

from ...errors import InputError
from ...metadata.exif import bare, dpi_of
from ...metadata.screening import ATTACHED, PREVIEW
from ..color import straightened
from ..image_file import ImageFile, Metadata
from . import CheckSize, recompressed
from .pillow import credentials_in, noting_color_codes, save_options

_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_NO_READER = "HEIC needs the heif extra, quiltfill[heif]; get it with: pip install pi-heif (Python 3.15: pillow-heif)"
_NO_WRITER = "the heif extra only reads HEIC; use .jpg, .avif or .tif, or add a GPL encoder: pip install pillow-heif"


def read(stream: BinaryIO, check_size: CheckSize) -> ImageFile:
    file = _library(_NO_READER, "pillow_heif", "pi_heif").open_heif(stream, convert_hdr_to_8bit=False)
    check_size(*file.size)
    info, exif = file.info, bare(file.info.get("exif"))
    stream.seek(0)
    data = stream.read()
    left_out = [PREVIEW] * bool(info.get("thumbnails")) + [ATTACHED] * bool(info.get("depth_images") or info.get("aux"))
    left_out += ["all pictures but the first"] * (len(file) > 1) + credentials_in(data)
    # The decoder turns the picture as the container says; the tags in EXIF and XMP only repeat that.
    known = Metadata(
        info.get("icc_profile"), exif, info.get("xmp"), dpi=dpi_of(exif), orientation=1, lossy=True, format="HEIF",
        left_out=tuple(left_out),
    )  # fmt: skip
    image = noting_color_codes(ImageFile.of(np.array(file), known), data[: 1 << 16])
    return straightened(image) if file.premultiplied_alpha else image


def write(stream: BinaryIO, image: ImageFile, format_name: str) -> list[str]:
    deep = image.pixels.dtype == np.uint16
    mode = _MODES[image.channels] + ";16" * deep
    file = _library(_NO_WRITER, "pillow_heif").from_bytes(mode, image.shape[::-1], image.pixels.tobytes())
    buffer = io.BytesIO()
    file.save(buffer, quality=90, **save_options(image))
    stream.write(buffer.getbuffer())
    notes = ["HEIC is written with 10 bits, so the depth is reduced; use .tif to keep it"] * deep
    return notes + recompressed(image, format_name)


def require_writer() -> None:
    _library(_NO_WRITER, "pillow_heif")


def _library(complaint: str, *names: str) -> Any:
    for name in names:
        with suppress(ImportError):
            return import_module(name)
    raise InputError(complaint)
