"""The lattice on which a sample repeats: along two directions, or from course to course only."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from ...pixels.blur import blurred
from ...pixels.types import Array
from ...structure.lattice import Repeat, autocorrelation, peak_offset, peaks_of
from .sample import Sample

_SIDE = 200  # a sample is reduced to between this and twice as many pixels a side
# The mean autocorrelation at a lattice's points: the least that is accepted, and enough to look no further.
_LIKELY, _SURE = 0.3, 0.7
_BY_CHANCE = 0.55  # so much more is asked of a shift as long as the sample, since a few things line up by chance
_EXACT = 0.9  # a lattice in whole pixels needs no fitting if all its points reach this
_LEAST_DIP = 0.3  # of the autocorrelation, on the way to the next point of a lattice


@dataclass(frozen=True)
class Lattice:
    basis: Array  # (1 or 2, 2): shifts of y, x, in pixels
    likeness: float  # the mean autocorrelation at its points
    slack: float  # pixels by which the sample's pattern may be off it
    in_color: bool  # whether the colours repeat, and not only the edges between them

    @property
    def periods(self) -> tuple[float, float]:
        """The least shifts along y and along x that nearly lie on it; 0 where there is none."""
        points = _multiples(len(self.basis), 8) @ self.basis
        points = points[np.hypot(*points.T) <= 3.2 * np.hypot(*self.basis.T).max()]
        down, across = (points[np.abs(points[:, 1 - axis]) < 0.07 * points[:, axis], axis] for axis in (0, 1))
        return float(min(down, default=0)), float(min(across, default=0))


def find_lattice(sample: Sample) -> Lattice | None:
    unit, usable, by = sample.reduced(_SIDE)
    lattice = lattice_of(unit, usable, by)
    if lattice is None and by > 1:  # a fine weave does not survive reduction
        middle = tuple(slice(max(length // 2 - 128, 0), length // 2 + 128) for length in sample.shape)
        return lattice_of(sample.tones.unit(sample.color[middle]), sample.usable[middle])
    return lattice


def lattice_of(unit: Array, usable: Array, by: int = 1) -> Lattice | None:
    """Of a small picture, which was reduced `by` this factor."""
    if min(usable.shape) < 4:
        return None
    # The channel that varies most, since a pattern may lie in hue alone.
    grey = 255 * unit[..., unit[::3, ::3].var(axis=(0, 1)).argmax()]
    longest = max(usable.shape) * 3 // 5
    colors = autocorrelation(grey, usable, longest)
    found = _lattices([colors] * 2, usable.shape, by, True)
    if not any(len(each.basis) == 2 and each.likeness > _SURE for each in found):
        # Tiles of differing tones repeat only in their joints.
        slopes = np.gradient(blurred(grey, 0.8))
        edges = [autocorrelation(blurred(4 * np.abs(each), 1), usable, longest) for each in slopes]
        found += _lattices(edges, usable.shape, by, False)
    return max(found, key=_score, default=None)


def _score(lattice: Lattice) -> float:
    """A second direction and a small cell say more about a pattern, and so may match somewhat less well."""
    if len(lattice.basis) == 1:
        return lattice.likeness
    return lattice.likeness + 0.3 - 0.06 * np.log(abs(np.linalg.det(lattice.basis)) / 1000)


def _lattices(surfaces: list[Array], shape: tuple[int, ...], by: int, in_color: bool) -> list[Lattice]:
    """From the autocorrelations of what changes along y, and along x."""
    both, found = np.minimum(*surfaces), []
    peaks = [each for each in peaks_of(both, _LIKELY, 4000) if each.prominence > _LEAST_DIP]
    # In a herringbone, a shift that is off by a board's width still matches most joints.
    tries = [(_two_shifts(both, peaks, share), both) for share in (0.7, 0.9) if peaks]
    for basis, surface in (*tries, *((_one_shift(surfaces[axis], axis), surfaces[axis]) for axis in (0, 1))):
        if basis is None:
            continue
        basis, likeness = _fitted(basis, surface, shape)
        is_collinear = np.linalg.det(basis @ basis.T) < 2
        if not is_collinear and likeness > _LIKELY + _BY_CHANCE * np.linalg.norm(basis / shape, axis=1).mean():
            slack = 1 + 0.1 * (1 - likeness) * np.linalg.norm(basis, axis=1).min()
            # Drawn patterns repeat in whole pixels.
            is_whole = np.abs(basis * by - np.rint(basis * by)) < (0.06 if min(shape) > 64 else 0.2) * by
            found.append(Lattice(np.where(is_whole, np.rint(basis * by), basis * by), likeness, by * slack, in_color))
    return found


def _two_shifts(surface: Array, peaks: list[Repeat], share: float) -> Array | None:
    """A basis: the shortest two peaks in different directions, of those with this share of the best one's height."""
    shifts = np.array([each.shift[::-1] for each in peaks if each.likeness > share * peaks[0].likeness])
    lengths = np.hypot(*shifts.T)
    first = shifts[lengths.argmin()]
    crosses = np.abs(shifts @ (first[1], -first[0])) > 0.5 * lengths * np.hypot(*first)
    if not crosses.any():
        return None
    other = shifts[np.where(crosses, lengths, np.inf).argmin()]
    basis = np.array([first, other if other @ first >= 0 else -other])
    # With no dip between the two, they lie on one stripe.
    way = _at(surface, np.linspace(basis[0], basis[1], 12))
    return basis if min(way[0], way[-1]) - way.min() > _LEAST_DIP / 2 else None


