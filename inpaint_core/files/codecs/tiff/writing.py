"""Writing a TIFF. tifffile writes the pixels; the source's other tags are then added as they were stored."""

import errno
import os
from dataclasses import replace
from fractions import Fraction
from typing import Any, BinaryIO

import cv2
import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, FILETYPE, PHOTOMETRIC

from ....metadata import exif
from ....metadata.directories import Entry, Layout, Tree
from ....pixels.depth import convert_depth, full_scale, to_type, working_type
from ....pixels.types import Array
from ...image_file import COLOR_CHANNELS, ImageFile
from ...palette import PALETTE_LOST, as_bits, as_indices
from .shared import BLOCKS, DESCRIPTION, GEOGRAPHY, PREDICTING, Preview, mapped, opposite

_PHOTOMETRICS = {"grey": PHOTOMETRIC.MINISBLACK, "rgb": PHOTOMETRIC.RGB, "cmyk": PHOTOMETRIC.SEPARATED}
_BYTE, _UNDEFINED = 1, 7
_LARGEST_CLASSIC = 2**32 - 2**29  # with room for compression that makes noise larger


def write(stream: BinaryIO, image: ImageFile, format_name: str) -> list[str]:
    known, settings = image.metadata, image.settings_for(format_name)
    order: Any = Layout.of(known.exif).order if known.exif else settings.get("order", "<")
    pictures, plan = [image, *image.further], settings.get("pages", [0])
    is_whole = known.in_place and len(pictures) == sum(isinstance(page, int) for page in plan)
    pages = [pictures[page] if isinstance(page, int) else _preview(pictures, page) for page in plan if is_whole]
    pages = pages or [image]
    big = settings.get("big") or sum(page.pixels.nbytes for page in pages) > _LARGEST_CLASSIC
    with tifffile.TiffWriter(stream, byteorder=order, bigtiff=bool(big)) as file:
        ends = [_write_page(file, page, len(pages) > 1) for page in pages]
    if stream.seek(0, os.SEEK_END) < max(ends):  # NumPy misses a failure of its last write
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    tags = [_tags(page) for page in pages]
    if settings.get("is_stack") and not is_whole:
        tags[0].pop(DESCRIPTION, None)
    _add_tags(stream, tags)
    notes: list[str] = [PALETTE_LOST] if known.palette is not None and as_indices(image) is None else []
    misplaced = known.own if settings and not known.in_place else ()
    return notes + [f"its {name} are left out, as they no longer fit the picture" for name in misplaced]


def _write_page(file: tifffile.TiffWriter, image: ImageFile, keeps_layout: bool) -> int:
    """Returns where its pixels end, or 0 if they are compressed."""
    settings, dpi = image.settings_for("TIFF"), image.metadata.dpi
    pixels, options = _stored(image, settings)
    options["predictor"] = pixels.dtype.kind in "ui" and "colormap" not in options
    options |= settings.get("layout", {}) if keeps_layout else {}  # readers of a stack expect the layout it describes
    options["predictor"] &= options["compression"] in PREDICTING
    ratios = [Fraction(min(value, 1e6)).limit_denominator(1000).as_integer_ratio() for value in dpi or (72, 72)]
    place = file.write(
        pixels, resolution=(ratios[0], ratios[1]), resolutionunit="inch" if dpi else "none", metadata=None,
        compressionargs={"level": 3} if options["compression"] == COMPRESSION.ADOBE_DEFLATE else None,
        software=False, maxworkers=os.cpu_count(), returnoffset=True, **options,
    )  # fmt: skip
    return sum(place or ())


def _preview(pictures: list[ImageFile], preview: Preview) -> ImageFile:
    image = pictures[preview.of]
    known, settings, size = image.metadata, image.metadata.settings, (preview.width, preview.height)
    if (preview.width > preview.height) != (image.shape[1] > image.shape[0]):  # the picture has been turned upright
        size = size[::-1]
    planes = np.moveaxis(np.atleast_3d(image.pixels), 2, 0)
    wide = working_type(planes.dtype)
    small = np.dstack([cv2.resize(plane.astype(wide), size, interpolation=cv2.INTER_AREA) for plane in planes])
    small = to_type(small, planes.dtype)
    if preview.is_8_bit and not settings["integers"]:
        small = convert_depth(np.nan_to_num(small), np.uint8)
    kept = {key: settings[key] for key in ("compression", "integers", "no_data")}
    layout = {**settings["layout"], "subfiletype": settings["layout"]["subfiletype"] | FILETYPE.REDUCEDIMAGE}
    like = image.with_pixels(small).with_metadata(**dict.fromkeys((*BLOCKS, "exif", "dpi", "palette")))
    is_mask = known.bilevel and layout["subfiletype"] & FILETYPE.MASK
    return like.with_metadata(settings={**kept, "layout": layout}, bilevel=bool(is_mask))


