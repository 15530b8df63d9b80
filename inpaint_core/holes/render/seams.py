"""The seams of a fill, and the slope that each would have if a piece went on across it, read off the source."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...pixels.grids import crop
from ...pixels.types import Array
from ...runtime.kernels import kernel
from ...solvers.blending import find_seams
from ..source_map import SourceMap, copyable, sample
from ..surroundings.scene import Scene

_AT_ONCE = 16384  # OpenCV samples at most 32767 rows of points


class Seams(NamedTuple):
    ends: Array  # (S, 2), as `find_seams` gives them
    probes: Array  # (S, 4, 2): points of the source
    factors: Array  # (S, 4): the slope is the sum of the probes' values times these

    @classmethod
    def of(cls, scene: Scene, source_map: SourceMap) -> Seams:
        ends = find_seams(source_map.pieces, source_map.joins(scene.known))
        safe = copyable(crop((source_map.source or scene.source).usable, source_map.source_box), source_map.exact)
        return cls(ends, *_probes(ends, source_map.pieces, source_map.sources, source_map.jacobians, safe))

    def slopes(self, source: Array, exact: bool, black: float) -> Array:
        """(S, C)."""
        parts = (self.probes[first : first + _AT_ONCE] for first in range(0, len(self.ends), _AT_ONCE))
        return np.einsum(
            "spc,sp->sc", np.concatenate([sample(source, part, exact, black) for part in parts]), self.factors
        )


@kernel
def _probes(ends: Array, pieces: Array, sources: Array, jacobians: Array, safe: Array) -> tuple[Array, Array]:
    """Each side that is in a piece gives its own source and the next one across the seam, if that is `safe`."""
    width = pieces.shape[1]
    probes, factors = np.zeros((len(ends), 4, 2), np.float32), np.zeros((len(ends), 4), np.float32)
    for seam in range(len(ends)):
        axis, count = 1 if ends[seam, 1] - ends[seam, 0] == width else 0, 0
        for side in range(2):
            row, column, sign = ends[seam, side] // width, ends[seam, side] % width, 1 - 2 * side
            piece = pieces[row, column]
            if piece < 0:
                continue
            x, y = sources[row, column, 0], sources[row, column, 1]
            next_x = x + sign * jacobians[piece, 0, axis]
            next_y = y + sign * jacobians[piece, 1, axis]
            u, v = int(np.rint(next_x)), int(np.rint(next_y))
            if 0 <= v < safe.shape[0] and 0 <= u < safe.shape[1] and safe[v, u]:
                probes[seam, count, 0], probes[seam, count, 1], factors[seam, count] = x, y, -sign
                probes[seam, count + 1, 0], probes[seam, count + 1, 1], factors[seam, count + 1] = next_x, next_y, sign
                count += 2
        for probe in range(count):
            factors[seam, probe] *= 2 / count
    return probes, factors
