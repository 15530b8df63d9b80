"""What every method is given."""

from dataclasses import dataclass

import numpy as np

from ...pixels.types import Array
from ...runtime.work import Work
from ..cache import FillCache
from ..source_map import SourceMap
from ..surroundings.jobs import Job
from ..surroundings.scene import Scene


@dataclass(frozen=True)
class Task:
    scene: Scene
    job: Job
    crowd: int  # how many jobs this round has
    rng: np.random.Generator
    first_try: bool  # seed 0
    work: Work
    may_be_drawn: bool  # false once the first wave has shown that nothing in the picture repeats exactly
    cache: FillCache | None  # only while the scene is as the caller gave it
    patch: SourceMap | None = None  # a single patch that fits; a wave decides on these together

    def jitter(self, count: int) -> Array:
        """A random handicap from 0 to 1 for each candidate, by which seeds differ. The first try has none."""
        return self.rng.random(count, np.float32) * np.float32(not self.first_try)
