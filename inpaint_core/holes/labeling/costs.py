"""The data term of the graph cut: what each candidate costs at each cell, as a sum of named terms.

Each term is (K, N), for K candidates and the boundary's N `cells`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...pixels.types import Array
from ...runtime.cached import cached_property
from ...runtime.kernels import kernel
from ...runtime.work import Work
from ..context import Context
from ..search.candidates import Candidates
from ..surroundings.features import COLOR, per_plane
from .fit import Fitted
from .slant import slants

IN_SEAMS = per_plane(color=1, detail=0.42)
_IN_CONSENSUS = per_plane(color=0.42, detail=2.3)


@dataclass(frozen=True)
class Evidence:
    """What the terms are worked out from."""

    context: Context
    found: Candidates
    fitted: Fitted
    things: Array  # (K, N), as `Fitted.things` gives them
    consensus: Array  # (PLANES, N)
    trust: Array  # (N,): in the consensus

    @cached_property
    def dissent(self) -> Array:
        """The squared distance from the consensus."""
        return _squared_distances(self.fitted.layers, self.consensus, _IN_CONSENSUS) * self.freedom

    @cached_property
    def freedom(self) -> Array:
        return self.context.boundary.at_cells(freedom(self.context))


def freedom(context: Context) -> Array:
    """(h, w): 1, falling to 0 where a prior gives the colour. The consensus has no say there."""
    colors = context.priors.colors
    return np.clip(1 - 2.5 * colors.weight, 0, 1) if colors else np.ones(context.boundary.hole.shape, np.float32)


def priced(squared: Array) -> Array:
    """A distance to the power 1.5, as in `expand`."""
    distance = np.sqrt(squared)
    return distance * np.sqrt(distance)


def misfit(evidence: Evidence) -> Array:
    """Differing from the consensus, and fitting the nearby boundary badly."""
    return priced(evidence.trust * evidence.dissent + evidence.context.weights.misfit * evidence.fitted.error)


def outliers(evidence: Evidence) -> Array:
    """Looking like no part of the boundary, unless the consensus or a prior asks for that."""
    return evidence.context.weights.outlier * np.minimum(evidence.fitted.outlying, 2 * evidence.dissent)


def clones(evidence: Evidence) -> Array | float:
    """Showing a thing that is no background, unless a prior asks for it, or it ends one that the hole cuts into."""
    context, boundary = evidence.context, evidence.context.boundary
    if context.priors.objects is None:
        return 0
    inside = (boundary.at_cells(boundary.depth) / 2 - 0.75).clip(0, 1)
    return evidence.things * (evidence.freedom * inside * np.float32(context.weights.clone))


def slant(evidence: Evidence) -> Array | float:
    """Copying lines that ran to a vanishing point so that they miss it."""
    context = evidence.context
    if not context.priors.perspective.support.any():
        return 0
    return slants(evidence.found.to_source, context) * np.float32(context.weights.slant)


def boundary_seam(evidence: Evidence) -> Array:
    """The seam against the known pixels, paid by the cells that touch them."""
    boundary, layers = evidence.context.boundary, evidence.fitted.layers
    rim = np.s_[..., boundary.area :]
    outer = priced(_squared_distances(layers[rim].copy(), boundary.at_cells(boundary.planes)[rim].copy(), IN_SEAMS**2))
    outer *= np.float32(evidence.context.weights.boundary_seam)
    inner = np.zeros((len(layers), layers.shape[2]), np.float32)
    for beside in boundary.neighbours[boundary.area :].T:
        inner[:, beside[beside >= 0]] += outer[:, beside >= 0]
    return inner


def step_seams(evidence: Evidence) -> Array:
    """The seams inside a candidate that steps, between one number of steps and the next."""
    boundary, irregular = evidence.context.boundary, evidence.fitted.irregular
    own, costs = np.flatnonzero(irregular.any(axis=1)), np.zeros_like(irregular)
    counts = boundary.at_cells(evidence.found.counts[own])
    edges = sum((counts[:, beside] > counts) & (beside >= 0) for beside in boundary.neighbours.T)
    costs[own] = edges * priced(irregular[own]) * evidence.context.weights.step_seam
    return costs


def prior_mismatch(evidence: Evidence) -> Array | float:
    """Differing from a painted guide, or from a line that runs through."""
    context = evidence.context
    if not (colors := context.priors.colors):
        return 0
    wanted, weight = map(context.boundary.at_cells, colors)
    return context.weights.prior * weight * priced(_squared_distances(evidence.fitted.layers, wanted, IN_SEAMS[COLOR]))


Term = Callable[[Evidence], Array | float]
# How unlikely a cell is. These grow with the hole's area and seams with its size, so they are divided by the size.
CONTENT_TERMS: Sequence[Term] = (misfit, outliers, slant, clones)
# Faults that show as they are. Seam repair looks for the worst of these too.
VISIBLE_TERMS: Sequence[Term] = (boundary_seam, step_seams, prior_mismatch)


def data_term(evidence: Evidence, work: Work) -> tuple[Array, Array]:
    """(K, N) twice: the whole cost, infinite where a candidate has no source, and its visible part."""
    content, visible = work.map(lambda terms: sum(term(evidence) for term in terms), (CONTENT_TERMS, VISIBLE_TERMS))
    scale = np.float32(evidence.context.weights.content / evidence.context.boundary.size)
    return np.where(evidence.fitted.absent, np.float32(np.inf), scale * content + visible), np.asarray(visible)


@kernel
def _squared_distances(layers: Array, wanted: Array, weights: Array) -> Array:
    """(K, N) from (K, layers, N) and (C, N), over the first C layers."""
    distances = np.zeros((len(layers), layers.shape[2]), np.float32)
    for candidate in range(len(layers)):
        for plane in range(len(weights)):
            weight = weights[plane]
            for cell in range(layers.shape[2]):
                distances[candidate, cell] += weight * (layers[candidate, plane, cell] - wanted[plane, cell]) ** 2
    return distances
