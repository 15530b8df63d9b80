"""Wang tiles (Cohen et al., 2003), by quilting: sixteen tiles, one for each way to give four edges one of two kinds.

One wrapping canvas gives the corners and the first kind of edge. Quilting again along its edges gives the second kind.
Each tile takes its border from these, and has its inside quilted anew.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import cv2
import numpy as np

from ...geometry.transforms import translation
from ...pixels.depth import to_type
from ...pixels.grids import nearest_true
from ...pixels.materials import Normals, is_normal, steepest_steps, without_cliffs
from ...pixels.types import Array
from ...runtime.work import Work
from ..blocks.canvas import Quilt
from ..blocks.grid import Axis, Grid, wrapped
from ..blocks.plan import Plan
from ..blocks.render import render
from ..masonry.stones import Stones
from ..masonry.wall import Wall
from ..pictures import mixed
from ..sample.light import FLARE, relit
from ..sample.sample import Sample, pair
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
    return work.map(lambda draft: draft.finished(sample, (side, side), (), work.part(0, 0))[0], drafts)


def _quilted_tiles(stock: Stock, side: int, rng: np.random.Generator, work: Work) -> list[list[Array]]:
    plan = stock.plan((side, side), _BOTH)
    sample, structure, features, shape = stock.sample, stock.structure, stock.features, plan.shape
    first = quilted(plan, features, _BOTH, rng, work.part(0.05, 0.15), shear=False).origins
    corner_at = _plainest_spot(first, features)
    first = np.roll(first, -corner_at, (0, 1))
    plan = replace(plan, phase=plan.phase._replace(of_canvas=plan.phase.of_canvas @ translation(*corner_at)))
    border = max(round(_BORDER * side), 2)
    # A block's ring has to see a whole period of a regular pattern, if there is room.
    most = np.maximum(_BLOCK * np.array(shape), 4 * np.array(structure.periods))
    plan = plan.with_block_up_to(pair(np.minimum(most, np.array(shape) - 2 * border)))
    quilt = plan.quilt(features, rng)
    freedom = 1 - 0.6 * structure.boldness  # a broken outline shows more than a repeat does
    criteria = quilt.criteria._replace(tolerance=0.1 + _TOLERANCE * freedom)
    quilt = replace(quilt, criteria=criteria, mending=True)  # so that a striking spot counts as used already
    down, across = (_inner_axis(length, size, border) for length, size in zip(shape, plan.block, strict=True))
    ys, xs = np.ogrid[: shape[0], : shape[1]]
    from_rows, from_columns = np.minimum(ys, shape[0] - 1 - ys), np.minimum(xs, shape[1] - 1 - xs)

    second = first.copy()
    # The second kinds differ as far in as the diagonals, which leaves room for whole stones and items.
    over_top, over_side = (replace(axis, starts=axis.starts + axis.length // 2, wraps=True) for axis in (down, across))
    _requilt(plan, quilt, second, Grid(over_top, across), from_rows <= from_columns, work.part(0.15, 0.17))
    _requilt(plan, quilt, second, Grid(down, over_side), from_rows > from_columns, work.part(0.17, 0.2))
    # Which edge each pixel is nearest to, as an index into a tile's four.
    nearest = np.where(from_rows <= from_columns, np.where(ys == from_rows, 0, 2), np.where(xs == from_columns, 3, 1))
    kinds = [np.array(edges, bool)[nearest] for edges in EDGES]
    layouts = [np.where(kind, second, first) for kind in kinds]
    for index, origins in enumerate(layouts):
        _requilt(plan, quilt, origins, Grid(down, across), True, work.part(0.2, 0.8).part(index / 16, (index + 1) / 16))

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
    if sample.adaptable and not (
        sample.is_drawn or sample.ground is not None or structure.lattice or structure.figures
    ):
        _level(colors, sample, 1 - structure.boldness)
    for color in colors:
        color[:] = sample.in_own_colors(color)
    return [stretched(maps, sample, (side, side)) for maps in tiles]


def _level(colors: list[Array], sample: Sample, softness: float) -> None:
    """Divide out the blotches of light and of contrast that the tiles have in common, which would recur in step.

    All tiles change alike, so edges still fit.
    """

    def evening(planes: Iterable[Array]) -> Array:
        mean = sum(planes, np.zeros(colors[0].shape[:2], np.float32)).clip(0) / len(colors) + FLARE / 4
        around, own = wrapped(mean, math.ceil(4 * (sigma := _LEVELLED * max(mean.shape))), _BOTH)
        return (mean.mean() / cv2.GaussianBlur(around, (0, 0), sigma)[own.slices][..., None]).clip(0.75, 1.33)

    unit, usual = sample.tones.unit, sample.unit.mean(axis=(0, 1))
    light = evening(unit(each).mean(axis=2) for each in colors)
    contrast = evening(np.abs(unit(each) * light - usual).mean(axis=2) for each in colors) ** softness
    for color in colors:
        color[:] = relit(color, light * contrast, sample.tones, usual * (1 - contrast))


def random_layout(rows: int, columns: int, rng: np.random.Generator) -> list[list[int]]:
    """Tiles whose edges fit."""
    tops, lefts = rng.integers(0, 2, (2, rows + 1, columns + 1))
    return [
        [EDGES.index((tops[y, x], lefts[y, x + 1], tops[y + 1, x], lefts[y, x])) for x in range(columns)]
        for y in range(rows)
    ]


def _plainest_spot(origins: Array, features: Array) -> Array:
    """The y, x of the least striking spot of a wrapping canvas. It becomes the corner, which every tile shows."""
    shown = features.reshape(-1, features.shape[2])[origins][..., :4].astype(np.float32)
    reach = max(min(origins.shape) // 8, 1)
    around = np.pad(shown - shown.mean(axis=(0, 1)), ((2 * reach,) * 2, (2 * reach,) * 2, (0, 0)), "wrap")
    oddness = (cv2.blur(around, (reach // 3 + 1,) * 2) ** 2).sum(axis=2)
    near = cv2.blur(oddness, (reach,) * 2)[2 * reach : -2 * reach, 2 * reach : -2 * reach]
    usual = np.median(near)
    # The row and the column through it become edges, which half of the tiles show. Too plain, they would be bands.
    faults = np.abs(near - 0.7 * usual) + np.abs(near - usual).mean(axis=0) + np.abs(near - usual).mean(axis=1)[:, None]
    return np.array(np.unravel_index(faults.argmin(), origins.shape))


def _inner_axis(length: int, size: int, border: int) -> Axis:
    inner = Axis.covering(length - 2 * border, size, size // 2)
    return Axis(inner.starts + border, size, length, False, max(size // 6, min(size // 3, _LEAST_RING), 1))


def _requilt(plan: Plan, quilt: Quilt, origins: Array, grid: Grid, within: Array | bool, work: Work) -> None:
    """Clear what the grid's blocks cover `within` a mask, but for a ring that they have to agree with, and lay them."""
    cleared, covered = (
        np.ix_(*(
            np.arange(axis.starts[0] + ring * axis.ring, axis.starts[-1] + axis.size - ring * axis.ring) % axis.length
            for axis in (grid.down, grid.across)
        ))
        for ring in (1, 0)
    )  # fmt: skip
    free, gone = np.zeros((2, *origins.shape), bool)
    free[covered] = gone[cleared] = True
    free = plan.in_whole_figures(origins, free & within, _BOTH)
    origins[gone & free] = -1
    quilt.origins, quilt.free = origins, free
    quilt.lay(grid, work, origins < 0)
    plan.repair(quilt, _BOTH, work, free, anew=True)
