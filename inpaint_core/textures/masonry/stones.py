"""The stones of a sample, sorted by the height of their course, and the bond in which they lie."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeVar

import cv2
import numpy as np

from ...pixels.features import opponent_colors
from ...pixels.types import Array, Size
from ...region import Box
from ..sample.repeats import Lattice
from ..sample.sample import Sample, gather, identity
from .courses import Courses, drawn_courses, find_courses

# With less of the courses' area in whole stones, they are planks, and are cut from whatever lengths there are.
_LEAST_WHOLE = 0.4
_FEWEST_STONES = 3
_PLANKS = 12  # how many are cut from each length
_ODD = 2.0  # a stone is odd if it is this many times as far from the median colours as four in five are
_SAME_HEIGHT = 0.04  # the share by which courses may differ and still exchange stones
_LONGEST_BOND = 4  # courses

T = TypeVar("T")


class Stone(NamedTuple):
    origins: Array  # (height, length), with half of the joint on each side
    source: int  # the same for stones that look the same
    weight: float  # how often it is to be used


class Course(NamedTuple):
    """As it lies in the sample or on a canvas."""

    height: int  # in the sample, which says what stones fit it
    joints: Array  # the x of each head joint
    stones: list[Stone]  # between them


@dataclass(frozen=True)
class Stones:
    """All coordinates are those in which the courses run along x."""

    upright: bool  # whether they run along y in the sample
    found: Courses  # of the first sample
    own: list[Course]  # likewise, with the stones that can stay where they are
    by_height: dict[int, list[Stone]]
    bond: int  # after how many courses the head joints repeat; 0 if they never do

    @classmethod
    def of(cls, sample: Sample, lattice: Lattice | None) -> Stones | None:
        """None if the sample is not masonry, or has a pattern that shuffling its stones would spoil."""
        indices = identity(sample.shape)
        first, *others = (indices[box.slices] for box in sample.boxes)
        level, turned = (_courses(sample, lattice, first, upright) for upright in (False, True))
        upright = bool(turned and (not level or turned.clarity > 1.5 * level.clarity))
        found = turned if upright else level
        if not found or not _may_be_shuffled(found, upright, sample, lattice):
            return None
        more = filter(None, (_courses(sample, lattice, each, upright) for each in others))
        like = [each for each in more if np.allclose([each.pitch, each.length], [found.pitch, found.length], 0.08)]
        whole = sum(np.ptp(heads) for heads in found.heads if len(heads)) / len(found.heads) / found.plane.shape[1]
        are_planks = whole < _LEAST_WHOLE
        by_height: dict[int, list[Stone]] = {}
        own = []
        for courses in (found, *like):
            for (top, bottom), heads in zip(pairwise(courses.beds), courses.heads, strict=True):
                known = (each for each in by_height if abs(each - (bottom - top)) <= max(_SAME_HEIGHT * each, 1))
                height = round(found.pitch) or next(known, int(bottom - top))
                band = resampled(courses.plane[top:bottom], height)
                lefts, pieces = (heads, [band[:, a:b] for a, b in pairwise(heads)])
                if are_planks:
                    lefts, pieces = _planks(band, heads, found)
                stones = [_stone(each, sample, band if are_planks else each) for each in pieces]
                by_height.setdefault(height, []).extend(each for each in stones if each.weight and _fits(each, found))
                if courses is found and are_planks and stones:
                    half = int(np.argmin([abs(each.shape[1] - band.shape[1] / 2) for each in pieces]))
                    own.append(Course(height, lefts[half] + np.array([0, pieces[half].shape[1]]), [stones[half]]))
                elif courses is found:
                    own.append(Course(height, heads, stones))
        by_height = {height: _with_odd_ones_rare(stones, sample) for height, stones in by_height.items() if stones}
        if len({stone.source for stones in by_height.values() for stone in stones}) < _FEWEST_STONES:
            return None
        return cls(upright, found, own, by_height, _bond(found))

    def oriented(self, values: tuple[T, T]) -> tuple[T, T]:
        """A pair for y and x, as one across and along the courses, or the other way."""
        return values[::-1] if self.upright else values

    def can_wrap(self, shape: Size, wraps: tuple[bool, bool]) -> bool:
        """Whether there is room for whole stones, wherever a canvas of this shape wraps."""
        least = self.found.pitch * (self.bond or 1) or max(self.by_height), self.found.length or 2 * max(self.by_height)
        return not any(wraps & (np.array(shape) < 0.75 * np.array(self.oriented(least))))

    def in_whole_stones(self, shape: Size, wraps: tuple[bool, bool]) -> Size:
        """The nearest size, across and along the courses, at which a regular bond wraps."""
        periods = self.found.pitch * (self.bond or 1), self.found.length
        down, across = (
            round(max(round(length / period), 1) * period) if period and wrap else length
            for length, period, wrap in zip(shape, periods, wraps, strict=True)
        )
        return down, across


def resampled(lines: Array, count: int) -> Array:
    """So many of the lines, evenly picked, with the first and the last."""
    return lines if count == len(lines) else lines[np.rint(np.linspace(0, len(lines) - 1, count)).astype(int)]


def _courses(sample: Sample, lattice: Lattice | None, indices: Array, upright: bool) -> Courses | None:
    plane = indices.T if upright else indices
    drawn = None
    if sample.is_drawn and lattice and len(lattice.basis) == 2:
        drawn = drawn_courses(sample, plane, lattice.basis[:, ::-1] if upright else lattice.basis)
    return drawn or find_courses(sample, plane)


def _may_be_shuffled(found: Courses, upright: bool, sample: Sample, lattice: Lattice | None) -> bool:
    """Not if the pattern is larger than one stone, as on a chessboard, or if the lines are part of an ornament."""
    if not lattice or len(lattice.basis) < 2:
        return True
    stones = abs(np.linalg.det(lattice.basis)) / (found.pitch * found.length or np.inf)
    if stones < 1.3 or not lattice.in_color:
        return stones > 0.8
    unit, _, by = sample.reduced(200)
    soft = cv2.GaussianBlur(unit, (0, 0), min(found.pitch, found.length) / by / 6)

    def change(shift: Array) -> float:
        down, across = np.rint(shift / by).astype(int)
        overlap = Box.of_shape(soft.shape).moved(across, down).clipped(Box.of_shape(soft.shape))
        return float(np.abs(np.roll(soft, (down, across), (0, 1)) - soft)[overlap.slices].mean())

    # A stone must differ from its neighbours little more than from the stones one lattice step away.
    stagger = math.remainder(found.phase(min(1, len(found.heads) - 1)) - found.phase(0), found.length)
    steps = np.array([(0, found.length), (found.pitch, stagger)])
    return max(map(change, steps[:, ::-1] if upright else steps)) < 2 * max(map(change, lattice.basis)) + 0.01


def _fits(stone: Stone, found: Courses) -> bool:
    return not found.length or abs(stone.origins.shape[1] / found.length - 1) < 0.12


def _stone(origins: Array, sample: Sample, source: Array) -> Stone:
    middle = source.flat[source.size // 2]
    index = middle if sample.canonical is None else sample.canonical.flat[middle]
    return Stone(origins, int(index), (sample.usable.take(origins).mean() > 0.99) * sample.weight_of(origins))


def _with_odd_ones_rare(stones: list[Stone], sample: Sample) -> list[Stone]:
    """A stone of an odd colour or with a stain catches the eye each time that it recurs."""
    spots = np.array([resampled(resampled(each.origins, 18).T, 18)[1:-1, 1:-1].reshape(-1) for each in stones])
    colors = np.hstack([*np.quantile(opponent_colors(gather(sample.unit, spots)), (0.05, 0.5, 0.95), axis=1)])
    off = np.abs(colors - np.median(colors, axis=0))
    oddness = (off / (np.quantile(off, 0.8, axis=0) + 1)).max(axis=1)
    return [
        each._replace(weight=each.weight / 3) if odd > _ODD and each.weight == 1 else each
        for each, odd in zip(stones, oddness, strict=True)
    ]


def _planks(band: Array, heads: Array, found: Courses) -> tuple[Array, list[Array]]:
    """Where each plank begins, and the planks. Each ends in the two halves of a head joint of the sample."""
    half, rng = found.joint // 2 + 1, np.random.default_rng(0)
    index, at = found.plainest_head
    joint = resampled(found.plane[found.beds[index] : found.beds[index + 1], at - half : at + half], len(band))
    lefts, planks = [], []
    for start, end in pairwise([-2 * half, *heads, band.shape[1] + 2 * half]):
        room = end - start - 4 * half
        # Long ones are cut more often, so that all of the wood is used alike.
        for _ in range(round(_PLANKS * room / band.shape[1]) * (room > 2 * len(band))):
            left = start + 2 * half + rng.integers(room // 3 + 1)
            body = band[:, left : end - 2 * half - rng.integers(room // 3 + 1)]
            lefts.append(left - half)
            planks.append(np.hstack([joint[:, half:], body, joint[:, :half]]))
    return np.array(lefts), planks


def _bond(found: Courses) -> int:
    if not (found.length and found.pitch and all(map(len, found.heads))):
        return 0
    turns = np.exp(2j * np.pi * np.array([found.phase(index) for index in range(len(found.heads))]) / found.length)
    for count in range(1, _LONGEST_BOND + 1):
        # With too few courses to see it repeat, a bond is taken to go on by the same step.
        off = turns[count:] / turns[:-count] if count < len(turns) else (turns[1:] / turns[:-1]) ** count
        if np.abs(np.angle(off)).max() < 0.5:
            return count
    return 0
