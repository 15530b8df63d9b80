"""A hole that takes up most of a board, a sign or a shirt is filled with the plainest ground of its colours.

The band by which a montage chooses its pieces would lie beyond the panel, on colours that never touch the hole.
"""

import itertools

import cv2
import numpy as np

from ...geometry.transforms import grid_of
from ...pixels.features import cielab
from ...pixels.grids import crop
from ...pixels.types import Array
from ...region import Box
from ...solvers.blending import THIN_LINE
from ..source_map import IDENTITY_JACOBIAN, SourceMap
from ..surroundings.ground import Rim, colors_on
from ..surroundings.jobs import Job
from ..surroundings.scene import Scene
from .task import Task

_SMALLEST = 30  # pixels; the size of a hole
_BEYOND = 0.15  # hole sizes; where the surroundings are looked at
_SAMPLED = 48  # the hole's size in the coarse look that finds those places
_BINS = 20, 5, 5  # of 8-bit CIELAB; hue tells more than shade
_STRIDES = np.array([64 * 64, 64, 1])
_AROUND = np.array(list(itertools.product((-1, 0, 1), repeat=3))) @ _STRIDES
_COMMON = 0.04  # the share of the rim that makes a colour its own
_FOREIGN = 0.55  # by this share, fewer of the surroundings than of the rim have such a colour
_GRAIN = 8  # pixels
_STRETCH, _PATTERN = 24, 15.0  # a rim that varies by so many levels within so many pixels has a pattern
_REACH = 2.0  # hole sizes
_MARK, _OVER_GRAIN = 4.0, 3.0  # a mark stands out by so many levels, plus so many times the ground's usual detail


def panel(task: Task) -> SourceMap | None:
    """None unless the hole is on a panel. Random blocks of one patch of ground fill it, with no period."""
    scene, job = task.scene, task.job
    if job.size < _SMALLEST or (is_own := _own_colors(scene, job, rim := Rim.of(scene, job))) is None:
        return None
    if _roughness(rim) > _PATTERN:
        return None
    if not (patch := _plainest(scene, job.box.grown(round(_REACH * job.size)).clipped(scene.box), is_own)):
        return None
    box, side = job.box.grown(THIN_LINE + 2), (patch.width + 1) // 2
    blocks, within = np.divmod(grid_of(Box(0, 0, box.width, box.height)).astype(np.int32), side)
    numbers = blocks[..., 1] * (box.width // side + 1) + blocks[..., 0]
    corners = task.rng.integers(side, size=(numbers[-1, -1] + 1, 2))
    # Small blocks differ by grain alone, so they are blended as one piece.
    pieces = np.where(crop(job.todo, box.relative_to(job.box)), numbers * (side > _GRAIN), np.int32(-1))
    sources = (corners[numbers] + within).astype(np.float32)
    # Blending alone would take a large change of light for another material.
    tone = colors_on(rim.plane, box) - scene.search_image(patch).mean(axis=(0, 1), dtype="f4") if scene.adapt else None
    return SourceMap(box, patch, sources, pieces, IDENTITY_JACOBIAN.repeat(len(corners), 0), True, tone)


def _own_colors(scene: Scene, job: Job, rim: Rim) -> Array | None:
    """For each bin, whether the rim has that colour; but None unless the surroundings have other ones all round."""
    box, step = job.box.grown(round(_BEYOND * job.size) + 4).clipped(scene.box), int(job.size // _SAMPLED) + 1
    todo, known, image = crop(job.todo, box.relative_to(job.box)), scene.known[box.slices], scene.search_image(box)
    away = cv2.distanceTransform((~todo[::step, ::step]).view(np.uint8), cv2.DIST_L2, 3)
    ring = (np.abs(away - (_BEYOND * job.size + 2) / step) < 0.6) & known[::step, ::step]
    if not (ring.any() and len(rim.colors)) or scene.guide_image(box):
        return None
    touching, beyond = _bins(rim.colors), _bins(image[::step, ::step][ring])
    is_own = np.bincount((touching[:, None] + _AROUND).ravel(), minlength=16 * 64 * 64) > _COMMON * len(touching)
    return is_own if is_own[touching].mean() - is_own[beyond].mean() > _FOREIGN else None


def _roughness(rim: Rim) -> float:
    """The typical difference of a pixel from the mean of the rim's pixels near it."""
    _, near = np.unique(rim.places // _STRETCH @ (1, 1 << 20), return_inverse=True)
    greens = rim.colors[:, 1]
    return float(np.median(np.abs(greens - (np.bincount(near, greens) / np.bincount(near))[near])))


def _plainest(scene: Scene, box: Box, is_own: Array) -> Box | None:
    """The largest square in `box` that has these colours and no marks."""
    image = cv2.blur(scene.search_image(box), (3, 3))
    own = is_own[_bins(image.reshape(-1, 3))].reshape(image.shape[:2]) & scene.source.usable[box.slices]
    if not own.any():
        return None
    detail = cv2.morphologyEx(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    plain = own & (detail < _MARK + _OVER_GRAIN * np.quantile(detail[own], 0.25))
    _, room, _, (x, y) = cv2.minMaxLoc(cv2.distanceTransform(np.pad(plain, 1).view(np.uint8), cv2.DIST_C, 3))
    return Box(x - 1, y - 1, x, y).grown(int(room) - 1).moved(box.left, box.top) if room > 1 else None


def _bins(colors: Array) -> Array:
    """(N,) from (N, 3). The first and the last bin of each axis stay empty."""
    lab = cielab(colors)
    return np.sum([(lab[:, axis] // _BINS[axis] + 1) * _STRIDES[axis] for axis in range(3)], axis=0)
