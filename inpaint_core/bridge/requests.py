"""Reading from a document just what an operation needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..operations import FILL_RIM, Operation
from ..region import Box, heal_region, hole_bounds, reach
from .actions import MAP_PAIRS, Action
from .brush.strokes import Stroke
from .dialog.canvas_size import grown_canvas, sides
from .dialog.fields import Pick
from .dialog.views import PREVIEW_SIZE, SURROUNDINGS, view_around
from .document import Document
from .pipe.messages import EngineRequest, numbered
from .pipe.rasters import Raster
from .setup.system import path_of, path_text
from .stack import Stack, add_named

# A source area along the hole is this much thicker on each side, so that even a thin one holds whole patches.
_BAND_RIM = 16
# The preview starts while a size is being typed, so a typo must not use up all the memory.
_MAX_PIXELS = 500_000_000
# A dialog's preview can be panned and painted on over at least this much of the picture.
_PAINTABLE_SIZE = (1600, 1200)
# Of the picks whose names start so.
_PURPOSES = {"source": "the source area is painted on", "second": "holds the second photo", "layout": "is the layout"}

NO_SELECTION = "nothing is selected; select the area to fill first"
NO_PIXELS = (
    "the active layer has no pixels here; make the photo's layer active, or set “Sample from” to “All visible layers”"
)


def build_request(
    action: Action, document: Document, values: Mapping[str, Any],
    *, selection: Raster | None = None, strokes: Sequence[Stroke] = (), views: bool = False,
) -> EngineRequest:  # fmt: skip
    """A request without its seeds. `values` are those in force; `selection` stands in for the document's."""
    document.check()
    _check_picks(action, values)
    operation = action.operation
    options = {option.name: values[option.name] for option in operation.options if option.name in values}
    options.update(sides(document.canvas(), values))
    try:
        operation.checked(**options)
    except InputError as error:
        raise InputError(action.reworded(str(error))) from None
    request = EngineRequest(operation.name, document.canvas(), options, bgr=document.bgr, views=views)
    request.strokes, request.brushed = [*strokes], action.kind == "brush"
    if operation.takes_shape:
        request.shape = values["height"], values["width"]
        _check_size(Box.of_shape(request.shape))
    if values.get("atlas_file"):
        request.atlas_name = path_text(atlas_files(values["atlas_file"])[0].name)
    request.layout, request.wants_layout = values.get("layout", ""), bool(values.get("layout_file"))
    _read_textures(request, document, values)
    if operation.selection == "input" and request.rasters:
        request.rasters = {name.replace("texture", "image"): raster for name, raster in request.rasters.items()}
        request.region = next(iter(request.rasters.values())).box
    else:
        selection = None if operation.selection == "ignored" else selection or document.read_selection()
        _read_picture(request, operation, document, values, selection)
    return request


def atlas_files(chosen: str) -> tuple[Path, Path]:
    """The atlas and its tileset file. Only a file that the user chose by name may be replaced."""
    path = path_of(chosen if Path(chosen).suffix.lower() in (".png", ".tsx") else f"{chosen}.png")
    files = path if path.suffix.lower() == ".png" else path.with_suffix(".png"), path.with_suffix(".tsx")
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path_text(path.parent)}; choose another place for the atlas")
    if not path_of(chosen).exists() and (taken := next(filter(Path.exists, files), None)):
        raise InputError(f"{path_text(taken)} exists already; choose another name for the atlas")
    return files


def _read_picture(
    request: EngineRequest,
    operation: Operation,
    document: Document,
    values: Mapping[str, Any],
    selection: Raster | None,
) -> None:
    if selection is None and operation.selection == "mask":
        raise InputError(NO_SELECTION)
    stack = Stack(document, values)
    # In a transfer only the texture is a material; the picture is a single layer.
    maps = stack.maps() if values.get("material") and not operation.set_owner else {}
    stack = next(iter(maps.values()), stack)
    extent = document.canvas() if operation.extent == "canvas" else stack.extent(operation.extent == "transparency")
    if "left" in values:
        _check_size(grown := grown_canvas(extent, values))
        if grown == extent:
            raise InputError("say how many pixels to add on at least one side")
    hole = _with_strokes(selection.box if selection else extent, request.strokes, "add", "wire").clipped(extent)
    if not hole.area:
        raise InputError(NO_PIXELS)

    photos = _other_photos(document, values, stack.other_frames() if operation.takes("frames") else [])
    request.rasters.update({numbered("sources", index): photo for index, photo in enumerate(photos)})
    # Another photo is aligned with the whole of this one.
    region = extent if photos else _needed(operation, hole, extent, values)
    margin = values.get("margin", 0)
    request.source_box = _source_box(values.get("source_area"), hole.grown(0 if margin == "auto" else margin), region)
    if operation.reads != "selection":
        # Sending more than the operation needs does not change its result, and gives the preview context.
        shown = view_around(hole, extent, _PAINTABLE_SIZE if request.views else PREVIEW_SIZE, SURROUNDINGS)
        region = _with_strokes(region.joined(shown), request.strokes, "only").clipped(extent)
    if source_layer := values.get("source_layer"):
        painted = document.bounds(source_layer).clipped(extent)
        if not painted.area:
            raise InputError("nothing is painted on the source area's layer; paint over what may be copied")
        region = region.joined(painted)
        request.rasters["source"] = document.read_layer(source_layer, region)
    request.region = region

    for name in ("guide", "avoid_mask", *(target for _, target, _ in MAP_PAIRS)):
        if values.get(name):
            request.rasters[name] = document.read_layer(values[name], region)
    for index, stroke in enumerate(request.strokes):
        if stroke.color:
            request.rasters[f"color {index}"] = document.color(stroke.color)
    if selection:
        request.rasters["selection"] = selection
    if not maps:
        request.rasters.update(stack.read(region))
    for index, each in enumerate(maps.values()):
        request.rasters.update({f"{name}|{index}": raster for name, raster in each.read(region).items()})
    if maps and request.maps and len(maps) != len(request.maps):
        raise InputError(f"the picture has {len(maps)} maps and the texture {len(request.maps)}; they need the same")
    if maps and request.maps:
        _pair_maps(request, list(maps))
    request.maps = list(maps) or request.maps


