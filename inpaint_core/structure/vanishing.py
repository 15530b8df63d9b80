"""Vanishing points: where many line segments would meet."""

from typing import NamedTuple

import cv2
import numpy as np

from ..pixels.types import Array
from ..runtime.kernels import kernel

_TOLERANCE = 0.03  # the sine of the angle by which a segment may miss its point
_TRIALS = 250
_VOTERS = 250
_FEWEST = 4


class VanishingPoint(NamedTuple):
    point: Array  # homogeneous x, y, w of unit length
    votes: Array  # each segment's weight, if it points there


def vanishing_points(segments: Array, weights: Array, most: int) -> list[VanishingPoint]:
    """By RANSAC and least squares, the strongest first. `segments` (N, 2, 2) should lie within a few units of 0."""
    segments = segments.astype(np.float32)
    middles, spans = segments.mean(axis=1), segments[:, 1] - segments[:, 0]
    lengths = np.hypot(*spans.T)
    normals = spans[:, ::-1] * np.array([1, -1], np.float32) / lengths[:, None]
    lines = np.column_stack([normals, -(normals * middles).sum(axis=1)])

    table = np.vstack([lines.T, middles.T]).copy()
    rng = np.random.default_rng(0)  # the scene does not change with the seed
    left = weights * lengths
    found: list[VanishingPoint] = []
    while len(found) < most and np.count_nonzero(left) >= _FEWEST:
        running = left.cumsum()
        first, second = running.searchsorted(rng.random((2, _TRIALS)) * running[-1], "right")
        trials = np.cross(lines[first], lines[second])[first != second]
        if not len(trials):
            break
        voters = np.argsort(-left, kind="stable")[:_VOTERS]
        point = trials[(_agreement(trials, table.take(voters, 1), _TOLERANCE)[0] @ left[voters]).argmax()]
        weighted = left * lengths
        for _ in range(4):
            agreement, distances = _agreement(point[None].astype("f4"), table, _TOLERANCE)
            point = cv2.eigen(lines.T * (agreement * weighted / distances) @ lines)[2][-1]
        votes = left * (_agreement(point[None].astype("f4"), table, 1.4 * _TOLERANCE)[0][0] > 0)
        if np.count_nonzero(votes) < _FEWEST:
            break
        found.append(VanishingPoint(point, votes))
        left = left - votes
    return found


@kernel
def _agreement(points: Array, table: Array, tolerance: float) -> tuple[Array, Array]:
    """(points, N) twice: how nearly each segment runs to each point, from 0 to 1, and its squared distance from it.

    The rows of `table` are the three coefficients of the segments' lines, and the x and y of their middles.
    """
    agreement = np.empty((len(points), table.shape[1]), np.float32)
    distances = np.empty_like(agreement)
    for k in range(len(points)):
        x, y, w = points[k, 0], points[k, 1], points[k, 2]
        for i in range(table.shape[1]):
            miss = (x * table[0, i] + y * table[1, i] + w * table[2, i]) / np.float32(tolerance)
            distances[k, i] = squared = (x - table[3, i] * w) ** 2 + (y - table[4, i] * w) ** 2 + np.float32(1e-12)
            agreement[k, i] = max(np.float32(1) - miss * miss / squared, np.float32(0))
    return agreement, distances
