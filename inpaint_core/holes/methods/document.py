"""Writing is erased to its ground, with rules and borders carried through. A piece would bring false letters along.

Colours are in levels of the search image.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import cv2
import numpy as np

from ...pixels.grids import crop, dilated, nearest_true
from ...pixels.types import Array
from ...region import Box
from ...structure.lattice import find_repeats
from ..source_map import IDENTITY_JACOBIAN, SourceMap
from ..surroundings.ground import INK, NOISIEST, OVER_NOISE, WRITING, difference
from .task import Task

_FAINT = 3  # a smaller difference from the ground, beyond its noise, is no mark
_SHORTEST_RULE = 25  # pixels
_SLOPES = sorted(np.linspace(-0.07, 0.07, 29), key=abs)  # by which a scan may be askew
_GRAIN = 3  # pixels of a rule that are copied in turn; one alone would draw a scan's noise out into streaks
_OTHER_GROUND, _MOST_BORDERS = 20, 0.4  # where the ground changes by so much in so large a share, it is a photo
_LETTERS = 5  # so many marks made of strokes are writing
_PATTERN = 0.9  # the autocorrelation at which they are an ornament after all


class _Page(NamedTuple):
    box: Box
    todo: Array
    ink: Array  # how far each known pixel differs from the local ground
    rules: list[Array]  # the same, of straight lines across and of those down alone
    noise: int
    contrast: int  # of the letters


def document(task: Task) -> SourceMap | None:
    """None unless the hole lies in writing. If rules cross it they come first, and a later round fills the rest."""
    if not (page := _page(task)):
        return None
    usable = task.scene.source.usable[page.box.slices]
    return _carried_rules(page, usable) or _blank(page, usable, task)


def _page(task: Task) -> _Page | None:
    scene, job, thickness = task.scene, task.job, min(task.job.todo.shape)
    box = job.box.grown(round(0.6 * job.size) + _SHORTEST_RULE + 10).clipped(scene.box)
    known, image, step = scene.known[box.slices], scene.search_image(box), 3 * min(max(thickness // 18, 1), 3)
    visible = scene.source.visible[box.slices]  # without the rules that were carried in, which have no ground yet
    if len(greens := image[::step, ::step, 1][visible[::step, ::step]]) < _SHORTEST_RULE:
        return None
    if greens.mean() > _quantile(greens, 0.5):  # light letters on a dark ground
        image = cv2.bitwise_not(image, mask=known.view(np.uint8))
    paper = _paper(image, visible, step)
    borders = cv2.morphologyEx(paper, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    if np.mean((borders := functools.reduce(np.maximum, cv2.split(borders))) > _OTHER_GROUND) > _MOST_BORDERS:
        return None
    some, size = np.s_[:: step // 3 + 1, :: step // 3 + 1], (box.width, box.height)
    # Taking the lightest pixels has added some of the noise.
    excess = cv2.resize(paper[..., 1], size, interpolation=cv2.INTER_NEAREST)[some].astype(int) - image[some][..., 1]
    paper = cv2.subtract(paper, np.full_like(paper, _quantile(excess[visible[some]].clip(0), 0.25)))
    ink = difference(image, cv2.resize(paper, size, interpolation=cv2.INTER_NEAREST)) * known.view(np.uint8)
    levels = ink[some][known[some]]
    noise, contrast = _quantile(levels, 0.3), _quantile(levels, 0.985)
    if noise > NOISIEST or contrast < WRITING + 3 * noise:
        return None
    rules = [_rules(ink, shape, noise) for shape in ((1, _SHORTEST_RULE), (_SHORTEST_RULE, 1))]
    marks = cv2.subtract(ink, cv2.dilate(np.maximum(*rules), np.ones((3, 3), np.uint8))) > contrast // 2
    marks &= cv2.resize(borders, size, interpolation=cv2.INTER_NEAREST) <= (contrast - 1) // 2
    todo = crop(job.todo, box.relative_to(job.box))
    is_writing = _are_letters(marks, int(np.count_nonzero(ink > contrast // 2)), todo, known)
    return _Page(box, todo, ink, rules, noise, contrast) if is_writing else None


def _quantile(levels: Array, share: float) -> int:
    return int(np.searchsorted(np.bincount(levels).cumsum(), int(share * len(levels)), "right"))


def _paper(image: Array, known: Array, step: int) -> Array:
    """The local colour of the ground under dark ink, at every `step`-th pixel."""
    lightest = cv2.dilate(image, np.ones((3, 3), np.uint8))[::step, ::step]
    return cv2.medianBlur(lightest[nearest_true(known[::step, ::step])], 5)


def _rules(ink: Array, shape: tuple[int, int], noise: int) -> Array:
    """The ink that is even along a run of this shape, as a line of writing is not."""
    least, mean = cv2.erode(ink, run := np.ones(shape, np.uint8)), cv2.blur(ink, shape[::-1])
    is_even = mean <= cv2.convertScaleAbs(least, alpha=1.3, beta=3 * noise + 7.45)
    rules = cv2.dilate(least * (is_even & (least > _FAINT + noise)).view(np.uint8), run)
    soft_edges = cv2.dilate((rules > INK).view(np.uint8), np.ones(np.minimum(shape[::-1], 3), np.uint8))
    return np.maximum(rules, soft_edges) if noise else rules


def _are_letters(marks: Array, strong: int, todo: Array, known: Array) -> bool:
    """Whether they are most of the strong ink, are made of strokes, and have about one height."""
    if np.count_nonzero(marks) < 0.3 * strong:
        return False
    _, _, widths, heights, areas = cv2.connectedComponentsWithStats(marks.view(np.uint8))[2][1:].T
    is_letter = (np.minimum(widths, heights) >= 4) & (np.abs(areas / (widths * heights) - 0.45) < 0.3)
    if is_letter.sum() < _LETTERS:
        return False
    if areas[is_letter & (np.abs(np.log(heights / np.median(heights[is_letter]))) < 0.45)].sum() < 0.65 * areas.sum():
        return False
    if not (marks & dilated(todo, 1)).any():
        return True
    repeats = find_repeats(marks * np.float32(100), known, min(marks.shape) // 3, _PATTERN, 8)
    return not any(each.prominence > _PATTERN for each in repeats)


def _blank(page: _Page, usable: Array, task: Task) -> SourceMap | None:
    """The smoothest surface through the ground around the hole, with the ground's own noise."""
    marked = (page.ink > _FAINT + OVER_NOISE * page.noise) | dilated(page.ink > page.contrast / 2, 1)
    if not (clean := usable & ~marked).any():
        return None
    rows, columns = nearest_true(clean)
    image, inner = task.scene.search_image(page.box), ~dilated(~clean, 1)
    noise = (
        np.subtract(image[inner], cv2.blur(image, (3, 3))[inner], dtype=np.float32)
        if inner.any()
        else np.zeros((1, 3), "f4")
    )
    grain = noise[task.rng.integers(len(noise), size=clean.shape)] * np.float32(page.noise > 0)
    sources, pieces = np.dstack([columns, rows]).astype(np.float32), page.todo.astype(np.int32) - 1
    return SourceMap(
        page.box, page.box, sources, pieces, IDENTITY_JACOBIAN, True, grain, interpolated=True, ignored=marked
    )


