"""The hole on the grid of cells, and the known band around it, split into short arcs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...pixels.grids import any_in_cells, dilated, nearest_true
from ...pixels.types import Array
from ...runtime.cached import cached_property
from ...runtime.kernels import kernel
from ...solvers.expansion import neighbours_of
from ..presets import Preset
from .crops import Crops
from .features import describe


@dataclass(frozen=True, eq=False)
class Boundary:
    planes: Array  # (PLANES, h, w)
    hole: Array
    known: Array
    weight: Array  # of each cell of the band, summing to 1; 0 elsewhere
    depth: Array  # each hole cell's distance from the band
    arc_of: Array  # the nearest arc, for the hole's cells too
    centres: Array  # (arcs, 2) as x, y
    arc_weights: Array
    distances: Array  # (arcs, h * w), squared
    ignored: Array | None = None  # cells that are treated as unknown, although they are not

    @classmethod
    def of(cls, crops: Crops, preset: Preset) -> Boundary | None:
        """None if nothing known lies near the hole."""
        planes, share = describe(crops.image, crops.known, crops.cell)
        return cls.around(any_in_cells(crops.todo, crops.cell), planes, share > 0.7, crops.band_cells, preset.arcs)

    @classmethod
    def around(cls, hole: Array, planes: Array, known: Array, width: int, most_arcs: int) -> Boundary | None:
        away = cv2.distanceTransform((~hole).view(np.uint8), cv2.DIST_L2, 3)
        band = known & (away <= width + 0.3) & ~hole
        count = int(np.count_nonzero(band))
        if not count:
            return None
        weight = band * np.exp(away * np.float32(-0.86 / width))
        weight /= weight.sum()
        arcs = int(min(max(count / width / 8, 4), most_arcs, count))
        centres, distances, arc_of = _split(weight, arcs)
        arc_weights = np.bincount(arc_of.ravel(), weight.ravel(), arcs).astype(np.float32) + np.float32(1e-9)
        depth = cv2.distanceTransform((~band).view(np.uint8), cv2.DIST_L2, 3)
        return cls(planes, hole, known & ~hole, weight, depth, arc_of, centres, arc_weights, distances)

    def without(self, cells: Array, crops: Crops, preset: Preset) -> Boundary:
        """With these cells unknown, unless that leaves none."""
        rest = self.around(self.hole, self.planes, self.known & ~cells, crops.band_cells, preset.arcs)
        return replace(rest, ignored=cells) if rest else self

    @cached_property
    def size(self) -> float:
        return self.area**0.5

    @cached_property
    def one_sided(self) -> bool:
        """Whether much of the outline touches nothing known, as at the picture's border."""
        outline = dilated(self.hole, 1) & ~self.hole
        return bool(np.count_nonzero(outline & ~self.known) > 0.35 * np.count_nonzero(outline))

    @cached_property
    def lattices(self) -> tuple[Array, Array, Array]:
        """A half, a quarter and a sixteenth of the cells."""
        ys, xs = np.indices(self.hole.shape, np.int32)
        return (ys + xs) & 1 == 0, (ys | xs) & 1 == 0, (ys | xs) & 3 == 0

    @cached_property
    def band(self) -> Array:
        """The band's cells, as flat indices."""
        return np.flatnonzero(self.weight)

    @cached_property
    def to_arcs(self) -> Array:
        """(arcs, band): takes each arc's mean."""
        arc_of = self.arc_of.ravel()[self.band]
        means = np.zeros((len(self.centres), len(self.band)), np.float32)
        means[arc_of, np.arange(len(self.band))] = self.weight.ravel()[self.band] / self.arc_weights[arc_of]
        return means

    @cached_property
    def values(self) -> Array:
        """(band, PLANES)."""
        return np.ascontiguousarray(self.planes.reshape(len(self.planes), -1).T[self.band])

    @cached_property
    def mean(self) -> Array:
        """(PLANES,)."""
        return self.planes.reshape(len(self.planes), -1) @ self.weight.ravel()

    @cached_property
    def area(self) -> int:
        return int(np.count_nonzero(self.hole))

    @cached_property
    def cells(self) -> Array:
        """(N,) flat indices of the cells that are priced: the hole's `area`, then those of the band that touch them."""
        touching = cv2.dilate(self.hole.view(np.uint8), cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3)))
        return np.concatenate([np.flatnonzero(self.hole), np.flatnonzero(touching * self.weight)])

    @cached_property
    def neighbours(self) -> Array:
        """(N, 4), among `cells`."""
        return neighbours_of(self.cells, *self.hole.shape)

    @cached_property
    def _nearest(self) -> Array:
        numbers = np.full(self.hole.shape, -1)
        numbers.flat[self.cells] = np.arange(len(self.cells))
        return numbers[nearest_true(numbers >= 0)]

    def at_cells(self, values: Array) -> Array:
        """From (..., h, w) to (..., N)."""
        return values.reshape(*values.shape[:-2], self.hole.size).take(self.cells, -1)

    def on_grid(self, values: Array) -> Array:
        """From (..., N) to (h, w, ...). Any other cell gets the value of the nearest."""
        return values.T.take(self._nearest, axis=0)

    @cached_property
    def interpolated(self) -> Array:
        """(PLANES, h, w): what the boundary alone suggests for each cell."""
        spread = self.spread(np.arange(self.hole.size), softness=0.13 * self.size, power=3)
        return ((self.to_arcs @ self.values).T @ spread).reshape(self.planes.shape)

    def spread(self, cells: Array, softness: float, power: float) -> Array:
        """(arcs, cells): how much each arc speaks for each of these cells, by inverse distance."""
        say = np.exp(np.log(self.distances.take(cells, 1) + np.float32(softness**2)) * np.float32(-power / 2))
        say *= self.arc_weights[:, None]
        return say / say.sum(axis=0)


@kernel
def _split(weight: Array, arcs: int) -> tuple[Array, Array, Array]:
    """k-means from far-apart starts, which suits a boundary of any shape."""
    height, width = weight.shape
    centres = np.zeros((arcs, 2), np.float32)
    distances = np.empty((arcs, height * width), np.float32)
    arc_of = np.zeros((height, width), np.int32)
    nearest = np.full((height, width), np.float32(1e12))
    for arc in range(arcs):
        farthest = -1.0
        for y in range(height):
            for x in range(width):
                if weight[y, x] > 0:
                    if arc:
                        gap = (x - centres[arc - 1, 0]) ** 2 + (y - centres[arc - 1, 1]) ** 2
                        nearest[y, x] = min(nearest[y, x], gap)
                    if nearest[y, x] > farthest:
                        farthest, centres[arc, 0], centres[arc, 1] = nearest[y, x], x, y
    for rounds_left in range(4, -1, -1):
        sums = np.zeros((arcs, 3))
        for y in range(height):
            for x in range(width):
                if weight[y, x] > 0 or not rounds_left:
                    gaps, best = distances[:, y * width + x], 0
                    for arc in range(arcs):
                        gaps[arc] = (x - centres[arc, 0]) ** 2 + (y - centres[arc, 1]) ** 2
                        if gaps[arc] < gaps[best]:
                            best = arc
                    arc_of[y, x] = best
                    sums[best, 0] += weight[y, x] * x
                    sums[best, 1] += weight[y, x] * y
                    sums[best, 2] += weight[y, x]
        for arc in range(arcs):
            if rounds_left and sums[arc, 2] > 0:
                centres[arc, 0], centres[arc, 1] = sums[arc, 0] / sums[arc, 2], sums[arc, 1] / sums[arc, 2]
    return centres, distances, arc_of
