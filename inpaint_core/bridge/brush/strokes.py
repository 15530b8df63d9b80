"""Brush strokes, and the masks that they paint: one byte a pixel, 0 or 255."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from ...region import Box
from ..pipe.rasters import Raster

Point = tuple[float, float]

# Paint that is fainter than 2 % does not count. With a higher limit, a soft brush would miss the edge of a thing.
_FAINTEST = 6


class Stroke(NamedTuple):
    """A round brush dragged through `points`. The centre of the first pixel is (0.5, 0.5)."""

    points: Sequence[Point]
    radius: float
    # What it means (one of the preview's tools), and its sRGB colour if it has one.
    tool: str = "add"
    color: tuple[int, ...] = ()

    @property
    def bounds(self) -> Box:
        xs, ys = zip(*self.points, strict=True)
        return Box(*map(math.floor, (min(xs), min(ys), max(xs), max(ys)))).grown(math.ceil(self.radius) + 1)

    def through(self, point: Point) -> Stroke:
        """Continued to `point`. A step too small to change its shape is left out."""
        if math.dist(point, self.points[-1]) < self.radius / 8:
            return self
        return self._replace(points=(*self.points, point))

    def paint(self, pixels: bytearray, box: Box, pixel: bytes) -> None:
        """Set what it covers of `pixels`, which lie at `box`."""
        size, width = len(pixel), box.width
        for start, end in itertools.pairwise(self.points) if len(self.points) > 1 else [(self.points[0],) * 2]:
            for row, left, right in _spans(start, end, self.radius, box):
                first = ((row - box.top) * width + left - box.left) * size
                pixels[first : first + (right - left) * size] = pixel * (right - left)

    def mask(self, within: Box) -> Raster:
        box = self.bounds.clipped(within)
        pixels = bytearray(box.area)
        self.paint(pixels, box, b"\xff")
        return Raster(box, 1, "uint8", bytes(pixels))


class Mark(NamedTuple):
    """What one stroke of the healing brush painted. With `wire`, only the wire between its ends is to be healed."""

    mask: Raster
    wire: Stroke | None = None

    @property
    def hole(self) -> Raster:
        return blank(self.mask.box) if self.wire else self.mask


def blank(box: Box) -> Raster:
    return Raster(box, 1, "uint8", bytes(box.area))


def straight_stroke(mask: Raster, radius: float, tool: str) -> Stroke:
    """The stroke that painted `mask`, given that it was a straight one."""
    box, rows = mask.box, mask.rows()
    radius = min(radius, box.width / 2, box.height / 2)
    xs = box.left + radius, box.right - radius
    top, bottom = (row.find(255) + row.rfind(255) for row in (rows[0], rows[-1]))
    points = zip(xs if top <= bottom else xs[::-1], (box.top + radius, box.bottom - radius), strict=True)
    return Stroke(tuple(points), radius, tool)


def painted(paint: Raster, faintest: int = _FAINTEST) -> Raster | None:
    """The mask of one channel of 8-bit paint, within its own bounds; None if there is no paint."""
    mask = paint._replace(data=paint.data.translate(bytes(faintest).ljust(256, b"\xff")))
    rows = [(index, row) for index, row in enumerate(mask.rows()) if 255 in row]
    if not rows:
        return None
    left, right = min(row.find(255) for _, row in rows), max(row.rfind(255) for _, row in rows) + 1
    return mask.cropped(Box(left, rows[0][0], right, rows[-1][0] + 1).moved(paint.box.left, paint.box.top))


def united(masks: Sequence[Raster]) -> Raster:
    box = reduce(Box.joined, (mask.box for mask in masks))
    empty = blank(box)
    bits = reduce(int.__or__, (int.from_bytes(empty.pasted(mask).data, "big") for mask in masks))
    return empty._replace(data=bits.to_bytes(box.area, "big"))


def _spans(start: Point, end: Point, radius: float, box: Box) -> Iterator[tuple[int, int, int]]:
    """For each row, the first pixel and the one after the last whose centres are within `radius` of the segment."""
    (x0, y0), (x1, y1) = start, end
    if max(x0, x1) + radius < box.left or min(x0, x1) - radius > box.right:
        return
    length = math.dist(start, end) or 1.0
    across_x, across_y = (y1 - y0) / length * radius, (x0 - x1) / length * radius
    first, last = math.ceil(min(y0, y1) - radius - 0.5), math.floor(max(y0, y1) + radius - 0.5)
    for row in range(max(first, box.top), min(last + 1, box.bottom)):
        # The shape is convex, so a row runs between its outermost crossings with the two caps and the two sides.
        y, crossings = row + 0.5, []
        for centre_x, centre_y in (start, end):
            if (square := radius**2 - (y - centre_y) ** 2) >= 0:
                crossings += [centre_x - math.sqrt(square), centre_x + math.sqrt(square)]
        for side in (-1, 1) if y0 != y1 else ():
            if 0 <= (share := (y - y0 - side * across_y) / (y1 - y0)) <= 1:
                crossings.append(x0 + side * across_x + share * (x1 - x0))
        if crossings:
            left = max(math.ceil(min(crossings) - 0.5), box.left)
            right = min(math.floor(max(crossings) + 0.5), box.right)
            if left < right:
                yield row, left, right