def _other_photos(document: Document, values: Mapping[str, Any], layers: list[str]) -> list[Raster]:
    if image := values.get("second_image"):
        return [document.read_picture("image", image)]
    if chosen := values.get("second_layer"):
        layers = [layer.key for layer in document.layers() if layer.parent == chosen] or [chosen]
    photos = [document.read_layer(layer, box) for layer in layers if (box := document.bounds(layer)).area]
    if chosen and not photos:
        raise InputError("the second photo's layer is empty; choose another")
    return photos


def _pair_maps(request: EngineRequest, names: list[str]) -> None:
    """Renumber the texture's maps to go with the picture's: by likeness of name, since GIMP lets no two be equal."""
    # Imported late, as it is seldom needed.
    from difflib import SequenceMatcher

    def likeness(pair: tuple[int, int]) -> float:
        return SequenceMatcher(None, names[pair[0]].lower(), request.maps[pair[1]].lower()).ratio()

    textures = {index: request.rasters.pop(f"texture|{index}") for index in range(len(names))}
    for ours, theirs in sorted(((a, b) for a in textures for b in textures), key=likeness, reverse=True):
        if theirs in textures and f"texture|{ours}" not in request.rasters:
            request.rasters[f"texture|{ours}"] = textures.pop(theirs)


def _check_picks(action: Action, values: Mapping[str, Any]) -> None:
    for field in action.fields:
        if isinstance(field, Pick) and field.required and values.get(field.name) == "":
            purpose = _PURPOSES.get(field.name.partition("_")[0], "holds the texture")
            raise InputError(f"choose the {field.kind} that {purpose}")
    for texture, target, _ in MAP_PAIRS:
        if bool(values.get(texture)) != bool(values.get(target)):
            raise InputError("a target map and a texture map go together; choose a layer for both, or for neither")


def _check_size(result: Box) -> None:
    if result.area > _MAX_PIXELS:
        raise InputError(f"the result would be {result.width}x{result.height} pixels; make it smaller")


def _with_strokes(box: Box, strokes: Sequence[Stroke], *tools: str) -> Box:
    return reduce(Box.joined, (stroke.bounds for stroke in strokes if stroke.tool in tools), box)


def _needed(operation: Operation, hole: Box, extent: Box, values: Mapping[str, Any]) -> Box:
    """What the operation reads."""
    if any(
        option.reads_all and values.get(option.name, option.default) != option.default for option in operation.options
    ):
        return extent
    if operation.reads == "surroundings":
        growth = {"margin": values["margin"], "shadow": values.get("shadow", False)}
        dragged = hole_bounds(hole, **growth).grown(FILL_RIM).moved(*values.get("offset") or (0, 0))
        return heal_region(hole, extent, source=dragged, **growth)
    return hole.grown(FILL_RIM).clipped(extent) if operation.reads == "rim" else hole


def _source_box(area: str | None, hole: Box, region: Box) -> Box | None:
    band = hole.grown(_BAND_RIM)
    boxes = {
        "around": hole.grown(reach(hole.area) // 3),
        "beside": band._replace(left=region.left, right=region.right),
        "above-below": band._replace(top=region.top, bottom=region.bottom),
    }
    return boxes[area].clipped(region) if area in boxes else None


def _read_textures(request: EngineRequest, document: Document, values: Mapping[str, Any]) -> None:
    kind = values.get("texture_from", "")
    if not (key := values.get(f"texture_{kind}")):
        return
    if kind in ("layer", "group"):
        for index, sample in enumerate(_inside(document, key) if kind == "group" else [key]):
            _read_texture_layer(request, document, numbered("texture", index), sample, values["material"])
    elif values["material"]:
        raise InputError("a material's texture is a group with a layer for each map; set “Texture from” to “Layer”")
    else:
        request.rasters["texture"] = document.read_picture(kind, key)
    box = next(iter(request.rasters.values())).box
    for texture_map, _, weight in MAP_PAIRS:
        if values.get(texture_map):
            request.rasters[texture_map] = document.read_layer(values[texture_map], box)
            request.map_weights.append(values[weight])


def _read_texture_layer(request: EngineRequest, document: Document, name: str, key: str, is_set: bool) -> None:
    maps: dict[str, str] = {}
    for layer, title in _inside(document, key).items() if is_set else ():
        add_named(maps, title, layer)
    box = document.bounds(next(iter(maps.values()), key))
    if not box.area:
        raise InputError("the texture's layer is empty; choose another")
    if not is_set:
        request.rasters[name] = document.read_layer(key, box)
    elif request.maps and len(maps) != len(request.maps):
        raise InputError("the samples have different numbers of maps; give each the same, in the same order")
    request.maps = request.maps or list(maps)
    request.rasters.update({f"{name}|{n}": document.read_layer(layer, box) for n, layer in enumerate(maps.values())})


def _inside(document: Document, group: str) -> dict[str, str]:
    """The names of a group's layers by key, from the top down."""
    if names := {layer.key: layer.name for layer in document.layers() if layer.parent == group}:
        return names
    raise InputError("the texture's layer is no group, or an empty one; choose a group of layers")
