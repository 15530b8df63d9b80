"""A job's files, read and turned into the arguments of a library function."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import numpy as np

import inpaint_core

from ..errors import InputError
from ..files import ImageFile, in_colors_of, read_image, require_within_limit
from ..files.masks import color_mask, inverted, mask_of
from ..files.orientation import swaps_axes, turned
from ..operations import OPERATIONS
from ..pixels.depth import full_scale
from ..pixels.picture import size_text
from ..pixels.types import Array
from ..region import Box
from .job import Job

Tell = Callable[[str], object]
_NEARLY_ALL = 0.85
_QUICK_READ_SECONDS = 0.05


@dataclass(frozen=True)
class Loaded:
    arguments: dict[str, Any]
    templates: list[ImageFile]  # what each map of a result is saved like
    shape: tuple[int, int]  # of a result


def load(job: Job, tell: Tell) -> Loaded:
    """`tell` hears what the user should know before the work starts."""
    with ThreadPoolExecutor(job.options["threads"]) as pool:
        reading = {path: pool.submit(read_image, path, max_pixels=job.max_pixels) for path in job.inputs}
        if wait(reading.values(), _QUICK_READ_SECONDS).not_done:
            getattr(inpaint_core, job.operation)  # imports the engine meanwhile
        read = {path: future.result() for path, future in reading.items()}
    remarks = [note for image in read.values() for note in image.notes]
    kinds = {given.name: given.kind for given in OPERATIONS[job.operation].inputs}
    images = {name: read[path] for name, path in job.files.items()}
    lead, owner = images[job.lead], images[job.set_owner]
    shape = _result_shape(job, lead)
    templates = [owner, *(read[path] for path in job.maps)]
    arguments: dict[str, Any] = {"alpha": lead.has_alpha and not job.no_alpha}
    for name, image in images.items():
        if name in (job.lead, job.set_owner) or kinds[name] == "map":
            arguments[name] = image.pixels
        elif name == "source_mask":
            arguments[name] = _laid_on(mask_of(image), images.get("texture", lead))
        elif kinds[name] != "mask":
            arguments[name] = _laid_on(_matched(image, lead, kinds[name]), lead if kinds[name] == "guide" else image)
    if job.maps:
        keys = [path.name for path in (job.files[job.set_owner], *job.maps)]
        arguments[job.set_owner] = {key: image.pixels for key, image in zip(keys, templates, strict=True)}
        if job.map_textures:
            textures = [arguments["texture"], *(read[path].pixels for path in job.map_textures)]
            arguments["texture"] = dict(zip(keys, textures, strict=True))
    if job.size:
        arguments["shape"] = job.size
    if "mask" in images or job.selection.needs_no_file:
        arguments["mask"] = _selected(job, lead, images.get("mask"), remarks.append)
    if "texture" in images:  # it brings tones that 1 bit or the palette cannot hold
        templates = [image.with_metadata(bilevel=False, palette=None) for image in templates]
    for remark in remarks:
        tell(remark)
    return Loaded(arguments, templates, shape)


def _result_shape(job: Job, lead: ImageFile) -> tuple[int, int]:
    height, width = job.size or lead.shape
    added = {side: job.options.get(side, 0) for side in Box._fields}
    shape = height + added["top"] + added["bottom"], width + added["left"] + added["right"]
    require_within_limit("the result", shape[1], shape[0], job.max_pixels)
    return shape


def _matched(image: ImageFile, lead: ImageFile, kind: str) -> Array:
    """A texture's or a guide's pixels in the picture's colours."""
    # Programs drop the profile from a painted-over copy, and floats without one are rarely sRGB.
    if not image.metadata.profile and image.model == lead.model and (kind == "guide" or image.pixels.dtype.kind == "f"):
        image = image.with_metadata(profile=lead.metadata.profile)
    return in_colors_of(image, lead).pixels


def _laid_on(pixels: Array, picture: ImageFile) -> Array:
    """What only fits the picture as it is stored, on its side, was drawn that way: as one mask for sensor dust is."""
    orientation = picture.metadata.orientation
    sideways = swaps_axes(orientation) and picture.shape != pixels.shape[:2] == picture.shape[::-1]
    return turned(pixels, orientation) if sideways else pixels


def _selected(job: Job, lead: ImageFile, file: ImageFile | None, tell: Tell) -> Array:
    selection = job.selection
    # Colours are inverted before they are read as a mask, so that red strokes on white paper work.
    early = selection.invert and not selection.needs_no_file
    if selection.color:
        mask = color_mask(file or lead, selection.color, selection.tolerance)
    else:
        mask = mask_of(file, invert=early) if file else np.zeros(lead.shape, np.uint8)
    mask = _laid_on(mask, lead)
    if mask.shape != lead.shape:
        raise InputError(
            f"the mask {job.files['mask']} is {size_text(mask.shape)} but {job.files[job.lead]} is "
            f"{size_text(lead.shape)}; they need the same size"
        )
    for rectangle in selection.rectangles:
        inside = rectangle.clipped(Box.of_shape(mask.shape))
        if not inside.area:
            raise InputError(
                f"the rectangle at {rectangle.left},{rectangle.top} lies outside the picture, which is "
                f"{size_text(mask.shape)}; use X,Y,WIDTH,HEIGHT from its top left"
            )
        mask[inside.slices] = full_scale(mask.dtype)
    mask = inverted(mask) if selection.invert and not early else mask
    if file:
        _hint_at_inverting(job, np.count_nonzero(mask) / mask.size, tell)
    return mask


def _hint_at_inverting(job: Job, share: float, tell: Tell) -> None:
    flip = f"{'leave out' if job.selection.invert else 'add'} --invert-mask"
    name = job.files["mask"]
    if not share:
        raise InputError(f"the mask {name} is empty; mark the area in white")
    if share == 1 and job.operation == "heal":
        raise InputError(
            f"the mask {name} covers everything, leaving nothing to copy from; make what stays black, or {flip}"
        )
    if _NEARLY_ALL <= share < 1:
        tell(
            f"the mask {name} covers {int(share * 100)}% of the picture; if its dark part is what should change, {flip}"
        )
