"""Fill a job with a montage of large pieces (Agarwala et al., 2004; He and Sun, 2012): the stages, in order."""

import copy
from dataclasses import replace
from functools import partial

import numpy as np

from ..align.refine import refine
from ..context import Context
from ..labeling.energy import Energy
from ..labeling.fit import Fitted
from ..labeling.repair import label
from ..presets import CROWD, Preset
from ..priors.gather import FinePriors, Priors
from ..priors.segments import Segments
from ..search.candidates import Candidates
from ..search.kinds import Search
from ..source_map import SourceMap
from ..surroundings.boundary import Boundary
from ..surroundings.crops import Crops
from ..surroundings.overview import Overview
from .task import Task

_CLEARLY = 0.8  # seams are also fainter in a duller fill, so a rival must win by this much
_FEW_BARRED = 0.3  # of the hole's area: so little is left to the cut, which has enough other candidates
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
    """Each stage is recalled if its inputs are as they were, so that a second fill of a hole starts late."""
    scene, job, work = task.scene, task.job, task.work
    preset, segments = task.preset.for_job(job.size, job.thinness, task.crowd, job.stretches), None
    if preset.follows_lines:
        overview = task.recalled("overview", task.situation, lambda: Overview.of(scene, job))
        segments = task.recalled("segments", overview, lambda: Segments.of(overview))
        preset = preset.for_scene(segments.straightness(job))
    crops = task.recalled("crops", (*task.situation, scene.usable, preset), lambda: Crops.of(scene, job, preset, work))
    known = preset, scene.perspective, segments, crops.box, crops.surround, crops.todo, crops.exact
    boundary = task.recalled("boundary", known, lambda: Boundary.of(crops, preset))
    # The source may be too small for pieces, or nothing known may lie near the hole.
    if min(crops.usable.shape) < 2 * crops.cell or not boundary:
        return None
    source = boundary, crops.source_box, crops.source, crops.visible, crops.adapt
    priors, search = task.recalled("survey", source, lambda: _survey(task, crops, boundary, segments, preset))
    context = Context(crops, boundary, priors.with_guide(crops, boundary), preset)
    search, energy = task.recalled("energy", (search, crops.usable, crops.guide), lambda: _price(task, context, search))
    labeling, fine = work.both(
        lambda: label(context, energy, search, task.jitter(len(energy.costs)), work.part(0.6, 0.75)),
        lambda: task.recalled("fine priors", (boundary,), lambda: FinePriors.of(crops, priors, preset)),
    )
    source_map = refine(context, labeling, fine, work.part(0.75, 1))
    return source_map if source_map and np.count_nonzero(source_map.filled) >= _SMALLEST_SHARE * job.area else None


def _survey(
    task: Task, crops: Crops, boundary: Boundary, segments: Segments | None, preset: Preset
) -> tuple[Priors, Search]:
    """All that neither a mask on the sources nor a guide has a say in."""
    work = task.work
    from_known = partial(Priors.of, crops, boundary, segments, task.scene.perspective, preset, work)
    priors, _ = work.both(lambda: task.recalled("priors", (boundary,), from_known), lambda: crops.source_cells)
    with_objects, search = work.both(
        lambda: priors.with_objects(crops, boundary, preset),
        lambda: Search.of(Context(crops, boundary, priors, preset), work.part(0.1, 0.3)),
    )
    search.mark(with_objects.objects, crops.cell)
    return with_objects, search


def _price(task: Task, context: Context, search: Search) -> tuple[Search, Energy]:
    """The search without the barred cells, and its candidates' costs. The seed has no say in these."""
    crops, boundary, work = context.crops, context.boundary, task.work

    def matched(search: Search) -> tuple[Candidates, Fitted]:
        found = search.find(context, work.part(0.3, 0.45))
        return found, Fitted.of(found, context, boundary, work.part(0.45, 0.6))

    barred = crops.barred_cells
    masked = search if barred is None else search.without(barred, crops.cell)
    if barred is not None and np.count_nonzero(barred) > _FEW_BARRED * boundary.area:
        found, fitted = matched(masked)
    else:
        found, fitted = task.recalled("matches", (search, crops.guide), lambda: matched(search))
        if barred is not None:
            fitted = replace(fitted, absent=fitted.absent | found.touching(barred, boundary.cells, crops.cell))
    return masked, Energy.of(context, found, fitted, work.part(0.6, 0.6))
