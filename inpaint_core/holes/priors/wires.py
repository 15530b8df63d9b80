"""Find the wires, poles and rails that pass through a hole: straight, thin, and in front of whatever else is there."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ...pixels.types import Array
from ...runtime.kernels import kernel
from ...structure.segments import line_segments
from ..surroundings.crops import Crops

# In the crops' fine pixels.
_SHORTEST = 10.0  # edge that counts as an end
_NEAR = 14.0  # how far from the hole it may stop
_OFF_LINE = 1.4  # by which an end may miss the line through both
_WIDEST = 16
_STEP = 0.5  # between samples across a wire
_BEFORE, _BEYOND = 6, 15  # how far an end is read towards the hole, and away from it

_FAINTEST = 4.0  # slope of a wire's edge, in levels per pixel
_LEAST_STEADINESS = 1.8  # that slope, over its deviation along the wire
_MOST_EDGES = 100
_MOST_WIRES = 16


@dataclass(frozen=True)
class Wire:
    ends: Array  # (2, 2): x, y on its axis, where it shows before the hole and after it
    widths: Array  # (2,): at those
    scale: int = 1  # pixels to one of those in which it was found

    @property
    def length(self) -> float:
        return float(np.hypot(*(self.ends[1] - self.ends[0])))

    @property
    def axes(self) -> Array:
        """Unit steps along it and across it."""
        along = (self.ends[1] - self.ends[0]) / self.length
        return np.stack([along, along[::-1] * (1, -1)])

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
        return (self.ends[0] + along[:, None, None] * self.axes[0] + across[..., None] * self.axes[1]).astype("f4")

    def meets(self, other: Wire) -> Array:
        """(2,): whether each of its ends lies on the other."""
        apart = np.abs((self.ends - other.ends[0]) @ other.axes[1])
        return apart < (self.widths + other.widths.mean()) / 2


def find_wires(crops: Crops) -> list[Wire]:
    """In the scene's pixels, the clearest first. Only their ends have been looked at, so some are chance."""
    image, known = crops.surround
    flagged = cv2.merge([*cv2.split(image), known.view(np.uint8)]).astype(np.float32)
    found = (_wire_along(flagged, Wire(edge, np.zeros(2))) for edge in _through_edges(image, known))
    wires: list[Wire] = []
    for _, wire in sorted(filter(None, found), key=lambda each: -each[0]):
        if len(wires) < _MOST_WIRES and not any(wire.meets(other).all() for other in wires):
            wires.append(wire)
    return [
        Wire(
            (wire.ends - crops.pad + 0.5) * crops.shrink - 0.5 + crops.box[:2], wire.widths * crops.shrink, crops.shrink
        )
        for wire in wires
    ]


def _through_edges(image: Array, known: Array) -> Array:
    """(N, 2, 2): a point of each straight edge before the hole and one after it, with its lighter side on one hand."""
    segments = line_segments(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY), known, _SHORTEST)
    clearance = cv2.distanceTransform(known.view(np.uint8), cv2.DIST_L2, 3)

    def clearance_at(points: Array) -> Array:
        xs, ys = np.moveaxis(np.rint(points).astype(int).clip(0, np.array(known.shape[::-1]) - 1), -1, 0)
        return clearance[ys, xs]

    middles, spans = segments.mean(axis=1), segments[:, 1] - segments[:, 0]
    entering, leaving = (np.flatnonzero(clearance_at(segments[:, end]) < _NEAR)[:_MOST_EDGES] for end in (1, 0))
    chords = middles[leaving] - middles[entering][:, None]
    chords /= np.maximum(np.hypot(chords[..., 0], chords[..., 1]), 1e-6)[..., None]
    misses = np.zeros(chords.shape[:2])
    for span in (spans[entering][:, None], spans[leaving][None]):
        miss = np.abs(span[..., 0] * chords[..., 1] - span[..., 1] * chords[..., 0]) / 2
        misses = np.maximum(misses, np.where((span * chords).sum(axis=2) > 0, miss, np.inf))
    pairs = np.argwhere(misses < _OFF_LINE)
    pairs = pairs[misses[pairs[:, 0], pairs[:, 1]].argsort(kind="stable")][:_MOST_EDGES]
    first, last = entering[pairs[:, 0]], leaving[pairs[:, 1]]
    gaps = segments[first, 1, None] + np.linspace(0, 1, 9)[:, None] * (segments[last, 0] - segments[first, 1])[:, None]
    hidden = (clearance_at(gaps) == 0).mean(axis=1) > 0.5
    return np.stack([middles[first], middles[last]], axis=1)[hidden]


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
