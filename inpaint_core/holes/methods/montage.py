"""Fill a job with a montage of large pieces (Agarwala et al., 2004; He and Sun, 2012): the stages, in order."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..align.refine import refine
from ..context import Context
from ..labeling.energy import Energy
from ..labeling.repair import label
from ..memo import Result, recalled
from ..presets import CROWD
from ..priors.gather import FinePriors, Priors
from ..priors.segments import Segments
from ..search.kinds import Search
from ..source_map import SourceMap
from ..surroundings.boundary import Boundary
from ..surroundings.crops import Crops
from ..surroundings.overview import Overview
from .task import Task

_CLEARLY = 0.8  # seams are also fainter in a duller fill, so a rival must win by this much
_SMALLEST_SHARE = 0.1  # pieces that cover less of a job than this do not fit


def montage(task: Task) -> SourceMap | None:
    if not task.scene.holds_pieces:
        return None
    tries, rival = [task], task.preset.rival
    if rival and task.crowd <= CROWD and not task.scene.guide_image(task.job.box):  # ignoring a guide spares seams
        tries.append(replace(task, preset=rival, rng=copy.deepcopy(task.rng), work=task.work.part(0, 0)))
    own, *others = task.work.part(0, 0).map(_attempt, tries)
    better = (other for other in others if other and (not own or other.seam_energy < _CLEARLY * own.seam_energy))
    return next(better, own)


def _attempt(task: Task) -> SourceMap | None:
    """A second fill of a hole starts late: strokes have no say in the survey, nor the seed in the energy."""
    scene, job, work = task.scene, task.job, task.work

    def recall(stage: str, inputs: tuple[Any, ...], compute: Callable[[], Result]) -> Result:
        return recalled(task.memo, (task.number, task.preset, stage), inputs, compute)

    preset, segments = task.preset.for_job(job.size, job.thinness, task.crowd, job.stretches), None
    if preset.follows_lines:
        overview = Overview.of(scene, job)
        segments = recall("segments", overview, lambda: Segments.of(overview))
        preset = preset.for_scene(segments.straightness(job))
    crops = Crops.of(scene, job, preset, work)
    # The source may be too small for pieces, or nothing known may lie near the hole.
    if min(crops.usable.shape) < 2 * crops.cell or not (boundary := Boundary.of(crops, preset)):
        return None
    known = preset, scene.perspective, segments, crops.box, crops.surround, crops.todo, crops.exact
    source = known, crops.source_box, crops.source, crops.visible, crops.adapt

    def surveyed() -> tuple[Priors, Search]:
        found = partial(Priors.of, crops, boundary, segments, scene.perspective, preset, work)
        priors, _ = work.both(lambda: recall("priors", known, found), lambda: crops.source_cells)
        with_objects, search = work.both(
            lambda: priors.with_objects(crops, boundary, preset),
            lambda: Search.of(Context(crops, boundary, priors, preset), work.part(0.1, 0.3)),
        )
        search.mark(with_objects.objects, crops.cell)
        return with_objects, search

    def priced() -> tuple[Context, Search, Energy]:
        priors, search = recall("survey", source, surveyed)
        context = Context(crops, boundary, priors.with_guide(crops, boundary), preset)
        search = search.within_masks(crops)
        return context, search, Energy.of(context, search.find(context, work.part(0.3, 0.45)), work.part(0.45, 0.6))

    context, search, energy = recall("energy", (source, crops.usable, crops.guide), priced)
    labeling, fine = work.both(
        lambda: label(context, energy, search, task.jitter(len(energy.costs)), work.part(0.6, 0.75)),
        lambda: recall("fine priors", known, lambda: FinePriors.of(crops, context.priors, preset)),
    )
    source_map = refine(context, labeling, fine, work.part(0.75, 1))
    return source_map if source_map and np.count_nonzero(source_map.filled) >= _SMALLEST_SHARE * job.area else None
