"""What occurs only once near a hole. Unlike an outline, that also tells a thing which the hole touches.

Places are compared by their colour and detail and by the colour around them, at about CIELAB's scale.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ...geometry.transforms import translation
from ...pixels.grids import dilated
from ...pixels.types import Array
from ..lines.crossings import Crossing
from ..surroundings.boundary import Boundary
from ..surroundings.crops import Crops

_SCALES = np.array([0.7, 2, 2, 0.7, 1, 1, 0.5, 0.7, 0.7], np.float32)  # of the planes; hue tells more than shade
_PLACES, _OTHERS = 2500, 300  # each of so many is compared with so many
_OWN = 0.55, 1.4  # hole sizes, across and down: a place so near may be the same thing
_HEIGHT = 45.0  # the difference that a hole size up or down counts as
_FAINT, _SURE = 7.0, 15.0
_BAND = 0.25  # hole sizes
_BODY = 0.18  # hole sizes; the least thickness of a thing
_LEFTOVER, _OVER_USUAL = 16.0, 2.5  # how unique a leftover is, by itself and against the median place
_SAME_COLOR = 8.0
_LARGEST_LEFTOVER = 0.6  # of the hole's area


class Singularity(NamedTuple):
    """On the source's cells."""

    share: Array  # from 0 to 1: how unlike both the rest of the picture and the boundary at its own height each is
    leftovers: Array  # bool: small things that the hole's outline cuts off, such as a bag or an arm

    @classmethod
    def of(cls, crops: Crops, boundary: Boundary) -> Singularity | None:
        """None if too little is known."""
        planes, known = crops.source_cells
        step = max(round((known.size / _PLACES) ** 0.5), 2)
        size, unit = (-(-known.shape[1] // step), -(-known.shape[0] // step)), crops.size / step
        weight = cv2.resize(known, size, interpolation=cv2.INTER_AREA)[..., None]
        sums = np.dstack([cv2.resize(plane * known, size, interpolation=cv2.INTER_AREA) for plane in planes]) * _SCALES
        around = cv2.GaussianBlur(np.dstack([sums[..., :3], weight]), (0, 0), 0.1 * unit)
        valid = weight[..., 0] > 0.5
        if np.count_nonzero(valid) < 50 or len(boundary.cells) < boundary.area + 3:
            return None
        values = np.hstack([sums[valid] / weight[valid], around[valid][:, :3] / around[valid][:, 3:]])
        places = (np.argwhere(valid)[:, ::-1] + 0.5).astype(np.float32) / np.float32(unit)

        def on_cells(found: Array) -> Array:
            grid = np.zeros(valid.shape, np.float32)
            grid[valid] = found
            return cv2.resize(grid, known.shape[::-1])

        unique, foreign = _uniqueness(values, places), _foreignness(values, places, crops, boundary, step)
        # An edge between two common materials may be singular too, but it is thin.
        body = np.ones((round(_BODY * crops.size) | 1,) * 2, np.uint8)
        share = cv2.blur(cv2.morphologyEx(on_cells(np.sqrt(unique * foreign)), cv2.MORPH_OPEN, body), (5, 5))
        is_unique = on_cells(unique) > max(_LEFTOVER, _OVER_USUAL * float(np.median(unique)))
        return cls(((share - _FAINT) / (_SURE - _FAINT)).clip(0, 1), _cut_off(is_unique, crops, boundary))

    def beside(self, crossings: Sequence[Crossing], crops: Crops) -> Array:
        """The share, without the bands along these lines. What runs through the hole is background."""
        share = self.share.copy()
        for line in crossings:
            ends = line.ends + crops.home / crops.cell + line.axes[0] * [[-crops.size], [crops.size]]
            start, end = np.rint(ends).astype(int).tolist()
            cv2.line(share, start, end, (0,), round(_BAND * crops.size))
        return share

    def at_boundary(self, crops: Crops, boundary: Boundary) -> Array:
        """The leftovers, on the boundary's cells."""
        shift = translation(*-crops.home / crops.cell)[:2]
        return cv2.warpAffine(self.leftovers.view(np.uint8), shift, boundary.hole.shape[::-1]) > 0


def _uniqueness(values: Array, places: Array) -> Array:
    """Each place's distance from the most alike of those that lie far from it."""
    others, scaled = np.random.default_rng(0).permutation(len(values))[:_OTHERS], places / np.array(_OWN, np.float32)
    is_own = _squared_distances(scaled, scaled[others]) < 1
    least = (_squared_distances(values, values[others]) + is_own * np.float32(1e9)).min(axis=1)
    return np.sqrt(least.clip(0) * (least < 1e8))


def _foreignness(values: Array, places: Array, crops: Crops, boundary: Boundary, step: int) -> Array:
    """Each place's distance from the most alike cell of the hole's rim, at about its own height."""
    rim = boundary.cells[boundary.area :]
    sums = np.dstack([*boundary.planes[:5], np.ones_like(boundary.weight)]) * boundary.known[..., None]
    sums = cv2.GaussianBlur(sums, (0, 0), 0.45 * step).reshape(-1, 6)[rim]
    heights = ((rim // boundary.hole.shape[1] + crops.home[1] / crops.cell) / crops.size).astype(np.float32)
    on_rim = np.column_stack([sums[:, :5] / sums[:, 5:] * _SCALES[:5], heights * _HEIGHT])
    own = np.column_stack([values[:, :5], places[:, 1].clip(heights.min(), heights.max()) * _HEIGHT])
    return np.sqrt(_squared_distances(own, on_rim[::2]).min(axis=1).clip(0))


def _cut_off(is_unique: Array, crops: Crops, boundary: Boundary) -> Array:
    """Its small, thick parts that touch the hole and not the source's edge, and the cells around them."""
    thick = cv2.morphologyEx(is_unique.view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    _, labels, stats, _ = cv2.connectedComponentsWithStats(thick)
    around, parts = dilated(boundary.hole, 3).view(np.uint8), np.asarray(labels, np.int32)
    near = cv2.warpAffine(around, translation(*crops.home / crops.cell)[:2], thick.shape[::-1]) > 0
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


def _squared_distances(ones: Array, others: Array) -> Array:
    distances = ones @ (-2 * others.T)
    distances += np.square(others).sum(axis=1)
    distances += np.square(ones).sum(axis=1)[:, None]
    return distances
