"""Reworking a picture's edges so that it tiles."""

from dataclasses import replace

import numpy as np

from ...pixels.types import Array, Size
from ...runtime.work import Work
from ..blocks.grid import Wraps
from ..blocks.phase import Phase
from ..masonry.wall import Wall
from ..options import SynthesisOptions
from ..sample.features import describe
from ..sample.light import evenly_lit
from ..sample.sample import Sample, gather, pair
from ..synthesis import EDGE_MENDING, Draft, Stock
from .tiles import close_edges, line_up, open_edges, seam_energies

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
    stock = Stock.of([sample], SynthesisOptions(even_light=0), work.part(0, 0.02))
    wraps = open_edges(stock.features, stock.structure.periods, asked)
    if any(wraps) or even_light:
        stock = replace(
            stock, sample=evenly_lit(sample, stock.structure.lattice, even_light, work.part(0.02, 0.1), wraps)
        )
        wraps = asked if even_light else wraps
    if (
        all(asked)
        and any(wraps)
        and sample.usable.all()
        and stock.stones
        and stock.stones.can_wrap(sample.shape, asked)
    ):
        return stock.sample, wraps, Draft.of_wall(Wall.closed(stock.stones, sample.shape, rng), rng)
    stock = replace(stock, options=SynthesisOptions(seam="graph-cut"))
    if not any(wraps):
        plan = replace(stock.plan(sample.shape), phase=Phase())
        quilt = replace(plan.quilt(stock.features, rng), origins=_in_place(sample.shape, sample.shape))
        return stock.sample, wraps, replace(Draft.of_quilt(plan, quilt, asked), blend=plan.blend((False, False)))
    return stock.sample, wraps, _quilted_over(stock, wraps, asked, rng, work.part(0.1, 1))


def _quilted_over(stock: Stock, wraps: Wraps, asked: Wraps, rng: np.random.Generator, work: Work) -> Draft:
    sample, plan, features = stock.sample, stock.plan(stock.sample.shape, wraps), stock.features
    origins = _in_place(sample.shape, plan.shape)
    # The sample stays where it is, so a lattice cannot be bent to make it wrap.
    if (
        np.abs(plan.phase.to_pixels @ (plan.phase.of_canvas[:, :2] - plan.phase.of_sample) * plan.shape).max()
        > plan.phase.slack
    ):
        plan = replace(plan, phase=Phase())
    sheared = None
    if not (plan.phase.to_pixels[:, 1].any()) and line_up(plan, origins, features, wraps, work):
        # The blocks must lean as the picture now does, so they are taken from the sheared picture.
        sheared, inside = np.maximum(origins, 0), origins >= 0
        usable, figures = inside & sample.usable.reshape(-1)[sheared], stock.structure.figures
        maps = tuple(gather(pixels, sheared) for pixels in sample.maps)
        leaning = Sample.of(maps, sample.channels, usable if usable.any() else inside, sample.roles)
        figures = figures and replace(figures, depth=figures.depth.reshape(-1)[sheared])
        stock = replace(stock, sample=leaning, structure=replace(stock.structure, figures=figures))
        plan, features = (
            replace(stock.plan(plan.shape, wraps), phase=Phase()),
            describe(leaning, figures, work.part(0, 0)),
        )
        origins = np.where(inside, _in_place(plan.shape, plan.shape), np.int32(-1))
    plan = plan.with_block_up_to(pair(np.where(asked, np.maximum(np.array(plan.shape) * 2 // 3, 1), plan.shape)))
    # Small pieces disturb a picture least and make no twins, but only large ones can complete large shapes.
    attempts, least = [], np.maximum(2 * np.array(plan.structure.periods), _LEAST_BLOCK)
    for index, share in enumerate(_EDGE_BLOCKS):
        smaller = plan.with_block_up_to(pair(np.maximum(np.array(plan.block) * share, least)))
        quilt = smaller.quilt(features, rng)
        quilt.origins, quilt.criteria = origins.copy(), quilt.criteria._replace(twin=_TWIN)
        part = work.part(index / len(_EDGE_BLOCKS), (index + 1) / len(_EDGE_BLOCKS))
        close_edges(smaller, quilt, wraps, EDGE_MENDING[: 2 if share < 1 else 3], part, asked)
        attempts.append((smaller, quilt))
    smaller, quilt = attempts[np.argmin(seam_energies([each.origins for _, each in attempts], features, asked))]
    plan.repair(quilt, asked, work)
    # Transparent pixels stay where they are.
    clear = (origins >= 0) & ~stock.sample.usable.reshape(-1)[origins]

    def in_sample(draft: Draft) -> Draft:
        laid = np.where(clear, origins, draft.origins)
        laid = laid if sheared is None else sheared.reshape(-1)[laid]
        return Draft(laid, plan.blend(asked), lambda marked, part: in_sample(draft.redo(marked, part)))

    return in_sample(Draft.of_quilt(smaller, quilt, asked))


def _in_place(sample: Size, canvas: Size) -> Array:
    """The origins of a canvas with the sample in its corner."""
    origins = np.full(canvas, -1, np.int32)
    own = np.arange(sample[0] * sample[1], dtype=np.int32).reshape(sample)
    origins[: sample[0], : sample[1]] = own[: canvas[0], : canvas[1]]
    return origins
