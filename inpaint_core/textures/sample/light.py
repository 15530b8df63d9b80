"""Evening out the light across a photographed sample, so that blocks from its two ends can lie side by side.

Light changes softly and a surface's own colour changes at sharp edges (Land and McCann, 1971), so only soft changes
are divided out. Light is held as logarithms, on a coarse grid.
"""

import math

import cv2
import numpy as np

from ...geometry.warping import resized
from ...pixels.blur import blurred, local_mean
from ...pixels.depth import to_type, working_type
from ...pixels.features import Tones
from ...pixels.grids import dilated
from ...pixels.regions import components
from ...pixels.strips import by_strips
from ...pixels.types import Array
from ...runtime.work import Work
from ...solvers.poisson import Membrane
from .repeats import Lattice
from .sample import Sample, pair
from .scaling import scaled_shape

FLARE = 0.04  # added before logarithms are taken, so that black has one
_GRID = 112  # cells a side
# An edge is sharp if its slope is over this, in log units per cell, and this many times a usual slope.
_SHARP, _OVER_USUAL = 0.008, 3.2
# A trend in colour up to this (log units, root mean square) counts as the light's; from twice as much, as paint.
_CAST = 0.05
# The blur that finds blotches, as a share of the side, at the least and the greatest amount.
_BROADEST, _FINEST = 1 / 3, 1 / 24
# In log units. Correcting more of a blotch's colour would tint the joints in it the opposite way.
_MOST_GAIN, _MOST_CAST = 1.6, 0.3
_GRAIN = 2.0  # pixels: the blur that separates grain from shapes


def evenly_lit(
    sample: Sample,
    lattice: Lattice | None,
    amount: float | None,
    work: Work,
    axes: tuple[bool, bool] = (True, True),
) -> Sample:
    """With an `amount` from 0 to 1, ever smaller blotches go. With none, only a clear trend along `axes` (y, x)."""
    work.report()
    if amount == 0 or not sample.adaptable or min(sample.shape) < 16 or sample.channels > 4:
        return sample
    if amount is None and (sample.is_drawn or sample.ground is not None):
        return sample
    shrink = max(math.sqrt(sample.usable.size) / _GRID, 1)
    shape = pair(np.maximum(scaled_shape(sample.shape, 1 / shrink), 2))
    logs = np.log(np.maximum(resized(sample.reduced(_GRID)[0], shape), 0) + np.float32(FLARE))
    periods = [period / shrink for period in lattice.periods] if lattice else []
    if amount is None:
        # Most samples have no trend, and are spared the search for sharp edges.
        if (change := _trend_correction(logs, logs, periods, axes)).std() > 0.01:
            change = _trend_correction(logs, logs - _reflectance(logs, work.part(0, 0.2)), periods, axes)
        return sample if change.std() <= 0.01 else _corrected(sample, change, None, work)
    sigma, strength = math.sqrt(shape[0] * shape[1]) * _BROADEST * (_FINEST / _BROADEST) ** amount, min(2 * amount, 1)
    change = _levelling(logs - _reflectance(logs, work.part(0, 0.2)), periods, sigma)
    brightness = change.mean(axis=2, keepdims=True)
    change = brightness.clip(-_MOST_GAIN, _MOST_GAIN) + _MOST_CAST * np.tanh((change - brightness) / _MOST_CAST)
    # Grain is levelled too, since the far end of a flattened wall has less of it.
    grain = by_strips(lambda rows: np.abs(_grain(sample, rows)).mean(axis=2), sample.shape, work.part(0.2, 0.5))
    grain = np.log(resized(grain[..., None], shape) + np.float32(0.003)) + strength * brightness
    grain_change = _levelling(grain, periods, sigma).clip(-0.9, 0.5) * strength * amount
    return _corrected(sample, strength * change, grain_change, work.part(0.5, 1))


def relit(color: Array, gain: Array, tones: Tones, added: Array | float = 0.0) -> Array:
    """Pixels with their distance from black multiplied, and a share of white `added`, at their own depth."""
    with np.errstate(over="ignore"):
        values = (color.astype(working_type(color.dtype)) / 2 - tones.black / 2) * gain + tones.black / 2
        return to_type(2 * (values + added * values.dtype.type(tones.white / 2 - tones.black / 2)), color.dtype)


def _corrected(sample: Sample, change: Array, grain_change: Array | None, work: Work) -> Sample:
    def enlarged(logs: Array, rows: slice) -> Array:
        down, across = np.array(logs.shape[:2]) / sample.shape
        matrix = np.array([[across, 0, across / 2 - 0.5], [0, down, (rows.start + 0.5) * down - 0.5]])
        size, flags = (sample.shape[1], rows.stop - rows.start), cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        gains = np.exp(logs).astype(np.float32)
        return np.atleast_3d(cv2.warpAffine(gains, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE))

    def strip(rows: slice) -> Array:
        gain = enlarged(change, rows)
        grain = 0.0 if grain_change is None else _grain(sample, rows) * (enlarged(grain_change, rows) - 1)
        return sample.in_own_colors(relit(sample.color[rows], gain, sample.tones, (grain + FLARE) * gain - FLARE))

    return sample.with_color(by_strips(strip, sample.color.shape, work, sample.color.dtype))


