"""What hangs on a masked thing and was left out of its outline, such as a bag."""

import cv2
import numpy as np

from ...pixels.blur import blurred
from ...pixels.features import opponent_colors
from ...pixels.masks import grow
from ...pixels.regions import closed, opened
from ...pixels.types import Array
from ..circled import COLOR_WEIGHTS, unlikeness
from .surroundings import Patch, Surroundings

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
    odd: Array = np.zeros(found.shape, np.float32)
    odd[close] = unlikeness(features[close], features[far])
    odd = blurred(odd, 1) / np.maximum(blurred(close.astype(np.float32), 1), 0.1) * close
    for patch in scene.patches(odd, _LEVELS, scene.contact):
        is_whole = patch.inside(scene.distance).max() < reach - 2 and not patch.leaving
        # What lies flat is more often the end of a kerb, or of a painted line.
        hangs = patch.bounds.height > 0.85 * patch.bounds.width and patch.area > 0.15 * patch.bounds.height**2
        if is_whole and hangs and patch.area <= _MAX_AREA * scene.area:
            found[patch.near] |= patch.cells & (np.median(patch.inside(odd)) > _doubt(patch, odd, colors))
    return grow(found, 2)


def _doubt(patch: Patch, odd: Array, colors: Array) -> float:
    """How odd a patch must be: the more so amid clutter, on a busy ground, and if it is small or ragged."""
    rim, hull = patch.around(colors), cv2.convexHull(np.argwhere(patch.cells).astype(np.int32))
    clutter = np.quantile(patch.around(odd, 0.15 * patch.scene.side), 0.9)
    busyness = np.quantile(np.linalg.norm(rim - np.median(rim, axis=0), axis=1), 0.8) / 22
    raggedness = max(cv2.contourArea(hull) / patch.area - 1, 0)
    return float(0.58 + clutter + busyness + 1.5 * raggedness + 0.007 * patch.scene.area / patch.area)
