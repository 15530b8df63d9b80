"""The light and shadows that lie on a surface, without the surface's own pattern."""

import math

import cv2
import numpy as np

from ...pixels.features import luminance
from ...pixels.types import Array
from ..sample.measure import periods_of
from ..sample.sample import gather, nearest

# Light is found on about this many cells a side.
GRID = 320
# What is smaller than this share of the surface's side counts as pattern, unless a period says more.
_PATTERN = 1 / 14
# Added before logarithms are taken, so that black has one.
_FLARE = 0.03
# The texture keeps its own brightness where the surface is brighter than this share of it.
_LIT = 0.7


def shading(unit: Array, surface: Array) -> Array:
    """(H, W) factors for a new texture, from a small head-on view of the old one, which is seen at `surface`.

    Medians wipe out joints and single stones but keep the edges of shadows, which are larger.
    """
    logs = np.log(np.maximum(luminance(gather(unit, nearest(surface))), 0) + np.float32(_FLARE))
    low, span = logs.min(), max(float(np.ptp(logs)), 1e-3)
    levels: Array = np.rint((logs - low) * (255 / span)).astype(np.uint8)
    window = max(round(math.sqrt(surface.sum()) * _PATTERN), 3)
    for side in (window // 3, window, window):
        levels = cv2.medianBlur(levels, side | 1)
    light: Array = levels * np.float32(span / 255)
    # Medians leave a pattern of equal parts, such as a chessboard. A mean over its period does not.
    found = periods_of(light[..., None], surface)
    periods = [period * (period < length / 3) for period, length in zip(found, surface.shape, strict=True)]
    if any(periods) and light[surface].std() > 0.02:
        light = cv2.blur(logs, [max(round(period), window) for period in periods[::-1]])
    light = cv2.GaussianBlur(light, (0, 0), max(window / 12, 0.7))
    return np.exp(light - np.quantile(light[surface], _LIT)).astype(np.float32)
