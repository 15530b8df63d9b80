"""Intruders: people or things that cover a part of the hole in another frame.

One is found where the frame differs from the picture just outside the hole, and followed into it by a graph cut.
"""

import math

import cv2
import numpy as np

from ..pixels.grids import crop, dilated, nearest_true
from ..pixels.masks import bounds_of, grow
from ..pixels.regions import closed, disc, distance_to, opened, parts_of, parts_touching
from ..pixels.types import Array
from ..region import Box
from ..selection.cut import CERTAIN, cut_out
from .overlays import Overlay, Underlay, difference

_BINS, _BIN = 24, 5.0  # of a histogram of colours along each axis, and their width
_ANY_COLOR, _UNSEEN = 1e-3, 2e-4  # the frequency given to a colour that was not seen: on an intruder, and elsewhere
_CLEAR = 2.0  # the misfit that some of an intruder must have
_PRIOR = 0.5  # the cost of calling a cell the intruder's, against the log odds of its colour
_MOST_DOUBT = 2.5  # the most by which distance from the part that shows multiplies that
_SAME_SHAPE = 0.5  # a bonus instead, inside the shape of the hole when that is shifted onto the intruder
_CONFIRMED = 2.0  # a further cost, where other frames show the same
_STIFFNESS = 7.0
# The shifted hole must cover differing cells: this share of its area, and of them all. One that agrees counts against.
_LEAST_SHOWING, _LEAST_EXPLAINED, _AGAINST = 0.1, 0.4, 0.7
_RARE = 0.8  # a colour of this `rarity` is not the background's
_MOST_LIMB = 0.12  # of an intruder's area
# A frame shows the masked thing too from this correlation, and with the same rare colours in this share of the hole.
_CORRELATED, _LEAST_THING = 0.25, 0.12


def has_not_moved(under: Underlay, overlay: Overlay, hole: Array) -> bool:
    """Whether the frame shows the very thing that is to go, which it would bring back.

    Only this reads the pixels under the mask, and they have an effect only if the frame has the same.
    """
    own, theirs = (colors[hole] - colors[hole].mean(axis=0) for colors in (under.masked, overlay.colors))
    if not np.vdot(own, theirs) > _CORRELATED * np.linalg.norm(own) * np.linalg.norm(theirs) + hole.sum():
        return False
    same = hole & overlay.shown & (difference(under.masked, overlay.colors) < 2 * overlay.tolerance)
    thing = same & (rarity(overlay.colors, under.known & overlay.shown & (overlay.misfit < 1)) > _RARE)
    return bool(thing.sum() > _LEAST_THING * hole.sum())


def intruders(under: Underlay, overlay: Overlay, hole: Array, explained: Array, confirmed: Array) -> Array:
    """The cells of `hole` that show one, with a margin.

    `explained` cells round the hole differ by parallax alone. `confirmed` cells in it look the same in another frame.
    """
    colors, misfit, compared = overlay.colors, overlay.misfit, under.known & overlay.shown
    differs, agrees = compared & (misfit >= 1), compared & (misfit < 1)
    clear = opened(closed(misfit >= _CLEAR, 1), 1)
    outside = parts_touching(parts_touching(opened(closed(differs, 1), 1), clear) & ~hole, dilated(hole, 3))
    found = np.zeros_like(hole)
    if not outside.any() or not agrees.any():
        return found
    bins, free = _bins(colors), dilated(hole, 4) & (hole | compared)
    # The less of something shows outside, the better the evidence must be that it reaches far in.
    depth = cv2.dilate(distance_to(~outside), disc(4))[nearest_true(outside)]
    prior = _PRIOR * np.minimum(1 + distance_to(outside) / (2 * depth), _MOST_DOUBT)
    prior[_hole_shifted_onto(outside & ~explained, hole, compared & explained)] = -_SAME_SHAPE
    prior += _CONFIRMED * confirmed
    for _ in range(2):
        background = _frequency(bins, agrees | (hole & ~found & found.any())) + _UNSEEN
        odds = np.log((_frequency(bins, outside | found) + _ANY_COLOR) / background)
        gain = odds.clip(-2, 2 + _CONFIRMED * confirmed) - prior
        gain = np.where(outside, CERTAIN, np.where(hole | dilated(outside, 2), gain, -2))
        found = parts_touching(cut_out(gain, colors, free, _STIFFNESS) | outside, outside) & hole
    found |= _limbs(hole & ~confirmed & (rarity(colors, agrees) > _RARE), found | outside)
    margin = 2 + math.isqrt(np.count_nonzero(found)) // 60
    return grow(closed(found | outside, margin + 1), margin) & hole


def _limbs(is_rare: Array, body: Array) -> Array:
    """Small parts of a rare colour beside the body. The cut misses a head or a hand, whose colours are their own."""
    limbs = np.zeros_like(body)
    for box, part in parts_of(parts_touching(opened(is_rare, 1) & ~body, grow(body, 4))):
        limbs[box.slices] |= part & (part.sum() < _MOST_LIMB * body.sum())
    return limbs


def _hole_shifted_onto(outside: Array, hole: Array, agrees: Array) -> Array:
    """Where in the hole a figure of the hole's own shape would stand, if one explains what shows `outside`.

    The intruder is often the one who is being removed, a step further on. Their mask may be loose.
    """
    bounds, whole = bounds_of(hole), Box.of_shape(hole.shape)
    depth = distance_to(~np.pad(hole[bounds.slices], 1))[1:-1, 1:-1]
    spare = max(bounds.width, bounds.height) // 2
    evidence = np.pad(outside.astype(np.float32) - _AGAINST * agrees.astype(np.float32), spare)
    best, likely = _LEAST_EXPLAINED * int(outside.sum()), np.zeros_like(hole)
    for looseness in (0, 0.15, 0.3):
        shape = depth > looseness * depth.max()
        _, score, _, (x, y) = cv2.minMaxLoc(cv2.matchTemplate(evidence, shape.astype(np.float32), cv2.TM_CCORR))
        if score > max(best, _LEAST_SHOWING * np.count_nonzero(shape)):
            best, likely = score, crop(shape, whole.moved(spare - x, spare - y))
    return likely & hole


def rarity(colors: Array, agrees: Array) -> Array:
    """From 0 for a colour that is common in the background to 1 for one that it lacks."""
    return np.log(_frequency(_bins(colors), agrees) + _UNSEEN) / math.log(_UNSEEN)


def _bins(colors: Array) -> Array:
    origin = np.array([2, _BINS / 2, _BINS / 2], np.float32)[: colors.shape[2]]
    places = np.clip(colors / _BIN + origin, 0, _BINS - 1).astype(np.uint8).astype(np.float32)
    return (places @ np.array([1, _BINS, _BINS**2], np.float32)[: colors.shape[2]]).astype(np.intp)


def _frequency(bins: Array, examples: Array) -> Array:
    """For each cell: the share of the `examples` that have about its colour."""
    counts: Array = np.bincount(bins[examples], minlength=_BINS**3).astype(np.float32).reshape((_BINS,) * 3)
    counts = cv2.GaussianBlur(counts, (3, 3), 0.5)  # the third axis is its channels
    counts = cv2.GaussianBlur(counts.reshape(-1, _BINS), (3, 1), 0.7)
    return counts.ravel()[bins] / max(int(examples.sum()), 1)
