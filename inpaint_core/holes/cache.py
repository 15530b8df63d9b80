"""What a second fill of the same hole reuses. With or without it, the fill is the same."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .analysis import Analysis
from .labeling.energy import Energy
from .request import Request
from .surroundings.scene import Scene

_MOST_ENTRIES = 4  # each holds tens of megabytes


@dataclass
class Entry:
    """Of one montage. Another seed reuses both; another guide or source mask reuses the analysis."""

    analysis: Analysis | None = None
    energy: Energy | None = None


class FillCache:
    """It keeps the arrays of the last heal to compare them with the next one's, so they must not be written to."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self._entries: dict[Any, Entry] = {}
        self.ordinary: set[Any] = set()  # jobs that are neither in an exact pattern nor on a plain ground
        self._picture: tuple[Any, ...] = ()
        self._steering: tuple[Any, ...] = ()

    def prepare(self, request: Request, scene: Scene) -> None:
        """Forget what does not hold for this heal."""
        masks = request.region, request.hole, request.visible, scene.source.visible
        settings = scene.preset, scene.perspective, scene.adapt, scene.has_alpha, scene.roles, scene.searches_all_maps
        picture = (*masks, *settings, *(part for pixels in request.picture.maps for part in (pixels.dtype, pixels)))
        steering = scene.source.usable, scene.guide, scene.guide_weight
        if not _same(picture, self._picture):
            self.clear()
        elif not _same(steering, self._steering):
            self.ordinary = set()
            self._entries = {key: Entry(entry.analysis) for key, entry in self._entries.items()}
        self._picture, self._steering = picture, steering

    def entry(self, key: Any) -> Entry:
        """An empty one at first. Once the cache is full, a new one is not kept."""
        if len(self._entries) < _MOST_ENTRIES:
            return self._entries.setdefault(key, Entry())
        return self._entries.get(key) or Entry()


def _same(ones: tuple[Any, ...], others: tuple[Any, ...]) -> bool:
    return len(ones) == len(others) and all(
        one is other or (np.array_equal(one, other) if np.ndarray in (type(one), type(other)) else one == other)
        for one, other in zip(ones, others, strict=True)
    )
