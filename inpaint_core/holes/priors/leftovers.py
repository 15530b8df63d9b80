"""The small things that a hole's outline cuts off, such as a bag or an arm. They occur only once near it.

Places are compared by their colour and detail and by the colour around them, at about CIELAB's scale.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ...pixels.grids import dilated
from ...pixels.types import Array
from ...runtime.kernels import kernel
from ..surroundings.boundary import Boundary
from ..surroundings.crops import Crops

_SCALES = np.array([0.7, 2, 2, 0.7, 1, 1, 0.5, 0.7, 0.7], np.float32)  # of the planes; hue tells more than shade
_PLACES, _OTHERS = 2500, 300  # each of so many is compared with so many
_OWN = 0.55, 1.4  # hole sizes, across and down: a place so near may be the same thing
_LEFTOVER, _OVER_USUAL = 16.0, 2.5  # how unique a leftover is, by itself and against the median place
_SAME_COLOR = 8.0
_LARGEST_LEFTOVER = 0.6  # of the hole's area


class Singular(NamedTuple):
    """On the source's cells."""

    uniqueness: Array  # the distance from the most alike of the places that lie far from each
    leftovers: Array  # bool

    @classmethod
    def of(cls, crops: Crops, boundary: Boundary) -> "Singular":
        unique = _uniqueness(crops)
        return cls(unique, _cut_off(unique, crops, boundary))


def _uniqueness(crops: Crops) -> Array:
    planes, known = crops.source_cells
    step = max(round((known.size / _PLACES) ** 0.5), 2)
    size, unit = (-(-known.shape[1] // step), -(-known.shape[0] // step)), crops.size / step
    weight = cv2.resize(known, size, interpolation=cv2.INTER_AREA)[..., None]
    sums = np.dstack([cv2.resize(plane * known, size, interpolation=cv2.INTER_AREA) for plane in planes]) * _SCALES
    around = cv2.GaussianBlur(np.dstack([sums[..., :3], weight]), (0, 0), 0.1 * unit)
    valid = weight[..., 0] > 0.5
    if np.count_nonzero(valid) < 50:
        return np.zeros_like(known)
    values = np.hstack([sums[valid] / weight[valid], around[valid][:, :3] / around[valid][:, 3:]])
    places = (np.argwhere(valid)[:, ::-1] / (unit * np.array(_OWN))).astype(np.float32)
    others = np.random.default_rng(0).permutation(len(values))[:_OTHERS]
    grid = np.zeros(valid.shape, np.float32)
    grid[valid] = _nearest_far(values, places, values[others].T.copy(), places[others].T.copy())
    return cv2.resize(grid, known.shape[::-1])


def _cut_off(unique: Array, crops: Crops, boundary: Boundary) -> Array:
    """The small, thick and `unique` parts that touch the hole and not the source's edge."""
    some = unique[::4, ::4][crops.source_cells[1][::4, ::4] > 0.5]
    is_unique = unique > max(_LEFTOVER, _OVER_USUAL * float(np.median(some)) if len(some) else 0)
    thick = cv2.morphologyEx(is_unique.view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    _, labels, stats, _ = cv2.connectedComponentsWithStats(thick)
    parts = np.asarray(labels, np.int32)
    near = crops.on_source(dilated(boundary.hole, 3).view(np.uint8)) > 0
    kept = np.zeros(len(stats), bool)
    kept[parts[near]] = True
    kept[np.concatenate([[0], parts[0], parts[-1], parts[:, 0], parts[:, -1]])] = False
    kept &= stats[:, cv2.CC_STAT_AREA] < _LARGEST_LEFTOVER * boundary.area
    for part in np.flatnonzero(kept):
        kept[part] = _has_own_color(parts == part, *crops.source_cells)
    return dilated(kept[parts], 2)


def _has_own_color(part: Array, planes: Array, known: Array) -> bool:
    """Whether most of its colour is in it. The end of a snowfield looks unique too, but goes on."""
    colors = planes[:3].transpose(1, 2, 0) * _SCALES[:3]
    valid, near = known > 0.7, dilated(part, 3)
    if not len(own := colors[part & valid]):
        return False
    # A small part takes in some of its surroundings, so its colour is that of a cell which is unlike them.
    apart = np.square(own - colors[near & valid].mean(axis=0)).sum(axis=1)
    color = own[apart.argsort(kind="stable")[len(own) * 9 // 10]]
    alike = valid & (np.square(colors - color).sum(axis=2) < _SAME_COLOR**2)
    return bool(2 * np.count_nonzero(alike & near) > np.count_nonzero(alike))


@kernel
def _nearest_far(values: Array, places: Array, others: Array, their_places: Array) -> Array:
    """Each row's distance from the nearest column of `others` whose place is over 1 away; 0 if there is none."""
    nearest, squared = np.empty(len(values), np.float32), np.empty(others.shape[1], np.float32)
    for row in range(len(values)):
        x, y = places[row, 0], places[row, 1]
        for i in range(len(squared)):
            squared[i] = np.float32(1e9) * ((their_places[0, i] - x) ** 2 + (their_places[1, i] - y) ** 2 < 1)
        for plane in range(len(others)):
            value = values[row, plane]
            for i in range(len(squared)):
                squared[i] += (others[plane, i] - value) ** 2
        least = np.float32(1e9)
        for each in squared:
            least = min(least, each)
        nearest[row] = np.sqrt(least) if least < 1e9 else 0
    return nearest
