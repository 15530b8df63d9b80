"""Find the wires, poles and rails that pass through a hole: straight, thin, and in front of whatever else is there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...pixels.types import Array
from ...runtime.cached import cached_property
from ...runtime.kernels import kernel
from ..surroundings.crops import Crops
from .crossings import Crossing

# In the crops' fine pixels.
_WIDEST = 16
_STEP = 0.5  # between samples across a wire
_BEFORE, _BEYOND = 6, 15  # how far an end is read towards the hole, and away from it

_FAINTEST = 4.0  # slope of a wire's edge, in levels per pixel
_LEAST_STEADINESS = 1.8  # that slope, over its deviation along the wire
_MOST_WIRES = 16


@dataclass(frozen=True)
class Wire:
    ends: Array  # (2, 2): x, y on its axis, where it shows before the hole and after it
    widths: Array  # (2,): at those
    scale: int = 1  # pixels to one of those in which it was found

    @cached_property
    def length(self) -> float:
        return float(np.hypot(*(self.ends[1] - self.ends[0])))

    @cached_property
    def axes(self) -> Array:
        return Crossing(self.ends).axes

    @property
    def fringe(self) -> float:
        """How far its blur may show beyond its edges."""
        return 2.0 * self.scale

    def reach(self, along: Array) -> Array:
        """From its axis to the end of its fringe, at these distances from its first end."""
        return np.interp(along, (0, self.length), self.widths) / 2 + self.fringe

    def around(self, end: int) -> Array:
        """The distances from its first end at which an end is read."""
        return end * self.length + np.arange(-_BEFORE * self.scale, _BEYOND * self.scale) * (2 * end - 1)

    def points(self, along: Array, across: Array) -> Array:
        """(rows, columns, 2), for (rows,) distances from its first end and (rows or 1, columns) from its axis."""
        start, step = complex(*self.ends[0]), complex(*self.axes[0])
        return (start + step * (along[:, None] - 1j * across)).astype(np.complex64)[..., None].view(np.float32)

    def meets(self, other: Wire) -> Array:
        """(2,): whether each of its ends lies on the other."""
        apart = np.abs((self.ends - other.ends[0]) @ other.axes[1])
        return apart < (self.widths + other.widths.mean()) / 2


def find_wires(crops: Crops, edges: Sequence[Array]) -> list[Wire]:
    """Along these straight edges, whose ends are in cells. Only those ends are looked at, so some wires are chance.

    They come in the scene's pixels, the clearest first.
    """
    if not edges:
        return []
    image, known = crops.surround
    flagged = cv2.merge([image, known.view(np.uint8)]).astype(np.float32)
    sides = (Wire(edge * crops.cell - 0.5 + crops.pad, np.zeros(2)) for edge in edges)
    found = (
        _wire_along(flagged, Wire(side.ends + side.axes[0] * [[-_BEFORE], [_BEFORE]], side.widths)) for side in sides
    )
    wires: list[Wire] = []
    for _, wire in sorted(filter(None, found), key=lambda each: -each[0]):
        if len(wires) < _MOST_WIRES and not any(wire.meets(other).all() for other in wires):
            wires.append(wire)
    corner = crops.to_scene[:2, 2] - crops.pad * crops.shrink
    return [Wire(wire.ends * crops.shrink + corner, wire.widths * crops.shrink, crops.shrink) for wire in wires]


def _wire_along(flagged: Array, edge: Wire) -> tuple[float, Wire] | None:
    """How clear it is, and the wire, if an edge of the opposite sense runs beside this one at both ends."""
    sides, ends = np.arange(-_WIDEST - 1, _WIDEST + 1.1, _STEP), np.arange(2)
    points = edge.points(np.concatenate([edge.around(0), edge.around(1)]), sides[None])
    strips = cv2.remap(flagged, points, None, cv2.INTER_LINEAR)
    mean, deviation, profiles = _profiles(strips.reshape(2, -1, *strips.shape[1:]))
    near = np.abs(sides) <= 1.5
    mean *= np.sign(mean[:, near].sum())
    own = (mean * near).argmax(axis=1)
    # Both ends must have the opposite edge at about the same distance.
    opposite = -mean / np.maximum(mean[ends, own], _FAINTEST)[:, None]
    both = cv2.dilate(opposite, np.ones((1, 5), np.uint8)).min(axis=0) / (1 + np.abs(sides) / _WIDEST / 2)
    other = (opposite * (np.abs(sides - sides[both.argmax()]) <= 2)).argmax(axis=1)
    peaks = np.stack([own, other])
    steep = mean[ends, peaks] * [[1], [-1]]
    steadiness = steep / (deviation[ends, peaks] + 1)
    if steep.min() < _FAINTEST or steadiness.min() < _LEAST_STEADINESS or opposite[ends, other].min() < 0.3:
        return None
    weights = np.maximum(mean * [[[1]], [[-1]]] - steep[..., None] / 2, 0) * (np.abs(sides - sides[peaks, None]) <= 2)
    places = weights @ sides / weights.sum(axis=2)
    axis = places.mean(axis=0)
    colors = profiles[ends, np.rint((axis - sides[0]) / _STEP).astype(int)]
    if np.abs(colors[0] - colors[1]).max() > 20 + 1.5 * steep.mean():
        return None
    return float(steep.min()), Wire(edge.ends + axis[:, None] * edge.axes[1], np.abs(places[0] - places[1]))


@kernel
def _profiles(strips: Array) -> tuple[Array, Array, Array]:
    """Each column's mean slope, its deviation and its colour; zero where little of it is known.

    `strips` is (ends, rows, columns, 4), with 1 in the last channel where the colours are known.
    """
    ends, rows, columns, _ = strips.shape
    means, deviations, colors = np.zeros((ends, columns)), np.zeros((ends, columns)), np.zeros((ends, columns, 3))
    for end in range(ends):
        for column in range(1, columns - 1):
            count = slopes = squares = 0.0
            for row in range(rows):
                if min(strips[end, row, column - 1, 3], strips[end, row, column + 1, 3]) < 0.999:
                    continue
                slope = 0.0
                for channel in range(3):
                    slope += strips[end, row, column + 1, channel] - strips[end, row, column - 1, channel]
                    colors[end, column, channel] += strips[end, row, column, channel]
                slope /= 6 * _STEP
                count, slopes, squares = count + 1, slopes + slope, squares + slope * slope
            share = 1 / count if count >= 6 else 0.0
            means[end, column] = slopes * share
            deviations[end, column] = np.sqrt(max(squares * share - (slopes * share) ** 2, 0.0))
            for channel in range(3):
                colors[end, column, channel] *= share
    return means, deviations, colors
