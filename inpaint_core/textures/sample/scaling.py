"""Resizing a sample or a result, each map as its role asks."""

import numpy as np

from ...geometry.warping import resized
from ...pixels.materials import Normals, is_normal
from ...pixels.types import Array, Size
from .sample import Sample


def scaled(sample: Sample, scale: float) -> Sample:
    if scale == 1:
        return sample
    shape = scaled_shape(sample.shape, scale)
    usable = resized(sample.usable[..., None].astype(np.float32), shape)[..., 0] > 0.5 * sample.usable.mean()
    return Sample.of(tuple(stretched(list(sample.maps), sample, shape)), sample.channels, usable, sample.roles)


def scaled_shape(shape: Size, scale: float) -> Size:
    return max(round(shape[0] * scale), 1), max(round(shape[1] * scale), 1)


def stretched(maps: list[Array], sample: Sample, shape: Size) -> list[Array]:
    """Maps that were made from the sample, at another size."""
    if maps[0].shape[:2] == shape:
        return maps
    results = []
    for pixels, role in zip(maps, sample.copying_roles, strict=True):
        result = picked(pixels, shape) if role == "copy" else resized(pixels, shape)
        results.append(Normals.of(pixels, role).renormalized(result) if is_normal(role) else result)
    sample.snap(results[0])
    return results


def picked(pixels: Array, shape: Size) -> Array:
    """Resized by taking the nearest pixel."""
    return pixels[nearest_indices(pixels.shape[0], shape[0])][:, nearest_indices(pixels.shape[1], shape[1])]


def nearest_indices(length: int, count: int) -> Array:
    """The middles of `count` equal stretches of `length`."""
    return (2 * np.arange(count) + 1) * length // (2 * count)
