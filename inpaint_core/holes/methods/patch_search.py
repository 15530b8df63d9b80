"""For each cell of a small or thin hole, the shifts at which the boundary near it recurs.

The picture is cropped to the job's box and the search's reach. *Points* and *shifts* are flat indices into that crop.
"""

from typing import NamedTuple

import numpy as np

from ...pixels.types import Array
from ...runtime.kernels import kernel
from ..search.minima import row_minima, take_cheapest

BAND = 4  # pixels of boundary
NOISE = np.float32(1)  # a squared error that is as good as none
KEPT = 6  # shifts for each cell
USABLE = 3  # the plane after red, green and blue
_CELL = 12  # pixels, at most
_SIGHT, _SIGHT_PER_DEPTH = 17, 1.4  # how far from its middle a cell sees the boundary
FEWEST_POINTS, _HOLE_POINTS = 48, 24  # that a cell has on the boundary, and in the hole
# For each plane: how many of a cell's points the search looks at, and the weight of their error.
_LOOKS, _WEIGHTS = (4, 24, 4, 12), (0.2, 0.6, 0.2, 1.0)


class Windows(NamedTuple):
    """What each cell of a grid over the hole sees. The points are spread as their weights are, so all count alike."""

    middles: Array  # (rows, columns, 2): y, x in the job's box; 0 for a cell with nothing to do
    boundary: Array  # (rows, columns, a multiple of FEWEST_POINTS)
    hole: Array  # (rows, columns, _HOLE_POINTS)


@kernel
def bridged_planes(image: Array, known: Array, usable: Array) -> Array:
    """(4, H, W). Gaps are interpolated along rows and columns, so that a patch may reach into one."""
    height, width = known.shape
    planes, weights = np.empty((4, height, width), np.float32), np.zeros(height * width, np.float32)
    flat, pixels, seen, flags = planes.reshape(4, -1), image.reshape(-1), known.reshape(-1), usable.reshape(-1)
    for i in range(len(seen)):
        flat[0, i], flat[1, i], flat[2, i] = pixels[3 * i], pixels[3 * i + 1], pixels[3 * i + 2]
        flat[USABLE, i] = flags[i]
    for line in range(height + width):
        first, step, length = (line * width, 1, width) if line < height else (line - height, width, height)
        end = 0
        while end < length:
            start = end
            while end < length and not seen[np.uint64(first + end * step)]:
                end += 1
            before = first + step * (start - 1 if start else end)
            after = first + step * end if end < length else before
            for i in range(start, end if end - start < length else start):
                at, behind, ahead = first + i * step, np.float32(i - start + 1), np.float32(end - i)
                weights[at] += np.float32(1) / (behind * ahead)
                for channel in range(3):
                    between = (ahead * flat[channel, before] + behind * flat[channel, after]) / (behind + ahead)
                    flat[channel, at] += (between - flat[channel, at]) / (behind * ahead * weights[at])
            end += 1
    return planes


