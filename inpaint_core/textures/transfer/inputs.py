"""From a caller's picture and maps to what a transfer matches."""

from collections.abc import Sequence

import numpy as np

from ...geometry.warping import resized
from ...pixels.depth import full_scale, to_type, working_type
from ...pixels.features import Tones, luminance, some_pixels
from ...pixels.grids import nearest_true
from ...pixels.picture import Picture
from ...pixels.types import Array
from ...runtime.work import Work
from ..options import TransferOptions
from ..sample.sample import Sample
from .patch_transfer import Guide
from .tileable import rerender_as_tile
from .transfer import Target, rerender


def rerendered(
    picture: Picture, selected: Array, sample: Sample, pairs: Sequence[tuple[Picture, Picture, float]],
    options: TransferOptions, rng: np.random.Generator, work: Work,
) -> list[Array]:  # fmt: skip
    """The sample's maps at the picture's size. Each pair is the texture's map, the picture's map and their weight."""
    shown = picture.visible
    color = picture.color if shown.all() else picture.color[nearest_true(shown)]
    guides = []
    for own_map, wanted_map, weight in pairs:
        if weight:
            own, wanted = _on_one_scale(own_map, wanted_map)
            guides.append(Guide(resized(own, sample.shape) if options.scale != 1 else own, wanted, float(weight)))
    method = rerender_as_tile if options.tileable else rerender
    return method(sample, Target(color, Tones.of(color), selected, guides), options, rng, work)


def _on_one_scale(*maps: Picture) -> list[Array]:
    """With the same channels, and from about 0 to 1."""
    units = [each.color / working_type(each.lead.dtype)(full_scale(each.lead.dtype)) for each in maps]
    if units[0].shape[2] != units[1].shape[2] or units[0].shape[2] > 4:
        with np.errstate(over="ignore"):  # to_type limits infinity too
            units = [to_type(luminance(unit), unit.dtype)[..., None] for unit in units]
    tones = Tones.of(np.concatenate([some_pixels(unit) for unit in units]))
    return [tones.unit(unit) for unit in units]
