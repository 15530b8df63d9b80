"""The things near a hole that are no part of its background, such as the next person in a group.

An object is cut off by an outline from the hole's boundary and from the picture's border, and its colours are rare on
the boundary. A horizon is rare there too, but is joined to it. A neighbour that touches the hole is on its boundary,
and is cut off from the border alone. So is a window, which makes that a mere suspect.
"""

import cv2
import numpy as np

from ...pixels.types import Array
from ...runtime.kernels import kernel
from ..surroundings.boundary import Boundary
from ..surroundings.crops import Crops
from ..surroundings.features import ACROSS
from .places import SCALES, Places

_SAMPLES, _COMMON = 128, 8  # of the boundary's cells; a colour is common there if so many are like it
_NOISE = 2.0
# In typical distances between the boundary's own cells: where each measure begins to tell, and where it is sure.
_RARE, _BARRED = (1.1, 1.9), (1.4, 2.8)
_BODY, _LIMBS = 1, 5  # radii, in places
# Suspects: where each measure begins to tell, and where it has told all that it can.
_ENCLOSED = (20.0, 58.0)  # the barrier to the border, in about CIELAB's units
_UNIQUE = (7.5, 11.0)
_ON_RIM = (0.72, 0.5)  # their mean on the boundary; a hole that they surround lies in front of a building or a tree
_UPRIGHT = 0.033  # the share by which that barrier grows, for each unit by which upright edges outweigh level ones
_REFLECTION = 0.45


def find_objects(places: Places, crops: Crops, boundary: Boundary, marks: Array) -> Array | None:
    """On the source's cells, from 0 for background to 1. None if there is no object.

    `marks` (N, 2) are the x, y of further points that show background, such as a wall's windows.
    """
    say = np.cumsum(boundary.weight.ravel()[boundary.band] ** 4)  # a neighbour may reach into the outer band
    picked = np.searchsorted(say, (np.arange(_SAMPLES) + 0.5) / _SAMPLES * say[-1])
    samples, (planes, share) = boundary.values[picked, :4] * SCALES, crops.source_cells
    xs, ys = ((marks + crops.home) / crops.cell).astype(int).clip(0, np.array(share.shape[::-1]) - 1).T
    usual = np.vstack([samples, planes[:4, ys, xs].T[share[ys, xs] > 0.7] * SCALES]).T.copy()
    gaps = np.sort(sum(np.square(each[::2, None] - each) for each in samples.T), axis=1)[:, _COMMON] ** 0.5
    typical = _NOISE + 0.82 * np.sort(gaps)[2 * len(gaps) // 3]
    rarity = _rarities(places.looks, usual, _RARE[0] * typical) / typical
    rare = _ramp(rarity, _RARE) * places.valid
    if _thick_regions(rare) is None:
        return None
    band = places.from_cells(crops.on_source(boundary.weight)) > 0
    found = rare * _ramp(places.barriers(band & (rarity < 1.5)) / typical, _BARRED)
    if (bodies := _thick_regions(found)) is None:
        return None
    # Its limbs and its halo lie near its body.
    found = cv2.dilate(places.to_cells(np.minimum(3 * found, cv2.dilate(bodies, _disc(_LIMBS)))), _disc(1))
    return _ramp(found, (0.3, 0.8))


def find_suspects(places: Places, crops: Crops, boundary: Boundary) -> Array:
    """Likewise, how much each cell looks like part of a figure, whether or not that touches the hole."""

    def blurred(values: Array, sizes: float) -> Array:
        return cv2.blur(values, (round(sizes * places.size) | 1,) * 2)

    barrier = places.barriers(np.zeros_like(places.valid))
    reached = np.isfinite(barrier)
    barrier = blurred(np.where(reached, barrier, 0), 0.2) / (blurred(reached.astype(np.float32), 0.2) + 1e-3)
    upright = blurred(places.planes[ACROSS].sum(axis=0) * places.valid, 0.5)
    enclosed = _ramp((barrier + 5) * np.exp(_UPRIGHT * upright), _ENCLOSED)
    on_rim = (enclosed * places.from_cells(crops.on_source(boundary.weight))).sum() * places.step**2
    return places.to_cells(enclosed * _ramp(blurred(places.uniqueness, 0.3), _UNIQUE) * _ramp(on_rim, _ON_RIM))


def reflections(crops: Crops) -> Array | None:
    """A mirror image in the source is a last resort too, since its symmetry shows."""
    if not any(crops.reflected):
        return None
    across, down = (side // (crops.shrink * crops.cell) for side in crops.reflected)
    height, width = crops.source_cells[1].shape
    marked = np.full((height, width), _REFLECTION, np.float32)
    marked[down : height - down, across : width - across] = 0
    return marked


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
