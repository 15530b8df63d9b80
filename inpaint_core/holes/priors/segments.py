"""The straight edges around a hole."""

from typing import NamedTuple

import numpy as np

from ...pixels.types import Array
from ...structure.segments import line_segments
from ..surroundings.crops import Crops
from ..surroundings.jobs import Job
from ..surroundings.overview import Overview

_SHORTEST = 8  # pixels of the overview
_BY_CHANCE, _NEAR = 0.13, 0.6  # in hole sizes


class Segments(NamedTuple):
    """The straight edges around a hole."""

    overview: Overview
    ends: Array  # (N, 2, 2), in the scene's pixels

    @classmethod
    def of(cls, overview: Overview) -> "Segments":
        ends = line_segments(overview.grey, overview.known, _SHORTEST)
        return cls(overview, (ends - overview.from_scene[:2, 2]) / overview.from_scene.diagonal()[:2])

    def in_crops(self, crops: Crops) -> Array:
        return (self.ends - crops.to_scene[:2, 2]) / crops.shrink

    def straightness(self, job: Job) -> float:
        """The length of the long edges near the hole, in hole sizes: about 0 in foliage, and 10 or more on a façade."""
        lengths, middles = np.hypot(*(self.ends[:, 1] - self.ends[:, 0]).T) / job.size, self.ends.mean(axis=1)
        away = np.hypot(*(middles - middles.clip(job.box[:2], job.box[2:])).T) / job.size
        return float(np.maximum(lengths - _BY_CHANCE, 0) @ np.exp(away / -_NEAR))
