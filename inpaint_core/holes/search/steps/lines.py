"""Steps along the lines that run into a hole, as transforms of the fine pixels. A band is a repeat of any length."""

from collections.abc import Iterator

import numpy as np

from ....geometry.transforms import Transform, shift_at, translation
from ....pixels.types import Array
from ...context import Context
from ...lines.crossings import Crossing
from ...priors.lattice import is_new

_ALONG_LINE, _SHORT = 0.2, 0.09  # the surest line gets a short step too, in case little of it can be copied
_LINES_TRIED, _MOST_LINES = 24, 8


def along_lines(context: Context) -> Iterator[tuple[Transform, Array]]:
    crops, penalty = context.crops, np.full(len(context.boundary.centres), context.weights.line)
    kept: list[Transform] = []
    size, crossings = crops.size * crops.cell, context.priors.crossings
    lines = [
        *((line, _SHORT) for line in crossings[:1]),
        *((line, _ALONG_LINE) for line in (*crossings, *context.priors.stubs)),
    ]
    for line, length in lines[:_LINES_TRIED]:
        step, middle = _along(line, length * size, context), line.ends.mean(axis=0) * crops.cell
        shift, *others = shift_at(np.array([step, *kept]), middle)
        if is_new(shift, others, 0.03):
            kept.append(step)
            yield from ((step, penalty), (np.linalg.inv(step), penalty))
            if len(kept) == _MOST_LINES:
                return


def _along(line: Crossing, length: float, context: Context) -> Transform:
    """A curved line turns about its centre, and one in perspective shrinks towards its vanishing point."""
    start, end = line.ends * context.crops.cell - 0.5
    along, across = axes = line.axes
    middle, chord = (start + end) / 2, np.hypot(*(end - start))
    if line.bend:
        centre, turn = middle + across * chord / (2 * line.bend), -2 * np.sin(np.arctan(line.bend)) * length / chord
        rotation = np.array([[np.cos(turn), -np.sin(turn), 0], [np.sin(turn), np.cos(turn), 0], [0, 0, 1]])
        return translation(*centre) @ rotation @ translation(*-centre)
    for point in context.priors.perspective.points:
        ahead, aside = axes @ (point[:2] - middle * point[2])
        if abs(aside) < 0.03 * abs(ahead) and abs(shrink := length * point[2] / ahead) < 0.25:
            return translation(*middle + length * along) @ np.diag([1 - shrink, 1 - shrink, 1]) @ translation(*-middle)
    return translation(*length * along)
