"""Following a wire, scratch or pole from end to end, or on from a stroke that covers a part of it.

The photo is straightened into a strip along a first guess. A wire is a ridge in that strip: it differs from both of
its sides in the same way. The smoothest path along the ridges is the next guess.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

import cv2
import numpy as np

from ..pixels.features import opponent_colors
from ..pixels.regions import distance_to, parts_of
from ..pixels.types import Array
from .photo import Photo, to_cells
from .ridges import FOUND, Profile, Strip, Wire, body_of, edges_of, evenly, smoothed

_MAX_CELLS = 1100  # along a strip that is searched widely
_SAG = 0.22  # how far a wire may stray from the line between two clicks, as a share of their distance
_WIDTHS = (1, 3, 5, 9, 17, 33)  # in cells
_CLEAR = 6.0  # a wire's contrast over its ground's, where its width can be trusted


def wire_between(photo: Photo, points: Array) -> Array:
    """(H, W) bool: the wire that runs through all of (N, 2) clicked x and y. It is empty if there is none."""
    mask, tracer = np.zeros(photo.pixels.shape[:2], np.uint8), _Tracer(photo)
    for start, end in itertools.pairwise(points):
        if (length := math.dist(start, end)) >= 8:
            wire = tracer.find(evenly(np.array([start, end])), _SAG * length + tracer.slack, tracer.slack)
            if wire.score >= FOUND:
                tracer.paint(wire, mask)
    return mask.view(bool) & photo.visible()


def wire_under(photo: Photo, stroke: Array) -> Array:
    """(H, W) bool: the whole of each wire that a part of the stroke lies on."""
    mask, tracer = np.zeros(stroke.shape, np.uint8), _Tracer(photo)
    for box, part in parts_of(stroke):
        radius = float(distance_to(~np.pad(part, 1)).max())
        spine = _spine(part) + box[:2]
        if len(spine) < 12:
            continue
        # Once more of the wire is known, so is its profile, and that may carry it further.
        wire = tracer.followed(tracer.followed(tracer.find(spine, radius + 3, radius + 3)))
        if wire.score >= FOUND:
            tracer.paint(wire, mask)
    return mask.view(bool) & photo.visible()


def _spine(stroke: Array) -> Array:
    """A smooth curve along the middle of a stroke."""
    points = np.argwhere(stroke)[:, ::-1].astype(float)
    middle = points.mean(axis=0)
    across, along = np.linalg.eigh((points - middle).T @ (points - middle))[1].T
    places, offsets = (points - middle) @ along, (points - middle) @ across
    if np.ptp(places) < 12:
        return points[:0]
    steps = np.arange(places.min(), places.max())
    curve = np.polynomial.Polynomial.fit(places, offsets, 2 if np.ptp(places) < 300 else 4)(steps)
    return evenly(middle + steps[:, None] * along + curve[:, None] * across)


class _Tracer:
    def __init__(self, photo: Photo) -> None:
        self._photo = photo
        self.slack = 5 + max(photo.box) / 300  # pixels by which a click may miss
        pixels = photo.pixels if photo.pixels.dtype.kind == "u" else self._photo.tones.unit(photo.pixels)
        self._levels = {1: np.ascontiguousarray(pixels)}

    def find(self, guess: Array, reach: float, slack: float) -> Wire:
        """The best wire of any profile within `reach` of a guess, whose ends are within `slack` of the guess's."""
        cell = math.ceil(len(guess) / _MAX_CELLS)
        widest = min(max(len(guess) / 16, min(len(guess) / 5, 17)), 2 * reach)
        widths = [width * cell for width in _WIDTHS if width * cell <= max(widest, cell)]
        strip = self._strip(guess, reach + widths[-1], cell)
        profiles = [Profile(width, polarity) for width in widths for polarity in (-1, 1, 0)]

        def significance(wire: Wire) -> float:
            """The wider and shorter a ridge, and the less that is asked of it, the likelier it is there by chance."""
            is_specific, width = wire.profile.polarity or wire.profile.color is not None, wire.profile.width
            luck = 0.5 * math.sqrt(width / len(guess))
            return (wire.score * (1 if is_specific else 0.85) - luck) * (width / cell + 3) ** -0.35

        wires = sorted((strip.trace(profile, reach, slack) for profile in profiles), key=significance)
        # A wire keeps its colour and its width, which a chain of chance ridges does not.
        best = max((strip.trace(self._profile_of(wire), reach, slack) for wire in wires[-4:]), key=significance)
        return self._widened(self._refined(best, cell))

    def followed(self, wire: Wire) -> Wire:
        """Beyond both of its ends, for as long as it shows."""
        for _ in range(2):
            wire = self._continued(replace(wire, points=wire.points[::-1]))
        return self._refined(wire)

    def _widened(self, wire: Wire) -> Wire:
        """The ridge may be only the lit side of a pole, or the glint on a cable."""
        strip = self._strip(wire.points, 5 * wire.profile.width + 10, 1)
        extents = np.abs([body_of(colors) for colors in np.array_split(strip.colors, 5)])
        first, last = np.quantile(extents, 0.25, axis=0) * (-1, 1)
        is_even = np.ptp(np.sort(extents.sum(axis=1))[1:-1]) < 0.25 * (last - first)
        is_wider = max(1.4 * wire.profile.width + 4, 10) < last - first < 5 * wire.profile.width + 4
        if not (is_even and is_wider and wire.score > 2 * FOUND):
            return wire
        color = np.median(strip.colors[:, (strip.offsets > first) & (strip.offsets < last)].mean(axis=1), axis=0)
        middle = smoothed(strip.spine + strip.normals * (first + last) / 2, 3 * int(last - first))
        return Wire(middle, Profile(last - first, 0, color, True), wire.score)

    def _continued(self, wire: Wire) -> Wire:
        cell = max(int(wire.profile.width // 3), math.ceil(max(self._photo.box) / (3 * _MAX_CELLS)))
        for _ in range(12):
            tail = wire.points[-min(len(wire.points), 60 * cell) :]
            heading = (tail[-1] - tail[0]) / math.dist(tail[-1], tail[0])
            length = 480 * cell
            strip = self._strip(tail[-1] + heading * np.arange(length)[:, None], 0.3 * length, cell)
            more = strip.follow(wire.profile)
            # The far end is left to the next round, which sees what comes after it.
            is_last = len(more) < 0.6 * length
            more = more[1 : None if is_last else length // 2]
            wire = Wire(np.vstack([wire.points, more]), wire.profile, wire.score)
            if is_last:
                break
        return wire

    def _refined(self, wire: Wire, cell: int = 1) -> Wire:
        """Centred on the wire at full size."""
        reach = 2 * cell + wire.profile.width / 4
        profile = self._profile_of(wire) if cell == 1 and not wire.profile.is_shaded else wire.profile
        guess = smoothed(wire.points, 10 * cell)
        strip = self._strip(guess, reach + 2 * profile.width + 3, int(profile.width // 8) + 1)
        # A thick pole cannot bend as sharply as a scratch.
        centred = strip.trace(profile, reach, reach, 0.7 + profile.width / 10)
        return replace(centred, points=smoothed(evenly(centred.points), int(profile.width) + 1))

    def paint(self, wire: Wire, mask: Array) -> None:
        """Each stretch gets its own width, since a pole tapers and a wire recedes."""
        strip = self._strip(self._overshooting(wire), 1.5 * wire.profile.width + 6, 1)
        count = max(min(len(wire.points) // int(60 + 10 * wire.profile.width), 9), 1)
        stretches = np.array_split(strip.colors, count)
        if wire.profile.is_shaded:
            edges = np.array([body_of(colors) for colors in stretches]) * 1.05
            edges = np.clip(edges * (-1, 1), 0.45 * wire.profile.width, 0.8 * wire.profile.width) * (-1, 1)
        else:
            (usual, clarity), found = edges_of(strip.colors), map(edges_of, stretches)
            if clarity < _CLEAR:  # the further edge has then run out into the ground
                usual = np.abs(usual).min(axis=0) * [[-1], [1]]
            edges = np.array([edges if clarity > _CLEAR else usual for edges, clarity in found])[..., 1]
        if count >= 3:  # a stretch that crosses something busy is outvoted by its neighbours
            edges = np.array([np.median(edges[min(max(at - 1, 0), count - 3) :][:3], axis=0) for at in range(count)])
        places = (np.arange(len(strip.spine)) + 0.5) / len(strip.spine) * count - 0.5
        sides = [
            strip.spine + strip.normals * (np.interp(places, range(count), edges[:, side]) + outward)[:, None]
            for side, outward in enumerate((-0.4, 0.4))
        ]
        outline = np.rint(np.vstack([sides[0], sides[1][::-1]]) * 16).astype(np.int32)
        cv2.fillPoly(mask, [outline], 1, shift=4)

    def _overshooting(self, wire: Wire) -> Array:
        """A click falls a little short of the end; and a wire that ends near the photo's edge runs out of it."""
        points, size, near = wire.points, np.array(self._photo.box[2:]), self.slack + wire.profile.width / 2
        for _ in range(2):
            end, heading = points[-1], points[-1] - points[-min(len(points), 10)]
            is_leaving = ((end < near) | (end > size - near)).any()
            more = 3 * near if is_leaving else 3 + wire.profile.width / 4
            points = np.vstack([points, end + more * heading / (np.hypot(*heading) + 1e-9)])[::-1]
        return points

    def _profile_of(self, wire: Wire) -> Profile:
        colors = self._strip(wire.points, 1.5 * wire.profile.width + 6, 1).colors
        edges, clarity = edges_of(colors)
        # On a ground of the wire's own colour its edges seem far off, so there the width may grow only a little.
        width = np.clip(np.ptp(edges[:, 0]), 1, None if clarity > _CLEAR else 1.1 * wire.profile.width + 1.5)
        return Profile(width, wire.profile.polarity, np.median(colors[:, colors.shape[1] // 2], axis=0))

    def _strip(self, curve: Array, reach: float, cell: int) -> Strip:
        if cell not in self._levels:
            self._levels[cell] = to_cells(self._levels[1], cell)
        spine = evenly(curve, cell)
        tangents = np.gradient(spine, axis=0)
        normals = tangents[:, ::-1] * (-1, 1) / (np.hypot(*tangents.T)[:, None] + 1e-9)
        half = math.ceil(reach / cell) + 3
        offsets = np.arange(-half, half + 1, dtype=np.float32)
        middles = ((spine + 0.5) / cell - 0.5).astype(np.float32)
        xs, ys = (middles[:, [axis]] + normals[:, [axis]].astype(np.float32) * offsets for axis in (0, 1))
        level = self._levels[cell]
        pixels = cv2.remap(level, xs, ys, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE).reshape(*xs.shape, -1)
        inside = (xs > -1) & (ys > -1) & (xs < level.shape[1]) & (ys < level.shape[0])
        unit = self._photo.tones.unit(pixels) if pixels.dtype.kind == "u" else pixels
        return Strip(spine, normals, cell, opponent_colors(unit), inside)
