"""Making whole the stones in wide joints that seams have cut. They may differ in colour, unlike those of `joints`."""

import cv2
import numpy as np

from ...pixels.features import opponent_colors
from ...pixels.grids import dilated, nearest_true
from ...pixels.types import Array
from ..sample.figures import Figures
from ..sample.sample import Sample
from .grid import Wraps

_SMALLEST = 5  # grains a side; anything smaller between joints is part of them
_OTHER_TONE = 7.0  # between two stones, where white is 100; blending hides less
_SLIVER = 0.3  # of a stone; with less room than this, it is laid last


class Rubble:
    """The sample's stones, each with the joint around it."""

    def __init__(self, figures: Figures, sample: Sample) -> None:
        is_stone = (figures.depth < 0) & sample.places((1, 1))
        _, found, stats, _ = cv2.connectedComponentsWithStats(is_stone.view(np.uint8), connectivity=4)
        labels: Array = found
        labels *= (stats[:, 4] > (_SMALLEST * figures.grain) ** 2)[labels]
        self._labels, self._areas, self._usable = labels, stats[:, 4], sample.places((1, 1))
        self._boxes, self._joint = (
            stats[:, :4],
            round(2 * float(np.quantile(figures.depth[~is_stone], 0.8)) + figures.grain),
        )
        self._is_mortar = (figures.depth >= np.quantile(figures.depth[~is_stone], 0.6)).reshape(-1)
        self._is_open = np.zeros(len(stats), bool)
        self._is_open[labels[~np.roll(sample.places((3, 3)), (1, 1), (0, 1))]] = True
        colors, counts = opponent_colors(sample.unit), np.bincount(labels.reshape(-1), minlength=len(stats)).clip(1)
        sums = [np.bincount(labels.reshape(-1), plane.reshape(-1), len(stats)) for plane in colors.transpose(2, 0, 1)]
        self._tones = (np.transpose(sums) / counts[:, None]).astype(np.float32)
        self._pixels: dict[int, tuple[Array, Array, Array]] = {}

    def __call__(self, origins: Array, wraps: Wraps, free: Array, anew: bool, rng: np.random.Generator) -> None:
        """Where the quilt is faulty, each stone is laid again in full, as far as those that show more leave room."""
        free, (height, width) = free & (origins >= 0) & ~self._sound(origins, wraps), origins.shape
        taken = ~free
        stones = self._shown(origins, wraps, free)
        for least in (_SLIVER, 0):
            later = []
            for label, down, across in stones:
                ys, xs, is_stone = self._pixels_of(label)
                rows, columns = (
                    (ys + down) % height if wraps[0] else ys + down,
                    (xs + across) % width if wraps[1] else xs + across,
                )
                inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
                room = inside & ~taken[rows.clip(0, height - 1), columns.clip(0, width - 1)]
                if np.count_nonzero(room & is_stone) <= least * np.count_nonzero(inside & is_stone):
                    later.append((label, down, across))
                    continue
                at = rows[room], columns[room]
                origins[at], taken[at] = (ys * self._labels.shape[1] + xs)[room], True
            stones = later
        # What is left between two joints may be too thin for a stone.
        is_stone = (self._labels.reshape(-1)[origins] > 0).view(np.uint8)
        slivers = free & (
            is_stone > cv2.morphologyEx(is_stone, cv2.MORPH_OPEN, np.ones((max(self._joint // 2 | 1, 3),) * 2))
        )
        slivers = dilated(slivers, 1) & free & (slivers | (is_stone == 0))
        if slivers.any() and (mortar := self._is_mortar[origins]).any():
            origins[slivers] = origins[nearest_true(mortar)][slivers]

    def _sound(self, origins: Array, wraps: Wraps) -> Array:
        """The stones on the canvas, with their joints, that are of one tone and have no joint ending in them."""
        margins = [
            min(len(self._labels) // 3, length) * wrap for length, wrap in zip(origins.shape, wraps, strict=True)
        ]
        around = np.pad(origins, [(margin, margin) for margin in margins], "wrap")
        labels = self._labels.reshape(-1)[around]
        # Joints that nearly meet count as meeting.
        count, cells = cv2.connectedComponents((~dilated(labels == 0, 1)).view(np.uint8), connectivity=4)
        square, numbers = np.ones((2 * self._joint + 5,) * 2, np.uint8), cells.astype(np.float32)
        beside = cv2.dilate(numbers, square)
        # A joint that ends has the same stone on both sides.
        closed = cv2.morphologyEx(numbers, cv2.MORPH_CLOSE, square)
        stubs = (labels == 0) & (closed == beside) & (beside == cv2.erode(np.where(cells, numbers, np.inf), square))
        faulty = np.bincount(beside[stubs].astype(int), minlength=count) > self._joint**2
        for one, other, step in ((np.s_[1:], np.s_[:-1], self._labels.shape[1]), (np.s_[:, 1:], np.s_[:, :-1], 1)):
            seams = (around[one] - around[other] != step) & (cells[one] > 0)
            steps = np.linalg.norm(self._tones[labels[one][seams]] - self._tones[labels[other][seams]], axis=1)
            faulty |= np.bincount(cells[one][seams], steps > _OTHER_TONE, count) > 2 * self._joint
        faulty[0] = True
        sound = ~faulty[np.asarray(cells, np.int32)]
        sound |= dilated(sound, self._joint + 1) & (cells == 0)
        return sound[margins[0] :, margins[1] :][: len(origins), : origins.shape[1]]

    def _shown(self, origins: Array, wraps: Wraps, free: Array) -> list[tuple[int, int, int]]:
        """The label and the shift of each stone on the canvas, those that show the most of themselves first."""
        step = max(self._joint // 2, 1)
        labels = np.where(free[::step, ::step], self._labels.reshape(-1)[origins[::step, ::step]], 0)
        points = np.argwhere(labels) * step
        shifts = points - np.column_stack(np.divmod(origins[tuple(points.T)], self._labels.shape[1]))
        shifts = np.where(wraps, shifts % origins.shape, shifts) + self._labels.shape
        extent = len(self._areas), *(np.add(origins.shape, self._labels.shape))
        keys, counts = np.unique(np.ravel_multi_index((labels[labels > 0], *shifts.T), extent), return_counts=True)
        label, down, across = np.unravel_index(keys, extent)
        stones = np.column_stack([label, down - len(self._labels), across - self._labels.shape[1]])
        # One that the sample's border cuts has no joint there, so it comes late; in its own place, it would bring
        # back the edge that a tile has just lost.
        shares = counts / self._areas[label] / (1 + 2 * self._is_open[label])
        shares *= ~self._is_open[label] | stones[:, 1:].any(axis=1)
        return stones[np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]].tolist()

    def _pixels_of(self, label: int) -> tuple[Array, Array, Array]:
        """The rows and columns of a stone and its joint, and which of them are the stone."""
        if label not in self._pixels:
            left, top, width, height = self._boxes[label]
            top, left, bottom, right = (
                max(top - self._joint, 0),
                max(left - self._joint, 0),
                top + height + self._joint,
                left + width + self._joint,
            )
            labels = self._labels[top:bottom, left:right]
            near = cv2.distanceTransform((labels != label).view(np.uint8), cv2.DIST_L2, 3) <= self._joint
            ys, xs = np.nonzero(near & ((labels == label) | (labels == 0)) & self._usable[top:bottom, left:right])
            self._pixels[label] = ys + top, xs + left, labels[ys, xs] == label
        return self._pixels[label]
