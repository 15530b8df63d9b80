"""Projective transforms of the plane, as 3 × 3 matrices. `@` composes them and `np.linalg.inv` inverts them."""

import math
from typing import TypeAlias

import cv2
import numpy as np

from ..pixels.types import Array
from ..region import Box

Transform: TypeAlias = Array


def from_affine(matrix: Array) -> Transform:
    return np.vstack([matrix, (0, 0, 1)])


def is_affine(transform: Transform) -> bool:
    return not transform[2, :2].any() and transform[2, 2] == 1


def apply(transform: Transform, points: Array) -> Array:
    """Where (h, w, 2) points of x, y go."""
    if is_affine(transform):
        return cv2.transform(points, transform[:2])
    return cv2.perspectiveTransform(points, transform)


def project(transform: Transform, xs: Array, ys: Array) -> tuple[Array, Array]:
    """As `apply`, but points on and past the horizon go far away, not to its other side."""
    x, y, depth = (row[0] * xs + row[1] * ys + row[2] for row in transform)
    depth = np.maximum(depth, 1e-6 * np.abs(transform[2]).max())
    return x / depth, y / depth


def shift_at(transform: Transform, place: Array) -> Array:
    """How far it, or each of a stack of them, moves the point at this x, y."""
    moved = transform[..., :2] @ place + transform[..., 2]
    return moved[..., :2] / moved[..., 2:] - place


def jacobian(transform: Transform, xs: Array | float, ys: Array | float) -> Array:
    """(..., 2, 2): how a small step from each of these points moves its image."""
    steps = np.array([(0, 0), (1e-3, 0), (0, 1e-3)])
    here, right, below = (np.stack(project(transform, xs + dx, ys + dy), -1) for dx, dy in steps)
    return np.stack([right - here, below - here], axis=-1) / 1e-3


def grid_of(box: Box) -> Array:
    """Each pixel's x and y."""
    grid = np.empty((box.height, box.width, 2), np.float32)
    grid[..., 0], grid[..., 1] = np.arange(box.left, box.right), np.arange(box.top, box.bottom)[:, None]
    return grid


def translation(x: float, y: float) -> Transform:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1.0]])


def cells_to_pixels(cell: int) -> Transform:
    """Whole numbers are the middles, of cells as of pixels."""
    return np.array([[cell, 0, (cell - 1) / 2], [0, cell, (cell - 1) / 2], [0, 0, 1.0]])


def rotation(degrees: float) -> Array:
    """From a picture that is to appear turned anticlockwise by this much, to where it appears."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])


def from_unit(size: float, centre: Array) -> Transform:
    """From coordinates that are 0 at `centre` and 1 at `size` from it, in which fits are well conditioned."""
    return np.array([[size, 0, centre[0]], [0, size, centre[1]], [0, 0, 1.0]])
