"""The blocks of a sample that a search starts from: a few thousand, each known by the means of coarse cells."""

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
    homes: Array  # the same, in the plain view of an atlas
    means: Array  # (rows * columns * C, N) bytes
    height: int
    width: int
    rows: int  # of cells
    columns: int
    stride: int  # between candidates


def block_pool(
    sample: Sample, features: Array, matched: int, places: Array, block: Size, cells: int, count: int,
    rng: np.random.Generator,
) -> BlockPool:  # fmt: skip
    """About `count` of the places, spread evenly but off any lattice, with `cells` cells to a block's side."""
    stride, lasts = math.ceil(math.sqrt(np.count_nonzero(places) / count)), np.array(places.shape) - block
    corners = np.mgrid[: lasts[0] + 1 : stride, : lasts[1] + 1 : stride].reshape(2, -1)
    corners = np.minimum(corners + rng.integers(0, stride, corners.shape), lasts[:, None])
    allowed = places[*corners]
    corners = np.ascontiguousarray(corners[:, allowed] if allowed.any() else np.nonzero(places), np.int32)
    tops, lefts = (np.arange(min(cells, side)) * side // min(cells, side) for side in block)
    blurred = cv2.blur(features, (-(-block[1] // len(lefts)), -(-block[0] // len(tops))), anchor=(0, 0))
    at = (tops[:, None] * places.shape[1] + lefts).reshape(-1) + (corners[0] * places.shape[1] + corners[1])[:, None]
    means = np.asarray(cv2.transpose(gather(blurred, at).reshape(len(at), -1)))
    homes = sample.home_corners(corners, block)
    return BlockPool(features, matched, places, corners, homes, means, *block, len(tops), len(lefts), stride)
