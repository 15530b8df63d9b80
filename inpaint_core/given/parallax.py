"""What a homography leaves over near a hole: a smooth shift for each surface, since near ones move more than far."""

from functools import partial
from typing import Any

import cv2
import numpy as np

from ..geometry.transforms import grid_of
from ..holes.align.register import covariance
from ..pixels.grids import dilated
from ..pixels.types import Array
from ..region import Box

_WINDOW = 13  # pixels
_TRACKS = 200
_ROUND_TRIP = 0.7  # pixels by which a point that is tracked there and back may miss its start
_ON_SURFACE = 1.2  # pixels
_LEAST_TRACKS = 6
_NODE = 8  # pixels between the points at which a shift is worked out
_NOISE = 0.02  # the variance of a track, against that of the shift


def surface_shifts(grey: Array, known: Array, other: Array, shown: Array, most: int) -> list[Array]:
    """(H, W, 2) for each surface, the largest first: how far from each pixel of `grey` the same lies in `other`."""
    points, moves = _tracks(grey, known, other, shown)
    shifts: list[Array] = []
    while len(shifts) < most and len(points) >= _LEAST_TRACKS:
        affine, agree = cv2.estimateAffine2D(points, points + moves, ransacReprojThreshold=_ON_SURFACE, maxIters=200)
        if affine is None or np.count_nonzero(on := agree[:, 0] > 0) < _LEAST_TRACKS:
            break
        shifts.append(_interpolated(points[on], moves[on], grey.shape))
        points, moves = points[~on], moves[~on]
    return shifts or [np.zeros((*grey.shape, 2), np.float32)]


def _tracks(grey: Array, known: Array, other: Array, shown: Array) -> tuple[Array, Array]:
    """(N, 2) corners and their moves (Lucas and Kanade, 1981)."""
    clear = ~dilated(~(known & shown), _WINDOW // 2)
    apart = max((np.count_nonzero(clear) / _TRACKS) ** 0.5 / 1.5, 3)
    points = cv2.goodFeaturesToTrack(grey * known, _TRACKS, 0.003, apart, mask=clear.view(np.uint8))
    if points is None:
        return np.empty((0, 2), np.float32), np.empty((0, 2), np.float32)
    # Each stands in where the other shows nothing, so that no blank's outline is tracked.
    grey, other = np.where(known, grey, other), np.where(shown, other, grey)
    track: Any = partial(cv2.calcOpticalFlowPyrLK, winSize=(_WINDOW, _WINDOW), maxLevel=3, criteria=(3, 12, 0.02))
    ends, found, _ = track(grey, other, points, None)
    back, returned, _ = track(other, grey, ends, None)
    sure = (found & returned).ravel().view(bool) & (np.abs(back - points).reshape(-1, 2).max(axis=1) < _ROUND_TRIP)
    return points.reshape(-1, 2)[sure], (ends - points).reshape(-1, 2)[sure]


def _interpolated(points: Array, moves: Array, shape: tuple[int, ...]) -> Array:
    """By Gaussian-process regression: mostly affine, with a slight bend."""
    columns, rows = shape[1] // _NODE + 2, shape[0] // _NODE + 2
    nodes = (grid_of(Box(0, 0, columns, rows)) + 0.5) * np.array([shape[1] / columns, shape[0] / rows], "f4") - 0.5
    usual, span = np.median(moves, axis=0), max(shape) / 2
    weights = np.linalg.solve(covariance(points, points, span) + _NOISE * np.eye(len(points)), moves - usual)
    shifts = covariance(nodes.reshape(-1, 2), points, span) @ weights + usual
    return cv2.resize(shifts.astype(np.float32).reshape(nodes.shape), shape[::-1])
