"""Reading a TIFF."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, FILETYPE, PHOTOMETRIC

from ....errors import InputError
from ....metadata import exif, photoshop
from ....metadata.directories import Data, Entry, Layout, Tree
from ....metadata.screening import CREDENTIALS, PREVIEW
from ....pixels.depth import full_scale
from ...color import straightened
from ...image_file import COLOR_CHANNELS, ImageFile, Metadata, Model
from .. import CheckSize
from ..pillow import widened
from .shared import BLOCKS, DESCRIPTION, GEOGRAPHY, PREDICTING, Preview, mapped, opposite

_MODELS: dict[int, Model] = {
    PHOTOMETRIC.MINISWHITE: "grey",
    PHOTOMETRIC.MINISBLACK: "grey",
    PHOTOMETRIC.MASK: "grey",
    PHOTOMETRIC.RGB: "rgb",
    PHOTOMETRIC.PALETTE: "rgb",
    PHOTOMETRIC.YCBCR: "rgb",
    PHOTOMETRIC.SEPARATED: "cmyk",
}
_KEPT_COMPRESSIONS = (COMPRESSION.NONE, COMPRESSION.PACKBITS, *PREDICTING)
_JPEG_COMPRESSIONS = (COMPRESSION.JPEG, COMPRESSION.OJPEG)
_RAW_SUFFIXES = (".arw", ".cr2", ".dng", ".nef", ".nrw", ".pef", ".srw", ".3fr", ".iiq")
_PHOTOMETRIC, _LAYERS, _NO_DATA, _DNG_VERSION, _CREDENTIALS = 262, 37724, 42113, 50706, 52545
# The float type in which signed and wide integers, such as elevations, are worked on without loss.
_MEASUREMENTS = {"int8": np.float32, "int16": np.float32, "int32": np.float64, "uint32": np.float64}
_TYPES = ("bool", "uint8", "uint16", "float16", "float32", "float64", *_MEASUREMENTS)
_MICROSCOPY = {*range(33628, 33632), 34412, 50838, 50839}  # MetaMorph's, Zeiss's and ImageJ's
# How the pixels are stored, which the writer states anew.
_STORAGE = {
    *range(254, 267), 273, *range(277, 285), 292, 293, 296, 317, 320, *range(322, 326), *range(338, 342), 347,
    *range(512, 533), 32997, 32998, _LAYERS, 50674, _CREDENTIALS,
}  # fmt: skip


def read(stream: BinaryIO, check_size: CheckSize) -> ImageFile:
    with tifffile.TiffFile(stream) as file:
        if not file.pages:
            raise EOFError("it holds no picture")
        first = file.pages.first
        check_size(first.imagewidth, first.imagelength)
        _require_supported(first, stream)
        left_out: list[str] = []
        pages, plan = _pages(file, stream, left_out)
        for page in pages:
            check_size(page.imagewidth, page.imagelength, page.samplesperpixel * page.imagedepth, len(pages))
            check_size(page.tilewidth, page.tilelength)
        with mapped(stream) as data:
            described = [_metadata(page, data, left_out) for page in pages]
        image, *further = (_image(page, known) for page, known in zip(pages, described, strict=True))
        is_stack = len(file.pages) > 1 and (first.is_shaped or first.is_ome)
        settings = {**image.metadata.settings, "pages": plan, "is_stack": is_stack}
        if is_stack and len(plan) < len(file.pages):
            settings["tags"].pop(DESCRIPTION, None)
        return replace(image, further=tuple(further)).with_metadata(settings=settings, left_out=tuple(left_out))


def _pages(
    file: tifffile.TiffFile, stream: BinaryIO, left_out: list[str]
) -> tuple[list[tifffile.TiffPage], list[int | Preview]]:
    """The pages of the first one's size, which one mask can heal; and the order of those and of the previews."""
    pages = [first := file.pages.first]
    plan: list[int | Preview] = [0]
    follows_another = False  # whether the last full page was left out; its previews then are too
    for index in range(1, len(file.pages)):
        try:
            page = file.pages.get(index).aspage()
            if (page.imagewidth, page.imagelength) == (first.imagewidth, first.imagelength):
                _require_supported(page, stream)
                plan.append(len(pages))
                pages.append(page)
                follows_another = False
            elif not page.is_reduced:
                left_out.append("pages of another size")
                follows_another = True
            elif follows_another or not 0 < page.imagewidth * page.imagelength < first.imagewidth * first.imagelength:
                left_out.append(PREVIEW)
            else:
                kinds = [(each.is_mask, each.samplesperpixel) for each in pages]
                alike = [at for at, kind in enumerate(kinds) if kind == (page.is_mask, page.samplesperpixel)]
                plan.append(Preview(max(alike, default=0), page.imagewidth, page.imagelength, page.bitspersample == 8))
        except (ValueError, IndexError, EOFError):
            left_out.append(f"page {index + 1}, which is damaged or of a kind that is not read")
    for page in pages:
        left_out += [PREVIEW if part.aspage().is_reduced else "nested pictures" for part in page.pages or ()]
    return pages, plan


