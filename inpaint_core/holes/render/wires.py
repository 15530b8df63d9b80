"""Lay a wire's own pixels over a finished fill, wherever the pieces have lost it.

A piece brings its background along, so none can carry a wire from the sky into the trees, or across another wire.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...pixels.depth import mix
from ...pixels.grids import crop
from ...pixels.types import Array
from ...region import Box
from ..lines.wires import Wire
from ..source_map import copyable, flags_at, sample
from ..surroundings.scene import Scene

_MIDDLE = 32  # the column of an end's strip that lies on the wire's axis
_PLAY = np.arange(-2, 2.1, 0.5)  # how far beside its place a wire still counts as there, in its own pixels
_LOST = 0.5  # of its contrast
_FAINTEST = 0.25  # likewise, where it still shows
_LEAST_CORE = 0.7  # of its edge's contrast; less, and it is two wires or the gap between them
_FOLLOWED = 0.6  # of its length, beyond each end
_LEAST_THERE, _LEAST_SHOWN = 0.8, 0.68  # of that stretch: where it has its colour, and where it stands out


@dataclass(frozen=True)
class _End:
    """A stretch of a wire beside the hole, straightened out. Colours are in levels of the search image."""

    colors: Array  # (rows, columns, C): its solid part's, spread to the sides
    opacity: Array  # (columns,)
    core: Array  # (C,)
    contrast: float

    @classmethod
    def of(cls, scene: Scene, wire: Wire, end: int) -> _End | None:
        """None if too little of it may be copied, or it does not stand free."""
        along = wire.around(end)
        reach = wire.reach(along).mean()
        colors, safe = _read(
            scene, scene.source.usable, wire.points(along, np.linspace(-reach, reach, 2 * _MIDDLE + 1)[None])
        )
        colors = colors[safe.all(axis=1)]
        if len(colors) < 3:
            return None
        profile = colors.mean(axis=0)
        opacity, columns, contrasts = np.ones(len(profile)), np.arange(len(profile)), []
        for inwards in (np.s_[: _MIDDLE + 1], np.s_[: _MIDDLE - 1 : -1]):
            apart = _distance(profile[inwards], profile[inwards][0])
            edge = apart[: round(_MIDDLE * 2.2 * wire.fringe / reach) + 1].max() + 1e-9
            if apart[-1] < _LEAST_CORE * edge:
                return None
            opacity[inwards] = np.maximum.accumulate((apart / edge - 0.08) / 0.84).clip(0, 1)
            solid = int(opacity[inwards].argmax())
            columns[inwards][:solid] = columns[inwards][solid]
            contrasts.append(edge)
        return cls(colors[:, columns], opacity, profile[_MIDDLE], float(np.mean(contrasts)))

    def at(self, along: Array, columns: Array) -> Array:
        """Its colours, repeated back and forth."""
        last = len(self.colors) - 1
        return self.colors[np.abs(np.rint(along).astype(int) % (2 * last) - last), columns]


@dataclass(frozen=True)
class Followed:
    """A wire, and what the picture shows of it outside the hole."""

    wire: Wire
    ends: tuple[_End, _End]
    evidence: float  # how truly it keeps its line, up to 1
    longest_gap: int  # where something hides it, in its own pixels

    @classmethod
    def of(cls, scene: Scene, wire: Wire) -> Followed | None:
        """None unless it runs on well beyond the hole, as two twigs that happen to be in line do not."""
        if not ((first := _End.of(scene, wire, 0)) and (last := _End.of(scene, wire, 1))):
            return None
        away = np.arange(0, max(_FOLLOWED * wire.length, 40 * wire.scale), wire.scale)
        stretches = []
        for end, along in ((first, -away[::-1]), (last, wire.length + away)):
            across = _PLAY[:, None] * wire.scale + wire.reach(along)[:, None, None] * (-1, 0, 1)
            colors, seen = _read(scene, scene.known, wire.points(along, across.reshape(len(along), -1)))
            stretches.append(_distance(colors, end.core).reshape(across.shape)[seen.all(axis=1)])
        left, core, right = np.moveaxis(np.concatenate(stretches), 2, 0) / min(first.contrast, last.contrast)
        there = (core < _LOST).any(axis=1)
        shows = np.minimum(left, right) - core > _FAINTEST
        if there.sum() < _LEAST_THERE * max(len(there), len(away)) or shows.any(axis=1).mean() < _LEAST_SHOWN:
            return None
        evidence = float((shows / (1 + np.square(_PLAY))).max(axis=1).mean())
        return cls(wire, (first, last), evidence, int(np.diff(np.flatnonzero(there)).max()) - 1)


def followed_wires(scene: Scene, wires: Sequence[Wire]) -> list[Followed]:
    """Those that are real, the surest first."""
    sure: list[Followed] = []
    for each in sorted(filter(None, (Followed.of(scene, wire) for wire in wires)), key=lambda each: -each.evidence):
        # In a bundle, one wire's end is nearly in line with its neighbour's other end too.
        if not any(each.wire.meets(other.wire).any() for other in sure):
            sure.append(each)
    return sure


def overlay_wires(scene: Scene, sure: Sequence[Followed], box: Box, filled: Array, pixels: Array) -> None:
    """Change the `filled` ones of `pixels`, which are floats and cover `box`, in place."""
    if scene.guide_weight is not None:  # what the user painted stays in front
        filled = filled & (crop(scene.guide_weight, box) == 0)
    losses = [(each, _shares_lost(scene, each, box, filled, pixels)) for each in sure]
    for each, shares in reversed(losses):  # the surest on top
        if shares.any():
            _lay(scene, each.wire, each.ends, shares, box, filled, pixels)


def _shares_lost(scene: Scene, followed: Followed, box: Box, filled: Array, pixels: Array) -> Array:
    """For each pixel of its length: 1 where the fill lacks the wire, fading to 0 where the fill has it."""
    wire, (first, last) = followed.wire, followed.ends
    along = np.arange(int(wire.length) + 1.0)
    points = wire.points(along, _PLAY[None] * wire.scale) - np.array(box[:2], np.float32)
    inside, known = (flags_at(flags, points)[:, len(_PLAY) // 2] for flags in (filled, crop(scene.known, box)))
    done = along[:, None, None] / wire.length
    colors = sample(pixels, points, False, scene.levels[0].tones.black).astype(np.float64) / _step(scene)
    astray = _distance(colors, (1 - done) * first.core + done * last.core).min(axis=1)
    missing = astray > _LOST * min(first.contrast, last.contrast)
    if np.count_nonzero(missing & known) > 2 * wire.scale:  # it stops short of the hole
        return np.zeros_like(along)
    # A gap no longer than those outside the hole is something that passes in front.
    longest = max(2 * followed.longest_gap, 8) if followed.longest_gap else 2
    span, fade = longest * wire.scale + 1, 8 * wire.scale
    gaps = (cv2.blur((missing & inside)[None].astype(np.float32), (span, 1)) > 0.7).astype(np.float32)
    return cv2.blur(cv2.dilate(gaps, np.ones((1, span + 3 * fade), np.uint8)), (2 * fade + 1, 1))[0]


def _lay(scene: Scene, wire: Wire, ends: Sequence[_End], shares: Array, box: Box, filled: Array, pixels: Array) -> None:
    ys, xs = np.nonzero(filled)
    along, across = wire.axes @ (np.stack([xs, ys]) + (box[:2] - wire.ends[0])[:, None])
    across /= wire.reach(along)
    near = (np.abs(across) < 1) & (along >= 0) & (along <= wire.length)
    ys, xs, along, columns = ys[near], xs[near], along[near], np.rint((across[near] + 1) * _MIDDLE).astype(int)
    (first, last), done = ends, along / wire.length
    opacity = ((1 - done) * first.opacity[columns] + done * last.opacity[columns]) * shares[along.astype(int)]
    colors = (1 - done[:, None]) * first.at(along, columns) + done[:, None] * last.at(along, columns)
    own = (colors * _step(scene)).astype(pixels.dtype)
    pixels[ys, xs] = mix(pixels[ys, xs][None], own[None], opacity[None], scene.has_alpha)[0]


def _read(scene: Scene, allowed: Array, points: Array) -> tuple[Array, Array]:
    """The colours at (rows, columns, 2) points, in levels, and whether each comes from `allowed` pixels alone."""
    left, top, width, height = cv2.boundingRect(points.reshape(-1, 2))
    box = Box(left, top, left + width, top + height).grown(5)
    points = points - np.array(box[:2], np.float32)
    safe = flags_at(copyable(crop(allowed, box), False), points)
    colors = sample(crop(scene.maps[0], box), points, False, scene.levels[0].tones.black).astype(np.float64)
    return colors / _step(scene), safe


def _distance(colors: Array, others: Array) -> Array:
    return np.sqrt(np.square(colors - others) @ np.full(colors.shape[-1], 1 / colors.shape[-1]))


def _step(scene: Scene) -> float:
    """A 255th of the way from black to white."""
    tones = scene.levels[0].tones
    return tones.white / 255 - tones.black / 255
