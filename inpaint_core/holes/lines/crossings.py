"""The lines that cross a hole. Lengths are in cells."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...pixels.types import Array

_APART = 2.0  # two lines that are nearer are one
_MARKED = 6


class Crossing(NamedTuple):
    ends: Array  # (2, 2): the x, y at which a line enters the hole and leaves it
    bend: float = 0.0  # its slope against their chord, where it enters

    @property
    def axes(self) -> Array:
        """Unit steps along its chord and across it."""
        x, y = (self.ends[1] - self.ends[0]).tolist()
        return np.array([(x, y), (y, -x)]) / math.hypot(x, y)


def distinct(crossings: Sequence[Crossing]) -> list[Crossing]:
    """Without those that are an earlier one again."""
    kept: list[Crossing] = []
    for each in crossings:
        across = each.axes[1]
        if all(np.abs((other.ends - each.ends[0]) @ across).max() > _APART for other in kept):
            kept.append(each)
    return kept


def on_arcs(starts: Any, ends: Any, bends: Any, along: Array) -> tuple[Array, Array]:
    """The points at these shares of the way along circular arcs, and the headings there. All are complex numbers."""
    angles, chords = np.arctan(bends), ends - starts
    shares = along * np.sinc(angles * along / np.pi) / np.sinc(angles / np.pi)
    points = starts + chords * shares * np.exp(1j * angles * (1 - along))
    return points, chords / np.abs(chords) * np.exp(1j * angles * (1 - 2 * along))


def marks_beside(crossings: Sequence[Crossing]) -> Array:
    """(N, 2): the x, y of places that show what the first few lines are made of."""
    marks = [np.zeros((0, 2))]
    for each in crossings[:_MARKED]:
        steps = np.array([(away, side) for away in (1.5, 3, 4.5) for side in range(-2, 3)]) @ each.axes
        marks += [each.ends[0] - steps, each.ends[1] + steps]
    return np.concatenate(marks)