def _require_supported(page: tifffile.TiffPage, stream: BinaryIO) -> None:
    if (
        _DNG_VERSION in page.tags
        or (page.is_reduced and page.subifds)
        or PurePath(stream.name).suffix.lower() in _RAW_SUFFIXES
    ):
        raise InputError("it is a camera's raw file; develop it to a 16-bit TIFF first")
    if page.photometric not in _MODELS or (
        page.photometric == PHOTOMETRIC.YCBCR and page.compression not in _JPEG_COMPRESSIONS
    ):
        name = getattr(page.photometric, "name", page.photometric)
        raise InputError(f"its colour model is {name}; convert it to RGB, grey or CMYK")
    if page.dtype is None or page.dtype.name not in _TYPES:
        raise InputError(f"its samples are {page.dtype}; convert it to integers of up to 32 bits, or to float")
    if not isinstance(page.bitspersample, int):
        raise InputError("its channels differ in depth; convert it to 8 or 16 bits")
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        name = getattr(page.compression, "name", page.compression)
        raise InputError(f"its compression is {name}; save it with LZW, Deflate or none")
    end = os.fstat(stream.fileno()).st_size
    if not page.dataoffsets or any(map(lambda at, length: at + length > end, page.dataoffsets, page.databytecounts)):
        raise EOFError("it ends early")


def _describes_old_layout(page: tifffile.TiffPage) -> bool:
    """Whether its description tells readers where pixels lie, in a way that will not hold for the new file."""
    planar = page.planarconfig == tifffile.PLANARCONFIG.SEPARATE and page.samplesperpixel > 1
    changes = planar or page.compression not in _KEPT_COMPRESSIONS
    stack = page.is_imagej and (page.parent.imagej_metadata or {}).get("images", 1) > 1
    return page.is_lsm or page.is_stk or stack or (changes and (page.is_shaped or page.is_ome))


def _image(page: tifffile.TiffPage, known: Metadata) -> ImageFile:
    planes = page.asarray(squeeze=False, maxworkers=os.cpu_count())[:, 0]  # (separate samples, H, W, joined samples)
    pixels = planes[0] if len(planes) == 1 else np.ascontiguousarray(np.moveaxis(planes[..., 0], 0, -1))
    if _PHOTOMETRIC not in page.tags and page.bitspersample > 1:  # tifffile would assume a fax's, with 0 for white
        page.photometric = PHOTOMETRIC.MINISBLACK
    model = _MODELS[page.photometric]
    if pixels.dtype == bool:
        pixels = pixels.view(np.uint8)
    if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        palette = (page.colormap.T >> (8 if page.colormap.max() > 255 else 0)).astype(np.uint8)
        opacity = [widened(pixels[..., 1], page.bitspersample)] if pixels.shape[2] == 2 else []
        image = ImageFile.of(np.dstack([palette[pixels[..., 0]], *opacity]), known)
        return image.with_metadata(palette=palette if len(palette) <= 256 and not opacity else None)
    if pixels.dtype.name in _MEASUREMENTS:
        known = replace(known, settings={**known.settings, "integers": pixels.dtype, "bits": 0})
        pixels = pixels.astype(_MEASUREMENTS[pixels.dtype.name])
    elif pixels.dtype.kind == "u" and page.bitspersample not in (8, 16):
        pixels = widened(pixels, page.bitspersample)
    colors = COLOR_CHANNELS[model]
    if pixels.shape[2] < colors:
        raise ValueError("it has too few channels for its colour model")
    if page.photometric == PHOTOMETRIC.MINISWHITE and not known.settings["integers"]:
        known = replace(known, settings={**known.settings, "darkness": pixels[..., 0].copy()})
        pixels[..., 0] = opposite(pixels[..., 0])
    # OpenCV writes alpha without saying so.
    extras = page.extrasamples or (EXTRASAMPLE.UNASSALPHA,) * (pixels.shape[2] == colors + 1)
    has_alpha = pixels.shape[2] > colors and bool(extras) and extras[0] != EXTRASAMPLE.UNSPECIFIED
    if has_alpha and pixels.shape[2] > colors + 1:
        pixels[..., colors:] = np.roll(pixels[..., colors:], -1, axis=2)
    image = ImageFile(pixels, model, has_alpha, known).with_pixels(pixels)
    if has_alpha:
        return straightened(image) if extras[0] == EXTRASAMPLE.ASSOCALPHA else image
    is_plain = page.bitspersample % 8 == 0 and "darkness" not in known.settings
    with suppress(KeyError, ValueError):  # tifffile's own `nodata` is 0 if the pixels' type cannot hold the value
        return _with_voids_transparent(image, float(page.tags[_NO_DATA].value)) if is_plain else image
    return image


