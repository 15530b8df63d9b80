"""From a caller's picture and masks to a healed copy: crop, blank the hole, fill it, feather it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..pixels.depth import convert_depth, full_scale, mix, to_unit
from ..pixels.masks import Mask, as_mask, bounds_of, copy_where, grow
from ..pixels.picture import Picture, as_picture, size_text
from ..pixels.types import Array
from ..region import Box, heal_region
from ..runtime.work import Work
from .auto import heal_scene
from .effort import EFFORTS
from .scene import Scene, crop
from .site import dilated

_DEFAULT_WINDOW = 11
_REPAINTED = 0.04  # a guide without alpha counts where it differs by more than a JPEG's noise


@dataclass(frozen=True)
class Request:
    """Checked input. The arrays cover `region`, apart from `feather`, which covers `bounds`."""

    picture: Picture
    options: dict[str, Any]
    region: Box
    bounds: Box
    hole: Array
    feather: Array | None
    visible: Array
    usable: Array
    guide: Array | None
    guide_weight: Array | None

    @classmethod
    def checked(cls, picture: Picture, mask: Mask, source_mask: Any, guide: Any, options: dict[str, Any]) -> Request:
        if guide is not None and options["method"] != "auto":
            raise InputError(
                f"a guide does not apply when method is {options['method']!r}; leave it out, or use 'auto'"
            )
        canvas, margin = Box.of_shape(picture.shape), options["margin"]
        source = None if source_mask is None else as_mask(source_mask, picture.shape, "source mask")
        bounds = mask.bounds.grown(margin).clipped(canvas)
        selected = mask.selected(bounds)
        is_hard = mask.values.dtype == bool or mask.values[bounds.slices][selected].min() >= mask.white
        feather = None if is_hard else grow(mask.coverage(bounds), margin)
        selected = grow(selected, margin) if feather is None else feather > 0

        def in_hole(rows: Array, columns: Array) -> Array:
            return crop(selected, canvas.relative_to(bounds))[rows, columns]

        picture.require_finite(except_at=in_hole)
        for region in (
            heal_region(mask.bounds, canvas, margin=margin, source=source.bounds if source else None),
            canvas,
        ):
            hole = crop(selected, region.relative_to(bounds))
            visible = ~hole if picture.alpha is None else ~hole & (picture.alpha[region.slices] > 0)
            usable = visible & source.selected(region) if source else visible
            if usable.any():
                painted = (None, None) if guide is None else _guide(picture, guide, region, hole)
                return cls(picture, options, region, bounds, hole, feather, visible, usable, *painted)
        if source:
            raise InputError("the source mask leaves nothing to copy from; mark visible pixels outside the hole")
        cause = "all that is outside the mask is transparent" if not hole.all() else "the mask covers the whole image"
        raise InputError(
            f"there is nothing to copy from: {cause}; leave some visible pixels unmasked (white is filled)"
        )


def heal_maps(request: Request, seed: int, work: Work) -> list[Array]:
    """New copies of the picture's maps, healed."""
    picture, options = request.picture, request.options
    results = [np.array(pixels, order="C") for pixels in picture.maps]
    maps = [pixels[request.region.slices] for pixels in results]
    for pixels in maps:
        inner = request.bounds.relative_to(request.region).slices
        copy_where(pixels[inner], np.zeros((1, 1, pixels.shape[2]), pixels.dtype), request.hole[inner])
    scene = Scene(
        maps, picture.has_alpha, request.hole.copy(), request.visible.copy(), _usable(request),
        request.guide, request.guide_weight, options["adapt_color"],
    )  # fmt: skip
    if options["method"] == "auto":
        heal_scene(scene, EFFORTS[options["quality"]], seed, work)
    else:
        _grow_as_published(scene, options["window"] or _DEFAULT_WINDOW, seed, work)
    if request.feather is not None:
        inner = request.bounds.slices
        for index, (healed, original) in enumerate(zip(results, picture.maps, strict=True)):
            healed[inner] = mix(original[inner], healed[inner], request.feather, picture.has_alpha and not index)
    return results


def _usable(request: Request) -> Array:
    """A hole in an opaque area must not be filled from a cut-out's soft edge."""
    if request.picture.alpha is None:
        return request.usable
    alpha = request.picture.alpha[request.region.slices]
    opaque = alpha >= full_scale(alpha.dtype)
    solid = request.usable & opaque
    rim = dilated(request.hole, 1) & request.visible
    return solid if solid.any() and np.count_nonzero(rim & opaque) >= 0.9 * np.count_nonzero(rim) else request.usable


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


def _grow_as_published(scene: Scene, window: int, seed: int, work: Work) -> None:
    from ..reference.growth import grow_hole

    color = scene.maps[0][..., :-1] if scene.has_alpha else scene.maps[0]
    origins = grow_hole(
        scene.tones.unit(color), scene.known, scene.pending, scene.usable, window, np.random.default_rng(seed), work
    )
    rows, columns = origins[scene.pending].T
    for pixels in scene.maps:
        pixels[scene.pending] = pixels[rows, columns]
