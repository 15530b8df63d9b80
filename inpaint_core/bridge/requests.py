"""Reading from a document just what an operation needs."""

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
from .document import Document, Layer
from .pipe.messages import EngineRequest, Maps
from .pipe.rasters import Raster
from .setup.system import path_of, path_text
from .stack import Stack, by_name

# The band beside or above the hole is this much wider than the hole on each side, so that it holds whole patches.
_BAND_RIM = 16
# The preview starts while a size is being typed, so a typo must not use up all the memory.
_MAX_PIXELS = 500_000_000
# A dialog's preview can be panned and painted on over at least this much of the picture.
_PAINTABLE_SIZE = (1600, 1200)
# For the error about a pick that is missing, by the first word of its name.
_PURPOSES = {"source": "the source area is painted on", "second": "holds the second photo", "layout": "is the layout"}

NO_SELECTION = "nothing is selected; select the area to fill first"
NO_PIXELS = (
    "the active layer has no pixels here; make the photo's layer active, or set “Sample from” to “All visible layers”"
)


def build_request(
    action: Action, document: Document, values: Mapping[str, Any],
    *, selection: Raster | None = None, strokes: Sequence[Stroke] = (), previews: bool = False,
) -> EngineRequest:  # fmt: skip
    """A request without its seeds. `values` are those in force; `selection` stands in for the document's."""
    document.check()
    _check_picks(action, values)
    operation, canvas = action.operation, document.canvas()
    request = EngineRequest(operation.name, canvas, _options(action, canvas, values), bgr=document.bgr)
    request.strokes, request.brushed, request.previews = list(strokes), action.kind == "brush", previews
    if values.get("atlas_file"):
        request.atlas_name = path_text(atlas_files(values["atlas_file"])[0].name)
    textures = _textures(document, values)
    if operation.selection == "input" and textures:
        request.images, request.region = textures, _box_of(textures[0])
        return request
    request.textures = textures
    request.selection = None if operation.selection == "ignored" else selection or document.read_selection()
    if request.selection is None and operation.selection == "mask":
        raise InputError(NO_SELECTION)
    _read_picture(request, operation, document, values)
    _read_steering(request, document, values)
    if action.corners and not isinstance(corners := request.options.get(action.corners.name, ""), str):
        request.options[action.corners.name] = [(x - request.region.left, y - request.region.top) for x, y in corners]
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


def _options(action: Action, canvas: Box, values: Mapping[str, Any]) -> dict[str, Any]:
    options = {option.name: values[option.name] for option in action.operation.options if option.name in values}
    options.update(sides(canvas, values))
    try:
        action.operation.checked(**options)
    except InputError as error:
        raise InputError(action.reworded(str(error))) from None
    if action.operation.takes_shape:
        options["shape"] = values["height"], values["width"]
        _check_size(Box.of_shape(options["shape"]))
    if values.get("layout"):
        options["layout"] = values["layout"]
    if values.get("layout_file"):
        options["return_layout"] = True
    return options


def _read_picture(request: EngineRequest, operation: Operation, document: Document, values: Mapping[str, Any]) -> None:
    """Choose the request's region, and read the picture there, with any further photos."""
    stack = Stack(document, values)
    # In a transfer only the texture is a material; the picture is a single layer.
    maps = stack.maps() if values.get("material") and not operation.set_owner else {"": stack}
    stack = next(iter(maps.values()))
    extent = request.region if operation.extent == "canvas" else stack.extent(operation.extent == "transparency")
    if "left" in values:
        _check_size(grown := grown_canvas(extent, values))
        if grown == extent:
            raise InputError("say how many pixels to add on at least one side")
    selected = request.selection.box if request.selection else extent
    if not (hole := _with_strokes(selected, request.strokes, "add", "wire").clipped(extent)).area:
        raise InputError(NO_PIXELS)

    frames = _whole_layers(document, stack.other_frames()) if operation.takes("frames") else []
    request.sources = _second_photos(document, values)
    # Another photo is aligned with the whole of this one.
    region = extent if frames or request.sources else _needed(operation, hole, extent, values)
    margin = values.get("margin", 0)
    request.source_box = _source_box(values.get("source_area"), hole.grown(0 if margin == "auto" else margin), region)
    if operation.reads != "selection":
        # Sending more than the operation needs does not change its result, and gives the preview context.
        shown = view_around(hole, extent, _PAINTABLE_SIZE if request.previews else PREVIEW_SIZE, SURROUNDINGS)
        region = _with_strokes(region.joined(shown), request.strokes, "only").clipped(extent)
    if source_layer := values.get("source_layer"):
        if not (painted := document.bounds(source_layer).clipped(extent)).area:
            raise InputError("nothing is painted on the source area's layer; paint over what may be copied")
        region = region.joined(painted)
    request.region = region
    request.images = [{name: each.read(region) for name, each in maps.items()}, *frames]
    if len(maps) > 1:
        request.textures = [_paired(texture, list(maps)) for texture in request.textures]


