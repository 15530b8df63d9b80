"""Where blocks go, and which of them can be laid at the same time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...pixels.types import Array, Size
from ...region import Box

# Along y, then x.
Wraps = tuple[bool, bool]
WRAPS = {False: (False, False), True: (True, True), "xy": (True, True), "y": (True, False), "x": (False, True)}
# A block is a row of int32: its place in the grid, its corner on the canvas, and how far it overlaps earlier blocks.
ROW, COLUMN, TOP, LEFT, OVER_TOP, OVER_BOTTOM, OVER_LEFT, OVER_RIGHT = range(8)


def wrapped(plane: Array, by: int, wraps: Wraps) -> tuple[Array, Box]:
    """A canvas with a margin from its other side wherever it wraps, and where it lies in that."""
    down, across = (by * wrap for wrap in wraps)
    padded = np.pad(plane, [(down, down), (across, across), (0, 0)][: plane.ndim], "wrap")
    return padded, Box.of_shape(plane.shape[:2]).moved(across, down)


def across_edges(function: Callable[[Array], Array], plane: Array, reach: int, wraps: Wraps) -> Array:
    """Apply a filter of this `reach` to a canvas, such that it sees the other side wherever the canvas wraps."""
    padded, own = wrapped(plane, reach, wraps)
    return function(padded)[own.slices]


def seams_of(origins: Array, sample_width: int, wraps: Wraps) -> Iterator[Array]:
    """The pixels that the one below does not continue; then the same for the one to the right."""
    for axis, step in enumerate((sample_width, 1)):
        seams = np.roll(origins, -1, axis) - origins != step
        np.moveaxis(seams, axis, 0)[-1] &= wraps[axis]
        yield seams


@dataclass(frozen=True)
class Axis:
    """Blocks along one direction of a canvas."""

    starts: Array
    size: int
    length: int
    wraps: bool
    ring: int = 0  # on a full canvas, the border of each block that has to agree with it

    @classmethod
    def covering(cls, length: int, size: int, overlap: int, wraps: bool = False) -> Axis:
        """Evenly spaced blocks of at most the canvas's length, which overlap by at least `overlap`."""
        step = max(size - overlap, 1)
        if wraps:
            count = math.ceil(length / step)
            return cls(np.arange(count) * length // count, size, length, True)
        count = math.ceil((length - size) / step)
        return cls(np.arange(count + 1) * (length - size) // max(count, 1), size, length, False)

    def shifted(self) -> Axis:
        """The same blocks moved on by half of their spacing. They are to lie on a full canvas."""
        starts = self.starts[: len(self._gaps)] + self._gaps // 2
        return replace(self, starts=starts if len(starts) else self.starts, ring=self.size // 4)

    def centred(self, on: int) -> Axis:
        """The one block whose middle is nearest to this line."""
        start = on - self.size // 2
        start = start % self.length if self.wraps else min(max(start, 0), self.length - self.size)
        return replace(self, starts=np.array([start]))

    @property
    def _gaps(self) -> Array:
        return np.diff(self.starts, append=self.starts[0] + self.length) if self.wraps else np.diff(self.starts)

    @property
    def reach(self) -> int:
        """With how many of the following blocks one may share pixels."""
        if len(self.starts) < 2:
            return 0
        return (self.size - 1) // max(int(self._gaps.min()), 1)

    @property
    def closing(self) -> Array:
        """Which blocks may come round to meet the first ones."""
        return self.wraps & (np.arange(len(self.starts)) >= len(self.starts) - self.reach)

    def touching(self, marked: Array) -> Array:
        """(N, W): whether each block covers a marked pixel in each column of `marked` (length, W)."""
        spans = [np.arange(start, start + self.size) % self.length for start in self.starts]
        return np.stack([marked[span].any(axis=0) for span in spans])

    def shared(self) -> Array:
        """(N, 2): the pixels that each block shares with what is already laid, at its start and at its end."""
        ends = self.starts + self.size
        if self.ring:
            return self.ring * np.stack([self.wraps | (self.starts > 0), self.wraps | (ends < self.length)], axis=1)
        before = np.clip(np.append(0, ends[:-1] - self.starts[1:]), 0, self.size // 2)
        return np.stack([before, 0 * before], axis=1)


class Grid(NamedTuple):
    down: Axis
    across: Axis

    @classmethod
    def covering(cls, shape: Size, block: Size, overlap: Size, wraps: Wraps = (False, False)) -> Grid:
        return cls(*map(Axis.covering, shape, block, overlap, wraps))

    @classmethod
    def mending(cls, shape: Size, block: Size, wraps: Wraps, ring_divisor: int) -> Grid:
        """Blocks that overlap by half, for a canvas that is full already."""
        axes = map(Axis.covering, shape, block, [size // 2 for size in block], wraps)
        return cls(*(replace(axis, ring=axis.size // ring_divisor) for axis in axes))

    @property
    def shape(self) -> Size:
        return len(self.down.starts), len(self.across.starts)

    def waves(self, needed: Array | None = None) -> list[Array]:
        """The blocks that touch `needed` pixels, in groups of which no two blocks share a pixel."""
        rows, columns = np.indices(self.shape).reshape(2, -1)
        if needed is not None:
            rows, columns = np.nonzero(self.across.touching(self.down.touching(needed).T).T)
            if not rows.size:
                return []
        if self.down.ring and self.across.ring and min(self.shape) > 1:
            # On a full canvas no block builds on the last, so a few large waves will do.
            period = max(self.down.reach, self.across.reach, 2) + 1
            turn = rows % period * period + columns % period
        else:
            turn = (self.across.reach + 1) * rows + columns
        turn += (2 * self.down.closing[rows] + self.across.closing[columns]) * (turn.max() + 1)
        places = rows, columns, self.down.starts[rows], self.across.starts[columns]
        blocks = np.column_stack([*places, self.down.shared()[rows], self.across.shared()[columns]]).astype(np.int32)
        order = np.argsort(turn, kind="stable")
        return np.split(blocks[order], np.flatnonzero(np.diff(turn[order])) + 1)
