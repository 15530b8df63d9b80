"""Put candidates in phase with a fine pattern on the boundary, by Lucas-Kanade (Baker and Matthews, 2004).

Any period will do, so the nearest is always within reach. The boundary's two sides lie many periods apart, which
fixes a fractional period, and a slow change of it, far more exactly than one period could.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ...geometry.transforms import Transform, from_unit
from ...pixels.grids import enlarged
from ...pixels.types import Array
from ...runtime.kernels import kernel
from ..context import Context
from .candidates import Candidates

# From how far each of a homography's eight numbers is expected to move, for points in hole sizes.
_STIFFNESS = np.array([0.02, 0.02, 0.05, 0.02, 0.02, 0.05, 0.01, 0.01]) ** -2
_RIGID = _STIFFNESS * [1e8, 1e8, 1, 1e8, 1e8, 1, 1e8, 1e8]
_SAMPLES = 1200
_ROUNDS = 7
_NOISE = 12.0  # squared levels


def in_phase(context: Context, found: Candidates) -> Candidates:
    """With better transforms, and a higher penalty for those that stay out of phase."""
    to_source, errors = Samples.of(context, context.usable, 0).register(found.to_source)
    seen = np.isfinite(errors)
    means = (np.where(seen, errors, 0).sum(axis=1) + 1e3 * ~seen.any(axis=1)) / seen.sum(axis=1).clip(1) + _NOISE
    penalty = (found.penalty * means[:, None] / means.min()).astype(np.float32)
    return found._replace(to_source=to_source, penalty=penalty)


class Samples(NamedTuple):
    """The steepest known pixels around a hole, and the source with which they are compared."""

    rows: Array  # as `_samples` gives them
    source: Array
    to_pixels: Transform  # from their units
    arcs: int

    @classmethod
    def of(cls, context: Context, valid: Array, beyond: int) -> "Samples":
        """Of the boundary's band or, with some pixels `beyond`, of all its box and more."""
        crops, boundary = context.crops, context.boundary
        size, (image, known) = crops.size * crops.cell, crops.surround
        arc_of = enlarged(np.where((boundary.weight > 0) | bool(beyond), boundary.arc_of, np.int32(-1)), crops.cell)
        arc_of = np.pad(np.pad(arc_of, beyond, "edge"), crops.pad - beyond, constant_values=-1)
        tile = max(round((np.count_nonzero(known & (arc_of >= 0)) / _SAMPLES) ** 0.5), 1)
        rows = _samples(_grey(image, known), arc_of, tile, 1 / size, *(crops.centre + crops.pad) / size)
        return cls(rows, _grey(crops.source, valid), from_unit(size, crops.centre), len(boundary.centres))

    def register(self, to_source: Array, rounds: int = _ROUNDS, rigid: bool = False) -> tuple[Array, Array]:
        """(K, 3, 3) transforms, fitted; and their (K, arcs) errors before the last round, infinite with no source."""
        steps, errors = np.zeros((len(to_source), 8)), np.zeros((len(to_source), self.arcs))
        _descend(
            self.source, self.rows, to_source @ self.to_pixels, rounds, _RIGID if rigid else _STIFFNESS, steps, errors
        )
        changes = np.pad(steps, ((0, 0), (0, 1))).reshape(-1, 3, 3) + np.eye(3)
        return to_source @ self.to_pixels @ changes @ np.linalg.inv(self.to_pixels), errors

    def variances(self) -> Array:
        arc_of, greys = self.rows[:, 5].astype(int), self.rows[:, 2]
        counts, sums, squares = (np.bincount(arc_of, greys**power, self.arcs) for power in range(3))
        return (squares - sums**2 / counts.clip(1)) / counts.clip(1)


def _grey(image: Array, valid: Array) -> Array:
    """A little blurred, and NaN at and beside what is not valid."""
    grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY).astype(np.float32)
    grey[~valid] = np.nan
    return cv2.GaussianBlur(grey, (3, 3), 0.6)