def _with_voids_transparent(image: ImageFile, no_data: float) -> ImageFile:
    """So that the no-data value is neither copied nor blended into a fill."""
    pixels = np.atleast_3d(image.pixels)
    void = (np.isnan(pixels) if np.isnan(no_data) else pixels == no_data).all(axis=2)
    if not void.any():
        return image
    pixels[void] = 0
    opacity = (~void * full_scale(pixels.dtype)).astype(pixels.dtype)
    image = replace(image, has_alpha=True).with_pixels(np.dstack([pixels, opacity]))
    return image.with_metadata(settings={**image.metadata.settings, "no_data": no_data})


def _metadata(page: tifffile.TiffPage, data: Data, left_out: list[str]) -> Metadata:
    layout = Layout.of(data)
    tags = layout.read_tree(data, page.offset)
    blocks: dict[str, Any] = {name: getattr(tags.pop(tag, None), "value", None) for name, tag in BLOCKS.items()}
    blocks["iptc"] = blocks["iptc"] or photoshop.iptc_of(blocks["photoshop"])
    left_out += [name for tag, name in ((_LAYERS, "layers"), (_CREDENTIALS, CREDENTIALS)) if tag in page.tags]
    left_out += ["the further slices of its volume"] * (page.imagedepth > 1)
    if _describes_old_layout(page):
        tags = {tag: entry for tag, entry in tags.items() if tag not in {*_MICROSCOPY, DESCRIPTION}}
        left_out += ["the description of its stack"] * (not page.is_shaped)
    about_photo = exif.descriptive_tags(tags)
    if page.is_shaped or page.is_imagej or page.is_ome:  # it has no meaning in another format
        about_photo.pop(DESCRIPTION, None)
    block = exif.block_of(about_photo, layout.order)
    others: Tree = {
        tag: entry
        for tag, entry in tags.items()
        if tag not in _STORAGE and tag not in about_photo and isinstance(entry, Entry)
        if exif.keeps_tag(tag, entry, "TIFF", left_out)
    }
    stated = "XResolution" in page.tags and page.resolutionunit != tifffile.RESUNIT.NONE
    dpi = page.get_resolution(tifffile.RESUNIT.INCH) if stated else None
    settings = {
        "compression": page.compression if page.compression in _KEPT_COMPRESSIONS else COMPRESSION.ADOBE_DEFLATE,
        "order": layout.order,
        "big": layout.big,
        "bits": 8 if page.photometric == PHOTOMETRIC.PALETTE else page.bitspersample,
        "colormap": page.colormap if page.photometric == PHOTOMETRIC.PALETTE else None,
        "tags": others,
        "integers": None,  # their type, if they are worked on as floats
        "no_data": None,  # its value, if the picture's alpha stands for it
        "layout": {"predictor": page.predictor > 1, "subfiletype": FILETYPE(page.subfiletype & 7)}
        | ({"tile": page.tile[-2:]} if page.tile else {"rowsperstrip": page.rowsperstrip}),
    }
    return Metadata(
        **blocks, exif=block, dpi=dpi if dpi and min(dpi) > 0 else None, orientation=exif.orientation_of(block),
        bilevel=page.bitspersample == 1 and page.photometric != PHOTOMETRIC.PALETTE,
        lossy=page.compression in _JPEG_COMPRESSIONS, format="TIFF", settings=settings,
        own=("GeoTIFF tags",) * bool(others.keys() & GEOGRAPHY),
    )  # fmt: skip
