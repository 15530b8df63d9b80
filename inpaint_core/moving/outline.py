"""Which pixels of a selection are moved: all of a tight one, and of a loose one all that is not surely ground."""

import cv2
import numpy as np

from ..pixels.blur import blurred
from ..pixels.features import length
from ..pixels.grids import dilated
from ..pixels.regions import components, disc, opened, parts_touching
from ..pixels.types import Array
from ..selection.circled import parts_with_ground, thing_in_part
from ..selection.fringe import fringe_of
from ..selection.photo import Photo

_TIGHT = 0.6  # a selection is tight if this share of its outline has a fringe or lies on an edge
# At an edge, the range of colours in 3 × 3 pixels is over this on CIELAB's scale, plus so many times the ground's.
_EDGE, _OVER_TEXTURE = 4.0, 3.0
_OPEN = 0.25  # a smooth area is ground if this share of its rim lies on the selection's outline


def carried(photo: Photo, colors: Array, selected: Array, like_ground: Array) -> tuple[Array, Array]:
    """What is moved, and the part of that which looks like ground.

    That may be a part of the thing after all, so it is blended into the new ground rather than left behind.
    """
    contrast = length(cv2.morphologyEx(blurred(colors, 1), cv2.MORPH_GRADIENT, disc(1)).reshape(colors.shape))
    fringe, taken, loose = fringe_of(photo.pixels, photo.alpha, selected), selected.copy(), np.zeros_like(selected)
    for box, part in parts_with_ground(selected):
        at = box.slices
        outline = dilated(part, 1) & ~selected[at]
        if np.count_nonzero(part) < 100 or not outline.any() or fringe[at][outline].mean() > _TIGHT:
            continue
        if (contrast[at][outline] > _EDGE + _OVER_TEXTURE * np.median(contrast[at][~selected[at]])).mean() <= _TIGHT:
            loose[at] |= part
            taken[at] &= ~part | thing_in_part(photo.part(box), part, selected[at])
    return taken, _surroundings(taken & loose, like_ground, contrast < _EDGE)


def _surroundings(loose: Array, like_ground: Array, is_smooth: Array) -> Array:
    """What lies at the outline and looks like the ground, or passes into it with no edge, as a cloud does."""
    outline, smooth = dilated(~loose, 1), opened(is_smooth, 2) & loose
    labels, stats = components(smooth)
    open_rim, rim = (np.bincount(labels[where], minlength=len(stats)) for where in (outline, dilated(~smooth, 1)))
    return parts_touching((opened(like_ground, 2) & loose) | (smooth & (open_rim > _OPEN * rim)[labels]), outline)
