"""Which part of a picture a preview shows."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...region import Box
from ..brush.strokes import Point
from ..pipe.rasters import Raster

# The least that the preview measures, and the most that a thumbnail does, as width and height.
PREVIEW_SIZE = (560, 400)
THUMBNAIL_SIZE = (76, 54)
# The large preview reaches at least this share of the result's size beyond it.
SURROUNDINGS = 0.25
_LEAST_ZOOM, _MOST_ZOOM = 1 / 256, 32


def view_around(focus: Box, whole: Box, size: tuple[int, int], surroundings: float) -> Box:
    """A box around `focus` with the proportions of `size`. It is as large as `size`, unless the focus needs more."""
    zoom = max(1.0, (1 + 2 * surroundings) * max(focus.width / size[0], focus.height / size[1]))
    width, height = min(round(size[0] * zoom), whole.width), min(round(size[1] * zoom), whole.height)
    left = min(max((focus.left + focus.right - width) // 2, whole.left), whole.right - width)
    top = min(max((focus.top + focus.bottom - height) // 2, whole.top), whole.bottom - height)
    return Box(left, top, left + width, top + height)


class Viewport(NamedTuple):
    """A widget of `size` that shows the canvas from `origin` on, at `zoom` screen pixels to one of the canvas."""

    size: tuple[int, int]
    zoom: float = 1.0
    origin: Point = (0.0, 0.0)

    @property
    def screen(self) -> Box:
        return Box(0, 0, *self.size)

    def to_canvas(self, point: Point) -> Point:
        return self.origin[0] + point[0] / self.zoom, self.origin[1] + point[1] / self.zoom

    def to_screen(self, point: Point) -> Point:
        return (point[0] - self.origin[0]) * self.zoom, (point[1] - self.origin[1]) * self.zoom

    def showing(self, box: Box) -> Viewport:
        """All of `box`, in the middle, at no more than 100 %."""
        zoom = min(1.0, self.size[0] / box.width, self.size[1] / box.height)
        return self._replace(zoom=zoom).holding(middle(box), middle(self.screen))

    def holding(self, point: Point, at: Point) -> Viewport:
        """Panned so that `point` of the canvas is `at` a point of the screen, to the nearest whole pixel."""
        x, y = (round(canvas * self.zoom - screen) / self.zoom for canvas, screen in zip(point, at, strict=True))
        return self._replace(origin=(x, y))

    def zoomed(self, zoom: float, at: Point) -> Viewport:
        return self._replace(zoom=min(max(zoom, _LEAST_ZOOM), _MOST_ZOOM)).holding(self.to_canvas(at), at)

    def stepped(self, steps: int, at: Point) -> Viewport:
        """Zoomed by half octaves, which pass through 100 %."""
        return self.zoomed(2 ** ((round(2 * math.log2(self.zoom)) + steps) / 2), at)

    def resized(self, size: tuple[int, int]) -> Viewport:
        return self._replace(size=size).holding(self.to_canvas(middle(self.screen)), middle(Box(0, 0, *size)))

    def sprite(self, pixels: Raster, reduction: int, chequered: bool) -> Sprite | None:
        """The visible part of `pixels`, which were shrunk `reduction` times."""
        left, top = (math.floor(edge / reduction) for edge in self.origin)
        right, bottom = (math.ceil(edge / reduction) for edge in self.to_canvas(self.size))
        part = Box(left, top, right, bottom).clipped(pixels.box)
        corners = (self.to_screen((x * reduction, y * reduction)) for x, y in (part[:2], part[2:]))
        place = Box(*(round(edge) for corner in corners for edge in corner))
        return Sprite(pixels, part.relative_to(pixels.box), place, chequered) if part.area and place.area else None


class Sprite(NamedTuple):
    """Draw `part` of these 8-bit RGBA pixels, counted from their corner, scaled to `place` on the screen."""

    pixels: Raster
    part: Box
    place: Box
    # Whether transparency shows as a chequerboard, and not what lies under it.
    chequered: bool


def middle(box: Box) -> Point:
    return (box.left + box.right) / 2, (box.top + box.bottom) / 2
