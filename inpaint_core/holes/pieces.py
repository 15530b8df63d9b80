"""Lay out one job in large pieces: the stages from search to fit, in order."""

import copy
from dataclasses import replace

import numpy as np

from ..runtime.work import Work
from .candidates import find_candidates
from .choice import choose
from .effort import CROWD, Effort
from .fitting import fit_pieces
from .jobs import Job
from .layout import Layout
from .rim import Rim
from .ruler import ruled
from .scene import Scene
from .site import Site
from .views import View
from .wires import find_wires

_CLEARLY = 0.8  # seams are also fainter in a duller fill, so a rival must win by this much
_SMALLEST_SHARE = 0.1  # pieces that cover less of a job than this do not fit


def lay_pieces(
    scene: Scene, job: Job, effort: Effort, crowd: int, rng: np.random.Generator, work: Work
) -> Layout | None:
    """None if no pieces fit. `crowd` counts the jobs of this round."""
    tries = [(effort, rng, work)]
    if effort.rival and crowd <= CROWD and not scene.guide_look(job.box):  # ignoring a guide would spare seams
        tries.append((effort.rival, copy.deepcopy(rng), work.part(0, 0)))
    own, *rivals = work.part(0, 0).map(
        lambda each: _attempt(scene, job, each[0].for_job(job.size, crowd), *each[1:]), tries
    )
    return next((rival for rival in rivals if rival and (not own or rival.flaw < _CLEARLY * own.flaw)), own)


def _attempt(scene: Scene, job: Job, effort: Effort, rng: np.random.Generator, work: Work) -> Layout | None:
    site = Site.of(scene, job, effort)
    if min(site.usable.shape) < 2 * site.cell or not (rim := Rim.of(site, effort)):
        return None
    # Nothing on an open hole's far side would stop a turned piece from tilting the horizon.
    poses = [pose for pose in effort.poses[: 1 if site.exact else None] if not (rim.is_open and pose.degrees % 180)]
    tasks = zip(poses, rng.spawn(len(poses)), strict=True)
    views = work.part(0, 0.1).map(lambda task: View.of(site, rim, *task), tasks)
    found = find_candidates(site, rim, views, effort.keep, work.part(0.1, 0.3))
    # Choosing and fitting leave threads idle, which the lines can use.
    choice, rules = work.both(
        lambda: choose(site, rim, views, found, effort, work.part(0.3, 0.6)), lambda: ruled(site, rim.segments)
    )
    layout, wires = work.both(
        lambda: fit_pieces(site, choice, rules, work.part(0.6, 0.8)),
        lambda: find_wires(site) if effort.follows_lines and not (site.exact or site.guide) else [],
    )
    if not layout or np.count_nonzero(layout.pieces >= 0) < _SMALLEST_SHARE * job.area:
        return None
    return replace(layout, wires=wires)