def _read_steering(request: EngineRequest, document: Document, values: Mapping[str, Any]) -> None:
    for name, pick in (("guide", "guide"), ("avoid_mask", "avoid_mask"), ("source_mask", "source_layer")):
        if values.get(pick):
            request.steering[name] = document.read_layer(values[pick], request.region)
    for texture, target, weight in MAP_PAIRS:
        if values.get(texture):
            own = document.read_layer(values[texture], _box_of(request.textures[0]))
            request.map_pairs.append((own, document.read_layer(values[target], request.region), values[weight]))
    request.colors = {stroke.color: document.color(stroke.color) for stroke in request.strokes if stroke.color}


def _second_photos(document: Document, values: Mapping[str, Any]) -> list[Maps]:
    if image := values.get("second_image"):
        return [{"": [document.read_picture("image", image)]}]
    if not (chosen := values.get("second_layer")):
        return []
    if photos := _whole_layers(document, [layer.key for layer in _inside(document, chosen)] or [chosen]):
        return photos
    raise InputError("the second photo's layer is empty; choose another")


def _whole_layers(document: Document, layers: list[str]) -> list[Maps]:
    """Those that are not empty."""
    return [{"": [document.read_layer(layer, box)]} for layer in layers if (box := document.bounds(layer)).area]


def _paired(texture: Maps, names: list[str]) -> Maps:
    """The texture's maps under the picture's `names`. They pair by likeness, since GIMP lets no two names be equal."""
    from difflib import SequenceMatcher  # here, so that the editor's start does not wait for it

    if len(texture) != len(names):
        raise InputError(f"the picture has {len(names)} maps and the texture {len(texture)}; they need the same")
    likeness = {(a, b): SequenceMatcher(None, a.lower(), b.lower()).ratio() for a in names for b in texture}
    partners: dict[str, str] = {}
    for ours, theirs in sorted(likeness, key=likeness.__getitem__, reverse=True):
        if theirs not in partners.values():
            partners.setdefault(ours, theirs)
    return {name: texture[partners[name]] for name in names}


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


def _textures(document: Document, values: Mapping[str, Any]) -> list[Maps]:
    """The texture, or the several samples of a group."""
    kind = values.get("texture_from", "")
    if not (key := values.get(f"texture_{kind}")):
        return []
    if kind not in ("layer", "group"):
        if values["material"]:
            raise InputError("a material's texture is a group with a layer for each map; set “Texture from” to “Layer”")
        return [{"": [document.read_picture(kind, key)]}]
    keys = [layer.key for layer in _texture_group(document, key)] if kind == "group" else [key]
    first, *others = (_texture_layer(document, key, values["material"]) for key in keys)
    if any(len(maps) != len(first) for maps in others):
        raise InputError("the samples have different numbers of maps; give each the same, in the same order")
    return [first, *(dict(zip(first, maps.values(), strict=True)) for maps in others)]


def _texture_layer(document: Document, key: str, is_material: bool) -> Maps:
    maps = by_name((layer.name, layer.key) for layer in _texture_group(document, key)) if is_material else {"": key}
    if not (box := document.bounds(next(iter(maps.values())))).area:
        raise InputError("the texture's layer is empty; choose another")
    return {name: [document.read_layer(layer, box)] for name, layer in maps.items()}


def _texture_group(document: Document, group: str) -> list[Layer]:
    if layers := _inside(document, group):
        return layers
    raise InputError("the texture's layer is no group, or an empty one; choose a group of layers")


def _inside(document: Document, group: str) -> list[Layer]:
    return [layer for layer in document.layers() if layer.parent == group]


def _box_of(maps: Maps) -> Box:
    return next(iter(maps.values()))[0].box
