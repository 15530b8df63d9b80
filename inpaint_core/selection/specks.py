"""Dirt on a scan: sharp specks and hairs, white or black, that lie alone on a calm ground."""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from ..pixels.masks import grow
from ..pixels.types import Array
from ..region import Box
from .photo import Photo, distance_to, to_cells

# Contrasts are in 255ths of white, and lengths in cells, which are a 450th of the photo's longer side.
_CELLS = 450
_MIN_CONTRAST = 30
_CLEAR = 4.5  # a mark's contrast over that of the most uneven twentieth of its ground
_MAX_SPECK = 4.0
_MIN_HAIR, _MIN_CURL = 7.0, 16.0
_CROWDED = 14.0  # marks this near to each other are neighbours
_MAX_CANDIDATES = 2500
_NIGHT = 70  # the lightest sky in which stars show
_STARS = 12  # this many points of light in the dark are a night sky


def paint_specks(photo: Photo, lightness: Array, strictness: float, mask: Array) -> None:
    """`lightness` is the photo's. `strictness` is 1 by default, and scales what a mark must show."""
    cell = max(math.ceil(max(lightness.shape) / _CELLS), 3)
    grey = cv2.convertScaleAbs(lightness, alpha=255)

    def around(values: Array) -> Array:
        """The median of the cells nearby, at each pixel."""
        cells = cv2.medianBlur(to_cells(values, cell), 5)
        return cv2.resize(cells, None, fx=cell, fy=cell)[: grey.shape[0], : grey.shape[1]]

    ground = around(grey)
    contrast = cv2.absdiff(grey, ground)
    least = cv2.convertScaleAbs(around(contrast), alpha=3.5 * strictness, beta=0.4 * _MIN_CONTRAST * strictness)
    marked = contrast > least
    _, labels, stats, _ = cv2.connectedComponentsWithStats(marked.view(np.uint8))
    places = np.flatnonzero(marked)
    clarity = np.zeros(len(stats), np.float32)
    np.maximum.at(clarity, labels.ravel()[places], contrast.ravel()[places] / least.ravel()[places].astype(np.float32))
    clarity[(stats[:, 2:4].max(axis=1) > 120 * cell) | (stats[:, 4] > 300 * cell * cell)] = 0
    marks = []
    for label in np.argsort(-clarity)[: min(np.count_nonzero(clarity > 2), _MAX_CANDIDATES)]:
        left, top, width, height, _ = stats[label].tolist()
        box = Box(left, top, left + width, top + height).grown(4 * cell).clipped(photo.box)
        pixels = labels[box.slices] == label
        signed = np.subtract(grey[box.slices], ground[box.slices], dtype=np.float32)
        if kind := _kind_of(pixels, signed, cell, strictness, photo.part(box)):
            is_light = kind == "white speck" and ground[top, left] < _NIGHT
            marks.append(_Mark(box, pixels, "light" if is_light else kind))
    marks = _without_patterns(marks, _CROWDED * cell * strictness)
    lights = sum(mark.kind == "light" for mark in marks)
    is_starry = lights > 0.8 * len(marks) and (
        lights >= _STARS or _is_night(ground[::cell, ::cell], least[::cell, ::cell], strictness)
    )
    for mark in marks:
        if not (mark.kind == "light" and is_starry and strictness > 0.7):
            mask[mark.box.slices] |= grow(mark.pixels, 1 + cell // 4)


class _Mark(NamedTuple):
    box: Box
    pixels: Array
    kind: str


def _is_night(ground: Array, least: Array, strictness: float) -> bool:
    """Whether the top of the photo is dark and plain."""
    top = np.s_[: len(ground) // 3 + 1]
    return bool(((ground[top] < _NIGHT) & (least[top] < 0.7 * _MIN_CONTRAST * strictness)).mean() > 0.8)


def _without_patterns(marks: list[_Mark], radius: float) -> list[_Mark]:
    """Dirt falls at random, whereas rivets, lit windows and a flock of birds come close together."""
    middles = np.array([(box.left + box.right, box.top + box.bottom) for box, _, _ in marks]).reshape(-1, 2) / 2
    near = np.linalg.norm(middles[:, None] - middles, axis=2) < radius
    # On a very dirty scan, all marks have neighbours.
    expected = len(marks) * math.pi * (radius / max(np.ptp(middles, axis=0).mean(), 10 * radius)) ** 2 if marks else 0
    crowded = near.sum(axis=1) > 3 + 3 * expected
    return [mark for mark, is_pattern in zip(marks, (near & crowded).any(axis=1), strict=True) if not is_pattern]


def _kind_of(mark: Array, signed: Array, cell: int, strictness: float, photo: Photo) -> str | None:
    """What dirt a mark is, if any. `signed` is how much lighter than the ground each pixel is."""
    values = signed[mark]
    peak = values[np.abs(values).argmax()]
    body = mark & (signed / peak > 0.4)
    away = distance_to(body)
    ring = np.abs(signed[(away > 2 + cell / 4) & (away <= 4 * cell)])
    if abs(peak) < _MIN_CONTRAST * strictness or not ring.size or ring.max() > 0.55 * abs(peak) / strictness:
        return None
    uneven = np.partition(ring, rank := int(0.95 * (ring.size - 1)))[rank]
    if abs(peak) < _CLEAR * strictness * uneven or not photo.visible().all():
        return None
    if not _is_colorless(photo.unit(), body, (away > 2) & (away <= 2 + cell)):
        return None
    points = np.argwhere(body).astype(float)
    points -= points.mean(axis=0)
    across, along = (points @ np.linalg.eigh(points.T @ points)[1]).T
    length, breadth = np.ptp(along) + 1, np.ptp(across) + 1
    if length <= _MAX_SPECK * cell / min(strictness, 1):
        # A far bird is as small, but its wings make it long or hollow.
        is_compact = length <= 1.8 * breadth + 1 and len(points) >= 0.5 * length * breadth
        return "white speck" if peak > 0 else "black speck" if is_compact else None
    outlines = cv2.findContours(body.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
    run = sum(cv2.arcLength(outline, True) for outline in outlines) / 2
    thickness = len(points) / max(run, 1)
    if length < _MIN_HAIR * cell or thickness > 1.3 * cell or distance_to(~body).max() > thickness + 0.5:
        return None
    # A hair bends, unlike a wire or a joint, and smoothly, unlike a pair of wings.
    bend, kinks = (np.std(across - np.polynomial.Polynomial.fit(along, across, degree)(along)) for degree in (1, 4))
    is_smooth = kinks < (0.35 * thickness + 0.25) * (run / length) ** 2 or run >= _MIN_CURL * cell or peak > 0
    return "hair" if is_smooth and bend > 0.3 * thickness + 0.3 else None


def _is_colorless(unit: Array, mark: Array, ground: Array) -> bool:
    """Whether the mark's colour is that of its ground mixed with white or black."""
    if not ground.any():
        return False
    own, beside = unit[mark].mean(axis=0), unit[ground].mean(axis=0)
    towards = (own.mean() > beside.mean()) - beside
    change = own - beside
    stray = change - towards * (change @ towards) / (towards @ towards + 1e-6)
    return bool(np.linalg.norm(stray) < 0.03 + 0.3 * np.linalg.norm(change))