def _carried_rules(page: _Page, usable: Array) -> SourceMap | None:
    """None if no rule runs through. One that does not come out again ends at another that it meets."""
    height, width = page.todo.shape
    grid = np.arange(height * width).reshape(height, width)
    # For each direction, the pixels' flat indices laid out so that its rules run along rows.
    layouts = [_straightened(grid, page.rules[0]), _straightened(grid.T, page.rules[1].T)]
    ends = [
        _both_ends((rules * usable).take(layout), page.todo.take(layout))
        for rules, layout in zip(page.rules, layouts, strict=True)
    ]
    sources, strongest = grid.copy(), np.zeros(grid.shape, np.uint8)
    for axis, (layout, (before, after)) in enumerate(zip(layouts, ends, strict=True)):
        crossing = np.zeros_like(page.todo)
        crossing.put(layouts[1 - axis], np.maximum(*ends[1 - axis]) >= 0)
        stops = crossing.take(layout)
        stops[:, [0, -1]] |= page.todo.take(layout[:, [0, -1]])  # the picture's border
        forward = (before >= 0) & ((after >= 0) | np.logical_or.accumulate(stops[:, ::-1], axis=1)[:, ::-1])
        backward = (after >= 0) & np.logical_or.accumulate(stops, axis=1)
        origins = np.take_along_axis(layout, np.where(forward, before, after), 1)
        own = (forward | backward) & (page.rules[axis].take(origins) > strongest.take(layout))
        sources.put(layout[own], origins[own])
        strongest.put(layout[own], page.rules[axis].take(origins[own]))
    if not strongest.any():
        return None
    points, pieces = np.dstack(np.divmod(sources, width)[::-1]).astype(np.float32), (strongest > 0).astype(np.int32) - 1
    return SourceMap(page.box, page.box, points, pieces, IDENTITY_JACOBIAN, exact=True, seamless=True)


def _straightened(grid: Array, rules: Array) -> Array:
    """`grid`, sheared by the slope at which the `rules` add up to the sharpest rows."""
    (ys, xs), (height, width) = np.nonzero(rules), grid.shape
    sharpness = [
        np.square(np.bincount(ys - np.rint(slope * xs).astype(int) + width, rules[ys, xs])).sum() for slope in _SLOPES
    ]
    shifts = np.rint(_SLOPES[int(np.argmax(sharpness))] * np.arange(width)).astype(int)
    return np.take_along_axis(grid, (np.arange(height)[:, None] + shifts) % height, 0)


def _both_ends(rules: Array, todo: Array) -> tuple[Array, Array]:
    after = _end_before(rules[:, ::-1], todo[:, ::-1])[:, ::-1]
    return _end_before(rules, todo), np.where(after >= 0, todo.shape[1] - 1 - after, -1)


def _end_before(rules: Array, todo: Array) -> Array:
    """For each pixel of the hole, a column of the rule that its row meets just before the hole; or -1."""
    columns = np.arange(todo.shape[1])
    nearest = np.maximum.accumulate(np.where(todo, -1, columns), axis=1)
    further = (nearest - (columns - nearest) % _GRAIN).clip(0)
    picked = np.where(np.take_along_axis(rules, further, 1) > 0, further, nearest)
    return np.where(todo & (nearest >= 0) & (np.take_along_axis(rules, nearest, 1) > 0), picked, -1)
