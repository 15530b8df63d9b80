"""Laying stones in courses, in a new order."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...pixels.types import Array, Size
from ..blocks.grid import Wraps
from .stones import Course, Stones, resampled

_TRIES = 40  # of so many random orders, the one that fills a length most exactly is laid


@dataclass(frozen=True)
class Wall:
    """`shape` and `wraps` are across and along the courses."""

    stones: Stones
    shape: Size
    wraps: Wraps
    beds: Array  # the y of each bed joint
    courses: list[Course]

    @classmethod
    def grown(
        cls, stones: Stones, shape: Size, wraps: Wraps, rng: np.random.Generator, start: int | None = None
    ) -> Wall:
        """Of the given shape, or where it wraps, of about that. The first bed joint is at `start`, or anywhere."""
        wraps, found = stones.oriented(wraps), stones.found
        height, width = stones.in_whole_stones(stones.oriented(shape), wraps)
        if start is None:
            start = -int(rng.integers(min(stones.by_height))) * (not found.length or not wraps[0])
        heights, beds = _beds(stones, [], height - start * (not wraps[0]), wraps[0], rng)
        courses: list[Course] = []
        for each, phase in zip(heights, _phases(stones, len(heights), rng), strict=True):
            first = phase - found.length if found.length else -rng.integers(stones.by_height[each][0].origins.shape[1])
            end = round(first) + width if wraps[1] else width
            courses.append(_filled(stones, each, float(first), end, wraps[1], courses[-3:], rng))
        return cls(stones, (int(beds[-1]) if wraps[0] else height, width), wraps, start + beds, courses)

    @classmethod
    def closed(cls, stones: Stones, shape: Size, rng: np.random.Generator) -> Wall:
        """The sample's whole stones in their places, with others between its opposite edges."""
        found, own = stones.found, stones.own
        height, width = stones.in_whole_stones(stones.oriented(shape), (True, True))
        heights, beds = _beds(stones, np.diff(found.beds).tolist(), height, True, rng)
        courses: list[Course] = []
        for index, (each, phase) in enumerate(zip(heights, _phases(stones, len(heights), rng), strict=True)):
            kept = own[index] if index < len(own) and own[index].stones else Course(each, np.array([round(phase)]), [])
            courses.append(_closed(stones, kept, width, courses[-3:], rng))
        return cls(stones, (int(beds[-1]), width), (True, True), found.beds[0] + beds, courses)

    def crossings(self, rng: np.random.Generator) -> list[Course]:
        """For each course of a wrapping wall, a stone to lie across its ends: in the bond, or else anyhow."""
        found = []
        for course in self.redone(np.ones(self.stones.oriented(self.shape), bool), rng).courses:
            joints, stone = course.joints[:2], course.stones[0]
            if not self.stones.found.length:
                length = min(stone.origins.shape[1], self.shape[1] // 2)
                joints = np.array([0, length]) - round(length * rng.uniform(0.25, 0.75))
            found.append(Course(course.height, joints, [stone]))
        return found

    def between(self, lefts: list[Course], rights: list[Course], rng: np.random.Generator) -> Wall:
        """New stones between two sets of `crossings`, which lie across its ends."""
        courses: list[Course] = []
        for left, right in zip(lefts, rights, strict=True):
            start, end = left.joints[1], right.joints[0] + self.shape[1]
            new = _filled(self.stones, left.height, start, end, True, [left, *courses[-3:]], rng)
            joints = np.array([left.joints[0], *new.joints, right.joints[1] + self.shape[1]])
            courses.append(Course(left.height, joints, left.stones + new.stones + right.stones))
        return replace(self, wraps=(False, False), courses=courses)

    def redone(self, marked: Array, rng: np.random.Generator) -> Wall:
        """With other stones in place of those that touch a marked pixel of the canvas."""
        marked, courses = marked.T if self.stones.upright else marked, []
        for (top, bottom), course in zip(pairwise(self.beds), self.courses, strict=True):
            columns = np.asarray(marked[_on_canvas(top, bottom, self.shape[0], self.wraps[0])[0]].any(axis=0))
            spans = (_on_canvas(*ends, self.shape[1], self.wraps[1])[0] for ends in pairwise(course.joints))
            hit = [columns[span].any() for span in spans]
            for first, last in np.flatnonzero(np.diff([False, *hit, False])).reshape(-1, 2)[::-1]:
                start, end = course.joints[[first, last]]
                new = _filled(self.stones, course.height, start, end, True, [course], rng)
                joints = np.concatenate([course.joints[:first], new.joints, course.joints[last + 1 :]])
                course = Course(course.height, joints, course.stones[:first] + new.stones + course.stones[last:])
            courses.append(course)
        return replace(self, courses=courses)

    @property
    def origins(self) -> Array:
        origins = np.empty(self.shape, np.int32)
        for (top, bottom), course in zip(pairwise(self.beds), self.courses, strict=True):
            lengths = np.diff(course.joints)
            band = np.hstack([resampled(each.origins.T, n).T for each, n in zip(course.stones, lengths, strict=True)])
            rows, shown_rows = _on_canvas(top, bottom, self.shape[0], self.wraps[0])
            columns, shown_columns = _on_canvas(course.joints[0], course.joints[-1], self.shape[1], self.wraps[1])
            origins[np.ix_(rows, columns)] = resampled(band, bottom - top)[shown_rows][:, shown_columns]
        return np.ascontiguousarray(origins.T) if self.stones.upright else origins


def _on_canvas(start: int, end: int, length: int, wraps: bool) -> tuple[Array, Array]:
    """Where the lines from `start` to `end` lie, and which of them show."""
    lines = np.arange(start, end)
    shown = wraps | (lines >= 0) & (lines < length)
    return lines[shown] % length, shown


def _beds(
    stones: Stones, given: list[int], height: int, wraps: bool, rng: np.random.Generator
) -> tuple[list[int], Array]:
    """The heights of courses that go on from the `given` ones to cover `height`, and their bed joints from 0."""
    pitch, kinds = stones.found.pitch, np.array(list(stones.by_height))
    if pitch:
        count = round(height / pitch) if wraps else math.ceil(height / pitch)
        beds = np.cumsum([0, *given[: count - 1]])
        rest = np.linspace(beds[-1], height if wraps else count * pitch, count - len(beds) + 2)[1:]
        return [round(pitch)] * count, np.append(beds, np.rint(rest)).astype(int)
    # Each kind of course comes once before any comes again.
    rounds = height // kinds.sum() + 1
    tries = rng.permuted(np.tile(kinds, (_TRIES, rounds, 1)), axis=2).reshape(_TRIES, -1)
    repeats = np.pad(np.cumsum(tries[:, 1:] == tries[:, :-1], axis=1), ((0, 0), (1, 0)))
    over = sum(given) + np.cumsum(tries, axis=1) - height
    misfit = np.abs(over) if wraps else np.where(over < 0, np.inf, 0)
    row, last = np.unravel_index((repeats * kinds.min() + misfit).argmin(), over.shape)
    added = tries[row, : last + 1].tolist()
    return [int(kinds[np.abs(kinds - each).argmin()]) for each in given] + added, np.cumsum([0, *given, *added])


def _phases(stones: Stones, count: int, rng: np.random.Generator) -> Array:
    """For each course of a regular bond, the x of its first head joint. They go on from the sample's first course."""
    found = stones.found
    own = np.array([found.phase(index) for index, heads in enumerate(found.heads) if len(heads)])
    if not found.length:
        return rng.random(count) * found.plane.shape[1] / 2
    steps = np.diff(own) if len(own) > 1 else np.array([found.length / 2])
    phases = np.concatenate([own, own[-1] + np.cumsum(rng.choice(steps, count))])
    return (np.resize(phases[: stones.bond], count) if stones.bond else phases[:count]) % found.length


def _closed(stones: Stones, kept: Course, width: int, above: list[Course], rng: np.random.Generator) -> Course:
    """The `kept` stones, and new ones up to where they begin again, one `width` further."""
    end, shortest = kept.joints[0] + width, min(each.origins.shape[1] for each in stones.by_height[kept.height])
    count = max(int(np.searchsorted(kept.joints, end - 0.8 * shortest, "right")), 1)
    new = _filled(stones, kept.height, kept.joints[count - 1], end, True, [kept, *above], rng)
    return Course(kept.height, np.append(kept.joints[: count - 1], new.joints), kept.stones[: count - 1] + new.stones)


def _filled(
    stones: Stones, height: int, start: float, end: int, exact: bool, near: list[Course], rng: np.random.Generator
) -> Course:
    """Stones from `start` to `end`, or unless it is to be `exact`, past it. They differ from those `near` them."""
    supply, length = stones.by_height[height], stones.found.length
    lengths, sources, weights = np.array([(each.origins.shape[1], each.source, each.weight) for each in supply]).T
    count = (end - start) / (length or lengths.mean() / 2)
    most = max(round(count), 1) if length and exact else math.ceil(count)
    # Sorting by these keys draws stones by their weights, and none again before the others have had their turn.
    turns = np.arange(min(most, math.ceil(4 * most / len(supply))))
    keys = (turns[:, None] + rng.random((_TRIES, len(turns), len(supply)))) / weights
    picks = np.argsort(keys.reshape(_TRIES, -1), axis=1)[:, :most] % len(supply)
    ends = start + np.cumsum(np.full(picks.shape, length) if length else lengths[picks], axis=1)
    # A stone should lie neither beside a copy of itself, nor over or under one.
    faults = np.pad(sources[picks[:, 1:]] == sources[picks[:, :-1]], ((0, 0), (1, 0))).astype(float)
    for age, course in enumerate(near[::-1]):
        middles, theirs = ends - lengths[picks] / 2, np.array([-1, *(each.source for each in course.stones), -1])
        for aside in (-0.5, 0.5):
            same = theirs[np.searchsorted(course.joints, middles + aside * (lengths[picks] - 4))] == sources[picks]
            faults += same / (1 + 2 * age)
        if not (length or age):  # head joints should not line up by chance
            faults += np.abs(ends[..., None] - course.joints).min(axis=2) < height / 8
    if exact:
        misfit = np.abs(ends - end) / max(end - start, 1) * 60 * most**0.5
    else:
        misfit = 1e9 * (end - ends).clip(0)
    row, last = np.unravel_index((np.cumsum(faults, axis=1) + misfit).argmin(), ends.shape)
    joints = np.append(start, ends[row, : last + 1])
    if exact or joints[-1] < end:
        joints = start + (joints - start) * (end - start) / (joints[-1] - start)
    return Course(height, np.rint(joints).astype(int), [supply[int(index)] for index in picks[row, : last + 1]])
