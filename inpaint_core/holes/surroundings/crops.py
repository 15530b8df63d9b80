"""One job's two crops, around the hole and around its sources, at the scales on which pieces are chosen."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ...geometry.transforms import Transform, cells_to_pixels, translation
from ...pixels.grids import all_in_cells, any_in_cells, crop, shrunk
from ...pixels.types import Array
from ...region import Box
from ...runtime.cached import cached_property
from ...runtime.work import Work
from ..presets import Preset
from .features import describe
from .jobs import Job
from .scene import Scene

_SURROUND = 3  # cells beyond the box, in which lines are followed
_WIDE, _REFLECTED = 0.3, 0.2  # of the source


@dataclass(frozen=True)
class Crops:
    """The arrays are at the fine scale, `shrink` pixels to one; `cell` of those make a cell of the search."""

    box: Box
    source_box: Box  # with the mirror images
    reflected: tuple[int, int]  # pixels at each side of it, across and down, that are a mirror image of the rest
    shrink: int
    cell: int
    band_cells: int
    size: float  # of the hole, in cells
    image: Array
    known: Array
    surround: tuple[Array, Array]  # the same two, some cells wider
    todo: Array
    full_todo: Array  # at full size
    source: Array
    visible: Array  # what of it is compared with the boundary
    exact: bool
    adapt: bool

    @property
    def pad(self) -> int:
        """Fine pixels by which `surround` is wider on each side."""
        return _SURROUND * self.cell

    @cached_property
    def source_cells(self) -> tuple[Array, Array]:
        """The source's features, and the visible share of each of its cells."""
        return describe(self.source, self.visible, self.cell)

    @property
    def home(self) -> Array:
        """The x, y of the box's corner in the source."""
        return (np.array(self.box[:2]) - self.source_box[:2]) / self.shrink

    @property
    def centre(self) -> Array:
        """The x, y of the box's middle."""
        return np.array(self.todo.shape[::-1]) / 2

    @property
    def to_scene(self) -> Transform:
        """From the fine pixels of the box."""
        return translation(*self.box[:2]) @ cells_to_pixels(self.shrink)

    @property
    def real_source_box(self) -> Box:
        (across, down), box = self.reflected, self.source_box
        return Box(box.left + across, box.top + down, box.right - across, box.bottom - down)

    def on_source(self, cells: Array) -> Array:
        """From the box's cells to the source's."""
        return cv2.warpAffine(cells, translation(*self.home / self.cell)[:2], self.source_cells[1].shape[::-1])

    def on_box(self, cells: Array) -> Array:
        """From the source's cells to the box's."""
        size = [side // self.cell for side in self.todo.shape[::-1]]
        return cv2.warpAffine(cells, translation(*-self.home / self.cell)[:2], size)

    def whole_pixels(self, mask: Array) -> Array:
        """The pixels of the source that lie wholly in this mask of the scene."""
        return _whole_pixels(mask[self.real_source_box.slices], self.reflected, self.shrink)

    def unreflected(self, sources: Array) -> Array:
        """Where (..., 2) points of the source, at full size, lie in the real source box."""
        if not any(self.reflected):
            return sources
        extent = np.array([self.real_source_box.width, self.real_source_box.height], np.float32)
        inside = extent - np.abs(extent - np.abs(sources - np.array(self.reflected, np.float32) + 0.5))
        return (inside - 0.5).clip(0, extent - 1)

    @classmethod
    def of(cls, scene: Scene, job: Job, source_box: Box, preset: Preset, work: Work) -> Crops:
        shrink = math.ceil(job.size / preset.finest)
        cell = max(round(job.size / shrink / preset.cells_for(job.size)), 1)
        size, step, pad = job.size / shrink / cell, shrink * cell, _SURROUND * cell
        band_cells = max(round(preset.band * (size / 40) ** 0.3), 2)
        box = job.box.grown((band_cells + 1) * step)
        box = Box(box.left, box.top, box.right + -box.width % step, box.bottom + -box.height % step)
        across, down = reflected = (0, 0) if scene.exact else _reflection(job.box, source_box, scene.box)
        todo, wide = crop(job.todo, box.relative_to(job.box)), box.grown(_SURROUND * step)
        source, rest = work.both(
            lambda: shrunk(_mirrored(scene.search_image(source_box), reflected), shrink),
            lambda: (
                shrunk(scene.search_image(wide), shrink),
                all_in_cells(crop(scene.known, wide), shrink),
                _whole_pixels(scene.source.visible[source_box.slices], reflected, shrink),
            ),
        )
        (image, known, visible), (left, top, right, bottom) = rest, source_box
        return cls(
            box=box, source_box=Box(left - across, top - down, right + across, bottom + down), reflected=reflected,
            shrink=shrink, cell=cell, band_cells=band_cells, size=size,
            image=image[pad:-pad, pad:-pad].copy(), known=known[pad:-pad, pad:-pad].copy(), surround=(image, known),
            todo=any_in_cells(todo, shrink), full_todo=todo, source=source, visible=visible,
            exact=scene.exact, adapt=scene.adapt,
        )  # fmt: skip


def _whole_pixels(mask: Array, reflected: tuple[int, int], shrink: int) -> Array:
    return all_in_cells(_mirrored(mask.view(np.uint8), reflected).view(bool), shrink)


def _mirrored(pixels: Array, reflected: tuple[int, int]) -> Array:
    across, down = reflected
    return cv2.copyMakeBorder(pixels, down, down, across, across, cv2.BORDER_REFLECT) if across or down else pixels


def _reflection(hole: Box, source: Box, canvas: Box) -> tuple[int, int]:
    """How far the source is mirrored at its sides, across and down.

    A wide extension has to use all of its source. A piece that stopped at the source's edge would leave a straight
    seam, so it may go on in a mirror image until there is a good place to cut.
    """
    across = (hole.left >= source.right) * (canvas.right - source.right) + (hole.right <= source.left) * source.left
    down = (hole.top >= source.bottom) * (canvas.bottom - source.bottom) + (hole.bottom <= source.top) * source.top
    is_wide, is_tall = across > _WIDE * source.width, down > _WIDE * source.height
    return round(_REFLECTED * source.width) * is_wide, round(_REFLECTED * source.height / 4) * is_tall
