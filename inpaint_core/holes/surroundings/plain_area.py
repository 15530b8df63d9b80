"""A hole that touches nothing but one plain area belongs to that area, however close its outline passes."""

import cv2
import numpy as np

from ...pixels.grids import crop, dilated
from ...pixels.strips import by_strips
from ...pixels.types import Array
from ...region import Box
from ...runtime.work import Work
from .jobs import Job
from .scene import Scene

_TOUCHING = 2  # pixels
_PLAIN = 6.0  # levels within 3 × 3 pixels, at a typical one
_OUTLINE, _OVER_NOISE = 14.0, 4.0  # levels within 3 × 3 pixels, and times the typical, that make an outline
_REACHED = 2
_CLOSE = 0.25  # hole sizes; an outline further away misleads no search


def plain_area(scene: Scene, job: Job, work: Work) -> tuple[Box, Array] | None:
    """A box, and what of it lies within that outline; None if there is no such area."""
    near = job.box.grown(_TOUCHING + 1 + round(_CLOSE * job.size)).clipped(scene.box)
    contrast, inner = _contrast(scene, near, work)
    todo = crop(job.todo, near.relative_to(job.box))
    touching = dilated(todo, _TOUCHING) & inner
    contrasts = np.sort(contrast[touching], kind="stable")
    if not len(contrasts) or (typical := contrasts[len(contrasts) // 2]) > _PLAIN or scene.guide_image(near):
        return None
    outline = _OUTLINE + _OVER_NOISE * typical
    if contrasts[-1] > outline or contrast[inner].max() <= outline:
        return None
    far = job.box.grown(round(2 * job.size)).clipped(scene.box)
    contrast, inner = _contrast(scene, far, work)
    todo = crop(job.todo, far.relative_to(job.box))
    free = dilated(inner & (contrast > int(outline)), 1).view(np.uint8)
    hole = job.box.relative_to(far)
    while (unreached := job.todo & (free[hole.slices] == 0)).any():
        y, x = divmod(int(unreached.argmax()), hole.width)
        cv2.floodFill(free, None, (hole.left + x, hole.top + y), (_REACHED,))
    return far, (free == _REACHED) | dilated(todo, 1)


def _contrast(scene: Scene, box: Box, work: Work) -> tuple[Array, Array]:
    """The range of the search image within 3 × 3 pixels, and where all of those are known."""

    def of_rows(rows: slice) -> Array:
        strip = Box(box.left, box.top + rows.start, box.right, box.top + rows.stop)
        wider = strip.grown(1).clipped(box)
        ranges = cv2.morphologyEx(scene.search_image(wider), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
        red, green, blue = cv2.split(ranges[strip.relative_to(wider).slices])
        return np.maximum(np.maximum(red, green), blue)

    return by_strips(of_rows, (box.height, box.width), work, np.uint8), ~dilated(~scene.known[box.slices], 1)
