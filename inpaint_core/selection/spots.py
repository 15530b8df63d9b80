"""Sensor dust: soft, round, grey shadows on a smooth ground such as the sky."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import cv2
import numpy as np

from ..pixels.blur import blurred
from ..pixels.grids import shrunk
from ..pixels.types import Array
from ..region import Box
from .photo import Photo

_HALF = 8  # cells from the middle of a patch to its side
_RADII = (1.7, 2.15, 2.7, 3.4)  # in cells; the next level of the pyramid goes on from here
_MAX_RADIUS = 0.018  # of the photo's longer side
# A depth is the share of the light that a spot takes.
_MIN_DEPTH, _MAX_DEPTH = 0.018, 0.55
_CLEAR = 6.5  # a spot's depth over the unevenness of its ground
_CLEAR_OF_TEXTURE, _MAX_UNEVEN = 7.5, 0.015  # likewise in a wider ring; and that ring's unevenness, as a depth
_DARKEST_GROUND = 0.18
_MAX_CANDIDATES = 4000  # on each level
_RIM = 1.5  # a spot has faded at this many radii


class Spot(NamedTuple):
    x: float
    y: float
    radius: float


def spots_in(photo: Photo, lightness: Array, strictness: float) -> list[Spot]:
    """`lightness` is the photo's. `strictness` is 1 by default, and scales what a spot must show."""
    spots: list[Spot] = []
    level, cell = lightness, 1
    while min(level.shape) > 2 * _HALF and cell * _RADII[0] <= max(_MAX_RADIUS * max(lightness.shape), 8):
        # The spots on a large sensor cover many pixels.
        if cell * 3000 >= max(lightness.shape):
            for (x, y, radius), depth in _round_dips(level, strictness):
                spot = Spot((x + 0.5) * cell - 0.5, (y + 0.5) * cell - 0.5, radius * cell)
                if _is_dust(photo, spot, depth, strictness):
                    spots.append(spot)
        level, cell = shrunk(level, 2), 2 * cell
    return spots


def recurring(photos: Iterable[list[Spot]]) -> list[Spot]:
    """The spots that are in the same place in two photos or more, and in a fifth of those that show any."""
    lists = [np.array(spots) for spots in photos if spots]
    if not lists:
        return []
    spots, votes = np.vstack(lists), 0
    for others in lists:
        apart = np.linalg.norm(spots[:, None, :2] - others[:, :2], axis=2)
        votes += (apart <= 1 + np.maximum(spots[:, 2:], others[:, 2]) / 2).any(axis=1)
    return [Spot(*spot) for spot in spots[votes >= max(2, len(lists) / 5)].tolist()]


def paint_spots(spots: Iterable[Spot], mask: Array) -> None:
    for x, y, radius in spots:
        cv2.circle(mask.view(np.uint8), (round(x), round(y)), round(_RIM * radius + 1), 1, cv2.FILLED)


