"""Several samples, and their flipped and turned views, laid out as one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ...pixels.materials import Normals, is_normal
from ...pixels.types import Array, Size
from ...region import Box
from .sample import Sample, identity

# A view is the matrix that takes a step (x, y) in it to a step in the sample.
_FLIPS = {"x": ((-1, 0), (0, 1)), "y": ((1, 0), (0, -1))}
_TURNS = {"half": ((-1, 0), (0, -1)), "quarter": ((0, -1), (1, 0))}


def views_for(flips: str, turns: str) -> list[Array]:
    """Every combination of the allowed flips and turns, the identity first."""
    moves = [np.array(move) for name, move in _FLIPS.items() if name in flips]
    moves += [np.array(_TURNS[turns])] if turns in _TURNS else []
    views = [np.eye(2, dtype=int)]
    for view in views:
        for move in moves:
            if not any(np.array_equal(view @ move, known) for known in views):
                views.append(view @ move)
    return views


def atlas(samples: Sequence[Sample], views: Sequence[Array]) -> Sample:
    """Every view of every sample, one below the other. The samples have the same maps, depths and channels."""
    first = samples[0]
    if len(samples) == len(views) == 1:
        return first
    usable = [_viewed(sample.usable, view) for view in views for sample in samples]
    parts = tuple(atlas_parts([sample.shape for sample in samples], views)[1])
    maps = zip(*(_viewed_maps(sample, view) for view in views for sample in samples), strict=True)
    whole = Sample.of(tuple(map(_stacked, maps)), first.channels, _stacked(usable), first.roles)
    canonical = in_atlas([identity(whole.shape)[part.slices] for part in parts[: len(samples)]], views)
    paint = [np.zeros(each.shape, np.float32) if each.frequency is None else each.frequency for each in samples]
    frequency = in_atlas(paint, views) if any(each.frequency is not None for each in samples) else None
    return replace(whole, usable=_stacked(usable, "constant"), frequency=frequency, parts=parts, canonical=canonical)


def atlas_parts(shapes: Sequence[tuple[int, ...]], views: Sequence[Array]) -> tuple[Size, list[Box]]:
    """The shape of the atlas of samples with these shapes, and where their views lie in it."""
    boxes = [Box.of_shape(shape if view[0, 0] else shape[::-1]) for view in views for shape in shapes]
    if len(boxes) == 1:
        return (boxes[0].height, boxes[0].width), boxes
    *tops, end = np.cumsum([1, *(box.height + 2 for box in boxes)]).tolist()
    placed = [box.moved(0, top) for box, top in zip(boxes, tops, strict=True)]
    return (end - 1, max(box.width for box in boxes)), placed


def in_atlas(planes: Sequence[Array], views: Sequence[Array]) -> Array:
    """A plane of each sample, laid out as their atlas is."""
    if len(planes) == len(views) == 1:
        return planes[0]
    return _stacked([_viewed(plane, view) for view in views for plane in planes])


def _stacked(pieces: Sequence[Array], mode: Literal["symmetric", "constant"] = "symmetric") -> Array:
    """With a row more on each side, so that blending finds no other piece's pixels beside a piece's own."""
    width = max(piece.shape[1] for piece in pieces)
    return np.concatenate(
        [np.pad(piece, [(1, 1), (0, width - piece.shape[1]), (0, 0)][: piece.ndim], mode) for piece in pieces]
    )


def _viewed_maps(sample: Sample, view: Array) -> list[Array]:
    return [
        Normals.of(pixels, role).turned(_viewed(pixels, view), view) if is_normal(role) else _viewed(pixels, view)
        for pixels, role in zip(sample.maps, sample.roles, strict=True)
    ]


def _viewed(pixels: Array, view: Array) -> Array:
    across, down = view.sum(axis=1)
    pixels = pixels[::down, ::across]
    return pixels if view[0, 0] else pixels.swapaxes(0, 1)
