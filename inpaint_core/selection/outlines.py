"""All the outlines of a mask as one array, so that a thousand holes cost no more calls than one."""

from __future__ import annotations

import numpy as np

from ..pixels.types import Array


class Outlines:
    """`points` are (N, 2) x and y in the order of `cv2.findContours`, and `counts` how many each outline has."""

    def __init__(self, points: Array, counts: Array) -> None:
        self.points, self.counts, self.starts = points, counts, np.cumsum(counts) - counts
        self.outline = np.repeat(np.arange(len(counts)), counts)  # of each point

    def sizes(self) -> Array:
        """The width and the height of each outline."""
        return np.maximum.reduceat(self.points, self.starts) - np.minimum.reduceat(self.points, self.starts) + 1

    def thinned(self, counts: Array, span: int) -> tuple[Outlines, Array]:
        """With so many points evenly along each outline; and their outward normals, judged `span` points to each side.

        A normal's longer coordinate is 1, so that each step along it reaches a new pixel.
        """
        outline = np.repeat(np.arange(len(counts)), counts)
        turn = (np.arange(len(outline)) - (np.cumsum(counts) - counts)[outline]) / counts[outline]
        picked = (self.starts[outline] + turn * self.counts[outline]).astype(int)
        spans = np.clip(self.counts[outline] // 6, 1, span)
        along = self.points[self.shifted(spans, picked)] - self.points[self.shifted(-spans, picked)]
        normals = along[:, ::-1] * (-1, 1) / np.maximum(np.abs(along).max(axis=1, keepdims=True), 1)
        return Outlines(self.points[picked], counts), normals.astype(np.float32)

    def shifted(self, by: Array | int, indices: Array | None = None) -> Array:
        """For these points, or all, the index of the one `by` places further round the same outline."""
        indices = np.arange(len(self.points)) if indices is None else indices
        starts, counts = self.starts[self.outline[indices]], self.counts[self.outline[indices]]
        return starts + (indices - starts + by) % counts

    def totals(self, values: Array) -> Array:
        """For each outline, the sum of its points' values."""
        return np.add.reduceat(values, self.starts)

    def running_totals(self, values: Array, half: Array | int) -> Array:
        """For each point, the sum of (N, C) values over `half` points to each side, going round at most once."""
        half = np.minimum(half, (self.counts[self.outline] - 1) // 2)
        first, last = self.shifted(-half), self.shifted(half)
        sums = np.zeros((len(values) + 1, values.shape[1]))
        np.cumsum(values, axis=0, out=sums[1:])
        totals, wraps = sums.take(last + 1, axis=0) - sums.take(first, axis=0), np.flatnonzero(last < first)
        totals[wraps] += self.totals(values)[self.outline[wraps]]
        return totals
