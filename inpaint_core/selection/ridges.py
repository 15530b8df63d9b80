"""A strip of a photo that is straightened along a curve: the ridges in it, the best path along them, and its width."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.regions import closed
from ..pixels.types import Array
from .smooth_path import smoothest_path

_NOISE = 1.5  # a ridge of this height is barely seen on a plain ground
FOUND = 0.2  # the least mean score of a wire, where 1 is a clear ridge all along
_PARABOLAS = 200
_BARRED = -1e4


@dataclass(frozen=True)
class Profile:
    """What a wire looks like across its width."""

    width: float  # pixels
    polarity: int  # 1 if lighter than its sides, -1 if darker, 0 if it differs in any way
    color: Array | None = None
    is_shaded: bool = False  # whether its colour varies from side to side


@dataclass(frozen=True)
class Wire:
    points: Array  # (N, 2) x and y, about a pixel apart
    profile: Profile
    score: float


@dataclass(frozen=True)
class Strip:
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

    def trace(self, profile: Profile, reach: float, slack: float, stiffness: float = 1.5) -> Wire:
        """The best path from the first row to the last."""
        scores, away = self._scores(profile), np.abs(self.offsets)
        # Wires hang down, so a path that arches upwards gets a penalty.
        scores -= np.clip(-2 * self.normals[:, 1:] * self.offsets / (self.cell * len(scores)), 0, 0.2)
        ends = np.where(away > slack + profile.width / 2, _BARRED, -2 * np.square(away / (slack + profile.width / 2)))
        path = smoothest_path(np.where(away > reach + profile.width / 2, np.float32(-1), scores), ends, ends, stiffness)
        rows = np.arange(len(path))
        # A wire hangs in a parabola. The further a path strays from one, the more ridges it has picked up by chance.
        stray = np.std(path - np.polynomial.Polynomial.fit(rows, path, 2)(rows)) / len(rows)
        paths = np.vstack([path, _parabolas_through(path).clip(0, len(away) - 1)])
        columns = np.rint(paths).astype(int)
        totals = scores[rows, columns].mean(axis=1) + (ends[columns[:, 0]] + ends[columns[:, -1]]) / len(rows)
        totals[0] -= min(10 * stray, 0.15)
        return Wire(self._points(paths[totals.argmax()]), profile, float(totals.max()))

    def follow(self, profile: Profile) -> Array:
        """The path that sets out along the spine, up to where the wire ends."""
        scores = self._scores(profile)
        start = np.where(np.abs(self.offsets) > self.cell, _BARRED, 0)
        path = smoothest_path(scores, start, np.zeros(len(start)), stiffness=7, sets_out_straight=True)
        on_path = np.arange(len(path)), np.rint(path).astype(int)
        # On a ground of its own colour a wire cannot show, so there a low score costs less.
        is_hidden = np.linalg.norm(self.colors[on_path] - profile.color, axis=1) < 8
        gains = np.cumsum(np.where(self.inside[on_path], scores[on_path] - FOUND * (1 - is_hidden / 2), -1))
        end = int(gains.argmax()) + 1
        return evenly(self._points(path)[:end]) if end > 2 else self.spine[:0]

    def _points(self, path: Array) -> Array:
        offsets = (path - self.inside.shape[1] // 2) * self.cell
        return smoothed(self.spine + self.normals * offsets[:, None], 4)

    def _scores(self, profile: Profile) -> Array:
        """How clearly a wire of this profile shows at each cell, up to 1."""
        width = max(round((profile.width / self.cell - 1) / 2) * 2 + 1, 1)
        gap, side = width // 2 + 2 + width // 6, width // 6 * 2 + 1
        colors = self.colors[..., :1] if profile.polarity and profile.color is None else self.colors
        middle, beside = (cv2.blur(colors, (across, 3)).reshape(colors.shape) for across in (width, side))
        padded = np.pad(beside, ((0, 0), (gap, gap), (0, 0)), "edge")
        left, right = middle - padded[:, : -2 * gap], middle - padded[:, 2 * gap :]
        if profile.polarity and profile.color is None:
            ridge = np.minimum(profile.polarity * left, profile.polarity * right)[..., 0]
        else:
            ridge = _dot(left, right) / (np.sqrt(np.maximum(_dot(left, left), _dot(right, right))) + 1e-3)
        texture = cv2.blur(np.abs(ridge), (8 * width + 17, 9))
        scores = np.maximum(ridge / (np.abs(ridge) + texture + _NOISE), -0.2)
        if profile.color is not None:
            # A thin wire is mixed with the ground, so its colour is only asked to lie the right way from the sides'.
            ground = middle - (left + right) / 2
            seen, wanted = middle - ground, profile.color - ground
            miss = np.sqrt(_dot(seen - wanted, seen - wanted))
            scores *= np.where(scores > 0, 1 / (1 + np.square(miss / (6 + 0.7 * np.sqrt(_dot(wanted, wanted))))), 1)
        return scores * self.inside


def _parabolas_through(path: Array) -> Array:
    """Through a point in each third of the path, in many ways. If only parts of it are right, one of them is whole."""
    places = (np.random.default_rng(0).random((_PARABOLAS, 3)) ** [2, 1, 0.5] + np.arange(3)) / 3
    known = np.interp(places * (len(path) - 1), np.arange(len(path)), path)
    weights = np.linalg.solve(places[..., None] ** np.arange(3), known[..., None])[..., 0]
    return weights @ np.linspace(0, 1, len(path)) ** np.arange(3)[:, None]


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("ijk,ijk->ij", first, second)


def edges_of(colors: Array) -> tuple[Array, float]:
    """A wire's edges in a strip that is centred on it, and its contrast over that of the ground where it shows best.

    The edges are offsets from the middle, (2, 2): on each side, where its contrast has halved and where it has faded.
    """
    half = colors.shape[1] // 2
    colors = cv2.blur(colors, (1, 5)).reshape(colors.shape)
    relative = np.stack([colors[:, half::-1], colors[:, half:]])
    relative -= np.median(relative[:, :, half // 2 :], axis=2, keepdims=True)
    # Each row is scaled by the wire's own contrast there, which may change sign from sky to trees.
    products = np.einsum("srci,sri->src", relative, relative[:, :, 0])
    variation = np.square(relative[:, :, half // 2 :]).sum(axis=3).mean(axis=2)
    clarity = np.sqrt((products[..., 0] / (variation + _NOISE**2)).min(axis=0))
    clear = clarity >= np.quantile(clarity, 0.8)
    edges = []
    for contrast in np.median((products / (products[..., :1] + 1e-6))[:, clear], axis=1):
        falling = np.minimum.accumulate(contrast)[::-1]
        halved, faded = np.interp((0.5, 0.15), falling, np.arange(half + 1)[::-1])
        edges.append((halved, min(faded, 1.4 * halved + 1)))
    return np.array(edges) * [[-1], [1]], float(np.median(clarity[clear]))


def body_of(colors: Array) -> tuple[int, int]:
    """The offsets between which a strip differs, all along, from the ground on both of its sides."""
    half = colors.shape[1] // 2
    grounds = np.median(colors[:, : half // 3], axis=1), np.median(colors[:, -(half // 3) :], axis=1)
    contrasts = []
    for ground in grounds:
        relative = colors[:: len(colors) // 100 + 1] - ground[:: len(colors) // 100 + 1, None]
        usual = np.median(relative, axis=0)
        # A difference that comes and goes along the strip belongs to the scenery.
        size, scatter = np.linalg.norm(usual, axis=1), np.median(np.linalg.norm(relative - usual, axis=2), axis=0)
        contrasts.append(size * (size > 1.5 * scatter))
    contrast = np.minimum(*contrasts)
    level = max(0.2 * contrast[half // 2 : -(half // 2)].max(), 3 * _NOISE)
    # Between its light and its dark side, a pole passes through the colour of the ground.
    differs = closed(contrast[None] > level, 1 + half // 60)[0]
    return -int(differs[half::-1].argmin()), int(differs[half:].argmin())


def evenly(curve: Array, spacing: float = 1) -> Array:
    lengths = np.concatenate([[0], np.linalg.norm(np.diff(curve, axis=0), axis=1).cumsum()])
    places = np.linspace(0, lengths[-1], max(round(lengths[-1] / spacing), 2) + 1)
    return np.stack([np.interp(places, lengths, curve[:, axis]) for axis in (0, 1)], axis=1)


def smoothed(curve: Array, sigma: int) -> Array:
    """Mirrored through its ends first, so that they stay where they are."""
    padded = np.pad(curve, ((3 * sigma, 3 * sigma), (0, 0)), "reflect", reflect_type="odd")
    return cv2.GaussianBlur(padded, (1, 6 * sigma + 1), sigmaX=0, sigmaY=sigma)[3 * sigma : -3 * sigma]
