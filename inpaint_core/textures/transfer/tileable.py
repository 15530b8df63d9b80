"""A transfer that wraps: the target is continued round its edges, and the two renderings of that strip are joined."""

from dataclasses import replace

import cv2
import numpy as np

from ...pixels.types import Array
from ...runtime.work import Work
from ...solvers.paths import cheapest_path
from ..blocks.grid import WRAPS
from ..blocks.render import Blend, render
from ..options import TransferOptions
from ..sample.features import describe
from ..sample.sample import Sample, identity
from .transfer import Target, rerender

_MARGIN = 32  # pixels beyond each edge, in which the seam may run
_BLEND = Blend(reach=5.0, largest_step=0.2)


def rerender_as_tile(
    sample: Sample, target: Target, options: TransferOptions, rng: np.random.Generator, work: Work
) -> list[Array]:
    wraps, shape = WRAPS[options.tileable], target.selected.shape
    margins = [min(_MARGIN, length // 3) * wrap for length, wrap in zip(shape, wraps, strict=True)]

    def continued(pixels: Array) -> Array:
        return np.pad(pixels, [*((margin, margin) for margin in margins), (0, 0)][: pixels.ndim], "wrap")

    guides = [guide._replace(wanted=continued(guide.wanted)) for guide in target.guides]
    target = Target(continued(target.color), target.tones, continued(target.selected), guides)
    maps = rerender(sample, target, options, rng, work.part(0, 0.9))
    wide = Sample.of(tuple(maps), sample.channels, np.ones(target.selected.shape, bool), sample.roles)
    features = describe(wide, None, work.part(0.9, 0.92))
    origins = identity(wide.shape)
    for margin in margins[::-1]:
        origins = _joined(origins, margin, features.reshape(-1, features.shape[2])).T
    blend = None if options.method == "efros-freeman" else replace(_BLEND, wraps=wraps)
    return render(wide, np.ascontiguousarray(origins), work.part(0.92, 1), blend)


def _joined(origins: Array, margin: int, features: Array) -> Array:
    """Without its `margin` of columns, and wrapping from left to right."""
    if not margin:
        return origins
    start, end = origins[:, : 2 * margin], origins[:, -2 * margin :]
    errors = cv2.blur(np.square(features[start].astype(np.float32) - features[end]).sum(axis=2), (3, 3))
    strip = np.where(np.arange(2 * margin) < cheapest_path(errors)[:, None], end, start)
    return np.hstack([strip[:, margin:], origins[:, 2 * margin : -2 * margin], strip[:, :margin]])
