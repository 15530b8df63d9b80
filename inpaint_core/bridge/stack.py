"""Which layers a job reads, and where its result goes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..errors import InputError
from ..operations import OPERATIONS
from ..region import Box
from .actions import ACTIONS
from .document import Document, Layer, NewLayer
from .pipe.rasters import Raster

RETOUCH = "Quiltfill retouch"
_TITLES = "|".join(operation.title for operation in OPERATIONS.values())
_RESULT_NAME = re.compile(rf"{RETOUCH}|({_TITLES}) \(seed \d+\)")
# Layers that steer a job are no part of the picture.
_STEERING = {field.name for action in ACTIONS.values() for field in action.fields if field.kind == "layer"}


class Stack:
    """A document's layers as one job sees them."""

    def __init__(self, document: Document, values: Mapping[str, Any], active: str | None = None) -> None:
        self._document = document
        self._values = values
        self._layers = {layer.key: layer for layer in document.layers()}
        self._active = self._layers[active or document.active]
        self._siblings = [layer for layer in self._layers.values() if layer.parent == self._active.parent]
        self._sample_from = values.get("sample_from", "layer")
        self._steering = {values.get(name) for name in _STEERING} - {document.active}
        self._output = values.get("output", "new")
        above = self._siblings[: self._siblings.index(self._active) + 1] if self._output == "retouch" else []
        self._retouching = [layer for layer in above if layer.visible and layer.name.startswith(RETOUCH)]
        # The layer that the result goes just above, or onto.
        self.anchor = self._retouching[0] if self._retouching else self._active
        if self._output == "active" and not self._can_merge_onto(self._active):
            raise InputError(
                "the result can only go on a visible, unlocked paint layer at full opacity with no mask; "
                "set “Result on” to “A new layer”"
            )

    def maps(self) -> dict[str, Stack]:
        """The maps of a material by name: the sampled layer, then those beside it, each with its earlier results."""
        # A map is sampled through its topmost visible result, if it has one.
        found, lead, top = [], self._active_with_results()[0].name, None
        for layer in self._siblings:
            if not _RESULT_NAME.match(layer.name):
                if layer.key not in self._steering:
                    found.append((layer.name, top or layer.key))
                top = None
            elif layer.visible:
                top = top or layer.key
        if len(tops := by_name(found)) < 2:
            raise InputError("there is only one map; put each of the material's maps on a layer, side by side")
        values = {**self._values, "sample_from": "layer", "output": "active" if self._output == "active" else "new"}
        return {name: Stack(self._document, values, tops[name]) for name in sorted(tops, key=lambda name: name != lead)}

    def other_frames(self) -> list[str]:
        """The layers beside the sampled one, hidden or not, that are no results."""
        sampled = self._active_with_results()
        return [layer.key for layer in self._siblings if layer not in sampled and not _RESULT_NAME.match(layer.name)]

    def extent(self, transparency_counts: bool) -> Box:
        """The part of the canvas that the sampled layers cover."""
        document, canvas = self._document, self._document.canvas()
        if self._sample_from != "layer":
            return canvas
        measure = document.frame if transparency_counts else document.bounds
        base, *results = self._active_with_results()
        extent = measure(base.key)
        # The brush's layers are skipped: they lie within the photo, and there may be hundreds.
        for box in (measure(layer.key) for layer in results if not layer.name.startswith(RETOUCH)):
            extent = extent.joined(box) if box.area else extent
        return extent.clipped(canvas)

    def read(self, box: Box) -> list[Raster]:
        """The picture, and any earlier results that the engine is to lay over it, from the bottom up."""
        document = self._document
        if self._sample_from != "layer":
            return [document.read_visible(box, self._hidden())]
        base, *results = self._active_with_results()
        parts = [(base.key, box), *((layer.key, document.bounds(layer.key).clipped(box)) for layer in results)]
        return [document.read_layer(key, part) for key, part in parts if part.area]

    def new_layer(self, name: str, pixels: Raster) -> NewLayer:
        merge = self._can_merge_onto(self.anchor) if self._retouching else self._output == "active"
        return NewLayer(RETOUCH if self._output == "retouch" else name, pixels, self.anchor.key, merge)

    def covering(self, result: NewLayer) -> list[str]:
        """The steering layers that would lie over the result."""
        above = list(self._layers.values())[: list(self._layers).index(result.above)]
        holders = self._groups_of(self._layers[result.above])
        steering = (layer.key for layer in above if layer.visible and layer.key in self._steering - holders)
        return [key for key in steering if self._document.bounds(key).clipped(result.pixels.box).area]

    def _can_merge_onto(self, layer: Layer) -> bool:
        return layer.visible and self._document.is_plain(layer.key)

    def _active_with_results(self) -> list[Layer]:
        """From the bottom up. A result becomes the active layer, so the next job must see through it to the photo."""
        found = [layer for layer in self._retouching if layer != self._active]
        for layer in self._siblings[self._siblings.index(self._active) :]:
            if layer == self._active or (layer.visible and layer.key not in self._steering):
                found.append(layer)
                if not _RESULT_NAME.match(layer.name):
                    break
        return found[::-1]

    def _hidden(self) -> set[str]:
        hidden = set(self._steering)
        if self._sample_from == "below":
            keys = list(self._layers)
            hidden.update(keys[: keys.index(self._active.key)])
            hidden -= self._groups_of(self._active) | {layer.key for layer in self._retouching}
        return {key for key, layer in self._layers.items() if key in hidden and layer.visible}

    def _groups_of(self, layer: Layer) -> set[str]:
        return {layer.parent, *self._groups_of(self._layers[layer.parent])} if layer.parent else set()


def by_name(maps: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The keys of a material's layers. A map's role comes from its name, so no two may have the same."""
    keys: dict[str, str] = {}
    for name, key in maps:
        if keys.setdefault(name, key) != key:
            raise InputError(f"two of the material's layers are named “{name}”; name each for what it holds")
    return keys
