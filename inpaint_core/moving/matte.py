"""Alpha matting with a known background: how much of each pixel near a thing's outline is the thing."""

import cv2
import numpy as np

from ..pixels.blur import blurred
from ..pixels.features import length
from ..pixels.regions import disc, distance_to
from ..pixels.types import Array

_NOISE = 9.0  # a squared difference in colour, on CIELAB's scale


def matte(colors: Array, ground: Array, thing: Array, within: Array) -> tuple[Array, Array]:
    """What is surely the thing, and (H, W) float32 opacity, which is 0 outside `within`."""
    width = 1.5 + np.count_nonzero(thing) ** 0.5 / 150
    depth, away = distance_to(~thing), distance_to(thing)
    # A part that is all rim, such as a strap, has its middle line for a core.
    solid = (depth > 2 * width) | (thing & (depth >= cv2.dilate(depth, disc(1))))
    own, weight = spread(colors, solid, width), solid.astype(np.float32)
    variance = spread(np.square(length(colors - own))[..., None], weight, 2 * width)[..., 0]
    variance += blurred(np.square(length(ground - blurred(ground, width))), 2 * width)
    contrast = own - ground
    squared = np.square(length(contrast)) + 1e-3
    share = np.clip(((colors - ground) * contrast).sum(axis=2) / squared, 0, 1)
    # Where the colours are too alike or too noisy to give the share, it comes from the distance to the outline.
    residual = np.square(length(colors - ground - share[..., None] * contrast))
    trust = squared / (squared + _NOISE + 2 * variance + 4 * residual)
    trust **= np.maximum(depth / width, 1) ** 3  # deeper in, a pixel is ever less likely to be mixed
    expected = np.clip(0.5 + 0.6 * (depth - away), 0, 1)
    opacity = np.clip((expected + trust * (share - expected) - 0.06) / 0.88, 0, 1)
    opacity *= np.clip(width + 1.5 - away, 0, 1) * within
    return solid, np.where(solid, np.float32(1), opacity)


def spread(values: Array, weight: Array, sigma: float) -> Array:
    """(H, W, C): local means of the values that have weight, reaching further where none is near."""
    weight = weight.astype(np.float32)[..., None]
    sums = np.dstack([values * weight, weight.astype(values.dtype)])
    sums = blurred(sums, sigma) + 1e-3 * cv2.blur(sums, (8 * round(sigma) + 1,) * 2)
    return sums[..., :-1] / (sums[..., -1:] + 1e-12)
