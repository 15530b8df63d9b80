"""Growing a texture from a sample: in whole stones if it is masonry, and else in blocks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..pixels.masks import bounds_of
from ..pixels.types import Array, Size
from ..region import Box
from ..runtime.work import Work
from .blocks.canvas import Quilt
from .blocks.grid import Wraps
from .blocks.plan import Plan
from .blocks.render import Blend
from .layout import Stage
from .masonry.stones import Stones
from .masonry.wall import Wall
from .options import SynthesisOptions
from .sample.atlas import atlas, in_atlas, views_for
from .sample.features import describe
from .sample.light import evenly_lit
from .sample.measure import Structure
from .sample.sample import Sample
from .sample.scaling import picked
from .tiling.tiles import close_edges, in_whole_periods, line_up

# The sizes of the blocks that are offered to a tile's edges, as shares of the usual one.
EDGE_MENDING = (1, 0.7, 0.5, 0.35)
# Stones keep their own tones: only the two halves of a joint are blended.
_JOINT_BLEND = Blend(reach=0.7, largest_step=0.1)


@dataclass(frozen=True)
class Draft:
    """A texture as origins, and the way to make a part of it again."""

    origins: Array
    blend: Blend
    redo: Callable[[Array, Work], Draft]  # given a mask of that part

    @classmethod
    def of_wall(cls, wall: Wall, rng: np.random.Generator) -> Draft:
        blend = replace(_JOINT_BLEND, wraps=wall.stones.oriented(wall.wraps))
        return cls(wall.origins, blend, lambda marked, _: cls.of_wall(wall.redone(marked, rng), rng))

    @classmethod
    def of_quilt(cls, plan: Plan, quilt: Quilt, wraps: Wraps) -> Draft:
        def redo(marked: Array, work: Work) -> Draft:
            plan.redo(again := replace(quilt, origins=quilt.origins.copy()), marked, wraps, work)
            return cls.of_quilt(plan, again, wraps)

        return cls(quilt.origins, plan.blend(wraps), redo)

    def stages(self, spots: Sequence[Array], work: Work) -> list[Stage]:
        """Its origins, and how they change as each of the `spots` is made again in turn."""
        draft, stages = self, [Stage(Box.of_shape(self.origins.shape), self.origins, self.blend)]
        for spot, part in work.split(spots):
            if (marked := picked(spot, self.origins.shape[:2])).any():
                before, draft = draft.origins, draft.redo(marked, part)
                if (box := bounds_of(draft.origins != before)).area:
                    stages.append(Stage(box, draft.origins[box.slices].copy(), draft.blend))
        return stages


@dataclass(frozen=True)
class Synthesizer:
    """Makes textures from samples that are studied once: evenly lit, as one atlas, with the first one's structure."""

    sample: Sample
    structure: Structure
    options: SynthesisOptions
    work: Work

    @classmethod
    def of(cls, samples: list[Sample], options: SynthesisOptions, work: Work) -> Synthesizer:
        structures = [Structure.of(sample, work) for sample in samples]
        lit = [
            evenly_lit(sample, structure.lattice, options.even_light, work)
            for sample, structure in zip(samples, structures, strict=True)
        ]
        views, figures = views_for(options.flips, options.turns), None
        found = [each.figures for each in structures if each.figures]
        # Figures count only if all samples have them, and of one kind.
        if len(found) == len(samples) and len({each.kind for each in found}) == 1:
            figures = replace(found[0], depth=in_atlas([each.depth for each in found], views))
        return cls(atlas(lit, views), replace(structures[0], figures=figures), options, work.part(1, 1))

    @cached_property
    def features(self) -> Array:
        return describe(self.sample, self.structure.figures, self.work)

    @cached_property
    def stones(self) -> Stones | None:
        """None unless the sample is masonry, and the user has set no option of blocks."""
        options, figures = self.options, self.structure.figures
        in_blocks = options.block or options.overlap or options.seam != "auto"
        if in_blocks or (figures and figures.kind == "motifs"):
            return None
        return Stones.of(self.sample, self.structure.lattice)

    def plan(self, shape: Size, wraps: Wraps = (False, False)) -> Plan:
        """For a canvas of about this shape, in which a regular pattern can wrap."""
        shape = in_whole_periods(shape, self.structure.periods, wraps)
        return Plan.of(self.sample, self.structure, self.options, shape, wraps)

    def draft(self, shape: Size, wraps: Wraps, rng: np.random.Generator, work: Work) -> Draft:
        """Of this shape, or where it wraps, of about that."""
        if self.stones and self.stones.can_wrap(shape, wraps):
            return Draft.of_wall(Wall.grown(self.stones, shape, wraps, rng), rng)
        plan = self.plan(shape, wraps)
        return Draft.of_quilt(plan, quilted(plan, self.features, wraps, rng, work), wraps)


def quilted(
    plan: Plan, features: Array, wraps: Wraps, rng: np.random.Generator, work: Work, shear: bool = True
) -> Quilt:
    """A canvas covered with blocks. With `shear`, lines may be slanted so that they meet across the edges."""
    quilt = plan.quilt(features, rng)
    plan.cover(quilt, work.part(0, 0.7 if any(wraps) else 1))
    if any(wraps):
        mending = EDGE_MENDING if plan.options.quality == "best" else EDGE_MENDING[2:3]
        if shear and not plan.phase.to_pixels.any():
            line_up(plan, quilt.origins, features, wraps, work)
        close_edges(plan, quilt, wraps, mending if quilt.cut_stride else (), work.part(0.7, 1))
    plan.repair(quilt, wraps, work, rescatter=True)
    return quilt
