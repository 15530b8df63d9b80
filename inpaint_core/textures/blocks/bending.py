"""Warping one shape to the outline of another. Points are x, y."""

from functools import cached_property

import cv2
import numpy as np

from ...pixels.blur import blurred
from ...pixels.grids import smoothly_enlarged
from ...pixels.types import Array
from ...region import Box
from ..sample.cells import signed_depth

_PINS = 32  # the points of a cell's outline that are pinned to the stone's
_PAD = 6  # around a shape, in which its depth is known
_DIRECTIONS = np.stack([np.cos(np.arange(16) * np.pi / 8), np.sin(np.arange(16) * np.pi / 8)])


class Shape:
    """A cell or a stone, as the pixels `inside` it in a box."""

    def __init__(self, box: Box, inside: Array) -> None:
        self.inside, self.corner = inside, np.array(box[:2])
        depth = signed_depth(np.pad(inside, _PAD))
        self.depth = blurred(depth - np.sign(depth) / 2, 1.4)
        contours = cv2.findContours(inside.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
        self.outline = max(contours, key=len)[:, 0].astype(np.float32)
        self.middle = self.outline.mean(axis=0)
        off = self.outline - self.middle
        self.reach = (off @ _DIRECTIONS).max(axis=0) + 1  # its extent from its middle, in each direction
        values, self.axes = np.linalg.eigh(off.T @ off / len(off) + np.eye(2))
        self.spread = self.axes * np.sqrt(values) @ self.axes.T  # from the unit circle to its best ellipse

    @cached_property
    def slopes(self) -> Array:
        """Its depth, and how that changes along x and y."""
        return np.dstack([self.depth, *np.gradient(self.depth)[::-1]])


def bent(cell: Shape, stone: Shape, step: int) -> Array:
    """(2, h, w): the x and y in the sample for each pixel of a cell's box, such that its outline is the stone's.

    Both shapes are known at every `step`th pixel.
    """
    # An affine map between the two shapes' ellipses does most of it.
    matrix, gap = np.linalg.solve(cell.spread, stone.spread), len(cell.outline) // _PINS + 1
    pins, count = cell.outline[::gap], len(stone.outline)
    moved = (pins - cell.middle) @ matrix + stone.middle
    # Each pin then goes to the stone's nearest point, but about as far round as its neighbours, so none bunch up.
    along = np.arange(len(pins)) * gap / len(cell.outline)
    ahead = np.exp(2j * np.pi * (_squared_distances(moved, stone.outline).argmin(axis=1) / count - along))
    along += np.angle(np.convolve(ahead.take(range(-1, len(pins) + 1), mode="wrap"), (1, 1, 1), "valid")) / (2 * np.pi)
    misses = stone.outline[np.rint(along * count).astype(int) % count] - moved
    # Those moves are spread by inverse distance (Shepard, 1968), on a grid about as coarse as the pins.
    (height, width), by = cell.inside.shape, gap * step
    grid = (np.indices((height // gap + 3, width // gap + 3))[::-1].transpose(1, 2, 0) - 0.5) * gap - 0.5 / step
    weights = np.square(1 / (_squared_distances(grid.reshape(-1, 2), pins) + gap**2))
    field = (grid - cell.middle) @ matrix + stone.middle + _PAD
    field += (weights @ misses / weights.sum(axis=1, keepdims=True)).reshape(grid.shape)
    field = smoothly_enlarged(field.astype(np.float32, order="C"), by)[by:, by:][: height * step, : width * step]
    # Last, pixels near the outline move until they lie as deep in the stone as in the cell: joints keep their width.
    wanted = smoothly_enlarged(cell.depth[_PAD:-_PAD, _PAD:-_PAD], step)
    share = np.clip(1.3 - wanted / (0.7 * min(wanted.max(), stone.depth.max()) + 1), 0, 1)
    for _ in range(2):
        found = cv2.remap(stone.slopes, field[..., 0], field[..., 1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        field = field + found[..., 1:] * (share * (wanted - found[..., 0]))[..., None]
    return np.rint((field + np.float32(stone.corner - _PAD)) * step).astype(np.int32).transpose(2, 0, 1)


def _squared_distances(points: Array, others: Array) -> Array:
    return np.square(points[:, :1] - others[:, 0]) + np.square(points[:, 1:] - others[:, 1])
