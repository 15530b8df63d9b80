"""One job's two crops, around the hole and around its sources, at the scales on which pieces are chosen."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.types import Array
from ..region import Box
from .effort import Effort
from .jobs import Job
from .scene import Scene, crop

_SURROUND = 3  # cells beyond the box, in which lines are followed


@dataclass(frozen=True)
class Site:
    """The arrays are at the fine scale, `shrink` pixels to one; `cell` of those make a cell of the search."""

    box: Box
    source_box: Box
    shrink: int
    cell: int
    rim_cells: int
    size: float  # of the hole, in cells
    look: Array
    known: Array
    surround: tuple[Array, Array]  # the same two, some cells wider
    todo: Array
    full_todo: Array  # at full size
    source: Array
    usable: Array
    guide: tuple[Array, Array] | None
    exact: bool
    adapt: bool

    @property
    def pad(self) -> int:
        """Fine pixels by which `surround` is wider on each side."""
        return _SURROUND * self.cell

    @classmethod
    def of(cls, scene: Scene, job: Job, effort: Effort) -> Site:
        shrink = math.ceil(job.size / effort.finest)
        cells = effort.cells * min(job.size / 200, 1) ** 0.5
        cell = max(round(job.size / shrink / cells), 1)
        size = job.size / shrink / cell
        rim_cells = max(round(4 * (size / 40) ** 0.3), 2)
        step = shrink * cell
        box = job.box.grown((rim_cells + 1) * step)
        box = Box(box.left, box.top, box.right + -box.width % step, box.bottom + -box.height % step)
        source_box = scene.source_box(job.box, math.ceil(effort.reach * job.size + 16), 3 * job.area + 64)
        todo = crop(job.todo, box.relative_to(job.box))
        guide = scene.guide_look(box)
        wide, pad = box.grown(_SURROUND * step), _SURROUND * cell
        look, known = shrunk(scene.look(wide), shrink), ~any_in_cells(~crop(scene.known, wide), shrink)
        inner = np.s_[pad:-pad, pad:-pad]
        return cls(
            box,
            source_box,
            shrink,
            cell,
            rim_cells,
            size,
            look[inner].copy(),
            known[inner].copy(),
            (look, known),
            any_in_cells(todo, shrink),
            todo,
            shrunk(scene.look(source_box), shrink),
            ~any_in_cells(~scene.usable[source_box.slices], shrink),
            (shrunk(guide[0], shrink), shrunk(guide[1], shrink)) if guide else None,
            scene.exact,
            scene.adapt,
        )


def shrunk(image: Array, by: int) -> Array:
    """Means over squares of `by` pixels; rows and columns that fill no square are dropped."""
    height, width = image.shape[0] // by, image.shape[1] // by
    if by == 1 or not height * width:
        return np.ascontiguousarray(image[:height, :width])
    return cv2.resize(image[: height * by, : width * by], (width, height), interpolation=cv2.INTER_AREA)


def any_in_cells(mask: Array, by: int) -> Array:
    if by > 1:
        spread = cv2.dilate(mask.view(np.uint8), np.ones((by, by), np.uint8), anchor=(0, 0)).view(bool)
        mask = spread[: mask.shape[0] // by * by : by, : mask.shape[1] // by * by : by]
    return np.ascontiguousarray(mask)


def dilated(mask: Array, by: int) -> Array:
    return cv2.dilate(mask.view(np.uint8), np.ones((2 * by + 1, 2 * by + 1), np.uint8)).view(bool)


def enlarged(labels: Array, by: int) -> Array:
    return labels if by == 1 else labels.repeat(by, axis=0).repeat(by, axis=1)
