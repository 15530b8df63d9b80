"""Evening out the light across a photographed sample, so that blocks from its two ends can lie side by side."""

from dataclasses import replace

import cv2
import numpy as np

from ..pixels.depth import to_type, working_type
from ..pixels.features import Tones
from ..pixels.types import Array
from ..runtime.work import Work
from .sample import Sample, strips

_GRID = 48
_DEGREE = 3
# Added before logarithms are taken, so that black has one.
_FLARE = 0.04
# A colour trend up to this (in log units, root mean square) is the lamp's. From twice as much it is the subject's,
# and from four times as much, so is the trend in brightness.
_CAST = 0.05


def evenly_lit(
    sample: Sample, periods: tuple[float, float], work: Work, axes: tuple[bool, bool] = (True, True)
) -> Sample:
    """The sample without its trend in brightness along `axes` (y, x); itself if it has none to speak of."""
    work.report()
    if not sample.adaptable or min(sample.shape) < 16 or sample.channels > 4:
        return sample
    gain = _gain(sample, periods, axes)
    if gain is None:
        return sample
    lead, unit = sample.maps[0].copy(), np.empty_like(sample.unit)
    color, factors = lead[..., : sample.channels], cv2.resize(gain, sample.shape[::-1]).reshape(unit.shape)

    def relight(rows: slice) -> None:
        color[rows] = relit(color[rows], factors[rows], sample.tones)
        unit[rows] = sample.tones.unit(color[rows])

    work.map(relight, strips(len(unit)))
    return replace(sample, maps=(lead, *sample.maps[1:]), unit=unit)


def relit(color: Array, gain: Array, tones: Tones) -> Array:
    """Pixels with their distance from black multiplied, at their own depth."""
    with np.errstate(over="ignore"):
        values = (color.astype(working_type(color.dtype)) / 2 - tones.black / 2) * gain + tones.black / 2
        return to_type(2 * values, color.dtype)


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
