"""Morphology of boolean masks, and their connected parts. Pixels that touch at a corner are connected."""

from collections.abc import Iterator

import cv2
import numpy as np

from ..region import Box
from .masks import bounds_of
from .types import Array


def distance_to(mask: Array) -> Array:
    return cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 5)


def disc(radius: int) -> Array:
    ys, xs = np.ogrid[-radius : radius + 1, -radius : radius + 1]
    return (np.hypot(ys, xs) <= radius + 0.5).astype(np.uint8)


def opened(mask: Array, radius: int) -> Array:
    """Without the parts that are too thin to hold a disc."""
    return cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_OPEN, disc(radius)).view(bool)


def closed(mask: Array, radius: int) -> Array:
    """With the gaps filled that are too thin to hold a disc."""
    return ~opened(~mask, radius)


def components(mask: Array) -> tuple[Array, Array]:
    """Each pixel's label, which is 0 outside the mask; and each label's left, top, width, height and area."""
    return cv2.connectedComponentsWithStats(mask.view(np.uint8))[1:3]


def touching(labels: Array, marked: Array) -> Array:
    """For each label, whether any of its pixels is marked."""
    return np.bincount(labels[marked], minlength=labels.max() + 1) > 0


def parts_touching(mask: Array, seeds: Array) -> Array:
    """The connected parts of `mask` that hold a seed."""
    labels = np.asarray(cv2.connectedComponents(mask.view(np.uint8))[1], np.int32)
    return touching(labels, seeds & mask)[labels]


def parts_of(mask: Array) -> Iterator[tuple[Box, Array]]:
    """The bounds of each connected part of a mask, and the part within them."""
    if not (whole := bounds_of(mask)).area:
        return
    labels, stats = components(np.ascontiguousarray(mask[whole.slices]))
    for label, (left, top, width, height, _) in enumerate(stats[1:].tolist(), 1):
        box = Box(left, top, left + width, top + height)
        yield box.moved(whole.left, whole.top), labels[box.slices] == label
