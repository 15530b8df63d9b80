"""The things near a hole that are no part of its background, such as the next person in a group.

A thing is cut off from the hole's boundary and from the picture's border by an outline, which the minimum barrier
distance measures (Zhang et al., 2015), and its colours are rare on the boundary. A horizon is rare there too, but
is joined to it. A neighbour that touches the hole is on its boundary, and is cut off from the border alone. So is a
window, which makes that a mere suspicion.
"""

import cv2
import numpy as np

from ...pixels.grids import shrunk
from ...pixels.types import Array
from ...runtime.kernels import kernel
from ..surroundings.boundary import Boundary
from ..surroundings.crops import Crops
from ..surroundings.features import ACROSS

_PLANES = [0, 1, 2, 3]  # colour, and the strength of fine detail
_SCALES = np.array([0.7, 2, 2, 0.3], np.float32)  # hue gives a thing away; shade does not
_SAMPLES, _COMMON = 128, 8  # of the boundary's cells; a colour is common there if so many are like it
_NOISE = 2.0
# In typical distances between the boundary's own cells: where each measure begins to tell, and where it is sure.
_RARE, _BARRED = (1.2, 2.0), (1.5, 3.0)
_REFLECTION = 0.45
# Radii in cells.
_BODY, _LIMBS, _HALO = 2, 10, 1
_FIGURE_CELLS = 20  # across a hole size, on which suspects are looked for
# Suspects: where each measure begins to tell, and where it has told all that it can.
_ENCLOSED = (20.0, 58.0)  # the barrier to the border, in about CIELAB's units
_UPRIGHT = 0.033  # of that barrier, for each unit by which upright edges outweigh level ones
_UNIQUE = (7.5, 11.0)
_ON_RIM = (0.72, 0.5)  # their mean on the boundary; a hole that they surround lies in front of a building or a tree


def find_objects(crops: Crops, boundary: Boundary, marks: Array) -> Array | float:
    """(H, W) on the source's cells, from 0 for background to 1; just 0 if there is no thing.

    `marks` (N, 2) are the x, y of further places that show background, such as a wall's windows.
    """
    planes, share = crops.source_cells
    cells, valid = np.ascontiguousarray(planes[_PLANES].transpose(1, 2, 0) * _SCALES), share > 0.7
    say = np.cumsum(boundary.weight.ravel()[boundary.band] ** 4)  # a neighbour may reach into the outer band
    picked = np.searchsorted(say, (np.arange(_SAMPLES) + 0.5) / _SAMPLES * say[-1])
    samples = np.ascontiguousarray(boundary.values[picked][:, _PLANES] * _SCALES)
    xs, ys = ((marks + crops.home) / crops.cell).astype(int).clip(0, np.array(valid.shape[::-1]) - 1).T
    usual = np.vstack([samples, cells[ys, xs][valid[ys, xs]]]).T.copy()
    gaps = np.sort(sum(np.square(each[:, None] - each) for each in samples.T), axis=1)[:, _COMMON] ** 0.5
    typical = _NOISE + 0.82 * np.sort(gaps)[2 * _SAMPLES // 3]
    rarity = _rarities(cells, usual, _RARE[0] * typical) / typical

    rare = _ramp(rarity, _RARE) * valid
    if _thick_regions(cv2.GaussianBlur(rare, (0, 0), 0.8)) is None:
        return 0

    band = crops.on_source(boundary.weight) > 0
    seeds = np.ones_like(band)
    seeds[1:-1, 1:-1] = (band & (rarity < 1.5))[1:-1, 1:-1]  # a neighbour may reach into the band
    barrier = np.sqrt(_barriers(cells, seeds & valid, valid)) / typical
    found = cv2.GaussianBlur(rare * _ramp(barrier, _BARRED), (0, 0), 0.8)
    if (bodies := _thick_regions(found)) is None:
        return 0
    # Its limbs and its halo lie near its body.
    found = cv2.dilate(np.minimum(3 * found, cv2.dilate(bodies, _disc(_LIMBS))), _disc(_HALO))
    return np.clip((found - 0.3) / 0.5, 0, 1)


def find_suspects(crops: Crops, boundary: Boundary, unique: Array) -> Array:
    """Likewise, how much each cell looks like part of a figure, whether or not that touches the hole."""
    (planes, share), step = crops.source_cells, max(round(crops.size / _FIGURE_CELLS), 1)
    weight, size = shrunk(share, step), crops.size / step
    if min(weight.shape) < 3:
        return np.zeros_like(share)
    # On coarser cells, leaves and stones do not stand out.
    means = np.dstack([shrunk(plane * share, step) for plane in (*planes[:4], planes[ACROSS].sum(axis=0))])
    means /= weight[..., None] + 1e-6
    valid, side = weight > 0.5, (round(0.2 * size) | 1,) * 2
    seeds = valid.copy()
    seeds[1:-1, 1:-1] = False
    barrier = np.sqrt(_barriers(means[..., :4] * _SCALES, seeds, valid))
    reached = np.isfinite(barrier)
    barrier = cv2.blur(np.where(reached, barrier, 0), side) / (cv2.blur(reached.astype(np.float32), side) + 1e-3)
    upright = cv2.blur(means[..., 4] * valid, (round(0.5 * size) | 1,) * 2)
    enclosed = cv2.resize(_ramp((barrier + 5) * np.exp(_UPRIGHT * upright), _ENCLOSED), share.shape[::-1])
    on_rim = np.vdot(enclosed, crops.on_source(boundary.weight))
    return enclosed * _ramp(cv2.blur(unique, (round(0.3 * crops.size) | 1,) * 2), _UNIQUE) * _ramp(on_rim, _ON_RIM)


def with_reflections(objects: Array | None, crops: Crops) -> Array | None:
    """A mirror image in the source is a last resort too, since its symmetry shows."""
    if not any(crops.reflected):
        return objects
    across, down = (side // (crops.shrink * crops.cell) for side in crops.reflected)
    height, width = crops.source_cells[1].shape
    marked = np.full((height, width), _REFLECTION, np.float32)
    marked[down : height - down, across : width - across] = 0
    return marked if objects is None else np.maximum(marked, objects)


def _ramp(values: Array, ends: tuple[float, float]) -> Array:
    return ((values - ends[0]) / (ends[1] - ends[0])).clip(0, 1)


def _thick_regions(found: Array) -> Array | None:
    """Open the map, so that thin lines are not taken for objects. None if nothing is left."""
    bodies = cv2.morphologyEx(found, cv2.MORPH_OPEN, _disc(_BODY))
    return bodies if bodies.max() >= 0.4 else None


def _disc(radius: int) -> Array:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))


