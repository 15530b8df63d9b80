"""Describe each cell of a crop by its colour and by the strength and direction of its detail."""

import numpy as np

from ...pixels.features import opponent_matrix
from ...pixels.types import Array
from ...runtime.kernels import kernel

# Planes: lightness and two colour differences; then detail within cells and detail between cells, each as its
# strength, across against down, and one diagonal against the other.
PLANES = 9
COLOR, DETAIL = slice(0, 3), slice(3, 9)
STRENGTHS, ACROSS = slice(3, 9, 3), slice(4, 9, 3)
TO_OPPONENT = opponent_matrix(3) / np.float32(255)
TO_RGB = np.linalg.inv(TO_OPPONENT)
# Against colour, on CIELAB's scale. Much less, and squared error picks blurred sources.
_FINE_GAIN, _COARSE_GAIN = 28.0, 14.0
_DIRECTION = 0.42


def per_plane(color: float, detail: float) -> Array:
    return np.array([color] * 3 + [detail] * 6, np.float32)


def describe(image: Array, valid: Array, cell: int) -> tuple[Array, Array]:
    """(PLANES, h, w) from the valid pixels alone, and the valid share of each cell."""
    return _describe(image, valid.view(np.uint8), cell, TO_OPPONENT)


@kernel
def _add_slopes(upper: Array, lower: Array, valid_upper: Array, valid_lower: Array, sums: Array) -> None:
    """Add each wholly valid 2 × 2 square's slopes in four directions to `sums[:4]`, and their count to the next."""
    across, down, falling, rising, count = sums[0], sums[1], sums[2], sums[3], sums[4]
    for x in range(len(upper) - 1):
        weight = valid_upper[x] * valid_upper[x + 1] * valid_lower[x] * valid_lower[x + 1]
        one, other = lower[x + 1] - upper[x], upper[x + 1] - lower[x]
        across[x] += weight * abs(one + other) * np.float32(0.5)
        down[x] += weight * abs(one - other) * np.float32(0.5)
        falling[x] += weight * abs(one) * np.float32(0.7071)
        rising[x] += weight * abs(other) * np.float32(0.7071)
        count[x] += weight


@kernel
def smooth(plane: Array, passes: int) -> None:
    """Blur in place by (1, 4, 6, 4, 1) / 16 on both axes, with nothing beyond the edges."""
    height, width = plane.shape
    four, six, sums = np.float32(4), np.float32(6), np.zeros((height + 4, width), np.float32)
    line = np.zeros(width + 4, np.float32)
    for _ in range(passes):
        for y in range(height):
            for x in range(width):
                line[x + 2] = plane[y, x] * np.float32(1 / 256)
            for x in range(width):
                sums[y + 2, x] = line[x] + line[x + 4] + four * (line[x + 1] + line[x + 3]) + six * line[x + 2]
        for y in range(height):
            for x in range(width):
                plane[y, x] = (
                    sums[y, x] + sums[y + 4, x] + four * (sums[y + 1, x] + sums[y + 3, x]) + six * sums[y + 2, x]
                )


@kernel
def _detail(slopes: Array, gain: float, out: Array) -> None:
    """Local mean slopes on a square-root scale, on which a given change is about equally visible at any level."""
    for plane in range(5):
        smooth(slopes[plane], 1)
    for y in range(out.shape[1]):
        for x in range(out.shape[2]):
            scale = np.float32(gain * gain) / max(slopes[4, y, x], np.float32(1e-6))
            across, down = np.sqrt(slopes[0, y, x] * scale), np.sqrt(slopes[1, y, x] * scale)
            falling, rising = np.sqrt(slopes[2, y, x] * scale), np.sqrt(slopes[3, y, x] * scale)
            out[0, y, x] = (across + down + falling + rising) * np.float32(0.25)
            out[1, y, x] = (across - down) * np.float32(_DIRECTION)
            out[2, y, x] = (falling - rising) * np.float32(_DIRECTION)


@kernel
def _describe(image: Array, valid: Array, cell: int, matrix: Array) -> tuple[Array, Array]:
    height, width = image.shape[0] // cell, image.shape[1] // cell
    columns = width * cell
    sums = np.zeros((9, height, width), np.float32)  # five of slopes, then red, green, blue and their count
    line = np.zeros((9, columns), np.float32)
    lightness, weights = np.zeros((2, columns), np.float32), np.zeros((2, columns), np.float32)
    of_red, of_green, of_blue = matrix[0, 0], matrix[0, 1], matrix[0, 2]
    for y in range(height * cell):
        pixels, flags, light, weight = image[y].reshape(-1), valid[y], lightness[y & 1], weights[y & 1]
        reds, greens, blues, counts = line[5], line[6], line[7], line[8]
        for x in range(columns):
            flag = np.float32(flags[x])
            red, green, blue = np.float32(pixels[3 * x]), np.float32(pixels[3 * x + 1]), np.float32(pixels[3 * x + 2])
            light[x], weight[x] = of_red * red + of_green * green + of_blue * blue, flag
            reds[x] += flag * red
            greens[x] += flag * green
            blues[x] += flag * blue
            counts[x] += flag
        _add_slopes(lightness[1 - (y & 1)], light, weights[1 - (y & 1)], weight, line)
        if y % cell == cell - 1:
            for plane in range(9):
                total, parts = sums[plane, y // cell], line[plane]
                for part in range(cell):
                    for x in range(width):
                        total[x] += parts[np.uint64(x * cell + part)]
                parts[:] = 0

    planes = np.empty((PLANES, height, width), np.float32)
    share, whole = np.empty((height, width), np.float32), np.empty((height, width), np.float32)
    for y in range(height):
        for x in range(width):
            share[y, x] = sums[8, y, x] / (cell * cell)
            whole[y, x] = share[y, x] > 0.7
            for plane in range(3):
                mixed = matrix[plane, 0] * sums[5, y, x] + matrix[plane, 1] * sums[6, y, x]
                planes[plane, y, x] = (mixed + matrix[plane, 2] * sums[7, y, x]) / max(sums[8, y, x], np.float32(1))
    _detail(sums, _FINE_GAIN, planes[3:6])
    sums[:, 0] = 0
    for y in range(1, height):
        for plane in range(5):
            line[plane, :width] = 0
        _add_slopes(planes[0, y - 1], planes[0, y], whole[y - 1], whole[y], line)
        for plane in range(5):  # a square counts for its four cells
            above, below, squares = sums[plane, y - 1], sums[plane, y], line[plane]
            below[0] = squares[0]
            for x in range(width - 1):
                below[x + 1] = squares[x] + squares[x + 1]
            for x in range(width):
                above[x] += below[x]
    _detail(sums, _COARSE_GAIN, planes[6:9])
    return planes, share
