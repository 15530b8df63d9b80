"""Dust, scratches and nets: small patches from close by, found by exhaustive search, vote on each pixel."""

import functools
from typing import NamedTuple

import cv2
import numpy as np

from ...pixels.grids import crop
from ...pixels.types import Array
from ..presets import CROWD
from ..source_map import IDENTITY_JACOBIAN, SourceMap, sample
from ..surroundings.ground import INK, WRITING
from .patch_search import BAND, Windows, bridged_planes, search, windows_of
from .patch_vote import compare, sources_and_tone, vote
from .task import Task

_LARGEST_IN_CROWD = 44  # the size of a job
_THICKER_AMONG_MANY = 1.45  # at twice the depth, patches break up a façade
_FAR = 0.075  # of its error, that a patch pays for each pixel that it is away
_FORGIVEN = 0.75  # of an offset in colour, since blending will take it out
_HANDICAPS = 61
_NET = 0.85  # with a smaller share of usable pixels around it, a job is part of a net
_MISFIT = 50.0  # a job whose patches err by more may do better as a montage
_SMALLEST_RETRIED = 7
_PLAIN = 0.6  # of a boundary
_ALL_BOUNDARY = 6  # pixels; in a stroke no deeper, whatever a patch shows also crosses its boundary


class Patchwork(NamedTuple):
    source_map: SourceMap
    misfit: float  # the mean squared error on the boundary, in levels
    is_good_enough: bool  # or a montage is worth trying, which takes many times as long
    brings_nothing: bool  # whether it is sure not to have brought a letter or a bird onto a plain ground


def patchwork(task: Task) -> Patchwork | None:
    """None unless the job is small or thin, and has a source near."""
    scene, job, preset = task.scene, task.job, task.scene.preset
    has_many = task.crowd > preset.second_tries
    largest = max(preset.largest_patch, _LARGEST_IN_CROWD * (task.crowd > CROWD))
    thickest = preset.thickest_dotted * (_THICKER_AMONG_MANY if has_many else 1)
    box = job.box.grown(BAND)
    if (job.size > largest and job.depth > thickest) or scene.guide_image(box):
        return None
    depth = min(job.depth, 0.56 * job.size)  # that of a disc
    reach = min(
        8 * max(round(1.6 * depth**0.5), 3), preset.patch_reach
    )  # a multiple of 8 fills the processor's vectors
    source_box = box.grown(reach)
    todo = crop(job.todo, box.relative_to(job.box))
    image, usable, known = (
        np.ascontiguousarray(each)
        for each in (
            scene.search_image(source_box),
            crop(scene.source.usable, source_box),
            crop(scene.known, source_box),
        )
    )
    away, depths = (
        cv2.distanceTransform((~each).view(np.uint8), cv2.DIST_L2, 3) for each in (todo, crop(scene.known, box))
    )
    planes, windows = (
        bridged_planes(image, known, usable),
        windows_of(away, depths, reach, 48 if depth <= _ALL_BOUNDARY else 96),
    )
    penalties, forgiven = _penalties(reach), _FORGIVEN * scene.adapt
    shifts = search(planes, windows, penalties, forgiven)
    patches, misfit = compare(planes, windows, penalties, forgiven, shifts, task.jitter(_HANDICAPS))
    pieces, tally = vote(planes, windows, shifts, patches, away)
    if 2 * np.count_nonzero(filled := pieces >= 0) < job.area:
        return None
    sources, tone = sources_and_tone(planes, shifts, patches, pieces, tally)
    unturned = IDENTITY_JACOBIAN.repeat(shifts.size, axis=0)
    in_net = job.stretches > 1 and np.count_nonzero(usable) < _NET * source_box.clipped(scene.box).area
    return Patchwork(
        SourceMap(box, source_box, sources, pieces, unturned, True, tone),
        misfit,
        misfit <= _MISFIT or job.size < _SMALLEST_RETRIED or has_many or in_net,
        ((in_net or task.crowd > CROWD) and (job.depth <= _ALL_BOUNDARY or _is_varied(planes[1], windows)))
        or np.ptp(sample(image, sources, True, 0)[..., 1][filled]) < WRITING,
    )


def _is_varied(green: Array, windows: Windows) -> bool:
    """Whether too little of the boundary has one lightness for it to be a plain ground."""
    seen = np.sort(green.take(windows.boundary[windows.middles[..., 0] > 0]), axis=None)
    span = int(_PLAIN * len(seen))
    return bool((seen[span:] - seen[:-span]).min() > INK)


@functools.cache
def _penalties(reach: int) -> Array:
    """The factor on a patch's error, for each shift down and across from -`reach` on."""
    return (1 + _FAR * np.hypot(*np.ogrid[-reach:reach, -reach:reach])).astype(np.float32)
