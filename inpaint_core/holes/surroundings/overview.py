"""A wide, coarse look around a hole, for its straight edges. It comes first, since they decide how much care is due."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from ...geometry.transforms import Transform, translation
from ...pixels.grids import shrunk
from ...pixels.types import Array
from ...region import Box
from .jobs import Job
from .scene import Scene

_REACH = 1.0  # hole sizes
_SIZE = 165  # of the hole here, in pixels


class Overview(NamedTuple):
    grey: Array
    known: Array
    from_scene: Transform

    @classmethod
    def of(cls, scene: Scene, job: Job) -> Overview:
        wide = job.box.grown(round(_REACH * job.size)).clipped(scene.box)
        scale = min(_SIZE / job.size, 1)
        grey, halved = cv2.cvtColor(scene.search_image(wide), cv2.COLOR_RGB2GRAY), 1
        while 2 * halved * scale < 1 and min(grey.shape) > 1:  # several times as fast as any other factor
            grey, halved = shrunk(grey, 2), 2 * halved
        wide = Box.of_shape(grey.shape).scaled(halved).moved(wide.left, wide.top)
        shape = max(round(wide.width * scale), 1), max(round(wide.height * scale), 1)
        grey = cv2.resize(grey, shape)
        known = cv2.resize(scene.known[wide.slices].view(np.uint8), shape, interpolation=cv2.INTER_NEAREST)
        scaled = np.diag([shape[0] / wide.width, shape[1] / wide.height, 1])
        from_scene = translation(-0.5, -0.5) @ scaled @ translation(0.5 - wide.left, 0.5 - wide.top)
        return cls(grey, cv2.erode(known, np.ones((3, 3), np.uint8)) > 0, from_scene)
