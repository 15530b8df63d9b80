"""A request from an editor, turned into calls of the public functions and into layers.

A layer holds the unmixed fill, and its alpha does the feathering: mixing here as well would leave a ghost.
"""

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

import numpy as np

from ..bridge.messages import Message, Raster
from ..bridge.requests import NO_PIXELS, NO_SELECTION, grown_canvas
from ..errors import InputError
from ..operations import OPERATIONS
from ..pixels.depth import full_scale, to_type, to_unit
from ..pixels.masks import bounds_of, grow
from ..pixels.types import Array
from ..region import Box
from .previews import previews
from .rasters import Placed, is_opaque, without_alpha

_INVISIBLE = {
    "heal": "the fill is fully transparent, like its surroundings; to close a gap, use Heal Transparency",
    "heal_transparency": "nothing is transparent here; erase what should go, or use Heal Selection",
}


def results_of(request: Message, report: Callable[[float], None]) -> Iterator[dict[str, Raster]]:
    """For each seed: the `layer`, and if previews are asked for, `before`, `after` and `thumbnail`."""
    body = request.body
    if request.kind != "run" or body.get("operation") not in OPERATIONS or "image" not in request.rasters:
        raise InputError("the engine does not know this request; run `quiltfill install` again")
    seeds, bgr = body["seeds"], body["bgr"]
    job = _Job(body, dict(_inputs(request)))
    for index, seed in enumerate(seeds):
        report(index / len(seeds))
        layer = job.layer(seed, lambda fraction, index=index: report((index + fraction) / len(seeds)))  # type: ignore[misc]
        shown = previews(job.operation, job.image, layer) if body["preview"] else {}
        yield {name: placed.raster(bgr) for name, placed in {"layer": layer, **shown}.items()}


def _inputs(request: Message) -> Iterator[tuple[str, Placed]]:
    """Each picture with alpha, and lined up with the one that it belongs to."""
    for name, raster in request.rasters.items():
        placed = Placed.of_raster(raster, request.body["bgr"])
        if name == "selection":
            yield name, placed
        elif name.startswith("overlay"):
            yield name, placed.as_picture(raster.box)
        elif name.startswith("texture"):
            yield name, placed.as_picture(request.rasters["texture"].box)
        else:
            yield name, placed.as_picture(Box(*request.body["region"]))


class _Job:
    def __init__(self, body: dict[str, Any], inputs: dict[str, Placed]) -> None:
        self.operation: str = body["operation"]
        self.image = inputs["image"]
        for name, overlay in inputs.items():
            if name.startswith("overlay"):
                self.image = self.image.under(overlay, self.image.box)
        self._options: dict[str, Any] = dict(body["options"])
        self._coverage = self._selected(inputs.get("selection"))
        self._box = grown_canvas(self.image.box, self._options)
        if self.operation == "synthesize":
            self._box = Box.of_shape(body["shape"])
            self._options["shape"] = tuple(body["shape"])
            if self._coverage is not None:
                visible = self._coverage[..., None] >= self._coverage.max() / 2
                self.image, self._coverage = Placed(self.image.box, self.image.pixels * visible), None
        if self.operation != "fill_texture" and not self.image.pixels[..., -1].any():
            raise InputError(NO_PIXELS)
        self._add_pictures(inputs)
        self._add_masks(inputs, body.get("source_box"))

    def layer(self, seed: int, progress: Callable[[float], None]) -> Placed:
        function = getattr(import_module("inpaint_core"), self.operation)
        fill = function(**self._options, seed=seed, progress=progress)
        coverage = self._covered(fill)
        bounds = bounds_of(coverage)
        fill, coverage = fill[bounds.slices], coverage[bounds.slices]
        layer = np.empty((*coverage.shape, self.image.pixels.shape[2]), fill.dtype)
        layer[..., : fill.shape[2]] = fill
        opacity = fill[..., -1] if self._options["alpha"] else np.float32(full_scale(fill.dtype))
        layer[..., -1] = to_type(opacity * coverage.astype(np.float32, copy=False), fill.dtype)
        if not layer[..., -1].any():
            raise InputError(_INVISIBLE.get(self.operation, "the result is fully transparent; use another source"))
        return Placed(bounds.moved(self._box.left, self._box.top), layer)

    def _selected(self, selection: Placed | None) -> Array | None:
        """The selection's coverage, over the image."""
        if selection is None:
            return None
        margin = self._options.pop("margin") if self.operation == "heal" else 0
        near = selection.box.grown(margin).clipped(self.image.box)
        values = selection.within(near)[..., 0]
        if not values.any():
            raise InputError(NO_SELECTION)
        coverage = np.divide(values, full_scale(values.dtype), dtype=np.float32).clip(0, 1)
        return Placed(near, grow(coverage, margin)[..., None]).within(self.image.box)[..., 0]

    def _add_pictures(self, inputs: dict[str, Placed]) -> None:
        """The library is spared an alpha that says nothing."""
        pictures = {OPERATIONS[self.operation].inputs[0].name: self.image.pixels}
        if "texture" in inputs:
            pictures["texture"] = inputs["texture"].pixels
        alpha = self.operation == "heal_transparency" or not all(map(is_opaque, pictures.values()))
        self._options["alpha"] = alpha
        self._options.update({name: pixels if alpha else without_alpha(pixels) for name, pixels in pictures.items()})
        if guide := inputs.get("guide"):
            self._options["guide"] = without_alpha(guide.pixels) if is_opaque(guide.pixels) else guide.pixels
        for name in inputs.keys() & {"target_map", "texture_map"}:
            self._options[name] = without_alpha(inputs[name].pixels)

    def _add_masks(self, inputs: dict[str, Placed], source_box: list[int] | None) -> None:
        if self._coverage is not None and self.operation in ("heal", "fill_texture", "transfer"):
            self._options["mask"] = self._coverage > 0
        if "source" in inputs:
            self._options["source_mask"] = _painted(inputs["source"].pixels)
        elif source_box:
            allowed = self._options["source_mask"] = np.zeros(self.image.pixels.shape[:2], bool)
            allowed[Box(*source_box).relative_to(self.image.box).slices] = True

    def _covered(self, fill: Array) -> Array:
        """How much of each pixel of the result the layer shows."""
        if self.operation == "heal_transparency":
            changed = (fill != self.image.pixels).any(axis=2)
            return changed if self._coverage is None else changed * self._coverage
        if self._coverage is not None:
            return self._coverage
        covered = np.ones(fill.shape[:2], bool)
        if self.operation == "extend":
            covered[self.image.box.relative_to(self._box).slices] = False
        return covered


def _painted(pixels: Array) -> Array:
    """Where a layer has paint or, if it is opaque all over, where it is light."""
    return to_unit(pixels[..., :-1]).mean(axis=2) > 0.5 if is_opaque(pixels) else pixels[..., -1] > 0
