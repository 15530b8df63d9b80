"""The small things that a hole's outline cuts off, such as a bag or an arm. They occur only once near it."""

import cv2
import numpy as np

from ...pixels.grids import dilated
from ...pixels.types import Array
from ..surroundings.boundary import Boundary
from ..surroundings.crops import Crops
from .places import SCALES, Places

_LEFTOVER, _OVER_USUAL = 16.0, 2.5  # how unique a leftover is, by itself and against the median place
_SAME_COLOR = 8.0  # on about CIELAB's scale
_LARGEST = 0.6  # of the hole's area


def find_leftovers(places: Places, crops: Crops, boundary: Boundary) -> Array | None:
    """On the source's cells: the small, thick and unique parts that touch the hole and not the source's edge."""
    some = places.uniqueness[::2, ::2][places.valid[::2, ::2]]
    if not len(some) or places.uniqueness.max() <= (least := max(_LEFTOVER, _OVER_USUAL * float(np.median(some)))):
        return None
    is_unique = places.to_cells(places.uniqueness) > least
    thick = cv2.morphologyEx(is_unique.view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    _, labels, stats, _ = cv2.connectedComponentsWithStats(thick)
    parts, kept = np.asarray(labels, np.int32), np.zeros(len(stats), bool)
    kept[parts[crops.on_source(dilated(boundary.hole, 3).view(np.uint8)) > 0]] = True
    kept[np.concatenate([[0], parts[0], parts[-1], parts[:, 0], parts[:, -1]])] = False
    kept &= stats[:, cv2.CC_STAT_AREA] < _LARGEST * boundary.area
    for part in np.flatnonzero(kept):
        kept[part] = _has_own_color(parts == part, *crops.source_cells)
    return dilated(kept[parts], 2) if kept.any() else None


def _has_own_color(part: Array, planes: Array, known: Array) -> bool:
    """Whether most of its colour is in it. The end of a snowfield looks unique too, but goes on."""
    colors = planes[:3].transpose(1, 2, 0) * SCALES[:3]
    valid, near = known > 0.7, dilated(part, 3)
    if not len(own := colors[part & valid]):
        return False
    # A small part takes in some of its surroundings, so its colour is that of a cell which is unlike them.
    apart = np.square(own - colors[near & valid].mean(axis=0)).sum(axis=1)
    color = own[apart.argsort(kind="stable")[len(own) * 9 // 10]]
    alike = valid & (np.square(colors - color).sum(axis=2) < _SAME_COLOR**2)
    return bool(2 * np.count_nonzero(alike & near) > np.count_nonzero(alike))
