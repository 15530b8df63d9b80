"""Each masked thing is looked at alone, in cells, and what is found is brought back to pixels."""

import math

import numpy as np

from ...pixels.grids import crop
from ...pixels.masks import grow
from ...pixels.regions import closed, parts_of
from ...pixels.types import Array
from ...region import Box, hole_bounds
from ..photo import Photo, mask_from_cells, mask_to_cells
from .leftovers import attachments_in, leftovers_in
from .shadow import shadow_behind, shadow_on_floor
from .surroundings import Surroundings

_FINE, _COARSE = 340, 220  # cells along a thing's longer side, at most; a shadow on the floor may be very thin
_MIN_SIDE = 12  # pixels; a speck casts no shadow


def belongings_of(photo: Photo, mask: Array, only_attachments: bool = False) -> Array:
    """(H, W) bool, with a margin. It may overlap the mask."""
    found = np.zeros(mask.shape, bool)
    for bounds, pixels in parts_of(mask):
        if (side := max(bounds.width, bounds.height)) < _MIN_SIDE:
            continue
        reach = hole_bounds(bounds, margin=0, shadow=True)
        floor, near = Box(reach.left, bounds.top, reach.right, bounds.bottom + side), bounds.grown(2 * side // 3)
        searches = (shadow_on_floor, floor, _FINE), (shadow_behind, near, _COARSE), (leftovers_in, near, _COARSE)
        for find, box, cells in [(attachments_in, near, _COARSE)] if only_attachments else searches:
            box, cell = box.clipped(photo.box), math.ceil(side / cells)
            part, thing = photo.part(box), mask_to_cells(crop(pixels, box.relative_to(bounds)), cell)
            scene = Surroundings(part.unit(cell), thing, mask_to_cells(mask[box.slices], cell) | ~part.visible(cell))
            if thing.any() and scene.clear.any() and (added := find(scene)).any():
                # What is found is joined to the mask, across the fringe between them.
                gap = 2 * round(scene.touch)
                added = closed(added | thing, gap) & grow(added, gap)
                found[box.slices] |= mask_from_cells(added, cell, part.pixels.shape) & part.visible()
    return found
