"""The menu entries and their fields: the operations table, plus what only an editor can ask."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from ..errors import InputError
from ..operations import COUNT, MAX_SIDE, OPERATIONS, SEED, Operation, Option


@dataclass(frozen=True)
class Pick:
    """A field that names a picture: its value is a key from `Document.choices`, or a path; "" is none."""

    name: str
    kind: Literal["layer", "image", "pattern", "file"]
    label: str
    help: str
    required: bool = True
    advanced: bool = False
    only_with: tuple[str, tuple[Any, ...]] | None = None
    default: str = ""

    applies = Option.applies

    def checked(self, value: Any) -> str:
        return value if isinstance(value, str) else ""


Field = Option | Pick


@dataclass(frozen=True)
class Action:
    """`name` is the GIMP procedure's and the Krita action's. An action without a dialog uses the remembered values."""

    name: str
    title: str
    summary: str
    operation: Operation
    fields: tuple[Field, ...]
    has_dialog: bool = True

    @property
    def menu_text(self) -> str:
        return self.title + "…" * self.has_dialog

    def defaults(self) -> dict[str, Any]:
        return {field.name: field.default for field in self.fields}

    def in_force(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The values whose fields apply, given the others."""
        return {field.name: values[field.name] for field in self.fields if field.applies(values)}  # type: ignore[misc]

    def require_all_apply(self, values: Mapping[str, Any]) -> None:
        """For scripts, whose arguments must not be ignored in silence as a dialog's hidden fields are."""
        in_force = self.in_force(values)
        for field in self.fields:
            if field.only_with and field.name not in in_force and values[field.name] != field.default:
                name, other = (text.replace("_", "-") for text in (field.name, field.only_with[0]))
                raise InputError(f"{name} applies only when {other} is {' or '.join(field.only_with[1])}")


# Editors' widgets hold 32 bits.
EDITOR_SEED = replace(SEED, maximum=2**31 - 1)
VARIATIONS = replace(COUNT, maximum=6, help="How many results to choose from.", advanced=True)

_SAMPLE_FROM = Option(
    "sample_from", "choice", "layer", "Sample from", "Which layers the pixels are read from.",
    choices=("layer", "below", "visible"),
)  # fmt: skip
_SOURCE_AREA = Option(
    "source_area", "choice", "anywhere", "Source area", "Where the fill may be copied from.",
    choices=("anywhere", "around", "beside", "above-below", "painted"),
)  # fmt: skip
_OUTPUT = Option(
    "output", "choice", "new", "Result on", "A layer for each result, one layer for all, or the active layer.",
    choices=("new", "retouch", "active"),
)  # fmt: skip
_SIZE = tuple(
    Option(side, "int", 1024, side.title(), f"The new image's {side}, in pixels.", 1, MAX_SIDE)
    for side in ("width", "height")
)
_TEXTURE_KINDS: tuple[Literal["layer", "image", "pattern", "file"], ...] = ("pattern", "layer", "image", "file")

_CHOICE_LABELS: dict[tuple[str, Any], str] = {
    ("sample_from", "layer"): "Active layer",
    ("sample_from", "below"): "Active layer and below",
    ("sample_from", "visible"): "All visible layers",
    ("source_area", "anywhere"): "Anywhere near",
    ("source_area", "around"): "Close around",
    ("source_area", "beside"): "Left and right",
    ("source_area", "above-below"): "Above and below",
    ("source_area", "painted"): "Painted on a layer",
    ("output", "new"): "A new layer",
    ("output", "retouch"): "One retouch layer",
    ("output", "active"): "The active layer",
    ("texture_from", "selection"): "Selection, or active layer",
    ("texture_from", "image"): "Another open image",
    ("texture_from", "painted"): "An area painted on a layer",
    **{("method", name): name.title().replace("-", "–") for name in ("efros-leung", "efros-freeman", "wei-levoy")},
    **{(name, "x"): "Left to right" for name in ("axes", "tileable")},
    **{(name, "y"): "Top to bottom" for name in ("axes", "tileable")},
    ("axes", "xy"): "Both ways",
    ("tileable", True): "Both ways",
}


