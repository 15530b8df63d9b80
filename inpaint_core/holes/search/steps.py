"""Candidates that step: along a repeat or a line, again and again, until they meet pixels that can be copied.

No single transform can fill a hole that is wider than the pattern left beside it. A line or band is a repeat of any
length. A step is a transform of the crops' fine pixels.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ...geometry.transforms import Transform, cells_to_pixels, jacobian, translation
from ...pixels.types import Array
from ...runtime.kernels import kernel
from ...structure.planes import Plane
from ..context import Context
from ..lines.crossings import Crossing
from ..priors.lattice import LocalRepeat, is_new
from .candidates import Candidates
from .phase import register
from .views import MISSING, SourceView

_LENGTHS = (0.14, 0.36)  # of steps, in hole sizes: a long one repeats less, and a short one needs less to copy from
_ALONG_LINE, _SHORT = 0.2, 0.09  # the surest line gets a short step too, in case little of it can be copied
_LINES_TRIED, _MOST_LINES = 24, 8
_MOST_STEPS = 16
_NOISE = 10  # squared levels
_LEAST_EXPLAINED = 0.5  # of the variance on some arc, for a repeat to be real


class Step(NamedTuple):
    transform: Transform
    penalty: Array  # (arcs,)


def find_steps(context: Context) -> list[Step]:
    crops = context.crops
    steps = [*_along_repeats(context), *_along_lines(context)]
    if crops.exact:
        return [Step(translation(*np.rint(_shift(step, crops.centre))), penalty) for step, penalty in steps]
    return steps


def stepping_candidates(context: Context, steps: Sequence[Step], views: Sequence[SourceView]) -> Candidates:
    """The first view is the source as it is."""
    transforms, penalties = map(np.array, zip(*steps, strict=True))
    to_source, in_pixels = translation(*context.crops.home) @ transforms, cells_to_pixels(context.crops.cell)
    # A piece needs a cell to spare, in which its seams are cut.
    # It must not end in a mirror image of the source either, in which a slanted line turns back.
    spare = np.array(context.crops.reflected[::-1]) // (context.crops.shrink * context.crops.cell) + 1
    free = cv2.erode((views[0].layers[MISSING] == 0).view(np.uint8), np.ones(2 * spare + 1, np.uint8))
    in_cells = np.linalg.inv(in_pixels) @ transforms @ in_pixels
    counts = _counts(in_cells, free, *views[0].home, *context.boundary.hole.shape)
    return Candidates(to_source, transforms, counts, penalties.astype(np.float32), np.zeros(len(steps), int), views)


def _along_repeats(context: Context) -> Iterator[Step]:
    """Each repeat is fitted to the pixels all round the hole, which also gives it their perspective."""
    crops, repeats, home = context.crops, context.priors.repeats, translation(*context.crops.home)
    if not repeats:
        return
    guesses = [home @ _on_plane(repeat, context.priors.perspective.planes) for repeat in repeats]
    fitted, errors, variances = register(context, np.array(guesses), crops.visible, crops.pad)
    unexplained = np.minimum((errors + _NOISE) / (2 * variances + _NOISE), 1)
    kept: list[Array] = []
    for step, repeat, shares in zip(np.linalg.inv(home) @ fitted, repeats, unexplained, strict=True):
        if shares.min() < 1 - _LEAST_EXPLAINED and is_new(shift := _shift(step, crops.centre), kept, 0.04):
            kept.append(shift)
            period = max(np.hypot(*_shift(step, repeat.place)), 1) / (crops.size * crops.cell)
            penalty = context.weights.repeat * np.sqrt(shares)
            for times in sorted({max(round(length / period), 1) for length in _LENGTHS}):
                yield from (Step(np.linalg.matrix_power(step, sign * times), penalty) for sign in (1, -1))


def _on_plane(repeat: LocalRepeat, planes: Sequence[Plane]) -> Transform:
    rectify = next((plane.rectify for plane in planes if 0.5 < plane.horizon @ (*repeat.place, 1) < 2), np.eye(3))
    return np.linalg.inv(rectify) @ translation(*jacobian(rectify, *repeat.place) @ repeat.shift) @ rectify


def _along_lines(context: Context) -> Iterator[Step]:
    crops, penalty = context.crops, np.full(len(context.boundary.centres), context.weights.line)
    kept: list[Transform] = []
    size, crossings = crops.size * crops.cell, context.priors.crossings
    lines = [
        *((line, _SHORT) for line in crossings[:1]),
        *((line, _ALONG_LINE) for line in (*crossings, *context.priors.stubs)),
    ]
    for line, length in lines[:_LINES_TRIED]:
        step, middle = _along(line, length * size, context), line.ends.mean(axis=0) * crops.cell
        if is_new(_shift(step, middle), [_shift(other, middle) for other in kept], 0.03):
            kept.append(step)
            yield from (Step(step, penalty), Step(np.linalg.inv(step), penalty))
            if len(kept) == _MOST_LINES:
                return


def _along(line: Crossing, length: float, context: Context) -> Transform:
    """A curved line turns about its centre, and one in perspective shrinks towards its vanishing point."""
    start, end = line.ends * context.crops.cell - 0.5
    along, across = line.axes
    middle, chord = (start + end) / 2, np.hypot(*(end - start))
    if line.bend:
        centre, turn = middle + across * chord / (2 * line.bend), -2 * np.sin(np.arctan(line.bend)) * length / chord
        rotation = np.array([[np.cos(turn), -np.sin(turn), 0], [np.sin(turn), np.cos(turn), 0], [0, 0, 1]])
        return translation(*centre) @ rotation @ translation(*-centre)
    for point in context.priors.perspective.points:
        ahead, aside = line.axes @ (point[:2] - middle * point[2])
        if abs(aside) < 0.03 * abs(ahead) and abs(shrink := length * point[2] / ahead) < 0.25:
            return translation(*middle + length * along) @ np.diag([1 - shrink, 1 - shrink, 1]) @ translation(*-middle)
    return translation(*length * along)


def _shift(step: Transform, place: Array) -> Array:
    moved = step @ (*place, 1)
    return moved[:2] / moved[2] - place


@kernel
def _counts(steps: Array, free: Array, home_x: float, home_y: float, height: int, width: int) -> Array:
    """(S, h, w): how many steps take each cell to a `free` one; 0 if none do."""
    counts = np.zeros((len(steps), height, width), np.uint8)
    for index in range(len(steps)):
        t = steps[index]
        for row in range(height):
            for column in range(width):
                x, y, is_inside = float(column), float(row), False
                for count in range(1, _MOST_STEPS + 1):
                    depth = t[2, 0] * x + t[2, 1] * y + t[2, 2]
                    x, y = (t[0, 0] * x + t[0, 1] * y + t[0, 2]) / depth, (t[1, 0] * x + t[1, 1] * y + t[1, 2]) / depth
                    u, v = x + home_x + 0.5, y + home_y + 0.5
                    was_inside, is_inside = is_inside, 0 <= u < free.shape[1] and 0 <= v < free.shape[0]
                    if was_inside and not is_inside:
                        break
                    if is_inside and free[int(v), int(u)]:
                        counts[index, row, column] = count
                        break
    return counts
