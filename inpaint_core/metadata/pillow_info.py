"""The `info` of a Pillow image, which callers hand to `save`."""

from collections.abc import Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

from . import exif, photoshop, xmp
from .screening import is_harmless

_EXIF_AS_TEXT = "Raw profile type exif"


def screened(info: Mapping[Any, Any]) -> dict[Any, Any]:
    """The profile, numbers, plain text, and EXIF, XMP and Photoshop's resources without their pictures."""
    info = dict(info)
    with suppress(KeyError, ValueError, IndexError):
        info.setdefault("exif", from_hex(info.pop(_EXIF_AS_TEXT).encode()))
    values = {key: _screened(key, value) for key, value in info.items()}
    return {key: value for key, value in values.items() if value is not None}


def from_hex(text: bytes) -> bytes:
    """ImageMagick and GIMP store a block in a PNG's text as its name, its length and its hexadecimal digits."""
    return bytes.fromhex(text.split(maxsplit=2)[2].decode())


def _screened(key: Any, value: Any) -> Any:
    if key == "photoshop" and isinstance(value, dict):
        bodies = {
            number: photoshop.screened_resource(number, body, []) if isinstance(body, bytes) else body
            for number, body in value.items()
        }
        return {number: body for number, body in bodies.items() if body is not None}
    if not isinstance(value, (str, bytes)):
        parts = value if isinstance(value, (tuple, list)) else [value]
        return value if all(isinstance(part, Real) for part in parts) else None
    data = value.encode(errors="replace") if isinstance(value, str) else value
    if key == "exif":
        block = (block := exif.bare(data)) and exif.screened(block, [])
        return block and exif.PREFIX + block
    if key in ("xmp", "XML:com.adobe.xmp"):
        packet = xmp.screened(data, [])
        return packet.decode() if packet and isinstance(value, str) else packet
    return value if key == "icc_profile" or is_harmless(data) else None
