"""One masked thing, the ground around it, and the blobs on that ground that touch the thing."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...pixels.blur import blurred
from ...pixels.grids import crop, nearest_true
from ...pixels.masks import bounds_of
from ...pixels.regions import closed, distance_to, parts_of, parts_touching
from ...pixels.types import Array
from ...region import Box


class Surroundings:
    """Arrays and lengths are in cells. `hidden` cells are masked or transparent."""

    def __init__(self, unit: Array, thing: Array, hidden: Array) -> None:
        self.thing, self.known, self.bounds = thing, ~hidden, bounds_of(thing)
        self.area, self.side = np.count_nonzero(thing), max(self.bounds.width, self.bounds.height)
        self.thickness = 2 * float(distance_to(~np.pad(thing[self.bounds.slices], 1)).max())
        self.distance = distance_to(thing)
        self.touch = 2 + self.side / 100  # the width of the fringe, which is not yet ground
        self.clear = distance_to(hidden) > self.touch
        self.contact = self.distance <= self.touch + 2
        self._unit = unit

    @cached_property
    def unit(self) -> Array:
        """RGB, in which the mask and its fringe have the colour of the nearest ground."""
        unit = np.broadcast_to(self._unit[nearest_true(self.clear)], (*self.thing.shape, 3))
        return blurred(unit.clip(0, 1), 0.7)

    def blobs(self, strength: Array, levels: Iterable[float], seeds: Array) -> Iterator[Blob]:
        """For each level, the connected parts in which `strength` is above it and hold a seed."""
        for level in levels:
            for bounds, pixels in parts_of(parts_touching(closed(strength > level, 1), seeds)):
                if (area := int(pixels.sum())) >= max(0.003 * self.area, 8):
                    box = bounds.grown(8 + self.side // 8).clipped(Box.of_shape(strength.shape))
                    yield Blob(self, level, bounds, box.slices, crop(pixels, box.relative_to(bounds)), area)


@dataclass(frozen=True)
class Blob:
    scene: Surroundings
    level: float
    bounds: Box
    near: tuple[slice, slice]  # the bounds and some ground
    cells: Array  # over `near`
    area: int

    @property
    def length(self) -> int:
        return max(self.bounds.width, self.bounds.height)

    @property
    def leaving(self) -> int:
        """How many of its cells lie on the edge of the surroundings, which it then runs out of."""
        return self.area - int(self.cells[1:-1, 1:-1].sum())

    def inside(self, image: Array) -> Array:
        return image[self.near][self.cells]

    def around(self, image: Array, reach: float = 7) -> Array:
        """The ground a little way off, or the blob itself if there is none."""
        ring = (self._distance > 2) & (self._distance <= reach) & self.scene.clear[self.near]
        return image[self.near][ring if ring.any() else self.cells]

    @cached_property
    def _distance(self) -> Array:
        return distance_to(self.cells)
