"""Views of the source turned, scaled or mirrored."""

from collections.abc import Callable, Iterator
from functools import partial

import cv2
import numpy as np

from ...geometry.transforms import from_affine
from ..context import Context
from ..presets import Pose
from .views import SourceView, described_through

_UPRIGHT = 0.25  # the support of all vanishing points together


def posed_views(context: Context) -> Iterator[Callable[[], SourceView]]:
    perspective = context.priors.perspective
    # A turned piece would tilt uprights, or a horizon that nothing holds on the far side.
    upright = (
        context.boundary.one_sided or sum(each[context.boundary.hole].mean() for each in perspective.support) > _UPRIGHT
    )
    for pose in () if context.crops.exact or context.priors.lattice else context.preset.poses:
        if pose.only_one_sided and not context.boundary.one_sided:
            continue
        if not ((upright and pose.degrees % 180) or (perspective.planes and pose.scale != 1)):
            yield partial(_view, context, pose)


def _view(context: Context, pose: Pose) -> SourceView:
    crops = context.crops
    extent = np.array(crops.visible.shape[::-1])
    window = np.array(crops.todo.shape[::-1]) + round(2 * pose.reach * crops.size * crops.cell)
    window = np.minimum(window, extent + 2 * crops.cell)
    centre = np.clip(crops.home + crops.centre, window / 2 - crops.cell, extent - window / 2 + crops.cell)
    matrix = cv2.getRotationMatrix2D((0, 0), pose.degrees, pose.scale) * (-1 if pose.mirrored else 1, 1, 0)
    matrix[:, 2] = np.rint(centre - matrix[:, :2] @ window / 2)
    # Even a mirror image is described anew: its cells lie between the plain view's, and so may catch an edge better.
    to_source, penalty = from_affine(matrix), pose.penalty**context.weights.pose_power
    return SourceView.of(context, described_through(crops, to_source, *window.tolist()), to_source, penalty, None)
