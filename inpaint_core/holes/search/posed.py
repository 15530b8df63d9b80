"""Views of the source as it is, turned, scaled or mirrored."""

from collections.abc import Callable, Iterator
from functools import partial

import cv2
import numpy as np

from ...pixels.types import Array
from ..context import Context
from ..presets import PLAIN, Pose
from ..surroundings.crops import Crops
from ..surroundings.features import DIAGONALS, describe
from ..transforms import Transform, from_affine, translation
from .views import View

_UPRIGHT = 0.25  # the sway of all vanishing points together


def posed_views(context: Context) -> Iterator[Callable[[], View]]:
    perspective = context.priors.perspective
    # A turned piece would tilt uprights, or a horizon that nothing holds on the far side.
    upright = (
        context.boundary.one_sided or sum(each[context.boundary.hole].mean() for each in perspective.sway) > _UPRIGHT
    )
    for pose in context.preset.poses[: 1 if context.crops.exact or context.priors.lattice else None]:
        if not ((upright and pose.degrees % 180) or (perspective.planes and pose.scale != 1)):
            yield partial(_view, context, pose)


def _view(context: Context, pose: Pose) -> View:
    crops = context.crops
    extent = np.array(crops.visible.shape[::-1])
    window = np.array(crops.todo.shape[::-1]) + round(2 * pose.reach * crops.size * crops.cell)
    window = np.minimum(extent if pose == PLAIN else window, extent + 2 * crops.cell)
    centre = np.clip(crops.home + crops.centre, window / 2 - crops.cell, extent - window / 2 + crops.cell)
    matrix = cv2.getRotationMatrix2D((0, 0), pose.degrees, pose.scale) * (-1 if pose.mirrored else 1, 1, 0)
    penalty = pose.penalty**context.weights.pose_power
    if pose.scale == 1 and not pose.degrees % 180:
        return View.of(context, *_flipped(crops, window, centre, np.rint(matrix.diagonal()).astype(int)), penalty, None)
    matrix[:, 2] = np.rint(centre - matrix[:, :2] @ window / 2)
    # Nearest pixels keep the strength of the grain.
    flags, size = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP, window.tolist()
    image, visible = (
        cv2.warpAffine(each, matrix, size, flags=flags) for each in (crops.source, crops.visible.view("u1"))
    )
    return View.of(context, describe(image, visible, crops.cell), from_affine(matrix), penalty, None)


def _flipped(crops: Crops, window: Array, centre: Array, signs: Array) -> tuple[tuple[Array, Array], Transform]:
    """A window of the source's own description, read backwards along the axes whose sign is negative."""
    planes, share = crops.source_cells
    size = np.minimum(window // crops.cell, share.shape[::-1])
    first = np.rint(centre / crops.cell - size / 2).astype(int).clip(0, share.shape[::-1] - size)
    rows, columns = (slice(first[axis], first[axis] + size[axis]) for axis in (1, 0))
    planes, share = (each[..., rows, columns][..., :: signs[1], :: signs[0]].copy() for each in (planes, share))
    planes[DIAGONALS] *= signs.prod()
    corner = np.where(signs > 0, first * crops.cell, (first + size) * crops.cell - 1)
    return (planes, share), translation(*corner) @ np.diag([*signs, 1])
