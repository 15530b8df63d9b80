"""A wide, coarse look around a hole, for its straight edges. It comes first, since they decide how much care is due."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from ...geometry.transforms import Transform, translation
from ...pixels.grids import shrunk
from ...pixels.types import Array
from ...region import Box
from ...structure.segments import line_segments
from .crops import Crops
from .jobs import Job
from .scene import Scene

_REACH = 1.0  # hole sizes
_SIZE = 165  # of the hole here, in pixels
_SHORTEST = 8  # segment, likewise
_BY_CHANCE = 0.13  # hole sizes; the length of a segment in foliage
_NEAR = 0.6  # hole sizes; a segment's weight falls by e over this distance


class Overview(NamedTuple):
    grey: Array
    known: Array
    from_scene: Transform
    segments: Array  # (N, 2, 2), in the scene's pixels
    straightness: float  # the length of the long ones near the hole, in hole sizes: 0 in foliage, over 10 on a façade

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
        shown = cv2.resize(scene.known[wide.slices].view(np.uint8), shape, interpolation=cv2.INTER_NEAREST)
        scaled = np.diag([shape[0] / wide.width, shape[1] / wide.height, 1])
        from_scene = translation(-0.5, -0.5) @ scaled @ translation(0.5 - wide.left, 0.5 - wide.top)
        known = cv2.erode(shown, np.ones((3, 3), np.uint8)) > 0
        segments = (line_segments(grey, known, _SHORTEST) - from_scene[:2, 2]) / from_scene.diagonal()[:2]
        return cls(grey, known, from_scene, segments, _straightness(segments, job))

    def segments_in(self, crops: Crops) -> Array:
        return (self.segments - crops.to_scene[:2, 2]) / crops.shrink


def _straightness(segments: Array, job: Job) -> float:
    lengths, middles = np.hypot(*(segments[:, 1] - segments[:, 0]).T) / job.size, segments.mean(axis=1)
    away = np.hypot(*(middles - middles.clip(job.box[:2], job.box[2:])).T) / job.size
    return float(np.maximum(lengths - _BY_CHANCE, 0) @ np.exp(away / -_NEAR))
