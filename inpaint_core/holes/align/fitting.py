"""Line each piece up with the known pixels, and with the pieces before it in their own cells."""

from typing import NamedTuple

import cv2
import numpy as np

from ...pixels.grids import enlarged, smoothly_enlarged
from ...pixels.types import Array
from ...region import Box
from ...runtime.kernels import kernel
from ..context import Context
from ..labeling.costs import freedom
from ..labeling.graph_cut import Labeling
from ..lines.snap import snap_to_lines
from ..priors.gather import FinePriors
from ..source_map import copyable
from .register import nudged, warped

_PLAY = 1  # cells by which a seam may move
SEEN = _PLAY + 1  # cells around its own in which a piece is compared with its neighbours
_LIGHT = 60.0  # levels; a larger step is another material


class Piece(NamedTuple):
    """Over a box of the crops' fine pixels."""

    left: int
    top: int
    sources: Array
    jacobian: Array
    tone: Array  # for each cell


class Offer(NamedTuple):
    """What a piece would show, over the same box."""

    left: int
    top: int
    picture: Array  # only where it is `wide`
    own: Array  # as the labeling gave it
    wide: Array  # up to `SEEN` around that
    allowed: Array  # how far its seams may move
    present: Array  # where it has a source


class Fitting:
    """Pieces that do not see each other may be added side by side."""

    def __init__(self, context: Context, labeling: Labeling, fine: FinePriors) -> None:
        self._context, self._labeling, self._lines = context, labeling, fine.lines
        crops = context.crops
        self._safe = copyable(context.usable, crops.exact)
        self._wanted = crops.todo & enlarged(labeling.labels >= 0, crops.cell)
        self._picture, self._settled = crops.image.astype(np.float32), crops.known.copy()

    def add(self, candidate: int) -> tuple[Piece, Offer]:
        crops, labeling, cell = self._context.crops, self._labeling, self._context.crops.cell
        others = labeling.labels != candidate
        left, top, width, height = cv2.boundingRect((~others).view(np.uint8))
        cells = Box(left, top, left + width, top + height).grown(SEEN).clipped(Box.of_shape(others.shape))
        away = cv2.convertScaleAbs(cv2.distanceTransform(others[cells.slices].view(np.uint8), cv2.DIST_C, 3))
        away, box, tone = enlarged(away, cell), cells.scaled(cell), labeling.tones[candidate][cells.slices].copy()
        bias, at = smoothly_enlarged(labeling.bias[candidate][cells.slices], cell), box.slices
        sources, wide, moves = _projected(labeling.to_source[candidate], *box), away <= SEEN, labeling.moves[candidate]
        if moves is not None:
            sources += smoothly_enlarged(moves[cells.slices] * cell, cell)
        turn = _jacobian(sources)
        border, reach = wide & self._settled[at], (away <= _PLAY) & self._wanted[at]
        if self._context.priors.is_guided:  # the shortest seam would cut the corners off what was painted
            reach &= (away == 0) | ~enlarged(freedom(self._context)[cells.slices] == 0, cell)
        wanted = self._picture[at] - bias
        if cell > 1 and not (self._context.priors.lattice or moves is not None):  # else it is in place
            sources = (nudged if crops.exact else warped)(self._context, sources, wanted, border)
        sources = snap_to_lines(crops.source, sources, turn, box, reach, self._lines)
        picture, present, sums = _sampled(crops.source, self._safe, sources, wide, wanted, border, cell)
        if crops.adapt:
            bias += smoothly_enlarged(_step_in_light(cv2.GaussianBlur(sums, (0, 0), 2)), cell)
        offer = Offer(box.left, box.top, picture, away == 0, wide, reach, present)
        _settle(offer, bias, sources, self._context.usable, crops.shrink == 1, self._picture, self._settled)
        return Piece(box.left, box.top, sources, turn, tone), offer


def _jacobian(sources: Array) -> Array:
    """How a step in the middle of the box moves in the source."""
    y, x = len(sources) // 2, sources.shape[1] // 2
    return (sources[y, x] - sources[(y, y - 1), (x - 1, x)]).T.astype(float)


