"""Finding the people and things that are in the picture, but not in most other frames of its scene."""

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
from .intruders import rarity
from .overlays import Overlay, Underlay, difference

_CELLS = 500_000
_SURFACES = 4
_RARER = 0.05  # the `rarity` by which the picture's colour must exceed a frame's
_FAINT = 0.55  # of the usual tolerance: a shadow or a camouflaged part counts if it hangs on a clear one


def passers_by(picture: Picture, frames: Sequence[OtherPhoto], work: Work) -> Array:
    """(H, W) bool: where more of the frames agree with each other than with the picture, and a margin."""
    visible = picture.visible
    levels = Levels.of(picture.lead, visible, picture.has_alpha, True)
    under = Underlay.of(picture, visible, Box.of_shape(picture.shape), levels, _CELLS)
    surfaces = work.map(lambda frame: under.overlays(frame, _SURFACES), frames)
    overlays = [each[0] for each in surfaces]
    misfits = [_least_misfit(each) for each in surfaces]
    support = _support(overlays)

    def outvoted(tolerance: float) -> Array:
        own = 1 + sum(overlay.shown & (misfit < tolerance) for overlay, misfit in zip(overlays, misfits, strict=True))
        return np.max(support * (np.array(misfits) >= tolerance), axis=0) > own

    clear = opened(closed(outvoted(1), 1), 2)
    # Where two frames have somebody in one spot the vote fails, and half a person would stay. Rarer colours decide.
    calm = under.known & (np.max(misfits, axis=0) < 1)
    own, *others = (rarity(colors, calm) for colors in (under.colors, *(each.colors for each in overlays)))
    rarer = np.any((np.array(misfits) >= 1) & (own > np.array(others) + _RARER), axis=0)
    found = parts_touching(clear | opened(closed(outvoted(_FAINT) | rarer, 1), 1), clear)
    margin = 2 + math.isqrt(found.size) // 250
    return mask_from_cells(grow(closed(found, 2 * margin), margin), under.cell, picture.shape) & visible


def _least_misfit(overlays: list[Overlay]) -> Array:
    """Over one frame's surfaces, since what parallax has only shifted is still the same thing."""
    return np.min([overlays[0].misfit, *(np.where(each.shown, each.misfit, np.inf) for each in overlays)], axis=0)


def _support(overlays: list[Overlay]) -> Array:
    """(K, h, w): how many of the frames show what each shows."""
    support = np.array([overlay.shown for overlay in overlays], np.int32)
    for (index, one), (other_index, other) in itertools.combinations(enumerate(overlays), 2):
        alike = difference(one.colors, other.colors) < min(one.tolerance, other.tolerance)
        support[[index, other_index]] += one.shown & other.shown & alike
    return support
