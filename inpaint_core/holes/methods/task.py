"""What every method is given."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...pixels.types import Array
from ...runtime.work import Work
from ..cache import FillCache
from ..surroundings.jobs import Job
from ..surroundings.scene import Scene


@dataclass(frozen=True)
class Task:
    scene: Scene
    job: Job
    crowd: int  # the most jobs that a round has had
    seed: int
    number: int  # its place in the plan
    work: Work
    may_be_drawn: bool  # false once the first wave has shown that nothing in the picture repeats exactly
    cache: FillCache | None  # only while the scene is as the caller gave it

    @cached_property
    def rng(self) -> np.random.Generator:
        """A copy of the task starts these numbers afresh."""
        return np.random.default_rng([self.seed, self.number])

    def jitter(self, count: int) -> Array:
        """A random handicap from 0 to 1 for each candidate, by which seeds differ. Seed 0 has none."""
        return self.rng.random(count, np.float32) if self.seed else np.zeros(count, np.float32)
