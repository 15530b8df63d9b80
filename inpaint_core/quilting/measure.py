"""What a sample says about itself: whether it repeats, how large its features are, and so how large a block."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.types import Array
from .sample import Sample, Size

# The correlation with itself, one period on, above which a sample counts as regular.
_REGULAR = 0.6
_LARGEST_BLOCK = 512


@dataclass(frozen=True)
class Structure:
    """Along y, then x, in pixels."""

    periods: tuple[float, float]  # 0 where it does not repeat
    grains: tuple[float, float]  # the distance at which pixels stop being alike

    @classmethod
    def of(cls, sample: Sample) -> Structure:
        down = _correlation(sample.unit.transpose(1, 0, 2), sample.usable.T)
        across = _correlation(sample.unit, sample.usable)
        return cls((_period(down), _period(across)), (_grain(down), _grain(across)))

    def block(self, shape: Size) -> tuple[Size, float]:
        """A block's size for a sample of this shape, and the share of it that should overlap its neighbour."""
        typical = np.sqrt(shape[0] * shape[1])
        wanted = min(np.clip(7 * np.sqrt(np.prod(self.grains)), 0.27 * typical, 0.45 * typical), _LARGEST_BLOCK)
        sides, overlap = [], 1 / 3
        for length, period in zip(shape, self.periods, strict=True):
            side = min(max(wanted, 16), length / 2)
            if period:
                # An overlap should see a whole period, and the sample must still offer a block in every phase.
                side = min(max(side, 2 * period), max(length - 1.2 * period, length / 3))
                overlap = max(overlap, min(period / side, 0.5))
            sides.append(max(int(side), 1))
        return (sides[0], sides[1]), overlap


def _correlation(unit: Array, usable: Array) -> Array:
    """Of the rows with themselves, for each lag up to two thirds of their length."""
    height, width = usable.shape
    rows = np.unique(np.linspace(0, height - 1, 128).astype(int))
    weight = usable[rows].astype(np.float32)
    lines = unit[rows]
    # The channel that varies most, since a pattern may lie in hue alone.
    channels = [lines[..., channel] for channel in range(lines.shape[2])]
    values = np.ascontiguousarray(max(channels, key=lambda channel: float(channel.var())))
    values = (values - cv2.blur(values, (width // 2 | 1, 1), borderType=cv2.BORDER_REFLECT)) * weight
    size, lags = cv2.getOptimalDFTSize(2 * width), 2 * width // 3 + 1
    spectra = [np.fft.rfft(plane, size) for plane in (values, values**2, weight)]
    product = np.fft.irfft((np.abs(spectra[0]) ** 2).sum(axis=0), size)[:lags]
    energy = np.fft.irfft((spectra[1] * spectra[2].conj()).real.sum(axis=0), size)[:lags]
    return np.where(energy > 0.05 * energy[0] + 1e-6, product / np.maximum(energy, 1e-6), 0)


def _grain(correlation: Array) -> float:
    return float(np.argmax(np.append(correlation, 0) < 0.2))


def _period(correlation: Array) -> float:
    inner = correlation[1:-1]
    dipped = inner - np.minimum.accumulate(inner) > 0.4
    peaks = 1 + np.flatnonzero((inner > correlation[:-2]) & (inner >= correlation[2:]) & dipped)
    if not peaks.size or correlation[peaks].max() < _REGULAR:
        return 0.0
    strong = peaks[correlation[peaks] > 0.9 * correlation[peaks].max()]
    # Each further multiple gives the period more exactly.
    period = float(strong[0])
    for peak in strong:
        before, at, after = correlation[peak - 1 : peak + 2]
        lag, count = peak + 0.5 * (before - after) / (before - 2 * at + after), max(round(peak / period), 1)
        if abs(lag - count * period) < 0.25 * period:
            period = float(lag / count)
    return period
