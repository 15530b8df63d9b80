"""Replacing the items that seams have cut or fused with whole ones."""

from typing import NamedTuple

import cv2
import numpy as np

from ...pixels.grids import dilated, nearest_true
from ...pixels.types import Array
from ...runtime.kernels import kernel
from ..sample.figures import Figures
from ..sample.sample import Sample, components
from .grid import Wraps

# The ring of ground that goes with an item and holds its shadow, in grains or as a share of the largest radius.
_HALO, _HALO_SHARE = 2.5, 0.2
# An item is compact if its area is at most this many times that of the largest disc in it.
_COMPACT = 2.2
_SMALL = 0.35  # of the usual area
# Unless such items make up this share of all, they cannot stand in for the others: dots for letters, say.
_TYPICAL = 0.35
_SHIFTS, _PROBES = 100, 50
_TRIES = 30  # for each item that is to be placed
_MOST_STAMPS = 300
_CHOICES = 4  # of so many stamps, the one whose last use is furthest away is placed
# A pixel of a stamp only has to be clear of other items, or is copied too, or is the item itself.
_CLEAR, _COPIED, _ITEM = 0, 1, 2


class _Stamps(NamedTuple):
    pixels: Array  # (N, 4): row and column from the stamp's middle, origin, and kind
    starts: Array  # where each stamp's pixels begin, and the end
    areas: Array  # of the items


