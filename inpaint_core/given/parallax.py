"""The parallax that a homography leaves near a hole: one smooth field of shifts for each surface of the scene."""

from functools import partial
from typing import Any

import cv2
import numpy as np

from ..geometry.transforms import grid_of
from ..holes.align.register import covariance
from ..holes.source_map import flags_at
from ..pixels.grids import dilated, shrunk
from ..pixels.types import Array
from ..region import Box

_WINDOW = 13  # pixels
_TRACKS = 200
_ROUND_TRIP = 0.7  # pixels by which a point that is tracked there and back may miss its start
_UNLIKE = 0.15  # the most of two windows' variance that their difference may have
_ON_SURFACE = 1.2  # pixels
_LEAST_TRACKS = 6
_NODE = 8  # pixels between the points at which a shift is worked out
_NOISE = 0.25  # the variance of a track, against that of the shift


def surface_shifts(grey: Array, known: Array, other: Array, shown: Array, most: int, reach: int) -> list[Array]:
    """(H, W, 2) for each surface, the largest first: how far from each pixel of `grey` the same lies in `other`."""
    points, moves = _tracks(grey, known, other, shown, reach)
    shifts: list[Array] = []
    while len(shifts) < most and len(points) >= _LEAST_TRACKS:
        affine, agree = cv2.estimateAffine2D(points, points + moves, ransacReprojThreshold=_ON_SURFACE, maxIters=200)
        if affine is None or np.count_nonzero(on := agree[:, 0] > 0) < _LEAST_TRACKS:
            break
        shifts.append(_interpolated(points[on], moves[on], grey.shape))
        points, moves = points[~on], moves[~on]
    return shifts or [np.zeros((*grey.shape, 2), np.float32)]


def _tracks(grey: Array, known: Array, other: Array, shown: Array, reach: int) -> tuple[Array, Array]:
    """(N, 2) corners and their moves. Those that are lost on the way are searched for, up to `reach` away."""
    clear = ~dilated(~known, _WINDOW // 2)
    apart = max((np.count_nonzero(clear) / _TRACKS) ** 0.5 / 1.25, _WINDOW / 2)
    corners = cv2.goodFeaturesToTrack(grey * known, 0, 0.001, apart, mask=clear.view(np.uint8))
    if corners is None:
        return np.empty((0, 2), np.float32), np.empty((0, 2), np.float32)
    # Gaps in each are filled from the other, so that a gap's outline is not tracked.
    grey, other, points = np.where(known, grey, other), np.where(shown, other, grey), corners.reshape(-1, 2)
    ends, sure = _followed(grey, other, points, points, 3)
    if len(lost := points[~sure]):
        ends[~sure], sure[~sure] = _followed(grey, other, lost, _searched(grey, other, lost, reach), 0)
    sure &= flags_at(~dilated(~shown, _WINDOW // 2), ends[None])[0]
    return points[sure], (ends - points)[sure]


def _followed(grey: Array, other: Array, points: Array, guesses: Array, levels: int) -> tuple[Array, Array]:
    """Where the points lie in `other` (Lucas and Kanade, 1981), and whether that is sure."""
    track: Any = partial(
        cv2.calcOpticalFlowPyrLK, winSize=(_WINDOW, _WINDOW), maxLevel=levels, criteria=(3, 12, 0.02),
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )  # fmt: skip
    ends, found, _ = track(grey, other, points, guesses.copy())
    back, returned, _ = track(other, grey, ends, ends + points - guesses)
    sure = (found & returned).ravel().view(bool) & (np.abs(back - points).max(axis=1) < _ROUND_TRIP)
    window = np.tile(grid_of(Box(0, 0, 1, 1).grown(_WINDOW // 2)).reshape(1, -1, 2), (len(points), 1, 1))
    own, theirs = (
        cv2.remap(picture, window + at[:, None], None, cv2.INTER_LINEAR).astype(np.float32)
        for picture, at in ((grey, points), (other, ends))
    )
    return ends, sure & ((own - theirs).var(axis=1) < _UNLIKE * (own.var(axis=1) + theirs.var(axis=1)))


def _searched(grey: Array, other: Array, points: Array, reach: int) -> Array:
    """Where each point's window matches best, at half the size. Of like matches, as in a pattern, the nearest wins."""
    half, reach = _WINDOW // 3, reach // 2
    grey, other = (np.pad(shrunk(each, 2), pad + 1, "edge") for each, pad in ((grey, half), (other, half + reach)))
    shifts = grid_of(Box(0, 0, 1, 1).grown(reach)).reshape(-1, 2)
    penalty, side, moves = 1 + np.hypot(*shifts.T) / reach, 2 * half + 1, []
    for x, y in (points // 2 + 1).astype(int).tolist():
        near = other[y : y + side + 2 * reach, x : x + side + 2 * reach]
        errors = cv2.matchTemplate(near, grey[y : y + side, x : x + side], cv2.TM_SQDIFF)
        moves.append(2 * shifts[np.argmin((errors.ravel() + side**2) * penalty)])
    return points + np.array(moves)


def _interpolated(points: Array, moves: Array, shape: tuple[int, ...]) -> Array:
    """By Gaussian-process regression: mostly affine, with a slight bend."""
    columns, rows = shape[1] // _NODE + 2, shape[0] // _NODE + 2
    nodes = (grid_of(Box(0, 0, columns, rows)) + 0.5) * np.array([shape[1] / columns, shape[0] / rows], "f4") - 0.5
    usual, span = np.median(moves, axis=0), max(shape) // 2 + 1
    weights = np.linalg.solve(covariance(points, points, span) + _NOISE * np.eye(len(points)), moves - usual)
    shifts = covariance(nodes.reshape(-1, 2), points, span) @ weights + usual
    return cv2.resize(shifts.astype(np.float32).reshape(nodes.shape), shape[::-1])
