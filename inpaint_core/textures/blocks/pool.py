"""The candidates that a search starts from: a few thousand blocks of the sample, each as a small thumbnail."""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from ...pixels.types import Array, Size
from ..sample.sample import Sample, gather


class BlockPool(NamedTuple):
    features: Array  # (h, w, C) bytes: first those that are compared with the canvas, then any for a guide
    matched: int  # how many of them are compared with the canvas
    places: Array  # (h, w): where a block's corner may lie
    corners: Array  # (2, N): the candidates' y and x
    canonical: Array  # the same in an atlas's view that is not turned, where uses are counted
    means: Array  # (rows * columns * C, N) bytes: the thumbnails
    height: int
    width: int
    rows: int  # of a thumbnail
    columns: int
    stride: int  # between candidates


def block_pool(
    sample: Sample, features: Array, matched: int, places: Array, block: Size, cells: int, count: int,
    rng: np.random.Generator,
) -> BlockPool:  # fmt: skip
    """About `count` of the places, on a jittered grid, with `cells` cells to a block's side."""
    stride, lasts = math.ceil(math.sqrt(np.count_nonzero(places) / count)), np.array(places.shape) - block
    corners = np.mgrid[: lasts[0] + 1 : stride, : lasts[1] + 1 : stride].reshape(2, -1)
    corners = np.minimum(corners + rng.integers(0, stride, corners.shape), lasts[:, None])
    allowed = places[*corners]
    corners = np.ascontiguousarray(corners[:, allowed] if allowed.any() else np.nonzero(places), np.int32)
    tops, lefts = (np.arange(min(cells, side)) * side // min(cells, side) for side in block)
    blurred = cv2.blur(features, (-(-block[1] // len(lefts)), -(-block[0] // len(tops))), anchor=(0, 0))
    at = (tops[:, None] * places.shape[1] + lefts).reshape(-1) + (corners[0] * places.shape[1] + corners[1])[:, None]
    means = np.asarray(cv2.transpose(gather(blurred, at).reshape(len(at), -1)))
    canonical, half = corners, np.array(block, np.int32)[:, None] // 2
    if sample.canonical is not None:
        middles = np.divmod(sample.canonical[*(corners + half)], np.int32(sample.shape[1]))
        canonical = np.maximum(np.stack(middles) - half, 0)
    return BlockPool(features, matched, places, corners, canonical, means, *block, len(tops), len(lefts), stride)
