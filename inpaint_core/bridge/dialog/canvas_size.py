"""Extend Canvas's arithmetic: units, aspect ratios and the size that results."""

from collections.abc import Mapping
from typing import Any

from ...operations import Option
from ...region import Box

CANVAS_HELPERS = (
    Option(
        "canvas_ratio", "choice", "free", "Aspect ratio", "Add just enough, on opposite sides, to reach this shape.",
        choices=("free", "1:1", "5:4", "4:3", "3:2", "16:9", "21:9", "4:5", "3:4", "2:3", "9:16"),
    ),
    Option(
        "unit", "choice", "pixels", "Unit", "Of the four sides: pixels, or per cent of the width and the height.",
        choices=("pixels", "per-cent"),
    ),
)  # fmt: skip
_FIRST_PER_CENT = 10


def sides(canvas: Box, values: Mapping[str, Any]) -> dict[str, int]:
    """The pixels to add at each side, for the sides that are among the values."""
    units = _units(canvas, values.get("unit"))
    return {side: round(values[side] * units[side]) for side in Box._fields if side in values}


def grown_canvas(canvas: Box, values: Mapping[str, Any]) -> Box:
    """The canvas after the operation, in the coordinates of before."""
    left, top, right, bottom = (sides(canvas, values).get(side, 0) for side in Box._fields)
    return Box(canvas.left - left, canvas.top - top, canvas.right + right, canvas.bottom + bottom)


def opening_sides(canvas: Box, values: Mapping[str, Any]) -> dict[str, Any]:
    """What a dialog starts with: the ratio worked out for this canvas, and never zero all round."""
    values = {**values, **linked_sides(canvas, values, "canvas_ratio", values["canvas_ratio"])}
    if any(values[side] for side in Box._fields):
        return values
    start = {**dict.fromkeys(Box._fields, _FIRST_PER_CENT), "unit": "per-cent"}
    return {**values, **linked_sides(canvas, start, "unit", values["unit"]), "canvas_ratio": "free"}


def linked_sides(canvas: Box, values: Mapping[str, Any], name: str, value: Any) -> dict[str, Any]:
    """The other values that change when `name` is set to `value`."""
    if name in Box._fields:
        return {"canvas_ratio": "free"}
    if name == "unit":
        units = _units(canvas, value)
        return {side: round(pixels / units[side]) for side, pixels in sides(canvas, values).items()}
    if name != "canvas_ratio" or value == "free":
        return {}
    across, down = map(int, value.split(":"))
    wider = max(round(canvas.height * across / down) - canvas.width, 0)
    taller = max(round(canvas.width * down / across) - canvas.height, 0)
    halves = wider // 2, taller // 2, wider - wider // 2, taller - taller // 2
    return {**dict(zip(Box._fields, halves, strict=True)), "unit": "pixels"}


def _units(canvas: Box, unit: str | None) -> dict[str, float]:
    """How many pixels one unit is, at each side."""
    across, down = (canvas.width / 100, canvas.height / 100) if unit == "per-cent" else (1, 1)
    return dict(zip(Box._fields, (across, down, across, down), strict=True))
