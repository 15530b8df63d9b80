"""Writing a file in the format of its name, and saying what that format cannot hold."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..errors import InputError
from ..metadata import exif, photoshop, xmp
from ..metadata.screening import Remark
from ..pixels.depth import convert_depth, full_scale
from ..safe_write import PendingFile, require_writable, writing_to
from . import color, orientation
from .formats import BY_SUFFIX, WRITTEN, Format, codec_named, missing_writer
from .image_file import ImageFile

_METADATA_NAMES = {
    "profile": "colour profile",
    "exif": "EXIF",
    "xmp": "XMP",
    "iptc": "IPTC",
    "photoshop": "Photoshop's paths and other resources",
}
_LONGEST_NAME = 255
_TYPE_NAMES = {"uint8": "8-bit", "uint16": "16-bit", "float16": "half float", "float32": "float", "float64": "double"}


def check_output(path: Path, shape: tuple[int, int] = (1, 1), *, new_folders: bool = False) -> Format:
    """Raise now what writing a picture of this shape would raise later."""
    if len(path.name) > _LONGEST_NAME:  # Windows would not say so until the finished file is renamed
        raise InputError(f"cannot write {path}: its name is too long")
    require_writable(path, new_folders=new_folders)
    known = BY_SUFFIX.get(path.suffix.lower())
    if known is None:
        usual = ", ".join(known.suffixes[0] for known in WRITTEN)
        raise InputError(f"cannot write {path}: its extension names no format that is written; use one of {usual}")
    if max(shape) > known.longest_side:
        raise InputError(
            f"cannot write {path}: {known.name} ends at {known.longest_side} pixels a side and the picture is "
            f"{shape[1]}x{shape[0]}; use .png or .tif"
        )
    if missing := missing_writer(known):
        raise InputError(f"cannot write {path}: {missing}")
    return known


def write_images(
    files: Iterable[tuple[Path, ImageFile | bytes]], finished: Callable[[Path, BinaryIO], object] | None = None
) -> list[str]:
    """Write each in the format that its extension names, and bytes as they are. None appears until all are complete.

    `finished` gets each file's content just before it appears. Returns a line for each thing that was not kept.
    """
    notes, pending = [], []
    with ExitStack() as stack:
        for path, content in files:
            if isinstance(content, ImageFile):
                known = check_output(path, content.shape)
            with writing_to(path):
                file = stack.enter_context(PendingFile(path))
                if isinstance(content, bytes):
                    file.stream.write(content)
                else:
                    notes += [f"{path}: {note}" for note in _encode(file.stream, path, content, known)]
                file.finish()
            pending.append((path, file))
        for path, file in pending:
            with writing_to(path):
                if finished:
                    finished(path, file.stream)
                file.publish()
    return notes


def _encode(stream: BinaryIO, path: Path, image: ImageFile, known: Format) -> list[str]:
    kept = image if known.further == image.further_kind else image.without_further()
    fitted, *further = (
        _with_fresh_metadata(_fitted(_placed(replace(each, notes=())), known), known) for each in (kept, *kept.further)
    )
    whole = replace(fitted, further=tuple(further))
    notes = [*fitted.notes, *codec_named(known.codec).write(stream, whole, known.name)]
    require_nothing_lost(path, kept, notes)
    names = dict.fromkeys(kept.metadata.left_out)
    return [f"left out: {', '.join(names)}"] * bool(names) + notes


def require_nothing_lost(path: Path, image: ImageFile, notes: Iterable[str] = ()) -> None:
    """Refuse to replace a picture's own file with less than that held. `notes` are the writer's."""
    source, is_source = image.metadata.source, False
    with suppress(OSError):
        is_source = source is not None and path.samefile(source)
    if not is_source:
        return
    losses = [note.removeprefix(f"{source}: ") for note in (*image.notes, *notes) if not isinstance(note, Remark)]
    losses += [f"left out: {name}" for name in image.metadata.left_out if not isinstance(name, Remark)]
    if (known := BY_SUFFIX[path.suffix.lower()]).lossy and not image.metadata.lossy:
        losses.append(f"it is really a {image.metadata.format} file, and {known.name} is lossy")
    if losses:
        cause = losses[0].split("; ")[0]
        raise InputError(f"{path} is not replaced, as it would hold less than before ({cause}); choose another name")


def _placed(image: ImageFile) -> ImageFile:
    """Drop paths and the mark of a panorama if the picture has grown or is a new one."""
    known = image.metadata
    if known.in_place:
        return image
    if known.photoshop and (rest := photoshop.without_paths(known.photoshop)) != known.photoshop:
        image = image.with_metadata(photoshop=rest).with_note(
            "its paths are left out, as they no longer fit the picture"
        )
    if known.xmp and (flat := xmp.without_panorama(known.xmp)) != known.xmp:
        image = image.with_metadata(xmp=flat).with_note("it is no longer marked as a panorama")
    return image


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
    clipped = ", clipped to 0..1," if (own.kind, stored.kind) == ("f", "u") else ""
    if clipped or stored.itemsize < own.itemsize:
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
    if known.name != image.metadata.format and (own := image.metadata.own):
        image = image.with_note(f"{known.name} is written without the {image.metadata.format}'s {' or '.join(own)}")
    # From JPEG to JPEG the picture is turned back to how it was stored, so that its blocks can be kept.
    is_turned = known.name == image.metadata.format == "JPEG"
    image = orientation.as_stored(image) if is_turned else image.with_metadata(orientation=None)
    old = image.metadata
    return image.with_metadata(
        exif=old.exif and exif.refreshed(old.exif, image.shape, old.orientation or 1),
        xmp=old.xmp and xmp.with_orientation(old.xmp, old.orientation or 1),
    )
