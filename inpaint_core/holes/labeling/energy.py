"""What the graph cut minimises, and over which cells. It is the same for every seed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...pixels.grids import dilated
from ...pixels.types import Array
from ...runtime.work import Work
from ..context import Context
from ..search.candidates import Candidates
from ..search.kinds import Search
from ..surroundings.boundary import Boundary
from .consensus import Consensus
from .costs import Evidence, data_term, priced
from .fit import Fitted

_LEAST_ERROR = 10.0  # added to the typical one, so that a seam costs something in a sky too
_NO_FIT = (200, 900)  # the typical error over which `suspicion` rises


@dataclass(frozen=True)
class Energy:
    found: Candidates
    fitted: Fitted
    consensus: Consensus
    least_error: Array  # (N,): of any candidate that reaches each cell
    seam_constant: float
    suspicion: float  # from 0 where some candidate fits well, to 1 where none does
    filled: Array  # (h, w): the cells that get a label
    costs: Array  # these two as `data_term` gives them
    visible: Array

    @classmethod
    def of(cls, context: Context, search: Search, work: Work) -> Energy:
        boundary, found = context.boundary, search.find(context, work.part(0, 0.5))
        fitted = Fitted.of(found, context, boundary, work.part(0.5, 1))
        least_error = np.where(fitted.absent, np.float32(1e6), fitted.error).min(axis=0)
        typical_error = np.sort(least_error[: boundary.area])[boundary.area // 2]
        seam_constant = context.weights.seam_constant * float(priced(typical_error + _LEAST_ERROR))
        # A good fit shows that what a piece brings along belongs here. Where nothing fits, plain ground is safest.
        suspicion = float(np.interp(typical_error, _NO_FIT, (0, 1)))
        things = fitted.things(suspicion, context.weights)
        consensus, filled = work.both(
            lambda: Consensus.of(fitted, things, context), lambda: _worth_filling(boundary, fitted, least_error)
        )
        evidence = Evidence(context, found, fitted, things, consensus.planes, consensus.certainty)
        terms = data_term(evidence, work.part(1, 1))
        return cls(found, fitted, consensus, least_error, seam_constant, suspicion, filled, *terms)


def _worth_filling(boundary: Boundary, fitted: Fitted, least_error: Array) -> Array:
    """The cells to label now. Those that only bad matches or objects reach wait for a round with a nearer boundary."""
    waiting = boundary.on_grid(np.where(fitted.absent, 1, fitted.objects).min(axis=0) > 0.5)
    if boundary.one_sided:
        waiting |= dilated(boundary.on_grid(least_error > 5 * fitted.error.min(axis=0) + 80), 1)
    return boundary.hole & ~boundary.on_grid(fitted.absent.min(axis=0)) & ~(waiting & (boundary.depth > 3))
