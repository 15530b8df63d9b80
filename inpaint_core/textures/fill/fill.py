"""Quilting a texture into a hole of any shape, so that it meets the hole's rim."""

from collections.abc import Sequence

import cv2
import numpy as np

from ...operations import FILL_RIM
from ...pixels.depth import to_type, working_type
from ...pixels.features import opponent_colors, some_pixels
from ...pixels.masks import bounds_of
from ...pixels.materials import surface_planes
from ...pixels.types import Array
from ...region import Box
from ...runtime.work import Work
from ..blocks.plan import Plan, Settings
from ..blocks.search import FULL_PULL
from ..sample.features import SPREAD, SURFACE_PLANES, Palette, describe, to_bytes
from ..sample.light import evenly_lit
from ..sample.measure import Structure
from ..sample.sample import Sample, components, gather, nearest

# A rim whose mean colour is this many of the texture's standard deviations away is another material.
_OTHER_MATERIAL = 2.5
# For a texture with hardly any contrast, the deviation that counts instead, where white is 100.
_LEAST_DEVIATION = 3.0
_FADE = 10.0
# Parts of a mask within this many pixels of each other are filled together, so that a pattern runs through them.
_CELL = 96


class Filler:
    """Fills any number of holes from one sample."""

    def __init__(self, sample: Sample, settings: Settings, work: Work) -> None:
        self._settings, self._structure = settings, Structure.of(sample, work)
        self.sample = evenly_lit(sample, self._structure.periods, None, work.part(0, 0.5))
        self._palette = Palette.of(self.sample.unit)
        features = describe(self.sample, self._structure.figures, work.part(0.5, 1))
        # The colours and the other maps again, to be compared with the rim.
        last = features.shape[2] - (self._structure.figures is not None)
        self._guides = last - 1
        self._features = np.dstack([features, features[..., :3], features[..., 4:last]])

    def fill(
        self, photo: Sequence[Array], hole: Array, known: Array, rng: np.random.Generator, work: Work
    ) -> list[Array]:
        """Maps of the hole's shape, which mean something only in it. The `photo`'s are read only where `known`."""
        sample = self.sample
        plan = Plan.of(sample, self._structure, self._settings, (hole.shape[0], hole.shape[1]))
        distance = cv2.distanceTransform((~hole).view(np.uint8), cv2.DIST_L2, 3)
        rim = known & (distance <= min(max(*plan.overlap, 2), FILL_RIM))
        quilt = plan.quilt(self._features, rng, self._guides)
        quilt.guide = np.zeros((*hole.shape, self._guides + 1), np.uint8)
        if has_rim := rim.any():
            closest = nearest(rim)
            seen = [gather(pixels, closest) for pixels in photo]
            around = sample.tones.unit(seen[0][..., : sample.channels])
            work.report(0.05)
            likeness = _likeness(around, rim, sample)
            work.report(0.1)
            # The rim's pattern counts, not its light or its level.
            surface = surface_planes(seen, sample.roles, SURFACE_PLANES, sample.maps) * np.float32(SPREAD)
            looks = np.dstack([self._palette.colors(around), surface])
            quilt.guide[..., :-1] = to_bytes(looks - _local_mean(looks, rim, 2 * max(plan.block)))
            quilt.guide[..., -1] = np.rint(2 * FULL_PULL * likeness * rim)
        plan.cover(quilt, work.part(0.15, 0.75), hole | rim)
        plan.repair(quilt, free=hole)
        maps = plan.render(np.maximum(quilt.origins, 0), work.part(0.75, 0.9))
        if has_rim and sample.adaptable:
            _meet_rim(maps[0], sample, around, hole, known & (distance < 1.5), likeness)
        return maps


def islands(selected: Array) -> list[tuple[Box, Array]]:
    """The parts of a mask that lie far apart, so that the space between costs nothing.

    Each is a box that includes its rim, as far as the mask's shape allows, and its pixels in that box.
    """
    height, width = selected.shape
    cells = np.logical_or.reduceat(selected, np.arange(0, width, _CELL), axis=1)
    cells = np.logical_or.reduceat(cells, np.arange(0, height, _CELL), axis=0)
    labels, stats = components(cells)
    parts = []
    for label, (left, top, columns, rows) in enumerate(stats[1:, :4].tolist(), 1):
        area = Box(left * _CELL, top * _CELL, (left + columns) * _CELL, (top + rows) * _CELL)
        area = area.grown(FILL_RIM).clipped(Box.of_shape(selected.shape))
        own = labels[np.ix_(np.arange(area.top, area.bottom) // _CELL, np.arange(area.left, area.right) // _CELL)]
        hole = selected[area.slices] & (own == label)
        box = bounds_of(hole).grown(FILL_RIM).clipped(Box.of_shape(hole.shape))
        parts.append((box.moved(area.left, area.top), hole[box.slices]))
    return parts


def _likeness(around: Array, rim: Array, sample: Sample) -> Array:
    """1 where the rim could be of the texture's material, falling to 0 where it is of another colour."""
    pixels = opponent_colors(some_pixels(sample.unit)[None])[0]
    off = opponent_colors(_local_mean(around, rim, FILL_RIM / 2)) - pixels.mean(axis=0)
    deviations = np.sqrt((off**2 / (pixels.var(axis=0) + _LEAST_DEVIATION**2)).max(axis=2))
    return np.clip(2 - 2 * deviations / _OTHER_MATERIAL, 0, 1)


def _meet_rim(lead: Array, sample: Sample, around: Array, hole: Array, edge: Array, likeness: Array) -> None:
    """Fade out, inside the hole, the step between the fill and a rim of the same material."""
    if not (edge.any() and likeness[edge].any()):
        return
    color = lead[..., : sample.channels]
    step = (around - sample.tones.unit(color)) * likeness[..., None]
    depth = cv2.distanceTransform((~edge).view(np.uint8), cv2.DIST_L2, 3)[..., None] - 1
    broad, fine = _local_mean(step, edge, _FADE), _local_mean(step, edge, 1)
    change = broad * np.clip(1 - depth / (2 * _FADE), 0, 1) ** 2 + (fine - broad) * np.clip(1 - depth / 4, 0, 1) ** 2
    with np.errstate(over="ignore"):
        values = color[hole] + change[hole].astype(working_type(lead.dtype)) * (sample.tones.white - sample.tones.black)
    color[hole] = to_type(values, lead.dtype)


def _local_mean(values: Array, where: Array, sigma: float) -> Array:
    """Of the values at `where` alone; 0 far from any."""
    box = (int(2 * sigma) | 1,) * 2
    sums: Array = values * where[..., None]
    weights: Array = where.astype(np.float32)
    for _ in range(3):
        sums, weights = cv2.blur(sums, box), cv2.blur(weights, box)
    return sums.reshape(values.shape) / (weights[..., None] + np.float32(1e-5))
