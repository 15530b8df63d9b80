"""Bend pieces onto the lines that cross a hole.

A piece is held at the boundary only, so two that carry one line meet at a slight angle, which the eye finds at once.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from ...pixels.types import Array
from ...region import Box
from ...runtime.kernels import kernel
from .fit import LineModel, peak_shifts, slope_likeness, strip_slopes

# In cells.
_SMOOTH = 3.0  # along a line, of a piece's shifts
_FADE = 3.0  # across it
_SHORTEST = 2.0  # stretch of a line by which a piece is moved

# What makes a piece carry it: it looks alike too, and is off by a steady shift or a small angle.
_LEAST_FIT, _MOST_SCATTER, _MOST_LEAN = 0.6, 0.15, 0.12


def snap_to_lines(
    source: Array, sources: Array, jacobian: Array, box: Box, own: Array, models: Sequence[LineModel]
) -> Array:
    """A piece's `sources`, over `box` of the crops, moved so that the lines which it has in `own` lie on the models."""
    if not models:
        return sources
    picture = cv2.remap(source, sources, None, cv2.INTER_LINEAR)
    moves, says = np.zeros_like(sources), np.zeros(own.shape, np.float32)
    for model in models:
        frame = model.frame - np.array([(0, 0, box.left), (0, 0, box.top)])
        if found := _shifts(model, *strip_slopes(picture, own, frame, *model.energy.shape)):
            to_strip = cv2.invertAffineTransform(frame)
            to_strip[0, 2] -= model.axis
            to_strip[0] /= _FADE * model.cell
            _pull(to_strip, *found, jacobian @ frame[:, 0], moves, says)
    return sources + moves / cv2.merge([np.sqrt(says * says + 1)] * 2) if says.any() else sources


@kernel
def _pull(to_strip: Array, shifts: Array, certainty: Array, step: Array, moves: Array, says: Array) -> None:
    """Add one model's say to each pixel, fading away from the line, and its move, weighted by that."""
    for y in range(says.shape[0]):
        for x in range(says.shape[1]):
            away = to_strip[0, 0] * x + to_strip[0, 1] * y + to_strip[0, 2]
            along = to_strip[1, 0] * x + to_strip[1, 1] * y + to_strip[1, 2]
            row = min(max(int(along + 0.5), 0), len(shifts) - 1)
            say = 8 * certainty[row] / (1 + away**4)
            says[y, x] += say
            for axis in range(2):
                moves[y, x, axis] += say * shifts[row] * step[axis]


def _shifts(model: LineModel, slopes: Array, seen: Array) -> tuple[Array, Array] | None:
    """For each row of the model, how far across the piece has the line, and how sure that is. None if it has not."""
    covered = np.einsum("ts,ts->t", model.energy, seen - 0.7) > 0
    if covered.sum() < _SHORTEST * model.cell:
        return None
    play, stretch = max(model.cell, 2) + 1, (1, model.cell | 1)
    likeness = slope_likeness(cv2.blur(slopes, stretch), model.slopes, cv2.blur(seen, stretch), play)
    trust = covered * np.clip((likeness.max(axis=1) - _LEAST_FIT) / (1 - _LEAST_FIT), 0, 1)
    if trust.sum() < _SHORTEST * model.cell:
        return None
    peaks = peak_shifts(likeness)
    shifts, certainty = _smoothed(peaks, trust, _SMOOTH * model.cell)
    scatter, lean = np.abs(peaks - shifts) @ trust / trust.sum(), np.abs(np.diff(shifts)) @ trust[1:] / trust.sum()
    return (shifts, certainty) if scatter < _MOST_SCATTER * play and lean < _MOST_LEAN else None


@kernel
def _smoothed(shifts: Array, trust: Array, reach: float) -> tuple[Array, Array]:
    """A local straight fit to the trusted shifts, and the mean trust near each."""
    fit, certainty = np.empty(len(shifts)), np.empty(len(shifts))
    for row in range(len(shifts)):
        total = gaps = values = squares = products = 0.0
        for other in range(len(shifts)):
            gap = (other - row) / reach
            weight = trust[other] / (1 + gap * gap) ** 2
            total, gaps, values = total + weight, gaps + weight * gap, values + weight * shifts[other]
            squares, products = squares + weight * gap * gap, products + weight * gap * shifts[other]
        lean = (products - gaps * values / total) / (squares - gaps * gaps / total + 0.05 * total)
        fit[row] = values / total - lean * min(max(gaps / total, -0.7), 0.7)  # not far beyond what was seen
        certainty[row] = total / (np.pi / 2 * reach)
    return fit, certainty
