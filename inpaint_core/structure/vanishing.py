"""Vanishing points: where many line segments would meet."""

from typing import NamedTuple

import numpy as np

from ..pixels.types import Array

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

    def squared_distances(points: Array, which: Array | slice) -> Array:
        across, down = (points[..., axis, None] - middles[which, axis] * points[..., 2:] for axis in (0, 1))
        return across * across + down * down + 1e-12

    def agreement(points: Array, which: Array | slice, tolerance: float) -> Array:
        return np.maximum(1 - np.square(points @ lines[which].T / tolerance) / squared_distances(points, which), 0)

    rng = np.random.default_rng(0)  # the scene does not change with the seed
    left = weights * lengths
    found: list[VanishingPoint] = []
    while len(found) < most and np.count_nonzero(left) >= _FEWEST:
        first, second = rng.choice(len(lines), (2, _TRIALS), p=left / left.sum())
        trials = np.cross(lines[first], lines[second])[first != second]
        if not len(trials):
            break
        voters = np.argsort(-left, kind="stable")[:_VOTERS]
        point = trials[(agreement(trials, voters, _TOLERANCE) @ left[voters]).argmax()]
        for _ in range(4):
            say = agreement(point, np.s_[:], _TOLERANCE) * left * lengths / squared_distances(point, np.s_[:])
            point = np.linalg.eigh((lines * say[:, None]).T @ lines)[1][:, 0]
        votes = left * (agreement(point, np.s_[:], 1.4 * _TOLERANCE) > 0)
        if np.count_nonzero(votes) < _FEWEST:
            break
        found.append(VanishingPoint(point, votes))
        left = left - votes
    return found
