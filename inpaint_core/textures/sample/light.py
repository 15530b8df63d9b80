"""Evening out the light across a photographed sample, so that blocks from its two ends can lie side by side."""

import math

import cv2
import numpy as np

from ...pixels.depth import to_type, working_type
from ...pixels.features import Tones
from ...pixels.strips import by_strips
from ...pixels.types import Array
from ...runtime.work import Work
from .sample import Sample

_GRID = 48
_DEGREE = 3
# Added before logarithms are taken, so that black has one.
_FLARE = 0.04
# A colour trend up to this (in log units, root mean square) is the lamp's. From twice as much it is the subject's,
# and from four times as much, so is the trend in brightness.
_CAST = 0.05
# Blotches are found on about this many cells a side. The blur that finds them is between these shares of the side.
_BLOTCH_GRID = 160
_FINE = 2.0
_BROADEST, _FINEST = 1 / 3, 1 / 24
# In log units. Correcting more of a blotch's colour would tint the joints in it the opposite way.
_MOST_GAIN, _MOST_CAST = 1.6, 0.3


def evenly_lit(
    sample: Sample,
    periods: tuple[float, float],
    amount: float | None,
    work: Work,
    axes: tuple[bool, bool] = (True, True),
) -> Sample:
    """The sample with its light evened out, by an `amount` from 0 to 1.

    With no amount, only a clear trend along `axes` (y, x) goes.
    """
    work.report()
    if amount == 0 or not sample.adaptable or min(sample.shape) < 16 or sample.channels > 4:
        return sample
    if amount is not None:
        return sample.with_color(_without_blotches(sample, periods, amount, work))
    gain = _gain(sample, periods, axes) if any(axes) else None
    if gain is None:
        return sample
    factors = cv2.resize(gain, sample.shape[::-1]).reshape(sample.unit.shape)
    color = sample.maps[0][..., : sample.channels]
    return sample.with_color(
        by_strips(lambda rows: relit(color[rows], factors[rows], sample.tones), color.shape, work, color.dtype.type)
    )


def relit(color: Array, gain: Array, tones: Tones) -> Array:
    """Pixels with their distance from black multiplied, at their own depth."""
    with np.errstate(over="ignore"):
        values = (color.astype(working_type(color.dtype)) / 2 - tones.black / 2) * gain + tones.black / 2
        return to_type(2 * values, color.dtype)


def _without_blotches(sample: Sample, periods: tuple[float, float], amount: float, work: Work) -> Array:
    """Each neighbourhood gets the whole sample's mean colour and contrast. More `amount` takes smaller ones."""
    shrink = max(math.sqrt(sample.usable.size) / _BLOTCH_GRID, 1)
    size = [max(round(length / shrink), 1) for length in sample.shape[::-1]]
    sigma = math.sqrt(size[0] * size[1]) * _BROADEST * (_FINEST / _BROADEST) ** amount
    strength = min(2 * amount, 1)

    def small(values: Array) -> Array:
        return cv2.resize(values, size, interpolation=cv2.INTER_AREA).reshape(size[1], size[0], -1)

    def large(values: Array) -> Array:
        return cv2.resize(values, sample.shape[::-1]).reshape(*sample.shape, -1)

    def gain_for(values: Array) -> Array:
        gain, level = np.ones_like(values), values.mean(axis=(0, 1))
        # A blur lags behind a slope at the borders, and behind a blotch's peak. Repeating it catches up.
        for _ in range(3):
            gain *= level / _local_mean(values * gain, [period / shrink for period in periods], sigma)
        return gain

    unit = np.maximum(sample.unit, 0) + np.float32(_FLARE)
    logs = np.log(gain_for(small(unit)))
    brightness = logs.mean(axis=2, keepdims=True)
    gain = large(
        np.exp(
            strength
            * (brightness.clip(-_MOST_GAIN, _MOST_GAIN) + _MOST_CAST * np.tanh((logs - brightness) / _MOST_CAST))
        )
    )
    work.report(0.4)
    unit *= gain
    mean = large(_local_mean(small(unit), [period / shrink for period in periods], sigma))
    soft = cv2.GaussianBlur(unit, (0, 0), _FINE).reshape(unit.shape)
    # Fine grain has its own gain, since the far end of a flattened wall has less of it.
    for detail in (unit - soft, soft - mean):
        contrast = small(np.abs(detail).mean(axis=2)) + np.float32(0.003)
        unit += detail * (large(np.clip(gain_for(contrast), 0.4, 1.6) ** (strength * amount)) - 1)
        work.report(0.7)
    color, tones = sample.maps[0][..., : sample.channels], sample.tones
    change = (np.maximum(unit - np.float32(_FLARE), np.minimum(sample.unit, 0)) - sample.unit) * (sample.unit >= 0)
    with np.errstate(over="ignore"):
        return to_type(color + change.astype(working_type(color.dtype)) * (tones.white - tones.black), color.dtype)