def _grain(sample: Sample, rows: slice) -> Array:
    top = max(rows.start - 8, 0)
    unit = sample.tones.unit(sample.color[top : rows.stop + 8])
    return (unit - blurred(unit, _GRAIN))[rows.start - top : rows.stop - top]


def _reflectance(logs: Array, work: Work) -> Array:
    """The surface's own colour, by Retinex: the sharp edges of `logs` are integrated, and all else is flat."""
    # Brightness and tint are taken apart, since a surface's grain is mostly in brightness.
    brightness = logs.mean(axis=2, keepdims=True)
    plain = np.dstack([brightness, logs - brightness])
    for _ in range(4):
        plain = np.dstack([cv2.medianBlur(plane, 5) for plane in cv2.split(plain)])
    slopes = [np.diff(plain, axis=axis, append=plain.take([-1], axis)) for axis in (1, 0)]
    # A soft change is as steep under a wide blur as under a narrow one.
    steepness = np.hypot(*(pattern_mean(each, [], 1) - pattern_mean(each, [], 4) for each in slopes))
    sharp = (steepness > np.maximum(_SHARP, _OVER_USUAL * np.median(steepness, axis=(0, 1)))).any(axis=2)
    labels, stats = components(sharp)
    sharp = dilated(sharp & (stats[:, 2:4].max(axis=1) > _GRID / 8)[labels], 2)
    # The light's own slope goes on under an edge.
    steps = ((each - local_mean(each, ~sharp, 6)) * sharp[..., None] for each in slopes)
    across, down = (each[..., :1] + each[..., 1:] for each in steps)
    forces = -np.diff(across, axis=1, prepend=np.float32(0)) - np.diff(down, axis=0, prepend=np.float32(0))
    ties = np.ones((2, *sharp.shape), np.float32)
    ties[0, :, -1] = ties[1, -1] = 0
    membrane = Membrane(ties[0], ties[1], np.full(sharp.shape, 1e-5, np.float32))
    reflectance = membrane.solve(forces.transpose(2, 0, 1), 6, work.alone()).transpose(1, 2, 0).copy()
    # Ridges with one sharp side add up to a false slope. A true result leaves the picture more even when taken out.
    before, after = (pattern_mean(each, [], 10).std(axis=(0, 1)).mean() + 1e-4 for each in (logs, logs - reflectance))
    return reflectance * np.clip((1.45 - after / before) / 0.3, 0, 1)


def _levelling(logs: Array, periods: list[float], sigma: float) -> Array:
    """The change that gives each neighbourhood the mean of the whole."""
    change = np.zeros_like(logs)
    # A blur lags behind a slope at the borders, and behind a blotch's peak. Repeating it catches up.
    for _ in range(3):
        change += logs.mean(axis=(0, 1)) - pattern_mean(logs + change, periods, sigma)
    return change


def pattern_mean(values: Array, periods: list[float], sigma: float) -> Array:
    """A blur that averages over whole periods first, so that a regular pattern is not taken for light."""
    for axis, period in enumerate(periods):
        length, box = values.shape[axis], round(period)
        if 1 < box <= length / 2.5:
            means = cv2.blur(values, (box, 1) if axis else (1, box), anchor=(0, 0)).reshape(values.shape)
            values = np.take(means, np.clip(np.arange(length) - box // 2, 0, length - box), axis)
    return cv2.GaussianBlur(values, (0, 0), sigma, borderType=cv2.BORDER_REFLECT).reshape(values.shape)


def _trend_correction(logs: Array, soft: Array, periods: list[float], axes: tuple[bool, bool]) -> Array:
    """The opposite of a cubic that is fitted to the `soft` changes; weaker, the less of `logs` it explains."""
    logs, soft = (pattern_mean(each, periods, _GRID / 20) for each in (logs, soft))
    # The fewer tiles a sample has, the more of their random tones a cubic explains.
    by_chance = min(0.4 * np.prod([math.hypot(1, 6 * period / _GRID) for period in periods]), 0.7)
    ys, xs = np.mgrid[-1 : 1 : len(logs) * 1j, -1 : 1 : logs.shape[1] * 1j].reshape(2, -1)
    terms = np.stack([ys**i * xs**j for i in range(4) for j in range(4 - i)], axis=1)
    trend = (terms @ np.linalg.lstsq(terms, soft.reshape(len(terms), -1), rcond=1e-3)[0]).reshape(logs.shape)
    explained = 1 - (logs - trend).mean(axis=2).var() / (logs.mean(axis=2).var() + 1e-5)
    change = trend.mean(axis=tuple(axis for axis in (0, 1) if axes[axis]), keepdims=True) - trend
    brightness = change.mean(axis=2, keepdims=True)
    tint = (change - brightness).std(axis=(0, 1)).max() / _CAST
    trust = np.clip((explained - by_chance) / 0.25, 0, 1) * np.clip(4 - tint, 0, 1)
    return (trust * (brightness + (change - brightness) * np.clip(2 - tint, 0, 1))).clip(-1, 1)
