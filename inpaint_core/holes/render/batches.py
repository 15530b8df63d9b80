"""Join the source maps of small patches that lie close together, so that one rendering does them all."""

import functools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...pixels.masks import copy_where
from ...region import Box
from ..source_map import IDENTITY_JACOBIAN, SourceMap

_TILE = 192  # pixels; a tile's arrays stay in the cache
_OVERHEAD = 2500  # a rendering's Python takes as long as its arithmetic on so many pixels


def batched(patches: Sequence[SourceMap]) -> list[SourceMap]:
    """The same fills in fewer maps. They must be exact and unturned, and must not touch, as in one wave."""
    tiles = defaultdict(list)
    for patch in patches:
        tiles[patch.box.top // _TILE, patch.box.left // _TILE].append(patch)
    batches = []
    for tile in tiles.values():
        box = functools.reduce(Box.joined, (patch.box for patch in tile))
        is_quicker = box.area + _OVERHEAD < sum(patch.box.area + _OVERHEAD for patch in tile)
        batches += [_joined(tile, box)] if is_quicker else tile
    return batches


def _joined(patches: Sequence[SourceMap], box: Box) -> SourceMap:
    source_box = functools.reduce(Box.joined, (patch.source_box for patch in patches))
    shape, count = (box.height, box.width), 0
    sources, tone = np.zeros((*shape, 2), np.float32), np.zeros((*shape, 3), np.float32)
    pieces = np.full(shape, -1, np.int32)
    for patch in patches:
        at, corner = patch.box.relative_to(box).slices, patch.source_box.relative_to(source_box)[:2]
        np.copyto(pieces[at], patch.pieces + count, where=(filled := patch.filled))
        copy_where(sources[at], patch.sources + np.array(corner, np.float32), filled)
        if patch.tone is not None:
            copy_where(tone[at], patch.tone, filled)
        count += len(patch.jacobians)
    return SourceMap(box, source_box, sources, pieces, IDENTITY_JACOBIAN.repeat(count, axis=0), True, tone)
