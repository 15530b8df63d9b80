"""Reading a file by what it holds, and writing one by its name."""

import os
import stat
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..errors import InputError
from ..limits import MAX_PIXELS
from ..pixels.depth import convert_depth, full_scale
from ..safe_write import PendingFile, require_writable, write_error
from . import color, directories, metadata, orientation
from .image_file import ImageFile


@dataclass(frozen=True)
class Format:
    """What a format can hold, as written here. `codec` names a module of `codecs`, which is loaded when needed."""

    name: str
    codec: str
    suffixes: tuple[str, ...]
    types: tuple[str, ...] = ("uint8",)  # the last stands in for any other
    models: tuple[str, ...] = ("grey", "rgb")
    alpha: bool = True
    extra_channels: bool = False
    holds: tuple[str, ...] = ("profile", "exif", "xmp")
    longest_side: int = 2**31 - 1


_ANY_MODEL = ("grey", "rgb", "cmyk")
_WITH_IPTC = ("profile", "exif", "xmp", "iptc")
_WRITTEN = (
    Format("PNG", "png", (".png",), ("uint8", "uint16")),
    Format(
        "JPEG", "jpeg", (".jpg", ".jpeg", ".jpe", ".jfif"), models=_ANY_MODEL, alpha=False, holds=_WITH_IPTC,
        longest_side=65500,
    ),
    Format(
        "TIFF", "tiff", (".tif", ".tiff"), ("uint8", "uint16", "float16", "float32", "float64"), _ANY_MODEL,
        extra_channels=True, holds=_WITH_IPTC,
    ),
    Format("WEBP", "pillow", (".webp",), models=("rgb",), longest_side=16383),
    Format("AVIF", "pillow", (".avif",), longest_side=32768),
    Format("HEIF", "heif", (".heic", ".heif", ".hif"), ("uint8", "uint16"), longest_side=32768),
    Format("EXR", "exr", (".exr",), ("float16", "float32"), extra_channels=True, holds=()),
    Format("BMP", "pillow", (".bmp",), alpha=False, holds=()),
    Format("TGA", "pillow", (".tga",), holds=(), longest_side=65535),
)  # fmt: skip
_BY_SUFFIX = {suffix: known for known in _WRITTEN for suffix in known.suffixes}
READ_SUFFIXES = _BY_SUFFIX.keys() | {".gif", ".pbm", ".pgm", ".ppm", ".pnm", ".jp2"}

_SIGNATURES = {
    (b"\x89PNG\r\n\x1a\n",): "png",
    (b"\xff\xd8\xff",): "jpeg",
    directories.HEADERS: "tiff",
    (b"v/1\x01",): "exr",
}
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx")
_METADATA_NAMES = {"profile": "colour profile", "exif": "EXIF", "xmp": "XMP", "iptc": "IPTC"}
_TYPE_NAMES = {"uint8": "8-bit", "uint16": "16-bit", "float16": "half float", "float32": "float", "float64": "double"}

# What the libraries mutter about odd files is no help to a user, who gets a picture or one clear error.
warnings.filterwarnings("ignore", module=r"PIL\.|tifffile")