def _round_dips(level: Array, strictness: float) -> Iterator[tuple[Spot, float]]:
    """Each with its depth. A dip is clear if a disc on a gently curved ground explains all of the patch round it."""
    fine = blurred(level, 1.3)
    dip = cv2.blur(fine, (9, 9)) - fine
    variation = cv2.blur(np.abs(dip), (21, 21))
    is_peak = (dip >= cv2.dilate(dip, np.ones((5, 5), np.uint8))) & (dip > 2.5 * strictness * variation)
    ys, xs = np.nonzero(is_peak)
    deep = (dip[ys, xs] > 0.25 * _MIN_DEPTH * strictness * fine[ys, xs]) & (fine[ys, xs] > _DARKEST_GROUND)
    ys, xs = ys[deep], xs[deep]
    best = np.argsort(variation[ys, xs] / dip[ys, xs])[:_MAX_CANDIDATES]
    ys, xs, span = ys[best], xs[best], np.arange(-_HALF, _HALF + 1)
    rows, columns = (ys[:, None] + span).clip(0, level.shape[0] - 1), (xs[:, None] + span).clip(0, level.shape[1] - 1)
    patches = level[rows[:, :, None], columns[:, None]].reshape(len(ys), len(span) ** 2)
    fits = []
    for radius in _RADII:
        within, model, inverse = _model(radius)
        weights = patches[:, within] @ inverse.T
        fits.append([*weights[:, :2].T, (patches[:, within] - weights @ model.T).std(axis=1)])
    amounts, grounds, errors = np.moveaxis(np.array(fits), 1, 0)
    clarity = amounts / (errors + 0.001)
    for index, choice in enumerate(clarity.argmax(axis=0).tolist()):
        depth = float(amounts[choice, index] / max(grounds[choice, index], _DARKEST_GROUND))
        if clarity[choice, index] >= _CLEAR * strictness and _MIN_DEPTH * strictness <= depth <= _MAX_DEPTH:
            yield Spot(int(xs[index]), int(ys[index]), _RADII[choice]), depth


@functools.cache
def _model(radius: float) -> tuple[Array, Array, Array]:
    """Which cells of a patch count, the terms that explain them, and the least-squares inverse of those.

    The terms are the spot, the ground's level, shifts and a change in softness of the spot, and the ground's shape.
    """
    y, x = np.mgrid[-_HALF : _HALF + 1, -_HALF : _HALF + 1].reshape(2, -1)
    within = np.hypot(x, y) <= 3.6 + 1.5 * radius
    x, y = x[within], y[within]
    edge = (radius - np.hypot(x, y)) / (0.3 + 0.25 * radius)
    spot, slope = (1 + np.tanh(edge)) / 2, 1 / np.cosh(edge) ** 2
    model = np.stack([-spot, x**0, slope * x, slope * y, slope * edge, x, y, x * x, x * y, y * y], axis=1)
    return within, model.astype(np.float32), np.linalg.pinv(model).astype(np.float32)


def _is_dust(photo: Photo, spot: Spot, depth: float, strictness: float) -> bool:
    """A closer and wider look, which tells dust from a dip in a texture, a far bird and a freckle."""
    x, y = round(spot.x), round(spot.y)
    box = Box(x, y, x + 1, y + 1).grown(round(2.2 * spot.radius) + 9).clipped(photo.box)
    part, cell = photo.part(box), max(int(spot.radius // 6), 1)
    unit = part.unit(cell) + 0.02
    ys, xs = ((np.indices(unit.shape[:2]).T + 0.5) * cell - 0.5 + (box.top - y, box.left - x)).T / spot.radius
    away = np.hypot(xs, ys)
    ring, terms = away > 1.8, np.stack([xs**0, xs, ys, xs * xs, xs * ys, ys * ys], axis=2)
    if ring.sum() < 30 or not part.visible().all():
        return False
    fit = np.linalg.lstsq(terms[ring], unit[ring])[0]
    taken = (terms @ fit - unit) / np.maximum(fit[0], 0.02)
    shade = blurred(taken.mean(axis=2), 0.7 + 0.12 * spot.radius / cell)
    uneven = shade[ring].std()
    if uneven * strictness > min(depth / _CLEAR_OF_TEXTURE, _MAX_UNEVEN):
        return False
    # A bird is much darker than the blur that it makes when shrunk.
    if blurred(taken.mean(axis=2), 0.6)[away <= 1.5].max() > 1.5 * depth + 4 * taken[ring].std():
        return False
    if unit.shape[2] < 3:
        return True
    core, (red, green, blue) = taken[away <= 0.8].mean(axis=0), fit[0]
    is_freckle = red > 1.1 * green > blue and core[2] - core[0] > 0.01 + 0.25 * depth
    return not is_freckle and np.ptp(core[fit[0] >= 0.5 * fit[0].max()]) < 0.012 + 0.7 * depth
