"""Following a wire, scratch or pole from end to end, or on from a stroke that covers a part of it.

The photo is straightened into a strip along a first guess. A wire is a ridge in that strip: it differs from both of
its sides in the same way. The smoothest path along the ridges is the next guess.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.features import opponent_colors
from ..pixels.types import Array
from .photo import Photo, distance_to, parts_of, to_cells
from .smooth_path import smoothest_path

_MAX_CELLS = 1100  # along a strip that is searched widely
_SAG = 0.22  # how far a wire may stray from the line between two clicks, as a share of their distance
_WIDTHS = (1, 3, 5, 9, 15, 25, 41)  # in cells
_NOISE = 1.5  # a ridge of this height is barely seen on a plain ground
_FOUND = 0.2  # the least mean score of a wire, where 1 is a clear ridge all along
_BARRED = -1e4


@dataclass(frozen=True)
class _Look:
    width: float  # pixels
    polarity: int  # 1 if lighter than its sides, -1 if darker, 0 if it differs in any way
    color: Array | None = None


@dataclass(frozen=True)
class _Wire:
    points: Array  # (N, 2) x and y, about a pixel apart
    look: _Look
    score: float


def wire_between(photo: Photo, points: Array) -> Array:
    """(H, W) bool: the wire that runs through all of (N, 2) clicked x and y. It is empty if there is none."""
    mask, tracer = np.zeros(photo.pixels.shape[:2], np.uint8), _Tracer(photo)
    for start, end in itertools.pairwise(points):
        if (length := math.dist(start, end)) >= 8:
            slack = 5 + max(photo.box) / 300
            wire = tracer.find(_evenly(np.array([start, end])), _SAG * length + slack, slack)
            if wire.score >= _FOUND:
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
        wire = tracer.find(spine, radius + 3, radius + 3)
        if wire.score >= 1.5 * _FOUND:
            for _ in range(2):
                wire = tracer.continued(_Wire(wire.points[::-1], wire.look, wire.score))
            tracer.paint(tracer.refined(wire), mask)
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
    return _evenly(middle + steps[:, None] * along + curve[:, None] * across)


class _Tracer:
    def __init__(self, photo: Photo) -> None:
        self._photo, self._tones = photo, photo.tones
        pixels = photo.pixels if photo.pixels.dtype.kind == "u" else self._tones.unit(photo.pixels)
        self._levels = {1: np.ascontiguousarray(pixels)}

    def find(self, guess: Array, reach: float, slack: float) -> _Wire:
        """The best wire of any look within `reach` of a guess, whose ends are within `slack` of the guess's."""
        cell = math.ceil(len(guess) / _MAX_CELLS)
        widths = [width * cell for width in _WIDTHS if width * cell <= max(min(len(guess) / 8, 2 * reach), cell)]
        strip = self._strip(guess, reach + widths[-1], cell)
        looks = [_Look(width, polarity) for width in widths for polarity in (-1, 1, 0)]
        # The wider a ridge and the less that is asked of it, the likelier it is to be there by chance.
        wire = max(
            (strip.trace(look, reach, slack) for look in looks),
            key=lambda wire: wire.score * (1 if wire.look.polarity else 0.8) * wire.look.width**-0.05,
        )
        again = strip.trace(self._look_of(wire), reach, slack)
        return self.refined(_Wire(again.points, again.look, wire.score), cell)

    def continued(self, wire: _Wire) -> _Wire:
        """The wire, followed beyond its last point for as long as it shows."""
        cell = max(int(wire.look.width // 3), math.ceil(max(self._photo.box) / (3 * _MAX_CELLS)))
        for _ in range(12):
            tail = wire.points[-min(len(wire.points), 60 * cell) :]
            heading = (tail[-1] - tail[0]) / math.dist(tail[-1], tail[0])
            length = 480 * cell
            strip = self._strip(tail[-1] + heading * np.arange(length)[:, None], 0.3 * length, cell)
            more = strip.follow(wire.look)
            # The far end is left to the next round, which sees what comes after it.
            is_last = len(more) < 0.6 * length
            more = more[1 : None if is_last else length // 2]
            wire = _Wire(np.vstack([wire.points, more]), wire.look, wire.score)
            if is_last:
                break
        return wire

    def refined(self, wire: _Wire, cell: int = 1) -> _Wire:
        """Centred on the wire at full size."""
        reach = 2 * cell + wire.look.width / 4
        look = self._look_of(wire) if cell == 1 else wire.look
        strip = self._strip(_smoothed(wire.points, 10 * cell), reach + 2 * look.width + 3, 1)
        return _Wire(strip.trace(look, reach, reach).points, look, wire.score)

    def paint(self, wire: _Wire, mask: Array) -> None:
        """Each stretch gets its own width, since a pole tapers and a wire recedes."""
        strip = self._strip(wire.points, 1.5 * wire.look.width + 6, 1)
        count = max(min(len(wire.points) // int(60 + 10 * wire.look.width), 9), 1)
        stretches = np.array_split(strip.colors, count)
        edges = np.array([_edges(colors, 0.15) for colors in stretches])
        if count >= 3:  # a stretch that crosses something busy is outvoted by its neighbours
            edges = np.array([np.median(edges[min(max(at - 1, 0), count - 3) :][:3], axis=0) for at in range(count)])
        places = (np.arange(len(strip.spine)) + 0.5) / len(strip.spine) * count - 0.5
        sides = [
            strip.spine + strip.normals * (np.interp(places, range(count), edges[:, side]) + outward)[:, None]
            for side, outward in enumerate((-0.4, 0.4))
        ]
        outline = np.rint(np.vstack([sides[0], sides[1][::-1]]) * 16).astype(np.int32)
        cv2.fillPoly(mask, [outline], 1, shift=4)

    def _look_of(self, wire: _Wire) -> _Look:
        colors = self._strip(wire.points, 1.5 * wire.look.width + 6, 1).colors
        first, last = _edges(colors, 0.5)
        return _Look(max(last - first, 1), wire.look.polarity, np.median(colors[:, colors.shape[1] // 2], axis=0))

    def _strip(self, curve: Array, reach: float, cell: int) -> _Strip:
        if cell not in self._levels:
            self._levels[cell] = to_cells(self._levels[1], cell)
        spine = _evenly(curve, cell)
        tangents = np.gradient(spine, axis=0)
        normals = tangents[:, ::-1] * (-1, 1) / (np.hypot(*tangents.T)[:, None] + 1e-9)
        half = math.ceil(reach / cell) + 3
        offsets = np.arange(-half, half + 1, dtype=np.float32)
        middles = ((spine + 0.5) / cell - 0.5).astype(np.float32)
        xs, ys = (middles[:, [axis]] + normals[:, [axis]].astype(np.float32) * offsets for axis in (0, 1))
        level = self._levels[cell]
        pixels = cv2.remap(level, xs, ys, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE).reshape(*xs.shape, -1)
        inside = (xs > -1) & (ys > -1) & (xs < level.shape[1]) & (ys < level.shape[0])
        unit = self._tones.unit(pixels) if pixels.dtype.kind == "u" else pixels
        return _Strip(spine, normals, cell, opponent_colors(unit), inside)


@dataclass(frozen=True)
class _Strip:
    """A row for each point of the spine, with the spine in the middle column."""

    spine: Array
    normals: Array
    cell: int
    colors: Array
    inside: Array  # of the photo

    @property
    def offsets(self) -> Array:
        """Of each column from the spine, in pixels."""
        return (np.arange(self.inside.shape[1]) - self.inside.shape[1] // 2) * self.cell

    def trace(self, look: _Look, reach: float, slack: float) -> _Wire:
        """The best path from the first row to the last."""
        scores, away = self._scores(look), np.abs(self.offsets)
        ends = np.where(away > slack + look.width / 2, _BARRED, -2 * np.square(away / (slack + look.width / 2)))
        path = smoothest_path(np.where(away > reach + look.width / 2, np.float32(-1), scores), ends, ends)
        rows = np.arange(len(path))
        return _Wire(self._points(path), look, float(scores[rows, np.rint(path).astype(int)].mean()))

    def follow(self, look: _Look) -> Array:
        """The path that sets out along the spine, up to where the wire ends."""
        scores = self._scores(look)
        start = np.where(np.abs(self.offsets) > self.cell, _BARRED, 0)
        path = smoothest_path(scores, start, np.zeros(len(start)), stiffness=2.0, sets_out_straight=True)
        on_path = np.arange(len(path)), np.rint(path).astype(int)
        gains = np.cumsum(np.where(self.inside[on_path], scores[on_path] - _FOUND, -1))
        end = int(gains.argmax()) + 1
        return _evenly(self._points(path)[:end]) if end > 2 else self.spine[:0]

    def _points(self, path: Array) -> Array:
        offsets = (path - self.inside.shape[1] // 2) * self.cell
        return _smoothed(self.spine + self.normals * offsets[:, None], 4)

    def _scores(self, look: _Look) -> Array:
        """How clearly a wire of this look shows at each cell, up to 1."""
        width = max(round((look.width / self.cell - 1) / 2) * 2 + 1, 1)
        gap, side = width // 2 + 2 + width // 6, width // 6 * 2 + 1
        colors = self.colors[..., :1] if look.polarity and look.color is None else self.colors
        middle, beside = (cv2.blur(colors, (across, 3)).reshape(colors.shape) for across in (width, side))
        padded = np.pad(beside, ((0, 0), (gap, gap), (0, 0)), "edge")
        left, right = middle - padded[:, : -2 * gap], middle - padded[:, 2 * gap :]
        if look.polarity and look.color is None:
            ridge = np.minimum(look.polarity * left, look.polarity * right)[..., 0]
        else:
            ridge = _dot(left, right) / (np.sqrt(np.maximum(_dot(left, left), _dot(right, right))) + 1e-3)
        texture = cv2.blur(np.abs(ridge), (8 * width + 17, 9))
        scores = np.maximum(ridge / (np.abs(ridge) + texture + _NOISE), -0.2)
        if look.color is not None:
            # A thin wire is mixed with the ground, so its colour is only asked to lie the right way from the sides'.
            ground = middle - (left + right) / 2
            seen, wanted = middle - ground, look.color - ground
            miss = np.sqrt(_dot(seen - wanted, seen - wanted))
            scores *= np.where(scores > 0, 1 / (1 + np.square(miss / (8 + 0.7 * np.sqrt(_dot(wanted, wanted))))), 1)
        return scores * self.inside


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("ijk,ijk->ij", first, second)


def _edges(colors: Array, level: float) -> tuple[float, float]:
    """The offsets from a strip's middle at which the wire's contrast has fallen to this share of its peak."""
    half = colors.shape[1] // 2
    edges = []
    for outward in (colors[:, half::-1], colors[:, half:]):
        # Each row is scaled by the wire's own contrast there, which may change sign from sky to trees.
        relative = outward - np.median(outward[:, -max(half // 3, 2) :], axis=1, keepdims=True)
        core = cv2.blur(relative[:, :1], (1, 9)).reshape(len(colors), 1, -1)
        profile = (relative * core).sum(axis=2) / (np.square(core).sum(axis=2) + 1)
        strength = np.square(core).sum(axis=(1, 2)) / (np.square(relative[:, half // 2 :]).sum(axis=2).mean(axis=1) + 4)
        profile = np.median(profile[strength >= np.median(strength)], axis=0)
        profile = np.append(profile / max(profile[0], 1e-3), 0)
        beyond = int((profile[1:] < level).argmax()) + 1
        edges.append(beyond - min((level - profile[beyond]) / max(profile[beyond - 1] - profile[beyond], 1e-3), 1))
    return -edges[0], edges[1]


def _evenly(curve: Array, spacing: float = 1) -> Array:
    lengths = np.concatenate([[0], np.linalg.norm(np.diff(curve, axis=0), axis=1).cumsum()])
    places = np.linspace(0, lengths[-1], max(round(lengths[-1] / spacing), 2) + 1)
    return np.stack([np.interp(places, lengths, curve[:, axis]) for axis in (0, 1)], axis=1)


def _smoothed(curve: Array, sigma: int) -> Array:
    """Mirrored through its ends first, so that they stay where they are."""
    padded = np.pad(curve, ((3 * sigma, 3 * sigma), (0, 0)), "reflect", reflect_type="odd")
    return cv2.GaussianBlur(padded, (1, 6 * sigma + 1), sigmaX=0, sigmaY=sigma)[3 * sigma : -3 * sigma]
