"""The seams of a fill, and the slope that each would have if a piece went on across it, read off the source."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...pixels.grids import crop
from ...pixels.types import Array
from ...runtime.kernels import kernel
from ...solvers.blending import find_seams
from ..source_map import SourceMap, copyable, sample_each
from ..surroundings.scene import Scene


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
        return _weighted_sums(sample_each(source, self.probes.reshape(-1, 2), exact, black), self.factors)


@kernel
def _weighted_sums(samples: Array, factors: Array) -> Array:
    sums = np.zeros((len(factors), samples.shape[1]), samples.dtype)
    for seam in range(len(factors)):
        for channel in range(samples.shape[1]):
            for probe in range(4):
                sums[seam, channel] += factors[seam, probe] * samples[4 * seam + probe, channel]
    return sums


@kernel
def _probes(ends: Array, pieces: Array, sources: Array, jacobians: Array, safe: Array) -> tuple[Array, Array]:
    """Each side that is in a piece gives its own source and the next one across the seam, if that is `safe`."""
    flat, points = pieces.reshape(-1), sources.reshape(-1, 2)
    probes, factors = np.zeros((len(ends), 4, 2), np.float32), np.zeros((len(ends), 4), np.float32)
    for seam in range(len(ends)):
        axis, count = 1 if ends[seam, 1] - ends[seam, 0] > 1 else 0, 0
        for side in range(2):
            at, sign = ends[seam, side], 1 - 2 * side
            piece = flat[at]
            if piece < 0:
                continue
            x, y = points[at, 0], points[at, 1]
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
