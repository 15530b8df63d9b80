"""How unlike all of the boundary a cell looks. A piece that fits there can still bring something foreign in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...pixels.types import Array
from ...runtime.kernels import kernel
from ..surroundings.boundary import Boundary

_EXEMPLARS = 20
_PLANES = (0, 1, 2, 3, 6)  # colour, and the two strengths of detail
# Hue gives an outlier away. More weight on detail would keep out edges that belong in the hole.
_SCALES = np.array([1, 2, 2, 0.5, 0.32], np.float32)


@dataclass(frozen=True)
class Exemplars:
    """A few of the boundary's cells that span all the others."""

    cells: Array  # (_EXEMPLARS, 5)
    slack: float  # the squared distance up to which a cell is no outlier

    @classmethod
    def of(cls, boundary: Boundary) -> Exemplars:
        cells, gap = _far_apart(np.ascontiguousarray(boundary.values[:, _PLANES] * _SCALES))
        return cls(cells, 0.7 * gap + 8)

    def distances(self, layers: Array) -> Array:
        """(K, N) from (K, layers, N): the squared distance beyond the slack."""
        return _beyond(layers, self.cells, _SCALES, self.slack)


@kernel
def _far_apart(values: Array) -> tuple[Array, float]:
    """Some rows, each the farthest from those before, and how far the next would be."""
    chosen, gaps = np.empty((_EXEMPLARS, 5), np.float32), np.full(len(values), np.float32(np.inf))
    farthest = 0
    for exemplar in range(_EXEMPLARS):
        for plane in range(5):
            chosen[exemplar, plane] = values[farthest, plane]
        farthest = 0
        for i in range(len(values)):
            squared = np.float32(0)
            for plane in range(5):
                squared += (values[i, plane] - chosen[exemplar, plane]) ** 2
            gaps[i] = min(gaps[i], squared)
            farthest = i if gaps[i] > gaps[farthest] else farthest
    return chosen, gaps[farthest]


@kernel
def _beyond(layers: Array, exemplars: Array, scales: Array, slack: float) -> Array:
    count = layers.shape[2]
    beyond, values = np.empty((len(layers), count), np.float32), np.empty((5, count), np.float32)
    for candidate in range(len(layers)):
        least = beyond[candidate]
        for row, plane in enumerate(_PLANES):
            for i in range(count):
                values[row, i], least[i] = layers[candidate, plane, i] * scales[row], np.inf
        for exemplar in exemplars:
            a, b, c, d, e = exemplar[0], exemplar[1], exemplar[2], exemplar[3], exemplar[4]
            for i in range(count):
                color = (values[0, i] - a) ** 2 + (values[1, i] - b) ** 2 + (values[2, i] - c) ** 2
                excess = color + (values[3, i] - d) ** 2 + (values[4, i] - e) ** 2 - np.float32(slack)
                # A bare minimum would compile to a masked store, which takes four times as long on some processors.
                least[i] = max(min(least[i], excess), np.float32(0))
    return beyond
