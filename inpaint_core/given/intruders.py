"""Who stands in a hole in another frame. Outside the hole they differ from the picture; the rest hangs on that."""

import math

import cv2
import numpy as np

from ..pixels.grids import dilated, nearest_true
from ..pixels.masks import grow
from ..pixels.types import Array
from ..selection.cut import CERTAIN, cut_out
from ..selection.photo import closed, disc, distance_to, opened, parts_touching

_BINS, _BIN = 24, 5.0  # of a histogram of colours along each axis, and their width
_ANY_COLOR = 1e-3  # how common a colour is taken to be on an intruder, even if no part outside the hole has it
_UNSEEN = 2e-4  # likewise in the background
_RELUCTANCE = 0.4
_CLEAR = 2.0
_REACH = 2.0
_MOST_DOUBT = 3.0
_STIFFNESS = 5.0


def intruders(colors: Array, hole: Array, misfit: Array) -> Array:
    """The cells of `hole` that show one, with a berth. `misfit` is the frame's round it, and NaN where it has none."""
    differs, agrees = misfit >= 1, misfit < 1
    clear = opened(closed(misfit >= _CLEAR, 1), 1)
    outside = parts_touching(parts_touching(opened(closed(differs, 1), 1), clear) & ~hole, dilated(hole, 3))
    found = np.zeros_like(hole)
    if not outside.any() or not agrees.any():
        return found
    bins, free = _bins(colors), dilated(hole, 4) & (hole | differs | agrees)
    # The less of something shows outside, the better the evidence must be that it reaches far in.
    depth = cv2.dilate(distance_to(~outside), disc(4))[nearest_true(outside)]
    reluctance = _RELUCTANCE * (1 + np.minimum(distance_to(outside) / (_REACH * depth), _MOST_DOUBT))
    for _ in range(2):
        background = _commonness(bins, agrees | (hole & ~found if found.any() else False)) + _UNSEEN
        odds = np.log((_commonness(bins, outside | found) + _ANY_COLOR) / background).clip(-2, 2) - reluctance
        gain = np.where(outside, CERTAIN, np.where(hole | dilated(outside, 2), odds, -2))
        found = parts_touching(cut_out(gain, colors, free, _STIFFNESS) | outside, outside) & hole
    berth = 2 + math.isqrt(np.count_nonzero(found)) // 25
    return grow(closed(found | outside, berth), berth) & hole


def strangeness(colors: Array, agrees: Array) -> Array:
    """From 0 for a colour that is common in the background to 1 for one that it lacks."""
    return np.log(_commonness(_bins(colors), agrees) + _UNSEEN) / math.log(_UNSEEN)


def _bins(colors: Array) -> Array:
    origin = np.array([2, _BINS / 2, _BINS / 2], np.float32)[: colors.shape[2]]
    places = np.clip(colors / _BIN + origin, 0, _BINS - 1).astype(np.uint8).astype(np.float32)
    return (places @ np.array([1, _BINS, _BINS**2], np.float32)[: colors.shape[2]]).astype(np.intp)


def _commonness(bins: Array, examples: Array) -> Array:
    """For each cell: the share of the `examples` that have about its colour."""
    counts: Array = np.bincount(bins[examples], minlength=_BINS**3).astype(np.float32).reshape((_BINS,) * 3)
    counts = cv2.GaussianBlur(counts, (3, 3), 0.5)  # the third axis is its channels
    counts = cv2.GaussianBlur(counts.reshape(-1, _BINS), (3, 1), 0.7)
    return counts.ravel()[bins] / max(int(examples.sum()), 1)
