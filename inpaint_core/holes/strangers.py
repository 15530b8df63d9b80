"""How unlike all of the rim a cell looks. A piece that fits the rim can still bring a stranger in with it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..pixels.types import Array
from ..runtime.kernels import kernel
from .rim import Rim

_LOOKS = 32
_PLANES = (0, 1, 2, 3, 6)  # colour, and the two strengths of detail
# Hue gives a stranger away. More weight on detail would keep out edges that belong in the hole.
_SCALES = np.array([1, 2, 2, 0.5, 0.32], np.float32)


@dataclass(frozen=True)
class Looks:
    """A few of the rim's cells that span all the others."""

    cells: Array  # (_LOOKS, 5)
    slack: float  # the squared distance up to which a cell is no stranger

    @classmethod
    def of(cls, rim: Rim) -> Looks:
        values = rim.values[:, _PLANES] * _SCALES
        gaps, chosen = np.full(len(values), np.inf, np.float32), []
        for _ in range(_LOOKS):
            chosen.append(values[gaps.argmax()])
            np.minimum(gaps, np.square(values - chosen[-1]).sum(axis=1), out=gaps)
        return cls(np.array(chosen), 0.7 * float(gaps.max()) + 8)

    def strangeness(self, planes: Array, where: Array) -> Array:
        """(K, P) from (K, P, PLANES): the squared distance beyond the slack, at the cells `where`; else 0."""
        return _beyond(planes, np.flatnonzero(where), self.cells, _SCALES, self.slack)


@kernel
def _beyond(planes: Array, cells: Array, looks: Array, scales: Array, slack: float) -> Array:
    beyond = np.zeros(planes.shape[:2], np.float32)
    values, least = np.empty((5, len(cells)), np.float32), np.empty(len(cells), np.float32)
    for candidate in range(len(planes)):
        for i in range(len(cells)):
            least[i] = np.inf
            for row, plane in enumerate(_PLANES):
                values[row, i] = planes[candidate, cells[i], plane] * scales[row]
        for look in range(len(looks)):
            a, b, c, d, e = looks[look, 0], looks[look, 1], looks[look, 2], looks[look, 3], looks[look, 4]
            for i in range(len(cells)):
                color = (values[0, i] - a) ** 2 + (values[1, i] - b) ** 2 + (values[2, i] - c) ** 2
                least[i] = min(least[i], color + (values[3, i] - d) ** 2 + (values[4, i] - e) ** 2)
        for i in range(len(cells)):
            beyond[candidate, cells[i]] = max(least[i] - slack, 0)
    return beyond
