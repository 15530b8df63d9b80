"""The pieces that could go into a hole."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...geometry.transforms import cells_to_pixels, grid_of, translation
from ...pixels.types import Array
from ...region import Box
from ...runtime.kernels import kernel
from ..context import Context
from .steps.walks import Step, Walks
from .views import MISSING, SourceView

_BATCH = 32


class Candidates(NamedTuple):
    """Each is a map from the crops' fine pixels to their source: perhaps a walk, and then a transform."""

    to_source: Array  # (K, 3, 3): the transform
    counts: Array  # (K, h, w): 0 at the cells that it may not cover; else 1, or the number of steps of a walk
    penalty: Array  # (K, arcs): a factor on each one's errors
    found_in: Array  # (K,): indices into the next
    views: Sequence[SourceView]
    walks: Walks | None = None  # of the last few

    @property
    def walk_of(self) -> Array:
        """(K,): indices into `walks`; negative for one that does not step."""
        return np.arange(-len(self.penalty), 0) + (len(self.walks.counts) if self.walks else 0)

    def with_walks(self, walks: Walks, steps: Sequence[Step], context: Context) -> "Candidates":
        """These walk in the first view, which is the source as it is."""
        home = np.tile(translation(*context.crops.home), (len(steps), 1, 1))
        added = home, walks.counts, np.array([step.penalty for step in steps], np.float32), np.zeros(len(steps), int)
        to_source, counts, penalty, found_in = map(np.concatenate, zip(self[:4], added, strict=True))
        return Candidates(to_source, counts, penalty, found_in, self.views, walks)

    def batches(self) -> list[slice]:
        """Short runs that share a view, and of which all step or none does."""
        edges = np.flatnonzero(np.diff(2 * self.found_in + (self.walk_of >= 0), prepend=-1, append=-1)).tolist()
        runs = itertools.pairwise(edges)
        return [slice(first, min(first + _BATCH, end)) for start, end in runs for first in range(start, end, _BATCH)]

    def lay(self, batch: slice, cells: Array, cell: int, out: Array, further: bool = False) -> Array:
        """Into (k, LAYERS, N): their view's layers at these flat cells. A walk may go a step `further`."""
        view, in_pixels = self.views[self.found_in[batch.start]], cells_to_pixels(cell)
        to_view = np.linalg.inv(view.to_source @ in_pixels) @ self.to_source[batch] @ in_pixels
        if self.walks and (first := self.walk_of[batch.start]) >= 0:
            places = self.walks.ends[int(further), first : first + len(out)]
        else:
            places = grid_of(Box.of_shape(self.counts.shape[1:]))[None]
        _lay(view.layers, to_view.astype(np.float32), places, self.counts[batch], cells, out)
        return out


@kernel
def _lay(layers: Array, to_view: Array, places: Array, counts: Array, cells: Array, out: Array) -> None:
    """A view's padding is missing, so clamping to it is safe. Detail changes slowly, so its nearest cell will do."""
    _, rows, columns = layers.shape
    count, below, own = len(cells), np.uint32(columns), places.reshape(len(places), -1, 2)
    xs, ys = np.empty(count, np.float32), np.empty(count, np.float32)
    rights, lowers = np.empty(count, np.float32), np.empty(count, np.float32)
    corners, nearest = np.empty(count, np.uint32), np.empty(count, np.uint32)
    for piece in range(len(out)):
        for i in range(count if piece < len(places) else 0):
            xs[i], ys[i] = own[piece, np.uint64(cells[i]), 0], own[piece, np.uint64(cells[i]), 1]
        may = counts[piece].reshape(-1)
        t = to_view[piece]
        a, b, c, d, e, f, g, h, k = t[0, 0], t[0, 1], t[0, 2], t[1, 0], t[1, 1], t[1, 2], t[2, 0], t[2, 1], t[2, 2]
        for i in range(count):
            scale = np.float32(1) / max(g * xs[i] + h * ys[i] + k, np.float32(1e-6))
            across = min(max((a * xs[i] + b * ys[i] + c) * scale, np.float32(0)), np.float32(columns - 1.01))
            down = min(max((d * xs[i] + e * ys[i] + f) * scale, np.float32(0)), np.float32(rows - 1.01))
            u, v = np.floor(across), np.floor(down)
            rights[i], lowers[i], corners[i] = across - u, down - v, np.int32(v) * below + np.int32(u)
            nearest[i] = np.int32(np.rint(down)) * below + np.int32(np.rint(across))
        for layer in range(len(layers)):
            flat, values = layers[layer].reshape(-1), out[piece, layer]
            if layer >= 3 and layer != MISSING:
                for i in range(count):
                    values[i] = flat[nearest[i]]
                continue
            after, under, beyond = flat[1:], flat[columns:], flat[columns + 1 :]
            for i in range(count):
                at = corners[i]
                upper = flat[at] + rights[i] * (after[at] - flat[at])
                values[i] = upper + lowers[i] * (under[at] + rights[i] * (beyond[at] - under[at]) - upper)
        for i in range(count):
            if not may[np.uint64(cells[i])]:
                out[piece, MISSING, i] = 1
