"""The picture's planes and vanishing points, as the stages of one job need them. Points are in the crops' pixels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ...geometry.transforms import grid_of
from ...operations.corners import Corners
from ...pixels.types import Array
from ...region import Box
from ...structure.planes import Plane, find_perspective, plane_through
from ..surroundings.boundary import Boundary
from ..surroundings.crops import Crops

_FLATTEST = 0.04  # change of scale per hole size; plain shifts serve a flatter plane
_SUPPORT_OF_CORNERS = 0.8
_NODES = 8  # across the box, at which support is measured
_MARKS = 48


class HolePerspective(NamedTuple):
    planes: Sequence[Plane] = ()
    points: Array = np.zeros((0, 3))  # vanishing points
    support: Array = np.zeros((0, 0, 0), np.float32)  # (points, h, w), up to 1: how surely a cell's lines run to each
    marks: Array = np.zeros((0, 2))  # places beside the lines of the best plane, which show what it is made of

    @classmethod
    def found(cls, crops: Crops, boundary: Boundary, segments: Array, most: int) -> HolePerspective:
        found = find_perspective(segments, _places(crops, boundary), crops.size * crops.cell, most)
        if not found.points:
            return cls()
        nodes = (grid_of(Box(0, 0, _NODES, _NODES)).reshape(-1, 2) + 0.5) * 2 * crops.centre / _NODES
        support = [cv2.resize(each.reshape(_NODES, -1), boundary.hole.shape[::-1]) for each in found.support(nodes)]
        marks = _marks(segments, found.planes[0], 0.8 * crops.cell) if found.planes else np.zeros((0, 2))
        points = np.array([each.point for each in found.points])
        return cls(_slanted(found.planes, crops), points, np.array(support, np.float32), marks)

    @classmethod
    def given(cls, crops: Crops, boundary: Boundary, corners: Corners) -> HolePerspective:
        """From the corners of a rectangle on the plane, in the scene's pixels."""
        if not (plane := plane_through((np.array(corners) - crops.box[:2]) / crops.shrink, _places(crops, boundary))):
            return cls()
        support = np.full((2, *boundary.hole.shape), _SUPPORT_OF_CORNERS, np.float32)
        return cls(_slanted([plane], crops), plane.axes, support)


def _places(crops: Crops, boundary: Boundary) -> Array:
    """About 60 of the hole's cells."""
    return (np.argwhere(boundary.hole)[:: boundary.area // 60 | 1, ::-1] + 0.5) * crops.cell


def _slanted(planes: Sequence[Plane], crops: Crops) -> list[Plane]:
    return [plane for plane in planes if np.hypot(*plane.horizon[:2]) * crops.size * crops.cell > _FLATTEST]


def _marks(segments: Array, plane: Plane, beside: float) -> Array:
    count = max(round(_MARKS * min(plane.support / 2, 1)), 1)
    picked = segments[np.searchsorted(np.cumsum(plane.votes), (np.arange(count) + 0.5) / count * plane.votes.sum())]
    across = (picked[:, 1] - picked[:, 0])[:, ::-1] * (1, -1)
    across *= beside / np.hypot(*across.T)[:, None]
    return np.concatenate([picked.mean(axis=1) + side * across for side in (1, -1)])
