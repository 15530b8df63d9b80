"""OpenEXR, through the `exr` extra."""

import io
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ...errors import InputError
from ...metadata.screening import PREVIEW, keeps
from ..color import straightened
from ..image_file import ImageFile, Metadata
from . import CheckSize

# Attributes that describe the file's layout, and the preview.
_NOT_KEPT = ("channels", "chunkCount", "lineOrder", "name", "preview", "tiles", "type", "version")
_WINDOWS = ("dataWindow", "displayWindow")
_REQUIRED = (*_WINDOWS, "compression", "pixelAspectRatio", "screenWindowCenter", "screenWindowWidth")
_LOSSLESS = ("NO_COMPRESSION", "RLE_COMPRESSION", "ZIPS_COMPRESSION", "ZIP_COMPRESSION", "PIZ_COMPRESSION")
_SILENCE = threading.Lock()


@contextmanager
def _silenced() -> Iterator[None]:
    """The library prints what it finds wrong with a file, from Python and from C."""
    with _SILENCE, Path(os.devnull).open("w") as nowhere, redirect_stdout(nowhere):
        usual = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(usual, 2)
            os.close(usual)


@_silenced()
def read(stream: BinaryIO, check_size: CheckSize) -> ImageFile:
    library = _library()
    outline = library.File(stream, header_only=True)
    for part in outline.parts:
        (left, top), (right, bottom) = (map(int, corner) for corner in part.header["dataWindow"])
        check_size(right - left + 1, bottom - top + 1, len(part.header["channels"]) * len(outline.parts))
    stream.seek(0)
    file = library.File(stream, separate_channels=True)
    if not file.parts:
        raise EOFError("its pixels cannot be decoded")
    planes = {name: channel.pixels for name, channel in file.channels().items()}
    if any(plane.dtype.kind != "f" for plane in planes.values()) or "RY" in planes:
        raise InputError("it has deep, integer or chroma channels; save it with plain half or float ones")
    colors = ["R", "G", "B"] if planes.keys() >= set("RGB") else ["Y" if "Y" in planes else max(planes)]
    alpha = ["A"] if "A" in planes and "A" not in colors else []
    names = [*colors, *sorted(planes.keys() - {*colors, *alpha}), *alpha]
    pixels = np.dstack([planes[name] for name in names])
    left_out = [PREVIEW] * ("preview" in file.header()) + ["all parts but the first"] * (len(outline.parts) > 1)
    header = {
        key: value
        for key, value in file.header().items()
        if key not in _NOT_KEPT and keeps(_bytes_of(value), False, f"the attribute {key}", left_out)
    }
    settings = {"header": header, "channels": {name: planes[name].dtype for name in names}}
    own = ("attributes",) * bool(header.keys() - _REQUIRED)
    wrap = "sphere" if header.get("envmap") == library.ENVMAP_LATLONG else None
    known = Metadata(format="EXR", settings=settings, own=own, wrap=wrap, left_out=tuple(left_out))
    image = ImageFile(pixels, "rgb" if len(colors) == 3 else "grey", bool(alpha), known)
    return straightened(image) if alpha else image.with_pixels(pixels)


def _bytes_of(value: Any) -> bytes:
    """What an attribute holds, if it is of a type that can be long."""
    if isinstance(value, list):
        return b"\n".join(map(_bytes_of, value))
    if isinstance(value, (str, float)):
        return value.encode() if isinstance(value, str) else np.float32(value).tobytes()
    return bytes(getattr(value, "data", b""))


def write(stream: BinaryIO, image: ImageFile, format_name: str) -> list[str]:
    library, settings = _library(), image.settings_for(format_name)
    moved = not image.metadata.in_place
    header = {key: value for key, value in settings.get("header", {}).items() if not (moved and key in _WINDOWS)}
    if getattr(header.get("compression"), "name", None) not in _LOSSLESS:
        header["compression"] = library.ZIP_COMPRESSION
    types = settings.get("channels", {})
    if len(types) != image.channels:
        extras = [f"extra{number}" for number in range(image.extra_channels)]
        names = [*("RGB" if image.model == "rgb" else "Y"), *extras, *"A" * image.has_alpha]
        types = dict.fromkeys(names, image.pixels.dtype)
    pixels = np.atleast_3d(image.pixels)
    planes = {name: np.ascontiguousarray(pixels[..., at], dtype) for at, (name, dtype) in enumerate(types.items())}
    buffer = io.BytesIO()  # the library would swallow the error of a full disk
    library.File({**header, "type": library.scanlineimage}, planes).write(buffer)
    stream.write(buffer.getbuffer())
    return []


def require_writer() -> None:
    _library()


def _library() -> Any:
    try:
        import OpenEXR
    except ImportError:
        raise InputError("OpenEXR needs the exr extra, quiltfill[exr]; get it with: pip install OpenEXR") from None
    return OpenEXR
