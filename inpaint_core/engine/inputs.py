"""A request's rasters and strokes, as the arguments of a public function."""

import itertools
from typing import Any

import numpy as np

from ..bridge.actions import MAP_PAIRS
from ..bridge.brush.strokes import Stroke
from ..bridge.pipe.messages import EngineRequest
from ..bridge.requests import NO_PIXELS, NO_SELECTION
from ..errors import InputError
from ..operations import OPERATIONS
from ..pixels.depth import full_scale, to_unit
from ..pixels.masks import grow
from ..pixels.types import Array
from ..region import Box
from .rasters import Placed, is_opaque, without_alpha

# A picture, or the maps of a material set.
Maps = list[Placed]


class Inputs:
    """`image` is the picture, or the first sample. `coverage` is how much of each of its pixels is selected."""

    def __init__(self, request: EngineRequest) -> None:
        self.operation = operation = OPERATIONS[request.operation]
        self.arguments: dict[str, Any] = dict(request.options)
        self._request = request
        self._placed = {name: Placed.of_raster(raster, request.bgr) for name, raster in request.rasters.items()}
        pictures = self._pictures("image", request.region)
        self.coverage = self._selected()
        if operation.selection == "input" and self.coverage is not None:
            visible = self.coverage[..., None] >= self.coverage.max() / 2
            pictures, self.coverage = [[Placed(box, pixels * visible) for box, pixels in pictures[0]]], None
        self.image = pictures[0][0]
        # A texture can fill an empty layer; all else needs pixels to work from.
        if not (operation.selection == "mask" and operation.takes("texture")) and not self.image.pixels[..., -1].any():
            raise InputError(NO_PIXELS)
        self._add_pictures({operation.inputs[0].name: pictures, "texture": self._pictures("texture")})
        self._add_guide()
        self._add_masks()
        if request.shape:
            self.arguments["shape"] = tuple(request.shape)
        for option in operation.options:
            if option.kind == "corners" and isinstance(corners := self.arguments.get(option.name), list):
                self.arguments[option.name] = [(x - request.region.left, y - request.region.top) for x, y in corners]

    def _pictures(self, name: str, box: Box | None = None) -> list[Maps]:
        """Those that are numbered after `name`: each with alpha, its maps lined up, under its overlays."""
        pictures: list[Maps] = []
        for numbered in itertools.chain([name], (f"{name} {number}" for number in itertools.count(2))):
            endings = [""] if numbered in self._placed else [f"|{n}" for n in range(len(self._request.maps))]
            if not endings or numbered + endings[0] not in self._placed:
                break
            frame = box if box and not pictures else self._placed[numbered + endings[0]].box
            pictures.append([self._overlaid(numbered, ending, frame) for ending in endings])
        return pictures

    def _overlaid(self, name: str, ending: str, box: Box) -> Placed:
        picture = self._placed[name + ending].as_picture(box)
        for other, overlay in self._placed.items() if name == "image" else ():
            if other.startswith("overlay") and other.endswith(ending):
                picture = picture.under(overlay.as_picture(overlay.box), box)
        return picture

    def _over_region(self, name: str) -> Array:
        return self._placed[name].as_picture(self._request.region).pixels

    def _selected(self) -> Array | None:
        if (selection := self._placed.get("selection")) is None:
            return None
        region, strokes = self._request.region, self._strokes("add", "remove")
        # The layer's alpha must grow with the hole, so a margin is taken here.
        margin = self.arguments.pop("margin", 0) if self.operation.selection == "mask" else 0
        if self.operation.heals_mask:
            self.arguments["margin"] = 0
        wrap = self.arguments.get("wrap")
        near = region if strokes or wrap else selection.box.grown(margin).clipped(region)
        values = selection.within(near)[..., 0]
        coverage = np.divide(values, full_scale(values.dtype), dtype=np.float32).clip(0, 1)
        for stroke in strokes:
            self._paint(coverage, stroke, stroke.tool == "add")
        if not coverage.any():
            raise InputError("the strokes have left no hole; undo the last one" if strokes else NO_SELECTION)
        down, across = (margin * (wrap in axes) for axes in (("y", "xy"), ("x", "xy", "sphere")))
        grown = grow(np.pad(coverage, ((down, down), (across, across)), "wrap"), margin)
        grown = grown[Box.of_shape(coverage.shape).moved(across, down).slices]
        return Placed(near, grown[..., None]).within(region)[..., 0]

    def _add_pictures(self, inputs: dict[str, list[Maps]]) -> None:
        """Alpha is dropped if every picture is opaque."""
        leads = (maps[0].pixels for pictures in inputs.values() for maps in pictures)
        alpha = self.arguments["alpha"] = self.operation.extent == "transparency" or not all(map(is_opaque, leads))

        def argument(maps: Maps) -> Array | dict[str, Array]:
            arrays = [pixels if alpha else without_alpha(pixels) for _, pixels in maps]
            return dict(zip(self._request.maps, arrays, strict=True)) if len(arrays) > 1 else arrays[0]

        for name, pictures in inputs.items():
            if pictures:
                self.arguments[name] = list(map(argument, pictures)) if len(pictures) > 1 else argument(pictures[0])
        guides = [
            (
                without_alpha(self._placed[texture].as_picture(inputs["texture"][0][0].box).pixels),
                without_alpha(self._over_region(target)),
                weight,
            )
            for (texture, target, _), weight in zip(MAP_PAIRS, self._request.map_weights or [1.0], strict=False)
            if {texture, target} <= self._placed.keys()
        ]
        if guides:
            self.arguments["guides"] = guides

    def _add_guide(self) -> None:
        guide = self._over_region("guide") if "guide" in self._placed else None
        if strokes := self._strokes("line", "color"):
            if guide is None:
                guide = np.zeros_like(self.image.pixels)
            elif is_opaque(guide):
                guide = guide * (guide != self.image.pixels).any(axis=2, keepdims=True)
            guide = guide.copy()
            for stroke in strokes:
                self._paint(guide, stroke, self._color_of(stroke))
        if guide is not None:
            self.arguments["guide"] = without_alpha(guide) if is_opaque(guide) else guide

    def _color_of(self, stroke: Stroke) -> Array:
        """A line has the colour of the picture where it starts."""
        if stroke.color:
            color = self._placed[f"color {self._request.strokes.index(stroke)}"]
            return color.as_picture(color.box).pixels[0, 0]
        start = np.zeros(self.image.pixels.shape[:2], bool)
        self._paint(start, Stroke(stroke.points[:1], max(stroke.radius / 2, 0.75)), True)
        if not start.any():
            raise InputError("a line takes its colour from where it starts; undo it, and start it on the picture")
        return np.median(self.image.pixels[start], axis=0)

    def _add_masks(self) -> None:
        if self.coverage is not None and self.operation.takes("mask"):
            self.arguments["mask"] = self.coverage > 0
        for name, raster, tool, box in (
            ("source_mask", "source", "only", self._request.source_box),
            ("avoid_mask", "avoid_mask", "avoid", None),
        ):
            mask = np.zeros(self.image.pixels.shape[:2], bool)
            if raster in self._placed:
                mask = _painted(self._over_region(raster))
            elif box and not self._strokes(tool):
                mask[box.relative_to(self.image.box).slices] = True
            elif not self._strokes(tool):
                continue
            for stroke in self._strokes(tool):
                self._paint(mask, stroke, True)
            self.arguments[name] = mask

    def _strokes(self, *tools: str) -> list[Stroke]:
        return [stroke for stroke in self._request.strokes if stroke.tool in tools]

    def _paint(self, pixels: Array, stroke: Stroke, value: Any) -> None:
        """`pixels` lie over the region."""
        region = self._request.region
        if (mask := stroke.mask(region)).box.area:
            pixels[mask.box.relative_to(region).slices][Placed.of_raster(mask, False).pixels[..., 0] > 0] = value


def _painted(pixels: Array) -> Array:
    """Where a layer has paint or, if it is opaque all over, where it is light."""
    return to_unit(pixels[..., :-1]).mean(axis=2) > 0.5 if is_opaque(pixels) else pixels[..., -1] > 0
