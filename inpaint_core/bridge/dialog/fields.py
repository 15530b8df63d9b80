"""What a dialog or a script is asked: an `Option` of the operations table, or a `Pick`."""

import re
from dataclasses import dataclass
from typing import Any, Literal

from ...errors import InputError
from ...operations import Option


@dataclass(frozen=True)
class Pick:
    """A field that names a picture: its value is a key from `Document.choices`, or a path; "" is none."""

    name: str
    kind: Literal["layer", "image", "pattern", "file", "new file"]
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

# The entry of a `corners` option's list that stands for any four points.
POINTS = "points"
# How a script writes the values that a user drags.
AS_TEXT = {"corners": "x,y x,y x,y x,y", "offset": "dx,dy"}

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
    ("texture_from", "group"): "Each layer of a group",
    ("second_from", "layer"): "A layer, or each of a group",
    ("second_from", "image"): "Another open image",
    ("wrap", "sphere"): "360° panorama",
    ("turns", "half"): "Half turns",
    ("turns", "quarter"): "Quarter turns",
    **{("method", name): name.title().replace("-", "–") for name in ("efros-leung", "efros-freeman", "wei-levoy")},
    ("tileable", True): "Both ways",
}
_COMMON_LABELS = {"auto": "Automatic", "x": "Left to right", "y": "Top to bottom", "xy": "Both ways"}


def choice_key(value: Any) -> str:
    """How a script spells a choice."""
    return value if isinstance(value, str) else "yes" if value else "no"


def choice_labels(option: Option) -> dict[Any, str]:
    labels = {
        value: _CHOICE_LABELS.get((option.name, value))
        or _COMMON_LABELS.get(value)
        or choice_key(value).replace("-", " ").capitalize()
        for value in (option.choices if option.default in option.choices else (option.default, *option.choices))
    }
    return {**labels, POINTS: "Four corners"} if option.kind == "corners" else labels


def dragged_value(option: Option, text: str) -> Any:
    """Corners or an offset from a script's text: one of the option's words, or numbers with anything between them."""
    if (word := text.strip().lower() or option.default) in (option.default, *option.choices):
        return word
    numbers = [float(number) for number in re.findall(r"-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", word)]
    if option.kind == "offset":
        return option.checked(numbers)
    if len(numbers) != 8:
        raise InputError(
            f"{option.name} is “{text}”; use {', '.join(option.choices)}, or four corners: {AS_TEXT['corners']}"
        )
    return tuple(zip(numbers[::2], numbers[1::2], strict=True))


def widget_kind(field: Field) -> Literal["file", "list", "tick", "number"]:
    if field.kind in ("int", "float"):
        return "number"
    return "file" if field.kind.endswith("file") else "tick" if field.kind == "bool" else "list"


def is_automatic(number: Any) -> bool:
    return number in (None, "auto")


def number_range(option: Option) -> tuple[float, float, float, int]:
    """A spin box's least and greatest value, its step and its decimals. Below the minimum means automatic."""
    step, decimals = (1, 0) if option.kind == "int" else (1, 1) if option.maximum > 100 else (0.05, 2)
    return option.minimum - step * is_automatic(option.default), option.maximum, step, decimals


def number_value(option: Option, shown: float) -> Any:
    """The option's value for what its spin box shows."""
    value = round(shown, number_range(option)[3] or None)
    return option.default if value < option.minimum else value