class Items:
    """The sample's whole items, and ground to put in place of any item."""

    def __init__(self, figures: Figures, sample: Sample) -> None:
        depth, self._plain = figures.depth, figures.kind == "motifs"
        self._width, self._depth = sample.shape[1], depth.reshape(-1)
        inner = np.roll(sample.places((3, 3)), (1, 1), (0, 1))
        if self._plain:
            self._halo, stamps = _motifs(depth, inner)
            own = np.arange(depth.size, dtype=np.int32).reshape(depth.shape)
            self._ground: Array | None = own[nearest_true(depth < 0)].reshape(-1)
        else:
            self._halo = max(_HALO * figures.grain, _HALO_SHARE * float(depth.max()))
            stamps = _whole_items(depth, depth > -self._halo, inner)
            self._ground = _ground(depth > -self._halo, inner & (depth < -1.5 * self._halo))
        items = [each[each[:, 3] == _ITEM, 2] for each in stamps]
        self._cover = np.mean(depth[sample.usable] > 0)
        if not stamps or (sum(map(len, items)) <= _TYPICAL * np.count_nonzero(inner & (depth > 0)) and not self._plain):
            self._ground = None
            return
        starts, areas = np.cumsum([0, *map(len, stamps)]), np.array(list(map(len, items)))
        self._stamps = _Stamps(np.concatenate(stamps).astype(np.int32), starts, areas)
        weights = np.array([sample.weight_of(each) for each in items])
        self._weights = weights / weights.sum()

    def __call__(self, origins: Array, wraps: Wraps, free: Array, anew: bool, rng: np.random.Generator) -> None:
        """With `anew`, all motifs on a plain ground are scattered again, so that no group of them recurs."""
        if self._ground is None:
            return
        anew &= self._plain
        depth = np.where(origins >= 0, self._depth[origins], -np.inf)
        labels, stats = components(depth > -self._halo / 2)
        broken = np.full(len(stats), anew)
        for axis, step in enumerate((self._width, 1)):
            seams = np.roll(origins, -1, axis) - origins != step
            np.moveaxis(seams, axis, 0)[-1] &= wraps[axis]
            broken[labels[seams | np.roll(seams, 1, axis)]] = True
        broken[labels[~free]] = broken[0] = False
        for first, last, wrap in ((labels[0], labels[-1], wraps[0]), (labels[:, 0], labels[:, -1], wraps[1])):
            # The halves of an item that lies across a join go together.
            across = (first > 0) & (last > 0) & wrap
            broken[first[across]] = broken[last[across]] = broken[first[across]] | broken[last[across]]
        bad = broken[labels]
        taken = (depth > 0) & ~bad
        lost = bad & (depth > 0)
        erased = dilated(bad, int(self._halo)) & ~taken & free & (origins >= 0)
        origins[erased] = self._ground[origins[erased]]
        places = np.flatnonzero(free if anew else lost)
        owed = self._cover * len(places) - np.count_nonzero(taken & free) if anew else len(places)
        if owed <= 0:
            return
        size = float(self._stamps.areas.mean())
        count = _TRIES * int(owed / size + 1)
        # Later tries stray further from the items that were lost.
        strays = rng.normal(size=(count, 2)) * np.linspace(0, 2 * size**0.5, count)[:, None]
        tries = np.column_stack(np.divmod(rng.choice(places, count), origins.shape[1])) + np.rint(strays).astype(int)
        choices = rng.choice(
            len(self._weights), (count, _CHOICES if np.ptp(self._weights) == 0 else 2), p=self._weights
        )
        cell = int(np.sqrt(size / self._cover) / 2) + 1
        uses = np.zeros(
            (origins.shape[0] // cell + 1, origins.shape[1] // cell + 1, min(len(self._weights), 32)), np.uint8
        )
        _scatter(self._stamps, tries, choices, origins, taken | ~free | (origins < 0), *wraps, uses, cell, float(owed))


@kernel
def _scatter(
    stamps: _Stamps, tries: Array, choices: Array, origins: Array, taken: Array, wraps_down: bool, wraps_across: bool,
    uses: Array, cell: int, owed: float,
) -> None:  # fmt: skip
    """Place items until they cover `owed` pixels. None touches another. `uses` says how near each stamp was used."""
    height, width = origins.shape
    for index in range(len(tries)):
        y, x = tries[index, 0], tries[index, 1]
        row, column, stamp, kinds = y % height // cell, x % width // cell, choices[index, 0], uses.shape[2]
        for choice in range(1, choices.shape[1]):
            other = choices[index, choice]
            stamp = other if uses[row, column, other % kinds] < uses[row, column, stamp % kinds] else stamp
        fits = owed > stamps.areas[stamp] / 2 and not taken[y % height, x % width]
        for placing in range(2):
            for at in range(stamps.starts[stamp], stamps.starts[stamp + 1]):
                if not fits:
                    break
                dy, dx, kind = stamps.pixels[at, 0], stamps.pixels[at, 1], stamps.pixels[at, 3]
                if (wraps_down or 0 <= y + dy < height) and (wraps_across or 0 <= x + dx < width):
                    v, u = (y + dy) % height, (x + dx) % width
                    if not placing:
                        fits = not taken[v, u] and 2 * abs(dy) < height and 2 * abs(dx) < width
                    elif kind != _CLEAR:
                        origins[v, u], taken[v, u] = stamps.pixels[at, 2], kind == _ITEM
                        owed -= kind == _ITEM
        for near in range(81 if fits else 0):
            v, u = (row + near // 9 - 4) % len(uses), (column + near % 9 - 4) % uses.shape[1]
            nearness = 40 - (near // 9 - 4) ** 2 - (near % 9 - 4) ** 2
            uses[v, u, stamp % kinds] = max(int(uses[v, u, stamp % kinds]), nearness)


def _stamp(ys: Array, xs: Array, width: int, kinds: Array) -> Array:
    return np.column_stack([ys - round(ys.mean()), xs - round(xs.mean()), ys * width + xs, kinds])


def _motifs(depth: Array, inner: Array) -> tuple[float, list[Array]]:
    """On a plain ground: the gap that motifs keep between them, and the stamps of the whole ones."""
    labels, stats = components(depth > 0)
    owners = labels[nearest_true(depth > 0)]
    between = (owners[1:, 1:] != owners[:-1, 1:]) | (owners[1:, 1:] != owners[1:, :-1])
    gaps = np.full(len(stats), np.sqrt(stats[1:, 4].max()), np.float32)
    np.minimum.at(gaps, owners[1:, 1:][between], -2 * depth[1:, 1:][between])
    gap, stamps = max(int(0.85 * np.quantile(gaps[1:], 0.25)), 1), []
    whole = np.setdiff1d(np.arange(1, len(stats)), labels[~inner])
    for label in whole[:: len(whole) // _MOST_STAMPS + 1]:
        left, top, width, height = stats[label, :4]
        motif = np.pad(labels[top : top + height, left : left + width] == label, gap)
        ys, xs = np.nonzero(cv2.distanceTransform((~motif).view(np.uint8), cv2.DIST_L2, 3) < gap + 0.5)
        stamps.append(_stamp(ys + top - gap, xs + left - gap, depth.shape[1], motif[ys, xs] * _ITEM))
    return gap, stamps


def _whole_items(depth: Array, covered: Array, inner: Array) -> list[Array]:
    """The stamp of each, with its halo."""
    inside = depth > 0
    labels, stats = components(inside)
    deepest = np.zeros(len(stats), np.float32)
    np.maximum.at(deepest, labels[inside], depth[inside])
    # Items that touch are told apart by their cores.
    cores = inside & (depth > 0.6 * deepest[labels])
    if not cores.any():
        return []
    owners = components(cores)[0][nearest_true(cores)]
    pixels = np.flatnonzero(covered)
    pixels = pixels[np.argsort(owners.reshape(-1)[pixels], kind="stable")]
    stamps = []
    for sources in np.split(pixels, np.flatnonzero(np.diff(owners.reshape(-1)[pixels])) + 1):
        ys, xs = np.divmod(sources, depth.shape[1])
        depths = depth[ys, xs]
        core = depths > 0
        if inner[ys, xs][core].all() and core.sum() < _COMPACT * np.pi * depths.max() ** 2:
            keep = inner[ys, xs]
            stamps.append(_stamp(ys[keep], xs[keep], depth.shape[1], _COPIED + core[keep]))
    # Far smaller ones are mostly bits of an item that is half hidden.
    areas = np.array([np.count_nonzero(each[:, 3] == _ITEM) for each in stamps])
    return [stamp for stamp, area in zip(stamps, areas, strict=True) if area * areas.sum() > _SMALL * (areas**2).sum()]


def _ground(covered: Array, bare: Array) -> Array | None:
    """For each pixel, a `bare` one to show instead: itself, or under an item, one of a few large patches."""
    if not bare.any():
        return None
    rng, own = np.random.default_rng(0), np.arange(bare.size, dtype=np.int32).reshape(bare.shape)
    ground = np.where(covered, own[nearest_true(bare)], own).reshape(-1)
    width, spots = bare.shape[1], np.argwhere(bare)
    labels, stats = components(covered)
    for label, (left, top, columns, rows) in enumerate(stats[1:, :4].tolist(), 1):
        points = np.argwhere(labels[top : top + rows, left : left + columns] == label) + np.array([top, left])
        while len(points):
            # The shift that lays the most of the pixels nearest to one of them on bare ground.
            near = points[
                np.argsort(np.abs(points - points[0]).sum(axis=1), kind="stable")[: max(len(points) // 2, 200)]
            ]
            shifts = spots[rng.integers(len(spots), size=_SHIFTS)] - points[0]
            probes = near[rng.integers(len(near), size=_PROBES)] + shifts[:, None]
            moved = points + shifts[_on(bare, probes).sum(axis=1).argmax()]
            fits = _on(bare, moved)
            ground[points[fits] @ (width, 1)] = moved[fits] @ (width, 1)
            points = points[~fits] if fits.sum() > 8 else points[:0]
    return ground


def _on(marked: Array, points: Array) -> Array:
    inside = np.clip(points, 0, np.array(marked.shape) - 1)
    return marked[inside[..., 0], inside[..., 1]] & (inside == points).all(axis=-1)
