"""Fill a scene round after round: split what is pending into jobs, and give each to the first method that suits."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from ..pixels.grids import crop
from ..pixels.masks import copy_where
from ..runtime.work import Work
from .memo import Memo, recalled
from .methods.coarse_to_fine import coarse_to_fine
from .methods.montage import montage
from .methods.periodic import periodic
from .methods.single_patch import single_patch, with_patches
from .methods.speckle import speckle
from .methods.task import Task
from .presets import Preset
from .render.compose import Fill, render
from .source_map import Record, SourceMap
from .surroundings.jobs import plan_waves
from .surroundings.plain_area import plain_area
from .surroundings.scene import Scene

# The last one always succeeds.
METHODS: tuple[Callable[[Task], SourceMap | None], ...] = (periodic, single_patch, montage, coarse_to_fine)

_LONGEST_JOB = 2400
# Times the source's room. No piece suits much of a larger hole. A smaller one stays whole, to keep its lines' ends.
_ROOMS = 3.4
_WORTH_THREADS = 5000  # pixels of one job
_REMEMBERED = 3  # jobs; each keeps tens of megabytes


def heal_scene(
    scene: Scene, preset: Preset, seed: int, work: Work, memo: Memo | None, state: object, record: Record | None
) -> None:
    """Fill everything that is pending, in place. Each wave's source maps are added to `record`, if there is one.

    `state` stands for the scene in the memo, until something is filled.
    """
    wave_of_noise, room = recalled(
        memo, "noise", (state, scene.usable), lambda: work.both(lambda: speckle(scene), lambda: scene.room)
    )
    scene.room = room
    if wave_of_noise:
        state = object()
        replay(scene, [wave_of_noise], work.part(0, 0))
        if record is not None:
            record.append(wave_of_noise)
    total = left = int(np.count_nonzero(scene.pending))
    too_large = scene.holds_pieces and total**0.5 > _ROOMS * room
    longest = min(max(round(_ROOMS * room), 64), _LONGEST_JOB) if too_large else _LONGEST_JOB
    jobs_run, stuck, may_be_drawn = 0, False, True
    while left:
        before = left
        sizes = longest, preset.thickest_dotted
        waves = recalled(
            None if jobs_run else memo, "waves", (state, sizes), partial(plan_waves, scene.pending, *sizes)
        )
        crowd = sum(map(len, waves))
        for wave in waves:
            # A job with no boundary waits for its neighbours, unless nothing else can move.
            ready = wave if stuck else [job for job in wave if crop(scene.known, job.box.grown(1)).any()]
            part = work.part(1 - left / total, 1 - (left - sum(job.area for job in ready)) / total)
            # A lone job has the progress bar to itself; of many, the finished ones are counted.
            each = part if len(ready) == 1 else part.part(0, 0)
            tasks = [
                Task(
                    scene,
                    job,
                    preset,
                    number,
                    memo if number < _REMEMBERED else None,
                    state,
                    crowd,
                    np.random.default_rng([seed, number]),
                    seed == 0,
                    each if job.area > _WORTH_THREADS else each.alone(),
                    may_be_drawn,
                )
                for number, job in enumerate(ready, jobs_run)
            ]
            results = part.map(_fill, with_patches(tasks, part.part(0, 0)))
            left -= _commit(scene, (fill for _, fill in results))
            if record is not None:
                record.append([source_map for source_map, _ in results])
            if results and not jobs_run:
                may_be_drawn = any(source_map.seamless for source_map, _ in results)
            jobs_run, stuck, state = jobs_run + len(ready), False, object()
        stuck = left == before


def replay(scene: Scene, record: Record, work: Work) -> None:
    """Fill another picture's pending pixels by the source maps of an earlier heal, in place."""
    for index, wave in enumerate(record):
        part = work.part(index / len(record), (index + 1) / len(record))
        _commit(scene, part.map(lambda source_map: render(scene, source_map, work.part(0, 0)), wave))


def _fill(task: Task) -> tuple[SourceMap, Fill]:
    scene, around = task.scene, partial(plain_area, task.scene, task.job, task.work.part(0, 0))
    if not task.patch and (area := task.recalled("plain area", task.situation, around)):
        scene = scene.restricted_to(*area)
    state = task.state, scene is task.scene
    searching = replace(task, scene=scene, state=state, work=task.work.part(0, 0.8))
    source_map = next(found for method in METHODS if (found := method(searching)))
    return source_map, render(task.scene, source_map, task.work.part(0.8, 1))


def _commit(scene: Scene, fills: Iterable[Fill]) -> int:
    """Write the fills into the scene; returns how many pixels they hold."""
    count = 0
    for fill in fills:
        box = fill.box.clipped(scene.box)
        inside = box.relative_to(fill.box).slices
        filled = fill.filled[inside]
        for pixels, values in zip(scene.maps, fill.maps, strict=True):
            copy_where(pixels[box.slices], values[inside], filled)
        scene.pending[box.slices] &= ~filled
        scene.known[box.slices] |= filled
        count += int(np.count_nonzero(filled))
    return count
