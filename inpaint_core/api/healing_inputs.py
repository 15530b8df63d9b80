"""Check a heal's pictures and masks, and find the part of them that it reads."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..holes.presets import PRESETS
from ..holes.request import Request
from ..holes.wrapping.windows import grown, spanning, wrapped_region
from ..pixels.depth import convert_depth, full_scale, to_unit
from ..pixels.grids import crop
from ..pixels.masks import Mask, as_mask, bounds_of
from ..pixels.materials import roles_of
from ..pixels.picture import Picture, as_picture, size_text
from ..pixels.types import Array
from ..region import Box, heal_region
from ..selection.hole import fringe_around, hole_for
from .healing_options import HealOptions

_DEFAULT_WINDOW = 11
_REPAINTED = 0.04  # a guide without alpha counts where it differs by more than a JPEG's noise


def checked_request(picture: Picture, mask: Mask, options: HealOptions) -> Request:
    """`options` are from `checked_options`."""
    guide, source_mask, avoid_mask = options["guide"], options["source_mask"], options["avoid_mask"]
    window = (options["window"] or _DEFAULT_WINDOW) if options["method"] == "efros-leung" else None
    canvas, wrap = Box.of_shape(picture.shape), options["wrap"]
    mask, margin = chosen_hole(picture, mask, options)
    source = None if source_mask is None else as_mask(source_mask, picture.shape, "source mask")
    avoided = None if avoid_mask is None else as_mask(avoid_mask, picture.shape, "avoid mask", may_be_empty=True)
    bounds = spanning(mask.bounds.grown(margin), canvas, wrap)
    selected = mask.selected(bounds)
    is_hard = mask.values.dtype == bool or mask.values[bounds.slices][selected].min() >= mask.white
    feather = None if is_hard else grown(mask.coverage(bounds), margin, picture.shape, wrap)
    selected = grown(selected, margin, picture.shape, wrap) if feather is None else feather > 0
    require_finite_outside(picture, selected, bounds)
    near = heal_region(mask.bounds, canvas, margin=margin, source=source.bounds if source else None)
    if offset := options["offset"]:
        near = near.joined(near.moved(*offset)).clipped(canvas)
    for region in (wrapped_region(near, bounds, canvas, wrap), canvas):
        hole = crop(selected, region.relative_to(bounds))
        visible = ~hole if picture.alpha is None else ~hole & (picture.alpha[region.slices] > 0)
        usable = visible & source.selected(region) if source else visible
        usable = usable & ~avoided.selected(region) if avoided else usable
        if usable.any() or not (visible.any() or hole.all()):  # on a transparent ground, nothing is copied
            colors, weight = (None, None) if guide is None else _guide(picture, guide, region, hole)
            plane = options["perspective"]
            plane = plane if isinstance(plane, str) else tuple((x - region.left, y - region.top) for x, y in plane)
            request = Request(
                picture=picture, roles=roles_of(picture, options["roles"]), region=region, bounds=bounds, hole=hole,
                feather=feather, visible=visible, usable=usable, guide=colors, guide_weight=weight,
                perspective=plane, wrap=wrap,
                preset=PRESETS[options["quality"]], window=window, adapt=options["adapt_color"],
            )  # fmt: skip
            if options["margin"] != "auto" and not window:
                request = _blind_to_fringe(request, mask if margin else None)
            if offset is None and options["sources"] is None:
                return request
            from .other_photos import with_given  # here, so that a plain heal does not wait for its imports

            return with_given(request, options)
    if avoided and (visible & source.selected(canvas) if source else visible).any():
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


def _blind_to_fringe(request: Request, tight: Mask | None) -> Request:
    """Fill the fringe that remains round the hole too, but show none of that fill, so that it tints nothing.

    The tail of a fringe is easier to find from the `tight` mask, as it was before a fixed margin grew it.
    """
    region = request.region
    fringe = fringe_around(request.picture, request.roles[0], region, request.hole)
    if tight:
        fringe |= fringe_around(request.picture, request.roles[0], region, tight.selected(region)) & ~request.hole
    if not fringe.any() or not (usable := request.usable & ~fringe).any():
        return request
    bounds = request.bounds.joined(bounds_of(fringe).moved(region.left, region.top))
    shown = request.hole[request.bounds.relative_to(region).slices] if request.feather is None else request.feather
    return replace(
        request, bounds=bounds, hole=request.hole | fringe, visible=request.visible & ~fringe, usable=usable,
        feather=crop(shown, bounds.relative_to(request.bounds)).astype(np.float32),
    )  # fmt: skip


def require_finite_outside(picture: Picture, hole: Array, box: Box) -> None:
    """`hole` covers `box`."""
    canvas = Box.of_shape(picture.shape).relative_to(box)
    picture.require_finite(except_at=lambda rows, columns: crop(hole, canvas)[rows, columns])


def _guide(picture: Picture, guide: Any, region: Box, hole: Array) -> tuple[Array, Array]:
    """The guide's colours, as the picture would hold them, and how much each pixel of the hole is painted."""
    channels = picture.color.shape[2]
    painted = as_picture(guide, "guide")
    if painted.lead.shape[2] == picture.lead.shape[2] and not picture.has_alpha and channels in (2, 4):
        painted = as_picture(guide, "guide", alpha=False)
    elif painted.lead.shape[2] == channels + 1:
        painted = as_picture(guide, "guide", alpha=True)
    if painted.shape != picture.shape:
        raise InputError(
            f"the guide is {size_text(painted.shape)} but the image is {size_text(picture.shape)}; "
            "they need the same size"
        )
    painted.require_finite()
    color = convert_depth(painted.color[region.slices], picture.lead.dtype)
    if color.shape[2] != channels:
        if 1 not in (channels, color.shape[2]):
            raise InputError(
                f"the guide has {color.shape[2]} colour channels but the image has {channels}; "
                "paint it in the image's colour mode"
            )
        color = color.mean(axis=2, keepdims=True).astype(color.dtype).repeat(channels, axis=2)
    inner = bounds_of(hole).slices
    counts = np.zeros(hole.shape, np.uint8)
    if painted.alpha is not None and painted.alpha.min() < full_scale(painted.alpha.dtype):
        strength = to_unit(painted.alpha[region.slices][inner])
        counts[inner] = 255 * (strength > max(0.5 * strength.max(), 0))
    else:
        difference = np.abs(to_unit(color[inner]) - to_unit(picture.color[region.slices][inner]))
        counts[inner] = 255 * ~(difference.max(axis=2) <= _REPAINTED)
    return color, counts * hole
