"""Which part of a picture a job needs. The library and the editors both ask here; standard library only."""

from __future__ import annotations

import math
from typing import NamedTuple

# How far from a hole its fill may come, in units of the hole's size (the root of its area), and at least.
REACH = 3.0
MIN_REACH = 96
# The automatic margin is at most a quarter of the size of the mask's bounds, within these limits in pixels.
MIN_FRINGE, MAX_FRINGE = 8, 96
# How far a shadow is followed, in units of the longer side of the mask's bounds.
SHADOW_REACH = 3


class Box(NamedTuple):
    """A rectangle of pixels; `right` and `bottom` lie just outside it."""

    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def of_shape(cls, shape: tuple[int, ...]) -> Box:
        return cls(0, 0, shape[1], shape[0])

    @property
    def width(self) -> int:
        return max(self.right - self.left, 0)

    @property
    def height(self) -> int:
        return max(self.bottom - self.top, 0)

    @property
    def area(self) -> int:
        return self.width * self.height

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def grown(self, by: int) -> Box:
        return Box(self.left - by, self.top - by, self.right + by, self.bottom + by)

    def moved(self, dx: int, dy: int) -> Box:
        return Box(self.left + dx, self.top + dy, self.right + dx, self.bottom + dy)

    def scaled(self, by: int) -> Box:
        return Box(self.left * by, self.top * by, self.right * by, self.bottom * by)

    def relative_to(self, outer: Box) -> Box:
        return self.moved(-outer.left, -outer.top)

    def clipped(self, to: Box) -> Box:
        return Box(
            max(self.left, to.left), max(self.top, to.top), min(self.right, to.right), min(self.bottom, to.bottom)
        )

    def joined(self, to: Box) -> Box:
        return Box(
            min(self.left, to.left), min(self.top, to.top), max(self.right, to.right), max(self.bottom, to.bottom)
        )


def reach(area: int) -> int:
    """How many pixels around a hole of this area are searched."""
    return max(MIN_REACH, math.ceil(REACH * math.sqrt(area)))


def max_fringe(area: int) -> int:
    """The most that the automatic margin adds to a mask whose bounds have this area."""
    return min(max(MIN_FRINGE, math.isqrt(area) // 4), MAX_FRINGE)


def hole_bounds(mask: Box, *, margin: int | str = "auto", shadow: bool = False) -> Box:
    """What the hole can grow to, given the bounds of the mask."""
    fringe = max_fringe(mask.area) if isinstance(margin, str) else margin
    return mask.grown(fringe + shadow * math.ceil(SHADOW_REACH * max(mask.width, mask.height)))


def heal_region(
    hole: Box, canvas: Box, *, margin: int | str = 0, shadow: bool = False, source: Box | None = None
) -> Box:
    """The part of `canvas` that healing reads, given the bounds of the mask and of the source mask.

    Healing this part alone gives the same pixels as healing the whole canvas, provided that it holds something to
    copy from.
    """
    grown = hole_bounds(hole, margin=margin, shadow=shadow).clipped(canvas)
    region = grown.grown(reach(grown.area))
    return (region.joined(source) if source else region).clipped(canvas)
