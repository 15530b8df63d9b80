"""Lattices: the shifts under which a picture repeats, from its masked autocorrelation (Padfield, 2012)."""

from typing import NamedTuple

import cv2
import numpy as np

from ..pixels.types import Array

_NOISE = 4.0  # squared levels; it keeps a faint pattern from counting
_LEAST_OVERLAP = 0.15  # of the known pixels, for a shift to count in full
_ON_THE_WAY = np.linspace(0, 1, 12)[:, None]


class Repeat(NamedTuple):
    shift: Array  # x, y, to a fraction of a pixel
    likeness: float  # the autocorrelation there, up to 1
    prominence: float  # over its lowest on the way there: 2 for a sine, and 0 for noise or along a line


def find_repeats(grey: Array, known: Array, longest: int, least: float, most: int) -> list[Repeat]:
    """The best peaks of the autocorrelation that exceed `least`. Of a shift and its opposite, only one is listed."""
    return peaks_of(autocorrelation(grey, known, longest + 1), least, most)


def peaks_of(surface: Array, least: float, most: int) -> list[Repeat]:
    """As `find_repeats`, from the autocorrelation."""
    longest = len(surface) // 2 - 1
    is_peak = (surface == cv2.dilate(surface, np.ones((3, 3), np.uint8))) & (surface > least)
    is_peak[: longest + 1] = is_peak[longest + 1, : longest + 2] = is_peak[-1] = is_peak[:, 0] = is_peak[:, -1] = False
    if not len(peaks := np.flatnonzero(is_peak)):
        return []
    ys, xs = np.divmod(peaks[np.argsort(-surface.take(peaks), kind="stable")[:most]], len(surface))
    likeness, shifts = surface[ys, xs], np.column_stack([xs, ys]) - longest - 1
    way = np.rint(shifts[:, None] * _ON_THE_WAY).astype(int) + longest + 1
    prominence = likeness - surface[way[..., 1], way[..., 0]].min(axis=1)
    across = peak_offset(surface[ys, xs - 1], likeness, surface[ys, xs + 1])
    down = peak_offset(surface[ys - 1, xs], likeness, surface[ys + 1, xs])
    return list(map(Repeat, shifts + np.column_stack([across, down]), likeness.tolist(), prominence.tolist()))


def autocorrelation(grey: Array, known: Array, longest: int) -> Array:
    """From -1 to 1, for each shift up to `longest`, with no shift in the middle. `grey` is in levels, of 255.

    Changes slower than the longest shift are taken out first, since they are light and not pattern.
    """
    weight, side = known.astype(np.float32), (longest | 1,) * 2
    detail = (grey - cv2.blur(grey * weight, side) / (cv2.blur(weight, side) + 1e-6)) * weight
    below, right = (cv2.getOptimalDFTSize(max(length, longest + 1) + longest) - length for length in grey.shape)
    of_detail, of_energy, of_weight = (
        cv2.dft(cv2.copyMakeBorder(each, 0, below, 0, right, cv2.BORDER_CONSTANT), nonzeroRows=len(grey))
        for each in (detail, detail * detail + _NOISE * weight, weight)
    )

    def correlated(spectrum: Array) -> Array:
        """For the shifts that do not go up. Their opposites have the same sums."""
        sums = cv2.idft(spectrum, flags=cv2.DFT_REAL_OUTPUT | cv2.DFT_SCALE, nonzeroRows=longest + 1)[: longest + 1]
        return np.concatenate([sums[:, -longest:], sums[:, : longest + 1]], axis=1)

    one_way, other_way = (
        cv2.mulSpectrums(*pair, 0, conjB=True) for pair in ((of_energy, of_weight), (of_weight, of_energy))
    )
    energy, products = (
        correlated(one_way + other_way) / 2,
        correlated(cv2.mulSpectrums(of_detail, of_detail, 0, conjB=True)),
    )
    half = products / np.maximum(energy, _LEAST_OVERLAP * energy[0, longest] + 1)
    return np.concatenate([half[:0:-1, ::-1], half])


def peak_offset(before: Array, at: Array, after: Array) -> Array:
    """How far from the middle one of three samples their parabola peaks."""
    return ((after - before) / np.maximum(2 * (2 * at - before - after), 1e-6)).clip(-1, 1)
