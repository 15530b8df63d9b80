"""Fill a scene round after round: split what is pending into jobs, and give each to the first method that suits."""

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..pixels.grids import crop, dilated
from ..pixels.masks import bounds_of, copy_where
from ..runtime.work import Work
from .cache import FillCache
from .methods.coarse_to_fine import coarse_to_fine
from .methods.document import document
from .methods.material import with_material
from .methods.montage import montage
from .methods.panel import panel
from .methods.patchwork import Patchwork, patchwork
from .methods.periodic import periodic
from .methods.speckle import speckle
from .methods.task import Task
from .render.compose import Fill, render
from .source_map import Record, SourceMap
from .surroundings.ground import Rim, on_ground_alone
from .surroundings.jobs import Job, plan_waves
from .surroundings.scene import Scene

# For a job that is no exact pattern, and that patches do not fill well enough.
METHODS: tuple[Callable[[Task], SourceMap | None], ...] = (panel, with_material, montage)

_LONGEST_JOB = 2400  # pixels
# Split a hole whose size is over this many half-sides of the largest square that can be copied, since no piece would
# suit much of it. A smaller one stays whole, so that both ends of its lines are seen.
_MAX_HOLE_TO_SOURCE = 4.5
_RAGGED = 1.8  # a ragged hole counts as its bounding box, up to so many times its area
_PART_TO_SOURCE = 3.4  # likewise, the side of each part
_LEAST_BOUNDARY = 0.5  # hole sizes
_WORTH_THREADS = 5000  # pixels of one job
_PLANNING = 0.8  # of a job's time; the rest is rendering


def heal_scene(scene: Scene, seed: int, work: Work, cache: FillCache | None) -> Iterator[list[SourceMap]]:
    """Fill everything that is pending, in place, and yield the source maps of each wave."""
    wave_of_noise, room = work.both(lambda: speckle(scene), lambda: scene.source.room)
    if wave_of_noise:
        replay(scene, [wave_of_noise], work.part(0, 0))
        cache = None
        yield wave_of_noise
    total = left = int(np.count_nonzero(scene.pending))
    spread = min(bounds_of(scene.pending).area, _RAGGED * total)
    too_large = scene.source.holds_pieces and spread**0.5 > _MAX_HOLE_TO_SOURCE * room
    longest = min(max(round(_PART_TO_SOURCE * room), 64), _LONGEST_JOB) if too_large else _LONGEST_JOB
    jobs_run, crowd, stuck, may_be_drawn = 0, 0, False, True
    while before := left:
        waves = plan_waves(scene.pending, longest, scene.preset.thickest_dotted)
        crowd = max(crowd, sum(map(len, waves)))
        for wave in waves:
            if not (ready := wave if stuck else [job for job in wave if _is_ready(scene, job)]):
                continue
            part = work.part(1 - left / total, 1 - (left - sum(job.area for job in ready)) / total)
            # A lone job has the progress bar to itself; of many, the finished ones are counted.
            each = part if len(ready) == 1 else part.part(0, 0)
            tasks = [
                Task(scene, job, crowd, seed, number, _suited(each, job), may_be_drawn, cache)
                for number, job in enumerate(ready, jobs_run)
            ]
            source_maps, fills = zip(*part.map(_filled, tasks), strict=True)
            left -= _commit(scene, fills)
            yield list(source_maps)
            if not jobs_run:
                may_be_drawn = any(source_map.seamless for source_map in source_maps)
            jobs_run, stuck, cache = jobs_run + len(ready), False, None
        stuck = left == before


def replay(scene: Scene, record: Record, work: Work) -> None:
    """Fill another picture's pending pixels by the source maps of an earlier heal, in place."""
    for index, wave in enumerate(record):
        part = work.part(index / len(record), (index + 1) / len(record))
        _commit(scene, part.map(functools.partial(render, scene, work=part.part(0, 0)), wave))


def _is_ready(scene: Scene, job: Job) -> bool:
    """A job with hardly any boundary waits for its neighbours, unless nothing else can move."""
    box = job.box.grown(1)
    if job.stretches == 1:
        return bool(crop(scene.known, box).any())
    outline = dilated(crop(job.todo, box.relative_to(job.box)), 1)
    return int(np.count_nonzero(outline & crop(scene.known, box))) > _LEAST_BOUNDARY * job.size


def _suited(work: Work, job: Job) -> Work:
    return work if job.area > _WORTH_THREADS else work.alone()


def _filled(task: Task) -> tuple[SourceMap, Fill]:
    source_map = _source_map(replace(task, work=task.work.part(0, _PLANNING)))
    return source_map, render(task.scene, source_map, task.work.part(_PLANNING, 1))


def _source_map(task: Task) -> SourceMap:
    # What patches show depends on the seed, so only a job without them is sure to be as ordinary the next time.
    patches, key = patchwork(task), (task.job.box, task.job.area)
    ordinary = task.cache.ordinary if task.cache and not patches else set()
    if key not in ordinary:
        work = task.work.alone() if patches else task.work
        # Most large jobs go on to a montage, so an idle thread makes a start on that.
        special, _ = work.both(
            lambda: periodic(task, patches) or _on_plain_ground(task, patches), lambda: work.is_shared and task.overview
        )
        if special:
            return special
        ordinary.add(key)
    return _first_that_suits(task, patches)


def _on_plain_ground(task: Task, patches: Patchwork | None) -> SourceMap | None:
    if (patches and patches.brings_nothing) or not (rim := Rim.if_plain(task.scene, task.job)):
        return None
    if erased := document(task) or panel(task):
        return erased
    if not (scene := on_ground_alone(task.scene, task.job, rim)):
        return None
    task = replace(task, scene=scene, cache=None, may_be_drawn=True)
    patches = patchwork(task)
    return periodic(task, patches) or _first_that_suits(task, patches)


def _first_that_suits(task: Task, patches: Patchwork | None) -> SourceMap:
    if patches and patches.is_good_enough:
        return patches.source_map
    found = next(filter(None, (method(task) for method in METHODS)), None)
    return found or (patches.source_map if patches else coarse_to_fine(task))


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
