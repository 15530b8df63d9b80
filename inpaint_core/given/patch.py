"""Fill a job from a given offset. Where that does not fit the outline, a band is left for a plain heal."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from ..geometry.transforms import grid_of
from ..holes.source_map import IDENTITY_JACOBIAN, SourceMap
from ..holes.surroundings.features import TO_OPPONENT
from ..holes.surroundings.jobs import Job
from ..holes.surroundings.scene import Scene
from ..pixels.features import length, opponent_colors
from ..pixels.grids import all_in_cells, crop, dilated, smoothly_enlarged
from ..pixels.regions import distance_to, opened
from ..pixels.types import Array
from ..region import Box
from ..selection.photo import mask_from_cells, to_cells
from .overlays import light_between

_CELLS = 60  # across a hole
_GRAIN = 3  # pixels; finer detail cannot clash
_CLASH, _OVER_TEXTURE = 5.0, 0.5  # a misfit shows from this on CIELAB's scale, plus this share of the usual one
_BAND = 0.3  # of the hole's depth


def patch(scene: Scene, job: Job, offset: Sequence[int]) -> SourceMap | None:
    """None if nothing at that offset may be copied."""
    box = job.box.grown(2)
    laid, tone = crop(job.todo, box.relative_to(job.box)) & crop(scene.source.usable, box.moved(*offset)), None
    if laid.any() and scene.adapt and (fitted := _fitted(scene, job, offset)):
        around, band, light = fitted
        laid &= ~crop(band, box.relative_to(around))
        tone = crop(light, box.relative_to(around))
    if not laid.any():
        return None
    sources, pieces = grid_of(Box(0, 0, box.width, box.height)), laid.astype(np.int32) - 1
    return SourceMap(box, box.moved(*offset), sources, pieces, IDENTITY_JACOBIAN, exact=True, tone=tone)


def _fitted(scene: Scene, job: Job, offset: Sequence[int]) -> tuple[Box, Array, Array] | None:
    """A box; the band in it where an edge would end abruptly; and the change of light from the source to the hole."""
    cell = max(math.ceil(job.size / _CELLS), _GRAIN)
    box = job.box.grown(4 * cell)
    box = Box(box.left, box.top, box.right + -box.width % cell, box.bottom + -box.height % cell)
    here, there = (
        opponent_colors(to_cells(scene.search_image(each), cell) * np.float32(1 / 255))
        for each in (box, box.moved(*offset))
    )
    hole = ~all_in_cells(~crop(job.todo, box.relative_to(job.box)), cell)
    ring = dilated(hole, 3) & all_in_cells(crop(scene.known, box) & crop(scene.known, box.moved(*offset)), cell)
    if not ring.any():
        return None
    step = np.median((here - there)[ring], axis=0)
    # A step that is no larger than the scatter round it comes from other things, not from other light.
    step /= 1 + (np.median(length((here - there)[ring] - step)) / (length(step) + 1e-3)) ** 4
    light = step + light_between(there + step, here, ring)
    lack = (here - there - light) * ring[..., None]
    misfit = length(cv2.blur(lack, (3, 3))) / np.maximum(cv2.blur(ring.astype(np.float32), (3, 3)), 0.5)
    clashes = ring & (misfit > _CLASH + _OVER_TEXTURE * np.median(misfit[ring]))
    depth = distance_to(~hole)
    band = opened(distance_to(clashes) <= _BAND * depth.max() + 1, 1) & (depth <= _BAND * depth.max())
    in_levels = smoothly_enlarged(light @ np.linalg.inv(TO_OPPONENT).T, cell)
    return box, mask_from_cells(band, cell, in_levels.shape), in_levels
