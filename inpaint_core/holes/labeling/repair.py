"""Label a hole: a cut among the boundary's matches, then a search of its own for each of the worst faults."""

from dataclasses import replace

import numpy as np

from ...pixels.types import Array
from ...runtime.work import Work
from ..context import Context
from ..search.candidates import Candidates
from ..search.kinds import Search
from ..surroundings.boundary import Boundary
from .energy import Energy
from .fit import Fitted
from .graph_cut import Labeling, Montage

_WITH_GUIDE = 4  # at any quality, since the boundary says little about a guide deep in the hole
# The faults that are worth a search. Without a guide, repairing all but glaring ones makes fills worse on average.
_FAINTEST, _GLARING = 4.0, 9.0  # the second is in seam constants
_AT_ONCE = 2
_ARCS, _KEEP = 5, 0.4  # a repair is small, so it needs fewer arcs and a smaller share of candidates


def label(context: Context, energy: Energy, search: Search, jitter: Array, work: Work) -> Labeling:
    montage = Montage(context, energy, jitter, work.part(0, 0))
    # On cells, the seams of a fine lattice look worse than they are, and a repair would not keep its phase.
    repairs, least = 0 if context.priors.lattice else context.preset.repairs, _GLARING * energy.seam_constant
    if context.priors.is_guided:
        repairs, least = _WITH_GUIDE, _FAINTEST
    preset, tried = replace(context.preset, keep=context.preset.keep * _KEEP), np.zeros_like(context.boundary.hole)

    def matches(spot: Array) -> tuple[Candidates, Fitted] | None:
        around = Boundary.around(
            spot, montage.planes(), context.boundary.known | montage.filled, width=3, most_arcs=_ARCS
        )
        if around is None:
            return None
        local = replace(context, boundary=around, priors=context.priors.within(spot), preset=preset)
        # A view that gave no piece is unlikely to give a repair.
        candidates = search.around_seam(local, montage.views).find(local, work.part(0, 0))
        return candidates, Fitted.of(candidates, local, context.boundary, work.part(0, 0))

    for done in range(0, repairs, _AT_ONCE):
        work.report(done / repairs)
        if not (spots := montage.worst_seams(tried, least, min(_AT_ONCE, repairs - done))):
            break
        for spot, each in zip(spots, work.part(0, 0).map(matches, spots), strict=True):
            if not (each and montage.offer(*each, spot, work.part(0, 0))):
                tried |= spot
    return montage.labeling()
