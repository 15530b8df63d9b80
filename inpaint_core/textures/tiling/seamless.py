"""Reworking a picture's edges so that it tiles."""

from dataclasses import replace

import cv2
import numpy as np

from ...pixels.grids import crop
from ...region import Box
from ...runtime.work import Work
from ..blocks.grid import Wraps
from ..blocks.phase import Phase
from ..masonry.wall import Wall
from ..options import SynthesisOptions
from ..sample.features import without_detail
from ..sample.light import evenly_lit
from ..sample.sample import Sample, gather, identity, pair
from ..synthesis import EDGE_MENDING, Draft, Synthesizer
from .tiles import close_edges, line_up, open_edges, seam_energy

# The sizes of block that are tried on a picture's edges, as shares of the usual one.
_EDGE_BLOCKS, _LEAST_BLOCK = (0.2, 0.45, 1), 12
# The penalty for a piece beside its own original, in typical errors.
_TWIN = 1.0


def rework_edges(
    sample: Sample, asked: Wraps, even_light: float | None, rng: np.random.Generator, work: Work
) -> tuple[Sample, Wraps, Draft]:
    """The sample in its place, with pieces from its inside over the lines where it is to wrap and does not yet.

    Returns the evenly lit sample that the draft is made of, and along which axes it was not seamless before.
    """
    synthesizer = Synthesizer.of([sample], SynthesisOptions(even_light=0), work.part(0, 0.02))
    wraps = open_edges(synthesizer.features, synthesizer.structure.periods, asked)
    if any(wraps) or even_light:
        lit = evenly_lit(sample, synthesizer.structure.lattice, even_light, work.part(0.02, 0.1), wraps)
        synthesizer = replace(synthesizer, sample=lit)
        wraps = asked if even_light else wraps
    stones = synthesizer.stones if all(asked) and any(wraps) and sample.usable.all() else None
    if stones and stones.can_wrap(sample.shape, asked):
        return synthesizer.sample, wraps, Draft.of_wall(Wall.closed(stones, sample.shape, rng), rng)
    synthesizer = replace(synthesizer, options=SynthesisOptions(seam="graph-cut"))
    if not any(wraps):
        plan = replace(synthesizer.plan(sample.shape), phase=Phase())
        quilt = replace(plan.quilt(synthesizer.features, rng), origins=identity(sample.shape))
        return synthesizer.sample, wraps, replace(Draft.of_quilt(plan, quilt, asked), blend=plan.blend((False, False)))
    return synthesizer.sample, wraps, _quilted_over(synthesizer, wraps, asked, rng, work.part(0.1, 1))


def _quilted_over(synthesizer: Synthesizer, wraps: Wraps, asked: Wraps, rng: np.random.Generator, work: Work) -> Draft:
    sample, plan, features = synthesizer.sample, synthesizer.plan(synthesizer.sample.shape, wraps), synthesizer.features
    origins = crop(identity(sample.shape) + 1, Box.of_shape(plan.shape)) - 1  # -1 beyond the sample
    # The sample stays where it is, so a lattice cannot be bent to make it wrap.
    bend = plan.phase.to_pixels @ (plan.phase.of_canvas[:, :2] - plan.phase.of_sample)
    if np.abs(bend * plan.shape).max() > plan.phase.slack:
        plan = replace(plan, phase=Phase())
    sheared = None
    if not plan.phase.to_pixels[:, 1].any() and line_up(plan, origins, features, wraps, work):
        # The blocks must lean as the picture now does, so they are taken from the sheared picture.
        sheared, inside = np.maximum(origins, 0), origins >= 0
        usable, figures = inside & sample.usable.take(sheared), synthesizer.structure.figures
        maps = tuple(gather(pixels, sheared) for pixels in sample.maps)
        leaning = Sample.of(maps, sample.channels, usable if usable.any() else inside, sample.roles)
        figures = figures and replace(figures, depth=figures.depth.take(sheared))
        synthesizer = replace(synthesizer, sample=leaning, structure=replace(synthesizer.structure, figures=figures))
        plan, features = replace(synthesizer.plan(plan.shape, wraps), phase=Phase()), synthesizer.features
        origins = np.where(inside, identity(plan.shape), np.int32(-1))
    plan = plan.with_block_up_to(pair(np.where(asked, np.maximum(np.array(plan.shape) * 2 // 3, 1), plan.shape)))
    # Small pieces disturb a picture least and repeat little of it, but only large ones can complete large shapes.
    attempts, least = [], np.maximum(2 * np.array(plan.structure.periods), _LEAST_BLOCK)
    for share, part in work.split(_EDGE_BLOCKS):
        smaller = plan.with_block_up_to(pair(np.maximum(np.array(plan.block) * share, least)))
        quilt = smaller.quilt(features, rng)
        quilt.origins, quilt.criteria = origins.copy(), quilt.criteria._replace(twin=_TWIN)
        close_edges(smaller, quilt, wraps, EDGE_MENDING[: 2 if share < 1 else 3], part, asked)
        attempts.append((smaller, quilt))
    smooth = without_detail(cv2.blur(features, (5, 5)))
    smaller, quilt = min(attempts, key=lambda each: seam_energy(each[1].origins, smooth, asked))
    plan.repair(quilt, asked, work)
    # Transparent pixels stay where they are.
    clear = (origins >= 0) & ~synthesizer.sample.usable.take(origins)

    def in_sample(draft: Draft) -> Draft:
        laid = np.where(clear, origins, draft.origins)
        laid = laid if sheared is None else sheared.take(laid)
        return Draft(laid, plan.blend(asked), lambda marked, part: in_sample(draft.redo(marked, part)))

    return in_sample(Draft.of_quilt(smaller, quilt, asked))
