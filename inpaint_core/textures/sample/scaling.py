"""Resizing a sample or a result, each map as its role asks."""

from collections.abc import Sequence

import numpy as np

from ...geometry.warping import resized
from ...pixels.features import some_pixels
from ...pixels.materials import Normals, is_normal
from ...pixels.types import Array, Size
from .sample import Sample

# A picture with no more colours than this is flat artwork, which stretching must not soften.
_FEW_COLORS = 16


def scaled(sample: Sample, scale: float) -> Sample:
    if scale == 1:
        return sample
    shape = scaled_shape(sample.shape, scale)
    usable = resized(sample.usable[..., None].astype(np.float32), shape)[..., 0] > 0.5 * sample.usable.mean()
    return Sample.of(tuple(_resized_maps(sample.maps, sample.roles, shape)), sample.channels, usable, sample.roles)


def scaled_shape(shape: Size, scale: float) -> Size:
    return max(round(shape[0] * scale), 1), max(round(shape[1] * scale), 1)


def stretched(maps: list[Array], roles: Sequence[str], shape: Size) -> list[Array]:
    """Maps brought to a slightly different shape."""
    if maps[0].shape[:2] == shape:
        return maps
    flat = len(np.unique(some_pixels(maps[0])[::16], axis=0)) <= _FEW_COLORS
    return _resized_maps(maps, ["copy" if flat and role == "color" else role for role in roles], shape)


def _resized_maps(maps: Sequence[Array], roles: Sequence[str], shape: Size) -> list[Array]:
    results = []
    for pixels, role in zip(maps, roles, strict=True):
        if role == "copy":
            rows, columns = (
                (2 * np.arange(new) + 1) * old // (2 * new) for new, old in zip(shape, pixels.shape, strict=False)
            )
            results.append(pixels[rows][:, columns])
        else:
            result = resized(pixels, shape)
            results.append(Normals.of(pixels, role).renormalized(result) if is_normal(role) else result)
    return results
