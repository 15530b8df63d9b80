"""The steps of a montage that depend on neither the seed, nor the guide, nor a mask on the source."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..pixels.grids import any_in_cells
from ..region import Box
from ..runtime.cached import cached_property
from ..runtime.work import Work
from .context import Context
from .presets import Preset
from .priors.gather import FinePriors, Priors, Things
from .search.kinds import Search
from .search.steps.find import find_steps
from .surroundings.boundary import Boundary
from .surroundings.crops import Crops
from .surroundings.guide import painted_guide
from .surroundings.jobs import Job
from .surroundings.overview import Overview
from .surroundings.scene import Scene


@dataclass(frozen=True)
class Analysis:
    context: Context
    search: Search

    @cached_property
    def fine(self) -> FinePriors:
        """Found late, beside the cut, which has work for one thread only."""
        return FinePriors.of(self.context.crops, self.context.priors)

    def steered(self, scene: Scene) -> tuple[Context, Search]:
        """With the scene's guide, and without what its masks bar."""
        context, search, crops = self.context, self.search, self.context.crops
        if guide := painted_guide(scene, crops, context.boundary.hole):
            context = replace(context, priors=context.priors.with_guide(guide))
        if scene.source.usable is not scene.source.visible:
            context = replace(context, usable=crops.whole_pixels(scene.source.usable))
            search = search.without(any_in_cells(crops.visible & ~context.usable, crops.cell), crops.cell)
        return context, search


def analyse(
    scene: Scene, job: Job, overview: Overview | None, source_box: Box, preset: Preset, work: Work
) -> Analysis | None:
    """None if the source is too small for pieces, or nothing known lies near the hole."""
    if overview:
        preset = preset.for_scene(overview.straightness)
    crops = Crops.of(scene, job, source_box, preset, work)
    if min(crops.visible.shape) < 2 * crops.cell or not (found := Boundary.of(crops, preset)):
        return None
    whole: Boundary = found

    def without_priors() -> tuple[Things | None, Context, Search]:
        """Mostly long kernels, so it runs well beside the Python that finds the priors."""
        things, boundary = overview and Things.of(crops, whole, overview), whole
        if things and things.leftovers is not None:  # they are no evidence of what lies behind the hole
            boundary = whole.without(crops.on_box(things.leftovers.view(np.uint8)) > 0, crops, preset)
        context = Context(crops, boundary, Priors(), preset, crops.visible)
        return things, context, Search.plain(context)

    priors, rest = work.both(lambda: Priors.of(crops, whole, overview, scene.perspective, preset, work), without_priors)
    things, context, plain = rest
    context = replace(context, priors=priors)
    late, search = work.both(
        lambda: (find_steps(context), priors.with_things(crops, context.boundary, things, preset.thinness)),
        lambda: plain.widened(context, work),
    )
    steps, priors = late
    search.mark(priors, crops.cell)
    return Analysis(replace(context, priors=priors), replace(search, steps=steps))
