"""The default way to heal: large pieces wherever they fit, round after round, and small patches for the rest."""

import cv2
import numpy as np

from ..runtime.work import Work
from .candidates import find_candidates
from .choice import choose
from .effort import Effort
from .fitting import fit_pieces
from .jobs import Job, plan_waves
from .layout import Layout
from .patches import grow_patches
from .render import Fill, render
from .rim import Rim
from .scene import Scene, crop
from .site import Site, any_in_cells

_LONGEST_JOB = 2400
_THINNEST_SOURCE = 5  # half the width of the narrowest source that yields pieces
_SMALLEST_SHARE = 0.1  # pieces that cover less of a job than this do not fit


def heal_scene(scene: Scene, effort: Effort, seed: int, work: Work) -> None:
    """Fill everything that is pending, in place."""
    total = left = int(np.count_nonzero(scene.pending))
    room = _source_room(scene)
    longest = min(max(8 * room, 64), _LONGEST_JOB) if room >= _THINNEST_SOURCE else _LONGEST_JOB
    jobs_run, stuck = 0, False
    while left:
        before = left
        for wave in plan_waves(scene.pending, longest):
            # A job with no rim waits for its neighbours, unless nothing else can move.
            ready = wave[:1] if stuck else [job for job in wave if crop(scene.known, job.box.grown(1)).any()]
            area, stuck = sum(job.area for job in ready), False
            part = work.part(1 - left / total, 1 - (left - area) / total)
            each = part if len(ready) == 1 else part.part(0, 0)

            def run(task: tuple[int, Job], each: Work = each) -> Fill:
                rng = np.random.default_rng([seed, task[0]])
                layout = _pieces(scene, task[1], effort, rng, each) if room >= _THINNEST_SOURCE else None
                return render(scene, layout or grow_patches(scene, task[1], rng, each.part(0, 0.8)), each.part(0.8, 1))

            for fill in part.map(run, enumerate(ready, jobs_run)):
                left -= _commit(scene, fill)
            jobs_run += len(ready)
        stuck = left == before


def _pieces(scene: Scene, job: Job, effort: Effort, rng: np.random.Generator, work: Work) -> Layout | None:
    site = Site.of(scene, job, effort)
    if min(site.usable.shape) < 2 * site.cell or not (rim := Rim.of(site, effort)):
        return None
    found = find_candidates(site, rim, effort, rng, work.part(0.05, 0.4))
    choice = choose(site, rim, found, effort, rng, work.part(0.4, 0.6))
    layout = fit_pieces(site, found, choice, work.part(0.6, 0.8))
    return layout if layout and np.count_nonzero(layout.pieces >= 0) >= _SMALLEST_SHARE * job.area else None


def _source_room(scene: Scene) -> int:
    """About half the side of the largest square that can be copied whole."""
    step = max(min(scene.usable.shape) // 256, 1)
    whole = np.pad(~any_in_cells(~scene.usable, step), 1)
    return int(cv2.distanceTransform(whole.view(np.uint8), cv2.DIST_C, 3).max()) * step


def _commit(scene: Scene, fill: Fill) -> int:
    box = fill.box.clipped(scene.box)
    filled = fill.filled[box.relative_to(fill.box).slices]
    for pixels, values in zip(scene.maps, fill.values, strict=True):
        pixels[box.slices][filled] = values
    scene.pending[box.slices] &= ~filled
    scene.known[box.slices] |= filled
    return len(fill.values[0])
