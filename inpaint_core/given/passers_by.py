"""Who is in the picture but not in most of its other frames."""

import math
from collections.abc import Sequence

import numpy as np

from ..holes.surroundings.levels import Levels
from ..holes.surroundings.other_photo import OtherPhoto
from ..pixels.masks import grow
from ..pixels.picture import Picture
from ..pixels.types import Array
from ..region import Box
from ..runtime.work import Work
from ..selection.photo import closed, mask_from_cells, opened, parts_touching
from .overlays import Underlay, difference

_CELLS = 500_000
_FAINT = 0.55  # of the usual tolerance: a shadow or a camouflaged part counts if it hangs on a clear one


def passers_by(picture: Picture, frames: Sequence[OtherPhoto], work: Work) -> Array:
    """(H, W) bool: where more of the frames agree with each other than with the picture, and a berth."""
    visible = np.ones(picture.shape, bool) if picture.alpha is None else picture.alpha > 0
    levels = Levels.of(picture.lead, visible, picture.has_alpha, True)
    under = Underlay.of(picture, visible, Box.of_shape(picture.shape), levels, _CELLS)
    overlays = work.map(lambda frame: under.overlays(frame, 1)[0], frames)
    support = np.array([overlay.shown for overlay in overlays], np.int32)
    for index, one in enumerate(overlays):
        for earlier, other in enumerate(overlays[:index]):
            tolerance = min(one.tolerance, other.tolerance)
            support[[index, earlier]] += one.shown & other.shown & (difference(one.colors, other.colors) < tolerance)

    def outvoted(tolerance: float) -> Array:
        own = 1 + sum(overlay.shown & (overlay.misfit < tolerance) for overlay in overlays)
        rivals = [votes * (overlay.misfit >= tolerance) for votes, overlay in zip(support, overlays, strict=True)]
        return np.max(rivals, axis=0) > own

    clear = opened(closed(outvoted(1), 1), 2)
    found = parts_touching(clear | opened(closed(outvoted(_FAINT), 1), 1), clear)
    berth = 2 + math.isqrt(found.size) // 250
    return mask_from_cells(grow(closed(found, 2 * berth), berth), under.cell, picture.shape) & visible
