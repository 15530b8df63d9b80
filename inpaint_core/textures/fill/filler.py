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
from ..blocks.search import FULL_PULL
from ..options import SynthesisOptions
from ..sample.features import SPREAD, SURFACE_PLANES, ColorAxes, to_bytes
from ..sample.sample import Sample
from ..synthesis import Stock


class Filler:
    """Fills any number of holes from one sample. With `may_copy`, a large enough sample is laid in one piece."""

    def __init__(self, sample: Sample, options: SynthesisOptions, may_copy: bool, work: Work) -> None:
        self.sample, self._options, self._work = sample, options, work
        self._may_copy = may_copy and not options.block and sample.usable.all()

    @cached_property
    def _stock(self) -> Stock:
        return Stock.of([self.sample], self._options, self._work)

    def cover(self, shape: Size, wraps: Wraps, rng: np.random.Generator, work: Work) -> list[Array]:
        """Maps of this shape, or where they wrap, of about this shape."""
        spare = np.subtract(self.sample.shape, shape)
        if self._may_copy and not any(wraps) and spare.min() >= 0:
            top, left = rng.integers(spare + 1)
            return [pixels[top : top + shape[0], left : left + shape[1]].copy() for pixels in self.sample.maps]
        draft = self._stock.draft(shape, wraps, rng, work.part(0, 0.8))
        return render(self._stock.sample, draft.origins, work.part(0.8, 1), draft.blend)

    def match(
        self, photo: Sequence[Array], hole: Array, rim: Array, rng: np.random.Generator, work: Work
    ) -> list[Array]:
        """Maps that mean something only in and next to the hole. The `photo`'s are read only at the `rim`."""
        stock = self._stock
        sample, plan = stock.sample, stock.plan((hole.shape[0], hole.shape[1]))
        distance = cv2.distanceTransform((~hole).view(np.uint8), cv2.DIST_L2, 3)
        nearest = nearest_true(rim)
        seen = [pixels[nearest] for pixels in photo]
        surface = surface_planes(seen, sample.roles, SURFACE_PLANES, sample.maps) * np.float32(SPREAD)
        looks = np.dstack(
            [ColorAxes.of(sample.unit).colors(sample.tones.unit(seen[0][..., : sample.channels])), surface]
        )
        # The rim's pattern counts, not its light or its level.
        looks = to_bytes(looks - local_mean(looks, rim, 2 * max(plan.block)))
        # The sample's colours and other maps are listed again, to be compared with the rim.
        own = np.delete(stock.features, 3, axis=2)[..., : looks.shape[2]]
        plan = replace(plan, phase=lined_up(plan.phase, own, sample.usable, looks, rim))
        quilt = plan.quilt(np.dstack([stock.features, own]), rng, looks.shape[2])
        reach = min(max(*plan.overlap, 2), FILL_RIM)
        quilt.guide = np.dstack([looks, np.uint8(2 * FULL_PULL) * (rim & (distance <= reach))])
        plan.cover(quilt, work.part(0.15, 0.8), distance <= reach)
        # A stone that is exchanged keeps its outline, and so still meets the rim. An item would move.
        has_joints = stock.structure.figures and stock.structure.figures.joints
        free = quilt.origins >= 0 if has_joints else plan.in_whole_figures(quilt.origins, hole)
        plan.repair(quilt, (False, False), work.part(0.15, 0.8), free, anew=True)
        return render(sample, np.maximum(quilt.origins, 0), work.part(0.8, 1), plan.blend())
