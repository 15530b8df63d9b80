"""Cropping a rectangle that was found on a plane to the part that makes a good texture."""

import cv2
import numpy as np

from ...geometry.head_on import head_on
from ...geometry.transforms import project
from ...geometry.warping import warped
from ...operations.corners import Corners
from ...pixels.blur import gradients
from ...pixels.features import opponent_colors
from ...pixels.types import Array
from ...runtime.work import Work
from .repeats import lattice_of
from .sample import Sample

_SIDE = 320  # pixels, of the head-on view that is studied
# The far side may be this many times as far from the camera as the near one. Beyond, the view is a smear.
_MOST_DEPTH = 2.2
_MOST_ASPECT = 1.6
# A row or column near the border is trimmed if it is this many standard deviations from every one in the middle.
_OUTLIER = 2.0
_MOST_TRIM = 0.25


def best_part(corners: Corners, sample: Sample, work: Work) -> Corners:
    """Without the far distance, and without a coping, kerb or neighbouring wall along its sides; in whole repeats."""
    to_photo, (height, width) = head_on(corners, sample.shape)
    square = to_photo @ np.diag([width, height, 1])
    for axis in (0, 1):
        # The last row of the homography grows as the distance does.
        first = square[2, 2] + square[2, 1 - axis] / 2
        last = first + square[2, axis]
        share = min((_MOST_DEPTH - 1) * min(first, last) / (abs(last - first) + 1e-12), 1)
        share = min(share, _MOST_ASPECT * (height / width if axis == 0 else width / height))
        square = square @ _part(axis, *((0, share) if first < last else (1 - share, 1)))
    colors = _view(sample, square, work)
    dx, dy = gradients(colors[..., 0], 0.8)
    features = np.dstack([colors, np.abs(dx), np.abs(dy), dx * dy / (np.hypot(dx, dy) + 1)])
    middle = slice(_SIDE // 8, -_SIDE // 8)
    for axis, lines in enumerate((features[middle].mean(axis=0), features[:, middle].mean(axis=1))):
        square = square @ _part(axis, *_trimmed(lines))
    lattice = lattice_of(_view(sample, square, work)[..., :1] / np.float32(100), np.ones((_SIDE, _SIDE), bool))
    for axis, period in enumerate(lattice.periods[::-1] if lattice else ()):
        share = _SIDE // period * period / _SIDE if 0 < period < _SIDE else 1
        square = square @ _part(axis, (1 - share) / 2, (1 + share) / 2)
    xs, ys = project(square, np.array([0, 1, 1, 0]), np.array([0, 0, 1, 1]))
    return tuple(zip(xs.tolist(), ys.tolist(), strict=True))


def _view(sample: Sample, square: Array, work: Work) -> Array:
    view = warped(sample.color, "color", square @ np.diag([1 / _SIDE, 1 / _SIDE, 1]), (_SIDE, _SIDE), work)
    return opponent_colors(sample.tones.unit(view))


def _part(axis: int, start: float, end: float) -> Array:
    """From the unit square to this stretch of it."""
    matrix = np.eye(3)
    matrix[axis, axis], matrix[axis, 2] = end - start, start
    return matrix


def _trimmed(lines: Array) -> tuple[float, float]:
    """The start and end, from 0 to 1, of what is left without the outliers, given the features of each line."""
    lines = cv2.GaussianBlur(lines, (1, 0), sigmaX=0.1, sigmaY=_SIDE / 100)
    most = int(_MOST_TRIM * len(lines))
    lines = lines / (lines[most:-most].std(axis=0) + 0.5)
    outliers = np.abs(lines[:, None] - lines[most:-most]).max(axis=2).min(axis=1) > _OUTLIER
    first, last = (np.flatnonzero(end[:most]).max(initial=-1) + 1 for end in (outliers, outliers[::-1]))
    return first / len(lines), 1 - last / len(lines)
