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
from ...pixels.types import Array, Size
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
from ..synthesis import Draft, Synthesizer, quilted

# The kinds of each tile's top, right, bottom and left edge, in the order of the atlas's rows. Neighbours there fit,
# also round its sides.
_RUN = ((0, 0), (0, 1), (1, 1), (1, 0))
EDGES = tuple((top, right, bottom, left) for (top, bottom), (left, right) in product(_RUN, _RUN))
# Shares of a tile's side: the border that it shares with others, and its largest block.
_BORDER, _BLOCK = 1 / 80, 0.33
# More tolerance, in typical errors. Without it, all tiles with one edge would continue it with the same block.
_TOLERANCE = 0.45
_LEVELLED = 1 / 40  # of a tile's side: the blur under which what all tiles have in common is taken out
_GAINS = (0.75, 1.33)  # the limits of that correction
_CORNER = 1 / 12  # of the side: how far from a corner all tiles look alike
_BAND = 6  # the weight of an edge's mean tone, against that of its blotches
_RADII = 32  # A tile's usual side is at least this many times the radius of a large stone or item.
_TRIES = 2  # for each second kind of edge; the least conspicuous is kept
_LEAST_RING = 12  # pixels, in which the seam between a border and a block has to run
_BOTH = (True, True)


def usual_side(synthesizer: Synthesizer, sample_side: int) -> int:
    """Tiles that are small, or hold few stones or items, are mostly shared edges, and so look alike."""
    figures = None if synthesizer.stones else synthesizer.structure.figures
    for_figures = _RADII * round(figures.radius) if figures else 0
    return min(max(sample_side, min(2 * sample_side, 256), for_figures, 16), 1024)


