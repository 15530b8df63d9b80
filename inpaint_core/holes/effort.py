"""What each quality spends, and on what."""

import json
import os
from dataclasses import dataclass

_OVERRIDES = json.loads(os.environ.get("QF_TUNE", "{}"))


def T(name: str, default: float) -> float:
    return _OVERRIDES.get(name, default)


@dataclass(frozen=True)
class Pose:
    """A way to hold the source. `handicap` multiplies its errors, so that it wins only where it is clearly better."""

    degrees: float = 0.0
    scale: float = 1.0
    mirrored: bool = False
    handicap: float = 1.0
    reach: float = 1.0  # in hole sizes beyond the rim


PLAIN = Pose()


@dataclass(frozen=True)
class Effort:
    cells: float  # a 200 px hole is searched at this many cells across
    reach: float  # how far the search goes, in hole sizes
    arcs: int  # parts of the rim, at most
    keep: float  # scales the number of candidate pieces
    mends: int  # how many of the worst seams get a search of their own
    poses: tuple[Pose, ...]
    finest: int  # larger holes are shrunk to this size for fitting and cutting
    largest_spot: int  # holes up to this size first try a single nearby piece
    second_tries: int  # how many of the spots that it fits badly get the full search


def effort_for(quality: str) -> Effort:
    if quality == "fast":
        return Effort(26, 2.0, 10, 0.5, 0, (PLAIN,), 120, 56, 0)
    poses = [PLAIN]
    for step in range(1, int(T("turns", 2)) + 1):
        poses += [Pose(sign * step * T("turn", 13), handicap=1 + T("hturn", 0.12) * step) for sign in (1, -1)]
    for step in range(1, int(T("zooms", 1)) + 1):
        poses += [Pose(scale=(1 + T("zoom", 0.17)) ** (sign * step), handicap=1 + T("hzoom", 0.032) * step) for sign in (1, -1)]
    if T("mirror", 0):
        poses += [Pose(mirrored=True, handicap=T("mirror", 0), reach=2.5)]
    if quality == "best":
        poses = [PLAIN, Pose(mirrored=True, handicap=1.25, reach=2.5), Pose(180, mirrored=True, handicap=1.5, reach=2.0), Pose(180, handicap=1.5, reach=2.0)]
        poses += [Pose(sign * degrees, handicap=1 + degrees / 110, reach=1.4) for degrees in (8, 17, 27, 38, 50) for sign in (1, -1)]
        poses += [Pose(scale=zoom**sign, handicap=zoom**0.2, reach=1.4) for zoom in (1.13, 1.28) for sign in (1, -1)]
        return Effort(44, 3.0, 18, T("bkeep", 3), int(T("bmends", 4)), tuple(poses), 480, 20, 100)
    return Effort(T("cells", 38.0), T("reach", 2.5), int(T("arcs", 16)), T("keep", 1.4), int(T("mends", 2.0)), tuple(poses), 320, T("spot", 32), int(T("tries", 32)))
