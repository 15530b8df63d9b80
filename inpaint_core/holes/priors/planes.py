"""The planes near a hole, each from two vanishing points (Pavić et al., 2006; Huang et al., 2014).

Inside this file, lengths are in hole sizes from the middle of the hole's box.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ...geometry.transforms import Transform, grid_of
from ...operations.corners import Corners
from ...pixels.types import Array
from ...region import Box
from ...structure.vanishing import VanishingPoint, vanishing_points
from ..surroundings.boundary import Boundary
from ..surroundings.crops import Crops

_FALL_OFF = 0.5  # of a line's weight with its distance from the hole
_NEAR = 0.45  # lines this near a cell tell which plane it lies on
_POINTS = 4
_LONE = 0.15  # what a family of lines with no partner counts for
_FLATTEST, _STEEPEST = 0.04, 2.5  # change of scale per length; a flatter plane is served by plain shifts
_LEAST_SUPPORT, _LEAST_SHARE = 0.5, 0.35  # in lengths of line near a cell, and against the best plane's
_CHANCE = 0.05  # the sway that a family of lines gets in foliage
_MARKS = 48


class Plane(NamedTuple):
    horizon: (
        Array  # its vanishing line in the crops' fine pixels, which gives its scale: 1 at the anchor, 0 on the line
    )
    anchor: Array  # the x, y of a point on it, in or near the hole
    support: float  # the length of its lines near a cell of the hole


class Perspective(NamedTuple):
    planes: Sequence[Plane] = ()
    points: Array = np.zeros((0, 3))  # vanishing points, homogeneous, in the crops' fine pixels
    sway: Array = np.zeros((0, 0, 0), np.float32)  # (points, h, w), up to 1: how surely a cell's lines run to each
    marks: Array = np.zeros((0, 2))  # x, y beside the lines of the best plane: they show what it is made of


def find_perspective(crops: Crops, boundary: Boundary, segments: Array, most: int) -> Perspective:
    segments = (segments - crops.centre) / (crops.size * crops.cell)
    if len(segments) < 8:
        return Perspective()
    middles, cells = segments.mean(axis=1), _hole_cells(crops, boundary)
    squared = np.square(cells[:, None, :2] - middles).sum(axis=2)
    weights = np.exp(-np.sqrt(squared.min(axis=0)) / _FALL_OFF)
    points = vanishing_points(segments, weights, _POINTS)
    near = np.exp(squared / (-2 * _NEAR**2))
    found: list[tuple[float, Array, Array, Array]] = []
    for line, density, votes in sorted(_horizons(points, near), key=lambda each: -each[1].mean()):
        side = cells @ line
        density = density * (side * (side @ density) > 0)  # a plane lies on one side of its horizon
        anchor = np.average(cells, axis=0, weights=density**2 + 1e-12)
        line = line / (line @ anchor + 1e-12)
        slope = np.hypot(*line[:2])
        if slope < _STEEPEST and all(np.hypot(*(line - other[1])[:2]) > 0.08 + 0.1 * slope for other in found):
            found.append((float(density.mean()), line, anchor, votes))
    found = [each for each in found[:most] if each[0] > max(_LEAST_SUPPORT, _LEAST_SHARE * found[0][0])]
    to_pixels, marks = _to_pixels(crops), np.zeros((0, 2))
    if found:
        marks = _marks(segments, found[0][3], round(_MARKS * min(found[0][0] / 2, 1)), 0.8 / crops.size)
    return Perspective(
        [plane for support, line, anchor, _ in found if (plane := _plane(to_pixels, line, anchor, support))],
        np.array([to_pixels @ each.point for each in points]).reshape(-1, 3),
        _sway(crops, segments, weights, points),
        marks @ to_pixels[:2, :2] + to_pixels[:2, 2],
    )


def given_perspective(corners: Corners, crops: Crops, boundary: Boundary) -> Perspective:
    """From the corners of a rectangle on the plane, in the scene's pixels."""
    to_pixels = _to_pixels(crops)
    fine = np.column_stack([(np.array(corners) - crops.box[:2]) / crops.shrink, np.ones(4)])
    a, b, c, d = fine @ np.linalg.inv(to_pixels).T
    points = np.array([np.cross(np.cross(a, b), np.cross(d, c)), np.cross(np.cross(a, d), np.cross(b, c))])
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    line, cells = np.cross(*points), _hole_cells(crops, boundary)
    on_plane = (cells @ line) * (a @ line) > 0
    if not on_plane.any():
        return Perspective()
    anchor = cells[on_plane].mean(axis=0)
    plane = _plane(to_pixels, line / (line @ anchor), anchor, np.inf)
    sway = np.full((2, *boundary.hole.shape), 0.8, np.float32)
    return Perspective([plane] if plane else [], points @ to_pixels.T, sway)


def _to_pixels(crops: Crops) -> Transform:
    size, (x, y) = crops.size * crops.cell, crops.centre
    return np.array([[size, 0, x], [0, size, y], [0, 0, 1]])


def _hole_cells(crops: Crops, boundary: Boundary) -> Array:
    """(N, 3): some of them, homogeneous."""
    cells = np.argwhere(boundary.hole)[:: int(boundary.size**2) // 150 | 1, ::-1]
    return np.column_stack(
        [((cells + 0.5) * crops.cell - crops.centre) / (crops.size * crops.cell), np.ones(len(cells))]
    )


def _plane(to_pixels: Transform, line: Array, anchor: Array, support: float) -> Plane | None:
    is_flat = np.hypot(*line[:2]) <= _FLATTEST
    return None if is_flat else Plane(line @ np.linalg.inv(to_pixels), (to_pixels @ anchor)[:2], support)


def _horizons(points: Sequence[VanishingPoint], near: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Each possible plane's vanishing line, its evidence at each of the hole's cells, and its segments' votes."""
    for one, other in itertools.combinations(points, 2):
        density = np.sqrt((near @ one.votes) * (near @ other.votes))
        yield np.cross(one.point, other.point), density, one.votes + other.votes
    # A lone family lies on a wall whose uprights, or on a floor whose rows, do not converge.
    for each, axis in itertools.product(points[:2], np.eye(3)[:2]):
        yield np.cross(each.point, axis), _LONE * (near @ each.votes), each.votes


def _sway(crops: Crops, segments: Array, weights: Array, points: Sequence[VanishingPoint]) -> Array:
    """A family holds sway where it has many lines, and a large share of all lines."""
    height, width = (side // crops.cell for side in crops.todo.shape)
    nodes = (grid_of(Box(0, 0, 8, 8)).reshape(-1, 1, 2) - 3.5) * crops.centre / (4 * crops.size * crops.cell)
    near = np.exp(np.square(nodes - segments.mean(axis=1)).sum(axis=2) / (-2 * _NEAR**2))
    total = near @ (weights * np.hypot(*(segments[:, 1] - segments[:, 0]).T))
    sway = [
        np.maximum(own / (total + 1) * own / (own + 0.5) - _CHANCE, 0) for own in (near @ each.votes for each in points)
    ]
    return np.array([cv2.resize(each.reshape(8, 8), (width, height)) for each in sway], np.float32).reshape(
        -1, height, width
    )


def _marks(segments: Array, votes: Array, count: int, beside: float) -> Array:
    picked = segments[np.searchsorted(np.cumsum(votes), (np.arange(count) + 0.5) / max(count, 1) * votes.sum())]
    across = (picked[:, 1] - picked[:, 0])[:, ::-1] * (1, -1)
    across *= beside / np.hypot(*across.T)[:, None]
    return np.concatenate([picked.mean(axis=1) + side * across for side in (1, -1)])
