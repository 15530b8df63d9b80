"""Who is in the picture but not in most of its other frames."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ..holes.surroundings.levels import Levels
from ..holes.surroundings.other_photo import OtherPhoto
from ..pixels.masks import grow
from ..pixels.picture import Picture
from ..pixels.regions import closed, opened, parts_touching
from ..pixels.types import Array
from ..region import Box
from ..runtime.work import Work
from ..selection.photo import mask_from_cells
from .intruders import strangeness
from .overlays import Overlay, Underlay, difference

_CELLS = 500_000
_SURFACES = 4
_STRANGER = 0.05
_FAINT = 0.55  # of the usual tolerance: a shadow or a camouflaged part counts if it hangs on a clear one


def passers_by(picture: Picture, frames: Sequence[OtherPhoto], work: Work) -> Array:
    """(H, W) bool: where more of the frames agree with each other than with the picture, and a berth."""
    visible = np.ones(picture.shape, bool) if picture.alpha is None else picture.alpha > 0
    levels = Levels.of(picture.lead, visible, picture.has_alpha, True)
    under = Underlay.of(picture, visible, Box.of_shape(picture.shape), levels, _CELLS)
    surfaces = work.map(lambda frame: under.overlays(frame, _SURFACES), frames)
    overlays = [each[0] for each in surfaces]
    # What parallax has only shifted is still the same thing.
    misfits = [
        np.min([np.where(one.shown | (one is each[0]), one.misfit, np.inf) for one in each], 0) for each in surfaces
    ]
    support = _support(overlays)

    def outvoted(tolerance: float) -> Array:
        own = 1 + sum(overlay.shown & (misfit < tolerance) for overlay, misfit in zip(overlays, misfits, strict=True))
        return np.max(support * (np.array(misfits) >= tolerance), axis=0) > own

    clear = opened(closed(outvoted(1), 1), 2)
    # Where two frames have somebody in one spot the vote fails, and half a person would stay. The colours tell then.
    calm = under.known & (np.max(misfits, axis=0) < 1)
    own, *others = (strangeness(colors, calm) for colors in (under.colors, *(each.colors for each in overlays)))
    stranger = np.any((np.array(misfits) >= 1) & (own > np.array(others) + _STRANGER), axis=0)
    found = parts_touching(clear | opened(closed(outvoted(_FAINT) | stranger, 1), 1), clear)
    berth = 2 + math.isqrt(found.size) // 250
    return mask_from_cells(grow(closed(found, 2 * berth), berth), under.cell, picture.shape) & visible


def _support(overlays: list[Overlay]) -> Array:
    """(K, h, w): how many of the frames show what each shows."""
    support = np.array([overlay.shown for overlay in overlays], np.int32)
    for (index, one), (other_index, other) in itertools.combinations(enumerate(overlays), 2):
        alike = difference(one.colors, other.colors) < min(one.tolerance, other.tolerance)
        support[[index, other_index]] += one.shown & other.shown & alike
    return support