def _one_shift(surface: Array, axis: int) -> Array | None:
    """The least shift along an axis after which the picture is alike again."""
    line = np.moveaxis(surface, axis, 0)[len(surface) // 2 :, len(surface) // 2]
    inner = line[1:-1]
    is_peak = (inner > line[:-2]) & (inner >= line[2:]) & (inner - np.minimum.accumulate(inner) > _LEAST_DIP)
    peaks = 1 + np.flatnonzero(is_peak & (inner > 0.7 * inner[is_peak].max(initial=0)))
    return np.eye(2)[[axis]] * peaks[0] if peaks.size else None


def _fitted(basis: Array, surface: Array, shape: tuple[int, ...]) -> tuple[Array, float]:
    """The basis made exact by the peaks at ever further multiples of it, and the mean height of the surface there."""
    middle = len(surface) // 2
    around = np.argwhere(np.ones((3, 3))) - 1 if len(basis) == 2 else np.sign(basis).astype(int) * [[-1], [0], [1]]

    def in_reach(most: int) -> Array:
        counts = _multiples(len(basis), most)
        return counts[(np.abs(counts @ basis) < np.minimum(0.62 * np.array(shape), middle - 3)).all(axis=1)]

    if len(counts := in_reach(16)) and (exact := _at(surface, counts @ basis.round())).min() > _EXACT:
        return basis.round(), float(exact.mean())
    for most in (1, 2, 4, 8, 16):
        counts = in_reach(most)
        if not len(counts) or np.linalg.matrix_rank(counts) < len(basis):
            return basis, 0.0
        points = np.rint(counts @ basis)
        points += around[_at(surface, points[:, None] + around).argmax(axis=1)]
        heights = _at(surface, points)
        offsets = [peak_offset(_at(surface, points - step), heights, _at(surface, points + step)) for step in np.eye(2)]
        points += np.transpose(offsets) * np.abs(around).max(axis=0)
        weights = heights.clip(0.01)[:, None] ** 2
        basis = np.linalg.lstsq(counts * weights, points * weights)[0]
    return basis, float(np.mean(heights[np.abs(counts).max(axis=1) <= 3]))


def _multiples(dimensions: int, most: int) -> Array:
    counts = np.array(list(itertools.product(range(-most, most + 1), repeat=dimensions)))
    return counts[counts.any(axis=1)]


def _at(surface: Array, shifts: Array) -> Array:
    places = (np.rint(shifts).astype(int) + len(surface) // 2).clip(0, len(surface) - 1)
    return surface[places[..., 0], places[..., 1]]
