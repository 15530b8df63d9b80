"""Replacing the items that seams have cut or fused with whole ones."""

import cv2
import numpy as np

from ...pixels.grids import nearest_true
from ...pixels.types import Array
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
_TRIES = 12


class Items:
    """The sample's whole items, and ground to put in place of any item."""

    def __init__(self, figures: Figures, sample: Sample) -> None:
        self._width, self._depth = sample.shape[1], figures.depth.reshape(-1)
        self._halo = max(_HALO * figures.grain, _HALO_SHARE * float(figures.depth.max()))
        covered = figures.depth > -self._halo
        inner = np.roll(sample.places((3, 3)), (1, 1), (0, 1))
        self._stamps = _whole_items(figures.depth, covered, inner)
        whole = sum(np.count_nonzero(core) for *_, core in self._stamps)
        typical = whole > _TYPICAL * np.count_nonzero(inner & (figures.depth > 0))
        self._ground = _ground(covered, inner & (figures.depth < -1.5 * self._halo)) if typical else None

    def __call__(self, origins: Array, wraps: Wraps, free: Array, rng: np.random.Generator) -> None:
        if self._ground is None:
            return
        depth = np.where(origins >= 0, self._depth[origins], -np.inf)
        labels, stats = components(depth > -self._halo / 2)
        broken = np.zeros(len(stats), bool)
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
        side = 2 * int(self._halo) + 1
        erased = (cv2.dilate(bad.view(np.uint8), np.ones((side, side), np.uint8)) > 0) & ~taken & free & (origins >= 0)
        origins[erased] = self._ground[origins[erased]]
        self._scatter(origins, lost, taken | ~free, wraps, rng)

    def _scatter(self, origins: Array, lost: Array, taken: Array, wraps: Wraps, rng: np.random.Generator) -> None:
        """Put whole items in or near the places of the `lost` ones, until they cover as much. None touches another."""
        places, owed = np.argwhere(lost), np.count_nonzero(lost)
        height, width = origins.shape
        count = _TRIES * int(owed / np.mean([np.count_nonzero(core) for *_, core in self._stamps]) + 0.5)
        # Later tries stray further.
        strays = rng.normal(size=(count, 2)) * np.linspace(0, 3 * self._stamps[0][0].max(), count)[:, None]
        tries = places[rng.integers(max(len(places), 1), size=count)] + np.rint(strays).astype(int)
        for (y, x), stamp in zip(tries.tolist(), rng.integers(len(self._stamps), size=count), strict=True):
            ys, xs, sources, core = self._stamps[stamp]
            if taken[y % height, x % width]:
                continue
            rows, columns = (ys + y) % height if wraps[0] else ys + y, (xs + x) % width if wraps[1] else xs + x
            inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
            rows, columns = rows[inside], columns[inside]
            if not taken[rows, columns].any() and np.ptp(ys) < height and np.ptp(xs) < width:
                origins[rows, columns], taken[rows, columns] = sources[inside], core[inside]
                if (owed := owed - np.count_nonzero(core[inside])) <= 0:
                    return


def _whole_items(depth: Array, covered: Array, inner: Array) -> list[tuple[Array, Array, Array, Array]]:
    """Of each, with its halo: the rows and columns from its middle, the origins, and which are the item itself."""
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
            stamps.append((ys[keep] - round(ys.mean()), xs[keep] - round(xs.mean()), sources[keep], core[keep]))
    # Far smaller ones are mostly bits of an item that is half hidden.
    areas = np.array([np.count_nonzero(core) for *_, core in stamps])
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
