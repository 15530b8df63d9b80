"""Straight edges, by growing regions of like slope (Burns et al., 1986; Grompone von Gioi et al., 2010).

OpenCV's detector takes several times as long.
"""

import cv2
import numpy as np

from ..pixels.types import Array
from ..runtime.kernels import kernel

_SCALE, _BLUR = 0.8, 0.75  # so that the stairs of a slanted edge do not break it up
_FAINTEST = 5.2  # slope; below it, rounding to whole levels could turn a pixel out of its region
_ALIKE = (0.924, 0.97)  # the cosine of the angle by which a pixel may differ from its region; and beside a bend
_FEWEST = 13  # pixels
_DENSITY = 0.62  # the share of its rectangle that a region must fill
_RANKS = 256


def line_segments(grey: Array, known: Array, shortest: float) -> Array:
    """(N, 2, 2): the x, y of both ends, longest first. Each has its lighter side on the same hand."""
    size = np.maximum(np.rint(np.array(grey.shape[::-1]) * _SCALE), 1)
    small = cv2.resize(cv2.GaussianBlur(grey, (5, 5), _BLUR), size.astype(int).tolist())
    segments = (_detect(small) + 1) * (grey.shape[::-1] / size) - 0.5
    lengths = np.hypot(*(segments[:, 1] - segments[:, 0]).T)
    # Beside an unknown pixel, an edge is the hole's own outline.
    clear = cv2.erode(known.view(np.uint8), np.ones((5, 5), np.uint8))
    xs, ys = np.rint(segments.mean(axis=1)).astype(int).clip(0, np.array(known.shape[::-1]) - 1).T
    order = np.argsort(-lengths, kind="stable")
    return segments[order[((lengths >= shortest) & (clear[ys, xs] > 0))[order]]]


@kernel
def _detect(grey: Array) -> Array:
    """Coordinates count the corners between pixels, at which slopes are taken."""
    height, width = grey.shape
    # The unit step along the edge at each pixel, which is zero once the pixel is taken; and the edge's strength.
    steps, strengths = np.zeros((height * width, 2), np.float32), np.zeros(height * width, np.float32)
    firsts, following = np.full(_RANKS, np.int32(-1)), np.empty(height * width, np.int32)
    for y in range(1, height - 1):
        for x in range(1, width - 1):
            one = np.float32(grey[y + 1, x + 1]) - np.float32(grey[y, x])
            other = np.float32(grey[y, x + 1]) - np.float32(grey[y + 1, x])
            strength, at = np.sqrt((one * one + other * other) * np.float32(0.5)), y * width + x
            if strength > _FAINTEST:
                steps[at, 0], steps[at, 1] = (other - one) / (2 * strength), (one + other) / (2 * strength)
                rank = _RANKS - 1 - min(int(strength), _RANKS - 1)
                strengths[at], following[at], firsts[rank] = strength, firsts[rank], at

    region, kept = np.empty(height * width, np.int32), np.empty((height * width, 2), np.float32)
    segments, count = np.empty((height * width // _FEWEST + 1, 2, 2)), 0
    bent = np.zeros(height * width, np.int8)
    for rank in range(_RANKS):
        seed = firsts[rank]
        while seed >= 0:
            while steps[seed, 0] or steps[seed, 1]:
                whole, heading_x, heading_y = _grow(steps, width, seed, _ALIKE[bent[seed]], region, kept)
                # If it has gone round a bend, it is grown again more strictly, and then cut back towards its seed.
                size, ends = whole, segments[count]
                while size >= _FEWEST and _fit(region[:size], strengths, width, heading_x, heading_y, ends) < _DENSITY:
                    size = size * 2 // 3 * bent[seed]
                count += size >= _FEWEST
                for i in range(size, whole if size >= _FEWEST or not size else 0):
                    steps[region[i], 0], steps[region[i], 1], bent[region[i]] = kept[i, 0], kept[i, 1], 1
            seed = following[seed]
    return segments[:count]


@kernel
def _grow(steps: Array, width: int, seed: int, alike: float, region: Array, kept: Array) -> tuple[int, float, float]:
    """Move the steps of a region's pixels to `kept`. Returns its size and its heading."""
    sum_x = heading_x = kept[0, 0] = steps[seed, 0]
    sum_y = heading_y = kept[0, 1] = steps[seed, 1]
    region[0], steps[seed, 0], steps[seed, 1], size, done = seed, 0, 0, 1, 0
    while done < size:
        for offset in (-width - 1, -width, -width + 1, -1, 1, width - 1, width, width + 1):
            at = np.uint64(region[done] + offset)
            x, y = steps[at, 0], steps[at, 1]
            if x * heading_x + y * heading_y > alike:
                region[size], kept[size, 0], kept[size, 1], steps[at, 0], steps[at, 1] = at, x, y, 0, 0
                sum_x, sum_y, size = sum_x + x, sum_y + y, size + 1
        scale = np.float32(1) / np.sqrt(sum_x * sum_x + sum_y * sum_y)
        heading_x, heading_y, done = sum_x * scale, sum_y * scale, done + 1
    return size, heading_x, heading_y


@kernel
def _fit(region: Array, strengths: Array, width: int, heading_x: float, heading_y: float, ends: Array) -> float:
    """Put the ends of the region's main axis in `ends`. Returns the share of its rectangle that it fills."""
    total = mean_x = mean_y = xx = xy = yy = 0.0
    for at in region:
        weight, x, y = np.float64(strengths[at]), at % width, at // width
        total, mean_x, mean_y = total + weight, mean_x + weight * x, mean_y + weight * y
        xx, xy, yy = xx + weight * x * x, xy + weight * x * y, yy + weight * y * y
    mean_x, mean_y = mean_x / total, mean_y / total
    angle = 0.5 * np.arctan2(2 * (xy / total - mean_x * mean_y), (xx - yy) / total - mean_x**2 + mean_y**2)
    cos, sin = np.cos(angle), np.sin(angle)
    if cos * heading_x + sin * heading_y < 0:
        cos, sin = -cos, -sin
    first = last = left = right = 0.0
    for at in region:
        x, y = at % width - mean_x, at // width - mean_y
        first, last = min(first, x * cos + y * sin), max(last, x * cos + y * sin)
        left, right = min(left, y * cos - x * sin), max(right, y * cos - x * sin)
    ends[0, 0], ends[0, 1] = mean_x + first * cos, mean_y + first * sin
    ends[1, 0], ends[1, 1] = mean_x + last * cos, mean_y + last * sin
    return len(region) / ((last - first) * max(right - left, 1.0))
