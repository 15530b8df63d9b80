"""The planes at some part of a picture, each from two vanishing points (Pavić et al., 2006; Huang et al., 2014).

Points and lines are homogeneous. Lengths of line are in units of that part's size.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..geometry.transforms import Transform, from_unit, translation
from ..operations.corners import Corners
from ..pixels.types import Array
from .vanishing import VanishingPoint, vanishing_points

_FALL_OFF = 0.5  # sizes; a segment's weight falls by e over this distance
_NEAR = 0.45  # sizes; segments this near a place tell which plane it lies on
_POINTS = 4
_FEWEST_SEGMENTS = 8
_LONE = 0.15  # the weight of a plane that has one vanishing point only
_STEEPEST = 2.5  # change of scale per size
_LEAST_SUPPORT, _LEAST_SHARE = 0.5, 0.35  # of a plane: by itself, and against the best one's
_CHANCE = 0.05  # the support that a vanishing point gets in foliage


class Plane(NamedTuple):
    horizon: Array  # its vanishing line, scaled so that it gives the plane's scale: 1 at the anchor, 0 on the line
    anchor: Array  # the x, y of a point on it
    axes: Array  # (2, 3): its two vanishing points
    support: float  # the length of its lines near a typical place
    votes: Array  # each segment's weight, if it lies on the plane

    @property
    def rectify(self) -> Transform:
        """To a view in which its parallel lines are parallel. Near the anchor, which goes to 0, nothing changes."""
        return np.vstack([translation(*-self.anchor)[:2], self.horizon])


class Perspective(NamedTuple):
    planes: Sequence[Plane]  # the surest first
    points: Sequence[VanishingPoint]
    middles: Array  # of the segments
    lengths: Array  # likewise, weighted
    size: float

    def support(self, places: Array) -> Array:
        """(points, N), up to 1: how strongly the segments near each of these places support each vanishing point."""
        near = np.exp(_squared_distances(places, self.middles) / (-2 * (_NEAR * self.size) ** 2))
        own = np.array([near @ each.votes for each in self.points]).reshape(-1, len(places))
        return np.maximum(own / (near @ self.lengths + 1) * own / (own + 0.5) - _CHANCE, 0)


def find_perspective(segments: Array, places: Array, size: float, most: int) -> Perspective:
    """From (N, 2, 2) `segments`, at the part of the picture that a few (M, 2) `places` cover. All are in pixels."""
    to_pixels, middles = from_unit(size, places.mean(axis=0)), segments.mean(axis=1)
    segments, places = ((each - to_pixels[:2, 2]) / size for each in (segments, places))
    apart = _squared_distances(places, segments.mean(axis=1))
    near, weights = np.exp(apart / (-2 * _NEAR**2)), np.exp(np.sqrt(apart.min(axis=0)) / -_FALL_OFF)
    points = vanishing_points(segments, weights, _POINTS) if len(segments) >= _FEWEST_SEGMENTS else []
    planes: list[Plane] = []
    for axes, density, votes in sorted(_pairs(points, near), key=lambda each: -each[1].mean()):
        plane = _plane(axes, places, density, votes)
        slope = np.hypot(*plane.horizon[:2])
        is_new = all(np.hypot(*(plane.horizon - other.horizon)[:2]) > 0.08 + 0.1 * slope for other in planes)
        if slope < _STEEPEST and is_new:
            planes.append(plane)
        if len(planes) == most:
            break
    planes = [each for each in planes if each.support > max(_LEAST_SUPPORT, _LEAST_SHARE * planes[0].support)]
    return Perspective(
        [_moved(plane, to_pixels) for plane in planes],
        [each._replace(point=to_pixels @ each.point) for each in points],
        middles,
        weights * np.hypot(*(segments[:, 1] - segments[:, 0]).T),
        size,
    )


def plane_through(corners: Corners | Array, places: Array) -> Plane | None:
    """The plane of a rectangle with these corners; None if all of `places` lie beyond its horizon."""
    a, b, c, d = np.column_stack([corners, np.ones(4)])
    axes = np.array([np.cross(np.cross(a, b), np.cross(d, c)), np.cross(np.cross(a, d), np.cross(b, c))])
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    line = np.cross(*axes)
    on_plane = (places @ line[:2] + line[2]) * (a @ line) > 0
    return _plane(axes, places, on_plane, np.zeros(0))._replace(support=np.inf) if on_plane.any() else None


def _squared_distances(places: Array, middles: Array) -> Array:
    return np.square(places[:, :1] - middles[:, 0]) + np.square(places[:, 1:] - middles[:, 1])


def _pairs(points: Sequence[VanishingPoint], near: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Each possible plane's two vanishing points, the evidence for it at each place, and its segments' votes."""
    for one, other in itertools.combinations(points, 2):
        density = np.sqrt((near @ one.votes) * (near @ other.votes))
        yield np.array([one.point, other.point]), density, one.votes + other.votes
    # One point alone may belong to a wall whose uprights, or to a floor whose rows, do not converge.
    for each, axis in itertools.product(points[:2], np.eye(3)[:2]):
        yield np.array([each.point, axis]), _LONE * (near @ each.votes), each.votes


def _plane(axes: Array, places: Array, density: Array, votes: Array) -> Plane:
    line = np.cross(*axes)
    side = places @ line[:2] + line[2]
    density = density * (side * (side @ density) > 0)  # a plane lies on one side of its horizon
    anchor = np.average(places, axis=0, weights=density**2 + 1e-12)
    return Plane(line / (line @ (*anchor, 1) + 1e-12), anchor, axes, float(density.mean()), votes)


def _moved(plane: Plane, by: Transform) -> Plane:
    horizon, anchor = plane.horizon @ np.linalg.inv(by), (by @ (*plane.anchor, 1))[:2]
    return plane._replace(horizon=horizon, anchor=anchor, axes=plane.axes @ by.T)
