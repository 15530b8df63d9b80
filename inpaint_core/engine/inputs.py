"""A request's rasters and strokes, as the arguments of a public function."""

import itertools
from typing import Any

import numpy as np

from .. import Layout, select_dust, select_hole, select_inside, select_wire
from ..bridge.actions import EDITOR_OPERATIONS, MAP_PAIRS
from ..bridge.brush.strokes import Stroke
from ..bridge.pipe.messages import EngineRequest, numbered
from ..bridge.requests import NO_PIXELS, NO_SELECTION
from ..errors import InputError
from ..pixels.depth import full_scale, to_unit
from ..pixels.types import Array
from ..region import Box
from .rasters import Placed, is_opaque, without_alpha

# A picture, or the maps of a material set.
Maps = list[Placed]
# The preview shows a new image this far to the right of the picture.
GAP = 16


class Inputs:
    """`image` is the picture, or the first sample. `coverage` is how much of each of its pixels is selected."""

    def __init__(self, request: EngineRequest) -> None:
        self.operation = operation = EDITOR_OPERATIONS[request.operation]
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
        others = {name: self._pictures(name) for name in ("texture", "sources")}
        if operation.takes("frames"):
            pictures += others.pop("sources")
        self._add_pictures({operation.inputs[0].name: pictures, **others})
        if operation.heals_mask:
            self.coverage = self._hole()
        elif operation.result == "selection":
            self.coverage = select_dust(**self.arguments) & (True if self.coverage is None else self.coverage > 0)
        self._add_guide()
        self._add_masks()
        self._add_mending(len(pictures))
        if request.layout:
            self.arguments["layout"] = Layout.load(request.layout)
        if request.wants_layout:
            self.arguments["return_layout"] = True
        if request.shape:
            self.arguments["shape"] = tuple(request.shape)
        for option in operation.options:
            if option.kind == "corners" and isinstance(corners := self.arguments.get(option.name), list):
                self.arguments[option.name] = [(x - request.region.left, y - request.region.top) for x, y in corners]

    def _pictures(self, name: str, box: Box | None = None) -> list[Maps]:
        """Those that are numbered after `name`: each with alpha, its maps lined up, under its overlays."""
        pictures: list[Maps] = []
        for key in (numbered(name, index) for index in itertools.count()):
            endings = [""] if key in self._placed else [f"|{n}" for n in range(len(self._request.maps))]
            if not endings or key + endings[0] not in self._placed:
                break
            frame = box if box and not pictures else self._placed[key + endings[0]].box
            pictures.append([self._overlaid(key, ending, frame) for ending in endings])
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
        if self._request.brushed:
            selection = Placed(selection.box, select_inside(selection.pixels[..., 0])[..., None] * np.uint8(255))
        values = selection.within(self._request.region)[..., 0]
        coverage = self._with_strokes(np.divide(values, full_scale(values.dtype), dtype=np.float32).clip(0, 1))
        if not (coverage.any() or self._strokes("wire")):
            raise InputError(
                "the strokes have left no hole; undo the last one" if self._strokes("remove") else NO_SELECTION
            )
        return coverage

    def _with_strokes(self, coverage: Array) -> Array:
        for stroke in self._strokes("add", "remove"):
            self._paint(coverage, stroke, stroke.tool == "add")
        return coverage

    def _hole(self) -> Array:
        """The selection as the options grow it, with any wires. It is grown here because the layer's alpha needs it."""
        assert self.coverage is not None
        arguments, region, hole = self.arguments, self._request.region, self.coverage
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
            # The click on its first end was healed as a dab, and the wire may have been continued into that.
            for end in stroke.points if self._request.brushed else ():
                self._paint(hole, Stroke([end], stroke.radius + 1, "wire"), 1)
        # Subtract also takes back what has grown.
        return self._with_strokes(hole) if self._strokes("remove") else hole

    def _add_pictures(self, inputs: dict[str, list[Maps]]) -> None:
        """Alpha is dropped if every picture is opaque."""
        leads = (maps[0].pixels for pictures in inputs.values() for maps in pictures)
        alpha = self.arguments["alpha"] = self.operation.extent == "transparency" or not all(map(is_opaque, leads))

        def argument(maps: Maps) -> Array | dict[str, Array]:
            arrays = [pixels if alpha else without_alpha(pixels) for _, pixels in maps]
            return dict(zip(self._request.maps, arrays, strict=True)) if len(arrays) > 1 else arrays[0]

        for name, pictures in inputs.items():
            if pictures:
                is_list = len(pictures) > 1 or name in ("sources", "frames")
                self.arguments[name] = list(map(argument, pictures)) if is_list else argument(pictures[0])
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

    def _add_mending(self, samples: int) -> None:
        """What was painted on a texture's preview: on the first sample, and on the result."""
        if strokes := self._strokes("rarer", "commoner"):
            frequency = np.full(self.image.pixels.shape[:2], 0.5, np.float32)
            for stroke in strokes:
                self._paint(frequency, stroke, stroke.tool == "commoner")
            self.arguments["frequency"] = [frequency, *[None] * (samples - 1)]
        if strokes := self._strokes("redo"):
            self.arguments["redo"] = [*map(self._on_result, strokes)]

    def _on_result(self, stroke: Stroke) -> Array:
        """The preview shows a new image beside the picture, and a tile two by two."""
        box, shape = self.image.box, self._request.shape
        if shape:
            shown = Box.of_shape(shape).moved(box.right + GAP, box.top)
        else:
            shown = box._replace(right=box.right + box.width, bottom=box.bottom + box.height)
        painted = Placed.of_raster(stroke.mask(shown), False).within(shown)[..., 0] > 0
        return painted if shape else painted.reshape(2, box.height, 2, box.width).max(axis=(0, 2))

    def _strokes(self, *tools: str) -> list[Stroke]:
        return [stroke for stroke in self._request.strokes if stroke.tool in tools]

    def _paint(self, pixels: Array, stroke: Stroke, value: Any) -> None:
        """`pixels` lie over the region."""
        region = self._request.region
        if (mask := stroke.mask(region)).box.area:
            painted = Placed.of_raster(mask, False).pixels[..., 0] > 0
            pixels[mask.box.relative_to(region).slices][select_inside(painted) if stroke.tool == "add" else painted] = (
                value
            )


def _painted(pixels: Array) -> Array:
    """Where a layer has paint or, if it is opaque all over, where it is light."""
    return to_unit(pixels[..., :-1]).mean(axis=2) > 0.5 if is_opaque(pixels) else pixels[..., -1] > 0
