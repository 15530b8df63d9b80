"""The size of block that suits a sample and a canvas, and the steps of quilting with it: cover, mend and repair."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import cv2
import numpy as np

from ...errors import InputError
from ...pixels.grids import dilated
from ...pixels.types import Array, Size
from ...runtime.work import Work
from ..options import SynthesisOptions
from ..sample.measure import Structure
from ..sample.sample import Sample, pair
from .canvas import Quilt
from .grid import Grid, Wraps, across_edges
from .items import Items
from .paving import Paving
from .phase import Phase, phase_for
from .pool import BlockPool, block_pool
from .render import Blend
from .search import Criteria

# Penalties for reuse, in typical errors. On a bold or regular sample, a broken line shows more than a repeat does.
_REUSE = 0.35
_BOLD_REUSE = 0.15


@dataclass(frozen=True)
class Budget:
    cells: int  # along a side of a candidate's thumbnail
    candidates: int
    shortlist: int  # candidates that are compared pixel by pixel
    graph_side: int  # the most nodes along a side of a coarse graph cut
    mending: tuple[float, ...]  # see `Plan.mend`


BUDGETS = {
    "fast": Budget(9, 1500, 8, 30, ()),
    "normal": Budget(10, 3600, 18, 36, ()),
    "best": Budget(16, 6000, 32, 48, (1, 0.7, 0.5)),
}


@dataclass(frozen=True)
class Plan:
    sample: Sample
    structure: Structure
    options: SynthesisOptions
    shape: Size
    block: Size
    overlap: Size
    speckled: bool
    phase: Phase

    @classmethod
    def of(cls, sample: Sample, structure: Structure, options: SynthesisOptions, shape: Size, wraps: Wraps) -> Plan:
        block, share = structure.block(sample.part_shape)
        if options.block:
            sample.require_room(options.block)
            block, speckled = (options.block, options.block), False
        else:
            least = 2 * (options.overlap or 0)
            block, speckled = sample.fitted(pair(np.minimum(np.maximum(block, least), sample.part_shape)))
        check_overlap(options.overlap, max(block))
        # On a canvas that wraps, a block must not overlap itself.
        block = pair(np.minimum(block, np.where(wraps, np.maximum(np.array(shape) * 2 // 3, 1), shape)))
        overlap = np.minimum(options.overlap or np.ceil(np.array(block) * share), np.array(block) // 2)
        phase = phase_for(sample, structure.lattice, shape, wraps)
        return cls(sample, structure, options, shape, block, pair(overlap), speckled, phase)

    def with_block_up_to(self, most: Size) -> Plan:
        block = pair(np.minimum(self.block, most))
        return replace(self, block=block, overlap=pair(np.minimum(self.overlap, np.array(block) // 2)))

    @property
    def budget(self) -> Budget:
        return BUDGETS[self.options.quality]

    def quilt(self, features: Array, rng: np.random.Generator, guides: int = 0) -> Quilt:
        """An empty canvas. The last `guides` features are compared with its guide."""
        options, bold, lattice = self.options, self.structure.boldness > 0.5, self.structure.lattice
        penalty = _BOLD_REUSE if bold or all(self.structure.periods) else _REUSE
        criteria = Criteria(1.0, self.budget.shortlist, options.tolerance, penalty, penalty)
        # Seams have to follow the outlines where tiles differ in tone, or no blending will hide them.
        # So they do in pixel art, unless it repeats exactly and any cut is perfect.
        outlined = False
        if lattice and len(lattice.basis) == 2:
            outlined = not lattice.in_color or (self.sample.is_drawn and lattice.likeness < 0.97)
        scattered = self.structure.figures and self.structure.figures.kind == "motifs"
        worth_it = options.quality == "best" or (options.quality == "normal" and (bold or outlined) and not scattered)
        graph_cut = options.seam == "graph-cut" or (options.seam == "auto" and worth_it)
        stride = self._cut_stride(self.block) if graph_cut else 0
        origins = np.full(self.shape, -1, np.int32)
        candidates = self._candidates(features, features.shape[2] - guides, self.block, rng)
        return Quilt(origins, candidates, criteria, rng, penalty, stride, self.phase, self.sample.frequency)

    def cover(self, quilt: Quilt, work: Work, needed: Array | None = None) -> None:
        """Lay the blocks that touch `needed` pixels, and mend as much as the quality asks."""
        rounds = self.budget.mending if quilt.cut_stride else ()
        laying = 1 / (1 + 2 * len(rounds))
        quilt.lay(Grid.covering(self.shape, self.block, self.overlap), work.part(0, laying), needed)
        self.mend(quilt, rounds, needed, work.part(laying, 1))

    def mend(
        self, quilt: Quilt, scales: tuple[float, ...], where: Array | None, work: Work, wraps: Wraps = (False, False)
    ) -> None:
        """Offer further blocks, of these shares of the usual size; they are taken where they hide worse seams."""
        criteria = quilt.criteria._replace(inner=0.1, continuation=0.0)
        for scale, part in work.split(scales):
            block = pair(np.ceil(np.array(self.block) * scale))
            grid = Grid.covering(self.shape, block, pair(np.array(block) * 2 // 5), wraps)
            candidates = self._candidates(quilt.candidates.features, quilt.candidates.matched, block, quilt.rng)
            stride = self._cut_stride(block)
            mender = replace(quilt, candidates=candidates, criteria=criteria, cut_stride=stride, mending=True)
            mender.lay(Grid(grid.down.shifted(), grid.across.shifted()), part, where)

    def redo(self, quilt: Quilt, marked: Array, wraps: Wraps, work: Work) -> None:
        """Lay other blocks on the `marked` pixels. Their seams may run a little way outside."""

        def grown(by: int) -> Array:
            return across_edges(partial(dilated, by=by), marked, by, wraps)

        free = grown(max(min(self.block) // 8, 2))
        frequency = np.zeros(self.sample.shape, np.float32) if quilt.frequency is None else quilt.frequency.copy()
        frequency.flat[quilt.origins[marked]] = -1  # what was there is not to come back
        quilt.origins[marked] = -1
        # One block that covers the spot is best, so the first is centred on it.
        spot = np.unravel_index(cv2.distanceTransform(marked.view(np.uint8), cv2.DIST_L1, 3).argmax(), self.shape)
        down, across = Grid.mending(self.shape, self.block, wraps, 2)
        again = replace(quilt, frequency=frequency, free=free, cut_stride=self._cut_stride(self.block))
        again.lay(Grid(down.centred(int(spot[0])), across.centred(int(spot[1]))), work.part(0, 0.2))
        again.lay(Grid(down, across), work.part(0.2, 0.7), quilt.origins < 0)
        self.mend(again, (0.6,), marked, work.part(0.7, 1), wraps)
        near = grown(min(self.block) // 2)  # with room for a whole item
        self.repair(quilt, wraps, work, self.in_whole_figures(quilt.origins, near, wraps))

    def repair(
        self, quilt: Quilt, wraps: Wraps, work: Work, free: Array | None = None, rescatter: bool = False
    ) -> None:
        """Make whole the items or stones that seams have cut, changing only `free` pixels. See `Items.repair`."""
        if self._repairer:
            free = np.ones(self.shape, bool) if free is None else free
            self._repairer.repair(quilt.origins, wraps, free, rescatter, quilt.rng, work.part(1, 1))

    def in_whole_figures(self, origins: Array, free: Array, wraps: Wraps = (False, False)) -> Array:
        """The `free` pixels, without the stones or items that reach out of them."""
        return free & ~self._repairer.whole(origins, ~free, wraps) if self._repairer else free

    @cached_property
    def _repairer(self) -> Items | Paving | None:
        figures = self.structure.figures
        repairer = figures and (Paving if figures.joints else Items)(figures, self.sample)
        return repairer if repairer and repairer.possible else None

    def blend(self, wraps: Wraps = (False, False)) -> Blend:
        # Opposite edges may differ much more than neighbouring blocks do. Around outlines, blending shows as a glow.
        if self.structure.figures and isinstance(self._repairer, Paving):  # stones keep their own tones
            return Blend(0.8 + 0.5 * self.structure.figures.precision, 0.1, wraps, bent=True)
        softness = 1 - self.structure.boldness
        reach = np.clip(max(self.block) / 12, 1, 24) * (1 + softness * any(wraps))
        return Blend(float(reach), 0.35 + 0.65 * softness, wraps)

    def _candidates(self, features: Array, matched: int, block: Size, rng: np.random.Generator) -> BlockPool:
        # Part of a speckled block may be more speckled than the whole, and must still have a place.
        places = self.sample.places(block, self.speckled) | self.sample.places(self.block, self.speckled)
        count = round(self.budget.candidates * math.sqrt(len(self.sample.parts) or 1))
        cells = min(self.budget.cells, max(block) // 3 + 1)
        return block_pool(self.sample, features, matched, places, block, cells, count, rng)

    def _cut_stride(self, block: Size) -> int:
        return math.ceil(max(block) / self.budget.graph_side)


def check_overlap(overlap: int | None, block: int) -> None:
    if overlap and 2 * overlap > block:
        raise InputError(f"overlap is {overlap}, more than half of the block ({block}); use a smaller overlap")
