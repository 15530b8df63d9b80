"""The patterns that repeat around a hole. Each is looked for in a few windows on the boundary, far apart."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import cv2
import numpy as np

from ...geometry.transforms import Transform, translation
from ...pixels.grids import crop
from ...pixels.types import Array
from ...region import Box
from ...structure.lattice import Repeat, find_repeats
from ..surroundings.boundary import Boundary
from ..surroundings.crops import Crops
from ..surroundings.overview import Overview

_WINDOWS, _FIRST_WINDOWS = 5, 3  # the rest are tried only if something repeats in the first
# A fine lattice. Sides and shifts are in the crops' pixels.
_FINE_SIDE, _FINE_CELLS = 64, 3.5
_FINE_LIKENESS, _FINE_PROMINENCE = 0.45, 0.8
# Repeats to step along. Sides and shifts are in the overview's pixels.
_SIDE, _LONGEST, _DETAIL = 112, 47, 13
_FAINTEST = 0.35  # likeness, and prominence
_FOR_SHORTNESS = 0.3  # the likeness that the shortest shift is given over the longest, which may be a multiple of it
_PER_WINDOW, _MOST = 3, 6


class LocalRepeat(NamedTuple):
    place: Array  # x, y in the crops' fine pixels
    shift: Array  # there


def has_fine_lattice(crops: Crops, boundary: Boundary) -> bool:
    """Whether a pattern is too fine for the cells of the search to see. Windows vote until one answer leads by two."""
    (image, known), lead = crops.surround, 0
    for _, box in _windows(crops, boundary, translation(crops.pad, crops.pad), _FINE_SIDE):
        lead += 1 if shows_fine_lattice(crop(image, box), crop(known, box), crops.cell) else -1
        if abs(lead) == 2:
            break
    return lead > 0


def shows_fine_lattice(image: Array, known: Array, cell: float) -> bool:
    longest = min(max(round(_FINE_CELLS * cell), 8), _FINE_SIDE // 3)
    repeats = find_repeats(image[..., 1], known, longest, _FINE_LIKENESS, 16)
    return any(each.prominence > _FINE_PROMINENCE for each in repeats)


def local_repeats(crops: Crops, boundary: Boundary, overview: Overview) -> list[LocalRepeat]:
    """The clearest first."""
    to_overview, found = overview.from_scene @ crops.to_scene, list[tuple[float, LocalRepeat]]()
    for tried, (place, box) in enumerate(_windows(crops, boundary, to_overview, _SIDE)):
        if tried == _FIRST_WINDOWS and not found:
            break
        known = crop(overview.known, box)
        repeats = find_repeats(_even_detail(crop(overview.grey, box), known), known, _LONGEST, _FAINTEST, 60)
        repeats = sorted((each for each in repeats if each.prominence > _FAINTEST), key=_merit, reverse=True)
        for rank, each in enumerate(repeats[:_PER_WINDOW]):
            found.append((0.15 * rank - each.likeness, LocalRepeat(place, each.shift / to_overview.diagonal()[:2])))
    kept: list[LocalRepeat] = []
    for _, repeat in sorted(found, key=lambda each: each[0]):
        if is_new(repeat.shift, [other.shift for other in kept], 0.1):
            kept.append(repeat)
    return kept[:_MOST]


def is_new(shift: Array, others: Iterable[Array], tolerance: float) -> bool:
    """Whether it differs from all others and from their opposites, by this share of its length."""
    own, *rest = (complex(each[0], each[1]) for each in (shift, *others))
    return all(min(abs(own - other), abs(own + other)) > tolerance * abs(own) for other in rest)


def _windows(crops: Crops, boundary: Boundary, to_picture: Transform, side: int) -> Iterator[tuple[Array, Box]]:
    """The middle of each of the first arcs, which are the farthest apart, and a square of a picture around it."""
    for place in (boundary.centres[:_WINDOWS] + 0.5) * crops.cell:
        left, top = (to_picture[:2] @ (*place, 1) - side / 2).astype(int).tolist()
        yield place, Box(left, top, left + side, top + side)


def _merit(repeat: Repeat) -> float:
    return repeat.likeness - _FOR_SHORTNESS * float(np.hypot(*repeat.shift)) / _LONGEST


def _even_detail(grey: Array, known: Array) -> Array:
    """Detail, with about the same strength everywhere, so that a strong edge does not drown a faint pattern."""
    weight, side = known.astype(np.float32), (_DETAIL, _DETAIL)
    share = cv2.blur(weight, side) + 1e-6
    detail = (grey - cv2.blur(grey * weight, side) / share) * weight
    return 16 * detail / np.sqrt(cv2.blur(detail * detail, side).clip(0) / share + 36)