def choice_key(value: Any) -> str:
    """How a script spells a choice."""
    return value if isinstance(value, str) else "yes" if value else "no"


def choice_labels(option: Option) -> dict[Any, str]:
    return {
        value: _CHOICE_LABELS.get((option.name, value)) or choice_key(value).replace("-", " ").capitalize()
        for value in option.choices
    }


def widget_kind(field: Field) -> Literal["file", "list", "tick", "number"]:
    if isinstance(field, Pick):
        return "file" if field.kind == "file" else "list"
    return "list" if field.kind == "choice" else "tick" if field.kind == "bool" else "number"


def number_range(option: Option) -> tuple[float, float, float, int]:
    """A spin box's least and greatest value, its step and its decimals. One below the minimum stands for automatic."""
    least = option.minimum - (option.default is None)
    return (least, option.maximum, 1, 0) if option.kind == "int" else (least, option.maximum, 0.05, 2)


def number_value(option: Option, shown: float) -> float | None:
    """The option's value for what its spin box shows."""
    value = round(shown, number_range(option)[3] or None)
    return None if value < option.minimum else value


def _source_layer(chosen_by: str) -> Pick:
    help_text = "A layer on which the area to copy from is painted."
    return Pick("source_layer", "layer", "Painted on", help_text, only_with=(chosen_by, ("painted",)))


def _texture_fields(first: tuple[str, ...] = (), last: tuple[str, ...] = ()) -> tuple[Field, ...]:
    choices = (*first, *_TEXTURE_KINDS, *last)
    return (
        Option("texture_from", "choice", choices[0], "Texture from", "Where the texture comes from.", choices=choices),
        *(
            Pick(
                f"texture_{kind}", kind, kind.title(), f"The {kind} to copy from.", only_with=("texture_from", (kind,))
            )
            for kind in _TEXTURE_KINDS
        ),
    )


def _optional_layers(operation: Operation) -> tuple[Pick, ...]:
    return tuple(
        Pick(item.name, "layer", item.label, item.help, required=False, advanced=item.kind == "map")
        for item in operation.inputs
        if item.kind in ("guide", "map")
    )


def _action(name: str, summary: str, first: tuple[Field, ...], last: tuple[Field, ...], variations: int = 1) -> Action:
    operation = OPERATIONS[name]
    fields = (
        *first, *operation.options, *last, *_optional_layers(operation),
        replace(VARIATIONS, default=variations), EDITOR_SEED,
    )  # fmt: skip
    slug = operation.title.lower().replace(" ", "-")
    return Action(f"quiltfill-{slug}", operation.title, summary or operation.summary, operation, fields)


_HEALING = (_SAMPLE_FROM, _OUTPUT, _SOURCE_AREA, _source_layer("source_area"))
_HEAL = _action("heal", "Remove what is selected, filling it from the rest of the picture.", (), _HEALING, 3)
_TABLE = (
    _HEAL,
    replace(
        _HEAL, name="quiltfill-heal-now", title="Heal Now", has_dialog=False,
        summary="Heal the selection at once, with the settings last used. Again gives another variation.",
    ),
    _action(
        "heal_transparency", "", (),
        (_SAMPLE_FROM, replace(_SOURCE_AREA, choices=("anywhere", "painted")), _source_layer("source_area")),
    ),
    _action("extend", "", (), (_SAMPLE_FROM,)),
    _action(
        "fill_texture", "Quilt a texture into the selection.",
        (*_texture_fields(last=("painted",)), _source_layer("texture_from")), (_SAMPLE_FROM,), 3,
    ),
    _action(
        "synthesize", "", (*_texture_fields(first=("selection",)), *_SIZE), (replace(_SAMPLE_FROM, advanced=True),)
    ),
    _action("make_tileable", "", (), (_SAMPLE_FROM,)),
    _action("transfer", "", _texture_fields(), (_SAMPLE_FROM,)),
)  # fmt: skip

ACTIONS = {action.name: action for action in _TABLE}
