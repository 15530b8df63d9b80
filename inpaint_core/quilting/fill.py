"""Quilting a texture into a hole of any shape, so that it meets the hole's rim."""

import cv2
import numpy as np

from ..operations import FILL_RIM
from ..pixels.depth import to_type, working_type
from ..pixels.features import opponent_colors
from ..pixels.types import Array
from ..runtime.work import Work
from .light import evenly_lit
from .measure import Structure
from .plan import Plan, Settings
from .sample import Palette, Sample, gather, nearest, some_pixels, to_bytes
from .search import FULL_PULL

# A rim whose mean colour is this many of the texture's standard deviations away is another material.
_OTHER_MATERIAL = 2.5
# For a texture with hardly any contrast, the deviation that counts instead, where white is 100.
_LEAST_DEVIATION = 3.0
_FADE = 10.0


def fill_hole(
    sample: Sample, color: Array, hole: Array, known: Array, settings: Settings, rng: np.random.Generator, work: Work
) -> list[Array]:
    """Maps of the hole's shape, which mean something only in the hole. `color` is read only where it is `known`."""
    structure = Structure.of(sample)
    sample = evenly_lit(sample, structure.periods)
    plan = Plan.of(sample, structure, settings, (hole.shape[0], hole.shape[1]))
    distance = cv2.distanceTransform((~hole).view(np.uint8), cv2.DIST_L2, 3)
    width = min(max(*plan.overlap, 2), FILL_RIM)
    rim = known & (distance <= width)
    palette = Palette.of(sample.unit)
    features = palette.features(sample.unit, work.part(0, 0.05))

    if not rim.any():
        quilt = plan.quilt(features, rng)
        plan.cover(quilt, work.part(0.1, 0.8), hole)
        return plan.render(np.maximum(quilt.origins, 0), work.part(0.8, 1))

    around = sample.tones.unit(gather(color, nearest(rim)))
    likeness = _likeness(around, rim, sample)
    work.report(0.1)
    guide = np.empty((*hole.shape, 4), np.uint8)
    # The rim's pattern counts, not its light.
    colors = palette.colors(around)
    guide[..., :3] = to_bytes(colors - _local_mean(colors, rim, 2 * max(plan.block)))
    guide[..., 3] = np.rint(2 * FULL_PULL * likeness * rim)
    quilt = plan.quilt(np.dstack([features, features[..., :3]]), rng)
    quilt.guide = guide
    plan.cover(quilt, work.part(0.15, 0.75), hole | rim)
    maps = plan.render(np.maximum(quilt.origins, 0), work.part(0.75, 0.9))
    if sample.adaptable:
        _meet_rim(maps[0], sample, around, hole, known & (distance < 1.5), likeness)
    return maps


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
    sums, weights = values * where[..., None], where.astype(np.float32)
    for _ in range(3):
        sums, weights = cv2.blur(sums, box), cv2.blur(weights, box)
    return sums.reshape(values.shape) / (weights[..., None] + np.float32(1e-5))