def _local_mean(values: Array, periods: list[float], sigma: float) -> Array:
    """Over whole periods first, so that a regular pattern is not taken for light."""
    for axis, period in enumerate(periods):
        length, box = values.shape[axis], round(period)
        if 1 < box <= length / 3:
            means = cv2.blur(values, (box, 1) if axis else (1, box), anchor=(0, 0)).reshape(values.shape)
            values = np.take(means, np.clip(np.arange(length) - box // 2, 0, length - box), axis)
    return cv2.GaussianBlur(values, (0, 0), sigma, borderType=cv2.BORDER_REFLECT).reshape(values.shape)


def _gain(sample: Sample, periods: tuple[float, float], axes: tuple[bool, bool]) -> Array | None:
    """(_GRID, _GRID, C) factors, from a polynomial that is trusted as far as it explains the sample's blurred self."""
    # A box of one period takes a regular pattern out altogether.
    box = [max(round(period * _GRID / side), 1) for period, side in zip(periods, sample.shape, strict=True)]
    blurred = _coarse(sample.unit, box).reshape(_GRID**2, -1)
    inside = np.zeros((_GRID, _GRID), bool)
    inside[box[0] // 2 : _GRID - box[0] // 2, box[1] // 2 : _GRID - box[1] // 2] = True
    seen = (inside & (_coarse(sample.usable.astype(np.float32), box) > 0.5)).reshape(-1)
    if seen.sum() < 100:
        return None
    ys, xs = np.mgrid[-1 : 1 : _GRID * 1j, -1 : 1 : _GRID * 1j].reshape(2, -1)
    degree = _DEGREE if seen.mean() > 0.6 else 2
    terms = np.stack([ys**i * xs**j for i in range(degree + 1) for j in range(degree + 1 - i)], axis=1)
    logs = np.log(np.maximum(blurred[seen], 0) + _FLARE)
    trend = terms @ np.linalg.lstsq(terms[seen], logs, rcond=1e-3)[0]
    explained = trend[seen].mean(axis=1).var() / (logs.mean(axis=1).var() + 1e-5)
    trust = np.clip((explained - 0.4) / 0.25, 0, 1)

    grid = np.exp(np.clip(trend, logs.min(axis=0) - 0.2, logs.max(axis=0) + 0.2)).reshape(_GRID, _GRID, -1)
    grid = np.maximum(grid - _FLARE, _FLARE)
    level = grid.mean(axis=tuple(axis for axis in (0, 1) if axes[axis]), keepdims=True)
    change = np.log(level / grid)
    brightness = np.log(level.mean(axis=2, keepdims=True) / grid.mean(axis=2, keepdims=True))
    cast = change - brightness
    tint = cast.std(axis=(0, 1)).max() / _CAST
    change = trust * np.clip(4 - tint, 0, 1) * (brightness + cast * np.clip(2 - tint, 0, 1))
    return np.exp(np.clip(change, -1, 1)).astype(np.float32) if change.std() > 0.01 else None


def _coarse(pixels: Array, box: list[int]) -> Array:
    small = cv2.resize(pixels, (_GRID, _GRID), interpolation=cv2.INTER_AREA)
    return cv2.GaussianBlur(cv2.blur(small, box[::-1]), (0, 0), _GRID / 20, borderType=cv2.BORDER_REFLECT)