def read_image(path: str | os.PathLike[str], max_pixels: int = MAX_PIXELS) -> ImageFile:
    """The picture in a file, upright and at its own depth, whatever the file's extension."""

    def check_size(width: int, height: int, channels: int = 4) -> None:
        # Channels beyond CMYK with alpha count as further pixels.
        require_within_limit(str(path), width, height, max_pixels * 5 // max(channels, 5))

    with _opened(Path(path)) as stream:
        codec = _codec(_codec_for(stream.read(64)))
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


def check_output(path: Path, shape: tuple[int, int] = (1, 1), *, new_folders: bool = False) -> Format:
    """Raise now what writing a picture of this shape would raise later."""
    require_writable(path, new_folders=new_folders)
    known = _BY_SUFFIX.get(path.suffix.lower())
    if known is None:
        usual = ", ".join(known.suffixes[0] for known in _WRITTEN)
        raise InputError(f"cannot write {path}: its extension names no format that is written; use one of {usual}")
    if max(shape) > known.longest_side:
        raise InputError(
            f"cannot write {path}: {known.name} ends at {known.longest_side} pixels a side and the picture is "
            f"{shape[1]}x{shape[0]}; use .png or .tif"
        )
    if missing := _missing_writer(known):
        raise InputError(f"cannot write {path}: {missing}")
    return known


def can_write(suffix: str) -> bool:
    return suffix.lower() in _BY_SUFFIX and not _missing_writer(_BY_SUFFIX[suffix.lower()])


def _missing_writer(known: Format) -> str | None:
    """What to install, if the format's library is optional and absent."""
    try:
        getattr(_codec(known.codec), "require_writer", lambda: None)()
    except InputError as error:
        return str(error)
    return None


def write_image(path: str | os.PathLike[str], image: ImageFile) -> list[str]:
    """Write in the format that the extension names. Returns a line for each thing that the format could not hold."""
    return write_images([(Path(path), image)])


def write_images(files: Iterable[tuple[Path, ImageFile]]) -> list[str]:
    """As `write_image`, but no file appears until all are complete."""
    notes, pending = [], []
    with ExitStack() as stack:
        try:
            for path, image in files:
                known = check_output(path, image.shape)
                fitted = _with_fresh_metadata(_fitted(replace(image, notes=()), known), known)
                file = stack.enter_context(PendingFile(path))
                remarks = _codec(known.codec).write(file.stream, fitted, known.name)
                file.finish()
                pending.append((path, file))
                notes += [f"{path}: {note}" for note in (*fitted.notes, *remarks)]
            for path, file in pending:  # noqa: B007 (the error below names it)
                file.publish()
        except OSError as error:
            raise write_error(path, error) from error
    return notes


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


def _codec(name: str) -> Any:
    return import_module(f".codecs.{name}", __package__)


def _fitted(image: ImageFile, known: Format) -> ImageFile:
    """Reduced to what the format holds, with a note for each loss."""
    cure = "use .tif to keep it"
    if image.extra_channels and not known.extra_channels:
        image = image.with_color(image.color, image.model).with_note(f"{known.name} holds no extra channel; {cure}")
    if image.model not in known.models:
        if image.model == "cmyk":
            image = image.with_note(f"{known.name} holds no CMYK, so the picture is converted to sRGB; {cure}")
        image = color.as_rgb(image)
    if image.has_alpha and not known.alpha:
        if image.pixels[..., -1].min() < full_scale(image.pixels.dtype):
            image = image.with_note(f"{known.name} holds no alpha, so transparency is laid over white; {cure}")
        image = color.without_alpha(image)
    own = image.pixels.dtype if image.metadata.premultiplied is None else image.metadata.premultiplied
    stored = own if own.name in known.types else np.dtype(known.types[-1])
    if stored != own and (stored.itemsize < own.itemsize or (own.kind, stored.kind) == ("f", "u")):
        clipped = ", clipped to 0..1," if (own.kind, stored.kind) == ("f", "u") else ""
        image = image.with_note(
            f"{known.name} is not written as {_TYPE_NAMES[own.name]}, so the depth is reduced{clipped} to "
            f"{_TYPE_NAMES[stored.name]}; {cure}"
        )
    if image.has_alpha and (known.name == "EXR" or (known.name == "TIFF" and image.metadata.premultiplied is not None)):
        return image.with_pixels(color.premultiplied(image, stored)).with_metadata(premultiplied=stored)
    pixels = np.nan_to_num(image.pixels) if (image.pixels.dtype.kind, stored.kind) == ("f", "u") else image.pixels
    return image.with_pixels(convert_depth(pixels, stored)).with_metadata(premultiplied=None)


def _with_fresh_metadata(image: ImageFile, known: Format) -> ImageFile:
    lost = [name for name in _METADATA_NAMES if getattr(image.metadata, name) and name not in known.holds]
    if lost:
        names = " or ".join(_METADATA_NAMES[name] for name in lost)
        image = image.with_metadata(**dict.fromkeys(lost)).with_note(f"{known.name} is written without {names}")
    # A JPEG is stored as it was, so that its blocks fall where they did and lose next to nothing.
    if known.name == image.metadata.format == "JPEG":
        image = orientation.as_stored(image)
    else:
        image = image.with_metadata(orientation=1)
    old = image.metadata
    return image.with_metadata(
        exif=old.exif and metadata.refreshed_exif(old.exif, image.shape, old.orientation),
        xmp=old.xmp and metadata.refreshed_xmp(old.xmp, old.orientation),
    )
