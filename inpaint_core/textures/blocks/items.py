"""Replacing the items that seams have cut or fused with whole ones."""

from typing import NamedTuple

import cv2
import numpy as np

from ...pixels.grids import dilated, nearest_true
from ...pixels.regions import components, distance_to, parts_of, touching
from ...pixels.types import Array
from ...runtime.kernels import kernel
from ...runtime.work import Work
from ..sample.cells import cells_of, each_cell
from ..sample.figures import Figures
from ..sample.sample import Sample, identity
from .grid import Wraps, seams_of, wrapped

# The halo is the ground that goes with an item and holds its shadow: in `precision`s, or of the largest radius.
_HALO, _HALO_SHARE = 3, 0.12
_SMALL = 0.35  # of the usual area; smaller items are mostly bits of one that is half hidden
_COMPACT = 2.2  # an item's area is at most this many times that of the largest disc in it
_LEAST_WHOLE = 0.25  # of all items' area; fewer whole ones cannot stand in for the others
_DENSE = 0.45  # items that are dropped at random cover no more than this share of the ground
_TRIES = 100  # for each item that is to be placed
_MOST_STAMPS = 300
# A stamp is an item with its halo. Each of its pixels only has to be free of other items, is copied, or is the item.
_CLEAR, _COPIED, _ITEM = 0, 1, 2


class _Stamps(NamedTuple):
    pixels: Array  # (N, 4): row and column from the stamp's middle, origin, and kind
    starts: Array  # where each stamp's pixels begin, and the end
    areas: Array  # of the items


