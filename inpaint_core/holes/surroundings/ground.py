"""A hole whose rim is one plain ground belongs to that ground, however close something else comes.

Any piece with a blank rim would match its boundary, whatever is in the middle. Colours are in levels.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import cv2
import numpy as np

from ...pixels.grids import crop, dilated
from ...pixels.types import Array
from ...region import Box
from .jobs import Job
from .scene import Scene

NOISIEST = 5.0  # the typical deviation of a ground that is still plain
INK, OVER_NOISE = 14, 4  # something else differs from it by this much, plus so many deviations
WRITING = 3 * INK  # the least contrast of letters
_ALIKE, _LEAST_ALIKE = 12, 0.25  # so large a share of the rim must be within this of one colour
_CLOSE = 0.3  # hole sizes; what is further away misleads no search


class Rim(NamedTuple):
    """The known pixels that touch a hole."""

    colors: Array  # (N, 3)
    places: Array  # (N, 2): x, y

    @classmethod
    def of(cls, scene: Scene, job: Job) -> Rim:
        near = job.box.grown(1).clipped(scene.box)
        rim = dilated(crop(job.todo, near.relative_to(job.box)), 1) & scene.known[near.slices]
        ys, xs = np.divmod(np.flatnonzero(rim), near.width)
        return cls(scene.search_image(near)[ys, xs], np.column_stack([xs, ys]) + near[:2])

    @classmethod
    def if_plain(cls, scene: Scene, job: Job) -> Rim | None:
        """None unless much of it has one colour, and something of another colour is close."""
        rim = cls.of(scene, job)
        if len(colors := rim.colors) < 8:
            return None
        tried = colors[colors[:, 1].argsort(kind="stable")[np.array([1, 3, 5]) * len(colors) // 6]]
        shares = (np.abs(colors.T.astype(np.int16, order="C") - tried[..., None]).max(axis=1) <= _ALIKE).mean(axis=1)
        close = job.box.grown(_reach(job)).clipped(scene.box)
        if shares.max() < _LEAST_ALIKE or scene.guide_image(close):
            return None
        usual = tried[shares.argmax()].astype(float)
        least = INK if shares.max() > 0.8 else WRITING
        alike = cv2.inRange(scene.search_image(close), tuple(usual - least), tuple(usual + least))
        return rim if (scene.known[close.slices] > alike).any() else None

    @property
    def plane(self) -> Array:
        """(3, 3): x, y, 1 times this is the colour that the rim would have there, if its light changed evenly."""
        middle = self.places.mean(axis=0)
        places = np.column_stack([self.places - middle, np.ones(len(self.places))])
        plane = np.linalg.solve(places.T @ places + np.diag([9, 9, 0]), places.T @ self.colors)
        return np.vstack([plane[:2], plane[2] - middle @ plane[:2]])


def colors_on(plane: Array, box: Box) -> Array:
    """(H, W, 3) float32."""
    across, down = (np.outer(np.arange(box[axis], box[axis + 2]), plane[axis]) for axis in (0, 1))
    return (across + plane[2]).astype(np.float32) + down[:, None].astype(np.float32)


def on_ground_alone(scene: Scene, job: Job, rim: Rim) -> Scene | None:
    """If the whole rim has one colour, which may change evenly with the light: a scene with nothing else in it."""
    plane = rim.plane
    deviations = np.sort(np.abs(rim.colors - rim.places @ plane[:2] - plane[2]).max(axis=1))
    noise = deviations[len(deviations) // 2]
    if noise > NOISIEST or deviations[-1] > INK + OVER_NOISE * noise:
        return None
    box = job.box.grown(round(2 * job.size) + 8).clipped(scene.box)
    expected = cv2.convertScaleAbs(colors_on(plane, box))
    others = (difference(scene.search_image(box), expected) > INK + OVER_NOISE * noise) & scene.known[box.slices]
    if not crop(others, job.box.grown(_reach(job)).relative_to(box)).any():
        return None
    return scene.restricted_to(box, ~dilated(others, 1) | dilated(crop(job.todo, box.relative_to(job.box)), 1))


def difference(image: Array, other: Array) -> Array:
    """(H, W): the largest in any channel."""
    return functools.reduce(np.maximum, cv2.split(cv2.absdiff(image, other)))


def _reach(job: Job) -> int:
    return round(_CLOSE * job.size) + 8
