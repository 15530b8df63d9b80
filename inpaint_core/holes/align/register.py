"""Line a piece up with what it borders, pixel by pixel."""

import cv2
import numpy as np

from ...geometry.transforms import grid_of
from ...pixels.types import Array
from ...region import Box
from ...runtime.kernels import kernel
from ..context import Context
from ..search.warp import covariance, pins

_SPAN = 31  # cells; with less, straight lines wobble
_BIAS_SHARE = 0.7  # of a mere offset in colour
_NOISE = 4.0
_VECTOR = 32


def nudged(context: Context, sources: Array, wanted: Array, border: Array) -> Array:
    """`sources` moved by the whole pixels that make the piece meet `wanted` best along `border`."""
    crops, radius = context.crops, context.crops.cell + 1
    errors, _, counts = _shift_errors(crops.source, context.usable, sources, wanted, border, radius, 16)
    shifts = grid_of(Box(0, 0, 1, 1).grown(radius)).reshape(-1, 2)
    total = counts @ errors.reshape(len(errors), len(shifts)) + 1
    return sources + shifts[np.argmin(total * (1 + 1e-4 * np.abs(shifts).sum(axis=1)))]  # of equals, the smallest


def warped(context: Context, sources: Array, wanted: Array, border: Array) -> Array:
    """Likewise, moved by a slight warp."""
    crops = context.crops
    radius, tile = max(crops.cell, 2), max(round(3.5 * crops.cell), 8)
    errors, centres, counts = _shift_errors(crops.source, context.usable, sources, wanted, border, radius, tile)
    if not len(errors):
        return sources
    span = _SPAN * crops.cell
    certainty, pull = pins(errors, np.minimum(counts * (1.5 / counts.max()), 1), radius / 2.2)
    # Gaussian-process regression.
    ties = certainty[:, :, None] * covariance(centres, centres, span)[:, None, :, None]
    coefficients = np.linalg.solve(ties.reshape(pull.size, -1) + np.eye(pull.size), pull.ravel()).reshape(-1, 2)
    height, width = border.shape
    columns, rows = (side // (2 * crops.cell) + 1 for side in (width, height))
    nodes = (grid_of(Box(0, 0, columns, rows)) + 0.5) * np.array([width / columns, height / rows], np.float32) - 0.5
    warp = covariance(nodes.reshape(-1, 2), centres, span) @ coefficients.astype(np.float32)
    return sources + cv2.resize(warp.reshape(nodes.shape), (width, height))


@kernel
def _shift_errors(
    source: Array, usable: Array, sources: Array, wanted: Array, border: Array, radius: int, tile: int
) -> tuple[Array, Array, Array]:
    """For each tile of the border: its mean squared error under every shift in the source, its centre and its size."""
    height, width = border.shape
    side = 2 * radius + 1
    most = (height // tile + 1) * (width // tile + 1)
    errors, centres = np.empty((most, side, side), np.float32), np.empty((most, 2), np.float32)
    counts = np.empty(most, np.float32)
    length = -(-3 * side // _VECTOR) * _VECTOR  # a row is read in whole vectors
    sums, squares = np.empty((side, length), np.float32), np.empty((side, length), np.float32)
    goal = np.zeros(length, np.float32)
    flat, row_length = source.reshape(-1), 3 * source.shape[1]
    step = 2 if tile >= 12 else 1
    tiles = 0
    for top in range(0, height, tile):
        for left in range(0, width, tile):
            sums[:], squares[:] = 0, 0
            count = sum_x = sum_y = 0
            for y in range(top, min(top + tile, height)):
                for x in range(left + y % step, min(left + tile, width), step):
                    if not border[y, x]:
                        continue
                    u, v = int(np.rint(sources[y, x, 0])) - radius, int(np.rint(sources[y, x, 1])) - radius
                    if not (0 <= u <= source.shape[1] - side and 0 <= v <= source.shape[0] - side):
                        continue
                    far_u, far_v = u + side - 1, v + side - 1
                    if not (usable[v, u] and usable[v, far_u] and usable[far_v, u] and usable[far_v, far_u]):
                        continue
                    if far_v * row_length + 3 * u + length > len(flat):
                        continue
                    count, sum_x, sum_y = count + 1, sum_x + x, sum_y + y
                    for i in range(side):
                        for channel in range(3):
                            goal[3 * i + channel] = wanted[y, x, channel]
                    for row in range(side):
                        start = np.uint64((v + row) * row_length + 3 * u)
                        for i in range(np.uint64(length)):
                            difference = np.float32(flat[start + i]) - goal[i]
                            sums[row, i] += difference
                            squares[row, i] += difference * difference
            if count * step < tile:
                continue
            for row in range(side):
                for i in range(side):
                    error = 0.0
                    for channel in range(3 * i, 3 * i + 3):
                        error += squares[row, channel] - _BIAS_SHARE * sums[row, channel] ** 2 / count
                    errors[tiles, row, i] = error / count + _NOISE
            centres[tiles, 0], centres[tiles, 1], counts[tiles] = sum_x / count, sum_y / count, count
            tiles += 1
    return errors[:tiles], centres[:tiles], counts[:tiles]
