"""What each quality spends, and on what."""

import json
import os
from dataclasses import dataclass

_OVERRIDES = json.loads(os.environ.get("QF_TUNE", "{}"))


def T(name: str, default: float) -> float:
    return _OVERRIDES.get(name, default)


@dataclass(frozen=True)
class Effort:
    cells: float  # a 200 px hole is searched at this many cells across
    reach: float  # how far the search goes, in hole sizes
    arcs: int  # parts of the rim, at most
    keep: float  # scales the number of candidate pieces
    sweeps: int  # rounds of graph cuts
    views: tuple[tuple[bool, float, float], ...]  # mirrored, degrees turned, scale
    finest: int  # larger holes are shrunk to this size for fitting and cutting


PLAIN, MIRRORED = (False, 0.0, 1.0), (True, 0.0, 1.0)


def effort_for(quality: str) -> Effort:
    if quality == "fast":
        return Effort(26, 2.0, 10, 0.5, 1, (PLAIN,), 160)
    if quality == "normal":
        views = (PLAIN, MIRRORED) if T("mirror", 1) else (PLAIN,)
        if T("turn", 0):
            views += ((False, T("turn", 0), 1.0), (False, -T("turn", 0), 1.0))
        if T("zoom", 0):
            views += ((False, 0.0, T("zoom", 0)), (False, 0.0, 1 / T("zoom", 0)))
        return Effort(T("cells", 42), T("reach", 2.5), int(T("arcs", 16)), T("keep", 1), int(T("sweeps", 1)), views, 400)
    return Effort(50, 3.0, 20, 1.5, 2, (PLAIN, MIRRORED), 600)
