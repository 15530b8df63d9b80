"""Reading from a document just what an operation needs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..operations import FILL_RIM
from ..region import Box, heal_region, reach
from .actions import Action, Pick
from .document import Document
from .messages import Message, Raster
from .stack import Stack
from .views import PREVIEW_SIZE, SURROUNDINGS, view_around

# A source area along the hole is this much thicker on each side, so that even a thin one holds whole patches.
_BAND_RIM = 16
# The preview starts by itself, so a slip of the finger must not take all the memory.
_MAX_PIXELS = 500_000_000

NO_SELECTION = "nothing is selected; select the area to fill first"
NO_PIXELS = (
    "the active layer has no pixels here; make the photo's layer active, or set “Sample from” to “All visible layers”"
)


def build_request(action: Action, document: Document, values: Mapping[str, Any]) -> Message:
    """A `run` message without its seeds. `values` are those in force."""
    document.check()
    _check_picks(action, values)
    name = action.operation.name
    options = {option.name: values[option.name] for option in action.operation.options if option.name in values}
    action.operation.checked(**options)
    body: dict[str, Any] = {"operation": name, "options": options, "bgr": document.bgr}
    rasters = _read_texture(document, values)
    if name == "synthesize":
        body["shape"] = values["height"], values["width"]
        _check_size(Box.of_shape(body["shape"]))
        if rasters:
            return Message("run", 0, {**body, "region": rasters["texture"].box}, {"image": rasters["texture"]})

    stack = Stack(document, values)
    extent = _extent(name, document, stack)
    selection = None if name == "extend" else document.read_selection()
    if selection is None and name in ("heal", "fill_texture"):
        raise InputError(NO_SELECTION)
    if name == "extend":
        _check_size(grown := grown_canvas(extent, options))
        if grown == extent:
            raise InputError("say how many pixels to add on at least one side")
    hole = selection.box.clipped(extent) if selection else extent
    if not hole.area:
        raise InputError(NO_PIXELS)

    region = _region(name, hole, extent, values)
    if source_layer := values.get("source_layer"):
        painted = document.bounds(source_layer).clipped(extent)
        if not painted.area:
            raise InputError("nothing is painted on the source area's layer; paint over what may be copied")
        region = region.joined(painted)
        rasters["source"] = document.read_layer(source_layer, region)
    body["region"] = region
    body["source_box"] = _source_box(values.get("source_area"), hole.grown(values.get("margin", 0)), region)
    for steering in ("guide", "target_map"):
        if values.get(steering):
            rasters[steering] = document.read_layer(values[steering], region)
    if selection:
        rasters["selection"] = selection
    return Message("run", 0, body, {**stack.read(region), **rasters})


def grown_canvas(canvas: Box, values: Mapping[str, Any]) -> Box:
    """The canvas after the operation, in the coordinates of before."""
    left, top, right, bottom = (values.get(side, 0) for side in Box._fields)
    return Box(canvas.left - left, canvas.top - top, canvas.right + right, canvas.bottom + bottom)


def _check_picks(action: Action, values: Mapping[str, Any]) -> None:
    for field in action.fields:
        if isinstance(field, Pick) and field.required and values.get(field.name) == "":
            purpose = "the source area is painted on" if field.name == "source_layer" else "holds the texture"
            raise InputError(f"choose the {field.kind} that {purpose}")


def _check_size(result: Box) -> None:
    if result.area > _MAX_PIXELS:
        raise InputError(f"the result would be {result.width}x{result.height} pixels; make it smaller")


def _extent(operation: str, document: Document, stack: Stack) -> Box:
    """The picture that the operation works on."""
    if operation in ("extend", "fill_texture"):
        return document.canvas()
    return stack.extent(transparency_counts=operation == "heal_transparency")


def _region(operation: str, hole: Box, extent: Box, values: Mapping[str, Any]) -> Box:
    """What the operation reads. Where more makes no difference to the result, enough to fill the preview as well."""
    if operation == "heal_transparency":
        return heal_region(hole, extent, margin=values["margin"])
    if operation not in ("heal", "fill_texture", "transfer"):
        return hole
    needed = heal_region(hole, extent, margin=values["margin"]) if operation == "heal" else hole.grown(FILL_RIM)
    return needed.joined(view_around(hole, extent, PREVIEW_SIZE, SURROUNDINGS)).clipped(extent)


def _source_box(area: str | None, hole: Box, region: Box) -> Box | None:
    band = hole.grown(_BAND_RIM)
    boxes = {
        "around": hole.grown(reach(hole.area) // 3),
        "beside": band._replace(left=region.left, right=region.right),
        "above-below": band._replace(top=region.top, bottom=region.bottom),
    }
    return boxes[area].clipped(region) if area in boxes else None


def _read_texture(document: Document, values: Mapping[str, Any]) -> dict[str, Raster]:
    kind = values.get("texture_from", "")
    key = values.get(f"texture_{kind}")
    if not key:
        return {}
    if kind != "layer":
        texture = document.read_picture(kind, key)
    elif (box := document.bounds(key)).area:
        texture = document.read_layer(key, box)
    else:
        raise InputError("the texture's layer is empty; choose another")
    if values.get("texture_map"):
        return {"texture": texture, "texture_map": document.read_layer(values["texture_map"], texture.box)}
    return {"texture": texture}
