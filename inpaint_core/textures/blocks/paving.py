"""Making whole the irregular stones that seams have cut.

The canvas is parted into cells along its joints. A cell that shows more than one stone gets one whole stone of the
sample, with its half of the joint all round, bent to the cell's outline. So every joint parts two stones.
"""

from functools import cached_property

import cv2
import numpy as np

from ...pixels.grids import enlarged, nearest_true
from ...pixels.types import Array
from ...region import Box
from ..sample.cells import cells_of, each_cell, signed_depth, touching
from ..sample.figures import Figures
from ..sample.sample import Sample
from .grid import Wraps, wrapped

_SLIVER = 0.4  # of the figures' radius
_MOST_STRETCH = 1.4
_PINS = 32  # the points of a cell's outline that are pinned to the stone's
_PAD = 6  # around a shape, in which its depth is known
_SQUARE = 9  # steps a side
# What is added to a stone's misfit, at most: by chance, and for lying next to its last use.
_CHANCE, _TWIN = 0.05, 0.15
_DIRECTIONS = np.stack([np.cos(np.arange(16) * np.pi / 8), np.sin(np.arange(16) * np.pi / 8)])


class _Shape:
    """A cell or a stone, in a box with a margin. Points are x, y."""

    def __init__(self, box: Box, inside: Array) -> None:
        self.inside, self.corner = inside, np.array(box[:2])
        depth = signed_depth(cv2.copyMakeBorder(inside.view(np.uint8), _PAD, _PAD, _PAD, _PAD, cv2.BORDER_CONSTANT))
        self.depth = cv2.GaussianBlur(depth - np.sign(depth) / 2, (0, 0), 1.3)
        contours = cv2.findContours(inside.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
        self.outline = max(contours, key=len)[:, 0].astype(np.float32)
        self.middle = self.outline.mean(axis=0)
        off = self.outline - self.middle
        self.reach = (off @ _DIRECTIONS).max(axis=0) + 1
        values, self.axes = np.linalg.eigh(off.T @ off / len(off) + np.eye(2))
        self.spread = self.axes * np.sqrt(values) @ self.axes.T  # the stretch that makes a circle most like it

    @cached_property
    def slopes(self) -> Array:
        """Its depth, and how that changes along x and y."""
        return np.dstack([self.depth, *np.gradient(self.depth)[::-1]])


class Paving:
    """The sample's whole stones. Cells and shapes are found on every `_step`th pixel."""

    def __init__(self, figures: Figures, sample: Sample) -> None:
        self._step = step = round(figures.grain)
        self._usable, depth = sample.places((1, 1)), figures.depth[::step, ::step] / step
        self._inside = figures.depth > _SQUARE * step / 3
        self._least = _SLIVER * figures.radius / step
        cells = cells_of(depth, self._least)
        whole = ~touching(cells, ~sample.inner(step)[::step, ::step] & (depth > 0))
        # For each pixel of the sample, the number of its stone from 1 up; 0 in a joint.
        self._numbers = enlarged(cells + 1, step)[: sample.shape[0], : sample.shape[1]] * (figures.depth > 0)
        self._stones = [_Shape(*cell) for cell in each_cell(cells, whole)]
        self._reaches = np.array([stone.reach for stone in self._stones])
        self._weights = np.array([sample.weight_of(self._numbers == each + 1) for each in np.flatnonzero(whole)])
        self.possible = len(self._stones) > 2

    def __call__(self, origins: Array, wraps: Wraps, free: Array, anew: bool, rng: np.random.Generator) -> None:
        step, (places, own, numbers, cells) = self._step, self._cells(np.where(free, origins, -1), wraps)
        last = np.full((len(self._stones), 2), -1e6)
        for box, cell in each_cell(cells, touching(cells, numbers > 0)):
            at = places[box.scaled(step).slices]
            room = free.take(at)
            counts = np.bincount(numbers[box.slices][cell := cell & room[::step, ::step]], minlength=2)[1:]
            x, y = (box.left + box.right) * step // 2, (box.top + box.bottom) * step // 2
            is_own = own.left <= x < own.right and own.top <= y < own.bottom  # and not its copy in the margin
            for part in self._parts(box, cell, rng) if is_own and counts.sum() - counts.max() > self._least else ():
                sources = self._sources(_bent(part, self._chosen(part, last, rng), step)[:, : len(at), : at.shape[1]])
                laid = (
                    enlarged(part.inside, step)[: len(at), : at.shape[1]]
                    & room
                    & (at >= 0)
                    & self._usable.take(sources)
                )
                origins.put(at[laid], sources[laid])

    def whole(self, origins: Array, marked: Array, wraps: Wraps) -> Array:
        places, own, _, cells = self._cells(origins, wraps)
        return enlarged(touching(cells, marked.take(places[:: self._step, :: self._step]))[cells], self._step)[
            own.slices
        ]

    def _cells(self, origins: Array, wraps: Wraps) -> tuple[Array, Box, Array, Array]:
        """The flat indices of the `wrapped` canvas, its place in them, and the stone and cell at every step."""
        indices = np.arange(origins.size, dtype=np.int32).reshape(origins.shape)
        places, own = wrapped(indices, int(2 * self._step * self._reaches.max()), wraps)
        # Cells go on past an edge that does not wrap, or it would get half a joint. Those places are negative.
        by = self._step * round(self._least + 2)
        places, own = (
            np.pad(places, by, "edge") - origins.size * np.pad(places < 0, by, constant_values=True),
            own.moved(by, by),
        )
        shown = origins.take(places[:: self._step, :: self._step])
        numbers = self._numbers.take(shown) * (shown >= 0)
        return places, own, numbers, _rounded(cells_of(signed_depth(numbers > 0), self._least), self._least)

    def _sources(self, bent: Array) -> Array:
        """Flat indices. Bending would smear a stone's grain, so away from its joints it is copied in small squares."""
        side, grid = _SQUARE * self._step, np.indices(bent.shape[1:])[::-1]
        ys, xs = (np.minimum(np.arange(length) // side * side + side // 2, length - 1) for length in bent.shape[1:])
        both = np.stack([bent, grid + (bent - grid)[:, ys][:, :, xs]], axis=1)
        smooth, rigid = np.ravel_multi_index((both[1], both[0]), self._usable.shape, "clip")
        return np.where(self._inside.take(smooth) & self._inside.take(rigid), rigid, smooth)

    def _parts(self, box: Box, cell: Array, rng: np.random.Generator) -> list[_Shape]:
        """A cell, cut across its length until some stone is large enough for each part."""
        if ((shape := _Shape(box, cell)).reach / self._reaches).max(axis=1).min() < _MOST_STRETCH:
            return [shape]
        along = np.tensordot(shape.axes[::-1, 1], np.indices(cell.shape), 1)
        half = along < np.quantile(along[cell], rng.uniform(0.35, 0.65))
        return self._parts(box, cell & half, rng) + self._parts(box, cell & ~half, rng)

    def _chosen(self, cell: _Shape, last: Array, rng: np.random.Generator) -> _Shape:
        """The stone for a cell. `last` says where each was laid last, and is kept up to date."""
        misfits, place = np.sqrt(np.mean(np.log(self._reaches / cell.reach) ** 2, axis=1)), cell.corner + cell.middle
        nearness = np.exp(-_squares(last, place[None])[:, 0] / (5 * cell.reach.mean()) ** 2)
        best = (misfits + _CHANCE * rng.random(len(last)) + _TWIN * nearness - 0.1 * np.log(self._weights)).argmin()
        last[best] = place
        return self._stones[best]


def _rounded(cells: Array, by: float) -> Array:
    """Without the thin tails that slivers have left."""
    inside = cv2.morphologyEx(cells.astype(np.float32), cv2.MORPH_GRADIENT, np.ones((3, 3))) == 0
    cores = cv2.distanceTransform(inside.view(np.uint8), cv2.DIST_L2, 3) > by
    return cells[nearest_true(cores)] if cores.any() else cells


def _bent(cell: _Shape, stone: _Shape, step: int) -> Array:
    """(2, h, w): the x and y in the sample for each pixel of a cell's box, such that its outline is the stone's."""
    # One stretch does most of it.
    matrix, gap = np.linalg.solve(cell.spread, stone.spread), len(cell.outline) // _PINS + 1
    pins, count = cell.outline[::gap], len(stone.outline)
    moved = (pins - cell.middle) @ matrix + stone.middle
    # Each pin then goes to the stone's nearest point, but about as far round as its neighbours, so none bunch up.
    along = np.arange(len(pins)) * gap / len(cell.outline)
    ahead = np.exp(2j * np.pi * (_squares(moved, stone.outline).argmin(axis=1) / count - along))
    along += np.angle(np.convolve(ahead.take(range(-1, len(pins) + 1), mode="wrap"), (1, 1, 1), "valid")) / (2 * np.pi)
    misses = stone.outline[np.rint(along * count).astype(int) % count] - moved
    # Those moves are spread by inverse distance (Shepard, 1968), on a grid about as coarse as the pins.
    (height, width), by = cell.inside.shape, gap * step
    grid = (np.dstack(np.indices((height // gap + 3, width // gap + 3))[::-1]) - 0.5) * gap - 0.5 / step
    weights = np.square(1 / (_squares(grid.reshape(-1, 2), pins) + gap**2))
    field = (grid - cell.middle) @ matrix + stone.middle + _PAD
    field += (weights @ misses / weights.sum(axis=1, keepdims=True)).reshape(grid.shape)
    field = cv2.resize(np.float32(field), None, fx=by, fy=by)[by : by + height * step, by : by + width * step]
    # Last, pixels near the outline move until they lie as deep in the stone as in the cell: joints keep their width.
    wanted = cv2.resize(cell.depth[_PAD:-_PAD, _PAD:-_PAD], None, fx=step, fy=step)
    share = np.clip(1.3 - wanted / (0.7 * min(wanted.max(), stone.depth.max()) + 1), 0, 1)
    for _ in range(2):
        found = cv2.remap(stone.slopes, field[..., 0], field[..., 1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        field = field + found[..., 1:] * (share * (wanted - found[..., 0]))[..., None]
    return np.rint((field + np.float32(stone.corner - _PAD)) * step).astype(np.int32).transpose(2, 0, 1)


def _squares(points: Array, others: Array) -> Array:
    """Of the distance from each point to each other."""
    return np.square(points[:, :1] - others[:, 0]) + np.square(points[:, 1:] - others[:, 1])
