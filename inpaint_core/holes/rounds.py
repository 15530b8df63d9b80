"""Fill a scene round after round: split what is pending into jobs, and give each to the first method that suits."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..pixels.grids import crop
from ..pixels.masks import copy_where
from ..runtime.work import Work
from .cache import FillCache
from .methods.coarse_to_fine import coarse_to_fine
from .methods.material import with_material
from .methods.montage import montage
from .methods.periodic import periodic
from .methods.single_patch import single_patch, with_patches
from .methods.speckle import speckle
from .methods.task import Task
from .render.compose import Fill, render
from .source_map import Record, SourceMap
from .surroundings.jobs import plan_waves
from .surroundings.plain_area import plain_area
from .surroundings.scene import Scene

# The last one always succeeds.
METHODS: tuple[Callable[[Task], SourceMap | None], ...] = (
    periodic,
    single_patch,
    with_material,
    montage,
    coarse_to_fine,
)

_LONGEST_JOB = 2400  # pixels
# Split a hole whose size is over this many half-sides of the largest square that can be copied, since no piece would
# suit much of it. A smaller one stays whole, so that both ends of its lines are seen.
_MAX_HOLE_TO_SOURCE = 3.4
_WORTH_THREADS = 5000  # pixels of one job


def heal_scene(scene: Scene, seed: int, work: Work, cache: FillCache | None) -> Iterator[list[SourceMap]]:
    """Fill everything that is pending, in place, and yield the source maps of each wave."""
    wave_of_noise, room = work.both(lambda: speckle(scene), lambda: scene.source.room)
    if wave_of_noise:
        replay(scene, [wave_of_noise], work.part(0, 0))
        cache = None
        yield wave_of_noise
    total = left = int(np.count_nonzero(scene.pending))
    too_large = scene.source.holds_pieces and total**0.5 > _MAX_HOLE_TO_SOURCE * room
    longest = min(max(round(_MAX_HOLE_TO_SOURCE * room), 64), _LONGEST_JOB) if too_large else _LONGEST_JOB
    jobs_run, stuck, may_be_drawn = 0, False, True
    while before := left:
        waves = plan_waves(scene.pending, longest, scene.preset.thickest_dotted)
        crowd = sum(map(len, waves))
        for wave in waves:
            # A job with no boundary waits for its neighbours, unless nothing else can move.
            if not (ready := wave if stuck else [job for job in wave if crop(scene.known, job.box.grown(1)).any()]):
                continue
            part = work.part(1 - left / total, 1 - (left - sum(job.area for job in ready)) / total)
            # A lone job has the progress bar to itself; of many, the finished ones are counted.
            each = part if len(ready) == 1 else part.part(0, 0)
            tasks = [
                Task(scene, job, crowd, np.random.default_rng([seed, number]), seed == 0, each, may_be_drawn, cache)
                for number, job in enumerate(ready, jobs_run)
            ]
            source_maps, fills = zip(*part.map(_fill, with_patches(tasks, part.part(0, 0))), strict=True)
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
        _commit(scene, part.map(lambda source_map: render(scene, source_map, work.part(0, 0)), wave))


def _fill(task: Task) -> tuple[SourceMap, Fill]:
    scene, work = task.scene, task.work if task.job.area > _WORTH_THREADS else task.work.alone()
    task = replace(task, work=work.part(0, 0.8))
    if not task.patch and (area := plain_area(scene, task.job, work.part(0, 0))):
        task = replace(task, scene=scene.restricted_to(*area), cache=None)
    source_map = next(found for method in METHODS if (found := method(task)))
    return source_map, render(scene, source_map, work.part(0.8, 1))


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
