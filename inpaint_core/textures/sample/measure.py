"""What a sample says about itself: whether it repeats, how large its features are, and so how large a block."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ...pixels.blur import blurred
from ...pixels.features import luminance
from ...pixels.types import Array, Size
from ...runtime.work import Work
from .figures import Figures
from .sample import Sample

# The correlation with itself, one period on, above which a sample counts as regular.
_REGULAR = 0.45
# Faint courses are sought in this many bands, and believed if there are this many of them.
_BANDS, _LEAST_COURSES = 6, 5
_IN_STEP = 0.53  # their correlation with each of the next three
_LARGEST_BLOCK = 512
# The share of a bold sample's side that a block takes, so that it holds whole shapes.
_BOLD_BLOCK = 0.66
# Joints are as bold as this at least, however grainy the stones between.
_JOINT_BOLDNESS = 0.6


@dataclass(frozen=True)
class Structure:
    """Along y, then x, in pixels."""

    periods: tuple[float, float]  # 0 where it does not repeat
    grains: tuple[float, float]  # the distance at which pixels stop being alike
    boldness: float  # 0 for detail everywhere, which hides seams, to 1 for outlines on plain ground, which show them
    figures: Figures | None

    @classmethod
    def of(cls, sample: Sample, work: Work) -> Structure:
        figures, measured = work.both(lambda: Figures.of(sample.unit), lambda: _measured(sample.unit, sample.usable))
        periods, grains = measured
        if all(periods):
            return cls(periods, grains, 0.0, None)
        if figures and not figures.joints and any(periods):
            figures = None  # items in rows must not be scattered
        boldness = max(_boldness(sample), _JOINT_BOLDNESS * bool(figures and figures.joints))
        return cls(periods, grains, boldness, figures)

    def block(self, shape: Size) -> tuple[Size, float]:
        """A block's size for a sample of this shape, and the share of it that should overlap its neighbour."""
        typical = np.sqrt(shape[0] * shape[1])
        wanted = np.clip(7 * np.sqrt(np.prod(self.grains)), 0.31 * typical, 0.42 * typical)
        wanted = min(wanted + self.boldness * (_BOLD_BLOCK * typical - wanted), _LARGEST_BLOCK)
        sides, overlap = [], (2 + self.boldness) / 6
        for length, period in zip(shape, self.periods, strict=True):
            side = min(max(wanted, 16), length * max(0.5, self.boldness * _BOLD_BLOCK))
            if period:
                # An overlap should see a whole period, and the sample must still offer a block in every phase.
                side = min(
                    max(side, 2 * period),
                    max(length - 1.1 * period, min(period, length - round(period) + 1), length / 3),
                )
                overlap = max(overlap, min(period / side, 0.5))
            sides.append(max(int(side), 1))
        return (sides[0], sides[1]), overlap


def periods_of(unit: Array, usable: Array) -> tuple[float, float]:
    return _measured(unit, usable)[0]


def _measured(unit: Array, usable: Array) -> tuple[tuple[float, float], tuple[float, float]]:
    down, across = _along(unit.transpose(1, 0, 2), usable.T), _along(unit, usable)
    return (down[0], across[0]), (down[1], across[1])


def _along(unit: Array, usable: Array) -> tuple[float, float]:
    """The period and the grain along the rows."""
    height, width = usable.shape
    rows = np.unique(np.linspace(0, height - 1, 128).astype(int))
    weight = usable[rows].astype(np.float64)
    # The channel that varies most, since a pattern may lie in hue alone.
    values = max(unit[rows].transpose(2, 0, 1), key=lambda channel: float(channel.var())).astype(np.float64, order="C")
    correlation, difference = _self_likeness(values, weight)
    period = _period(correlation, difference)
    if not period and min(height, width) >= 64:
        # Courses of many-coloured bricks repeat only in their joints, which add up along a course.
        lines = cv2.resize(values, (width, _BANDS), interpolation=cv2.INTER_AREA)
        lines = np.abs(
            cv2.Sobel(cv2.GaussianBlur(lines, (0, 0), sigmaX=width / 400 + 0.5, sigmaY=0.1), -1, 1, 0, ksize=1)
        )
        lines = cv2.GaussianBlur(lines, (0, 0), sigmaX=width / 200 + 0.5, sigmaY=0.1)
        likeness = _self_likeness(lines, cv2.resize(weight, (width, _BANDS), interpolation=cv2.INTER_AREA))
        period = _period(*likeness)
        if period >= width / _LEAST_COURSES or min(likeness[0][round(k * period)] for k in (1, 2, 3)) < _IN_STEP:
            period = 0.0
    return period, _grain(correlation)


