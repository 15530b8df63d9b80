"""What every method is given."""

from dataclasses import dataclass

import numpy as np

from ...pixels.types import Array
from ...runtime.cached import cached_property
from ...runtime.work import Work
from ..cache import FillCache
from ..presets import Preset
from ..surroundings.jobs import Job
from ..surroundings.overview import Overview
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

    @cached_property
    def overview(self) -> Overview | None:
        """None if the job is not worth a look for lines."""
        return Overview.of(self.scene, self.job) if self.share_of(self.scene.preset).follows_lines else None

    def share_of(self, preset: Preset) -> Preset:
        return preset.for_job(self.job.size, self.job.thinness, self.crowd, self.job.stretches)

    def jitter(self, count: int) -> Array:
        """A random handicap from 0 to 1 for each candidate, by which seeds differ. Seed 0 has none."""
        return self.rng.random(count, np.float32) if self.seed else np.zeros(count, np.float32)
