"""Fill a job from a given offset, but for a band along those parts of the outline where that does not fit."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from ..geometry.transforms import grid_of
from ..holes.source_map import IDENTITY_JACOBIAN, SourceMap
from ..holes.surroundings.jobs import Job
from ..holes.surroundings.scene import Scene
from ..pixels.features import opponent_colors
from ..pixels.grids import all_in_cells, crop, dilated
from ..pixels.types import Array
from ..region import Box
from ..selection.photo import distance_to, mask_from_cells, opened, to_cells
from .overlays import length, light_between

_CELLS = 60  # across a hole
_CLASH = 9.0  # in colour, on CIELAB's scale
_OVER_TEXTURE = 2.0
_BAND = 0.4  # of the hole's depth


def patch(scene: Scene, job: Job, offset: Sequence[int]) -> SourceMap | None:
    """None if nothing at that offset may be copied."""
    box = job.box.grown(2)
    todo = crop(job.todo, box.relative_to(job.box))
    laid = todo & crop(scene.source.usable, box.moved(*offset))
    if laid.any() and scene.adapt:
        laid &= ~crop(_clashing(scene, job, offset), box.relative_to(job.box))
    if not laid.any():
        return None
    sources = grid_of(Box(0, 0, box.width, box.height))
    return SourceMap(box, box.moved(*offset), sources, laid.astype(np.int32) - 1, IDENTITY_JACOBIAN, exact=True)


def _clashing(scene: Scene, job: Job, offset: Sequence[int]) -> Array:
    """Over the job's box: the rim near where an edge would end abruptly. Blending takes out a mere change of light."""
    cell = math.ceil(job.size / _CELLS)
    box = job.box.grown(4 * cell)
    box = Box(box.left, box.top, box.right + -box.width % cell, box.bottom + -box.height % cell)
    here, there = (
        opponent_colors(to_cells(scene.search_image(each), cell) * np.float32(1 / 255))
        for each in (box, box.moved(*offset))
    )
    hole = ~all_in_cells(~crop(job.todo, box.relative_to(job.box)), cell)
    ring = dilated(hole, 3) & all_in_cells(crop(scene.known, box) & crop(scene.known, box.moved(*offset)), cell)
    if not ring.any():
        return np.zeros_like(job.todo)
    there += np.median((here - there)[ring], axis=0)
    lack = (here - there - light_between(there, here, ring)) * ring[..., None]
    misfit = length(cv2.blur(lack, (3, 3))) / np.maximum(cv2.blur(ring.astype(np.float32), (3, 3)), 0.5)
    clashes = ring & (misfit > _CLASH + _OVER_TEXTURE * np.median(misfit[ring]))
    depth = distance_to(~hole)
    band = opened(distance_to(clashes) <= _BAND * depth.max() + 1, 1) & (depth <= _BAND * depth.max())
    return mask_from_cells(band, cell, (box.height, box.width))[job.box.relative_to(box).slices]
