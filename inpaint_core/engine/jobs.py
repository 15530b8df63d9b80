"""A request from an editor, turned into calls of the public functions and into layers.

A layer holds the unmixed fill, and its alpha does the feathering: mixing here as well would leave a ghost.
"""

from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import PurePath
from typing import Any

import numpy as np

from ..api.healing import FillCache, heal_with_sources
from ..bridge.dialog.canvas_size import grown_canvas
from ..bridge.pipe.messages import EngineRequest, Message
from ..bridge.pipe.rasters import Raster
from ..errors import InputError
from ..operations import OPERATIONS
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
    for index, seed in enumerate(seeds := request.seeds):
        report(index / len(seeds))
        fill, sources = _fill(inputs, seed, lambda fraction, index=index: report((index + fraction) / len(seeds)))  # type: ignore[misc]
        shown, tileset = None, ""
        if inputs.operation.result == "tile set":
            if atlas := request.atlas_name:
                tileset = fill.tsx(atlas, PurePath(atlas).stem).decode()
            fill, shown = fill.atlas, _layers(inputs, request, fill.preview)[0] if previews else None
        layers = _layers(inputs, request, fill)
        names = [f"layer|{number}" for number in range(len(layers))] if request.maps else ["layer"]
        rasters = {name: layer.raster(request.bgr) for name, layer in zip(names, layers, strict=True)}
        if previews:
            rasters.update(previews.of_result(shown or layers[0], sources))
        yield {"seed": seed, "tileset": tileset}, rasters


def _understood(message: Message) -> EngineRequest:
    """An editor that was running during an upgrade may start an engine that is newer than its plug-in."""
    known = EngineRequest.__dataclass_fields__.keys()
    if message.kind != "run" or message.body.get("operation") not in OPERATIONS or message.body.keys() - known:
        raise InputError("the engine does not know this request; run `quiltfill install`, then restart the editor")
    return EngineRequest.of_message(message)


def _warm(report: Callable[[float], None]) -> None:
    """A dab and a larger hole in stripes with a line across: between them they load what an ordinary heal needs."""
    rows, columns = np.ogrid[:200, :200]
    stripes = 100 + 60 * np.sin(columns / 3) + 60 * (abs(rows - 100) < 4)
    picture = (stripes[..., None] + np.random.default_rng(0).integers(0, 30, (200, 200, 3))).astype(np.uint8)
    for radius in (4, 20, 44):
        import_module("inpaint_core").heal(picture, np.hypot(rows - 100, columns - 100) < radius, progress=report)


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
    if inputs.operation.extent == "transparency":
        changed = (fill != inputs.image.pixels).any(axis=2)
        return changed if inputs.coverage is None else changed * inputs.coverage
    if inputs.coverage is not None:
        return inputs.coverage
    covered = np.ones(fill.shape[:2], bool)
    if box != inputs.image.box and not inputs.operation.makes_image:
        covered[inputs.image.box.relative_to(box).slices] = False
    return covered


def _why_invisible(inputs: Inputs) -> str:
    if inputs.operation.extent == "transparency":
        return "nothing is transparent here; erase what should go, or use Heal Selection"
    if inputs.operation.heals_mask:
        return "the fill is fully transparent, like its surroundings; to close a gap, use Heal Transparency"
    return "the result is fully transparent; use another source"
