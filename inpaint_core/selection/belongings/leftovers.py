"""What hangs on a masked thing and was left out of its outline, such as a bag."""

import cv2
import numpy as np

from ...pixels.blur import blurred
from ...pixels.features import opponent_colors
from ...pixels.masks import grow
from ...pixels.regions import closed, opened
from ...pixels.types import Array
from ..circled import COLOR_WEIGHTS, unlikeness
from .surroundings import Blob, Surroundings

_REACH = 0.22  # from the outline, as a share of the thing's longer side
_MAX_AREA = 0.25  # times the thing's
_LEVELS = np.arange(0.6, 3, 0.3)  # of unlikeness, at which an outline is looked for


def leftovers_in(scene: Surroundings) -> Array:
    """The attachments, and the crevices of the outline, which are too narrow to be judged."""
    crevices = opened(closed(scene.thing, round(scene.touch) + 1) & ~scene.thing, 1)
    return grow(crevices, 2) | attachments_in(scene)


def attachments_in(scene: Surroundings) -> Array:
    """An attachment has colours that the ground further off lacks, and ordinary ground all round it."""
    found = np.zeros_like(scene.thing)
    reach = scene.touch + _REACH * scene.side
    close = scene.clear & (scene.distance <= reach)
    far = scene.clear & ~close & (scene.distance <= 2.5 * reach)
    if not (close.any() and far.any()):
        return found
    # A ground changes more from top to bottom than from side to side.
    rows = np.indices(found.shape, dtype=np.float32)[0] / (0.1 * scene.side)
    colors = blurred(opponent_colors(scene.unit), 1)
    features = np.dstack([colors * COLOR_WEIGHTS, rows])
    unlike: Array = np.zeros(found.shape, np.float32)
    unlike[close] = unlikeness(features[close], features[far])
    unlike = blurred(unlike, 1) / np.maximum(blurred(close.astype(np.float32), 1), 0.1) * close
    for blob in scene.blobs(unlike, _LEVELS, scene.contact):
        is_whole = blob.inside(scene.distance).max() < reach - 2 and not blob.leaving
        # What lies flat is more often the end of a kerb, or of a painted line.
        hangs = blob.bounds.height > 0.85 * blob.bounds.width and blob.area > 0.15 * blob.bounds.height**2
        if is_whole and hangs and blob.area <= _MAX_AREA * scene.area:
            found[blob.near] |= blob.cells & (np.median(blob.inside(unlike)) > _least_unlikeness(blob, unlike, colors))
    return grow(found, 2)


def _least_unlikeness(blob: Blob, unlike: Array, colors: Array) -> float:
    """What a blob must exceed: more amid clutter, on a busy ground, and if it is small or ragged."""
    rim, hull = blob.around(colors), cv2.convexHull(np.argwhere(blob.cells).astype(np.int32))
    clutter = np.quantile(blob.around(unlike, 0.15 * blob.scene.side), 0.9)
    busyness = np.quantile(np.linalg.norm(rim - np.median(rim, axis=0), axis=1), 0.8) / 22
    raggedness = max(cv2.contourArea(hull) / blob.area - 1, 0)
    return float(0.58 + clutter + busyness + 1.5 * raggedness + 0.007 * blob.scene.area / blob.area)
