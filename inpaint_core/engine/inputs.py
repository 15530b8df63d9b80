"""A request's rasters and strokes, as the arguments of a public function."""

from typing import Any

import numpy as np

from .. import Layout, select_dust, select_hole, select_inside, select_wire
from ..bridge.actions import EDITOR_OPERATIONS
from ..bridge.brush.strokes import Stroke
from ..bridge.pipe.messages import EngineRequest, Maps
from ..bridge.pipe.rasters import Raster
from ..bridge.requests import NO_PIXELS, NO_SELECTION
from ..errors import InputError
from ..pixels.depth import full_scale, to_unit
from ..pixels.types import Array
from ..region import Box
from .rasters import Placed, is_opaque, without_alpha

# The preview shows a new image this far to the right of the picture.
GAP = 16


class Inputs:
    """`image` is the picture, or the first sample. `coverage` is how much of each of its pixels is selected."""

    def __init__(self, request: EngineRequest) -> None:
        self.request = request
        self.operation = operation = EDITOR_OPERATIONS[request.operation]
        self.arguments: dict[str, Any] = dict(request.options)
        self.coverage = self._selected()
        first = self._flattened(request.images[0], request.region)
        if operation.selection == "input" and self.coverage is not None:
            visible = self.coverage[..., None] >= self.coverage.max() / 2
            first, self.coverage = {name: pixels * visible for name, pixels in first.items()}, None
        self.image = Placed(request.region, _lead(first))
        # A texture can fill an empty layer; all else needs pixels to work from.
        if not (operation.selection == "mask" and operation.takes("texture")) and not self.image.pixels[..., -1].any():
            raise InputError(NO_PIXELS)
        self._add_pictures(first)
        if operation.heals_mask:
            self.coverage = self._hole()
        elif operation.result == "selection":
            self.coverage = select_dust(**self.arguments) & (True if self.coverage is None else self.coverage > 0)
        self._add_guides()
        self._add_masks()
        self._add_texture_strokes()
        if "layout" in self.arguments:
            self.arguments["layout"] = Layout.load(self.arguments["layout"])

    def _pixels(self, raster: Raster, box: Box) -> Array:
        return Placed.of_raster(raster, self.request.bgr).as_picture(box).pixels

    def _flattened(self, maps: Maps, box: Box | None = None) -> dict[str, Array]:
        """Each map with its layers merged, and with alpha. They cover `box`, or else the first map."""
        box, merged = box or _lead(maps)[0].box, {}
        for name, (base, *overlays) in maps.items():
            picture = Placed(box, self._pixels(base, box))
            for overlay in overlays:
                picture = picture.under(Placed(overlay.box, self._pixels(overlay, overlay.box)), box)
            merged[name] = picture.pixels
        return merged

    def _selected(self) -> Array | None:
        if self.request.selection is None:
            return None
        selection = Placed.of_raster(self.request.selection)
        if self.request.brushed:
            selection = Placed(selection.box, select_inside(selection.pixels[..., 0])[..., None] * np.uint8(255))
        values = selection.within(self.request.region)[..., 0]
        coverage = self._added_and_removed(np.divide(values, full_scale(values.dtype), dtype=np.float32).clip(0, 1))
        if not (coverage.any() or self._strokes("wire")):
            raise InputError(
                "the strokes have left no hole; undo the last one" if self._strokes("remove") else NO_SELECTION
            )
        return coverage

    def _added_and_removed(self, coverage: Array) -> Array:
        for stroke in self._strokes("add", "remove"):
            self._paint(coverage, stroke, stroke.tool == "add")
        return coverage

    def _hole(self) -> Array:
        """The selection as the options grow it, with any wires. It is grown here because the layer's alpha needs it."""
        assert self.coverage is not None
        arguments, region, hole = self.arguments, self.request.region, self.coverage
        picture = {"image": arguments["image"], "alpha": arguments["alpha"]}
        growth = {name: arguments.pop(name) for name in ("margin", "shadow", "tighten") if name in arguments}
        arguments["margin"] = 0
        if hole.any():
            hole = select_hole(mask=hole, wrap=arguments.get("wrap"), **picture, **growth).astype(np.float32)
        for stroke in self._strokes("wire"):
            ends = np.clip(np.subtract(stroke.points, region[:2]), 0, (region.width, region.height)) - 0.5
            if (wire := select_wire(along=ends.tolist(), **picture)).any():
                hole[wire] = 1
            else:
                self._paint(hole, stroke, 1)
            # The click on the wire's first end was healed as a dab, whose fill may have continued the wire.
            for end in stroke.points if self.request.brushed else ():
                self._paint(hole, Stroke([end], stroke.radius + 1, "wire"), 1)
        # Painted again, since a stroke of Subtract also removes what the margin has added.
        return self._added_and_removed(hole) if self._strokes("remove") else hole

    def _add_pictures(self, first: dict[str, Array]) -> None:
        """Alpha is dropped if every picture is opaque."""
        inputs = {
            self.operation.inputs[0].name: [first, *map(self._flattened, self.request.images[1:])],
            "texture": list(map(self._flattened, self.request.textures)),
            "sources": list(map(self._flattened, self.request.sources)),
        }
        leads = (_lead(maps) for pictures in inputs.values() for maps in pictures)
        alpha = self.arguments["alpha"] = self.operation.extent == "transparency" or not all(map(is_opaque, leads))

        def argument(maps: dict[str, Array]) -> Array | dict[str, Array]:
            maps = maps if alpha else {name: without_alpha(pixels) for name, pixels in maps.items()}
            return maps if len(maps) > 1 else _lead(maps)

        for name, pictures in inputs.items():
            if pictures:
                is_list = len(pictures) > 1 or name in ("sources", "frames")
                self.arguments[name] = list(map(argument, pictures)) if is_list else argument(pictures[0])

    def _add_guides(self) -> None:
        """A heal's guide, from its layer and its strokes; or the pairs of maps that guide a transfer."""
        request = self.request
        for texture_map, target_map, weight in request.map_pairs:
            own = without_alpha(self._pixels(texture_map, _lead(request.textures[0])[0].box))
            wanted = without_alpha(self._pixels(target_map, request.region))
            self.arguments.setdefault("guides", []).append((own, wanted, weight))
        guide = self._pixels(request.steering["guide"], request.region) if "guide" in request.steering else None
        if strokes := self._strokes("line", "color"):
            if guide is None:
                guide = np.zeros_like(self.image.pixels)
            elif is_opaque(guide):  # a painted-over copy, which counts only where it differs from the picture
                guide = guide * (guide != self.image.pixels).any(axis=2, keepdims=True)
            guide = guide.copy()
            for stroke in strokes:
                self._paint(guide, stroke, self._color_of(stroke))
        if guide is not None:
            self.arguments["guide"] = without_alpha(guide) if is_opaque(guide) else guide

    def _color_of(self, stroke: Stroke) -> Array:
        """A line has the colour of the picture where it starts."""
        if color := self.request.colors.get(stroke.color):
            return self._pixels(color, color.box)[0, 0]
        start = np.zeros(self.image.pixels.shape[:2], bool)
        self._paint(start, Stroke(stroke.points[:1], max(stroke.radius / 2, 0.75)), True)
        if not start.any():
            raise InputError("a line takes its colour from where it starts; undo it, and start it on the picture")
        return np.median(self.image.pixels[start], axis=0)

    def _add_masks(self) -> None:
        request, region = self.request, self.request.region
        if self.coverage is not None and self.operation.takes("mask"):
            self.arguments["mask"] = self.coverage > 0
        for name, tool, box in (("source_mask", "only", request.source_box), ("avoid_mask", "avoid", None)):
            layer, strokes = request.steering.get(name), self._strokes(tool)
            if layer or strokes or box:
                mask = _painted(self._pixels(layer, region)) if layer else np.zeros((region.height, region.width), bool)
                if box and not (layer or strokes):
                    mask[box.relative_to(region).slices] = True
                for stroke in strokes:
                    self._paint(mask, stroke, True)
                self.arguments[name] = mask

    def _add_texture_strokes(self) -> None:
        """What was painted on a texture's preview: on the first sample, and on the result."""
        if strokes := self._strokes("rarer", "commoner"):
            frequency = np.full(self.image.pixels.shape[:2], 0.5, np.float32)
            for stroke in strokes:
                self._paint(frequency, stroke, stroke.tool == "commoner")
            self.arguments["frequency"] = [frequency, *[None] * (len(self.request.images) - 1)]
        if strokes := self._strokes("redo"):
            self.arguments["redo"] = list(map(self._on_result, strokes))

    def _on_result(self, stroke: Stroke) -> Array:
        """A stroke's mask on the result. The preview shows a new image beside the picture, and a tile two by two."""
        box, shape = self.image.box, self.arguments.get("shape")
        if shape:
            shown = Box.of_shape(shape).moved(box.right + GAP, box.top)
        else:
            shown = box._replace(right=box.right + box.width, bottom=box.bottom + box.height)
        painted = Placed.of_raster(stroke.mask(shown)).within(shown)[..., 0] > 0
        return painted if shape else painted.reshape(2, box.height, 2, box.width).max(axis=(0, 2))

    def _strokes(self, *tools: str) -> list[Stroke]:
        return [stroke for stroke in self.request.strokes if stroke.tool in tools]

    def _paint(self, pixels: Array, stroke: Stroke, value: Any) -> None:
        """`pixels` lie over the region."""
        if (mask := stroke.mask(self.request.region)).box.area:
            painted = Placed.of_raster(mask).pixels[..., 0] > 0
            painted = select_inside(painted) if stroke.tool == "add" else painted
            pixels[mask.box.relative_to(self.request.region).slices][painted] = value


def _lead(maps: dict[str, Any]) -> Any:
    return next(iter(maps.values()))


def _painted(pixels: Array) -> Array:
    """Where a layer has paint or, if it is opaque all over, where it is light."""
    return to_unit(pixels[..., :-1]).mean(axis=2) > 0.5 if is_opaque(pixels) else pixels[..., -1] > 0
