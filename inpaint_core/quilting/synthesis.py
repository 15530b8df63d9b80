"""Growing a texture from a sample, and reworking a picture's edges so that it tiles."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..pixels.types import Array
from ..runtime.work import Work
from .grid import Axis, Grid
from .layout import Quilt
from .light import evenly_lit
from .measure import Structure
from .render import render
from .sample import Palette, Sample, Size, gather
from .search import Criteria, list_candidates

Wraps = tuple[bool, bool]

# A regular pattern is stretched by at most this much, so that a whole number of its periods fits a tile.
_MOST_STRETCH = 0.15
_REUSE = 0.5


@dataclass(frozen=True)
class Effort:
    cells: int
    candidates: int
    shortlist: int
    mending_rounds: int


EFFORTS = {"fast": Effort(9, 1500, 8, 0), "normal": Effort(15, 5000, 32, 0), "best": Effort(21, 12000, 64, 3)}


@dataclass(frozen=True)
class Settings:
    """The user's options, as in the operations table."""

    quality: str = "normal"
    block: int | None = None
    overlap: int | None = None
    tolerance: float = 0.1
    seam: str = "auto"


@dataclass(frozen=True)
class Plan:
    """A sample, evenly lit, with the blocks that suit it and a canvas."""

    sample: Sample
    settings: Settings
    shape: Size
    wraps: Wraps
    block: Size
    overlap: Size
    speckled: bool

    @classmethod
    def of(cls, sample: Sample, structure: Structure, settings: Settings, shape: Size, wraps: Wraps) -> Plan:
        block, share = structure.block(sample.shape)
        if settings.block:
            sample.require_room(settings.block)
            block, speckled = (settings.block, settings.block), False
        else:
            least = 2 * (settings.overlap or 0)
            block, speckled = sample.fitted(pair(np.minimum(np.maximum(block, least), sample.shape)))
        check_overlap(settings.overlap, max(block))
        # A block must not meet itself round a tile.
        block = pair(np.minimum(block, np.where(wraps, np.maximum(np.array(shape) * 2 // 3, 1), shape)))
        overlap = np.minimum(settings.overlap or np.ceil(np.array(block) * share), np.array(block) // 2)
        return cls(sample, settings, shape, wraps, block, pair(overlap), speckled)

    @property
    def grid(self) -> Grid:
        return Grid.covering(self.shape, self.block, self.overlap, self.wraps)

    def quilt(self, features: Array, rng: np.random.Generator) -> Quilt:
        """An empty canvas."""
        settings, effort = self.settings, EFFORTS[self.settings.quality]
        places = self.sample.places(self.block, self.speckled)
        candidates = list_candidates(features, places, self.block, effort.cells, effort.candidates, rng)
        criteria = Criteria(1.0, effort.shortlist, settings.tolerance, 0.5, 0.5)
        graph_cut = settings.seam == "graph-cut" or (settings.seam == "auto" and settings.quality == "best")
        return Quilt(np.full(self.shape, -1, np.int32), candidates, criteria, rng, _REUSE, graph_cut)

    def cover(self, quilt: Quilt, work: Work, needed: Array | None = None) -> None:
        """Lay the grid, then offer further blocks over its joins, which are taken where they hide worse seams."""
        grid = self.grid
        down, across = grid.down.between(), grid.across.between()
        rounds = EFFORTS[self.settings.quality].mending_rounds if quilt.graph_cut else 0
        grids = [grid, Grid(down, across), Grid(grid.down, across), Grid(down, grid.across)][: rounds + 1]
        for index, each in enumerate(grids):
            quilt.lay(each, work.part(index / len(grids), (index + 1) / len(grids)), needed)

    def render(self, origins: Array, work: Work) -> list[Array]:
        return render(self.sample, origins, work, float(np.clip(max(self.block) / 12, 1, 24)), self.wraps)


def grow(
    sample: Sample, shape: Size, wraps: Wraps, settings: Settings, rng: np.random.Generator, work: Work
) -> list[Array]:
    """The maps of a new texture."""
    structure = Structure.of(sample)
    sample = evenly_lit(sample, structure.periods)
    work.report(0.03)
    plan = Plan.of(sample, structure, settings, _in_whole_periods(shape, structure, wraps), wraps)
    features = Palette.of(sample.unit).features(sample.unit)
    work.report(0.06)
    quilt = plan.quilt(features, rng)
    plan.cover(quilt, work.part(0.1, 0.75))
    return plan.render(_stretched(quilt.origins, shape), work.part(0.75, 1))


def rework_edges(
    sample: Sample, originals: tuple[Array, ...], wraps: Wraps, rng: np.random.Generator, work: Work
) -> list[Array]:
    """The sample's own maps, with blocks from its inside laid over the lines where it is to wrap.

    Its transparent pixels get back their `originals` wherever they were left in place.
    """
    structure = Structure.of(sample)
    sample = evenly_lit(sample, structure.periods, wraps)
    work.report(0.05)
    shape = _in_whole_periods(sample.shape, structure, wraps)
    plan = Plan.of(sample, structure, Settings("best"), shape, wraps)
    quilt = plan.quilt(Palette.of(sample.unit).features(sample.unit), rng)
    quilt.criteria = quilt.criteria._replace(sequel=0.0)

    height, width = np.minimum(shape, sample.shape)
    own = np.arange(sample.usable.size, dtype=np.int32).reshape(sample.shape)
    quilt.origins[:height, :width] = own[:height, :width]
    down, across = map(Axis.covering, shape, plan.block, pair(np.array(plan.block) // 2), wraps)
    grids = []
    if wraps[0]:
        quilt.origins[[0, -1]] = -1
        grids.append(Grid(down.astride_edge(), across))
    if wraps[1]:
        quilt.origins[:, [0, -1]] = -1
        grids.append(Grid(down, across.astride_edge()))
    grids += [Grid(grid.down.between(), grid.across) for grid in grids[-1:] if wraps[1]]
    grids += [Grid(grid.down, grid.across.between()) for grid in grids[:1] if wraps[0]]
    for index, grid in enumerate(grids):
        quilt.lay(grid, work.part(0.1, 0.8).part(index / len(grids), (index + 1) / len(grids)))
    if (empty := quilt.origins < 0).any():
        quilt.lay(plan.grid, work.part(0.8, 0.8), empty)
    origins = _stretched(quilt.origins, sample.shape)
    maps = plan.render(origins, work.part(0.8, 1))
    if sample.stand_in is not None:
        gaps = ~sample.usable.reshape(-1)[origins]
        for pixels, original in zip(maps, originals, strict=True):
            pixels[gaps] = gather(original, origins[gaps])
    return maps


def check_overlap(overlap: int | None, block: int) -> None:
    if overlap and 2 * overlap > block:
        raise InputError(f"overlap is {overlap}, more than half of the block ({block}); use a smaller overlap")


def pair(values: Array) -> Size:
    return int(values[0]), int(values[1])


def _in_whole_periods(shape: Size, structure: Structure, wraps: Wraps) -> Size:
    """The nearest size at which a regular pattern can wrap."""
    lengths = list(shape)
    for axis, period in enumerate(structure.periods):
        if period and wraps[axis]:
            whole = round(round(shape[axis] / period) * period)
            lengths[axis] = whole if abs(whole - shape[axis]) <= _MOST_STRETCH * shape[axis] else shape[axis]
    return lengths[0], lengths[1]


def _stretched(origins: Array, shape: Size) -> Array:
    """By repeating or dropping rows and columns, so that all pixels remain the sample's own."""
    for axis, (old, new) in enumerate(zip(origins.shape, shape, strict=True)):
        if old != new:
            origins = np.take(origins, (2 * np.arange(new) + 1) * old // (2 * new), axis=axis)
    return origins