def wang_tiles(synthesizer: Synthesizer, side: int, rng: np.random.Generator, work: Work) -> list[list[Array]]:
    """The maps of each tile, in the order of `EDGES`."""
    if synthesizer.stones and synthesizer.stones.can_wrap((side // 2, side // 2), _BOTH):
        return _masonry_tiles(synthesizer.stones, synthesizer.sample, side, rng, work)
    return _quilted_tiles(replace(synthesizer, options=replace(synthesizer.options, seam="graph-cut")), side, rng, work)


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


def _quilted_tiles(synthesizer: Synthesizer, side: int, rng: np.random.Generator, work: Work) -> list[list[Array]]:
    plan = synthesizer.plan((side, side), _BOTH)
    structure, features, shape = synthesizer.structure, synthesizer.features, plan.shape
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
    # With `mending`, a salient spot counts as used already.
    quilt = replace(quilt, criteria=criteria, mending=True, typical=whole.typical)
    down, across = (_inner_axis(*each, border) for each in zip(shape, plan.block, plan.overlap, strict=True))
    (ys, xs), (from_rows, from_columns) = np.ogrid[: shape[0], : shape[1]], _from_edges(shape)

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
    for kind, part in work.part(0.2, 0.8).split(kinds):
        origins, grid = np.where(kind, second, first), Grid(_jittered(down, rng), _jittered(across, rng))
        free = plan.in_whole_figures(origins, _spanned(grid))
        layouts.append(_requilted(plan, quilt, origins, grid, free, (origins, *layouts), part))

    return _rendered_tiles(plan, layouts, (first, second), kinds, border, side, work.part(0.8, 1))


def _rendered_tiles(
    plan: Plan, layouts: list[Array], edges: tuple[Array, Array], kinds: list[Array], border: int, side: int, work: Work
) -> list[list[Array]]:
    """`edges` are the two wrapping canvases, and `kinds` say which of them each tile's pixels take after."""
    sample, structure, (from_rows, from_columns) = plan.sample, plan.structure, _from_edges(plan.shape)
    rims = [render(sample, origins, work.part(0, 0), plan.blend(_BOTH)) for origins in edges]
    corner = np.clip(np.maximum(from_rows, from_columns) / border - 1, 0, 1).astype(np.float32)
    rims[1] = [mixed(one, other, role, corner) for one, other, role in zip(*rims, sample.copying_roles, strict=True)]
    # Blending differs from tile to tile. So each is corrected to the shared pixels at its edge, ever less further in.
    depth, blend = np.minimum(from_rows, from_columns), plan.blend()
    on_edge, fade = nearest_true(depth == 0), np.exp(-depth / blend.reach)[..., None]

    def finish(index: int) -> list[Array]:
        maps = render(sample, layouts[index], work.part(0, 0), blend)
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

    tiles = work.map(finish, range(len(EDGES)))
    colors = [maps[0][..., : sample.channels] for maps in tiles]
    has_items = structure.figures and not structure.figures.joints
    if _may_be_relit(sample) and not (structure.lattice or has_items):
        _level(colors, sample, 1 - structure.boldness)
    for color in colors:
        color[:] = sample.in_own_colors(color)
    return [stretched(maps, sample, (side, side)) for maps in tiles]


def _from_edges(shape: Size) -> list[Array]:
    """Each pixel's distance from the top or bottom, and from the left or right."""
    return [np.minimum(each, np.flip(each)) for each in np.ogrid[: shape[0], : shape[1]]]


def _may_be_relit(sample: Sample) -> bool:
    return sample.adaptable and not sample.is_drawn and sample.ground is None


def _level(colors: list[Array], sample: Sample, softness: float) -> None:
    """Divide out the blotches of colour and of contrast that the tiles have in common, which would recur in step.

    All tiles change alike, so edges still fit.
    """

    def gain_for(planes: Iterable[Array]) -> Array:
        mean = sum(planes, np.zeros((1, 1, 1), np.float32)).clip(0) / len(colors) + FLARE / 4
        return (mean.mean(axis=(0, 1)) / _blurred_round(mean, _LEVELLED * max(mean.shape))).clip(*_GAINS)

    unit, usual = sample.tones.unit, sample.unit.mean(axis=(0, 1))
    # Shared stones keep some of their own tones, or they would show as a dull band.
    light = gain_for(map(unit, colors)) ** (0.6 + 0.4 * softness)
    contrast = gain_for(np.abs(unit(each) * light - usual).mean(axis=2, keepdims=True) for each in colors) ** softness
    for color in colors:
        color[:] = relit(color, light * contrast, sample.tones, usual * (1 - contrast))


def random_layout(rows: int, columns: int, rng: np.random.Generator) -> list[list[int]]:
    """Tiles whose edges fit."""
    tops, lefts = rng.integers(0, 2, (2, rows + 1, columns + 1))
    return [
        [EDGES.index((tops[y, x], lefts[y, x + 1], tops[y + 1, x], lefts[y, x])) for x in range(columns)]
        for y in range(rows)
    ]


def laid_out(tiles: list[list[Array]], layout: list[list[int]]) -> list[Array]:
    """The maps of a picture whose rows have the tiles with these numbers."""
    return [np.vstack([np.hstack([maps[n] for n in row]) for row in layout]) for maps in zip(*tiles, strict=True)]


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
        for axis in grid
    )
    spanned = np.zeros((grid.down.length, grid.across.length), bool)
    spanned[np.ix_(*lines)] = True
    return spanned


def _requilted(
    plan: Plan, quilt: Quilt, origins: Array, grid: Grid, free: Array, other_tiles: tuple[Array, ...], work: Work
) -> Array:
    """The origins with the grid's blocks laid on the `free` pixels. The blocks match what is there along a ring."""
    quilt = replace(quilt, origins=np.where(_spanned(grid, 1) & free, -1, origins), free=free, other_tiles=other_tiles)
    quilt.lay(grid, work, quilt.origins < 0)
    plan.repair(quilt, (grid.down.wraps, grid.across.wraps), work, free, rescatter=True)
    return quilt.origins
