"""Give a fill the fine detail of its surroundings."""

import functools

import cv2
import numpy as np

from ...pixels.strips import by_strips, strips
from ...pixels.types import Array
from ...runtime.kernels import kernel
from ...runtime.work import Work
from ..source_map import SourceMap, sample
from ..surroundings.levels import Levels

_HALO = 22.0  # levels
_NEAR_EDGES = np.square(_HALO / np.maximum(np.arange(256, dtype=np.float32), _HALO))
_USUAL = 0.4  # the quantile of what resampling changes that is put down to grain
_EDGE = 3.5  # where resampling changes this many times more than it usually does, it is drawing an edge


def sampled_with_grain(source: Array, source_map: SourceMap, levels: Levels, real: type, work: Work) -> Array:
    """Sampling between pixels averages away a fifth of the noise, and whole pixels make edges ragged. This takes whole
    pixels, apart from at edges.
    """
    points, box = source_map.sources, source_map.source_box
    whole, away = _whole_pixels(points, source_map.pieces, box.width, box.height)
    copied, lost = np.empty((2, *away.shape, source.shape[2]), real)

    def sample_rows(rows: slice) -> Array:
        copied[rows] = sample(source, points[rows], False, levels.black)
        np.subtract(sample(source, whole[rows], True, 0), copied[rows], out=lost[rows])
        return np.square(_mean(lost[rows], levels.step))

    changed, moved = work.both(
        lambda: cv2.blur(by_strips(sample_rows, away.shape, work), (3, 3)),
        lambda: cv2.blur(away, (3, 3)) + np.float32(0.01),
    )
    slope = changed / moved
    slopes = np.sort(slope[::3, ::3][source_map.filled[::3, ::3]])
    usual = slopes[int(_USUAL * len(slopes))] if len(slopes) else 0
    edge = np.float32(_EDGE**2 * usual + 1e-6)

    def restore(rows: slice) -> None:
        add_weighted(copied[rows], lost[rows], 1 / (1 + np.square(np.square(slope[rows] / edge))), lost.shape[2])

    work.part(1, 1).map(restore, strips(away.shape))
    return copied


@kernel
def _whole_pixels(points: Array, pieces: Array, width: int, height: int) -> tuple[Array, Array]:
    """The nearest, and its squared distance.

    A magnified piece would show some twice in a row, which is smoother than noise: one steps aside.
    """
    whole, away = np.empty(points.shape, np.float32), np.empty(pieces.shape, np.float32)
    for y in range(pieces.shape[0]):
        for x in range(pieces.shape[1]):
            across, down = points[y, x, 0], points[y, x, 1]
            u, v = np.rint(across), np.rint(down)
            # Only a source between pixels is sure to have usable neighbours.
            if pieces[y, x] >= 0 and (u != across or v != down):
                beside = x > 0 and u == np.rint(points[y, x - 1, 0]) and v == np.rint(points[y, x - 1, 1])
                below = y > 0 and u == np.rint(points[y - 1, x, 0]) and v == np.rint(points[y - 1, x, 1])
                u, v = u + np.float32(below and u < width - 1), v + np.float32(beside and v < height - 1)
            whole[y, x, 0], whole[y, x, 1], away[y, x] = u, v, (u - across) ** 2 + (v - down) ** 2
    return whole, away


def regrained(color: Array, present: Array, source_map: SourceMap, step: float, work: Work) -> Array:
    """(H, W), in levels: the change that scales the lightness's fine and coarser detail by the source map's gains."""
    assert source_map.gain is not None
    weight, gains = present.astype(np.float32), source_map.gain - 1
    lightness = by_strips(lambda rows: _mean(color[rows], step) * weight[rows], weight.shape, work)
    sides = [(2 * max(round(reach * source_map.cell), 1) + 1,) * 2 for reach in (0.44, 1.5)]

    def softened(side: tuple[int, int]) -> Array:
        return cv2.blur(cv2.blur(lightness, side), side) / (cv2.blur(cv2.blur(weight, side), side) + 1e-6)

    def change(band: int) -> Array:
        detail = scales[band] - scales[band + 1]
        # Less near a strong edge, which would get a halo.
        strength = cv2.convertScaleAbs(detail * weight)
        strongest = cv2.dilate(strength, np.ones(sides[band], np.uint8), iterations=2)
        return cv2.resize(gains[..., band], present.shape[::-1]) * detail * cv2.LUT(strongest, _NEAR_EDGES)

    scales = [lightness, *work.map(softened, sides)]
    return np.add(*work.map(change, range(2)))


@kernel
def add_weighted(values: Array, change: Array, weight: Array, channels: int) -> None:
    """Add (H, W, C or 1) `change` times (H, W) `weight` to the first `channels`. NumPy is slow at that."""
    step = int(change.shape[2] > 1)
    for y in range(weight.shape[0]):
        for x in range(weight.shape[1]):
            for channel in range(channels if weight[y, x] else 0):
                values[y, x, channel] += change[y, x, np.uint64(channel * step)] * weight[y, x]


def _mean(values: Array, step: float) -> Array:
    """Over the channels, in levels, as float32."""
    count = values.shape[2]
    total = functools.reduce(np.add, (values[..., channel] / step for channel in range(count)))
    return (total / count).clip(-1e6, 1e6).astype(np.float32, copy=False)