@kernel
def _rarities(cells: Array, samples: Array, least: float) -> Array:
    """The radius around each cell's values that holds about `_COMMON` of the (4, N) samples, if over `least`."""
    distances = np.empty(cells.shape[:2], np.float32)
    for y in range(cells.shape[0]):
        for x in range(cells.shape[1]):
            a, b, c, d = cells[y, x, 0], cells[y, x, 1], cells[y, x, 2], cells[y, x, 3]
            radius = np.float32(least * least)
            for _ in range(2):
                near, scale = np.float32(0.01), np.float32(1) / radius
                for i in range(samples.shape[1]):
                    color = (samples[0, i] - a) ** 2 + (samples[1, i] - b) ** 2 + (samples[2, i] - c) ** 2
                    ratio = (color + (samples[3, i] - d) ** 2) * scale
                    near += np.float32(1) / (np.float32(1) + ratio * ratio * ratio)
                radius *= np.sqrt(np.float32(_COMMON) / near)
                if not _COMMON / 10 < near < _COMMON:  # plainly common, or plainly rare
                    break
            distances[y, x] = np.sqrt(radius)
    return distances


@kernel
def _barriers(cells: Array, seeds: Array, valid: Array) -> Array:
    """For each cell, the least range of values along any path to a seed, squared, by raster scans."""
    height, width = valid.shape
    values, barriers = cells.reshape(-1, len(_SCALES)), np.empty((height, width), np.float32)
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
                    for c in range(len(_SCALES)):
                        squared += (
                            max(highest[there, c], values[here, c]) - min(lowest[there, c], values[here, c])
                        ) ** 2
                    if squared < flat[here]:
                        flat[here] = squared
                        for c in range(len(_SCALES)):
                            highest[here, c] = max(highest[there, c], values[here, c])
                            lowest[here, c] = min(lowest[there, c], values[here, c])
    return barriers
