"""Wang tiles (Cohen et al., 2003), by quilting: sixteen tiles, one for each way to give four edges one of two kinds.

One wrapping canvas gives the corners and the first kind of edge. Quilting again along its edges gives the second kind.
Each tile takes its border from these, and has its inside quilted anew.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from ...geometry.transforms import translation
from ...pixels.blur import blurred
from ...pixels.depth import to_type
from ...pixels.grids import nearest_true
from ...pixels.materials import Normals, is_normal, steepest_steps, without_cliffs
from ...pixels.types import Array
from ...runtime.work import Work
from ..blocks.canvas import Quilt
from ..blocks.grid import Axis, Grid, across_edges
from ..blocks.plan import Plan
from ..blocks.render import render
from ..masonry.stones import Stones
from ..masonry.wall import Wall
from ..pictures import mixed
from ..sample.light import FLARE, relit
from ..sample.sample import Sample, gather, pair
from ..sample.scaling import stretched
from ..synthesis import Draft, Stock, quilted

# The kinds of each tile's top, right, bottom and left edge, in the order of the atlas's rows. Neighbours there fit,
# also round its sides.
_RUN = ((0, 0), (0, 1), (1, 1), (1, 0))
EDGES = tuple((top, right, bottom, left) for (top, bottom), (left, right) in product(_RUN, _RUN))
# Shares of a tile's side: the border that it shares with others, and its largest block.
_BORDER, _BLOCK = 1 / 80, 0.33
# In typical errors. Tiles with the same edge would else all go on from it with the same, best block.
_TOLERANCE = 0.45
_LEVELLED = 1 / 40  # of a tile's side: the blur under which what all tiles have in common is taken out
_GAINS = (0.75, 1.33)  # the least and the most by which that is done
_CORNER = 1 / 12  # of the side: how far from a corner all tiles look alike
_BAND = 6  # how much more an edge shows by its mean tone than by its blotches
_TRIES = 2  # for each second kind of edge; the least conspicuous is kept
_LEAST_RING = 12  # pixels, in which the seam between a border and a block has to run
_BOTH = (True, True)


def wang_tiles(stock: Stock, side: int, rng: np.random.Generator, work: Work) -> list[list[Array]]:
    """The maps of each tile, in the order of `EDGES`."""
    if stock.stones and stock.stones.can_wrap((side // 2, side // 2), _BOTH):
        return _masonry_tiles(stock.stones, stock.sample, side, rng, work)
    return _quilted_tiles(replace(stock, options=replace(stock.options, seam="graph-cut")), side, rng, work)


def _masonry_tiles(
    stones: Stones, sample: Sample, side: int, rng: np.random.Generator, work: Work
) -> list[list[Array]]:
    """Tiles meet at a bed joint, and share only the stones that lie across their other two edges."""
    first = Wall.grown(stones, (side, side), _BOTH, rng, 0)
    kinds = first.crossings(rng), first.crossings(rng)
    ends = [(top, bottom) if stones.upright else (left, right) for top, right, bottom, left in EDGES]
    drafts = [Draft.of_wall(first.between(kinds[start], kinds[end], rng), rng) for start, end in ends]
    tiles = work.map(lambda draft: render(sample, draft.origins, work.part(0, 0), draft.blend), drafts)
    tiles = [stretched(maps, sample, (side, side)) for maps in tiles]
    if len(stones.by_height) > 1 and _may_be_relit(sample):
        colors = [maps[0][..., : sample.channels].swapaxes(0, int(stones.upright)) for maps in tiles]
        _level_courses(colors, np.rint(first.beds * side / first.shape[0]).astype(int), sample)
    return tiles


def _level_courses(colors: list[Array], beds: Array, sample: Sample) -> None:
    """Give all courses one mean colour. Each height has stones of its own, whose tone would run through as a band."""
    rows = np.mean([sample.tones.unit(each).mean(axis=1) for each in colors], axis=0).clip(0) + FLARE / 4
    courses = np.concatenate([np.broadcast_to(each.mean(axis=0), each.shape) for each in np.split(rows, beds[1:-1])])
    gains = (rows.mean(axis=0) / courses)[:, None].clip(*_GAINS)
    for color in colors:
        color[:] = sample.in_own_colors(relit(color, gains, sample.tones))


def _quilted_tiles(stock: Stock, side: int, rng: np.random.Generator, work: Work) -> list[list[Array]]:
    plan = stock.plan((side, side), _BOTH)
    sample, structure, features, shape = stock.sample, stock.structure, stock.features, plan.shape
    whole = quilted(plan, features, _BOTH, rng, work.part(0.05, 0.15), shear=False)
    corner_at = np.array(np.unravel_index(_conspicuity(whole.origins, features).argmin(), shape))
    first = np.roll(whole.origins, -corner_at, (0, 1))
    plan = replace(plan, phase=plan.phase._replace(of_canvas=plan.phase.of_canvas @ translation(*corner_at)))
    border = max(round(_BORDER * side), 2)
    # A block's ring has to see a whole period of a regular pattern, if there is room.
    most = np.maximum(_BLOCK * np.array(shape), 4 * np.array(structure.periods))
    plan = plan.with_block_up_to(pair(np.minimum(most, np.array(shape) - 2 * border)))
    quilt = plan.quilt(features, rng)
    freedom = 1 - 0.6 * structure.boldness  # a broken outline shows more than a repeat does
    criteria = quilt.criteria._replace(tolerance=0.1 + _TOLERANCE * freedom)
    # With `mending`, a striking spot counts as used already.
    quilt = replace(quilt, criteria=criteria, mending=True, typical=whole.typical)
    down, across = (_inner_axis(*each, border) for each in zip(shape, plan.block, plan.overlap, strict=True))
    ys, xs = np.ogrid[: shape[0], : shape[1]]
    from_rows, from_columns = np.minimum(ys, shape[0] - 1 - ys), np.minimum(xs, shape[1] - 1 - xs)

    second = first
    # The second kinds differ as far in as the diagonals, which leaves room for whole stones and items.
    over_top, over_side = (replace(axis, starts=axis.starts + axis.length // 2, wraps=True) for axis in (down, across))
    for grid, within in (
        (Grid(over_top, across), from_rows <= from_columns),
        (Grid(down, over_side), from_rows > from_columns),
    ):
        free = plan.in_whole_figures(second, _spanned(grid) & within, _BOTH)
        tries = [_requilted(plan, quilt, second, grid, free, (first,), work.part(0.15, 0.15)) for _ in range(_TRIES)]
        second = min(tries, key=lambda each: _conspicuity(each, features)[0, 0])
    # Which edge each pixel is nearest to, as an index into a tile's four.
    nearest = np.where(from_rows <= from_columns, np.where(ys == from_rows, 0, 2), np.where(xs == from_columns, 3, 1))
    kinds = [np.array(edges, bool)[nearest] for edges in EDGES]
    layouts: list[Array] = []
    for index, kind in enumerate(kinds):
        origins, grid = np.where(kind, second, first), Grid(_jittered(down, rng), _jittered(across, rng))
        free = plan.in_whole_figures(origins, _spanned(grid))
        part = work.part(0.2, 0.8).part(index / 16, (index + 1) / 16)
        layouts.append(_requilted(plan, quilt, origins, grid, free, (origins, *layouts), part))

    rims = [render(sample, origins, work.part(0.8, 0.8), plan.blend(_BOTH)) for origins in (first, second)]
    corner = np.clip(np.maximum(from_rows, from_columns) / border - 1, 0, 1).astype(np.float32)
    rims[1] = [mixed(one, other, role, corner) for one, other, role in zip(*rims, sample.copying_roles, strict=True)]
    # Blending differs from tile to tile. The shared edges say how it is to be there, and the difference fades inwards.
    depth, blend = np.minimum(from_rows, from_columns), plan.blend()
    on_edge, fade = nearest_true(depth == 0), np.exp(-depth / blend.reach)[..., None]

    def finish(index: int) -> list[Array]:
        maps = render(sample, layouts[index], work.part(0.8, 0.8), blend)
        for pixels, source, role, *kind in zip(maps, sample.maps, sample.copying_roles, *rims, strict=True):
            rim = np.where(kinds[index][..., None], kind[1], kind[0])
            if role != "copy":
                led = pixels + (rim.astype(float) - pixels)[on_edge] * fade
                pixels[:] = to_type(led.clip(source.min(axis=(0, 1)), source.max(axis=(0, 1))), pixels.dtype)
            if role == "scalar":
                pixels[:] = without_cliffs(pixels, steepest_steps(source, sample.usable), depth > 0)
            elif is_normal(role):
                pixels[:] = Normals.of(source, role).renormalized(pixels)
        return maps

    tiles = work.part(0.8, 1).map(finish, range(len(EDGES)))
    colors = [maps[0][..., : sample.channels] for maps in tiles]
    has_items = structure.figures and not structure.figures.joints
    if _may_be_relit(sample) and not (structure.lattice or has_items):
        _level(colors, sample, 1 - structure.boldness)
    for color in colors:
        color[:] = sample.in_own_colors(color)
    return [stretched(maps, sample, (side, side)) for maps in tiles]


def _may_be_relit(sample: Sample) -> bool:
    return sample.adaptable and not sample.is_drawn and sample.ground is None


def _level(colors: list[Array], sample: Sample, softness: float) -> None:
    """Divide out the blotches of colour and of contrast that the tiles have in common, which would recur in step.

    All tiles change alike, so edges still fit.
    """

    def evening(planes: Iterable[Array]) -> Array:
        mean = sum(planes, np.zeros((1, 1, 1), np.float32)).clip(0) / len(colors) + FLARE / 4
        return (mean.mean(axis=(0, 1)) / _blurred_round(mean, _LEVELLED * max(mean.shape))).clip(*_GAINS)

    unit, usual = sample.tones.unit, sample.unit.mean(axis=(0, 1))
    # Shared stones keep some of their own tones, or they would show as a dull band.
    light = evening(map(unit, colors)) ** (0.6 + 0.4 * softness)
    contrast = evening(np.abs(unit(each) * light - usual).mean(axis=2, keepdims=True) for each in colors) ** softness
    for color in colors:
        color[:] = relit(color, light * contrast, sample.tones, usual * (1 - contrast))


def random_layout(rows: int, columns: int, rng: np.random.Generator) -> list[list[int]]:
    """Tiles whose edges fit."""
    tops, lefts = rng.integers(0, 2, (2, rows + 1, columns + 1))
    return [
        [EDGES.index((tops[y, x], lefts[y, x + 1], tops[y + 1, x], lefts[y, x])) for x in range(columns)]
        for y in range(rows)
    ]


def _conspicuity(origins: Array, features: Array) -> Array:
    """For each pixel of a wrapping canvas, how much a corner there and the edges through it would catch the eye."""
    # The strength of detail counts like a colour, so a plain stretch is as odd as a dark one.
    shown = gather(features, origins)[..., :4].astype(np.float32)
    shown -= features[..., :4].mean(axis=(0, 1))
    side = min(origins.shape)
    blotches = np.square(_blurred_round(shown, _LEVELLED * side)).sum(axis=2)
    faults = _blurred_round(blotches, _CORNER * side)
    lines = _blurred_round(shown, _BORDER * side)
    for axis in (0, 1):
        bands = np.square(lines.mean(axis, keepdims=True)).sum(axis=2)
        faults += blotches.mean(axis, keepdims=True) + _BAND * bands
    return faults


def _blurred_round(values: Array, sigma: float) -> Array:
    return across_edges(partial(blurred, sigma=sigma), values, math.ceil(4 * sigma), _BOTH)


def _inner_axis(length: int, size: int, overlap: int, border: int) -> Axis:
    inner = Axis.covering(length - 2 * border, size, overlap)
    return Axis(inner.starts + border, size, length, False, max(size // 6, min(size // 3, _LEAST_RING), 1))


def _jittered(axis: Axis, rng: np.random.Generator) -> Axis:
    """With its inner blocks moved a little, or all tiles would have their seams in the same places."""
    starts, most = axis.starts.copy(), axis.size // 10
    starts[1:-1] += rng.integers(-most, most + 1, len(starts))[1:-1]
    return replace(axis, starts=starts)


def _spanned(grid: Grid, rings: int = 0) -> Array:
    """The pixels that the grid's blocks cover, less so many of their rings."""
    lines = (
        np.arange(axis.starts[0] + rings * axis.ring, axis.starts[-1] + axis.size - rings * axis.ring) % axis.length
        for axis in (grid.down, grid.across)
    )
    spanned = np.zeros((grid.down.length, grid.across.length), bool)
    spanned[np.ix_(*lines)] = True
    return spanned


def _requilted(
    plan: Plan, quilt: Quilt, origins: Array, grid: Grid, free: Array, rivals: tuple[Array, ...], work: Work
) -> Array:
    """With the grid's blocks on the `free` pixels, of which they have to agree with a ring."""
    quilt = replace(quilt, origins=np.where(_spanned(grid, 1) & free, -1, origins), free=free, rivals=rivals)
    quilt.lay(grid, work, quilt.origins < 0)
    plan.repair(quilt, (grid.down.wraps, grid.across.wraps), work, free, anew=True)
    return quilt.origins
