"""A heal's checked input."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..operations.corners import Corners
from ..pixels.depth import mix
from ..pixels.grids import crop
from ..pixels.masks import bounds_of
from ..pixels.picture import Picture
from ..pixels.types import Array
from ..region import Box
from .presets import Preset
from .surroundings.other_photo import OtherPhoto


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arrays cover `region`, apart from `feather`, which covers `bounds`."""

    picture: Picture
    roles: tuple[str, ...]  # of its maps
    region: Box  # the part of it that is read
    bounds: Box  # of the hole
    hole: Array
    feather: Array | None  # how much of the fill each pixel shows, if not all of it
    visible: Array  # neither hole nor transparent
    usable: Array  # what of that may be copied
    guide: Array | None
    guide_weight: Array | None
    perspective: str | Corners  # corners are in the region's pixels
    wrap: str | None
    preset: Preset
    window: int | None  # for growth as published, in place of the preset
    adapt: bool
    material: Sequence[OtherPhoto] = ()  # photos of something else, to copy from as well
    original: Picture | None = None  # the caller's, if a part of its hole has been filled since

    def ignoring(self, fringe: Array) -> Request:
        """With `fringe` filled too, but none of that fill shown, so that its colours cannot tint the hole."""
        if not fringe.any() or not (usable := self.usable & ~fringe).any():
            return self
        bounds = self.bounds.joined(bounds_of(fringe).moved(self.region.left, self.region.top))
        shown = self.hole[self.bounds.relative_to(self.region).slices] if self.feather is None else self.feather
        feather = crop(shown, bounds.relative_to(self.bounds)).astype(np.float32)
        hole, visible = self.hole | fringe, self.visible & ~fringe
        return replace(self, bounds=bounds, hole=hole, visible=visible, usable=usable, feather=feather)

    def feathered(self, results: list[Array]) -> list[Array]:
        """The healed maps, mixed in place with the picture's own where the mask is grey."""
        if self.feather is not None:
            inner, picture = self.bounds.slices, self.original or self.picture
            for index, (healed, original) in enumerate(zip(results, picture.maps, strict=True)):
                healed[inner] = mix(original[inner], healed[inner], self.feather, picture.has_alpha and not index)
        return results
