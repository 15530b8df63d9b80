"""A penalty on parts of the sample that have been used more than their share, and most on salient ones."""

from collections.abc import Sequence

import cv2
import numpy as np

from ...pixels.blur import blurred
from ...pixels.types import Array
from .pool import BlockPool

_CELLS_PER_BLOCK = 8
_MOST_CELLS = 96
# A spot is salient from this Mahalanobis distance off the mean colour, and its penalty rises at this slope.
_ODD, _SLOPE, _LEAST_VARIANCE = 2.3, 7, 4.0
# What the user's paint adds to a block's penalty, or takes from it, at most.
_RARER, _COMMONER = 6.0, 1.5
_PROBES = 4  # along each side of a block


class ReusePenalty:
    """Counts uses on a coarse grid over the sample."""

    def __init__(self, candidates: BlockPool, weight: float, used: bool, frequency: Array | None) -> None:
        """With `used`, all of the sample counts as used once already."""
        self._used = np.float32(used)
        block = np.array([candidates.height, candidates.width])
        # Uses are counted in the views of an atlas that are not turned, which lie at its top.
        features = candidates.features[: candidates.canonical[0].max() + block[0] + candidates.stride]
        shape = np.array(features.shape[:2])
        cells = np.minimum(np.minimum(shape * _CELLS_PER_BLOCK // block, _MOST_CELLS), shape)
        self._scale = cells / shape
        self._box = tuple(int(side) for side in np.maximum(np.rint(block * self._scale), 1))
        self._uses = np.zeros(cells, np.float32)
        self._at = np.ravel_multi_index(self._cells(candidates.canonical.T), cells)
        small = cv2.resize(features[..., :3].astype(np.float32), cells[::-1], interpolation=cv2.INTER_AREA)
        self._weight, self._salience = np.float32(weight), _salience_of(small)
        self._painted = np.zeros(len(self._at), np.float32)
        if frequency is not None:
            self._salience *= cv2.resize(frequency[: shape[0]], cells[::-1], interpolation=cv2.INTER_AREA) < 0.1
            for sign, penalty in ((-1, _RARER), (1, -_COMMONER)):
                paint = (sign * frequency).clip(0)
                share = cv2.blur(paint, block[::-1].tolist(), anchor=(0, 0))[*candidates.corners].clip(0)
                # A block that holds any of what is to be rare should count, however small that is.
                self._painted += penalty * paint.max() * (share / (share.max() + 1e-9)) ** (1 if sign > 0 else 0.5)

    def add(self, corners: Array) -> None:
        np.add.at(self._uses, self._cells(corners), 1)

    def penalties(self) -> Array:
        """For each candidate; 0 for the least used."""
        height, width = self._box
        anchor = width - 1, height - 1  # a use is counted at its corner, and covers the cells after that
        covered = cv2.boxFilter(self._uses, -1, (width, height), None, anchor, False, cv2.BORDER_CONSTANT)
        overuse = self._weight * (covered + self._used) / np.float32(covered.mean() + self._used + 1)
        worst = cv2.dilate(overuse * self._salience, np.ones(self._box, np.uint8), anchor=(0, 0))
        penalties = (cv2.blur(overuse, (width, height), anchor=(0, 0)) + worst).reshape(-1)[self._at] + self._painted
        return penalties - penalties.min()

    def _cells(self, corners: Array) -> tuple[Array, Array]:
        cells = np.minimum(np.rint(corners * self._scale).astype(int), np.array(self._uses.shape) - 1)
        return cells[:, 0], cells[:, 1]


def shared_with(candidates: BlockPool, other_tiles: Sequence[Array], top: int, left: int) -> Array:
    """For each candidate for the block at this place, the share of it that other tiles show at the same place."""
    ys, xs = (np.arange(1, 2 * _PROBES, 2) * side // (2 * _PROBES) for side in (candidates.height, candidates.width))
    probes = np.ravel_multi_index((top + ys[:, None], left + xs), other_tiles[0].shape, "wrap")
    rows, columns = np.divmod([each.take(probes) for each in other_tiles], candidates.places.shape[1])
    # Each probe votes for the corner that would show it again. A candidate nearby may still move there.
    cell = candidates.stride + 1
    votes = np.zeros(np.array(candidates.places.shape) // cell + 1, np.float32)
    np.add.at(votes, ((rows - ys[:, None]).clip(0) // cell, (columns - xs).clip(0) // cell), 1 / _PROBES**2)
    return cv2.boxFilter(votes, -1, (5, 5), None, (2, 2), False, cv2.BORDER_CONSTANT)[*candidates.corners // cell]


def _salience_of(small: Array) -> Array:
    """0 for ordinary cells, up to 8 for those that stand out."""
    colors = blurred(small, 1).reshape(-1, 3)
    colors -= colors.mean(axis=0)
    whitened = colors @ np.linalg.inv(colors.T @ colors / len(colors) + _LEAST_VARIANCE * np.eye(3))
    oddness = np.sqrt((whitened * colors).sum(axis=1).clip(0)).reshape(small.shape[:2])
    return np.clip(_SLOPE * (oddness - _ODD), 0, 8).astype(np.float32)
