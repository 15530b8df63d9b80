"""Fill a job with a montage of large pieces (Agarwala et al., 2004; He and Sun, 2012): the stages, in order."""

import math
from dataclasses import replace

import numpy as np

from ..align.refine import refine
from ..analysis import analyse
from ..cache import Entry
from ..labeling.energy import Energy
from ..labeling.repair import label
from ..presets import CROWD, Preset
from ..source_map import SourceMap
from .task import Task

_CLEARLY = 0.8  # seams are also fainter in a duller fill, so a rival must win by this much
_LEAST_SHARE = 0.1  # of a job; pieces that cover less do not fit


def montage(task: Task) -> SourceMap | None:
    if not task.scene.source.holds_pieces:
        return None
    tries = [(task, task.scene.preset)]
    # With a guide, the fill that ignores it would have the fainter seams.
    if (rival := task.scene.preset.rival) and task.crowd <= CROWD and not task.scene.guide_image(task.job.box):
        tries.append((replace(task, work=task.work.part(0, 0)), rival))
    own, *others = task.work.part(0, 0).map(lambda each: _attempt(*each), tries)
    better = (other for other in others if other and (not own or other.seam_energy < _CLEARLY * own.seam_energy))
    return next(better, own)


def _attempt(task: Task, preset: Preset) -> SourceMap | None:
    scene, job, work = task.scene, task.job, task.work
    preset = task.share_of(preset)
    source_box = scene.source.box_near(job.box, math.ceil(preset.reach * job.size + 16), 3 * job.area + 64)
    kept = task.cache.entry((job.box, job.area, source_box, preset)) if task.cache else Entry()

    kept.analysis = kept.analysis or analyse(scene, job, task.overview, source_box, preset, work.part(0, 0.3))
    if not (analysis := kept.analysis):
        return None
    context, search = analysis.steered(scene)
    energy = kept.energy = kept.energy or Energy.of(context, search, work.part(0.3, 0.6))
    jitter = task.jitter(len(energy.costs))
    labeling, fine = work.both(
        lambda: label(context, energy, search, jitter, work.part(0.6, 0.75)), lambda: analysis.fine
    )
    source_map = refine(context, labeling, fine, work.part(0.75, 1))
    return source_map if source_map and np.count_nonzero(source_map.filled) >= _LEAST_SHARE * job.area else None
