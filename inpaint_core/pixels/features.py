"""The small float32 images on which searches run, whatever the depth and range of the user's pixels."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from .depth import full_scale
from .types import Array

# Rows: lightness, red against green, yellow against blue. Scaled so that distances are close to those of CIELAB.
_OPPONENT = np.array([[27, 63, 10], [66, -90, 24], [22, 56, -78]], np.float32)
_LEVELS = np.arange(256, dtype=np.float32) / 255
_SRGB_TO_LINEAR = np.where(_LEVELS > 0.04045, ((_LEVELS + 0.055) / 1.055) ** 2.4, _LEVELS / 12.92)
# Rows: X, Y and Z, each as a share of white's.
_XYZ = np.array([[0.43395, 0.37622, 0.18983], [0.21267, 0.71516, 0.07217], [0.01776, 0.10948, 0.87276]], np.float32)
_LAB = np.array([[0, 116 * 2.55, 0, -16 * 2.55], [500, -500, 0, 128], [0, 200, -200, 128]], np.float32)


@dataclass(frozen=True)
class Tones:
    """The values that count as black and white in one picture."""

    black: float
    white: float

    @classmethod
    def of(cls, samples: Array) -> Tones:
        """Nominal black and white, unless these finite samples lie far outside them or use little of the range."""
        white = full_scale(samples.dtype)
        few = samples.reshape(-1)[:: max(samples.size // 20_000, 1) | 1].astype(np.float64)
        low, high = (float(value) for value in np.quantile(few, (0.005, 0.995), method="nearest"))
        if low >= -0.1 * white and 0.25 * white <= high <= 1.5 * white:
            return cls(0.0, white)
        black = low if low < 0 or high > white else 0.0
        return cls(black, high if high > black else black + max(abs(black), white))

    def unit(self, pixels: Array) -> Array:
        """Contiguous float32, about 0 to 1. Far highlights are held back, so that none can swamp a search."""
        if pixels.dtype.kind == "u":
            return np.multiply(pixels, np.float32(1 / self.white), dtype=np.float32, order="C")
        with np.errstate(over="ignore", invalid="ignore"):
            unit = (pixels.astype(np.float64) / 2 - self.black / 2) / (self.white / 2 - self.black / 2)
        return np.ascontiguousarray(np.nan_to_num(np.clip(unit, -1, 2)), np.float32)


def opponent_colors(unit: Array) -> Array:
    """(H, W, C) in 0 to 1 as lightness (0 to 100) and, unless it is grey, two colour differences.

    With other than three channels, lightness is their mean and the first three give the colour.
    """
    return (unit.reshape(-1, unit.shape[2]) @ opponent_matrix(unit.shape[2]).T).reshape(*unit.shape[:2], -1)


def opponent_matrix(channels: int) -> Array:
    """The matrix behind `opponent_colors`: one row per feature, one column per channel."""
    if channels == 3:
        return _OPPONENT
    matrix = np.zeros((min(channels, 3), channels), np.float32)
    matrix[0] = 100 / channels
    if channels == 2:
        matrix[1] = 50, -50
    elif channels > 3:
        matrix[1:, :3] = _OPPONENT[1:]
    return matrix


def cielab(colors: Array) -> Array:
    """(N, 3) 8-bit sRGB as 8-bit CIELAB. OpenCV's conversion would first spend 60 ms on building its tables."""
    xyz = cv2.transform(cv2.LUT(colors[None], _SRGB_TO_LINEAR), _XYZ)
    roots = np.where(xyz > 0.008856, cv2.pow(xyz, 1 / 3), 7.787 * xyz + 16 / 116)
    return cv2.convertScaleAbs(cv2.transform(roots, _LAB))[0]


def luminance(unit: Array) -> Array:
    """(H, W)."""
    return (unit.reshape(-1, unit.shape[2]) @ (opponent_matrix(unit.shape[2])[0] / 100)).reshape(unit.shape[:2])


def length(colors: Array) -> Array:
    """The Euclidean norm along the last axis."""
    return np.sqrt(np.square(colors) @ np.ones(colors.shape[-1], np.float32))


def some_pixels(pixels: Array) -> Array:
    """(N, C): enough of a picture for its statistics."""
    flat = pixels.reshape(pixels.shape[0] * pixels.shape[1], -1)
    return flat if len(flat) <= 30_000 else flat[np.random.default_rng(0).integers(0, len(flat), 30_000)]