class Items:
    """The sample's whole items, and ground to put in place of any item."""

    def __init__(self, figures: Figures, sample: Sample) -> None:
        depth, inner = figures.depth, sample.inner()
        self._depth, self._plain, self._cover = depth, figures.kind == "motifs", np.mean(depth[sample.usable] > 0)
        if self._plain:
            cells = components(depth > 0)[0][nearest_true(depth > 0)]
            self._halo = _usual_gap(cells, depth)
            self._ground = np.ravel_multi_index(nearest_true(depth < 0), depth.shape)
        else:
            cells, self._halo = cells_of(depth, 0), int(max(_HALO * figures.precision, _HALO_SHARE * depth.max()))
            self._ground = _ground(depth > -self._halo, inner & (depth < -1.5 * self._halo))
        # An item that is not to be a stamp gets an area of 0: one that is cut, ragged, small or surplus.
        areas = np.bincount(cells[depth > 0], minlength=cells.max() + 1) * ~touching(cells, ~inner & (depth > 0))
        if not self._plain:
            np.maximum.at(radii := np.zeros(len(areas), np.float32), cells.reshape(-1), depth.reshape(-1))
            areas *= areas < _COMPACT * np.pi * radii**2
            are_enough = areas.sum() > _LEAST_WHOLE * np.sum(depth > 0)
            areas *= (areas * areas.sum() > _SMALL * (areas**2).sum()) & are_enough
        areas *= np.cumsum(areas > 0) % (np.count_nonzero(areas) // _MOST_STAMPS + 1) == 0
        self.possible = areas.any() and (depth.take(self._ground) < 0).all()
        if self.possible:
            stamps = [self._stamp(box.top, box.left, cell, inner) for box, cell in each_cell(cells, areas > 0)]
            self._stamps = _Stamps(np.concatenate(stamps), np.cumsum([0, *map(len, stamps)]), areas[areas > 0])
            weights = np.array([sample.weight_of(each[each[:, 3] == _ITEM, 2]) for each in stamps])
            self._weights = weights / weights.sum()

    def _stamp(self, top: int, left: int, cell: Array, inner: Array) -> Array:
        """Its pixels are shuffled, so that a collision is found early."""
        box = np.s_[top : top + len(cell), left : left + cell.shape[1]]
        depth = np.pad(np.where(cell & inner[box], self._depth[box], -np.inf), self._halo, constant_values=-np.inf)
        item = depth > 0
        if (self._depth[box][dilated(cell, 1) & ~cell] > 0).any():  # it touches another, of which it may hold a spur
            disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (int(1.25 * depth.max()) | 1,) * 2)
            item = cv2.morphologyEx(item.view(np.uint8), cv2.MORPH_OPEN, disc) > 0
        away = distance_to(item)
        ys, xs = np.random.default_rng(0).permutation(np.argwhere(away < self._halo + 0.5)).T
        kinds = np.where(item, _ITEM, (np.abs(away + depth) < (away + 1) / 3) & (not self._plain))[ys, xs]
        origins = (ys + top - self._halo) * inner.shape[1] + xs + left - self._halo
        return np.column_stack([ys - round(ys.mean()), xs - round(xs.mean()), origins, kinds]).astype(np.int32)

    def repair(
        self, origins: Array, wraps: Wraps, free: Array, rescatter: bool, rng: np.random.Generator, work: Work
    ) -> None:
        """With `rescatter`, items get the sample's density, and all motifs are placed anew so that no group recurs."""
        depth = np.where(origins >= 0, self._depth.take(origins), -np.inf)
        below, right = seams_of(origins, self._depth.shape[1], wraps)
        faults = below | np.roll(below, 1, 0) | right | np.roll(right, 1, 1) | (rescatter and self._plain)
        bad = self.whole(np.where(free, origins, -1), faults, wraps)
        taken = (depth > 0) & ~bad
        erased = dilated(bad, self._halo) & ~taken & free & (origins >= 0)
        origins[erased] = self._ground.take(origins[erased])
        places = np.flatnonzero(free if rescatter else erased)
        missing = self._cover * free.sum() - (taken & free).sum() if rescatter else (bad & (depth > 0)).sum()
        work.report()
        if missing <= 0:
            return
        size = float(self._stamps.areas.mean())
        places = rng.choice(places, _TRIES * int(missing / size + 1))
        tries = np.column_stack(np.divmod(places, origins.shape[1]))
        if self._cover > _DENSE:
            # Sorted tries pack items closely, but leave a gap at the end. That must not lie along the edge of a Wang
            # tile, so a part of a canvas is filled from the outside in, and a whole one from the top.
            inward = np.minimum(tries, origins.shape - tries).min(axis=1) + np.sqrt(size) / 2 * rng.random(len(tries))
            tries = tries[np.argsort(places if free.all() else inward)]
        count, weights = (2, self._weights) if np.ptp(self._weights) else (6, None)
        choices = rng.choice(len(self._weights), (len(tries), count), p=weights)
        cell = int(np.sqrt(size / self._cover) / 2) + 1
        uses = np.zeros((*(np.array(origins.shape) // cell + 1), min(len(self._weights), 32)), np.uint8)
        _scatter(self._stamps, tries, choices, origins, taken | (origins < 0), free, *wraps, uses, cell, float(missing))

    def whole(self, origins: Array, marked: Array, wraps: Wraps) -> Array:
        """The items on the canvas that hold a marked pixel, each with half of its halo unless that is plain ground."""
        margin, reach = 0 if self._plain else self._halo / 2, self._stamps.pixels[:, :2].max()
        shown = (origins >= 0) & (self._depth.take(origins) > -margin)
        (around, own), (marks, _) = (wrapped(each, 2 * int(reach), wraps) for each in (shown, shown & marked))
        labels = components(around)[0]
        return touching(labels, marks)[labels[own.slices]]


@kernel
def _scatter(
    stamps: _Stamps, tries: Array, choices: Array, origins: Array, taken: Array, free: Array, wraps_down: bool,
    wraps_across: bool, uses: Array, cell: int, area: float,
) -> None:  # fmt: skip
    """Place items that cover this `area`, evenly over the `tries`. Each lies on `free` pixels, and touches no other.

    `uses` says how near to each grid `cell` each stamp lies. Of a try's `choices`, the one furthest away is taken.
    """
    (height, width), missing = origins.shape, 0.0
    for index in range(len(tries)):
        y, x = tries[index, 0], tries[index, 1]
        row, column, stamp, kinds = y // cell, x // cell, choices[index, 0], uses.shape[2]
        for choice in range(1, choices.shape[1]):
            other = choices[index, choice]
            stamp = other if uses[row, column, other % kinds] < uses[row, column, stamp % kinds] else stamp
        missing += area / len(tries)
        fits = missing > 0 and not taken[y, x]
        for placing in range(2):
            for at in range(stamps.starts[stamp], stamps.starts[stamp + 1]):
                if not fits:
                    break
                dy, dx, kind = stamps.pixels[at, 0], stamps.pixels[at, 1], stamps.pixels[at, 3]
                if (wraps_down or 0 <= y + dy < height) and (wraps_across or 0 <= x + dx < width):
                    v, u = (y + dy) % height, (x + dx) % width
                    if not placing:
                        room = not taken[v, u] and (free[v, u] or kind != _ITEM)
                        fits = room and 2 * abs(dy) < height and 2 * abs(dx) < width
                    elif kind != _CLEAR and free[v, u]:
                        origins[v, u], taken[v, u] = stamps.pixels[at, 2], kind == _ITEM
                        missing -= kind == _ITEM
        for near in range(81 if fits else 0):
            v, u = (row + near // 9 - 4) % len(uses), (column + near % 9 - 4) % uses.shape[1]
            nearness = 40 - (near // 9 - 4) ** 2 - (near % 9 - 4) ** 2
            uses[v, u, stamp % kinds] = max(int(uses[v, u, stamp % kinds]), nearness)


def _usual_gap(cells: Array, depth: Array) -> int:
    """A little less than most motifs keep from their nearest neighbour."""
    between = (cells[1:, 1:] != cells[:-1, 1:]) | (cells[1:, 1:] != cells[1:, :-1])
    gaps = np.full(cells.max() + 1, np.sqrt(np.bincount(cells[depth > 0]).max()), np.float32)
    np.minimum.at(gaps, cells[1:, 1:][between], -2 * depth[1:, 1:][between])
    return max(int(0.85 * np.quantile(gaps[1:], 0.25)), 1)


def _ground(covered: Array, bare: Array) -> Array:
    """For each pixel, a `bare` one to show instead: itself, or under an item, one of a few large patches."""
    rng, ground = np.random.default_rng(0), identity(bare.shape)
    if not bare.any():
        return ground
    # A small pocket may be of an odd colour, which would be strewn everywhere.
    labels, stats = components(bare)
    bare = bare & (stats[:, 4] > stats[1:, 4].max() / 4)[labels]
    ground[covered] = ground[nearest_true(bare)][covered]
    spots = np.argwhere(bare)
    for box, item in parts_of(covered):
        points = np.argwhere(item) + np.array([box.top, box.left])
        while len(points):
            # Of 100 random shifts, take the one that moves most of the first pixel's neighbourhood onto bare ground.
            near = points[np.argsort(np.abs(points - points[0]).sum(axis=1))[: max(len(points) // 2, 200)]]
            shifts = rng.choice(spots, 100) - points[0]
            moved = points + shifts[_on(bare, rng.choice(near, 50) + shifts[:, None]).sum(axis=1).argmax()]
            fits = _on(bare, moved)
            ground[tuple(points[fits].T)] = moved[fits] @ (bare.shape[1], 1)
            points = points[~fits] if fits.sum() > 8 else points[:0]
    return ground


def _on(marked: Array, points: Array) -> Array:
    inside = np.clip(points, 0, np.array(marked.shape) - 1)
    return marked[inside[..., 0], inside[..., 1]] & (inside == points).all(axis=-1)