def _tags(image: ImageFile) -> Tree:
    known = image.metadata
    moved = set() if known.in_place else {*GEOGRAPHY, DESCRIPTION}
    tags = {tag: entry for tag, entry in image.settings_for("TIFF").get("tags", {}).items() if tag not in moved}
    tags |= exif.descriptive_tags(known.exif) if known.exif else {}
    for name, tag in BLOCKS.items():
        if data := getattr(known, name):
            tags[tag] = Entry(_BYTE if name in ("xmp", "photoshop") else _UNDEFINED, len(data), data)
    return tags


def _add_tags(stream: BinaryIO, tags: list[Tree]) -> None:
    """Put new directories at the end of the file, each with the tags of a page and these."""
    stream.flush()
    with mapped(stream) as data:
        layout, directories = Layout.of(data), []
        start = layout.first(data)
        for more in tags:
            directories.append(layout.read_tree(data, start) | more)
            (start,) = layout.offset.unpack_from(data, layout.link(data, start))
    link = layout.offset.size
    for directory in directories if any(tags) else ():
        end = stream.seek(0, os.SEEK_END)
        start = end + end % 2
        stream.writelines((bytes(end % 2), packed := layout.pack(directory, start)))
        stream.seek(link)
        stream.write(layout.offset.pack(start))
        link = start + layout.link(packed, 0)


def _stored(image: ImageFile, settings: Any) -> tuple[Array, dict[str, Any]]:
    """The samples to write, as the source had them, and the options that say what they are."""
    options = {"compression": settings.get("compression", COMPRESSION.ADOBE_DEFLATE)}
    if "no_data" in settings:
        image = _as_measurements(image, settings["integers"], settings["no_data"])
    palette = image.metadata.palette
    if palette is not None and not image.has_alpha and (indices := as_indices(image)) is not None:
        colormap = settings.get("colormap")
        if colormap is None or colormap.max() <= 255:
            colormap = palette.T.astype(np.uint16) * 257
        colormap = np.pad(colormap, ((0, 0), (0, 256 - len(palette))))
        return indices, options | {"photometric": PHOTOMETRIC.PALETTE, "colormap": colormap}
    options["photometric"] = PHOTOMETRIC.MINISWHITE if "darkness" in settings else _PHOTOMETRICS[image.model]
    if (bits := as_bits(image)) is not None:
        if settings.get("layout", {}).get("subfiletype", 0) & FILETYPE.MASK:
            options["photometric"] = PHOTOMETRIC.MASK
        return ~bits if "darkness" in settings else bits, options
    pixels, colors = image.pixels, COLOR_CHANNELS[image.model]
    if image.has_alpha and image.extra_channels:
        pixels = np.dstack([image.color, np.roll(pixels[..., colors:], 1, axis=2)])
    if "darkness" in settings:
        pixels = _darkness(pixels, settings["darkness"])
    depth = settings.get("bits", 0)
    if pixels.dtype.kind == "u" and depth > 1 and depth % 8:
        pixels = np.rint(pixels * np.float32(((1 << depth) - 1) / full_scale(pixels.dtype))).astype(pixels.dtype)
        options |= {"bitspersample": depth, "compression": COMPRESSION.NONE}  # tifffile packs only these
    alpha = EXTRASAMPLE.UNASSALPHA if image.metadata.premultiplied is None else EXTRASAMPLE.ASSOCALPHA
    return pixels, options | {
        "planarconfig": "contig" if pixels.ndim == 3 else None,
        "extrasamples": [alpha] * image.has_alpha + [EXTRASAMPLE.UNSPECIFIED] * image.extra_channels or None,
    }


def _as_measurements(image: ImageFile, integers: np.dtype | None, no_data: float | None) -> ImageFile:
    """Back from floats to wide or signed integers, and from transparency to the no-data value."""
    pixels = image.pixels if no_data is None else image.pixels[..., :-1].copy()
    if integers:
        pixels = np.rint(pixels).clip(np.iinfo(integers).min, np.iinfo(integers).max).astype(integers)
    if no_data is not None:
        pixels[image.pixels[..., -1] < full_scale(image.pixels.dtype) / 2] = no_data
    return replace(image, has_alpha=image.has_alpha and no_data is None).with_pixels(pixels)


def _darkness(pixels: Array, before: Array) -> Array:
    """With 0 for white. 1 - x rounds, so a float that has not changed is taken from the source."""
    result = pixels.copy()
    grey = np.atleast_3d(result)[..., 0]
    flipped = opposite(grey)
    grey[:] = np.where(grey == opposite(before), before, flipped) if before.shape == grey.shape else flipped
    return result
