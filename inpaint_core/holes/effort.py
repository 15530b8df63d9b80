"""What each quality spends, and on what."""

from __future__ import annotations

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Pose:
    """A way to hold the source. `handicap` multiplies its errors, so that it wins only where it is clearly better."""

    degrees: float = 0.0
    scale: float = 1.0
    mirrored: bool = False
    handicap: float = 1.0
    reach: float = 1.0  # in hole sizes beyond the rim: only what is near continues a curve or a perspective


PLAIN = Pose()
CROWD = 30  # jobs


@dataclass(frozen=True)
class Effort:
    cells: int  # a hole of 200 px or more is searched at this many cells across
    reach: float  # how far the search goes, in hole sizes; at most `region.REACH`
    arcs: int  # parts of the rim, at most
    keep: float  # scales the number of candidate pieces
    mends: int  # how many of the worst seams get a search of their own
    poses: tuple[Pose, ...]  # the most useful first
    finest: int  # larger holes are shrunk to this size for fitting and cutting
    largest_spot: int  # holes up to this size first try a single nearby piece
    spot_reach: float  # how far that is looked for, in hole sizes
    second_tries: int  # how many spots of a wave get the full search after all, if that piece fits badly
    thickest_dotted: int  # strokes up to this depth are cut into stretches so short that each is a spot
    follows_lines: bool = True
    rival: Effort | None = None  # fills each hole too; its fill is kept if its seams are fainter

    def for_job(self, size: float, crowd: int) -> Effort:
        """Less for a small job, which a single piece nearly fits, and least for one of a crowd of jobs."""
        if size >= 75:
            return self
        crowded = crowd > CROWD
        careful = size >= 55 and not crowded
        poses = self.poses[: len(self.poses) // (12 if crowded else 6) * 2 + 1]
        return replace(self, keep=0.3 * self.keep, mends=self.mends // 2 * careful, poses=poses, follows_lines=careful)


def _turned(*angles: float) -> list[Pose]:
    return [Pose(sign * angle, handicap=1 + angle / 110) for angle in angles for sign in (1, -1)]


def _scaled(*factors: float) -> list[Pose]:
    return [Pose(scale=factor**sign, handicap=factor**0.2) for factor in factors for sign in (1, -1)]


_MIRRORED = Pose(mirrored=True, handicap=1.4, reach=2.5)
_UPSIDE_DOWN = [Pose(180, mirrored=mirrored, handicap=1.5, reach=1.4) for mirrored in (False, True)]

_NORMAL = Effort(
    cells=34, reach=2.2, arcs=16, keep=1.8, mends=2, poses=(PLAIN, *_turned(13, 26), *_scaled(1.17), _MIRRORED),
    finest=320, largest_spot=32, spot_reach=1.8, second_tries=24, thickest_dotted=0,
)  # fmt: skip
EFFORTS = {
    "fast": Effort(
        cells=26, reach=2.0, arcs=10, keep=0.5, mends=0, poses=(PLAIN,),
        finest=120, largest_spot=56, spot_reach=1.35, second_tries=0, thickest_dotted=16,
    ),
    "normal": _NORMAL,
    "best": Effort(
        cells=38, reach=2.7, arcs=16, keep=2.4, mends=4,
        poses=(PLAIN, *_turned(9, 20, 33, 47), *_scaled(1.12, 1.28), _MIRRORED, *_UPSIDE_DOWN),
        finest=480, largest_spot=24, spot_reach=1.8, second_tries=80, thickest_dotted=0, rival=_NORMAL,
    ),
}  # fmt: skip
