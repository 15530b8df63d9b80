"""The bytes on which blocks are compared and cut."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ...pixels.features import opponent_matrix, some_pixels
from ...pixels.materials import surface_planes
from ...pixels.strips import strips
from ...pixels.types import Array
from ...runtime.work import Work
from .figures import Figures
from .sample import Sample

# The standard deviation of the colour features, in levels of their 255, whatever the sample's contrast.
SPREAD = 32.0
SURFACE_PLANES = 3  # features for all further maps of a material
# The distance to a figure's outline saturates at this many times its `precision`, and has this standard deviation.
_FIGURE_REACH, _FIGURE_SPREAD = 6.0, 45.0


@dataclass(frozen=True)
class ColorAxes:
    """Turns colours into lightness and two colour differences."""

    matrix: Array  # (3, channels)
    mean: Array  # (3,)

    @classmethod
    def of(cls, unit: Array) -> ColorAxes:
        matrix = np.zeros((3, unit.shape[2]), np.float32)
        matrix[: min(unit.shape[2], 3)] = opponent_matrix(unit.shape[2])
        colors = some_pixels(unit) @ matrix.T
        gain = np.float32(SPREAD / max(np.sqrt(colors.var(axis=0).sum()), 0.5))
        return cls(matrix * gain, colors.mean(axis=0) * gain)

    def colors(self, unit: Array) -> Array:
        """Float32 (..., 3), about zero."""
        return (unit.reshape(-1, unit.shape[-1]) @ self.matrix.T - self.mean).reshape(*unit.shape[:-1], 3)


def describe(sample: Sample, figures: Figures | None, work: Work) -> Array:
    """Bytes (H, W, C): three of colour, the strength of detail, a material's other maps, nearness to figures."""
    axes = ColorAxes.of(sample.unit)
    surface = surface_planes(sample.maps, sample.roles, SURFACE_PLANES)
    features = np.empty((*sample.shape, 4 + surface.shape[2] + (figures is not None)), np.uint8)
    if figures:
        nearness = np.tanh(figures.depth / np.float32(_FIGURE_REACH * figures.precision))
        gain = np.float32(_FIGURE_SPREAD / (nearness.std() + 1e-3))
        features[..., -1] = to_bytes((nearness - nearness.mean()) * gain)

    def convert(rows: slice) -> None:
        features[rows, :, :3] = to_bytes(axes.colors(sample.unit[rows]))
        features[rows, :, 4 : 4 + surface.shape[2]] = to_bytes(surface[rows] * np.float32(SPREAD))

    work.map(convert, strips(features.shape))
    detail = cv2.morphologyEx(np.ascontiguousarray(features[..., 0]), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    features[..., 3] = cv2.blur(detail, (3, 3))
    return features


def to_bytes(values: Array) -> Array:
    """Floats about zero as bytes about 128."""
    return np.clip(values + np.float32(128.5), 0, 255).astype(np.uint8)


def without_detail(features: Array) -> Array:
    """Without the strength of detail, which changes across a seam that does not show."""
    return np.delete(features, 3, axis=-1)