def _self_likeness(values: Array, weight: Array) -> tuple[Array, Array]:
    """The rows' correlation with themselves and their mean squared difference, at lags up to 2/3 of their length."""
    width = values.shape[1]
    size, lags = cv2.getOptimalDFTSize(2 * width), 2 * width // 3 + 1

    def summed(one: Array, other: Array) -> Array:
        """The products of pixels one lag apart, in either order, from their spectra."""
        return np.fft.irfft((one * other.conj()).real.sum(axis=0), size)[:lags]

    fine = values - cv2.blur(values, (width // 2 | 1, 1), borderType=cv2.BORDER_REFLECT)
    seen, detail, detail_squares, plain, squares = (
        np.fft.rfft(part * weight, size) for part in (1, fine, fine**2, values, values**2)
    )
    energy = summed(detail_squares, seen)
    correlation = np.where(energy > 0.05 * energy[0] + 1e-6, summed(detail, detail) / np.maximum(energy, 1e-6), 0)
    return correlation, (summed(squares, seen) - summed(plain, plain)) / np.maximum(summed(seen, seen), 1)


def _boldness(sample: Sample) -> float:
    """From how evenly the gradient is spread: the ratio below is 0.79 for noise, and 0.3 for a brick wall."""
    shrink = max(max(sample.shape) / 256, 1)
    size = [max(round(length / shrink), 1) for length in sample.shape[::-1]]
    small = cv2.resize(luminance(sample.unit), size, interpolation=cv2.INTER_AREA)
    smooth = cv2.GaussianBlur(small, (0, 0), 1)
    seen = cv2.resize(sample.usable.view(np.uint8), size, interpolation=cv2.INTER_NEAREST) > 0
    slopes = np.hypot(cv2.Sobel(smooth, -1, 1, 0), cv2.Sobel(smooth, -1, 0, 1)) + 1e-3
    slopes = (slopes / blurred(slopes, 20))[seen | ~seen.any()]
    # One striking item does not make a sample bold.
    slopes = np.minimum(slopes, np.quantile(slopes, 0.96))
    return float(np.clip((0.6 - slopes.mean() ** 2 / np.mean(slopes**2)) / 0.15, 0, 1))


def _grain(correlation: Array) -> float:
    return float(np.argmax(np.append(correlation, 0) < 0.2))


def _period(correlation: Array, difference: Array) -> float:
    inner = correlation[1:-1]
    dipped = inner - np.minimum.accumulate(inner) > 0.4
    peaks = 1 + np.flatnonzero((inner > correlation[:-2]) & (inner >= correlation[2:]) & dipped)
    if not peaks.size or correlation[peaks].max() < _REGULAR:
        return 0.0
    strong = peaks[correlation[peaks] > 0.8 * correlation[peaks].max()]
    # Each further multiple gives the period more exactly.
    period = float(strong[0])
    for peak in strong:
        before, at, after = difference[peak - 1 : peak + 2]
        lag = peak + np.clip(0.5 * (before - after) / max(before - 2 * at + after, 1e-12), -1, 1)
        count = max(round(peak / period), 1)
        if abs(lag - count * period) < 0.25 * period:
            period = float(lag / count)
    return period
