"""Split what is pending into jobs of a size that pieces can fill, in waves of jobs that do not touch."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ...pixels.grids import crop
from ...pixels.masks import bounds_of
from ...pixels.types import Array
from ...region import Box
from ...runtime.cached import cached_property

_SHORTEST_STRETCH = 48
_DOTTED_STRETCH, _NET_STRETCH = 96, 192  # for patches; a job costs by its box, which a stroke leaves mostly empty
_NET = 0.15  # the share of its box that a net covers
_WIDEST_STRAIGHT, _WAVINESS = 200, 0.04  # larger stretches get borders that swing by this share of their side
_SLENDERNESS = 9.0  # a stretch is this many times as long as it is deep


@dataclass(frozen=True)
class Job:
    box: Box
    todo: Array  # bool, of the box's shape
    area: int
    stretches: int = 1  # into how many its hole was cut
    depth: float = math.inf  # the furthest that it lies from that hole's boundary; measured for long holes only

    @property
    def size(self) -> float:
        return self.area**0.5

    @cached_property
    def thinness(self) -> float:
        """1 for a disc, and about 2 for a standing figure."""
        step = int(self.size) // 64 + 1
        return 0.56 * self.size / step / max(float(_depths(np.pad(self.todo[::step, ::step], 1)).max()), 1)


def plan_waves(pending: Array, longest: int, thickest_dotted: int) -> list[list[Job]]:
    """A round hole is one job. A stroke, or a hole wider than `longest`, is cut into stretches on a chequerboard."""
    whole, waves = Box.of_shape(pending.shape), [list[Job]() for _ in range(4)]
    strokes, area = np.zeros(pending.shape, np.uint8), 0  # the depths of the thin ones
    for hole in _holes(pending):
        if max(hole.todo.shape) <= min(_SHORTEST_STRETCH, longest):
            waves[0].append(hole)
        elif (depth := float((depths := _depths_in(hole, whole)).max())) <= thickest_dotted:
            strokes[hole.box.slices] += np.rint(depths).astype(np.uint8)
            area += hole.area
        else:
            _cut(hole.box, depths, min(max(_SLENDERNESS * depth, _SHORTEST_STRETCH), longest), waves)
    if area:  # they are cut as one, so that a net of them makes few jobs
        box = bounds_of(strokes)
        _cut(box, strokes[box.slices], _NET_STRETCH if area > _NET * box.area else _DOTTED_STRETCH, waves)
    return [sorted(wave, key=lambda job: -job.area) for wave in waves if wave]


def _holes(pending: Array) -> Iterator[Job]:
    """Tracing their outlines is several times as fast as labelling every pixel."""
    if not (outer := bounds_of(pending)).area:
        return
    flags = pending[outer.slices].view(np.uint8)
    for outline in cv2.findContours(flags, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]:
        if cv2.contourArea(outline, oriented=True) <= 0:  # else it is that of an island in a hole
            left, top, width, height = cv2.boundingRect(outline)
            box, (x, y) = Box(left, top, left + width, top + height), outline[0, 0].tolist()
            area, marked, _, _ = cv2.floodFill(flags[box.slices].copy(), None, (x - left, y - top), 2, flags=8)
            yield Job(box.moved(outer.left, outer.top), marked == 2, area)


def _depths_in(hole: Job, whole: Box) -> Array:
    """Over its box. The picture's border is no boundary."""
    around = hole.box.grown(1).clipped(whole)
    return _depths(crop(hole.todo, around.relative_to(hole.box)))[hole.box.relative_to(around).slices]


def _cut(box: Box, depths: Array, side: float, waves: list[list[Job]]) -> None:
    """Add to the `waves` the stretches of the hole that has these `depths` in `box`."""
    xs, ys = (
        np.linspace(0, length, math.ceil(length / side) + 1).astype(int).tolist() for length in (box.width, box.height)
    )
    todo, swing, stretches = depths > 0, round(_WAVINESS * side) * (side > _WIDEST_STRAIGHT), []
    for row, column in itertools.product(range(len(ys) - 1), range(len(xs) - 1)):
        if job := _stretch(todo, Box(xs[column], ys[row], xs[column + 1], ys[row + 1]), swing):
            stretches.append(((0, 2, 3, 1)[row % 2 * 2 + column % 2], job))
    for wave, job in stretches:
        depth = float(depths[job.box.slices].max())
        waves[wave].append(Job(job.box.moved(box.left, box.top), job.todo, job.area, len(stretches), depth))


def _stretch(hole: Array, cell: Box, swing: int) -> Job | None:
    """The part of a hole in one cell of the chequerboard, whose inner borders `swing` so that no seam is straight."""
    whole = Box.of_shape(hole.shape)
    box = cell.grown(swing).clipped(whole)
    todo = hole[box.slices]
    if swing and cell != whole:
        ys, xs = np.ogrid[box.slices]
        xs, ys = (
            (own + swing * (0.7 * np.sin(other / swing * 1.1) + 0.3 * np.sin(other / swing * 2.7))).clip(0, side - 1)
            for own, other, side in ((xs, ys, whole.width), (ys, xs, whole.height))
        )
        todo = todo & (cell.left <= xs) & (xs < cell.right) & (cell.top <= ys) & (ys < cell.bottom)
    if not (count := int(np.count_nonzero(todo))):
        return None
    tight = bounds_of(todo)
    return Job(tight.moved(box.left, box.top), todo[tight.slices], count)


def _depths(todo: Array) -> Array:
    """How far each pixel of a hole is from its boundary."""
    return cv2.distanceTransform(todo.view(np.uint8), cv2.DIST_L2, 3)
