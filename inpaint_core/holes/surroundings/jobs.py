"""Split what is pending into jobs of a size that pieces can fill, in waves of jobs that do not touch."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...pixels.grids import crop
from ...pixels.masks import bounds_of
from ...pixels.types import Array
from ...region import Box

_SHORTEST_STRETCH = 48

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

    @property
    def thinness(self) -> float:
        """1 for a disc, and about 2 for a standing figure."""
        step = int(self.size) // 64 + 1
        return 0.56 * self.size / step / max(float(_depths(np.pad(self.todo[::step, ::step], 1)).max()), 1)


def plan_waves(pending: Array, longest: int, thickest_dotted: int) -> list[list[Job]]:
    """A round hole is one job. A stroke, or a hole wider than `longest`, is cut into stretches on a chequerboard."""
    outer = bounds_of(pending)
    if not outer.area:
        return []
    whole = Box.of_shape(pending.shape)
    _, islands, stats, _ = cv2.connectedComponentsWithStats(pending[outer.slices].view(np.uint8), connectivity=8)
    waves: list[list[Job]] = [[], [], [], []]
    for island, (left, top, width, height, area) in enumerate(stats.tolist()[1:], 1):
        inner = Box(left, top, left + width, top + height)
        hole = Job(inner.moved(outer.left, outer.top), islands[inner.slices] == island, area)
        if max(width, height) <= min(_SHORTEST_STRETCH, longest):
            waves[0].append(hole)
            continue
        # The picture's border is no boundary.
        around = hole.box.grown(1).clipped(whole)
        depths = _depths(crop(hole.todo, around.relative_to(hole.box)))
        depth = float(depths.max())
        side = min(max(_SLENDERNESS * depth * (depth > thickest_dotted), _SHORTEST_STRETCH), longest)
        xs, ys = (
            np.linspace(0, length, int(np.ceil(length / side)) + 1).astype(int).tolist() for length in (width, height)
        )
        stretches = []
        for row in range(len(ys) - 1):
            for column in range(len(xs) - 1):
                cell = Box(xs[column], ys[row], xs[column + 1], ys[row + 1])
                if job := _stretch(hole, cell, round(_WAVINESS * side) * (side > _WIDEST_STRAIGHT)):
                    stretches.append(((0, 2, 3, 1)[row % 2 * 2 + column % 2], job))
        for wave, job in stretches:
            deepest = float(depths[job.box.relative_to(around).slices].max())
            waves[wave].append(replace(job, stretches=len(stretches), depth=deepest))
    return [sorted(wave, key=lambda job: -job.area) for wave in waves if wave]


def _stretch(hole: Job, cell: Box, swing: int) -> Job | None:
    """The part of a hole in one cell of the chequerboard, whose inner borders `swing` so that no seam is straight."""
    whole = Box.of_shape(hole.todo.shape)
    box = cell.grown(swing).clipped(whole)
    todo = hole.todo[box.slices]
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
    return Job(tight.moved(hole.box.left + box.left, hole.box.top + box.top), todo[tight.slices], count)


def _depths(todo: Array) -> Array:
    """How far each pixel of a hole is from its boundary."""
    return cv2.distanceTransform(todo.view(np.uint8), cv2.DIST_L2, 3)
