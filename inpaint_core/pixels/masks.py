"""Masks as callers pass them, turned into bounds and coverage without a pass over the whole photo in floats."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from PIL import Image

from ..errors import InputError
from ..region import Box
from .depth import full_scale
from .picture import require_same_size
from .types import Array


@dataclass(frozen=True)
class Mask:
    values: Array  # the caller's, (H, W)
    white: float
    bounds: Box  # of the non-zero pixels

    def coverage(self, box: Box) -> Array:
        """How much each pixel of `box` is selected: float32, 0 to 1."""
        return np.minimum(np.divide(self.values[box.slices], self.white, dtype=np.float32), 1)

    def selected(self, box: Box) -> Array:
        """The non-zero pixels of `box`."""
        return self.values[box.slices].astype(bool)


def as_mask(mask: Any, shape: tuple[int, int], name: str = "mask", may_be_empty: bool = False) -> Mask:
    """Check a mask against the shape of its image."""
    if isinstance(mask, Image.Image):
        mask = np.asarray(_grey(mask))
    if not isinstance(mask, np.ndarray):
        raise InputError(f"the {name} is a {type(mask).__name__}; pass a NumPy array or a Pillow image")
    values = np.asarray(mask[..., 0] if mask.ndim == 3 and mask.shape[2] == 1 else mask)
    if values.ndim != 2 or values.dtype.kind not in "buif":
        raise InputError(f"the {name} has shape {mask.shape} and type {mask.dtype}; use (height, width) of numbers")
    require_same_size(f"the {name}", values.shape, "the image", shape)
    bounds = bounds_of(values)
    if not bounds.area:
        if may_be_empty:
            return Mask(values, 1, bounds)
        raise InputError(f"the {name} is empty (all black); mark the area in white")
    least, most = values[bounds.slices].min(), values[bounds.slices].max()
    if not (least >= 0 and np.isfinite(most)):
        raise InputError(f"the {name} has negative, NaN or infinite values; use 0 for black and nothing below it")
    # `mask * 255` is int64 in NumPy, and its white is 255, not the largest int64.
    usual = (1, 255, 65535) if values.dtype.kind != "f" and values.itemsize > 2 else (1,)
    return Mask(values, next((white for white in usual if most <= white), full_scale(values.dtype)), bounds)


def bounds_of(mask: Array) -> Box:
    """The smallest box around the non-zero pixels; of no area if there are none."""
    rows = np.flatnonzero(mask.any(axis=1))
    if not rows.size:
        return Box(0, 0, 0, 0)
    columns = np.flatnonzero(mask[rows[0] : rows[-1] + 1].any(axis=0))
    return Box(int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1)


def grow(mask: Array, by: int) -> Array:
    """A boolean mask or float32 coverage widened by a disc, keeping any feather."""
    if by <= 0:
        return mask
    if mask.dtype == bool:
        return cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE) <= by + 0.5
    # Small steps reach as far as one large disc, in time linear in its radius.
    grown = mask
    for step in [6] * (by // 6) + [by % 6]:
        ys, xs = np.ogrid[-step : step + 1, -step : step + 1]
        grown = cv2.dilate(grown, (np.hypot(ys, xs) <= step + 0.5).astype(np.uint8))
    return grown * grow(mask > 0, by)


def copy_where(into: Array, pixels: Array, mask: Array) -> None:
    """Between (H, W, C) arrays of one type. NumPy is several times as fast with each pixel as one element."""
    whole = np.dtype((np.void, into.shape[2] * into.itemsize))
    np.copyto(into.view(whole)[..., 0], pixels.view(whole)[..., 0], where=mask)


def _grey(mask: Image.Image) -> Image.Image:
    if mask.has_transparency_data:
        opacity = mask.convert("RGBA").getchannel("A")
        if opacity.getextrema() != (255, 255):
            return opacity
    return mask if len(mask.getbands()) == 1 and mask.mode != "P" else mask.convert("L")
