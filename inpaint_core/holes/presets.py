"""What each quality spends, and on what."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from .weights import Weights


@dataclass(frozen=True)
class Pose:
    """A similarity transform of the source. `penalty` multiplies its errors, so it wins only if clearly better."""

    degrees: float = 0.0
    scale: float = 1.0
    mirrored: bool = False
    penalty: float = 1.0
    reach: float = 1.0  # in hole sizes beyond the boundary: only what is near continues a curve or a perspective
    only_one_sided: bool = False  # whether it is only for a hole at the border, which has little else to go by


_FEW, _MANY = 3, 12  # jobs, or stretches of one hole
_THINNEST = 2.5
CROWD = 30  # a round with more jobs than this spends less on each


@dataclass(frozen=True)
class Preset:
    cells: float  # a hole of 200 px or more is searched at this many cells across
    reach: float  # how far the search goes, in hole sizes; at most `region.REACH`
    arcs: int  # parts of the boundary, at most
    keep: float  # scales the number of candidate pieces
    poses: tuple[Pose, ...]  # beside the source as it is; the most useful first
    planes: int  # how many planes get a view of their own
    finest: int  # larger holes are shrunk to this size for fitting and cutting
    largest_patch: int  # holes up to this size first try small patches
    second_tries: int  # in a round of up to so many jobs, one whose patches fit badly gets a montage after all
    thickest_dotted: int  # strokes up to this depth first try patches too
    band: float = 3.8  # the width of the boundary, in cells
    straight: float = 4  # the `straightness` of a scene that gets all of this
    thinness: float = 1  # of the job that it was made for
    follows_lines: bool = True
    in_phase: bool = False  # whether the source is known to be a fine lattice, however little of it is round the hole
    repairs: int = 4  # of glaring seams, at most
    contenders: int = 1  # in each block of cells, only this many of the cheapest candidates get a turn in the cut
    weights: Weights = field(default_factory=Weights)
    rival: Preset | None = None  # fills each hole too; its fill is kept if its seams are fainter

    def cells_for(self, size: float) -> float:
        """How many lie across a hole of this size."""
        return self.cells * min(size / 200, 1) ** 0.5

    def for_job(self, size: float, thinness: float, crowd: int, stretches: int) -> Preset:
        """A thin job needs finer cells. One that is small, or one of many, gets less of all else."""
        thinness = min(max(thinness, 1), _THINNEST)
        cells = self.cells * thinness**0.35
        if size >= 50 and max(stretches, crowd) <= _FEW:
            return replace(self, thinness=thinness, cells=cells)
        close = replace(self, thinness=thinness, band=self.band / thinness**0.4, reach=self.reach / thinness**0.8)
        if crowd > _MANY:
            return replace(
                close, cells=self.cells * min(size / 200, 1) ** 0.3, keep=0.6 * self.keep, poses=(),
                planes=self.planes * (size > 150), follows_lines=size > 100, finest=self.finest * 2 // 5, repairs=0,
            )  # fmt: skip
        if size >= 75:
            level = tuple(pose for pose in self.poses if not pose.degrees)
            return replace(close, keep=0.8 * self.keep, poses=level, finest=self.finest * 2 // 5)
        return replace(
            close, cells=0.86 * cells, keep=0.5 * self.keep, poses=self._with_mirror,
            planes=min(self.planes, size >= 55), follows_lines=size >= 55, repairs=0,
        )  # fmt: skip

    def for_scene(self, straightness: float) -> Preset:
        """Less for a thick hole where no straight edge would show up a slight misfit."""
        ease = 1 - min(max(straightness / self.straight, self.thinness - 1.3), 1)
        eased = replace(self, cells=self.cells * 0.72**ease, keep=self.keep * 0.4**ease)
        if ease > 0.5:
            return replace(eased, finest=min(self.finest, 170), poses=self._with_mirror, planes=0, contenders=1)
        return eased

    @property
    def _with_mirror(self) -> tuple[Pose, ...]:
        """The first pose, for any hole. A mirror image does not show in a small one, or among hills and trees."""
        return tuple(replace(pose, only_one_sided=False) for pose in self.poses[:1])


def _turned(*angles: float) -> list[Pose]:
    return [Pose(sign * angle, penalty=1 + angle / 110) for angle in angles for sign in (1, -1)]


def _scaled(*factors: float) -> list[Pose]:
    return [Pose(scale=factor**sign, penalty=factor**0.2) for factor in factors for sign in (1, -1)]


_MIRRORED = Pose(mirrored=True, penalty=1.4, reach=2.5)
_UPSIDE_DOWN = [Pose(180, mirrored=mirrored, penalty=1.5, reach=1.4) for mirrored in (False, True)]

_NORMAL = Preset(
    cells=39, reach=2.3, arcs=14, keep=1.8, poses=(replace(_MIRRORED, only_one_sided=True),),
    planes=2, finest=380, largest_patch=32, second_tries=12, thickest_dotted=14, contenders=2,
)  # fmt: skip
PRESETS = {
    "fast": Preset(
        cells=26, reach=2.0, arcs=10, keep=0.5, poses=(),
        planes=1, finest=120, largest_patch=56, second_tries=0, thickest_dotted=16, repairs=0,
    ),
    "normal": _NORMAL,
    "best": Preset(
        cells=52, reach=2.7, arcs=16, keep=3.4,
        poses=(_MIRRORED, *_turned(9, 20, 33, 47), *_scaled(1.12, 1.28), *_UPSIDE_DOWN),
        planes=3, finest=480, largest_patch=24, second_tries=200, thickest_dotted=6,
        contenders=4, straight=0.5, rival=_NORMAL,
    ),
}  # fmt: skip
