"""Moving a thing that is alone on a transparent layer, which needs neither a heal nor a matte."""

import numpy as np

from ..pixels.depth import full_scale, mix, to_unit
from ..pixels.grids import crop, dilated
from ..pixels.masks import Mask
from ..pixels.picture import Picture
from ..pixels.types import Array
from ..region import Box


def is_cut_out(picture: Picture, mask: Mask) -> bool:
    if picture.alpha is None:
        return False
    box = mask.bounds.grown(2).clipped(Box.of_shape(picture.shape))
    selected = mask.selected(box)
    around = picture.alpha[box.slices][dilated(selected, 2) & ~dilated(selected, 1)]
    return bool(np.count_nonzero(to_unit(around) < 0.5) > around.size / 2)


def moved_cut_out(picture: Picture, mask: Mask, offset: tuple[int, int], keep: bool) -> list[Array]:
    """New copies of the picture's maps."""
    results, old = picture.copied_maps(), mask.bounds
    new = old.moved(*offset).clipped(Box.of_shape(picture.shape))
    source = new.moved(-offset[0], -offset[1])
    things = [pixels[source.slices].copy() for pixels in picture.maps]
    opacity = to_unit(things[0][..., -1]).clip(0, 1) * crop(mask.selected(old), source.relative_to(old))
    things[0][..., -1] = full_scale(picture.lead.dtype)
    if not keep:
        results[0][old.slices][mask.selected(old)] = 0
    for index, (pixels, thing) in enumerate(zip(results, things, strict=True)):
        pixels[new.slices] = mix(pixels[new.slices], thing, opacity, not index)
    return results
