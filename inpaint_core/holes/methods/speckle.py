"""Masks like noise, scan lines or a net of hairlines: these are interpolated."""

import cv2
import numpy as np

from ...pixels.grids import crop, dilated, enlarged, nearest_true, shrunk
from ...pixels.masks import bounds_of
from ...pixels.strips import tiles
from ...pixels.types import Array
from ...region import Box
from ..source_map import IDENTITY_JACOBIAN, SourceMap
from ..surroundings.scene import Scene

_FEWEST_EDGES = 4000  # a mask with a shorter outline is quick in any case
_DENSE, _VERY_DENSE = 0.12, 0.15  # outline per pixel: along both a row and a column, and along either
_BLOCK = 4  # pixels
_THIN = 4  # pixels; a line no wider, as in a watermark, hides too little for a copy to be nearer the truth
_FARTHEST = 6  # pixels from a source
_TILE = 256  # larger ones take more memory on each thread, and are no faster


def speckle(scene: Scene) -> list[SourceMap]:
    """A wave of source maps. Each pixel's source is its nearest, which serves where copies must be exact."""
    bounds = bounds_of(scene.pending)
    pending = scene.pending[bounds.slices].view(np.uint8)
    across, down = (cv2.absdiff(pending, np.roll(pending, 1, axis)) for axis in (0, 1))
    if np.count_nonzero(across) + np.count_nonzero(down) < _FEWEST_EDGES:
        return []
    across, down = _density(across), _density(down)
    dense = (np.minimum(across, down) > 255 * _DENSE) | (np.maximum(across, down) > 255 * _VERY_DENSE)
    thick = cv2.morphologyEx(pending, cv2.MORPH_OPEN, cv2.getStructuringElement(cv2.MORPH_CROSS, (_THIN + 1,) * 2))
    noisy = ~dilated(thick.view(bool), _FARTHEST)
    if dense.any():
        noisy |= enlarged(dense, _BLOCK)[: bounds.height, : bounds.width]
    noisy &= pending.view(bool)
    parts = (tile for tile in tiles(noisy.shape, (_TILE, _TILE)) if noisy[tile.slices].any())
    maps = (_nearest(scene, tile.moved(*bounds[:2]), noisy[tile.slices]) for tile in parts)
    return [source_map for source_map in maps if source_map]


def _density(outline: Array) -> Array:
    """Of 255, around each block."""
    blocks = shrunk(np.pad(outline * np.uint8(255), (0, _BLOCK - 1), "symmetric"), _BLOCK)
    return cv2.blur(blocks, (7, 7))


def _nearest(scene: Scene, tile: Box, noisy: Array) -> SourceMap | None:
    box = tile.grown(_FARTHEST + 2).clipped(scene.box)
    if not scene.source.usable[box.slices].any():
        return None
    rows, columns = nearest_true(scene.source.usable[box.slices])
    ys, xs = np.ogrid[: box.height, : box.width]
    filled = crop(noisy, box.relative_to(tile)) & ((rows - ys) ** 2 + (columns - xs) ** 2 <= _FARTHEST**2)
    points, pieces = np.dstack([columns, rows]).astype(np.float32), filled.astype(np.int32) - 1
    return SourceMap(box, box, points, pieces, IDENTITY_JACOBIAN, True, interpolated=True) if filled.any() else None
