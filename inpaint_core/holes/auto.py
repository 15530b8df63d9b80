"""The default way to heal: large pieces wherever they fit, round after round, and small patches for the rest."""

import math

import cv2
import numpy as np

from ..pixels.masks import copy_where
from ..runtime.work import Work
from .effort import CROWD, Effort
from .jobs import Job, plan_waves
from .patches import grow_patches
from .periods import repeat_exactly
from .pieces import lay_pieces
from .render import Fill, render
from .scene import Scene, crop
from .site import any_in_cells
from .spots import match_spot

_LONGEST_JOB = 2400
_THINNEST_SOURCE = 5  # half the width of the narrowest source that yields pieces
_MISFIT = 50.0  # a spot whose one piece errs by more may do better with several
_EXACT = 1.0  # about the least that a spot can err by
_LARGEST_IN_CROWD = 44
_SMALLEST_RETRIED = 7


def heal_scene(scene: Scene, effort: Effort, seed: int, work: Work) -> None:
    """Fill everything that is pending, in place."""
    total = left = int(np.count_nonzero(scene.pending))
    room = _source_room(scene)
    longest = min(max(8 * room, 64), _LONGEST_JOB) if room >= _THINNEST_SOURCE else _LONGEST_JOB
    jobs_run, stuck = 0, False
    drawn = True  # if nothing in the first wave repeats exactly, it is a photo
    while left:
        before = left
        waves = plan_waves(scene.pending, longest, effort.thickest_dotted)
        for wave in waves:
            # A job with no rim waits for its neighbours, unless nothing else can move.
            ready = wave if stuck else [job for job in wave if crop(scene.known, job.box.grown(1)).any()]
            area, stuck = sum(job.area for job in ready), False
            tasks = [(job, np.random.default_rng([seed, number])) for number, job in enumerate(ready, jobs_run)]
            part = work.part(1 - left / total, 1 - (left - area) / total)
            fills = _fill_wave(scene, tasks, effort, sum(map(len, waves)), room >= _THINNEST_SOURCE, drawn, part)
            left -= sum(_commit(scene, fill) for fill in fills)
            if fills and not jobs_run:
                drawn = any(fill.repeated for fill in fills)
            jobs_run += len(ready)
        stuck = left == before


def _fill_wave(
    scene: Scene,
    tasks: list[tuple[Job, np.random.Generator]],
    effort: Effort,
    crowd: int,
    roomy: bool,
    drawn: bool,
    work: Work,
) -> list[Fill]:
    # In a crowd, more jobs try a single piece, and the waves share the second tries.
    largest, tries = effort.largest_spot, effort.second_tries
    if crowd > CROWD:
        largest, tries = max(largest, _LARGEST_IN_CROWD), math.ceil(tries * len(tasks) / crowd)
    spots = work.part(0, 0).map(
        lambda task: match_spot(scene, *task, effort.spot_reach) if task[0].size <= largest else None, tasks
    )
    retried = [
        (spot.misfit, index) for index, spot in enumerate(spots) if spot and tasks[index][0].size >= _SMALLEST_RETRIED
    ]
    for misfit, index in sorted(retried, reverse=True)[:tries]:
        if misfit > _MISFIT:
            spots[index] = None
    # A lone job has the progress bar to itself; of many, the finished ones are counted.
    each = work if len(tasks) == 1 else work.part(0, 0)

    def fill(index: int) -> Fill:
        (job, rng), spot = tasks[index], spots[index]
        layout = spot.layout if spot else None
        at_border = job.box.grown(1).clipped(scene.box) != job.box.grown(1)
        if drawn and (not spot or spot.misfit < _EXACT or at_border) and (repeated := repeat_exactly(scene, job)):
            return repeated
        if roomy and not layout:
            layout = lay_pieces(scene, job, effort, crowd, rng, each)
        return render(scene, layout or grow_patches(scene, job, rng, each.part(0, 0.8)), each.part(0.8, 1))

    return work.map(fill, range(len(tasks)))


def _source_room(scene: Scene) -> int:
    """About half the side of the largest square that can be copied whole."""
    step = max(min(scene.usable.shape) // 256, 1)
    whole = np.pad(~any_in_cells(~scene.usable, step), 1)
    return int(cv2.distanceTransform(whole.view(np.uint8), cv2.DIST_C, 3).max()) * step


def _commit(scene: Scene, fill: Fill) -> int:
    box = fill.box.clipped(scene.box)
    inside = box.relative_to(fill.box).slices
    filled = fill.filled[inside]
    for pixels, values in zip(scene.maps, fill.maps, strict=True):
        copy_where(pixels[box.slices], values[inside], filled)
    scene.pending[box.slices] &= ~filled
    scene.known[box.slices] |= filled
    return int(np.count_nonzero(filled))
