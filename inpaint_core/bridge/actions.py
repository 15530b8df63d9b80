"""The menu entries and their fields: the operations table, plus what only an editor can ask."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Literal

from ..errors import InputError
from ..operations import COUNT, MAX_SIDE, OPERATIONS, SEED, Operation, Option
from ..operations.healing import SENSITIVITY
from ..operations.schema import IMAGE, QUALITY
from .dialog.canvas_size import CANVAS_HELPERS
from .dialog.fields import Field, Pick

# The fields of each pair of maps that guides a transfer: the texture's, the target's, and their weight.
MAP_PAIRS = tuple((f"texture_map{n}", f"target_map{n}", f"map_weight{n}") for n in ("", "_2", "_3", "_4"))
# Each of these fields applies only once the field that it maps to has a value.
_FOLLOWS = {
    **{name: before[1] for before, pair in pairwise(MAP_PAIRS) for name in pair[:2]},
    **{weight: target for _, target, weight in MAP_PAIRS},
}
# Words in the library's error messages, and what an editor's user would call the same thing.
_PHRASES = {
    "mask": "selection",
    "source mask": "source area",
    "avoid mask": "area never to copy from",
    "unmasked (white is filled)": "unselected",
    "transparent or masked": "transparent or unselected",
    "is empty (all black); mark the area in white": "is empty; paint over what may be copied",
    "heal it with a mask": "use Heal Selection",
    "corners of corners": "corners",
    "corners of perspective": "corners",
    "list them in order": "drag them into order",
    "give the four corners of": "choose “Four corners”, and drag them onto",
    "there is no offset to move by": "the thing has not been moved yet",
    "give the pixels to the right and down, such as 40,-10": "drag it on the preview",
    "correspondence": "“Match by”",
}


@dataclass(frozen=True)
class Action:
    """`name` is the GIMP procedure's and the Krita action's.

    A `now` action has no dialog and uses the remembered values. An `again` action refills the brush's last stroke.
    """

    name: str
    title: str
    summary: str
    operation: Operation
    fields: tuple[Field, ...]
    kind: Literal["dialog", "now", "brush", "again"] = "dialog"

    @property
    def menu_text(self) -> str:
        return self.title + "…" * (self.kind == "dialog")

    @property
    def settings_key(self) -> str:
        return "heal_brush" if self.kind == "brush" else self.operation.name

    @property
    def arguments(self) -> list[Field]:
        """The fields that a script sets."""
        helpers = {field.name for field in (VARIATIONS, *CANVAS_HELPERS)}
        return [field for field in self.fields if self.kind == "dialog" and field.name not in helpers]

    @property
    def corners(self) -> Field | None:
        """The field that gives a plane, if there is one."""
        return next((field for field in self.fields if field.kind == "corners"), None)

    @property
    def dragged(self) -> list[str]:
        """The fields whose values are dragged on the preview."""
        return [field.name for field in self.fields if field.kind in ("corners", "offset")]

    def defaults(self) -> dict[str, Any]:
        return {"count": 1, "seed": 0} | {field.name: field.default for field in self.fields}

    def in_force(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The values whose fields apply, given the others."""
        kept = {field.name: values[field.name] for field in self.fields if field.applies(values)}  # type: ignore[misc]
        for name, earlier in _FOLLOWS.items():
            if not kept.get(earlier):
                kept.pop(name, None)
        return kept

    def require_all_apply(self, values: Mapping[str, Any]) -> None:
        """Refuse a script's argument that would have no effect. A dialog hides such fields instead."""
        in_force = self.in_force(values)
        for field in self.fields:
            if field.name not in in_force and values[field.name] != field.default:
                other, allowed = field.only_with or (_FOLLOWS[field.name], ("given",))
                raise InputError(f"{field.name} applies only when {other} is {' or '.join(allowed)}".replace("_", "-"))

    def reworded(self, text: str) -> str:
        """One of the library's errors, with the dialog's labels in place of the names of arguments."""
        words = {item.name: f"“{item.label}”" for item in (*self.operation.inputs, *self.fields) if "_" in item.name}
        words.update(_PHRASES)
        pattern = "|".join(rf"(?<!\w){re.escape(word)}(?!\w)" for word in sorted(words, key=len, reverse=True))
        return re.sub(pattern, lambda found: words[found[0]], text)


