"""A wide blur of a whole picture, for arithmetic that goes strip by strip."""

import math

import cv2
import numpy as np

from .types import Array

# A blur is made on a copy that is shrunk until its sigma is between this and twice as much.
_SMALL_SIGMA = 1.0


class Blurred:
    """A float32 (H, W) plane under a Gaussian blur, whose rows are worked out when they are asked for."""

    def __init__(self, plane: Array, sigma: float) -> None:
        self._width = plane.shape[1]
        self._shrink = shrink = max(min(int(sigma / _SMALL_SIGMA), *plane.shape), 1)
        # Shrinking and enlarging blur too.
        self._sigma = math.sqrt(max((sigma / shrink) ** 2 - 0.25 * (shrink > 1), 0.01))
        if shrink > 1:
            plane = cv2.resize(plane, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
            plane = np.pad(plane, ((0, 1), (0, 1)), "edge")
        self._small = plane

    def __getitem__(self, rows: slice) -> Array:
        shrink, radius = self._shrink, math.ceil(3 * self._sigma)
        top = max(rows.start // shrink - radius - 1, 0)
        part = cv2.GaussianBlur(self._small[top : rows.stop // shrink + radius + 2], (2 * radius + 1,) * 2, self._sigma)
        first = max(rows.start // shrink - 1, 0)
        part = part[first - top : rows.stop // shrink + 2 - top]
        if shrink > 1:
            part = cv2.resize(part, None, fx=shrink, fy=shrink)
        return part[rows.start - first * shrink : rows.stop - first * shrink, : self._width]


def blurred(image: Array, sigma: float) -> Array:
    """A Gaussian blur; a wide one is made of three box blurs, which is faster."""
    if sigma > 6:
        box = (int(2 * sigma) | 1,) * 2
        return cv2.blur(cv2.blur(cv2.blur(image, box), box), box).reshape(image.shape)
    return cv2.GaussianBlur(image, (0, 0), sigma).reshape(image.shape) if sigma else image


def gradients(plane: Array, sigma: float) -> tuple[Array, Array]:
    """Sobel's, along x and along y, after a blur."""
    smooth = blurred(plane, sigma)
    return cv2.Sobel(smooth, -1, 1, 0), cv2.Sobel(smooth, -1, 0, 1)


def local_mean(values: Array, where: Array, sigma: float) -> Array:
    """Of the values at `where` alone; 0 far from any."""
    box = (int(2 * sigma) | 1,) * 2
    sums: Array = values * where[..., None]
    weights: Array = where.astype(np.float32)
    for _ in range(3):
        sums, weights = cv2.blur(sums, box), cv2.blur(weights, box)
    return sums.reshape(values.shape) / (weights[..., None] + np.float32(1e-5))
