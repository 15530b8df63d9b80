"""Model the lines that cross a hole to a fraction of a pixel, from their two ends.

Lines are compared by their slopes, the change of colour across them, so that light plays no part.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...pixels.types import Array
from ...runtime.cached import cached_property
from ...runtime.kernels import kernel
from ...structure.lattice import peak_offset
from ..surroundings.crops import Crops

# In cells.
_HALF_WIDTH = 3.0
_RUN_UP = 3.5  # that is read beyond each end

# What makes two ends one line: neither is a blur or a curve, and they look alike.
_LEAST_SHARPNESS, _LEAST_STEADINESS, _LEAST_LIKENESS = 0.15, 0.75, 0.7


@dataclass(frozen=True)
class LineModel:
    """A line, straightened out: row `t` and column `s` of `slopes` lie at `frame @ (s, t, 1)` of the crops."""

    frame: Array
    slopes: Array  # (length, width, 3)
    cell: int

    @cached_property
    def energy(self) -> Array:
        return np.einsum("tsc,tsc->ts", self.slopes, self.slopes)

    @cached_property
    def axis(self) -> float:
        """The column in which the line is strongest, on average."""
        return float(np.average(np.arange(self.energy.shape[1]), weights=self.energy.sum(axis=0)))


def fit_lines(crops: Crops, segments: Sequence[Array]) -> list[LineModel]:
    """Those segments whose two ends, seen at the crops' fine scale, are one line."""
    image, known = crops.surround
    models = (_model(image, known, crops.pad, segment * crops.cell - 0.5, crops.cell) for segment in segments)
    return [model for model in models if model]


def _model(image: Array, known: Array, pad: int, segment: Array, cell: int) -> LineModel | None:
    half, run_up, play = round(_HALF_WIDTH * cell), round(_RUN_UP * cell), max(cell, 2)
    start, end = segment
    for _ in range(2):  # the second time, with the ends in line
        length = np.hypot(*(end - start))
        along = (end - start) / length
        across = np.array([along[1], -along[0]])
        frame = np.column_stack([across, along, start - half * across - run_up * along])
        shape = round(length) + 2 * run_up + 1, 2 * half + 1
        slopes, seen = strip_slopes(image, known, frame + np.array([0, 0, pad]), *shape)
        (first, last), steadiness = zip(
            *(_profile(slopes[rows], seen[rows]) for rows in (np.s_[: 2 * run_up], np.s_[-2 * run_up :])), strict=True
        )
        likeness = slope_likeness(last[None], first[None], np.ones((1, len(first)), np.float32), play)
        shift = peak_shifts(likeness)[0] * length / (length + run_up)
        start, end = start - shift / 2 * across, end + shift / 2 * across
    is_sharp = np.square(np.diff(first + last, axis=0)).sum() > _LEAST_SHARPNESS * np.square(first + last).sum()
    if not is_sharp or min(steadiness) < _LEAST_STEADINESS or likeness[0, play] < _LEAST_LIKENESS:
        return None
    done = np.linspace(0, 1, len(slopes), dtype=np.float32)[:, None, None]
    return LineModel(frame, (1 - done) * first + done * last, cell)


@kernel
def strip_slopes(image: Array, valid: Array, frame: Array, length: int, width: int) -> tuple[Array, Array]:
    """A strip's slopes, and where they are seen, which is where they come from `valid` pixels alone."""
    slopes, seen = np.zeros((length, width, 3), np.float32), np.zeros((length, width), np.float32)
    colors, whole = np.zeros((width, 3), np.float32), np.zeros(width, np.bool_)
    for row in range(length):
        for column in range(width):
            x = frame[0, 0] * column + frame[0, 1] * row + frame[0, 2]
            y = frame[1, 0] * column + frame[1, 1] * row + frame[1, 2]
            u, v = int(x), int(y)
            whole[column] = 0 <= x < image.shape[1] - 1 and 0 <= y < image.shape[0] - 1
            whole[column] = whole[column] and valid[v, u] & valid[v, u + 1] & valid[v + 1, u] & valid[v + 1, u + 1]
            if not whole[column]:
                continue
            for channel in range(3):
                above = (u + 1 - x) * image[v, u, channel] + (x - u) * image[v, u + 1, channel]
                below = (u + 1 - x) * image[v + 1, u, channel] + (x - u) * image[v + 1, u + 1, channel]
                colors[column, channel] = above + (y - v) * (below - above)
            if column >= 2 and whole[column - 2]:
                seen[row, column - 1] = 1
                for channel in range(3):
                    slopes[row, column - 1, channel] = (colors[column, channel] - colors[column - 2, channel]) / 2
    return slopes, seen


def _profile(slopes: Array, seen: Array) -> tuple[Array, float]:
    """The mean of these rows, and the share of their energy that it explains."""
    mean = slopes.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)[:, None]
    return mean, float((mean * slopes).sum() / (np.square(slopes).sum() + 1e-6))


@kernel
def slope_likeness(found: Array, wanted: Array, weights: Array, play: int) -> Array:
    """(rows, 2 * play + 1), up to 1: of two (rows, width, 3) arrays of slopes, with `found` read further across."""
    rows, width = weights.shape
    likeness = np.zeros((rows, 2 * play + 1), np.float32)
    padded, weighted = np.zeros(3 * (width + 2 * play), np.float32), np.empty(3 * width, np.float32)
    for row in range(rows):
        energy = np.float32(0)
        for column in range(width):
            for channel in range(3):
                padded[3 * (column + play) + channel] = found[row, column, channel]
                weighted[3 * column + channel] = wanted[row, column, channel] * weights[row, column]
                energy += weighted[3 * column + channel] ** 2
        for shift in range(2 * play + 1 if energy > 0 else 0):
            window, product, squares = padded[3 * shift :], np.float32(0), np.float32(0)
            for i in range(len(weighted)):
                product += window[i] * weighted[i]
                squares += window[i] * window[i]
            likeness[row, shift] = 2 * product / (energy + squares + width)  # faint slopes are like nothing
    return likeness


def peak_shifts(likeness: Array) -> Array:
    """Each row's best shift, between pixels."""
    best = likeness[:, 1:-1].argmax(axis=1) + 1
    middles = best + np.arange(0, likeness.size, likeness.shape[1])
    return best + peak_offset(*likeness.take(middles + np.array([[-1], [0], [1]]))) - likeness.shape[1] // 2
