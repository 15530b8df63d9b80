"""Find soft and thin straight lines, which give no segments, by casting rays across the hole in all directions.

A line is where neighbouring rays show the same profile before the hole and after it.
"""

import cv2
import numpy as np

from ...pixels.types import Array, Scalar
from ...runtime.kernels import kernel
from ..surroundings.crops import Crops
from ..surroundings.features import COLOR, describe
from ..surroundings.guide import ColorPrior
from .crossings import APART, MOST_CROSSINGS, Crossing, Lines

_RUN_UP = 6  # cells that are read before the hole and after it, of which half must be known
_SIDE = 5  # rays on either side that make up a profile; rays lie half a cell apart
_DIRECTIONS = 3.6  # per cell of the hole's size, so that a ray misses a line's far end by under half a cell
_BLUR = 0.65
_LEAST_EVIDENCE, _SURE = 1.1, 1.5
_NOISE = 2.0
_DRIFT = 2.0
_WEIGHT = 0.3  # of a sure line, against a painted guide


def traced_lines(crops: Crops, hole: Array) -> Lines:
    planes, share = describe(*crops.surround, crops.cell)
    known, color = share > 0.7, planes[COLOR]
    # A little blur keeps the stairs of a thin line from looking like change along it.
    weight = cv2.GaussianBlur(known.astype(np.float32), (3, 3), _BLUR) + 1e-6
    color = np.dstack([*(cv2.GaussianBlur(plane * known, (3, 3), _BLUR) / weight * known for plane in color), known])
    pad = crops.pad // crops.cell
    inside = np.pad(hole, pad).view(np.uint8)
    # Negative outside the hole. A ray can stride so far without crossing its outline.
    depths = cv2.distanceTransform(inside, cv2.DIST_C, 3) - cv2.distanceTransform(1 - inside, cv2.DIST_C, 3)
    hull = cv2.convexHull(cv2.findNonZero(inside)).reshape(-1, 2)
    traced = _trace(color, depths.astype(np.int32), hull, round(_DIRECTIONS * crops.size))
    drawn, evidence, crossings = (array[..., pad:-pad, pad:-pad] for array in traced)
    if not evidence.any():
        return Lines()
    certainty = np.minimum(np.log(np.maximum(evidence / _LEAST_EVIDENCE, 1)) / 1.2, 1)
    return Lines(ColorPrior(drawn, _WEIGHT * certainty), _surest(evidence, crossings - pad))


def _surest(evidence: Array, crossings: Array) -> list[Crossing]:
    left = evidence * (evidence > _SURE)
    segments: list[Crossing] = []
    ys, xs = np.indices(evidence.shape) + 0.5
    while len(segments) < MOST_CROSSINGS and left.any():
        start, end = segment = crossings.reshape(2, 2, -1)[..., left.argmax()]
        segments.append(Crossing(segment))
        cos, sin = (end - start) / np.hypot(*(end - start))
        left[np.abs((ys - start[1]) * cos - (xs - start[0]) * sin) <= APART] = 0
    return segments


@kernel
def _between(flat: Array, at: int, stride: int, right: Scalar, lower: Scalar) -> Scalar:
    """Bilinear, in a picture of four channels."""
    upper, under = flat[np.uint64(at)], flat[np.uint64(at + stride)]
    upper += right * (flat[np.uint64(at + 4)] - upper)
    return upper + lower * (under + right * (flat[np.uint64(at + stride + 4)] - under) - upper)


