"""What every method is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...pixels.types import Array
from ...runtime.work import Work
from ..memo import Memo, Result, recalled
from ..presets import Preset
from ..source_map import SourceMap
from ..surroundings.jobs import Job
from ..surroundings.scene import Scene


@dataclass(frozen=True)
class Task:
    scene: Scene
    job: Job
    preset: Preset
    number: int  # of the job in the heal
    memo: Memo | None
    state: object  # stands for the scene in the memo, apart from what is usable in it
    crowd: int  # how many jobs this round has
    rng: np.random.Generator
    first_try: bool  # seed 0
    work: Work
    may_be_drawn: bool  # false once the first wave has shown that nothing in the picture repeats exactly
    patch: SourceMap | None = None  # a single patch that fits; a wave decides on these together

    @property
    def situation(self) -> tuple[Any, ...]:
        """The inputs of a stage that reads the scene and the job, but not what is usable."""
        return self.state, self.job.box, self.job.todo

    def jitter(self, count: int) -> Array:
        """A random handicap from 0 to 1 for each candidate, by which seeds differ. The first try has none."""
        return self.rng.random(count, np.float32) * np.float32(not self.first_try)

    def recalled(self, stage: str, inputs: tuple[Any, ...], compute: Callable[[], Result]) -> Result:
        return recalled(self.memo, (self.number, self.preset, stage), inputs, compute)