# The editors' spin boxes hold signed 32-bit integers.
EDITOR_SEED = replace(SEED, maximum=2**31 - 1)
VARIATIONS = replace(COUNT, maximum=6, help="How many results to choose from.", advanced=True)

_SAMPLE_FROM = Option(
    "sample_from", "choice", "layer", "Sample from", "Which layers the pixels are read from.",
    choices=("layer", "below", "visible"),
)  # fmt: skip
_FOLDED_SAMPLE_FROM = replace(_SAMPLE_FROM, advanced=True)
_SOURCE_AREA = Option(
    "source_area", "choice", "anywhere", "Source area", "Where the fill may be copied from.",
    choices=("anywhere", "around", "beside", "above-below", "painted"),
)  # fmt: skip
_OUTPUT = Option(
    "output", "choice", "new", "Result on", "A layer for each result, one layer for all, or the active layer.",
    choices=("new", "retouch", "active"),
)  # fmt: skip
_MATERIAL = Option(
    "material", "bool", False, "Layers are a material's maps",
    "Treat the active layer and those beside it alike. Their names say what they hold: colour, normal, height.",
    advanced=True,
)  # fmt: skip
_COLLECT = Option(
    "collect", "bool", False, "Collect strokes", "Heal several strokes together: a pole, or a person and a shadow."
)
_SIZE = tuple(
    Option(side, "int", 1024, side.title(), f"The new image's {side}, in pixels.", 1, MAX_SIDE)
    for side in ("width", "height")
)
_ATLAS_FILE = Pick(
    "atlas_file", "new file", "Save for Tiled", "Save the atlas as this PNG, and a tileset file beside it.", False
)
_LAYOUT = Pick("layout", "file", "Layout", "The file that was saved with an earlier texture.")
_SAVE_LAYOUT = Pick(
    "layout_file", "new file", "Save layout", "Save the layout, to apply it later to other maps or at another size.",
    required=False, advanced=True,
)  # fmt: skip
_TEXTURE_KINDS = ("pattern", "layer", "image", "file")
_TEXTURE_GROUP = Pick(
    "texture_group", "layer", "Group", "The group whose layers are the samples.", only_with=("texture_from", ("group",))
)


def _source_layer(chosen_by: str) -> Pick:
    help_text = "A layer on which the area to copy from is painted."
    return Pick("source_layer", "layer", "Painted on", help_text, only_with=(chosen_by, ("painted",)))


def _picks(prefix: str, kinds: tuple[Any, ...], purpose: str) -> Iterator[Pick]:
    """A field for each kind of picture that the list `<prefix>_from` can choose."""
    for kind in kinds:
        chosen = f"{prefix}_from", (kind,)
        yield Pick(f"{prefix}_{kind}", kind, kind.title(), f"The {kind} {purpose}.", only_with=chosen)


def _texture_fields(first: tuple[str, ...] = (), last: tuple[str, ...] = ()) -> tuple[Field, ...]:
    choices, text = (*first, *_TEXTURE_KINDS, *last), "Where the texture comes from."
    origin = Option("texture_from", "choice", choices[0], "Texture from", text, choices=choices)
    return origin, *_picks("texture", _TEXTURE_KINDS, "to copy from")


def _optional_layers(operation: Operation) -> Iterator[Field]:
    """The fields for a guide, an area to avoid, a second photo and pairs of maps, if the operation takes them."""
    inputs = {item.name: item for item in operation.inputs}
    for item in inputs.values():
        if item.kind == "guide":
            yield Pick(item.name, "layer", item.label, item.help, required=False)
        elif item.name == "avoid_mask":
            yield Pick(item.name, "layer", "Never copy", "A layer on which to paint what must not be copied.", False)
        elif item.name == "sources":
            yield Option("second_from", "choice", "none", item.label, item.help, choices=("none", "layer", "image"))
            yield from _picks("second", ("layer", "image"), "with that photo")
    for index, (texture, target, weight) in enumerate(MAP_PAIRS if "target_map" in inputs else ()):
        number = f" {index + 1}" * bool(index)
        for name, item in ((target, inputs["target_map"]), (texture, inputs["texture_map"])):
            yield Pick(name, "layer", item.label + number, item.help, required=False, advanced=True)
        yield Option(
            weight, "float", 1.0, f"Weight{number}", "How much this pair of maps counts.", 0, 100, advanced=True
        )


