"""What a loop encloses, and the thing itself within a loose selection."""

import math
from collections.abc import Iterator

import cv2
import numpy as np

from ..pixels.blur import blurred
from ..pixels.grids import crop
from ..pixels.masks import grow
from ..pixels.regions import closed, distance_to, parts_of, parts_touching
from ..pixels.types import Array
from ..region import Box
from .cut import CERTAIN, cut_out
from .photo import Photo, mask_from_cells, mask_to_cells

_LOOP_POINTS = 400  # of a stroke's outline, among which its ends are looked for
_MAX_GAP = 0.25  # between the ends of a loop, as a share of its inner width
_CELLS = 20_000  # in a selection, at most
_MARGIN = 3  # cells round the thing; a leftover is worse than a little lost background
_STANDS_OUT = 1.3  # a thing's unlikeness over that of the ground, at least
_SAMPLES = 700  # of the background
COLOR_WEIGHTS = np.array([0.35, 0.7, 0.7], np.float32)  # light and shade change lightness more than colour


def enclosed_by(stroke: Array) -> Array:
    """(H, W) bool: the stroke and the inside of its loops, also of those whose ends do not quite meet."""
    filled = stroke.copy()
    for box, part in parts_of(stroke):
        filled[box.slices] |= _without_holes(part | _bridges(part))
    return filled


def _without_holes(mask: Array) -> Array:
    padded = np.pad(mask, 1).view(np.uint8)
    cv2.floodFill(padded, np.zeros(np.add(padded.shape, 2), np.uint8), (0, 0), 2)
    return padded[1:-1, 1:-1] != 2


def _bridges(stroke: Array) -> Array:
    """Lines across the mouths of those bays of a stroke that are much wider inside than at the mouth."""
    bridges, room = np.zeros(stroke.shape, np.uint8), distance_to(stroke)
    outline = max(cv2.findContours(stroke.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], key=len)
    points = np.asarray(outline, np.int32)[:: len(outline) // _LOOP_POINTS + 1, 0]
    # A mouth lies between two points of the outline that are near each other, but far apart along it.
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    middles = (points[:, None] + points) // 2
    steps = np.abs(np.arange(len(points))[:, None] - np.arange(len(points)))
    around = np.minimum(steps, len(points) - steps) * (len(outline) / len(points))
    mouths = ~stroke[middles[..., 1], middles[..., 0]] & (apart < _MAX_GAP * around / math.pi)
    if mouths.any():
        first, second = np.unravel_index(np.where(mouths, apart / np.maximum(around, 1), 1).argmin(), apart.shape)
        cv2.line(bridges, points[first].tolist(), points[second].tolist(), 1, 2)
        bay = _without_holes(stroke | bridges.view(bool)) & ~_without_holes(stroke)
        if apart[first, second] <= 2 * _MAX_GAP * 2 * room[bay].max(initial=0):
            return bridges.view(bool)
    return np.zeros_like(stroke)


def thing_in(photo: Photo, loose: Array) -> Array:
    """(H, W) bool: the selection without the background in it."""
    found = np.zeros(loose.shape, bool)
    for box, part in parts_with_ground(loose):
        found[box.slices] |= thing_in_part(photo.part(box), part, loose[box.slices], _MARGIN)
    return found


def parts_with_ground(mask: Array) -> Iterator[tuple[Box, Array]]:
    """Each connected part of a mask, in a box that holds a band of ground around it."""
    for bounds, part in parts_of(mask):
        box = bounds.grown(8 + math.isqrt(np.count_nonzero(part)) // 4).clipped(Box.of_shape(mask.shape))
        yield box, crop(part, box.relative_to(bounds))


def thing_in_part(photo: Photo, part: Array, selected: Array, margin: int = 0) -> Array:
    """All of the part, if nothing stands out in it. With a `margin`, in cells, the thing's holes are filled too."""
    cell = math.ceil(math.sqrt(np.count_nonzero(part) / _CELLS))
    inside, outside = mask_to_cells(part, cell), ~mask_to_cells(selected, cell) & photo.visible(cell)
    if np.count_nonzero(inside) < 100 or not outside.any():
        return part
    thing = _segmented(photo.colors(cell), inside, outside)
    if np.count_nonzero(thing) <= 0.01 * np.count_nonzero(inside):
        return part
    if margin:
        thing = grow(_without_holes(closed(thing, margin)), margin)
    return part & mask_from_cells(thing, cell, part.shape)


def _segmented(colors: Array, inside: Array, outside: Array) -> Array:
    """The thing is what looks unlike the background nearby, or lies deep in the selection.

    The weights were fitted to loose loops and boxes round pedestrians, so that few of them lose a part.
    """
    size, depth = math.sqrt(np.count_nonzero(inside)), distance_to(~inside)
    depth /= depth.max()
    rows, columns = np.indices(inside.shape, dtype=np.float32)
    # Background changes less from side to side than from top to bottom.
    places = np.dstack([rows / (0.15 * size), columns / size])
    features = np.dstack([blurred(colors, 0.7) * COLOR_WEIGHTS[: colors.shape[2]], places])
    unlike, deep = unlikeness(features[inside], features[outside]), depth[inside]
    usual = float(np.quantile(unlike[deep <= max(0.25, deep.min())], 0.8))  # of the ground just inside the outline
    like_thing = 1.3 * unlike + 2 * np.maximum(unlike - 2, 0)
    smooth = np.zeros(inside.shape, np.float32)
    smooth[inside] = unlike
    smooth = blurred(smooth, 1.5)
    if smooth.max() < usual + _STANDS_OUT:
        return np.zeros_like(inside)
    # On a plain ground, depth does not save a cell that looks like the ground or lies far from all that stands out.
    remoteness = np.minimum(distance_to(smooth >= 0.6 * smooth.max())[inside] / (0.25 * size), 1)
    like_ground = 4.5 * np.maximum(max(0.7, usual + 0.4) - unlike, 0) + 3 * remoteness * np.clip(smooth.max() - 3, 0, 1)
    like_thing -= like_ground * np.clip(2 - 2 * usual, 0, 1)
    gain = np.full(inside.shape, -CERTAIN, np.float32)
    gain[inside] = np.clip(like_thing + 1.3 * deep + 13 * np.minimum(deep, 0.35) - 4, -3, 3)
    return parts_touching(cut_out(gain, colors, inside | (outside & grow(inside, 1)), 3.0), depth > 0.2)


def unlikeness(features: Array, examples: Array) -> Array:
    """For each row of `features`, about the log of its distance from the nearest few examples: a kernel density."""
    examples = examples[np.random.default_rng(0).permutation(len(examples))[:_SAMPLES]]
    middle = examples.mean(axis=0)
    features, examples = features - middle, examples - middle
    squares = features @ (-2 * examples.T)
    squares += np.square(examples).sum(axis=1)
    squares += np.square(features).sum(axis=1, keepdims=True) + 1
    nearness = np.square(np.reciprocal(squares, out=squares), out=squares)
    return -np.log(np.einsum("ij,ij->i", nearness, nearness) * (_SAMPLES / len(examples)) + 1e-12) / 4
