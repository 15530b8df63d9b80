"""A sample's structure: whether it repeats, whether it has outlines, and so how large a block should be."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ...pixels.blur import blurred, gradients
from ...pixels.features import luminance
from ...pixels.types import Size
from ...runtime.work import Work
from .figures import Figures
from .repeats import Lattice, find_lattice
from .sample import Sample
from .scaling import scaled_shape

_LARGEST_BLOCK = 512
# A block's share of the sample's side, at a `boldness` of 0 and of 1. With outlines, it has to hold whole shapes.
_PLAIN_BLOCK, _BOLD_BLOCK = 0.34, 0.66
# Joints are as bold as this at least, however grainy the stones between.
_JOINT_BOLDNESS = 0.6


@dataclass(frozen=True)
class Structure:
    lattice: Lattice | None
    boldness: float  # 0 for detail everywhere, which hides seams, to 1 for outlines on plain ground, which show them
    figures: Figures | None

    @classmethod
    def of(cls, sample: Sample, work: Work) -> Structure:
        figures, lattice = work.both(lambda: Figures.of(sample), lambda: find_lattice(sample))
        if lattice and len(lattice.basis) == 2:
            return cls(lattice, 0.0, None)
        if lattice and figures and not figures.joints:
            figures = None  # items in rows must not be scattered
        return cls(lattice, max(_boldness(sample), _JOINT_BOLDNESS * bool(figures and figures.joints)), figures)

    @property
    def periods(self) -> tuple[float, float]:
        """In pixels along y and x; 0 where the sample does not repeat."""
        return self.lattice.periods if self.lattice else (0.0, 0.0)

    def block(self, shape: Size) -> tuple[Size, float]:
        """A block's size for a sample of this shape, and the share of it that should overlap its neighbour."""
        typical = np.sqrt(shape[0] * shape[1])
        wanted = min((_PLAIN_BLOCK + self.boldness * (_BOLD_BLOCK - _PLAIN_BLOCK)) * typical, _LARGEST_BLOCK)
        sides, overlap = [], (2 + self.boldness) / 6
        for length, period in zip(shape, self.periods, strict=True):
            side = min(max(wanted, 16), length * max(0.5, self.boldness * _BOLD_BLOCK))
            if period:
                # An overlap should see a whole period, and the sample must still offer a block in every phase.
                most = max(length - 1.1 * period, min(period, length - round(period) + 1), length / 3)
                side = min(max(side, 2 * period), most)
                overlap = max(overlap, min(period / side, 0.5))
            sides.append(max(int(side), 1))
        return (sides[0], sides[1]), overlap


def _boldness(sample: Sample) -> float:
    """From how evenly the gradient is spread: the ratio below is 0.79 for noise, and 0.3 for a brick wall."""
    size = scaled_shape(sample.shape, min(256 / max(sample.shape), 1))[::-1]
    small = cv2.resize(luminance(sample.unit), size, interpolation=cv2.INTER_AREA)
    seen = cv2.resize(sample.usable.view(np.uint8), size, interpolation=cv2.INTER_NEAREST) > 0
    slopes = np.hypot(*gradients(small, 1)) + 1e-3
    slopes = (slopes / blurred(slopes, 20))[seen | ~seen.any()]
    # One striking item does not make a sample bold.
    slopes = np.minimum(slopes, np.quantile(slopes, 0.96))
    return float(np.clip((0.6 - slopes.mean() ** 2 / np.mean(slopes**2)) / 0.15, 0, 1))
