"""Making a texture for a hole of any shape, so that it lines up with a rim of the same material."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import cv2
import numpy as np

from ...operations import FILL_RIM
from ...pixels.blur import local_mean
from ...pixels.grids import nearest_true
from ...pixels.materials import surface_planes
from ...pixels.types import Array, Size
from ...runtime.work import Work
from ..blocks.grid import Wraps
from ..blocks.phase import lined_up
from ..blocks.render import render
from ..blocks.search import FULL_WEIGHT
from ..options import SynthesisOptions
from ..sample.features import SPREAD, SURFACE_PLANES, ColorAxes, to_bytes, without_detail
from ..sample.sample import Sample
from ..synthesis import Synthesizer


class Filler:
    """Fills any number of holes from one sample. With `may_copy`, a large enough sample is laid in one piece."""

    def __init__(self, sample: Sample, options: SynthesisOptions, may_copy: bool, work: Work) -> None:
        self.sample, self._options, self._work = sample, options, work
        self._may_copy = may_copy and not options.block and sample.usable.all()

    @cached_property
    def _synthesizer(self) -> Synthesizer:
        return Synthesizer.of([self.sample], self._options, self._work)

    def cover(self, shape: Size, wraps: Wraps, rng: np.random.Generator, work: Work) -> list[Array]:
        """Maps of this shape, or where they wrap, of about this shape."""
        spare = np.subtract(self.sample.shape, shape)
        if self._may_copy and not any(wraps) and spare.min() >= 0:
            top, left = rng.integers(spare + 1)
            return [pixels[top : top + shape[0], left : left + shape[1]].copy() for pixels in self.sample.maps]
        draft = self._synthesizer.draft(shape, wraps, rng, work.part(0, 0.8))
        return render(self._synthesizer.sample, draft.origins, work.part(0.8, 1), draft.blend)

    def match(
        self, photo: Sequence[Array], hole: Array, rim: Array, rng: np.random.Generator, work: Work
    ) -> list[Array]:
        """Maps that mean something only in and next to the hole. The `photo`'s are read only at the `rim`."""
        synthesizer = self._synthesizer
        sample, plan = synthesizer.sample, synthesizer.plan((hole.shape[0], hole.shape[1]))
        distance = cv2.distanceTransform((~hole).view(np.uint8), cv2.DIST_L2, 3)
        nearest = nearest_true(rim)
        seen = [pixels[nearest] for pixels in photo]
        surface = surface_planes(seen, sample.roles, SURFACE_PLANES, sample.maps) * np.float32(SPREAD)
        colors = ColorAxes.of(sample.unit).colors(sample.tones.unit(seen[0][..., : sample.channels]))
        wanted = np.dstack([colors, surface])
        # The rim's pattern counts, not its light or its level.
        wanted = to_bytes(wanted - local_mean(wanted, rim, 2 * max(plan.block)))
        # The sample's colours and other maps are listed again, to be compared with the rim.
        own = without_detail(synthesizer.features)[..., : wanted.shape[2]]
        plan = replace(plan, phase=lined_up(plan.phase, own, sample.usable, wanted, rim))
        quilt = plan.quilt(np.dstack([synthesizer.features, own]), rng, wanted.shape[2])
        reach = min(max(*plan.overlap, 2), FILL_RIM)
        quilt.guide = np.dstack([wanted, np.uint8(2 * FULL_WEIGHT) * (rim & (distance <= reach))])
        plan.cover(quilt, work.part(0.15, 0.8), distance <= reach)
        # A stone that is exchanged keeps its outline, and so still meets the rim. An item would move.
        has_joints = synthesizer.structure.figures and synthesizer.structure.figures.joints
        free = quilt.origins >= 0 if has_joints else plan.in_whole_figures(quilt.origins, hole)
        plan.repair(quilt, (False, False), work.part(0.15, 0.8), free, rescatter=True)
        return render(sample, np.maximum(quilt.origins, 0), work.part(0.8, 1), plan.blend())
