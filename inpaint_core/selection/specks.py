"""Dirt on a scan: sharp specks and hairs, white or black, that lie alone on a smooth ground."""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from ..pixels.masks import grow
from ..pixels.regions import components, distance_to
from ..pixels.types import Array
from ..region import Box
from .photo import Photo, to_cells

# Contrasts are in 255ths of white, and lengths in cells, which are a 450th of the photo's longer side.
_CELLS = 450
_MIN_CONTRAST = 30
_CLEAR = 4.5  # a mark's contrast over that of the most uneven twentieth of its ground
_MIN_OPACITY = 0.36
_MAX_SPECK, _MIN_HAIR = 4.0, 7.0  # lengths
_MIN_CURL = 24.0  # a dark hair that is shorter may be a bird
_CROWDED = 14.0  # marks this near to each other are neighbours
_MAX_CANDIDATES = 2500
_NIGHT = 80  # the lightest sky in which stars show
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
    labels, stats = components(marked)
    clarity = np.zeros(len(stats), np.float32)
    np.maximum.at(clarity, labels[marked], contrast[marked] / least[marked].astype(np.float32))
    clarity[(stats[:, 2:4].max(axis=1) > 120 * cell) | (stats[:, 4] > 300 * cell * cell)] = 0
    marks = []
    for label in np.argsort(-clarity)[: min(np.count_nonzero(clarity > 2), _MAX_CANDIDATES)]:
        left, top, width, height, _ = stats[label].tolist()
        box = Box(left, top, left + width, top + height).grown(4 * cell).clipped(photo.box)
        signed = np.subtract(grey[box.slices], ground[box.slices], dtype=np.float32)
        pixels = labels[box.slices] == label
        peak = signed[pixels][np.abs(signed[pixels]).argmax()]
        body = pixels & (signed / peak > 0.4)
        is_dirt = _is_dirt(body, grey[box.slices], signed, peak, cell, strictness, photo.part(box))
        if is_dirt and (kind := _shape_of(body, peak, cell, strictness)):
            pixels &= grow(body, 2 + cell // 4)
            is_light = kind == "white speck" and ground[top, left] < _NIGHT
            marks.append(_Mark(box, pixels, "light" if is_light else kind))
    marks = _without_patterns(marks, _CROWDED * cell * strictness)
    lights = sum(mark.kind == "light" for mark in marks)
    is_night = lights >= _STARS or _is_night(ground[::cell, ::cell], least[::cell, ::cell], strictness)
    is_starry = is_night and lights > 0.8 * len(marks)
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


def _is_dirt(body: Array, grey: Array, signed: Array, peak: float, cell: int, strictness: float, photo: Photo) -> bool:
    """Whether a mark lies alone and has the colour of dirt. `signed` is the photo's grey less the ground's."""
    away, contrast = distance_to(body), abs(peak) / strictness
    around = (away > 2 + cell / 4) & (away <= 4 * cell)
    ring = np.abs(signed[around])
    if contrast < _MIN_CONTRAST or not ring.size or ring.max() > 0.55 * contrast:
        return False
    rank = int(0.95 * (ring.size - 1))
    if contrast < _CLEAR * np.partition(ring, rank)[rank] or contrast < 4.5 * grey[around].std():
        return False
    beside = (away > 2) & (away <= 2 + cell)
    return bool(beside.any() and photo.visible().all()) and _is_dirt_color(photo.unit(), body, beside, strictness)


def _shape_of(body: Array, peak: float, cell: int, strictness: float) -> str | None:
    """What dirt has this shape, if any."""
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
    return "hair" if _is_curved(along, across, thickness, is_dark=peak < 0 and run < _MIN_CURL * cell) else None


def _is_curved(along: Array, across: Array, thickness: float, is_dark: bool) -> bool:
    """A hair bends, unlike a wire or a joint; and smoothly, unlike a dark pair of wings."""
    places = 2 * (along - along.min()) / np.ptp(along) - 1
    powers = places[:, None] ** np.arange(4)
    kinked = np.hstack([powers[:, :2], np.abs(places[:, None] - (-0.5, 0, 0.5))])
    straight, smooth, winged = (
        np.var(across - terms @ np.linalg.lstsq(terms, across)[0]) for terms in (powers[:, :2], powers, kinked)
    )
    is_bird = is_dark and smooth > 1.12 * winged and winged < thickness**2 / 5
    return math.sqrt(straight) > 0.3 * thickness + 0.3 and not is_bird


def _is_dirt_color(unit: Array, mark: Array, ground: Array, strictness: float) -> bool:
    """Whether the mark's colour is that of its ground mixed with a good deal of white or black."""
    beside = unit[ground].mean(axis=0)
    changes = unit[mark] - beside
    change = changes.mean(axis=0)
    towards = (change.mean() > 0) - beside
    shares = changes @ towards / (towards @ towards + 1e-6)
    stray = np.linalg.norm(change - towards * shares.mean())
    return bool(shares.max() > _MIN_OPACITY * strictness and stray < 0.03 + 0.25 * np.linalg.norm(change))
