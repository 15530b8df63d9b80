"""Wang tiles (Cohen et al., 2003), by quilting: sixteen tiles, one for each way to give four edges one of two kinds.

One wrapping canvas gives the corners and the first kind of edge. Quilting again along its edges gives the second kind.
Each tile takes its border from these, and has its inside quilted anew.
"""

from dataclasses import replace
from itertools import product

import cv2
import numpy as np

from ...pixels.depth import mix
from ...pixels.materials import Normals, is_normal, steepest_steps, without_cliffs
from ...pixels.types import Array
from ...runtime.work import Work
from ..blocks.canvas import Quilt
from ..blocks.grid import Axis, Grid
from ..blocks.plan import Plan
from ..blocks.synthesis import Stock, quilted
from ..options import SynthesisOptions
from ..sample.sample import Sample, pair
from ..sample.scaling import stretched

# The kinds of each tile's top, right, bottom and left edge, in the order of the atlas's rows. Neighbours there fit,
# also round its sides.
_RUN = ((0, 0), (0, 1), (1, 1), (1, 0))
EDGES = tuple((top, right, bottom, left) for (top, bottom), (left, right) in product(_RUN, _RUN))
# Shares of a tile's side: the border that it shares with others, and its largest block.
_BORDER, _BLOCK = 1 / 24, 0.33
_BOTH = (True, True)


def wang_tiles(
    samples: list[Sample], side: int, options: SynthesisOptions, rng: np.random.Generator, work: Work
) -> list[list[Array]]:
    """The maps of each tile, in the order of `EDGES`."""
    stock = Stock.of(samples, replace(options, seam="graph-cut"), work.part(0, 0.05))
    plan = stock.plan((side, side), _BOTH)
    sample, structure, features, shape = stock.sample, stock.structure, stock.features, plan.shape
    first = quilted(plan, features, _BOTH, rng, work.part(0.05, 0.15), shear=False).origins
    first = _with_plain_corner(first, features)
    border = max(round(_BORDER * side), 1)
    # A block's ring has to see a whole period of a regular pattern, if there is room.
    most = np.maximum(_BLOCK * np.array(shape), 4 * np.array(structure.periods))
    plan = plan.with_block_up_to(pair(np.minimum(most, np.array(shape) - 2 * border)))
    quilt = plan.quilt(features, rng)
    quilt = replace(quilt, criteria=quilt.criteria._replace(sequel=0.0))
    quilt.note_shown(first)
    down, across = (_inner_axis(length, size, border) for length, size in zip(shape, plan.block, strict=True))
    ys, xs = np.ogrid[: shape[0], : shape[1]]
    from_rows, from_columns = np.minimum(ys, shape[0] - 1 - ys), np.minimum(xs, shape[1] - 1 - xs)

    second = first.copy()
    _requilt(plan, quilt, second, Grid(replace(down, wraps=True).astride_edge(), across), work.part(0.15, 0.17))
    _requilt(plan, quilt, second, Grid(down, replace(across, wraps=True).astride_edge()), work.part(0.17, 0.2))
    # Which edge each pixel is nearest to, as an index into a tile's four.
    nearest = np.where(from_rows <= from_columns, np.where(ys == from_rows, 0, 2), np.where(xs == from_columns, 3, 1))
    kinds = [np.array(edges, bool)[nearest] for edges in EDGES]
    layouts = [np.where(kind, second, first) for kind in kinds]
    for index, origins in enumerate(layouts):
        _requilt(plan, quilt, origins, Grid(down, across), work.part(0.2, 0.8).part(index / 16, (index + 1) / 16))

    # Blending differs from tile to tile, so it is faded into that of the shared edges.
    depth = np.minimum(from_rows, from_columns)
    rims = [plan.render(origins, work.part(0.8, 0.8), _BOTH) for origins in (first, second)]
    corner = np.clip(np.maximum(from_rows, from_columns) / border - 1, 0, 1).astype(np.float32)
    rims[1] = [_mixed(one, other, role, corner) for one, other, role in zip(*rims, sample.roles, strict=True)]
    inside = np.clip((depth - 1) / max(border - 1, 1), 0, 1).astype(np.float32)

    def finish(index: int) -> list[Array]:
        maps = []
        for number, pixels in enumerate(plan.render(layouts[index], work.part(0.8, 0.8))):
            role, source = sample.roles[number], sample.maps[number]
            rim = np.where(kinds[index][..., None], rims[1][number], rims[0][number])
            tile = _mixed(rim, pixels, role, inside)
            if role == "scalar":
                tile = without_cliffs(tile, steepest_steps(source, sample.usable), depth > 0)
            maps.append(Normals.of(source, role).renormalized(tile) if is_normal(role) else tile)
        return stretched(maps, sample.roles, (side, side))

    return work.part(0.8, 1).map(finish, range(len(EDGES)))


def random_layout(rows: int, columns: int, rng: np.random.Generator) -> list[list[int]]:
    """Tiles whose edges fit."""
    tops, lefts = rng.integers(0, 2, (2, rows + 1, columns + 1))
    return [
        [EDGES.index((tops[y, x], lefts[y, x + 1], tops[y + 1, x], lefts[y, x])) for x in range(columns)]
        for y in range(rows)
    ]


def _mixed(one: Array, other: Array, role: str, share: Array) -> Array:
    return mix(one, other, share > 0.5 if role == "copy" else share)


def _with_plain_corner(origins: Array, features: Array) -> Array:
    """The wrapping canvas, moved so that its least striking spot is at the corner, which every tile will show."""
    shown = features.reshape(-1, features.shape[2])[origins][..., :4].astype(np.float32)
    reach = max(min(origins.shape) // 8, 1)
    around = np.pad(shown - shown.mean(axis=(0, 1)), ((2 * reach,) * 2, (2 * reach,) * 2, (0, 0)), "wrap")
    oddness = cv2.blur((cv2.blur(around, (reach // 3 + 1,) * 2) ** 2).sum(axis=2), (2 * reach,) * 2)
    y, x = np.unravel_index(oddness[2 * reach : -2 * reach, 2 * reach : -2 * reach].argmin(), origins.shape)
    return np.roll(origins, (-int(y), -int(x)), (0, 1))


def _inner_axis(length: int, size: int, border: int) -> Axis:
    inner = Axis.covering(length - 2 * border, size, size // 2)
    return Axis(inner.starts + border, size, length, False, max(size // 4, 1))


def _requilt(plan: Plan, quilt: Quilt, origins: Array, grid: Grid, work: Work) -> None:
    """Clear what the grid's blocks cover, but for a ring that they have to agree with, and lay them."""
    cleared, covered = (
        np.ix_(*(
            np.arange(axis.starts[0] + ring * axis.ring, axis.starts[-1] + axis.size - ring * axis.ring) % axis.length
            for axis in (grid.down, grid.across)
        ))
        for ring in (1, 0)
    )  # fmt: skip
    origins[cleared] = -1
    quilt.origins = origins
    quilt.lay(grid, work)
    free = np.zeros(origins.shape, bool)
    free[covered] = True
    plan.repair(quilt, _BOTH, free)
