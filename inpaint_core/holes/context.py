"""All that the stages from search to alignment know about one job."""

from __future__ import annotations

from dataclasses import dataclass

from ..pixels.types import Array
from ..runtime.cached import cached_property
from .presets import Preset
from .priors.gather import Priors
from .surroundings.boundary import Boundary
from .surroundings.crops import Crops
from .weights import Weights


@dataclass(frozen=True)
class Context:
    crops: Crops
    boundary: Boundary
    priors: Priors
    preset: Preset
    usable: Array  # the pixels of the crops' source that may be copied

    @cached_property
    def weights(self) -> Weights:
        return self.preset.weights.for_one_side() if self.boundary.one_sided else self.preset.weights