@kernel
def _projected(transform: Array, left: int, top: int, right: int, bottom: int) -> Array:
    """Where each pixel of a box goes."""
    points = np.empty((bottom - top, right - left, 2), np.float32)
    a, b, c = transform[0, 0], transform[0, 1], transform[0, 2]
    d, e, f = transform[1, 0], transform[1, 1], transform[1, 2]
    g, h, k = transform[2, 0], transform[2, 1], transform[2, 2]
    for row in range(bottom - top):
        for column in range(right - left):
            x, y = left + column, top + row
            depth = g * x + h * y + k
            scale = 1 / depth if abs(depth) > 1e-9 else 0.0
            points[row, column, 0], points[row, column, 1] = (a * x + b * y + c) * scale, (d * x + e * y + f) * scale
    return points


@kernel
def _sampled(
    source: Array, safe: Array, sources: Array, wide: Array, wanted: Array, border: Array, cell: int
) -> tuple[Array, Array, Array]:
    """The piece's colours, and where they are `safe`. Then (h, w, 4): how far they fall short of what is `wanted` along
    the `border` in each cell, times that border's share of the cell, and the share.
    """
    height, width = wide.shape
    picture, present = np.zeros((height, width, 3), np.float32), np.zeros((height, width), np.bool_)
    sums, share = np.zeros((height // cell, width // cell, 4), np.float32), np.float32(1 / cell**2)
    last_x, last_y = np.float32(source.shape[1] - 1), np.float32(source.shape[0] - 1)
    for y in range(height):
        for x in range(width):
            across, down = sources[y, x, 0], sources[y, x, 1]
            if not (wide[y, x] and -0.5 < across < last_x + 0.5 and -0.5 < down < last_y + 0.5):
                continue
            present[y, x] = safe[np.uint32(np.rint(down)), np.uint32(np.rint(across))]
            u, v = np.uint32(max(across, np.float32(0))), np.uint32(max(down, np.float32(0)))
            next_u, next_v = np.uint32(min(across + 1, last_x)), np.uint32(min(down + 1, last_y))
            right, lower = across - np.float32(u), down - np.float32(v)
            for c in range(3):
                first, second = np.float32(source[v, u, c]), np.float32(source[next_v, u, c])
                first += right * (np.float32(source[v, next_u, c]) - first)
                second += right * (np.float32(source[next_v, next_u, c]) - second)
                picture[y, x, c] = first + lower * (second - first)
            if border[y, x] and present[y, x]:
                row, column = np.uint32(y) // np.uint32(cell), np.uint32(x) // np.uint32(cell)
                for c in range(3):
                    sums[row, column, c] += share * (wanted[y, x, c] - picture[y, x, c])
                sums[row, column, 3] += share
    return picture, present, sums


@kernel
def _step_in_light(sums: Array) -> Array:
    """The smooth part of a piece's difference from what it borders, which blending will take out.

    Left in, it draws the cut to the pixels at which the two agree by chance, where blending then sees no step.
    """
    steps = np.empty((len(sums), sums.shape[1], 3), np.float32)
    for y in range(len(sums)):
        for x in range(sums.shape[1]):
            squared, share = sums[y, x, 0] ** 2 + sums[y, x, 1] ** 2 + sums[y, x, 2] ** 2, sums[y, x, 3] + 0.01
            for c in range(3):
                steps[y, x, c] = sums[y, x, c] * share / (share**2 + squared / (3 * _LIGHT**2))
    return steps


@kernel
def _settle(
    offer: Offer, bias: Array, sources: Array, usable: Array, full_size: bool, placed: Array, settled: Array
) -> None:
    """Add the bias, allow the piece only where it has a source, and lay it in its own cells."""
    left, top, picture, own, wide, allowed, present = offer
    for y in range(wide.shape[0]):
        for x in range(wide.shape[1]):
            if not wide[y, x]:
                continue
            # At the source's very edge, whole pixels can still be copied.
            if full_size and not present[y, x]:
                u, v = np.rint(sources[y, x, 0]), np.rint(sources[y, x, 1])
                sources[y, x, 0], sources[y, x, 1] = u, v
                present[y, x] = 0 <= u < usable.shape[1] and 0 <= v < usable.shape[0] and usable[int(v), int(u)]
            allowed[y, x] &= present[y, x]
            for c in range(3):
                picture[y, x, c] += bias[y, x, c]
            if allowed[y, x] and own[y, x]:
                settled[top + y, left + x] = True
                for c in range(3):
                    placed[top + y, left + x, c] = picture[y, x, c]
