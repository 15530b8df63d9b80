"""Pieces that slide along a line, end to end, so that a short stretch of it can fill a long gap (Sun et al., 2005).

The search by the boundary finds only pieces that reach it. Points here are complex numbers, in cells.
"""

from collections.abc import Iterator

import cv2
import numpy as np

from ...geometry.transforms import Transform
from ...pixels.types import Array
from ..context import Context
from ..lines.crossings import Crossing, on_arcs
from .views import MISSING, SourceView

_APART = 5.0  # cells between two lines that each get slides
_MOST, _MOST_IN_ALL = 12, 16
_SIDES = np.arange(-1.0, 2)  # cells across a line that must be right
_SHORTEST = 8  # cells; a piece that reaches the boundary bridges a shorter gap


def slides(context: Context, plain: SourceView) -> Iterator[tuple[Transform, Array]]:
    """For each: the transform from the box's cells to those of the `plain` view, and the cells that it may fill."""
    colors, hole, left = context.priors.colors, context.boundary.hole, _MOST_IN_ALL
    if not colors:
        return
    cells, served = np.add.outer(1j * np.arange(len(hole)), np.arange(hole.shape[1])), np.zeros_like(hole)
    reach, weighted = round(1.5 * context.boundary.size), np.dstack([*colors.color * colors.weight, colors.weight])
    for crossing in context.priors.crossings:
        path, headings, length = _path(crossing, reach)
        inside, middle = path[reach : reach + length], path[reach + length // 2]
        if length < _SHORTEST or left <= 0 or served.flat[np.abs(cells - middle).argmin()]:
            continue
        apart = np.abs(cells[..., None] - inside[::2]).min(axis=2)
        served |= apart < _APART
        strip = (path[:, None] + 1j * headings[:, None] * _SIDES).astype(np.complex64)[..., None].view(np.float32)
        sums = cv2.remap(weighted, strip[reach : reach + length], None, cv2.INTER_LINEAR).sum(axis=0)
        wanted = sums[:, :3] / (sums[:, 3:] + 1e-6)
        places = np.rint(strip + plain.home).astype(int).clip(0, np.array(plain.layers.shape[:0:-1]) - 1)
        shown = plain.layers.transpose(1, 2, 0)[places[..., 1], places[..., 0]]
        alike = np.square(shown[..., :3] - wanted).sum(axis=2).mean(axis=1) < 60 + 2 * wanted.var(axis=0).sum()
        for start in _covering(alike & (shown[..., MISSING] < 0.5).all(axis=1), reach, length)[:left]:
            turn = headings[start] / headings[reach]
            shift = path[start] - turn * path[reach] + complex(*plain.home)
            motion = np.array([[turn.real, -turn.imag, shift.real], [turn.imag, turn.real, shift.imag], [0, 0, 1]])
            left -= 1
            yield motion, apart < 1.5 * _APART


def _path(crossing: Crossing, reach: int) -> tuple[Array, Array, int]:
    """Points a cell apart on its arc, from `reach` before the hole to as far after; their headings; and its length."""
    start, end = (complex(*point - 0.5) for point in crossing.ends)
    length = abs(end - start) / np.sinc(np.arctan(crossing.bend) / np.pi)
    return *on_arcs(start, end, crossing.bend, np.arange(-reach, round(length) + reach) / length), round(length)


def _covering(good: Array, first: int, length: int) -> list[int]:
    """Where windows of `length` begin whose `good` steps cover the gap at `first`: each covers most of what is left."""
    inner = good & np.roll(good, 1) & np.roll(good, -1)  # so that pieces overlap
    windows = np.lib.stride_tricks.sliding_window_view(inner, length)
    nearness = 1 - 0.3 * np.abs(np.arange(len(windows)) - first) / first
    left = np.ones(length, np.float32)
    starts: list[int] = []
    while len(starts) < _MOST and (gains := windows @ left * nearness).max() > 0:
        starts.append(int(gains.argmax()))
        left *= ~windows[starts[-1]]
    return starts
