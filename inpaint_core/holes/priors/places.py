"""The source on a grid so coarse that leaves and stones do not stand out, on which things are looked for."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ...pixels.grids import shrunk, smoothly_enlarged
from ...pixels.types import Array
from ...runtime.cached import cached_property
from ...runtime.kernels import kernel
from ..surroundings.crops import Crops

_ACROSS = 18  # places to a hole size
SCALES = np.array([0.7, 2, 2, 0.3], np.float32)  # of colour and fine detail: hue gives a thing away; shade does not
_ALL_SCALES = np.array([0.7, 2, 2, 0.7, 1, 1, 0.5, 0.7, 0.7], np.float32)
_COMPARED, _OTHERS = 2000, 256  # for uniqueness, each of so many places is compared with so many
_OWN = 0.55, 1.4  # hole sizes, across and down: a place so near may be the same thing


@dataclass(frozen=True, eq=False)
class Places:
    planes: Array  # (PLANES, h, w)
    share: Array  # of each that is known
    step: int  # the source's cells to one
    size: float  # of the hole
    cells: tuple[int, ...]  # the shape of the source's

    @classmethod
    def of(cls, crops: Crops) -> Places:
        planes, share = crops.source_cells
        step = max(min(round(crops.size / _ACROSS), *share.shape), 1)
        return cls(*_averaged(planes, share, step), step, crops.size / step, share.shape)

    @cached_property
    def valid(self) -> Array:
        return self.share > 0.6

    @cached_property
    def looks(self) -> Array:
        """(h, w, 4), by `SCALES`."""
        return cv2.merge(list(self.planes[:4] * SCALES[:, None, None]))

    @cached_property
    def uniqueness(self) -> Array:
        """The distance from the most alike of the places that lie far from each, by their surroundings too."""
        step = max(min(round((self.share.size / _COMPARED) ** 0.5), *self.share.shape), 1)
        planes, share = _averaged(self.planes, self.share, step)
        valid, size = share > 0.5, self.size / step
        if np.count_nonzero(valid) < 50:
            return np.zeros_like(self.share)
        planes *= _ALL_SCALES[:, None, None]
        around = cv2.GaussianBlur(cv2.merge([*planes[:3] * share, share]), (0, 0), 0.1 * size)[valid]
        values = np.hstack([planes[:, valid].T, around[:, :3] / around[:, 3:]]).copy("C")
        points = (np.argwhere(valid)[:, ::-1] / (size * np.array(_OWN))).astype(np.float32, "C")
        others = np.random.default_rng(0).permutation(len(values))[:_OTHERS]
        grid = np.zeros_like(share)
        grid[valid] = _nearest_far(values, points, values[others].T.copy(), points[others].T.copy())
        return _spread(grid, step, self.share.shape)

    def barriers(self, seeds: Array) -> Array:
        """The minimum barrier distance (Zhang et al., 2015) to the seeds or the border; infinite if there is no way."""
        seeds = np.pad(seeds[1:-1, 1:-1], 1, constant_values=True)[: len(seeds), : seeds.shape[1]]
        return np.sqrt(_barriers(self.looks, seeds & self.valid, self.valid))

    def from_cells(self, values: Array) -> Array:
        return shrunk(values, self.step)

    def to_cells(self, values: Array) -> Array:
        return _spread(values.astype(np.float32), self.step, self.cells)


def _averaged(planes: Array, share: Array, step: int) -> tuple[Array, Array]:
    known = shrunk(share, step)
    return np.array([shrunk(plane * share, step) for plane in planes]) / (known + 1e-6), known


def _spread(values: Array, step: int, shape: tuple[int, ...]) -> Array:
    """Smoothly enlarged, and continued over the last rows and columns, which made no whole place."""
    large = smoothly_enlarged(values, step)
    return cv2.copyMakeBorder(large, 0, shape[0] - len(large), 0, shape[1] - large.shape[1], cv2.BORDER_REPLICATE)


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


@kernel
def _barriers(cells: Array, seeds: Array, valid: Array) -> Array:
    """For each cell, the least range of values along any path to a seed, squared, by raster scans."""
    height, width = valid.shape
    values, barriers = cells.reshape(-1, len(SCALES)), np.empty((height, width), np.float32)
    highest, lowest, flat = values.copy(), values.copy(), barriers.reshape(-1)
    for y in range(height):
        for x in range(width):
            barriers[y, x] = 0 if seeds[y, x] else np.inf
    for scan in range(4):
        down, across = 1 - 2 * (scan & 1), 1 - 2 * ((scan + 1) >> 1 & 1)
        for row in range(height):
            for column in range(width):
                y, x = row if down > 0 else height - 1 - row, column if across > 0 else width - 1 - column
                if not (valid[y, x] and barriers[y, x] > 0):
                    continue
                for v, u in ((y - down, x), (y, x - across)):
                    if not (0 <= v < height and 0 <= u < width):
                        continue
                    here, there, squared = np.uint64(y * width + x), np.uint64(v * width + u), np.float32(0)
                    if not flat[there] < flat[here]:
                        continue
                    for c in range(len(SCALES)):
                        squared += (
                            max(highest[there, c], values[here, c]) - min(lowest[there, c], values[here, c])
                        ) ** 2
                    if squared < flat[here]:
                        flat[here] = squared
                        for c in range(len(SCALES)):
                            highest[here, c] = max(highest[there, c], values[here, c])
                            lowest[here, c] = min(lowest[there, c], values[here, c])
    return barriers
