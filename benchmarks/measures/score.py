"""How far a fill is from what was really there. Lower is better; scores compare fills of one case only."""

from collections.abc import Callable, Iterable, Iterator

import cv2
import numpy as np

from ..pictures import around

_CONTEXT = 60
_SHAPE_SIGMA = 4
_DETAIL_SIGMAS = (0.5, 1, 2, 4)
_DIRECTIONS = (0, 45, 90, 135)
# Grain counts double, since a smear has the safest shape.
_GRAIN_SHARE = 2 / 3

# From a photo and its hole to what scores its fills.
Measure = Callable[[np.ndarray, np.ndarray], Callable[[np.ndarray], float]]


def score(truth: np.ndarray, fill: np.ndarray, hole: np.ndarray) -> float:
    """`truth` and `fill` are 8-bit RGB; `hole` is boolean."""
    box = around(hole, _CONTEXT)
    inside = hole[box]
    real, made = (cv2.cvtColor(image[box] / np.float32(255), cv2.COLOR_RGB2Lab) for image in (truth, fill))
    shape = np.sqrt(np.square(_smooth(real - made, _SHAPE_SIGMA)[inside]).sum(axis=1)).mean()
    pairs = zip(_contrasts(real[..., 0]), _contrasts(made[..., 0]), strict=True)
    grain = 100 * np.sqrt(np.mean([np.square(a[inside] - b[inside]).mean() for a, b in pairs]))
    return float(shape ** (1 - _GRAIN_SHARE) * grain**_GRAIN_SHARE)


def scorer(truth: np.ndarray, hole: np.ndarray) -> Callable[[np.ndarray], float]:
    """From a fill to its score, like `learned.scorer`."""
    return lambda fill: score(truth, fill, hole)


def geometric_mean(values: Iterable[float]) -> float:
    """A perfect score counts as 0.001, so that one flat case cannot zero the mean."""
    return float(np.exp(np.log(np.maximum(list(values), 0.001)).mean()))


def _contrasts(lightness: np.ndarray) -> Iterator[np.ndarray]:
    """The local strength of detail, for each scale and direction."""
    for sigma in _DETAIL_SIGMAS:
        down, across = np.gradient(_smooth(lightness, sigma) - _smooth(lightness, 2 * sigma))
        for angle in np.radians(_DIRECTIONS, dtype=np.float32):
            slope = np.cos(angle) * across + np.sin(angle) * down
            yield np.sqrt(2 * sigma * _smooth(abs(slope), 2 * sigma + 6))


def _smooth(image: np.ndarray, sigma: float) -> np.ndarray:
    return cv2.GaussianBlur(image, ksize=(0, 0), sigmaX=sigma)
