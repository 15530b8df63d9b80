"""Growing a texture from a sample, and reworking a picture so that it tiles."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...pixels.types import Array, Size
from ...runtime.work import Work
from ..options import SynthesisOptions
from ..sample.atlas import atlas, in_atlas, views_for
from ..sample.features import describe
from ..sample.light import evenly_lit
from ..sample.measure import Structure
from ..sample.sample import Sample, gather, pair
from ..sample.scaling import stretched
from ..tiling.tiles import close_edges, in_whole_periods, line_up, open_edges, seam_energies
from .canvas import Quilt
from .grid import Wraps
from .plan import Plan

_EDGE_MENDING = (1, 0.7, 0.5, 0.35)
# The sizes of block that are tried on a picture's edges, as shares of the usual one.
_EDGE_BLOCKS, _LEAST_BLOCK = (0.2, 0.45, 1), 12
# The penalty for a piece beside its own original, in typical errors.
_TWIN = 1.0


@dataclass(frozen=True)
class Stock:
    """All that may be copied, as one evenly lit sample, with the structure of the first and the features."""

    sample: Sample
    structure: Structure
    features: Array
    options: SynthesisOptions

    @classmethod
    def of(cls, samples: list[Sample], options: SynthesisOptions, work: Work) -> Stock:
        structures = [Structure.of(sample, work) for sample in samples]
        lit = [
            evenly_lit(sample, structure.lattice, options.even_light, work.part(0, 0.3))
            for sample, structure in zip(samples, structures, strict=True)
        ]
        views, figures = views_for(options.flips, options.turns), None
        sample, found = atlas(lit, views), [each.figures for each in structures if each.figures]
        # Figures count only if all samples have them, and of one kind.
        if len(found) == len(samples) and len({each.joints for each in found}) == 1:
            figures = replace(found[0], depth=in_atlas([each.depth for each in found], views))
        return cls(
            sample, replace(structures[0], figures=figures), describe(sample, figures, work.part(0.3, 1)), options
        )

    def plan(self, shape: Size, wraps: Wraps = (False, False)) -> Plan:
        """For a canvas of about this shape, in which a regular pattern can wrap."""
        shape = in_whole_periods(shape, self.structure.periods, wraps)
        return Plan.of(self.sample, self.structure, self.options, shape, wraps)

    def grown(self, shape: Size, wraps: Wraps, rng: np.random.Generator, work: Work) -> list[Array]:
        plan = self.plan(shape, wraps)
        return plan.render(
            quilted(plan, self.features, wraps, rng, work.part(0, 0.8)).origins, work.part(0.8, 1), wraps
        )


def grow(
    samples: list[Sample], shape: Size, wraps: Wraps, options: SynthesisOptions, seeds: range, work: Work
) -> list[list[Array]]:
    """For each seed, the maps of a new texture."""
    stock, results = Stock.of(samples, options, work.part(0, 0.1 / len(seeds))), []
    for index, seed in enumerate(seeds):
        part = work.part(0.1 / len(seeds), 1).part(index / len(seeds), (index + 1) / len(seeds))
        results.append(
            stretched(stock.grown(shape, wraps, np.random.default_rng(seed), part), stock.sample.roles, shape)
        )
    return results


def quilted(
    plan: Plan, features: Array, wraps: Wraps, rng: np.random.Generator, work: Work, shear: bool = True
) -> Quilt:
    quilt = plan.quilt(features, rng)
    plan.cover(quilt, work.part(0, 0.7 if any(wraps) else 1))
    if any(wraps):
        mending = _EDGE_MENDING if plan.options.quality == "best" else _EDGE_MENDING[2:3]
        if shear:
            line_up(plan, quilt.origins, features, wraps, work)
        close_edges(plan, quilt, wraps, mending if quilt.cut_stride else (), work.part(0.7, 1))
    plan.repair(quilt, wraps)
    return quilt


def rework_edges(
    sample: Sample,
    originals: tuple[Array, ...],
    wraps: Wraps,
    even_light: float | None,
    rng: np.random.Generator,
    work: Work,
) -> list[Array]:
    """The sample's own maps, with blocks from its inside laid over the lines where it is to wrap and does not yet.

    Its transparent pixels stay where they are, as in the `originals`.
    """
    structure, size = Structure.of(sample, work), sample.shape
    asked, wraps = wraps, open_edges(describe(sample, None, work.part(0, 0.02)), structure.periods, wraps)
    if not (any(wraps) or even_light):
        return [pixels.copy() for pixels in originals]
    sample = evenly_lit(sample, structure.lattice, even_light, work.part(0.02, 0.05), wraps)
    wraps = asked if even_light else wraps
    shape = in_whole_periods(sample.shape, structure.periods, wraps)
    options = SynthesisOptions(seam="graph-cut")
    plan = Plan.of(sample, structure, options, shape, asked)
    features = describe(sample, structure.figures, work.part(0.05, 0.1))
    origins = _in_place(sample.shape, shape)
    if line_up(plan, origins, features, wraps, work):
        # The blocks must lean as the picture now does.
        sheared, inside = np.maximum(origins, 0), origins >= 0
        originals = tuple(gather(pixels, sheared) for pixels in originals)
        usable = inside & sample.usable.reshape(-1)[sheared]
        maps = tuple(gather(pixels, sheared) for pixels in sample.maps)
        if figures := structure.figures:
            structure = replace(structure, figures=replace(figures, depth=figures.depth.reshape(-1)[sheared]))
        work.report()
        sample = Sample.of(maps, sample.channels, usable if usable.any() else inside, sample.roles)
        plan = Plan.of(sample, structure, options, shape, asked)
        features = describe(sample, structure.figures, work.part(0.1, 0.15))
        origins = np.where(inside, _in_place(shape, shape), np.int32(-1))
    # Small pieces disturb a picture least and make no twins, but only large ones can complete large shapes.
    attempts, least = [], np.maximum(2 * np.array(structure.periods), _LEAST_BLOCK)
    for index, share in enumerate(_EDGE_BLOCKS):
        part = work.part(0.15, 0.8).part(index / len(_EDGE_BLOCKS), (index + 1) / len(_EDGE_BLOCKS))
        smaller = plan.with_block_up_to(pair(np.maximum(np.array(plan.block) * share, least)))
        quilt = smaller.quilt(features, rng)
        quilt.origins, quilt.criteria = origins.copy(), quilt.criteria._replace(twin=_TWIN)
        close_edges(smaller, quilt, wraps, _EDGE_MENDING[: 2 if share < 1 else 3], part, asked)
        attempts.append(quilt)
    quilt = attempts[np.argmin(seam_energies([each.origins for each in attempts], features, asked))]
    plan.repair(quilt, asked)
    clear = (origins >= 0) & ~sample.usable.reshape(-1)[origins]
    origins = np.where(clear, origins, quilt.origins)
    result = plan.render(origins, work.part(0.8, 1), asked)
    if not sample.usable.all():
        gaps = ~sample.usable.reshape(-1)[origins]
        for pixels, original in zip(result, originals, strict=True):
            pixels[gaps] = gather(original, origins[gaps])
    return stretched(result, sample.roles, size)


def _in_place(sample: Size, canvas: Size) -> Array:
    """The origins of a canvas with the sample in its corner."""
    origins = np.full(canvas, -1, np.int32)
    own = np.arange(sample[0] * sample[1], dtype=np.int32).reshape(sample)
    origins[: sample[0], : sample[1]] = own[: canvas[0], : canvas[1]]
    return origins
