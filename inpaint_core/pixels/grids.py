"""Cropping arrays, and moving them between pixels and coarser cells."""

import functools

import cv2
import numpy as np

from ..region import Box
from .types import Array


def crop(array: Array, box: Box) -> Array:
    """`box` of `array`, zero where it sticks out; a view if it does not."""
    left, top, right, bottom = box
    if left >= 0 and top >= 0 and right <= array.shape[1] and bottom <= array.shape[0]:
        return array[top:bottom, left:right]
    inside = box.clipped(Box.of_shape(array.shape))
    padded = np.zeros((box.height, box.width, *array.shape[2:]), array.dtype)
    if inside.area:
        padded[inside.relative_to(box).slices] = array[inside.slices]
    return padded


def shrunk(image: Array, by: int) -> Array:
    """Means over squares of `by` pixels; rows and columns that fill no square are dropped. It is a new array."""
    height, width = image.shape[0] // by, image.shape[1] // by
    if by == 1 or not height * width:
        return image[:height, :width].copy()
    return cv2.resize(image[: height * by, : width * by], (width, height), interpolation=cv2.INTER_AREA)


def any_in_cells(mask: Array, by: int) -> Array:
    return _over_cells(np.logical_or, mask, by)


def all_in_cells(mask: Array, by: int) -> Array:
    return _over_cells(np.logical_and, mask, by)


def _over_cells(join: np.ufunc, mask: Array, by: int) -> Array:
    """Whole rows first, which NumPy joins fastest."""
    height, width = mask.shape[0] // by, mask.shape[1] // by
    rows = join.reduce(mask[: height * by, : width * by].reshape(height, by, width * by), axis=1)
    return np.ascontiguousarray(functools.reduce(join, (rows[:, first::by] for first in range(by))))


def dilated(mask: Array, by: int) -> Array:
    return cv2.dilate(mask.view(np.uint8), np.ones((2 * by + 1, 2 * by + 1), np.uint8)).view(bool)


def enlarged(labels: Array, by: int) -> Array:
    return labels if by == 1 else labels.repeat(by, axis=1).repeat(by, axis=0)


def smoothly_enlarged(field: Array, by: int) -> Array:
    return cv2.resize(field, None, fx=by, fy=by, interpolation=cv2.INTER_LINEAR)


def nearest_true(mask: Array) -> tuple[Array, Array]:
    """For each pixel, the row and the column of about the nearest true one. There must be one."""
    _, labels = cv2.distanceTransformWithLabels((~mask).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL)
    return np.divmod(np.flatnonzero(mask).astype(np.int32)[np.asarray(labels, np.int32) - 1], mask.shape[1])
