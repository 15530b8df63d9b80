"""Colours that the fill should have at some cells: what the user painted, or a line that runs through."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...pixels.grids import shrunk
from ...pixels.types import Array
from .crops import Crops
from .features import COLOR, describe
from .scene import Scene


class ColorPrior(NamedTuple):
    color: Array  # (3, h, w)
    weight: Array  # (h, w), up to 1


def painted_guide(scene: Scene, crops: Crops, hole: Array) -> ColorPrior | None:
    if not (guide := scene.guide_image(crops.box)):
        return None
    planes, painted = describe(shrunk(guide[0], crops.shrink), shrunk(guide[1], crops.shrink) > 127, crops.cell)
    return ColorPrior(planes[COLOR], painted * hole)


def painted_over(guide: ColorPrior, other: ColorPrior | None) -> ColorPrior:
    if not other:
        return guide
    return ColorPrior(*(np.where(guide.weight > 0, own, theirs) for own, theirs in zip(guide, other, strict=True)))
