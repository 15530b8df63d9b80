"""Holding blocks in step with a lattice on the canvas."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...pixels.types import Array, Size
from ...runtime.kernels import kernel
from ..sample.repeats import Lattice
from ..sample.sample import Sample
from .grid import Wraps

_MOST_BEND = 0.04  # the strain by which a lattice may be distorted to make it wrap
_MOST_BINS = 256  # along each side of a lattice's cell


class Phase(NamedTuple):
    """With all zeros, every block is in step."""

    of_sample: Array = np.zeros((2, 2))  # from y, x to periods along each shift of the lattice
    of_canvas: Array = np.zeros((2, 3))  # likewise from y, x, 1
    to_pixels: Array = np.zeros((2, 2))  # from periods to y, x
    slack: float = 1.0  # pixels by which a block may be out of step


def phase_for(sample: Sample, lattice: Lattice | None, shape: Size, wraps: Wraps) -> Phase:
    """The sample's lattice from the canvas's corner on, bent a little so that it wraps; none if that takes more."""
    if lattice is None or sample.parts:
        return Phase()
    to_pixels = np.pad(lattice.basis.T, ((0, 0), (0, 2 - len(lattice.basis))))
    of_sample = np.linalg.pinv(to_pixels)
    of_canvas = np.where(wraps, np.rint(of_sample * shape) / shape, of_sample)
    if (bend := np.abs(to_pixels @ (of_canvas - of_sample)).max().round(6)) > _MOST_BEND:
        return Phase()
    slack = 0.6 if sample.is_drawn and not bend else float(lattice.slack)
    return Phase(of_sample.copy(), np.pad(of_canvas, ((0, 0), (0, 1))), to_pixels.copy(), slack)


def lined_up(phase: Phase, own: Array, usable: Array, theirs: Array, rim: Array) -> Phase:
    """The lattice, shifted into step with a photo's `rim`.

    The features of the sample and of the photo are each summed into one cell of the lattice, and cross-correlated.
    """
    if not phase.to_pixels.any():
        return phase
    bins = (3 * np.linalg.norm(phase.to_pixels, axis=0)).clip(1, _MOST_BINS).round().astype(int)

    def folded(values: Array, where: Array) -> Array:
        points = np.argwhere(where)
        at = np.ravel_multi_index(tuple(np.rint(points @ phase.of_sample.T * bins).astype(int).T), bins, "wrap")
        shown = values[where][:, :3].astype(np.float32)
        return np.fft.fft2([np.bincount(at, each - each.mean(), bins.prod()).reshape(bins) for each in shown.T])

    likeness = np.fft.ifft2((folded(own, usable) * folded(theirs, rim).conj()).sum(axis=0)).real
    shift = np.unravel_index(likeness.argmax(), bins) / bins
    return phase._replace(of_canvas=np.column_stack([phase.of_sample, shift]), slack=1.3 * phase.slack)


@kernel
def out_of_step(phase: Phase, y: float, x: float, down: int, across: int) -> tuple[float, float]:
    """By how many rows and columns the canvas misses the lattice, if at y, x it shows y + down, x + across."""
    rows = columns = 0.0
    for k in range(2):
        periods = phase.of_sample[k, 0] * (y + down) + phase.of_sample[k, 1] * (x + across)
        periods -= phase.of_canvas[k, 0] * y + phase.of_canvas[k, 1] * x + phase.of_canvas[k, 2]
        rows += phase.to_pixels[0, k] * (periods - np.rint(periods))
        columns += phase.to_pixels[1, k] * (periods - np.rint(periods))
    return rows, columns
