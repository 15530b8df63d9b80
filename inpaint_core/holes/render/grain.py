"""Give a fill the fine detail of its surroundings."""

import cv2
import numpy as np

from ...geometry.transforms import grid_of
from ...pixels.types import Array
from ...region import Box
from ...runtime.kernels import kernel
from ...runtime.work import Work
from ..source_map import SourceMap, sample
from ..surroundings.levels import Levels

_HALO = 22.0  # levels
_NEAR_EDGES = np.square(_HALO / np.maximum(np.arange(256, dtype=np.float32), _HALO))
_EDGE = 2.0, 4.0  # from so many times the slope of the noise on, a pixel is partly and wholly on an edge
_AROUND, _CURVATURE = grid_of(Box(-1, -1, 2, 2)).reshape(-1, 2), np.outer((1, -2, 1), (1, -2, 1)).ravel()
_SLOPE_PER_CURVATURE = 0.46  # their medians, in white noise
_PROBES = 400


def sampled_with_grain(source: Array, source_map: SourceMap, levels: Levels, real: type) -> Array:
    """Resampled, apart from where there is only noise. That would be averaged, while whole pixels make edges ragged."""
    points, box = source_map.sources, source_map.source_box
    whole = _whole_pixels(points, source_map.pieces, box.width, box.height)
    copied: Array = sample(source, whole, True, 0).astype(real, order="C")
    resampled: Array = sample(source, points, False, levels.black).astype(real, order="C")
    noise = _slope_of_noise(source, whole, source_map.filled, levels)
    partly, wholly = ((factor * noise) ** 2 for factor in _EDGE)
    _mix_at_edges(copied, resampled, _squared_slopes(lightness(copied, levels)), partly, wholly + 1e-6)
    return copied


def _slope_of_noise(source: Array, whole: Array, filled: Array, levels: Levels) -> float:
    """Where the pieces come from. Lines hardly pass Immerkær's filter (1996), however dense they are."""
    if not len(cells := np.flatnonzero(filled)):
        return 0
    points = whole.reshape(-1, 1, 2)[cells[:: len(cells) // _PROBES + 1]] + _AROUND
    squares = sample(source, points.clip(0, np.array(source.shape[1::-1], np.float32) - 1), True, 0)
    curvatures = np.sort(np.abs(lightness(squares.astype(np.float64), levels) @ _CURVATURE))
    return _SLOPE_PER_CURVATURE * float(curvatures[len(curvatures) // 2])


def _squared_slopes(light: Array) -> Array:
    slopes = np.zeros_like(light)
    slopes[:-1, :-1] = np.square(light[1:, :-1] - light[:-1, :-1]) + np.square(light[:-1, 1:] - light[:-1, :-1])
    return cv2.blur(slopes, (3, 3))


@kernel
def _mix_at_edges(copied: Array, resampled: Array, slopes: Array, partly: float, wholly: float) -> None:
    for y in range(slopes.shape[0]):
        for x in range(slopes.shape[1]):
            share = min(np.float32((slopes[y, x] - partly) / (wholly - partly)), np.float32(1))
            for channel in range(copied.shape[2] if share > 0 else 0):
                copied[y, x, channel] += share * (resampled[y, x, channel] - copied[y, x, channel])


@kernel
def _whole_pixels(points: Array, pieces: Array, width: int, height: int) -> Array:
    """The nearest. A magnified piece would show some twice in a row, which is smoother than noise: one steps aside."""
    flat, labels, stride = points.reshape(-1), pieces.reshape(-1), np.uint64(2 * pieces.shape[1])
    nearest, whole, one, two = np.empty_like(flat), np.empty_like(flat), np.uint64(1), np.uint64(2)
    for i in range(len(flat)):
        whole[i] = nearest[i] = np.rint(flat[i])
    for pixel in range(np.uint64(pieces.shape[1]), np.uint64(len(labels))):
        x, y = two * pixel, two * pixel + one
        u, v = nearest[x], nearest[y]
        # Only a source between pixels is sure to have usable neighbours.
        may_step = (labels[pixel] >= 0) & ((u != flat[x]) | (v != flat[y]))
        whole[x] = u + (may_step & (u == nearest[x - stride]) & (v == nearest[y - stride]) & (u < width - 1))
        whole[y] = v + (may_step & (u == nearest[x - two]) & (v == nearest[y - two]) & (v < height - 1))
    return whole.reshape(points.shape)


def regrained(values: Array, present: Array, source_map: SourceMap, levels: Levels, work: Work) -> Array:
    """(H, W), in levels: the change that scales the lightness's fine and coarser detail by the source map's gains."""
    assert source_map.gain is not None
    weight, gains, has_gaps = present.astype(np.float32), source_map.gain - 1, not present.all()
    sides = [(2 * max(round(reach * source_map.cell), 1) + 1,) * 2 for reach in (0.44, 1.5)]
    light = lightness(values, levels) * weight

    def softened(side: tuple[int, int]) -> Array:
        blurred = cv2.blur(cv2.blur(light, side), side)
        return blurred / (cv2.blur(cv2.blur(weight, side), side) + 1e-6) * weight if has_gaps else blurred

    def change(band: int) -> Array:
        detail = scales[band] - scales[band + 1]
        # Less near a strong edge, which would get a halo.
        strongest = cv2.dilate(cv2.convertScaleAbs(detail), np.ones(sides[band], np.uint8), iterations=2)
        return cv2.resize(gains[..., band], present.shape[::-1]) * detail * cv2.LUT(strongest, _NEAR_EDGES)

    scales = [light, *work.map(softened, sides)]
    return np.add(*work.map(change, range(2)))


def lightness(values: Array, levels: Levels) -> Array:
    """(H, W) float32: the mean of the colours, in levels."""
    colors = values.shape[2] - levels.has_alpha
    weights = np.array([1 / colors] * colors + [0] * levels.has_alpha, values.dtype)
    light = (values.reshape(-1, len(weights)) @ weights - levels.black) / levels.step
    return light.clip(-1e6, 1e6).astype(np.float32, copy=False).reshape(values.shape[:2])
