"""Check a heal's pictures and masks, and find the part of them that it reads."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..holes.presets import PRESETS
from ..holes.request import Request
from ..holes.wrapping.windows import grown, spanning, wrapped_region
from ..pixels.conforming import with_channels
from ..pixels.depth import convert_depth, full_scale, to_unit
from ..pixels.grids import crop
from ..pixels.masks import Mask, as_mask, bounds_of
from ..pixels.materials import roles_of
from ..pixels.picture import Picture, as_companion, require_same_size
from ..pixels.types import Array
from ..region import Box, heal_region
from ..selection.hole import fringe_around, hole_for
from .healing_options import HealOptions

_DEFAULT_WINDOW = 11
_REPAINTED = 0.04  # a guide without alpha counts where it differs by more than a JPEG's noise


def checked_request(picture: Picture, mask: Mask, options: HealOptions) -> Request:
    """`options` are from `checked_options`."""
    canvas, wrap = Box.of_shape(picture.shape), options["wrap"]
    mask, margin = chosen_hole(picture, mask, options)
    bounds = spanning(mask.bounds.grown(margin), canvas, wrap)
    selected = mask.selected(bounds)
    is_hard = mask.values.dtype == bool or mask.values[bounds.slices][selected].min() >= mask.white
    feather = None if is_hard else grown(mask.coverage(bounds), margin, picture.shape, wrap)
    selected = grown(selected, margin, picture.shape, wrap) if feather is None else feather > 0
    require_finite_outside(picture, selected, bounds)
    near = heal_region(mask.bounds, canvas, margin=margin)
    region, hole, visible, usable = _surroundings(picture, selected, bounds, near, options)
    colors, weight = (None, None) if options["guide"] is None else _guide(picture, options["guide"], region, hole)
    plane = options["perspective"]
    plane = plane if isinstance(plane, str) else tuple((x - region.left, y - region.top) for x, y in plane)
    window = (options["window"] or _DEFAULT_WINDOW) if options["method"] == "efros-leung" else None
    request = Request(
        picture=picture, roles=roles_of(picture, options["roles"]), region=region, bounds=bounds, hole=hole,
        feather=feather, visible=visible, usable=usable, guide=colors, guide_weight=weight, perspective=plane,
        wrap=wrap, preset=PRESETS[options["quality"]], window=window, adapt=options["adapt_color"],
    )  # fmt: skip
    if options["margin"] != "auto" and not window:
        # A fixed margin may leave some fringe, whose faint end is easier to find from the mask before it grew.
        outlines = [hole, mask.selected(region)] if margin else [hole]
        fringes = [fringe_around(picture, request.roles[0], region, outline) for outline in outlines]
        request = request.ignoring(np.any(fringes, axis=0) & ~hole)
    if options["offset"] is None and options["sources"] is None:
        return request
    from .other_photos import with_given  # here, so that a plain heal does not wait for its imports

    return with_given(request, options)


def _surroundings(
    picture: Picture, selected: Array, bounds: Box, near: Box, options: HealOptions
) -> tuple[Box, Array, Array, Array]:
    """The region to read, and its hole, visible and usable pixels. It is `near` if that has something to copy."""
    canvas, source_mask, avoid_mask = Box.of_shape(picture.shape), options["source_mask"], options["avoid_mask"]
    source = None if source_mask is None else as_mask(source_mask, picture.shape, "source mask")
    avoided = None if avoid_mask is None else as_mask(avoid_mask, picture.shape, "avoid mask", may_be_empty=True)
    near = near.joined(source.bounds) if source else near
    near = near.joined(near.moved(*options["offset"] or (0, 0))).clipped(canvas)
    for region in (wrapped_region(near, bounds, canvas, options["wrap"]), canvas):
        hole = crop(selected, region.relative_to(bounds))
        visible = ~hole if picture.alpha is None else ~hole & (picture.alpha[region.slices] > 0)
        allowed = visible & source.selected(region) if source else visible
        usable = allowed & ~avoided.selected(region) if avoided else allowed
        if usable.any() or not (visible.any() or hole.all()):  # on a transparent ground, nothing is copied
            return region, hole, visible, usable
    if allowed.any():
        raise InputError("the avoid mask leaves nothing to copy from; mark less of the picture with it")
    if source:
        raise InputError("the source mask leaves nothing to copy from; mark visible pixels outside the hole")
    raise InputError(
        "there is nothing to copy from: the mask covers the whole image; leave some pixels unmasked (white is filled)"
    )


def chosen_hole(picture: Picture, mask: Mask, options: HealOptions) -> tuple[Mask, int]:
    """The mask as the options change it, and the fixed margin that it has yet to grow by."""
    margin, roles = options["margin"], roles_of(picture, options["roles"])
    hole = hole_for(picture, mask, roles[0], margin == "auto", options["shadow"], options["tighten"])
    return hole, 0 if isinstance(margin, str) else margin


def require_finite_outside(picture: Picture, hole: Array, box: Box) -> None:
    """`hole` covers `box`."""
    if any(pixels.dtype.kind == "f" for pixels in picture.maps):
        outside = ~crop(hole, Box.of_shape(picture.shape).relative_to(box))
        picture.require_finite(outside, cure="outside the hole; add it to the mask or replace it")


def _guide(picture: Picture, guide: Any, region: Box, hole: Array) -> tuple[Array, Array]:
    """The guide's colours, as the picture would hold them, and how much each pixel of the hole is painted."""
    painted = as_companion(guide, "guide", picture)
    require_same_size("the guide", painted.shape, "the image", picture.shape)
    painted.require_finite()
    color = convert_depth(painted.color[region.slices], picture.lead.dtype)
    color = with_channels(color, picture.color.shape[2], "guide's colour")
    inner = bounds_of(hole).slices
    counts = np.zeros(hole.shape, np.uint8)
    if painted.alpha is not None and painted.alpha.min() < full_scale(painted.alpha.dtype):
        strength = to_unit(painted.alpha[region.slices][inner])
        counts[inner] = 255 * (strength > max(0.5 * strength.max(), 0))
    else:
        difference = np.abs(to_unit(color[inner]) - to_unit(picture.color[region.slices][inner]))
        counts[inner] = 255 * ~(difference.max(axis=2) <= _REPAINTED)
    return color, counts * hole
