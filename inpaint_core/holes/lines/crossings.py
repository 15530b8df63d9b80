"""The lines that cross a hole. Lengths are in cells."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import cv2
import numpy as np

from ...pixels.types import Array
from ..surroundings.guide import ColorPrior, surest

MOST_CROSSINGS = 12
APART = 2.0  # two lines that are nearer are one
_MARKED = 6
_CHORD = 4


class Crossing(NamedTuple):
    ends: Array  # (2, 2): the x, y at which a line enters the hole and leaves it
    bend: float = 0.0  # its slope against their chord, where it enters

    @property
    def axes(self) -> Array:
        """Unit steps along its chord and across it."""
        along = (self.ends[1] - self.ends[0]) / np.hypot(*(self.ends[1] - self.ends[0]))
        return np.array([along, along[::-1] * (1, -1)])


class Lines(NamedTuple):
    colors: ColorPrior | None = None  # the lines, drawn through the hole
    crossings: Sequence[Crossing] = ()  # the surest first

    def with_traced(self, traced: Lines) -> Lines:
        """Add straight lines, but for those that are one of these again, or the chord of a curved one."""
        colors, others = traced
        for ends, bend in self.crossings:
            if colors and bend:
                others = [each for each in others if np.abs(np.sort(each.ends, 0) - np.sort(ends, 0)).max() > _CHORD]
                start, end = (np.rint(each - 0.5).astype(int).tolist() for each in ends)
                colors = colors._replace(weight=cv2.line(colors.weight.copy(), start, end, (0,), 2 * _CHORD))
        kept: list[Crossing] = []
        for each in (*self.crossings, *others):
            across = each.axes[1]
            if all(np.abs((other.ends - each.ends[0]) @ across).max() > APART for other in kept):
                kept.append(each)
        return Lines(surest(self.colors, colors), kept[:MOST_CROSSINGS])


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