@kernel
def _samples(image: Array, arc_of: Array, tile: int, unit: float, left: float, top: float) -> Array:
    """The steepest pixel of each tile of the boundary, as rows of x, y, grey, its two slopes, and arc."""
    height, width = image.shape
    samples, count = np.empty(((height // tile + 1) * (width // tile + 1), 6), np.float32), 0
    for first_y in range(1, height - 1, tile):
        for first_x in range(1, width - 1, tile):
            steepest = -1.0
            for y in range(first_y, min(first_y + tile, height - 1)):
                for x in range(first_x, min(first_x + tile, width - 1)):
                    across, down = (image[y, x + 1] - image[y, x - 1]) / 2, (image[y + 1, x] - image[y - 1, x]) / 2
                    if arc_of[y, x] >= 0 and image[y, x] >= 0 and across * across + down * down > steepest:
                        steepest, row = across * across + down * down, samples[count]
                        row[0], row[1], row[2] = x * unit - left, y * unit - top, image[y, x]
                        row[3], row[4], row[5] = across / unit, down / unit, arc_of[y, x]
            count += steepest >= 0
    return samples[:count]


@kernel
def _descend(
    source: Array, samples: Array, firsts: Array, rounds: int, stiffness: Array, steps: Array, errors: Array
) -> None:
    """Gauss-Newton on each transform's eight `steps`. An arc counts by how well it matches, and has its own light."""
    height, width = source.shape
    residuals, sums = np.empty(len(samples), np.float32), np.empty((errors.shape[1], 3))
    system, slopes, now = np.empty((8, 9)), np.empty(9), np.empty((3, 3))
    for match in range(len(firsts)):
        first, step = firsts[match], steps[match]
        for _ in range(rounds):
            for row in range(3):
                for column in range(3):
                    now[row, column] = first[row, column]
                    for inner in range(3 if column < 2 else 2):
                        now[row, column] += first[row, inner] * step[3 * inner + column]
            sums[:] = 0
            for i in range(len(samples)):
                x, y = samples[i, 0], samples[i, 1]
                depth = now[2, 0] * x + now[2, 1] * y + now[2, 2]
                across = (now[0, 0] * x + now[0, 1] * y + now[0, 2]) / depth
                down = (now[1, 0] * x + now[1, 1] * y + now[1, 2]) / depth
                residuals[i] = np.nan
                if depth > 0 and 0 <= across < width - 1 and 0 <= down < height - 1:
                    u, v = int(across), int(down)
                    upper = source[v, u] + (across - u) * (source[v, u + 1] - source[v, u])
                    lower = source[v + 1, u] + (across - u) * (source[v + 1, u + 1] - source[v + 1, u])
                    residuals[i] = residual = upper + (down - v) * (lower - upper) - samples[i, 2]
                    if not np.isnan(residual):
                        arc = int(samples[i, 5])
                        sums[arc, 0] += 1
                        sums[arc, 1] += residual
                        sums[arc, 2] += residual * residual
            for arc in range(len(sums)):
                count = max(sums[arc, 0], 1.0)
                sums[arc, 1] /= count
                errors[match, arc] = sums[arc, 2] / count - sums[arc, 1] ** 2 if count > 4 else np.inf
            system[:] = 0
            for i in range(len(samples)):
                if np.isnan(residuals[i]):
                    continue
                x, y, across, down, arc = samples[i, 0], samples[i, 1], samples[i, 3], samples[i, 4], int(samples[i, 5])
                residual, outward = residuals[i] - sums[arc, 1], -(across * x + down * y)
                weight = 1 / (errors[match, arc] + residual * residual + _NOISE)
                slopes[0], slopes[1], slopes[2] = across * x, across * y, across
                slopes[3], slopes[4], slopes[5] = down * x, down * y, down
                slopes[6], slopes[7], slopes[8] = outward * x, outward * y, -residual
                for row in range(8):
                    for column in range(9):
                        system[row, column] += weight * slopes[row] * slopes[column]
            for row in range(8):
                system[row, row] += stiffness[row]
                system[row, 8] -= stiffness[row] * step[row]
            _eliminate(system)
            for row in range(8):
                step[row] += system[row, 8]


@kernel
def _eliminate(system: Array) -> None:
    """Gauss-Jordan with pivoting; the last column becomes the solution. Numba's own solver needs SciPy."""
    size = len(system)
    for column in range(size):
        pivot = column
        for row in range(column, size):
            if abs(system[row, column]) > abs(system[pivot, column]):
                pivot = row
        scale = 1 / system[pivot, column]
        for at in range(column, size + 1):
            value = system[pivot, at] * scale
            system[pivot, at] = system[column, at]
            system[column, at] = value
        for row in range(size):
            factor = system[row, column] if row != column else 0.0
            for at in range(column, size + 1):
                system[row, at] -= factor * system[column, at]
