"""Choose the pieces for a hole: a first mosaic from the rim's matches, then bridges over its worst seams."""

from dataclasses import replace

import numpy as np

from ..runtime.work import Work
from .candidates import Candidates, find_candidates
from .effort import Effort
from .mosaic import Choice, Mosaic
from .rim import Rim
from .site import Site
from .verdict import Fitted
from .views import View

_GUIDED_MENDS = 4  # the rim says little about a guide deep in the hole, so it gets searches of its own


def choose(site: Site, rim: Rim, views: list[View], found: Candidates, effort: Effort, work: Work) -> Choice:
    mosaic = Mosaic(rim, found, Fitted.of(found, rim, site.adapt))
    tried = np.zeros_like(rim.hole)
    mends = effort.mends + (_GUIDED_MENDS if site.guide else 0)
    for mend in range(mends):
        spot = mosaic.worst_seam(tried)
        if spot is None:
            break
        around = Rim.around(spot, mosaic.planes(), rim.known | mosaic.filled, width=3, most_arcs=8)
        if around is None:
            break
        if rim.guide:
            around = replace(around, guide=rim.guide._replace(weight=rim.guide.weight * spot))
        part = work.part(0.2, 1).part(mend / mends, (mend + 1) / mends)
        bridges = find_candidates(site, around, views, effort.keep / 2, part)
        if not mosaic.offer(bridges, Fitted.of(bridges, around, site.adapt), spot):
            tried |= spot
    return mosaic.choice()
