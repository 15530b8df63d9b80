"""Dust, scratches and nets: small patches from close by, found by exhaustive search, vote on each pixel."""

import functools
import math
from typing import NamedTuple

import cv2
import numpy as np

from ...pixels.grids import crop
from ...pixels.types import Array
from ..presets import CROWD
from ..source_map import IDENTITY_JACOBIAN, SourceMap, sample
from ..surroundings.ground import INK, WRITING
from .patch_search import BAND, FEWEST_POINTS, Windows, bridged_planes, search, windows_of
from .patch_vote import compare, sources_and_tone, vote
from .task import Task

_LARGEST_IN_CROWD = 44  # the size of a job
_THICKER_AMONG_MANY = 1.45  # at twice the depth, patches break up a façade
_FAR = 0.075  # of its error, that a patch pays for each pixel that it is away
_FORGIVEN = 0.75  # of an offset in colour, since blending will take it out
_VECTOR = 8  # a reach that is a multiple of this fills the processor's vectors
_HANDICAPS = 61  # random numbers, among which the shifts are dealt out
_NET = 0.85  # with a smaller share of usable pixels around it, a job is part of a net
_MISFIT = 50.0  # a job whose patches err by more may do better as a montage
_DAB = 24  # in a job under this size a montage seldom does better, so its patches may err by more
_PLAIN = 0.6  # so large a share of the boundary has one lightness on a plain ground
_ALL_BOUNDARY = 6  # pixels; in a stroke no deeper, whatever a patch shows also crosses its boundary


class Patchwork(NamedTuple):
    source_map: SourceMap
    misfit: float  # the mean squared error on the boundary, in levels
    is_good_enough: bool  # or a montage is worth trying, which takes many times as long
    brings_nothing: bool  # or it may have brought a letter or a bird onto a plain ground


def patchwork(task: Task) -> Patchwork | None:
    """None unless the job is small or thin, and has a source near."""
    scene, job, box = task.scene, task.job, task.job.box.grown(BAND)
    if not _is_small_or_thin(task) or scene.guide_image(box):
        return None
    depth = min(job.depth, job.size / math.sqrt(math.pi))
    reach = _VECTOR * min(max(round(1.6 * math.sqrt(depth)), 3), 7)
    source_box = box.grown(reach)
    image = np.ascontiguousarray(scene.search_image(source_box))
    usable, known = (np.ascontiguousarray(crop(mask, source_box)) for mask in (scene.source.usable, scene.known))
    away, depths = _distances(crop(job.todo, box.relative_to(job.box))), _distances(crop(scene.known, box))
    planes, penalties, forgiven = bridged_planes(image, known, usable), _penalties(reach), _FORGIVEN * scene.adapt

    windows = windows_of(away, depths, reach, FEWEST_POINTS * (1 if depth <= _ALL_BOUNDARY else 2))
    shifts = search(planes, windows, penalties, forgiven)
    patches, misfit = compare(planes, windows, penalties, forgiven, shifts, task.jitter(_HANDICAPS))
    pieces, tally = vote(planes, windows, shifts, patches, away)
    if 2 * np.count_nonzero(filled := pieces >= 0) < job.area:
        return None
    sources, tone = sources_and_tone(planes, shifts, patches, pieces, tally)
    source_map = SourceMap(box, source_box, sources, pieces, IDENTITY_JACOBIAN.repeat(shifts.size, axis=0), True, tone)

    in_net = job.stretches > 1 and int(np.count_nonzero(usable)) < _NET * source_box.clipped(scene.box).area
    is_good_enough = misfit * min(job.area / _DAB**2, 1) <= _MISFIT or _is_one_of_many(task) or in_net
    if (in_net or task.crowd > CROWD) and (job.depth <= _ALL_BOUNDARY or _is_varied(planes[1], windows)):
        return Patchwork(source_map, misfit, is_good_enough, brings_nothing=True)
    is_blank = bool(np.ptp(sample(image, sources, True, 0)[..., 1][filled]) < WRITING)
    return Patchwork(source_map, misfit, is_good_enough, brings_nothing=is_blank)


def _is_small_or_thin(task: Task) -> bool:
    preset = task.scene.preset
    largest = max(preset.largest_patch, _LARGEST_IN_CROWD if task.crowd > CROWD else 0)
    thickest = preset.thickest_dotted * (_THICKER_AMONG_MANY if _is_one_of_many(task) else 1)
    return task.job.size <= largest or task.job.depth <= thickest


def _is_one_of_many(task: Task) -> bool:
    return task.crowd > task.scene.preset.second_tries


def _distances(mask: Array) -> Array:
    return cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 3)


def _is_varied(green: Array, windows: Windows) -> bool:
    """Whether too little of the boundary has one lightness for it to be a plain ground."""
    seen = np.sort(green.take(windows.boundary[windows.middles[..., 0] > 0, ::4]), axis=None)
    span = int(_PLAIN * len(seen))
    return bool((seen[span:] - seen[:-span]).min() > INK)


@functools.cache
def _penalties(reach: int) -> Array:
    """The factor on a patch's error, for each shift down and across from -`reach` on."""
    return (1 + _FAR * np.hypot(*np.ogrid[-reach:reach, -reach:reach])).astype(np.float32)