@kernel
def windows_of(away: Array, depths: Array, reach: int, boundary_points: int) -> Windows:
    """`away` is the distance from the hole, and `depths` that from the known pixels; both cover the job's box."""
    height, width = away.shape[0] - 2 * BAND, away.shape[1] - 2 * BAND
    rows, columns, stride = -(-height // _CELL), -(-width // _CELL), away.shape[1] + 2 * reach
    middles = np.zeros((rows, columns, 2), np.int64)
    boundary = np.empty((rows, columns, boundary_points), np.int64)
    hole = np.empty((rows, columns, _HOLE_POINTS), np.int64)
    points, weights = np.empty(away.size, np.int64), np.empty(away.size, np.float32)
    closeness = np.empty(away.shape, np.float32)
    for y in range(away.shape[0]):
        for x in range(away.shape[1]):
            closeness[y, x] = np.float32((away[y, x] <= BAND) & (depths[y, x] == 0)) / (np.float32(1) + away[y, x])
    for row in range(rows):
        for column in range(columns):
            count, down, across, depth = 0, 0, 0, 0.0
            for y in range(BAND + row * height // rows, BAND + (row + 1) * height // rows):
                for x in range(BAND + column * width // columns, BAND + (column + 1) * width // columns):
                    if away[y, x] == 0:
                        points[count], weights[count] = (y + reach) * stride + x + reach, 1
                        count, down, across, depth = count + 1, down + y, across + x, depth + depths[y, x]
            if not count:
                continue
            _spread(points, weights, count, hole[row, column])
            down, across = round(down / count), round(across / count)
            sight, count = int(_SIGHT + _SIGHT_PER_DEPTH * min(depth / count, _SIGHT)), 0
            for y in range(max(down - sight, 0), min(down + sight, away.shape[0])):
                for x in range(max(across - sight, 0), min(across + sight, away.shape[1])):
                    weight = np.float32(sight**2 - (y - down) ** 2 - (x - across) ** 2) * closeness[y, np.uint64(x)]
                    points[np.uint64(count)], weights[np.uint64(count)] = (y + reach) * stride + x + reach, weight**2
                    count += weight > 0
            if count:
                _spread(points, weights, count, boundary[row, column])
                middles[row, column, 0], middles[row, column, 1] = down, across
    return Windows(middles, boundary, hole)


@kernel
def _spread(points: Array, weights: Array, count: int, out: Array) -> None:
    """Fill `out` from the first `count` points, at even steps of their running weight."""
    total, passed, taken = 0.0, 0.0, 0
    for i in range(count):
        total += weights[i]
    for i in range(count):
        passed += weights[i]
        while taken < len(out) and (taken + 0.5) * total < passed * len(out):
            out[taken], taken = points[i], taken + 1


@kernel
def search(planes: Array, windows: Windows, penalties: Array, forgiven: float) -> Array:
    """(rows, columns, KEPT): the best of all shifts, judged by a few of each cell's points."""
    (rows, columns, _), side, width = windows.middles.shape, len(penalties), planes.shape[2]
    shifts, first = np.zeros((rows, columns, KEPT), np.int64), -(side // 2) * (width + 1)
    errors, factors = np.empty(side * side, np.float32), penalties.reshape(-1)
    sums, squares, table = np.empty_like(errors), np.empty_like(errors), errors.reshape(side, side)
    for row in range(rows):
        for column in range(columns):
            if not windows.middles[row, column, 0]:
                continue
            for index in range(4):
                points, looks = (windows.hole if index == USABLE else windows.boundary)[row, column], _LOOKS[index]
                _sum_differences(planes[index], points[:: len(points) // looks], first, side, sums, squares)
                weight, spared = np.float32(_WEIGHTS[index] / looks), np.float32(forgiven / looks)
                if index == USABLE:  # it is 0 in the hole, so the sums count the points that get a source
                    for i in range(len(errors)):
                        errors[i] *= factors[i] / (weight * sums[i] + np.float32(1e-3)) ** 2
                else:
                    for i in range(len(errors)):
                        error = max(weight * (squares[i] - spared * sums[i] * sums[i]), np.float32(0))
                        errors[i] = error + (errors[i] if index else NOISE)
            minima = row_minima(table)
            for rank in range(KEPT):
                v, u, _error = take_cheapest(table, minima, 1)
                shifts[row, column, rank] = first + v * width + u
    return shifts


@kernel
def _sum_differences(plane: Array, points: Array, first: int, side: int, sums: Array, squares: Array) -> None:
    """Between the points and what lies at each shift from the `first` on. Four at once spare the memory."""
    flat, length, width = plane.reshape(-1), np.uint64(side), np.uint64(plane.shape[1])
    for i in range(len(sums)):
        sums[i] = squares[i] = 0
    for k in range(0, len(points), 4):
        v0, v1, v2, v3 = flat[points[k]], flat[points[k + 1]], flat[points[k + 2]], flat[points[k + 3]]
        at0, at1 = np.uint64(points[k] + first), np.uint64(points[k + 1] + first)
        at2, at3 = np.uint64(points[k + 2] + first), np.uint64(points[k + 3] + first)
        for v in range(length):
            for u in range(length):
                to = v * width + u
                d0, d1, d2, d3 = flat[at0 + to] - v0, flat[at1 + to] - v1, flat[at2 + to] - v2, flat[at3 + to] - v3
                sums[v * length + u] += d0 + d1 + d2 + d3
                squares[v * length + u] += d0 * d0 + d1 * d1 + d2 * d2 + d3 * d3
