"""A request from an editor, turned into calls of the public functions and into layers.

A layer holds the unmixed fill, and its alpha does the feathering: mixing here as well would leave a ghost.
"""

import warnings
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import numpy as np

import inpaint_core

from ..api.healing import FillCache, heal_with_sources
from ..bridge.dialog.canvas_size import grown_canvas
from ..bridge.pipe.messages import Backdrop, EngineRequest, Variation
from ..errors import InputError, NotAlignedWarning
from ..pixels.depth import full_scale, to_type
from ..pixels.masks import bounds_of
from ..pixels.types import Array
from ..region import Box
from ..runtime.work import Progress, share_of
from .inputs import Inputs
from .previews import Previews
from .rasters import Placed

# Caches a heal's analysis, to speed up the next variation or the fill after a stroke on the preview.
_cache = FillCache()


def load_kernels(report: Progress) -> None:
    """Heal a dab and larger holes in stripes with a line across: between them they load what an ordinary heal needs."""
    rows, columns = np.ogrid[:200, :200]
    stripes = 100 + 60 * np.sin(columns / 3) + 60 * (abs(rows - 100) < 4)
    picture = (stripes[..., None] + np.random.default_rng(0).integers(0, 30, (200, 200, 3))).astype(np.uint8)
    for radius in (4, 20, 44):
        inpaint_core.heal(picture, np.hypot(rows - 100, columns - 100) < radius, progress=report)


def results_of(request: EngineRequest, report: Progress) -> Iterator[Backdrop | Variation]:
    """The backdrop if previews are wanted, and then a variation for each seed."""
    inputs = Inputs(request)
    previews = Previews(inputs) if request.previews else None
    if previews:
        yield previews.backdrop()
    else:
        _cache.clear()
    if inputs.operation.result == "selection":
        yield _selection(inputs, previews)
        return
    for index, seed in enumerate(request.seeds):
        yield _variation(inputs, previews, seed, share_of(report, index, len(request.seeds)))


def _selection(inputs: Inputs, previews: Previews | None) -> Variation:
    assert inputs.coverage is not None
    if not (box := bounds_of(inputs.coverage)).area:
        raise InputError("no dust was found; raise the sensitivity")
    mask = Placed(box.moved(*inputs.image.box[:2]), inputs.coverage[box.slices][..., None] * np.uint8(255))
    variation = Variation(0, {"": mask.raster()})
    # The preview gets an empty layer: the picture stays as it is, and the outline shows what was found.
    return previews.added_to(variation, Placed(mask.box, inputs.image.within(mask.box) * 0)) if previews else variation


def _variation(inputs: Inputs, previews: Previews | None, seed: int, progress: Progress) -> Variation:
    request, operation = inputs.request, inputs.operation
    arguments = {**inputs.arguments, "seed": seed, "progress": progress}
    fill: Any
    with warnings.catch_warnings(record=True, action="always", category=NotAlignedWarning) as caught:
        if operation.heals_mask:
            fill, sources = heal_with_sources(cache=_cache, **arguments)
        else:
            fill, sources = getattr(inpaint_core, operation.name)(**arguments), None
    unaligned = any(one.category is NotAlignedWarning for one in caught)
    shown, file = None, b""
    if "return_layout" in arguments:
        fill, file = fill[0], fill[1].to_bytes()
    if operation.result == "tile set":
        file = fill.tsx(request.atlas_name, PurePath(request.atlas_name).stem) if request.atlas_name else b""
        fill, shown = fill.atlas, _layers(inputs, fill.preview) if previews else None
    layers = _layers(inputs, fill)
    rasters = {name: layer.raster(request.bgr) for name, layer in layers.items()}
    variation = Variation(seed, rasters, NotAlignedWarning.about("another photo") * unaligned, file)
    return previews.added_to(variation, next(iter((shown or layers).values())), sources) if previews else variation


def _layers(inputs: Inputs, result: Array | dict[str, Array]) -> dict[str, Placed]:
    """One for each map."""
    fills, image = result if isinstance(result, dict) else {"": result}, inputs.image
    lead, first = next(iter(fills.items()))
    box = Box.of_shape(first.shape) if inputs.operation.makes_image else grown_canvas(image.box, inputs.arguments)
    coverage = _covered(inputs, first, box)
    bounds = bounds_of(coverage)
    coverage = coverage[bounds.slices].astype(np.float32, copy=False)
    layers = {}
    for name, whole in fills.items():
        fill = whole[bounds.slices]
        layer = np.empty((*coverage.shape, image.pixels.shape[2]), fill.dtype)
        layer[..., : fill.shape[2]] = fill
        opacity = fill[..., -1] if inputs.arguments["alpha"] else np.float32(full_scale(fill.dtype))
        layer[..., -1] = to_type(opacity * coverage, fill.dtype)
        layers[name] = Placed(bounds.moved(box.left, box.top), layer)
    if not layers[lead].pixels[..., -1].any():
        raise InputError(_why_invisible(inputs))
    return layers


def _covered(inputs: Inputs, fill: Array, box: Box) -> Array:
    """How much of each pixel of the result, which lies at `box`, the layer shows."""
    if inputs.operation.name in ("heal_transparency", "heal_stack", "move"):
        changed = (fill != inputs.image.pixels[..., : fill.shape[2]]).any(axis=2)
        return changed if inputs.coverage is None or inputs.operation.takes("mask") else changed * inputs.coverage
    if inputs.coverage is not None:
        return inputs.coverage
    covered = np.ones(fill.shape[:2], bool)
    if box != inputs.image.box and not inputs.operation.makes_image:
        covered[inputs.image.box.relative_to(box).slices] = False
    return covered


def _why_invisible(inputs: Inputs) -> str:
    if inputs.operation.extent == "transparency":
        return "nothing is transparent here; erase what should go, or use Heal Selection"
    if inputs.operation.takes("frames"):
        return "nothing was found that is missing from most of the other layers"
    if inputs.operation.heals_mask:
        return "the fill is fully transparent, like its surroundings; to close a gap, use Heal Transparency"
    return "the result is fully transparent; use another source"
