"""Moving values between depths, and mixing pixels at their own depth."""

import functools
from typing import Any

import numpy as np

from .types import Array


@functools.cache
def full_scale(dtype: Any) -> float:
    """The value of white, and of opaque."""
    return float(np.iinfo(dtype).max) if np.dtype(dtype).kind in "iu" else 1.0


def working_type(dtype: Any) -> type:
    """The float type that holds every value of `dtype`."""
    return np.float64 if np.dtype(dtype) == np.float64 else np.float32


def to_unit(pixels: Array) -> Array:
    """A float32 copy in which white is 1."""
    if pixels.dtype == np.float64:
        return to_type(pixels, np.float32)
    return np.multiply(pixels, np.float32(1 / full_scale(pixels.dtype)), dtype=np.float32)


def to_type(values: Array, dtype: Any) -> Array:
    """Floats in `dtype`'s own scale, stored as `dtype`. Floats are limited only by what the type can hold."""
    if np.dtype(dtype).kind == "u":
        return np.rint(values).clip(0, full_scale(dtype)).astype(dtype)
    largest = min(np.finfo(dtype).max, np.finfo(values.dtype).max)
    return np.clip(values, -largest, largest).astype(dtype, copy=False)


def convert_depth(pixels: Array, dtype: Any) -> Array:
    """The same picture at another depth; `pixels` itself if it has that depth."""
    if pixels.dtype == dtype:
        return pixels
    with np.errstate(over="ignore"):  # to_type limits infinity too
        return to_type(pixels.astype(np.float64) * (full_scale(dtype) / full_scale(pixels.dtype)), dtype)


def mix(original: Array, fill: Array, coverage: Array, has_alpha: bool = False) -> Array:
    """`fill` where `coverage` (H, W) is 1, `original` where it is 0, both bit for bit, and their blend between."""
    result = np.where((coverage > 0)[..., None], fill, original)
    soft = (coverage > 0) & (coverage < 1)
    if soft.any():
        new, old = (pixels[soft].astype(np.float64) for pixels in (fill, original))
        old = np.where(np.isfinite(old), old, new)
        share = coverage[soft][:, None].astype(np.float64)
        blend = old * (1 - share) + new * share
        if has_alpha:
            # Colour counts by how much of it shows, or a transparent pixel's hidden colour would seep in.
            share = np.divide(share * new[:, -1:], blend[:, -1:], out=share.copy(), where=blend[:, -1:] > 0)
            blend[:, :-1] = old[:, :-1] * (1 - share) + new[:, :-1] * share
        result[soft] = to_type(blend, original.dtype)
    return result
