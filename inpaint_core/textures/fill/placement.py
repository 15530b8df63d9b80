"""Laying a texture in a scene: turned, in perspective, in the scene's light, and level with a material around it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...geometry.transforms import translation
from ...geometry.warping import project, warped
from ...pixels.blur import blurred
from ...pixels.depth import to_type, working_type
from ...pixels.materials import Normals, is_normal, steepest_steps, without_cliffs
from ...pixels.types import Array, Size
from ...runtime.work import Work
from ...solvers.poisson import Membrane
from ..sample.light import relit
from ..sample.sample import Sample, gather, nearest
from .fill import Filler
from .shading import GRID, shading

# The head-on view of a hole has at most this many pixels, or this many times the hole's. Further off it is mirrored.
_MOST_PIXELS, _MOST_GROWTH = 4e6, 4
_MOST_SIDE = 30_000
# Over how many pixels a step in the normals at the rim fades. One in a height takes the whole hole, or it would crease.
_FADE = 4.0
_EASE = 0.15  # of that distance
_NEIGHBOURS = np.ones((3, 3), np.uint8)


@dataclass(frozen=True)
class View:
    """The part of a plane that a hole covers, seen head-on."""

    to_photo: Array
    shape: Size
    whole: bool  # whether it reaches as far as the hole does

    @classmethod
    def of(cls, to_photo: Array, hole: Array, margin: int = 0) -> View | None:
        """None if the hole lies wholly past the plane's horizon."""
        outline = np.concatenate(cv2.findContours(hole.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0])
        xs, ys = outline.reshape(-1, 2).T + 0.5
        to_plane = np.linalg.inv(to_photo)
        nearness = to_plane[2, 0] * xs + to_plane[2, 1] * ys + to_plane[2, 2]
        if nearness.max() <= 0:
            return None
        order = np.argsort(-nearness, kind="stable")[: np.count_nonzero(nearness > 0)]
        points = np.stack(project(to_plane, xs[order], ys[order]), axis=1)
        lows, highs = np.minimum.accumulate(points) - margin - 2, np.maximum.accumulate(points) + margin + 2
        sizes = highs - lows
        fits = (sizes.prod(axis=1) <= max(_MOST_PIXELS, _MOST_GROWTH * hole.size)) & (sizes.max(axis=1) < _MOST_SIDE)
        last = max(np.count_nonzero(fits) - 1, 0)
        low, (width, height) = np.floor(lows[last]), np.ceil(sizes[last]).astype(int) + 1
        return cls(to_photo @ translation(*low), (int(height), int(width)), last == len(xs) - 1)

    def reduced(self, side: int) -> View:
        """With about `side` squared pixels, or fewer."""
        shrink = max(math.sqrt(self.shape[0] * self.shape[1]) / side, 1)
        shape = math.ceil(self.shape[0] / shrink), math.ceil(self.shape[1] / shrink)
        return View(self.to_photo @ np.diag([shrink, shrink, 1]), shape, self.whole)

    def marks(self, marked: Array) -> Array:
        """A mask of the photo, as seen here."""
        centred = translation(-0.5, -0.5) @ self.to_photo @ translation(0.5, 0.5)
        flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        return cv2.warpPerspective(marked.view(np.uint8), centred, self.shape[::-1], flags=flags) > 0

    def flat(self, pixels: Array, role: str, work: Work, where: Array | None = None) -> Array:
        return warped(pixels, role, self.to_photo, self.shape, work, where=where)

    def in_photo(self, pixels: Array, role: str, where: Array, work: Work, mirror: bool = False) -> Array:
        return warped(pixels, role, np.linalg.inv(self.to_photo), where.shape[:2], work, mirror, where)


def flattened(sample: Sample, view: View, work: Work, usable: Array | None = None) -> Sample:
    """A part of a photo, seen head-on."""
    maps = tuple(view.flat(pixels, role, work) for pixels, role in zip(sample.maps, sample.roles, strict=True))
    usable = view.marks(sample.usable) if usable is None else usable
    return Sample.of(maps, sample.channels, usable | ~usable.any(), sample.roles)


