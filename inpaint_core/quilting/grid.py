"""Where blocks go, and which of them can be laid at the same time."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..pixels.types import Array
from .sample import Size


@dataclass(frozen=True)
class Axis:
    """Blocks along one direction of a canvas."""

    starts: Array
    size: int
    length: int
    wraps: bool

    @classmethod
    def covering(cls, length: int, size: int, overlap: int, wraps: bool = False) -> Axis:
        """Evenly spaced blocks of at most the canvas's length, which overlap by at least `overlap`."""
        step = max(size - overlap, 1)
        if wraps:
            count = math.ceil(length / step)
            return cls(np.arange(count) * length // count, size, length, True)
        count = math.ceil((length - size) / step)
        return cls(np.arange(count + 1) * (length - size) // max(count, 1), size, length, False)

    def between(self) -> Axis:
        """Blocks centred on the joins of these."""
        following = np.append(self.starts[1:], self.starts[:1] + self.length) if self.wraps else self.starts[1:]
        starts = (self.starts[: len(following)] + following) // 2 % self.length
        return Axis(starts, self.size, self.length, self.wraps) if len(starts) else self

    def astride_edge(self) -> Axis:
        """The one block that is centred where the canvas wraps."""
        return Axis(np.array([(self.length - self.size // 2) % self.length]), self.size, self.length, True)

    @property
    def reach(self) -> int:
        """With how many of the following blocks one may share pixels."""
        if len(self.starts) < 2:
            return 0
        gaps = np.diff(self.starts, append=self.starts[0] + self.length) if self.wraps else np.diff(self.starts)
        return (self.size - 1) // max(int(gaps.min()), 1)

    @property
    def closing(self) -> Array:
        """Which blocks may come round to meet the first ones."""
        return self.wraps & (np.arange(len(self.starts)) >= len(self.starts) - self.reach)

    def shared(self) -> Array:
        """(N, 2): the pixels that each block shares with earlier ones, at its start and at its end."""
        ends = self.starts + self.size
        before = np.append(0, ends[:-1] - self.starts[1:])
        after = (ends - self.length - self.starts[0]) * self.wraps
        return np.clip(np.stack([before, after], axis=1), 0, self.size // 2)


@dataclass(frozen=True)
class Grid:
    down: Axis
    across: Axis

    @classmethod
    def covering(cls, shape: Size, block: Size, overlap: Size, wraps: tuple[bool, bool] = (False, False)) -> Grid:
        return cls(*map(Axis.covering, shape, block, overlap, wraps))

    @property
    def shape(self) -> Size:
        return len(self.down.starts), len(self.across.starts)

    def waves(self, needed: Array | None = None) -> list[Array]:
        """The blocks that touch `needed` pixels, in groups of which no two blocks share a pixel.

        A block is a row of int32: its row and column, its top and left, and how far earlier blocks reach into it from
        the top, bottom, left and right.
        """
        rows, columns = np.indices(self.shape).reshape(2, -1)
        if needed is not None:
            bands = np.stack([needed[top : top + self.down.size].any(axis=0) for top in self.down.starts])
            touch = [bands[:, left : left + self.across.size].any(axis=1) for left in self.across.starts]
            rows, columns = np.nonzero(np.stack(touch, axis=1))
        turn = (self.across.reach + 1) * rows + columns
        turn += (2 * self.down.closing[rows] + self.across.closing[columns]) * (turn.max() + 1)
        places = rows, columns, self.down.starts[rows], self.across.starts[columns]
        blocks = np.column_stack([*places, self.down.shared()[rows], self.across.shared()[columns]]).astype(np.int32)
        order = np.argsort(turn, kind="stable")
        return np.split(blocks[order], np.flatnonzero(np.diff(turn[order])) + 1)
