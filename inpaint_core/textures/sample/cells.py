"""Segmenting a mask of stones or items into cells: one for each, with the joint or background nearest to it."""

from collections.abc import Iterator

import cv2
import numpy as np

from ...pixels.regions import distance_to
from ...pixels.types import Array
from ...region import Box

# Shapes that touch are two if the neck between them is narrower than this share of the smaller one.
_NECK = 0.7


def signed_depth(inside: Array) -> Array:
    """How many pixels inside the mask each one is; negative outside."""
    return (distance_to(~inside) - distance_to(inside)).clip(-max(inside.shape), max(inside.shape))


def cells_of(depth: Array, least: float) -> Array:
    """Labels from 0 up, by a watershed of `signed_depth`. A shape less deep than `least` joins its neighbour."""
    basins, peaks = _basins(depth := cv2.GaussianBlur(depth, (3, 3), 0))
    # Basins are merged across their borders, from the highest saddle down.
    pairs, saddles = [], []
    for one, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        border = basins[one] != basins[other]
        pairs.append(basins[one][border] * np.int64(len(peaks)) + basins[other][border])
        saddles.append(np.minimum(depth[one][border], depth[other][border]))
    order = np.argsort(-(heights := np.concatenate(saddles)))
    order = order[np.sort(np.unique((keys := np.concatenate(pairs))[order], return_index=True)[1])]
    parents = list(range(len(peaks)))

    def root(basin: int) -> int:
        while parents[basin] != basin:
            parents[basin] = basin = parents[parents[basin]]
        return basin

    for key, height in zip(keys[order].tolist(), heights[order].tolist(), strict=True):
        low, high = sorted(map(root, divmod(key, len(peaks))), key=peaks.__getitem__)
        if peaks[low] < least or height > _NECK * peaks[low]:
            parents[low] = high
    return np.unique(list(map(root, range(len(peaks)))), return_inverse=True)[1].astype(np.int32)[basins]


def _basins(depth: Array) -> tuple[Array, list[float]]:
    """For each pixel, the number of the peak that the steepest way up leads to; and each peak's depth."""
    own = np.arange(depth.size, dtype=np.int32)
    # With each pixel's index in the low digits of its depth, a dilation finds the index of its deepest neighbour.
    ranked = np.rint(depth * 16).astype(np.float64) * 2**32 + own.reshape(depth.shape)
    ups = cv2.dilate(ranked, np.ones((3, 3))).astype(np.int64).astype(np.int32).reshape(-1)
    while ((further := ups.take(ups)) != ups).any():
        ups = further
    is_peak = ups == own
    return (np.cumsum(is_peak, dtype=np.int32) - 1).take(ups).reshape(depth.shape), depth.flat[is_peak].tolist()


def each_cell(cells: Array, wanted: Array) -> Iterator[tuple[Box, Array]]:
    """The bounds of each cell whose label is `wanted`, and its pixels in them."""
    rows, columns = (np.zeros((len(wanted), length), bool) for length in cells.shape)
    rows[cells, np.arange(len(cells))[:, None]] = columns[cells, np.arange(cells.shape[1])] = True
    for label in np.flatnonzero(wanted):
        (top, bottom), (left, right) = (np.flatnonzero(each[label])[[0, -1]].tolist() for each in (rows, columns))
        yield (box := Box(left, top, right + 1, bottom + 1)), cells[box.slices] == label
