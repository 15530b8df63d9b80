"""The mask that files, rectangles, colours and invalid pixels add up to."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files import ImageFile
from ..files.masks import color_mask, invalid_pixels, inverted, mask_of
from ..files.orientation import swaps_axes, turned
from ..pixels.depth import convert_depth, full_scale
from ..pixels.picture import require_same_size, size_text
from ..pixels.types import Array
from ..region import Box
from .finding import add_found
from .invocation import Invocation
from .terminal import Tell

_NEARLY_ALL = 0.85


def selected(invocation: Invocation, read: Mapping[Path, ImageFile], tell: Tell) -> Array:
    selection, lead = invocation.selection, read[invocation.lead_file]
    paths = invocation.files.get("mask", ())
    # Files alone are inverted before their colours are read as a mask, so that red strokes on white paper work.
    early = selection.invert_mask and not selection.needs_no_file
    if selection.colors:
        parts = [
            _fitted(color_mask(read[path], color, selection.mask_tolerance), path, lead)
            for path in paths or [invocation.lead_file]
            for color in selection.colors
        ]
    else:
        parts = [_fitted(mask_of(read[path], invert=early), path, lead) for path in paths]
    mask = _joined(parts, np.minimum if early else np.maximum) if parts else np.zeros(lead.shape, np.uint8)
    for rectangle in selection.rectangles:
        box = rectangle.on(mask.shape)
        if not (inside := box.clipped(Box.of_shape(mask.shape))).area:
            raise InputError(
                f"the rectangle at {box.left},{box.top} lies outside the picture, which is {size_text(mask.shape)}; "
                "use X,Y,WIDTH,HEIGHT from its top left, or a negative X or Y from its right or bottom"
            )
        mask[inside.slices] = full_scale(mask.dtype)
    if selection.mask_invalid:
        for path in invocation.sets[0] if invocation.set_owner == invocation.lead else [invocation.lead_file]:
            mask[_fitted(invalid_pixels(read[path]), path, lead)] = full_scale(mask.dtype)
        if not mask.any():
            raise InputError(
                f"{invocation.lead_file} has no NaN, infinite or no-data pixel for --mask-invalid to select"
            )
    mask = inverted(mask) if selection.invert_mask and not early else mask
    if paths:
        _hint_at_inverting(invocation, np.count_nonzero(mask) / mask.size, tell)
    add_found(invocation, lead, mask, tell)
    return mask


def marked(paths: Sequence[Path], read: Mapping[Path, ImageFile], picture: ImageFile) -> Array:
    """The union of some mask files, checked against the picture's size."""
    return _joined([_fitted(mask_of(read[path]), path, picture) for path in paths])


def laid_on(pixels: Array, picture: ImageFile) -> Array:
    """Turn a mask upright if it fits only the stored, sideways picture, as one drawn for a sensor's dust does."""
    orientation = picture.metadata.orientation
    sideways = swaps_axes(orientation) and picture.shape != pixels.shape[:2] == picture.shape[::-1]
    return turned(pixels, orientation) if sideways else pixels


def _fitted(mask: Array, path: Path, picture: ImageFile) -> Array:
    mask = laid_on(mask, picture)
    require_same_size(f"the mask {path}", mask.shape, str(picture.metadata.source), picture.shape)
    return mask


def _joined(masks: list[Array], join: Callable[[Array, Array], Array] = np.maximum) -> Array:
    deepest = np.result_type(*masks)
    return reduce(join, (convert_depth(mask, deepest) for mask in masks))


def _hint_at_inverting(invocation: Invocation, share: float, tell: Tell) -> None:
    flip = f"{'leave out' if invocation.selection.invert_mask else 'add'} --invert-mask"
    name = " with ".join(map(str, invocation.files["mask"]))
    if not share:
        raise InputError(f"the mask {name} is empty; mark the area in white")
    if share == 1 and not invocation.operation.takes("texture"):
        raise InputError(
            f"the mask {name} covers everything, leaving nothing to copy from; make what stays black, or {flip}"
        )
    if _NEARLY_ALL <= share < 1:
        tell(
            f"the mask {name} covers {int(share * 100)}% of the picture; if its dark part is what should change, {flip}"
        )