def fill_on_plane(
    filler: Filler, view: View, photo: Sequence[Array], hole: Array, known: Array, rng: np.random.Generator, work: Work
) -> list[Array]:
    """As `Filler.fill`, but quilted head-on and then seen as the photo sees the plane."""
    needed = cv2.dilate(hole.view(np.uint8), _NEIGHBOURS, iterations=2) > 0
    rim = view.marks(known & ~needed) & view.whole
    # The rest of the view is read only past the photo's edge, where it is the fill's own continuation.
    flat_hole = ~cv2.erode(view.marks(~needed).view(np.uint8), _NEIGHBOURS, iterations=2).view(bool) | (not view.whole)
    rim &= ~flat_hole
    if rim.any():
        closest, roles = nearest(known), filler.sample.roles
        photo = [
            view.flat(gather(pixels, closest), role, work.part(0, 0.15), rim)
            for pixels, role in zip(photo, roles, strict=True)
        ]
    maps = filler.fill(photo, flat_hole, rim, rng, work.part(0.15, 0.7))
    spans = np.linspace(0.7, 1, len(maps) + 1)
    return [
        view.in_photo(pixels, role, needed, work.part(start, end), mirror=True)
        for pixels, role, start, end in zip(maps, filler.sample.roles, spans, spans[1:], strict=False)
    ]


def shade(lead: Array, sample: Sample, old: Array, surface: Array, view: View, amount: float, work: Work) -> None:
    """Light a fill as the `old` colours, from about 0 to 1, are lit at `surface`."""
    view = view.reduced(GRID)
    seen = view.marks(surface)
    if not (sample.adaptable and seen.any()):
        return
    gain = shading(view.flat(gather(old, nearest(surface)), "color", work.part(0, 0.5)), seen) ** np.float32(amount)
    color = lead[..., : sample.channels]
    color[:] = relit(color, view.in_photo(gain[..., None], "scalar", surface, work.part(0.5, 1)), sample.tones)


def join_maps(
    fills: list[Array], around: tuple[Array, ...], sample: Sample, hole: Array, known: Array, work: Work
) -> None:
    """Lead the fill's heights and normals into those `around` the hole, whatever the two materials are."""
    edge = known & (cv2.dilate(hole.view(np.uint8), _NEIGHBOURS) > 0)
    for index, role in enumerate(sample.roles):
        if role in ("color", "copy") or not edge.any():
            continue
        channels = slice(None if index else sample.channels)
        fill, old, source = fills[index][..., channels], around[index][..., channels], sample.maps[index][..., channels]
        _fade_step(fill, old, hole, edge, math.sqrt(hole.sum()) if role == "scalar" else _FADE, work)
        if is_normal(role):
            fill[:] = Normals.of(source, role).renormalized(fill)
        else:
            steepest = np.maximum(steepest_steps(source, sample.usable), steepest_steps(old, known))
            level = gather(np.where(hole[..., None], fill, old), nearest(hole | edge))
            fill[:] = without_cliffs(level, steepest, ~edge)


def _fade_step(fill: Array, old: Array, hole: Array, edge: Array, reach: float, work: Work) -> None:
    inside = (hole | edge).astype(np.float32)
    across, down = np.zeros_like(inside), np.zeros_like(inside)
    across[:, :-1], down[:-1] = inside[:, :-1] * inside[:, 1:], inside[:-1] * inside[1:]
    anchor = np.where(edge, 20, inside / reach**2).astype(np.float32)
    membrane, real = Membrane(across, down, anchor), working_type(fill.dtype)
    depth = cv2.distanceTransform((~edge).view(np.uint8), cv2.DIST_L2, 3)
    ease, closest = np.exp(-((depth / (_EASE * reach)) ** 2)) * np.tanh(depth / 4), nearest(edge)
    for channel in range(fill.shape[2]):
        plane: Array = fill[..., channel].astype(real)
        step = np.where(edge, old[..., channel], plane) / 2 - plane / 2
        if (largest := np.abs(step).max()) > 0:
            (change,) = membrane.solve((anchor * (step / largest)).astype(np.float32)[None], 8, work.part(0, 0).alone())
            # The change has to set off level from the rim, or raking light would show a crease there.
            broad = blurred(change * inside, 4) / (blurred(inside, 4) + 1e-6)
            change = change + ease * blurred(broad.reshape(-1)[closest] - broad, 4)
            with np.errstate(over="ignore"):
                fill[..., channel] = to_type(plane + change * largest * 2, fill.dtype)
