"""The formats that are written, and what each can hold."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ..errors import InputError


@dataclass(frozen=True)
class Format:
    """What a format can hold, as written here. `codec` names a module of `codecs`, which is loaded when needed."""

    name: str
    codec: str
    suffixes: tuple[str, ...]
    types: tuple[str, ...] = ("uint8",)  # a type that is not listed is converted to the last
    models: tuple[str, ...] = ("grey", "rgb")
    alpha: bool = True
    extra_channels: bool = False
    holds: tuple[str, ...] = ("profile", "exif", "xmp")
    further: str | None = None  # "frames" or "pages"
    longest_side: int = 2**31 - 1
    lossy: bool = False


_ANY_MODEL = ("grey", "rgb", "cmyk")
_EVERYTHING = ("profile", "exif", "xmp", "iptc", "photoshop")
WRITTEN = (
    Format("PNG", "png", (".png", ".apng"), ("uint8", "uint16"), holds=_EVERYTHING, further="frames"),
    Format(
        "JPEG", "jpeg", (".jpg", ".jpeg", ".jpe", ".jfif"), models=_ANY_MODEL, alpha=False, holds=_EVERYTHING,
        longest_side=65500, lossy=True,
    ),
    Format(
        "TIFF", "tiff", (".tif", ".tiff"), ("uint8", "uint16", "float16", "float32", "float64"), _ANY_MODEL,
        extra_channels=True, holds=_EVERYTHING, further="pages",
    ),
    Format("WEBP", "pillow", (".webp",), models=("rgb",), further="frames", longest_side=16383),
    Format("GIF", "gif", (".gif",), models=("rgb",), holds=(), further="frames", longest_side=65535),
    Format("AVIF", "pillow", (".avif",), further="frames", longest_side=32768, lossy=True),
    Format("HEIF", "heif", (".heic", ".heif", ".hif"), ("uint8", "uint16"), longest_side=32768, lossy=True),
    Format("EXR", "exr", (".exr",), ("float16", "float32"), extra_channels=True, holds=()),
    Format("HDR", "radiance", (".hdr",), ("float32",), ("rgb",), alpha=False, holds=()),
    Format("BMP", "pillow", (".bmp",), alpha=False, holds=()),
    Format("TGA", "pillow", (".tga",), holds=(), longest_side=65535),
)  # fmt: skip
BY_SUFFIX = {suffix: known for known in WRITTEN for suffix in known.suffixes}
READ_SUFFIXES = BY_SUFFIX.keys() | {".pbm", ".pgm", ".ppm", ".pnm"}


def can_write(suffix: str) -> bool:
    return suffix.lower() in BY_SUFFIX and not missing_writer(BY_SUFFIX[suffix.lower()])


def missing_writer(known: Format) -> str | None:
    """What to install, if the format's library is optional and absent."""
    try:
        getattr(codec_named(known.codec), "require_writer", lambda: None)()
    except InputError as error:
        return str(error)
    return None


def codec_named(name: str) -> Any:
    return import_module(f".codecs.{name}", __package__)
