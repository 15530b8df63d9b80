"""Drawing a found rectangle in to the part of its plane that makes a good texture."""

import cv2
import numpy as np

from ...geometry.head_on import head_on
from ...geometry.warping import project, warped
from ...operations.corners import Corners
from ...pixels.features import opponent_colors
from ...pixels.types import Array
from ...runtime.work import Work

_SIDE = 320
# The far side may be this many times as far from the camera as the near one. Beyond, the view is a smear.
_MOST_DEPTH = 2.2
_MOST_ASPECT = 1.6
# A line near the border is foreign if it is this many deviations from every line of the middle.
_FOREIGN = 2.0
_MOST_TRIM = 0.25
# Two bands at least this share of the side apart, with this correlation, are a repeat. Length counts this much too.
_LEAST_REPEAT, _ALIKE, _LONGER = 0.45, 0.4, 0.5


def best_part(corners: Corners, unit: Array, work: Work) -> Corners:
    """Without the far distance, and without a coping, kerb or neighbouring wall along its sides; in whole repeats."""
    to_photo, (height, width) = head_on(corners, (unit.shape[0], unit.shape[1]))
    square = to_photo @ np.diag([width, height, 1])
    for axis in (0, 1):
        # The last row of the homography grows as the distance does.
        first = square[2, 2] + square[2, 1 - axis] / 2
        last = first + square[2, axis]
        share = min((_MOST_DEPTH - 1) * min(first, last) / (abs(last - first) + 1e-12), 1)
        share = min(share, _MOST_ASPECT * (height / width if axis == 0 else width / height))
        square = square @ _part(axis, *((0, share) if first < last else (1 - share, 1)))
    colors = _view(unit, square, work)
    smooth = cv2.GaussianBlur(np.ascontiguousarray(colors[..., 0]), (0, 0), 0.8)
    dx, dy = cv2.Sobel(smooth, -1, 1, 0), cv2.Sobel(smooth, -1, 0, 1)
    looks = np.dstack([colors, np.abs(dx), np.abs(dy), dx * dy / (np.hypot(dx, dy) + 1)])
    middle = slice(_SIDE // 8, -_SIDE // 8)
    for axis, lines in enumerate((looks[middle].mean(axis=0), looks[:, middle].mean(axis=1))):
        square = square @ _part(axis, *_alike(lines))
    colors = _view(unit, square, work)
    for axis, lightness in enumerate((colors[..., 0], colors[..., 0].T)):
        square = square @ _part(axis, *_whole_repeats(np.ascontiguousarray(lightness)))
    xs, ys = project(square, np.array([0, 1, 1, 0]), np.array([0, 0, 1, 1]))
    return tuple(zip(xs.tolist(), ys.tolist(), strict=True))


def _view(unit: Array, square: Array, work: Work) -> Array:
    return opponent_colors(warped(unit, "color", square @ np.diag([1 / _SIDE, 1 / _SIDE, 1]), (_SIDE, _SIDE), work))


def _whole_repeats(lightness: Array) -> tuple[float, float]:
    """The longest stretch across after which a pattern starts again, so that a tile of it needs little work."""
    detail = cv2.GaussianBlur(lightness, (0, 0), 1) - cv2.GaussianBlur(lightness, (0, 0), _SIDE / 8)
    # Lines that run all the way across would match at any length.
    detail -= detail.mean(axis=1, keepdims=True)
    band = _SIDE // 8
    columns = np.lib.stride_tricks.sliding_window_view(detail, band, axis=1).transpose(1, 0, 2)
    columns = (columns - columns.mean(axis=(1, 2), keepdims=True)).reshape(len(columns), -1)
    columns /= np.linalg.norm(columns, axis=1, keepdims=True) + 1e-6
    alike = columns @ columns.T
    starts, ends = np.indices(alike.shape)
    lengths = (ends - starts) / _SIDE
    scores = np.where((lengths >= _LEAST_REPEAT) & (alike > _ALIKE), alike + _LONGER * lengths, 0)
    start, end = np.unravel_index(scores.argmax(), scores.shape)
    return ((start + band / 2) / _SIDE, (end + band / 2) / _SIDE) if scores.any() else (0, 1)


def _part(axis: int, start: float, end: float) -> Array:
    """From the unit square to this stretch of it."""
    matrix = np.eye(3)
    matrix[axis, axis], matrix[axis, 2] = end - start, start
    return matrix


def _alike(lines: Array) -> tuple[float, float]:
    """The stretch between the foreign lines at both ends, given what each line looks like."""
    lines = cv2.GaussianBlur(lines, (1, 0), sigmaX=0.1, sigmaY=_SIDE / 100)
    most = int(_MOST_TRIM * len(lines))
    lines = lines / (lines[most:-most].std(axis=0) + 0.5)
    foreign = np.abs(lines[:, None] - lines[most:-most]).max(axis=2).min(axis=1) > _FOREIGN
    first, last = (np.flatnonzero(end[:most]).max(initial=-1) + 1 for end in (foreign, foreign[::-1]))
    return first / len(lines), 1 - last / len(lines)
