"""An operation on every picture of a file: the frames of an animation, or the pages of a TIFF."""

from functools import reduce
from typing import Any

import cv2
import numpy as np

import inpaint_core

from ..files import ImageFile, check_output
from ..operations import Operation
from ..pixels.masks import grow
from ..pixels.types import Array
from ..runtime.work import share_of
from .invocation import Invocation

_MOTION = 24  # A pixel that changes by more levels than this is moving; a GIF's dithering changes it by fewer.
_RIM, _STILL_RIM = 6, 0.9  # A hole's ground is still if this share of a rim of so many pixels does not move.


def takes_all(invocation: Invocation, image: ImageFile) -> bool:
    """Whether the further pictures are worked on. Pages may differ in depth and colour, which only a heal allows."""
    operation = invocation.operation
    is_held = invocation.outputs and check_output(invocation.output, new_folders=True).further == image.further_kind
    takes_frames = image.further_kind == "frames" and operation.inputs[0].kind == "image"
    return bool(is_held) and (operation.heals_mask or takes_frames)


def all_results(operation: Operation, image: ImageFile, arguments: dict[str, Any]) -> list[Array]:
    """The result for each picture. `arguments` are those for the first."""
    options, pictures = dict(arguments), (image, *image.further)
    del options[operation.inputs[0].name]
    has_own_source = options.get("sources") or options.get("offset")  # such a fill does not flicker
    if image.further_kind == "frames" and operation.heals_mask and not has_own_source:
        return _steadily([frame.pixels for frame in pictures], **options)
    if operation.name == "extend":  # as a heal of the new area, so that it does not flicker either
        padding = (options.pop("top"), options.pop("bottom")), (options.pop("left"), options.pop("right"))
        added = np.pad(np.zeros(image.shape, bool), padding, constant_values=True)
        frames = [np.pad(frame.pixels, [*padding, (0, 0)], "edge") for frame in pictures]
        return _steadily(frames, added, margin=0, **options)
    results, progress = [], options.pop("progress")
    for index, picture in enumerate(pictures):
        options["progress"] = share_of(progress, index, len(pictures))
        if index and image.further_kind == "pages":
            options |= {"guide": None, "alpha": picture.has_alpha and arguments["alpha"]}
        results.append(getattr(inpaint_core, operation.name)(picture.pixels, **options))
    return results


def _steadily(frames: list[Array], mask: Array, **options: Any) -> list[Array]:
    """Heal all frames alike. In a still ground the fill avoids places that move, or it would show what passes there."""
    change = reduce(np.maximum, (cv2.absdiff(frame, frames[0]) for frame in frames))
    moving, hole = change.max(axis=2) > _MOTION, mask > 0
    rim = grow(hole, _RIM) & ~hole
    if np.count_nonzero(rim & ~moving) > _STILL_RIM * rim.sum() and not options.keys() & {"source_mask", "avoid_mask"}:
        options["avoid_mask"] = moving
    return list(inpaint_core.heal_frames(frames, mask, **options))
