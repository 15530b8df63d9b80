"""The pieces that could go into a hole."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...geometry.transforms import cells_to_pixels
from ...pixels.types import Array
from ...runtime.kernels import kernel
from .views import MISSING, SourceView

_BATCH = 32


class Candidates(NamedTuple):
    """Each is a map from the crops' fine pixels to their source: some number of steps, and then a transform."""

    to_source: Array  # (K, 3, 3): the transform
    steps: Array  # (K, 3, 3): the identity for one that does not step
    counts: Array  # (K, h, w): 0 at the cells that it may not cover; else 1, plus the steps before the transform
    penalty: Array  # (K, arcs): a factor on each one's errors
    found_in: Array  # (K,): indices into the next
    views: Sequence[SourceView]

    def joined(self, others: "Candidates") -> "Candidates":
        to_source, steps, counts, penalty, found_in = map(np.concatenate, zip(self[:-1], others[:-1], strict=True))
        return Candidates(to_source, steps, counts, penalty, found_in, self.views)

    def batches(self) -> list[slice]:
        """Short runs that share a view, and of which all step or none does."""
        kinds = 2 * self.found_in + (self.steps != np.eye(3)).any(axis=(1, 2))
        edges = np.flatnonzero(np.diff(kinds, prepend=-1, append=-1)).tolist()
        runs = itertools.pairwise(edges)
        return [slice(first, min(first + _BATCH, end)) for start, end in runs for first in range(start, end, _BATCH)]

    def lay(self, batch: slice, cells: Array, cell: int, out: Array) -> Array:
        """Into (k, PLANES + 2, N): what they show at these flat cells; the share that is `MISSING`; and `OBJECTS`."""
        view, in_pixels = self.views[self.found_in[batch.start]], cells_to_pixels(cell)
        to_view = np.linalg.inv(view.to_source @ in_pixels) @ self.to_source[batch] @ in_pixels
        steps = np.linalg.inv(in_pixels) @ self.steps[batch] @ in_pixels
        _lay(view.layers, to_view.astype(np.float32), steps.astype(np.float32), self.counts[batch], cells, out)
        return out


@kernel
def _lay(layers: Array, to_view: Array, steps: Array, counts: Array, cells: Array, out: Array) -> None:
    """A view's padding is missing, so clamping to it is safe. Detail changes slowly, so its nearest cell will do."""
    _, rows, columns = layers.shape
    count, width, below = len(cells), counts.shape[2], np.uint32(columns)
    own_xs, own_ys = np.empty(count, np.float32), np.empty(count, np.float32)
    for i in range(count):
        own_xs[i], own_ys[i] = cells[i] % width, cells[i] // width
    xs, ys = np.empty(count, np.float32), np.empty(count, np.float32)
    rights, lowers = np.empty(count, np.float32), np.empty(count, np.float32)
    corners, nearest = np.empty(count, np.uint32), np.empty(count, np.uint32)
    for piece in range(len(out)):
        t, may = steps[piece], counts[piece].reshape(-1)
        for i in range(count):
            x, y = own_xs[i], own_ys[i]
            for _ in range(1, may[np.uint64(cells[i])]):
                depth = t[2, 0] * x + t[2, 1] * y + t[2, 2]
                x, y = (t[0, 0] * x + t[0, 1] * y + t[0, 2]) / depth, (t[1, 0] * x + t[1, 1] * y + t[1, 2]) / depth
            xs[i], ys[i] = x, y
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
