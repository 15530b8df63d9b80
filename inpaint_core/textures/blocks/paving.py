"""Making whole the irregular stones that seams have cut.

The canvas is divided into cells along its joints. A cell in which pieces of several stones meet badly gets one whole
stone of the sample, with its half of the joint all round, bent to the cell's outline. So no joint ends in a stone.
"""

import cv2
import numpy as np

from ...pixels.features import opponent_colors
from ...pixels.grids import enlarged, nearest_true
from ...pixels.regions import touching
from ...pixels.types import Array
from ...region import Box
from ...runtime.work import Work
from ..sample.cells import cells_of, each_cell, signed_depth
from ..sample.figures import Figures
from ..sample.sample import Sample, identity
from .bending import Shape, bent
from .grid import Wraps, wrapped

_SLIVER = 0.4  # of the figures' radius; a thinner piece of stone gets no cell of its own
_OTHER_TONE = 3.0  # between two stones, where white is 100; less does not show at a seam
_MOST_STRETCH = 1.4
_SQUARE = 9  # steps a side; see `Paving._lay`
# The most that is added to a stone's misfit: at random, and for lying next to its last use.
_NOISE, _REPEAT = 0.05, 0.15


class Paving:
    """The sample's whole stones. Cells and shapes are found on every `_step`th pixel."""

    def __init__(self, figures: Figures, sample: Sample) -> None:
        self._step = step = round(figures.precision)
        self._usable, depth = sample.places((1, 1)), figures.depth[::step, ::step] / step
        self._inside = figures.depth > _SQUARE * step / 3
        self._least = _SLIVER * figures.radius / step
        cells = cells_of(depth, self._least)
        whole = ~touching(cells, ~sample.inner(step)[::step, ::step] & (depth > 0))
        # For each pixel of the sample, the number of its stone from 1 up; 0 in a joint.
        self._numbers = enlarged(cells + 1, step)[: sample.shape[0], : sample.shape[1]] * (figures.depth > 0)
        self._stones = [Shape(*cell) for cell in each_cell(cells, whole)]
        self._reaches = np.array([stone.reach for stone in self._stones])
        pixels = ((np.argwhere(each.inside) + each.corner[::-1]) @ (sample.shape[1], 1) * step for each in self._stones)
        self._weights = np.array(list(map(sample.weight_of, pixels)))
        self._joint = 1 - float(np.quantile(depth[depth < 0], 0.05))  # half of a wide one
        colors = opponent_colors(sample.unit[::step, ::step])[depth > 0]
        sums = [np.bincount(cells[depth > 0] + 1, each, cells.max() + 2) for each in (*colors.T, None)]
        self._tones = np.transpose(sums[:-1]) / sums[-1].clip(1)[:, None]
        self.possible = len(self._stones) > 2

    def repair(
        self, origins: Array, wraps: Wraps, free: Array, rescatter: bool, rng: np.random.Generator, work: Work
    ) -> None:
        places, own, numbers, cells = self._cells(np.where(free, origins, -1), wraps)
        step, last = self._step, np.full((len(self._stones), 2), -1e6)
        cells = _rounded(cells, (free & (origins >= 0)).take(places[::step, ::step]), self._least)
        # Two faults: a border between cells that has no joint, and a joint that runs into a cell and ends there.
        inside = _from_borders(cells)
        faults = np.where(numbers > 0, inside == 0, inside > self._joint)
        for box, cell in each_cell(cells, touching(cells, numbers > 0)):
            work.report()
            room = free.take(at := places[box.scaled(step).slices])
            cell &= room[::step, ::step]
            counts = np.bincount(numbers[box.slices][cell], minlength=2)[1:]
            x, y = (box.left + box.right) * step // 2, (box.top + box.bottom) * step // 2
            is_own = own.left <= x < own.right and own.top <= y < own.bottom  # and not its copy in the margin
            tones = self._tones[np.flatnonzero(counts > self._least) + 1]
            is_faulty = faults[box.slices][cell].sum() > self._least
            if is_own and len(tones) > 1 and (is_faulty or np.ptp(tones, axis=0).max() > _OTHER_TONE):
                for part in self._parts(box, cell, rng):
                    self._lay(part, self._chosen(part, last, rng), origins, np.where(room, at, -1))

    def whole(self, origins: Array, marked: Array, wraps: Wraps) -> Array:
        """The cells on the canvas that hold a marked pixel."""
        step, (places, own, _, cells) = self._step, self._cells(origins, wraps)
        return enlarged(touching(cells, marked.take(places[::step, ::step]))[cells], step)[own.slices]

    def _cells(self, origins: Array, wraps: Wraps) -> tuple[Array, Box, Array, Array]:
        """The flat indices of the `wrapped` canvas, its place in them, and the stone and cell at every step."""
        places, own = wrapped(identity(origins.shape), int(2 * self._step * self._reaches.max()), wraps)
        # Cells go on past an edge that does not wrap, or it would get half a joint. Those places are negative.
        by = self._step * round(self._least + 2)
        places = np.pad(places, by, "edge") - origins.size * np.pad(places < 0, by, constant_values=True)
        shown = origins.take(places[:: self._step, :: self._step])
        numbers = self._numbers.take(shown) * (shown >= 0)
        return places, own.moved(by, by), numbers, cells_of(signed_depth(numbers > 0), self._least)

    def _lay(self, cell: Shape, stone: Shape, origins: Array, at: Array) -> None:
        """`at` has the place on the canvas of each pixel in the cell's box; negative where it must not be laid."""
        step, box = self._step, np.s_[..., : len(at), : at.shape[1]]
        points, grid, side = bent(cell, stone, step)[box], np.indices(at.shape, np.int32)[::-1], _SQUARE * step
        # Bending would smear a stone's grain, so away from its joints it is copied in small squares.
        ys, xs = (np.minimum(np.arange(length) // side * side + side // 2, length - 1) for length in at.shape)
        smooth, rigid = (
            np.ravel_multi_index((y, x), self._usable.shape, "clip")
            for x, y in (points, grid + (points - grid)[:, ys][:, :, xs])
        )
        sources = np.where(self._inside.take(smooth) & self._inside.take(rigid), rigid, smooth)
        inside = cv2.resize(cell.inside.astype(np.float32), None, fx=step, fy=step)[box] > 0.4
        laid = inside & (at >= 0) & self._usable.take(sources)
        origins.put(at[laid], sources[laid])

    def _parts(self, box: Box, cell: Array, rng: np.random.Generator) -> list[Shape]:
        """A cell, cut across its length until some stone is large enough for each part."""
        if ((shape := Shape(box, cell)).reach / self._reaches).max(axis=1).min() < _MOST_STRETCH:
            return [shape]
        along = np.tensordot(shape.axes[::-1, 1], np.indices(cell.shape), 1)
        half = along < np.quantile(along[cell], rng.uniform(0.35, 0.65))
        return self._parts(box, cell & half, rng) + self._parts(box, cell & ~half, rng)

    def _chosen(self, cell: Shape, last: Array, rng: np.random.Generator) -> Shape:
        """The stone for a cell. `last` says where each was laid last, and is kept up to date."""
        misfits, place = np.sqrt(np.mean(np.log(self._reaches / cell.reach) ** 2, axis=1)), cell.corner + cell.middle
        nearness = np.exp(-np.square(last - place).sum(axis=1) / (5 * cell.reach.mean()) ** 2)
        best = (misfits + _NOISE * rng.random(len(last)) + _REPEAT * nearness - 0.1 * np.log(self._weights)).argmin()
        last[best] = place
        return self._stones[best]


def _from_borders(cells: Array) -> Array:
    inside = cv2.morphologyEx(cells.astype(np.float32), cv2.MORPH_GRADIENT, np.ones((3, 3))) == 0
    return cv2.distanceTransform(inside.view(np.uint8), cv2.DIST_L2, 3)


def _rounded(cells: Array, free: Array, by: float) -> Array:
    """Without the thin tails that slivers have left, also along the pixels that are not `free`."""
    cores = free & (_from_borders(np.where(free, cells, -1)) > by)
    return cells[nearest_true(cores)] if cores.any() else cells
