"""What transparency means for a fill."""

import cv2
import numpy as np

from ..pixels.depth import full_scale
from ..pixels.grids import dilated
from ..pixels.types import Array
from ..region import Box
from .request import Request

_CLEAR = 2 / 3  # of a hole's outline


def to_fill(request: Request) -> Array:
    """The hole, without what lies on a transparent ground. Where that touches something visible, its edge is joined."""
    pending = request.hole.copy()
    if request.picture.alpha is None:
        return pending
    near = request.bounds.relative_to(request.region).grown(1).clipped(Box.of_shape(pending.shape)).slices
    hole, visible = pending[near], request.visible[near]
    count, holes = cv2.connectedComponents(hole.view(np.uint8))
    beside = cv2.dilate(holes.astype(np.float32), np.ones((3, 3), np.uint8)).astype(np.int32) * ~hole
    clear, whole = (np.bincount(each, minlength=count)[1:] for each in (beside[~visible], beside.ravel()))
    on_clear = np.flatnonzero(clear > _CLEAR * whole) + 1
    joined = np.zeros(hole.shape, np.uint8)
    for number in np.intersect1d(on_clear, beside[visible]):
        cv2.fillConvexPoly(
            joined, cv2.convexHull(np.argwhere(visible & (beside == number))[:, ::-1].astype(np.int32)), (1,)
        )
    hole &= joined.view(bool) | ~np.isin(holes, on_clear)
    return pending


def to_copy(request: Request) -> tuple[Array, Array]:
    """What is visible, and what usable. A hole in an opaque area must not be filled from a cut-out's soft edge."""
    visible, usable = request.visible, request.usable
    if request.picture.alpha is not None:
        alpha = request.picture.alpha[request.region.slices]
        opaque, boundary = alpha >= full_scale(alpha.dtype), dilated(request.hole, 1) & visible
        if (solid := usable & opaque).any() and np.count_nonzero(boundary & opaque) >= 0.9 * np.count_nonzero(boundary):
            return solid if usable is visible else visible & opaque, solid
    return visible, usable
