"""From the four corners of a rectangle in a photo to the head-on view of its plane."""

import math

import cv2
import numpy as np

from ..operations.corners import Corners
from ..pixels.types import Array, Size
from .transforms import translation

# The focal length that is assumed, in diagonals of the photo, and by how much its logarithm may be off.
_USUAL_LENS, _LENS_DOUBT = 0.8, 0.5
# How far from square the corners may be for the true focal length, as a cosine. Clicks and lenses are not exact.
_SQUARE_DOUBT = 0.03
_UNIT_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float32)


def head_on(corners: Corners, photo: Size, aspect: float | None = None) -> tuple[Array, tuple[float, float]]:
    """The homography from the head-on view to the photo, and the rectangle's height and width in that view.

    Its top left is the origin. The view is as large as keeps the detail of the rectangle's nearest side.
    """
    points = _clockwise(np.array(corners))
    # About their middle, since OpenCV takes the points in single precision.
    middle = points.mean(axis=0)
    square = translation(*middle) @ cv2.getPerspectiveTransform(_UNIT_SQUARE, (points - middle).astype(np.float32))
    aspect = aspect or _aspect(square, photo)
    top, right, bottom, left = np.linalg.norm(np.roll(points, -1, axis=0) - points, axis=1)
    height = float(max(left, right, top / aspect, bottom / aspect))
    return square @ np.diag([1 / (height * aspect), 1 / height, 1]), (height, height * aspect)


def _clockwise(points: Array) -> Array:
    """From the top left, so that the view is neither mirrored nor turned more than it must be."""
    one, other = points[2] - points[0], points[3] - points[1]
    points = points if one[0] * other[1] > one[1] * other[0] else points[::-1]
    sides = np.roll(points, -1, axis=0) - points
    sides /= np.linalg.norm(sides, axis=1, keepdims=True)
    return np.roll(points, -int(np.argmax(sides[:, 0] - np.roll(sides[:, 0], 2))), axis=0)


def _aspect(square: Array, photo: Size) -> float:
    """Width over height, for the likeliest lens: one that is not unusual, and sees the sides at right angles.

    Where two sides are parallel in the photo every lens does the latter, and the usual one is taken.
    """
    sides = (translation(-photo[1] / 2, -photo[0] / 2) @ square)[:, :2]
    logs = np.linspace(-1.5, 2, 351)
    rays = np.repeat(sides[None], len(logs), axis=0)
    rays[:, 2] *= (_USUAL_LENS * math.hypot(*photo) * np.exp(logs))[:, None]
    lengths = np.linalg.norm(rays, axis=1)
    cosines = (rays[..., 0] * rays[..., 1]).sum(axis=1) / lengths.prod(axis=1)
    # Corners that no lens explains, as in a crop of a photo, must not drive it to an extreme.
    width, height = lengths[np.argmin(2 * np.log1p((cosines / _SQUARE_DOUBT) ** 2) + (logs / _LENS_DOUBT) ** 2)]
    return float(width / height)