def _action(name: str, summary: str, first: tuple[Field, ...], last: tuple[Field, ...], variations: int = 1) -> Action:
    """The dialog of an operation. The editors' own fields come `first` or `last`, before or after its options."""
    operation = OPERATIONS[name]
    options = (replace(option, advanced=False) if option.kind == "corners" else option for option in operation.options)
    fields = (
        *first, *options, *last, *_optional_layers(operation),
        _MATERIAL, replace(VARIATIONS, default=variations), EDITOR_SEED,
    )  # fmt: skip
    slug = operation.title.lower().replace(" ", "-")
    return Action(f"quiltfill-{slug}", operation.title, summary or operation.summary, operation, fields)


_HEALING = (_SAMPLE_FROM, _OUTPUT, _SOURCE_AREA, _source_layer("source_area"))
_SAMPLES = (*_texture_fields(first=("selection",), last=("group",)), _TEXTURE_GROUP)
_HEAL = _action("heal", "Remove what is selected, filling it from the rest of the picture.", (), _HEALING, 3)
HEAL_NOW = replace(
    _HEAL, name="quiltfill-heal-now", title="Heal Now", kind="now",
    summary="Heal the selection at once, with the settings last used. Again gives another variation.",
)  # fmt: skip
_BRUSH_OPTIONS = (*(field for field in _HEAL.fields if field.name in ("shadow", "tighten")), QUALITY)
HEAL_BRUSH = Action(
    "quiltfill-heal-brush", "Heal Brush", "Switch the brush on or off. What you drag it over is gone on release.",
    _HEAL.operation, (*_BRUSH_OPTIONS, _SAMPLE_FROM, _COLLECT), "brush",
)  # fmt: skip
ANOTHER_FILL = Action(
    "quiltfill-another-fill", "Another Fill",
    "Give the brush's last stroke another fill, or heal its collected strokes.", _HEAL.operation, (), "again",
)  # fmt: skip
_STACK = _action("heal_stack", "Remove from the active layer whoever is not on most of the layers beside it.", (), ())
_DUST = Operation(
    "select_dust", "", "Find Dust", "Select sensor spots, and specks and hairs on a scan, for you to check and heal.",
    (IMAGE,), (SENSITIVITY,), reads="rim", result="selection",
)  # fmt: skip
_TABLE = (
    _HEAL,
    HEAL_NOW,
    HEAL_BRUSH,
    ANOTHER_FILL,
    Action("quiltfill-find-dust", _DUST.title, _DUST.summary, _DUST, (SENSITIVITY, _SAMPLE_FROM)),
    _action(
        "heal_transparency", "", (),
        (_SAMPLE_FROM, replace(_SOURCE_AREA, choices=("anywhere", "painted")), _source_layer("source_area")),
    ),
    _action("move", "Drag the selected thing to a new place. Its old place is healed.", (), (_SAMPLE_FROM, _OUTPUT)),
    replace(_STACK, fields=(*_STACK.operation.options, EDITOR_SEED)),
    _action("extend", "", CANVAS_HELPERS, (_SAMPLE_FROM,)),
    _action(
        "fill_texture", "Quilt a texture into the selection.",
        (*_texture_fields(last=("painted",)), _source_layer("texture_from")), (_SAMPLE_FROM,), 3,
    ),
    _action("synthesize", "", (*_SAMPLES, *_SIZE), (_SAVE_LAYOUT, _FOLDED_SAMPLE_FROM)),
    _action("make_tileable", "", (), (_SAMPLE_FROM, _SAVE_LAYOUT)),
    _action("apply_layout", "", (_LAYOUT, *_SAMPLES), (_FOLDED_SAMPLE_FROM,)),
    _action("flatten", "", (), (_SAMPLE_FROM,)),
    _action("tile_set", "", _texture_fields(first=("selection",)), (_ATLAS_FILE, _FOLDED_SAMPLE_FROM)),
    _action("transfer", "", _texture_fields(), (_SAMPLE_FROM,)),
)  # fmt: skip

ACTIONS = {action.name: action for action in _TABLE}
# What the engine can be asked for.
EDITOR_OPERATIONS = {action.operation.name: action.operation for action in _TABLE}
