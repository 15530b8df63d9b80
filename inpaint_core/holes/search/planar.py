"""Views of the planes near a hole, rectified. A shift in such a view slides a piece along its plane, in perspective."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...geometry.transforms import Transform, apply, grid_of, translation
from ...pixels.types import Array
from ...region import Box
from ...structure.planes import Plane
from ..context import Context
from .views import Frame, SourceView, described_through

# The part of a plane that is used, by its scale in the photo against that at its anchor.
_SMALLEST, _LARGEST = 0.4, 2.5
_REACH = 1.3  # hole sizes
_LARGEST_FRAME = 1.8  # times the boundary's box


def planar_views(context: Context) -> list[Callable[[], SourceView | None]]:
    return [partial(_view, context, plane) for plane in context.priors.perspective.planes]


def _view(context: Context, plane: Plane) -> SourceView | None:
    crops, cell, rectify = context.crops, context.crops.cell, plane.rectify
    centres = (grid_of(Box.of_shape(context.boundary.hole.shape)) + 0.5) * cell - 0.5
    places, seen = _rectified(rectify, centres)
    seen &= np.abs(places).max(axis=2) < _LARGEST_FRAME * max(crops.todo.shape) / 2
    corners = (grid_of(Box(0, 0, 33, 33)) * np.array(crops.visible.shape[::-1]) / 32 - crops.home).astype(np.float32)
    source_places, source_seen = _rectified(rectify, corners)
    if not (seen & context.boundary.hole).any() or not source_seen.any():
        return None
    near = _bounds(places[seen & (context.boundary.hole | (context.boundary.weight > 0))])
    window = near.grown(round(_REACH * crops.size * cell)).clipped(_bounds(source_places[source_seen]))
    if min(window.width, window.height) < 2 * cell:
        return None
    # Cells of the frame and of the view line up, so that a search also finds the hole's own place exactly.
    window = window._replace(
        left=window.left - (window.left - near.left) % cell, top=window.top - (window.top - near.top) % cell
    )
    places = (places.clip(near[:2], near[2:]) - near[:2] + 0.5) / cell - 0.5
    frame = Frame(translation(-near.left, -near.top) @ rectify, places.clip(0).astype(np.float32), seen)

    to_source = translation(*crops.home) @ np.linalg.inv(rectify) @ translation(*window[:2])
    described = described_through(crops, to_source, window.width, window.height, (_SMALLEST / 1.2, _LARGEST / 0.8))
    penalty = context.weights.plane * (1 + context.weights.plane_doubt / plane.support)
    return SourceView.of(context, described, to_source, penalty, frame)


def _rectified(rectify: Transform, points: Array) -> tuple[Array, Array]:
    scale = points @ rectify[2, :2] + rectify[2, 2]
    return apply(rectify, points), (scale > _SMALLEST) & (scale < _LARGEST)


def _bounds(points: Array) -> Box:
    return Box(*np.floor(points.min(axis=0)).astype(int).tolist(), *np.ceil(points.max(axis=0)).astype(int).tolist())
