"""One job's two crops, around the hole and around its sources, at the scales on which pieces are chosen."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ...geometry.transforms import Transform, cells_to_pixels, translation
from ...pixels.grids import all_in_cells, any_in_cells, crop, shrunk
from ...pixels.types import Array
from ...region import Box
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
    source_box: Box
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
    usable: Array  # what of that may be copied
    guide: tuple[Array, Array] | None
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
    def barred_cells(self) -> Array | None:
        """Those that a mask keeps from being copied whole, if there is a mask."""
        return None if self.usable is self.visible else any_in_cells(self.visible & ~self.usable, self.cell)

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

    def unreflected(self, sources: Array) -> tuple[Box, Array]:
        """The real source box, and where in it these (..., 2) points of the source lie, at full size."""
        (across, down), box = self.reflected, self.source_box
        if not (across or down):
            return box, sources
        box = Box(box.left + across, box.top + down, box.right - across, box.bottom - down)
        extent = np.array([box.width, box.height], np.float32)
        inside = extent - np.abs(extent - np.abs(sources - np.array([across - 0.5, down - 0.5], np.float32)))
        return box, (inside - 0.5).clip(0, extent - 1)

    @classmethod
    def of(cls, scene: Scene, job: Job, preset: Preset, work: Work) -> Crops:
        shrink = math.ceil(job.size / preset.finest)
        cells = preset.cells * min(job.size / 200, 1) ** 0.5
        cell = max(round(job.size / shrink / cells), 1)
        size = job.size / shrink / cell
        band_cells = max(round(preset.band * (size / 40) ** 0.3), 2)
        step = shrink * cell
        box = job.box.grown((band_cells + 1) * step)
        box = Box(box.left, box.top, box.right + -box.width % step, box.bottom + -box.height % step)
        source_box = scene.source_box(job.box, math.ceil(preset.reach * job.size + 16), 3 * job.area + 64)
        across, down = (0, 0) if scene.exact else _reflection(scene, job, source_box)
        todo, guide = crop(job.todo, box.relative_to(job.box)), scene.guide_image(box)
        wide, pad = box.grown(_SURROUND * step), _SURROUND * cell

        def reflected(part: Array) -> Array:
            return cv2.copyMakeBorder(part, down, down, across, across, cv2.BORDER_REFLECT) if across or down else part

        def whole(mask: Array) -> Array:
            return all_in_cells(reflected(mask[source_box.slices].view(np.uint8)).view(bool), shrink)

        def rest() -> tuple[Array, Array, Array, Array]:
            visible = whole(scene.visible)
            usable = visible if scene.usable is scene.visible else whole(scene.usable)
            return (
                shrunk(scene.search_image(wide), shrink),
                all_in_cells(crop(scene.known, wide), shrink),
                visible,
                usable,
            )

        source, others = work.both(lambda: shrunk(reflected(scene.search_image(source_box)), shrink), rest)
        image, known, visible, usable = others
        inner = np.s_[pad:-pad, pad:-pad]
        return cls(
            box,
            Box(source_box.left - across, source_box.top - down, source_box.right + across, source_box.bottom + down),
            (across, down),
            shrink,
            cell,
            band_cells,
            size,
            image[inner].copy(),
            known[inner].copy(),
            (image, known),
            any_in_cells(todo, shrink),
            todo,
            source,
            visible,
            usable,
            (shrunk(guide[0], shrink), shrunk(guide[1], shrink)) if guide else None,
            scene.exact,
            scene.adapt,
        )


def _reflection(scene: Scene, job: Job, source_box: Box) -> tuple[int, int]:
    """Far beside its source, as in a wide extension, a fill has to use all of it. A piece that then stopped at the
    source's edge would leave a straight seam, so it may go on in a mirror image until there is a good place to cut.
    """
    across = (job.box.left >= source_box.right) * (scene.box.right - source_box.right) + (
        job.box.right <= source_box.left
    ) * source_box.left
    down = (job.box.top >= source_box.bottom) * (scene.box.bottom - source_box.bottom) + (
        job.box.bottom <= source_box.top
    ) * source_box.top
    width, height = source_box.width, source_box.height
    return round(_REFLECTED * width) * (across > _WIDE * width), round(_REFLECTED * height / 4) * (
        down > _WIDE * height
    )
