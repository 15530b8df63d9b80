"""The part of a mask that is found in the photo: wires, dust, and what the hole takes in beyond the selection."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import inpaint_core

from ..errors import InputError
from ..files import ImageFile, read_image
from ..files.orientation import as_stored, turned
from ..files.reading import pixel_count
from ..pixels.depth import full_scale
from ..pixels.types import Array
from .invocation import Invocation
from .terminal import Tell

_PHOTOS_COMPARED = 12  # of each size, to find a sensor's spots


def add_found(invocation: Invocation, photo: ImageFile, mask: Array, tell: Tell) -> None:
    """Add to `mask` what the flags that look at the photo find."""
    selection, alpha = invocation.selection, photo.has_alpha and not invocation.no_alpha

    def add(found: Array, missing: str) -> None:
        mask[found] = full_scale(mask.dtype)
        if not found.any():
            tell(f"{invocation.lead_file}: found {missing}")

    if selection.fill_loops:
        mask[inpaint_core.select_inside(mask) & (mask == 0)] = full_scale(mask.dtype)
    if selection.follow_wire:
        wire = inpaint_core.select_wire(photo.pixels, mask, alpha=alpha)
        mask[:] = 0
        add(wire, "no wire under the stroke; draw it along a part that shows clearly")
    for points in selection.wires:
        ends = " and ".join(f"{x:g},{y:g}" for x, y in (points[0], points[-1]))
        add(inpaint_core.select_wire(photo.pixels, points, alpha=alpha), f"no wire between {ends}; add a point on it")
    if selection.dust:
        dust = inpaint_core.select_dust(photo.pixels, sensitivity=selection.sensitivity, alpha=alpha)
        spots = np.zeros(as_stored(photo).shape, bool)
        spots.flat[selection.sensor_dust.get(spots.shape, [])] = True
        add(dust | turned(spots, photo.metadata.orientation), "no dust; a higher --sensitivity finds fainter marks")


def with_hole(invocation: Invocation, arguments: dict[str, Any], template: ImageFile, tell: Tell) -> dict[str, Any]:
    """A heal's arguments with the hole itself as the mask, so that the user can be told what it took in."""
    image, mask = arguments["image"], arguments["mask"]
    asked: Any = {name: arguments.get(name) for name in ("margin", "shadow", "tighten", "wrap", "roles", "alpha")}
    if "margin" not in invocation.stated and (invocation.selection.mask_invalid or invocation.no_alpha):
        asked["margin"] = 0
    hole = inpaint_core.select_hole(image, mask, **asked) if mask.any() else mask
    if mask.any() and template.further_kind == "frames" and (asked["tighten"] or asked["shadow"]):
        for frame in template.further:  # the thing may move about inside its mask
            hole = np.maximum(hole, inpaint_core.select_hole(frame.pixels, mask, **asked))
    given, taken = np.count_nonzero(mask), np.count_nonzero(hole)
    name, change = invocation.lead_file, f"from {given:,} to {taken:,} pixels"
    if asked["tighten"] and given:
        kept = np.count_nonzero((mask > 0) & (hole == 0))
        outcome = f"narrowed the mask {change}" if kept else "no one thing stands out, so all of the mask goes"
        tell(f"{name}: {outcome}")
    elif asked["shadow"] and given:
        tell(f"{name}: " + (f"grew the mask {change}, with any shadow" if taken > given else "found no shadow"))
    elif asked["margin"] == "auto" and taken > given:
        tell(f"{name}: grew the mask {change}, over the fringe of the thing; --margin 0 keeps it as it is")
    return arguments | {"mask": hole, "margin": 0, "shadow": False, "tighten": False}


def with_sensor_dust(invocation: Invocation, photos: Sequence[Path]) -> Invocation:
    """The invocation, with the dust spots that recur in the photos of each size."""
    if not invocation.selection.dust:
        return invocation
    by_size, spots = defaultdict(list), {}
    for photo in photos:
        by_size[pixel_count(photo)].append(photo)
    for alike in by_size.values():
        compared = _as_on_sensor(alike[:: -(-len(alike) // _PHOTOS_COMPARED)], invocation.max_pixels)
        with suppress(InputError):  # fewer than two can be read
            mask = inpaint_core.select_sensor_dust(compared, sensitivity=invocation.selection.sensitivity)
            spots[mask.shape] = np.flatnonzero(mask)
    return replace(invocation, selection=replace(invocation.selection, sensor_dust=spots))


def _as_on_sensor(paths: Sequence[Path], max_pixels: int) -> Iterator[Array]:
    """The photos that are stored the same way round as the first. A bad file is skipped here, and reported later."""
    shape = None
    for path in paths if len(paths) > 1 else ():
        with suppress(InputError):
            photo = as_stored(read_image(path, max_pixels))
            if photo.shape == (shape := shape or photo.shape):
                yield photo.color[..., :3]
