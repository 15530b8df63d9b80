"""A request from an editor, turned into calls of the public functions and into layers.

A layer holds the unmixed fill, and its alpha does the feathering: mixing here as well would leave a ghost.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import PurePath
from typing import Any

import numpy as np

from ..api.healing import FillCache, heal_with_sources
from ..bridge.actions import EDITOR_OPERATIONS
from ..bridge.dialog.canvas_size import grown_canvas
from ..bridge.pipe.messages import EngineRequest, Message
from ..bridge.pipe.rasters import Raster
from ..errors import InputError, NotAlignedWarning
from ..pixels.depth import full_scale, to_type
from ..pixels.masks import bounds_of
from ..pixels.types import Array
from ..region import Box
from .inputs import Inputs
from .previews import Previews
from .rasters import Placed

Result = tuple[dict[str, Any], dict[str, Raster]]

# Caches a heal's analysis, to speed up the next variation or the fill after a stroke on the preview.
_cache = FillCache()


def results_of(message: Message, report: Callable[[float], None]) -> Iterator[Result]:
    """With `views`, first the picture `before`. Then for each seed the `layer`, and its previews if asked for."""
    if message.kind == "warm":
        _warm(report)
        return
    request = _understood(message)
    inputs = Inputs(request)
    previews = Previews(inputs, request) if request.views else None
    if previews:
        yield previews.backdrop()
    else:
        _cache.clear()
    if inputs.operation.result == "selection":
        yield _selection(inputs, previews)
        return
    for index, seed in enumerate(seeds := request.seeds):
        report(index / len(seeds))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", NotAlignedWarning)
            fill, sources = _fill(inputs, seed, partial(_report_part, report, index, len(seeds)))
        unaligned = any(one.category is NotAlignedWarning for one in caught)
        shown, file = None, b""
        if request.wants_layout:
            fill, file = fill[0], fill[1].to_bytes()
        if inputs.operation.result == "tile set":
            if atlas := request.atlas_name:
                file = fill.tsx(atlas, PurePath(atlas).stem)
            fill, shown = fill.atlas, _layers(inputs, request, fill.preview)[0] if previews else None
        layers = _layers(inputs, request, fill)
        names = [f"layer|{number}" for number in range(len(layers))] if request.maps else ["layer"]
        rasters = {name: layer.raster(request.bgr) for name, layer in zip(names, layers, strict=True)}
        if file:
            rasters["file"] = Raster(Box(0, 0, len(file), 1), 1, "uint8", file)
        if previews:
            rasters.update(previews.of_result(shown or layers[0], sources))
        yield (
            {"seed": seed, "warning": NotAlignedWarning.about("another photo") * unaligned},
            rasters,
        )


def _report_part(report: Callable[[float], None], index: int, count: int, fraction: float) -> None:
    report((index + fraction) / count)


def _understood(message: Message) -> EngineRequest:
    """An editor that was running during an upgrade may start an engine that is newer than its plug-in."""
    known = EngineRequest.__dataclass_fields__.keys()
    if message.kind != "run" or message.body.get("operation") not in EDITOR_OPERATIONS or message.body.keys() - known:
        raise InputError("the engine does not know this request; run `quiltfill install`, then restart the editor")
    return EngineRequest.of_message(message)


def _warm(report: Callable[[float], None]) -> None:
    """A dab and a larger hole in stripes with a line across: between them they load what an ordinary heal needs."""
    rows, columns = np.ogrid[:200, :200]
    stripes = 100 + 60 * np.sin(columns / 3) + 60 * (abs(rows - 100) < 4)
    picture = (stripes[..., None] + np.random.default_rng(0).integers(0, 30, (200, 200, 3))).astype(np.uint8)
    for radius in (4, 20, 44):
        import_module("inpaint_core").heal(picture, np.hypot(rows - 100, columns - 100) < radius, progress=report)


def _selection(inputs: Inputs, previews: Previews | None) -> Result:
    assert inputs.coverage is not None
    if not (box := bounds_of(inputs.coverage)).area:
        raise InputError("no dust was found; raise the sensitivity")
    mask = Placed(box.moved(*inputs.image.box[:2]), inputs.coverage[box.slices][..., None] * np.uint8(255))
    # The picture stays as it is, and the outline shows what was found.
    unchanged = previews.of_result(Placed(mask.box, inputs.image.within(mask.box) * 0), None) if previews else {}
    return {"seed": 0, "warning": ""}, {"selection": mask.raster(False), **unchanged}


def _fill(inputs: Inputs, seed: int, progress: Callable[[float], None]) -> tuple[Any, Array | None]:
    """The function's result and, of a heal, where it was copied from."""
    arguments = {**inputs.arguments, "seed": seed, "progress": progress}
    if inputs.operation.heals_mask:
        return heal_with_sources(cache=_cache, **arguments)
    return getattr(import_module("inpaint_core"), inputs.operation.name)(**arguments), None


def _layers(inputs: Inputs, request: EngineRequest, result: Array | dict[str, Array]) -> list[Placed]:
    """One for each map."""
    fills = list(result.values()) if isinstance(result, dict) else [result]
    image = inputs.image
    box = Box.of_shape(fills[0].shape) if inputs.operation.makes_image else grown_canvas(image.box, request.options)
    coverage = _covered(inputs, fills[0], box)
    bounds = bounds_of(coverage)
    coverage = coverage[bounds.slices].astype(np.float32, copy=False)
    layers = []
    for fill in (fill[bounds.slices] for fill in fills):
        layer = np.empty((*coverage.shape, image.pixels.shape[2]), fill.dtype)
        layer[..., : fill.shape[2]] = fill
        opacity = fill[..., -1] if inputs.arguments["alpha"] else np.float32(full_scale(fill.dtype))
        layer[..., -1] = to_type(opacity * coverage, fill.dtype)
        layers.append(Placed(bounds.moved(box.left, box.top), layer))
    if not layers[0].pixels[..., -1].any():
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
