"""A montage from the picture and from photos of something else, whose most fitting parts are laid beside it."""

import copy
import math
from dataclasses import replace

import cv2
import numpy as np

from ...pixels.grids import all_in_cells, crop, dilated, shrunk
from ...pixels.types import Array
from ...region import Box
from ..priors.lattice import shows_fine_lattice
from ..source_map import SourceMap
from ..surroundings.other_photo import OtherPhoto
from ..surroundings.scene import Scene
from ..surroundings.source import Source
from .montage import montage
from .task import Task

_OWN_REACH, _OTHER_REACH = 1.5, 1.0  # hole sizes
_GAP = 8  # pixels between two parts, so that no piece runs from one into the next
_CELLS = 12  # across the hole, when a part is looked for
_MOST_CELLS = 400  # along a photo
_DISTANCE = 0.15  # of the usual penalty: the other parts are far away only on the atlas


def with_material(task: Task) -> SourceMap | None:
    scene, job = task.scene, task.job
    if not scene.material:
        return None
    near = job.box.grown(round(_OWN_REACH * job.size) + 16).clipped(scene.box)
    parts = [(near, [pixels[near.slices] for pixels in scene.maps], scene.source.visible[near.slices])]
    for photo in scene.material:
        box, hole = _fitting_part(task, photo)
        maps, opaque = photo.read(box, 1)
        left, top = parts[-1][0].right + _GAP, max(job.box.top - hole.top + box.top, 0)
        parts.append((Box.of_shape(opaque.shape).moved(left, top), photo.as_picture(maps), opaque))

    # The own part keeps its place, so that the job and the lines through it need not move.
    whole = Box(0, 0, parts[-1][0].right, max(box.bottom for box, _, _ in parts))
    maps = [np.zeros((whole.height, whole.width, pixels.shape[2]), pixels.dtype) for pixels in scene.maps]
    visible, known = np.zeros((2, whole.height, whole.width), bool)
    for box, part, shown in parts:
        for into, values in zip((*maps, visible), (*part, shown), strict=True):
            into[box.slices] = values
    known[near.slices], usable = scene.known[near.slices], visible.copy()
    usable[near.slices] = scene.source.usable[near.slices]
    atlas, weights = copy.copy(scene), scene.preset.weights
    atlas.box, atlas.maps, atlas.known, atlas.source = whole, maps, known, Source(maps, visible, usable)
    weights = replace(weights, distance=_DISTANCE * weights.distance)
    cell = job.size / scene.preset.cells_for(job.size)
    in_phase = any(shows_fine_lattice(atlas.search_image(box), shown, cell) for box, _, shown in parts[1:])
    atlas.preset = replace(
        scene.preset, reach=whole.width + whole.height, weights=weights, rival=None, in_phase=in_phase
    )
    found = montage(replace(task, scene=atlas, cache=None))
    return found and replace(found, source=atlas.source)


def _fitting_part(task: Task, photo: OtherPhoto) -> tuple[Box, Box]:
    """A box of the photo, round the place whose colours are most like those round the hole; and that place."""
    scene, job, whole = task.scene, task.job, Box.of_shape(photo.own.shape)
    cell = min(math.ceil(max(job.size / _CELLS, max(photo.own.shape) / _MOST_CELLS)), *photo.own.shape)
    box = job.box.grown(3 * cell)
    known = all_in_cells(crop(scene.known, box), cell)
    ring = known & dilated(~known, 2)
    theirs = _search_image(scene, photo.as_picture(photo.read(whole, cell)[0]))
    if not ring.any() or min(np.subtract(theirs.shape[:2], ring.shape)) < 0:
        hole = Box(0, 0, job.box.width, job.box.height).moved(
            (whole.width - job.box.width) // 2, (whole.height - job.box.height) // 2
        )
    else:
        errors = cv2.matchTemplate(theirs, shrunk(scene.search_image(box), cell), cv2.TM_SQDIFF, mask=ring.view("u1"))
        x, y = cv2.minMaxLoc(errors)[2]
        hole = job.box.moved(x * cell - box.left, y * cell - box.top)
    return hole.grown(round(_OTHER_REACH * job.size) + 16).clipped(whole), hole


def _search_image(scene: Scene, maps: list[Array]) -> Array:
    other = copy.copy(scene)
    other.maps = maps
    return other.search_image(Box.of_shape(maps[0].shape))
