"""What of a selection goes along: all of one that hugs its thing, and of a loose one all that is not surely ground."""

import math

import cv2
import numpy as np

from ..given.overlays import length
from ..pixels.blur import blurred
from ..pixels.grids import crop, dilated
from ..pixels.regions import disc, opened, parts_of, parts_touching
from ..pixels.types import Array
from ..selection.circled import segmented
from ..selection.fringe import fringe_of
from ..selection.photo import Photo, mask_from_cells, mask_to_cells

_CELLS = 20_000  # in a part that is segmented, at most
_HUGGING = 0.6  # of an outline, that must have a fringe or lie on an edge
_EDGE = 4.0  # the range of colours within 3 × 3 pixels, on CIELAB's scale
_OVER_TEXTURE = 3.0
_OPEN = 0.25  # of an area's outline


def carried(photo: Photo, colors: Array, selected: Array, like_ground: Array) -> tuple[Array, Array]:
    """What goes along, and the surroundings within that.

    They look like the ground but may be a part of the thing after all, so they are blended rather than left behind.
    """
    contrast = length(cv2.morphologyEx(blurred(colors, 1), cv2.MORPH_GRADIENT, disc(1)).reshape(colors.shape))
    fringe, taken, loose = fringe_of(photo.pixels, photo.alpha, selected), selected.copy(), np.zeros_like(selected)
    for bounds, part in parts_of(selected):
        area = np.count_nonzero(part)
        box = bounds.grown(8 + math.isqrt(area) // 4).clipped(photo.box)
        at, part = box.slices, crop(part, box.relative_to(bounds))
        outline = dilated(part, 1) & ~selected[at]
        if area < 100 or not outline.any() or fringe[at][outline].mean() > _HUGGING:
            continue
        if (contrast[at][outline] > _EDGE + _OVER_TEXTURE * np.median(contrast[at][~selected[at]])).mean() <= _HUGGING:
            loose[at] |= part
            taken[at] &= ~part | _thing_in(photo.part(box), part, selected[at])
    return taken, _surroundings(taken & loose, like_ground, contrast < _EDGE)


def _thing_in(photo: Photo, part: Array, selected: Array) -> Array:
    """All of the part, if nothing stands out in it."""
    cell = math.ceil(math.sqrt(np.count_nonzero(part) / _CELLS))
    cells, outside = mask_to_cells(part, cell), ~mask_to_cells(selected, cell) & photo.visible(cell)
    if not (cells.any() and outside.any()):
        return part
    found = segmented(photo.colors(cell), cells, outside)
    return mask_from_cells(found, cell, part.shape) if found.sum() > 0.01 * cells.sum() else part


def _surroundings(loose: Array, like_ground: Array, is_smooth: Array) -> Array:
    """What lies at the outline and looks like the ground, or passes into it with no edge, as a cloud does."""
    outline, smooth = dilated(~loose, 1), opened(is_smooth, 2) & loose
    count, labels = cv2.connectedComponents(smooth.view(np.uint8))
    open_rim, rim = (np.bincount(labels[where], minlength=count) for where in (outline, dilated(~smooth, 1)))
    return parts_touching(
        (opened(like_ground, 2) & loose) | (smooth & np.take(open_rim > _OPEN * rim, np.asarray(labels, int))), outline
    )