@kernel
def _cast(color: Array, depths: Array, hull: Array, cos: float, sin: float, ends: Array, rays: Array) -> None:
    """For each ray of one direction: in `ends` its colour before and after the hole, and in `rays` where it enters,
    where it leaves and how much its colour varies along it. That is negative if it has no two known ends.

    `color` (h, w, 4) is zero where unknown, and elsewhere 1 in its last channel. `hull` (N, 2) encloses the hole.
    """
    height, width = depths.shape
    half, flat = len(rays) // 4, color.reshape(-1)
    least_side = least_step = np.inf
    most_side = most_step = -np.inf
    for point in range(len(hull)):
        x, y = hull[point, 0] + 0.5 - width / 2, hull[point, 1] + 0.5 - height / 2
        least_side, most_side = min(least_side, y * cos - x * sin - 1), max(most_side, y * cos - x * sin + 1)
        least_step, most_step = min(least_step, x * cos + y * sin - 2), max(most_step, x * cos + y * sin + 2)
    for ray in range(len(rays)):
        side = (ray - len(rays) / 2) / 2
        middle_x, middle_y = width / 2 - side * sin, height / 2 + side * cos
        first, last = half, -half
        step, limit = max(int(least_step), -half), min(int(most_step), half) if least_side < side < most_side else -half
        while step < limit and (step <= last + 3 or first > last):
            x, y = middle_x + step * cos, middle_y + step * sin
            depth = depths[int(y), int(x)] if 0 <= x < width and 0 <= y < height else -_RUN_UP // 2
            if depth > 0:
                first, last = min(first, step), step
            step += max(abs(depth) - 2, 1)
        variance = 0.0
        rays[ray, 0], rays[ray, 1], rays[ray, 2] = first, last, -1
        for end in range(2 if first <= last else 0):
            read, squares, lights, greens, blues = 0, 0.0, 0.0, 0.0, 0.0
            for away in range(_RUN_UP):
                along = last + away + 1.8 if end else first - away - 1.8
                x, y = middle_x + along * cos - 0.5, middle_y + along * sin - 0.5
                if not (0 <= x < width - 1 and 0 <= y < height - 1):
                    break
                at, right, lower = 4 * (int(y) * width + int(x)), np.float32(x - int(x)), np.float32(y - int(y))
                total = _between(flat, at + 3, 4 * width, right, lower)
                if total < 0.5:
                    break
                light = _between(flat, at, 4 * width, right, lower) / total
                green = _between(flat, at + 1, 4 * width, right, lower) / total
                blue = _between(flat, at + 2, 4 * width, right, lower) / total
                read, lights, greens, blues = read + 1, lights + light, greens + green, blues + blue
                squares += light * light + green * green + blue * blue
            if 2 * read < _RUN_UP:
                break
            ends[ray, end, 0], ends[ray, end, 1], ends[ray, end, 2] = lights / read, greens / read, blues / read
            variance -= (lights * lights + greens * greens + blues * blues) / (read * read)
            variance += squares / read
            if end:
                rays[ray, 2] = max(variance, 0.0) * _RUN_UP / read


@kernel
def _trace(color: Array, depths: Array, hull: Array, directions: int) -> tuple[Array, Array, Array]:
    """The colours (3, h, w) that straight rays carry across the hole; for each cell, the evidence for its ray; and
    (4, h, w) the x, y at which that ray enters and leaves.

    Evidence is the contrast that the profiles at both ends share, over their difference and their drift along the ray.
    """
    height, width = depths.shape
    drawn, evidence = np.zeros((3, height, width), np.float32), np.zeros((height, width), np.float32)
    crossings = np.zeros((4, height, width), np.float32)
    count = 4 * int(np.hypot(height - 2 * _RUN_UP, width - 2 * _RUN_UP) / 2 + 2)
    ends, rays = np.empty((count, 2, 3)), np.empty((count, 3))
    for direction in range(directions):
        cos, sin = np.cos(np.pi * direction / directions), np.sin(np.pi * direction / directions)
        _cast(color, depths, hull, cos, sin, ends, rays)
        whole = 0
        for newest in range(count):
            whole = whole + 1 if rays[newest, 2] >= 0 else 0
            if whole <= 2 * _SIDE:
                continue
            ray, size = newest - _SIDE, 2 * _SIDE + 1
            shared = apart = 0.0
            for channel in range(3):
                before = after = product = difference = 0.0
                for other in range(ray - _SIDE, newest + 1):
                    one, two = ends[other, 0, channel], ends[other, 1, channel]
                    before, after = before + one, after + two
                    product, difference = product + one * two, difference + (one - two) ** 2
                    apart += _DRIFT * rays[other, 2] / (3 * size)
                shared += product / size - before * after / size**2
                apart += difference / size - 0.9 * ((before - after) / size) ** 2
            strength = shared / (apart + _NOISE)
            if strength <= _LEAST_EVIDENCE:
                continue
            first, last, side = int(rays[ray, 0]), int(rays[ray, 1]), (ray - count / 2) / 2
            for step in range(2 * first, 2 * last + 1):
                x, y = width / 2 - side * sin + step / 2 * cos, height / 2 + side * cos + step / 2 * sin
                u, v = min(max(int(x), 0), width - 1), min(max(int(y), 0), height - 1)
                # Of the rays that cross a cell, only the one through its middle has its colour.
                if (
                    abs((v + 0.5 - y) * cos - (u + 0.5 - x) * sin) <= 0.26
                    and depths[v, u] > 0
                    and strength > evidence[v, u]
                ):
                    evidence[v, u] = strength
                    for end, along in enumerate((first - 0.5, last + 0.5)):
                        crossings[2 * end, v, u] = x + (along - step / 2) * cos
                        crossings[2 * end + 1, v, u] = y + (along - step / 2) * sin
                    done = (step / 2 - first + 4) / (last - first + 8)
                    for channel in range(3):
                        drawn[channel, v, u] = (1 - done) * ends[ray, 0, channel] + done * ends[ray, 1, channel]
    return drawn, evidence, crossings
