"""The columns of the table of operations, and the inputs and options that several rows share."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ..errors import InputError
from .corners import checked_corners

MAX_SIDE = 1_000_000
# How many pixels around the mask's bounds `fill_texture` reads.
FILL_RIM = 32


@dataclass(frozen=True)
class Input:
    """A picture that an operation reads. Required ones and textures are positional arguments, in order.

    One of the kind `photo` is a list of whole photos, of any size. `paint` lies on the sample, and `spots` is a list
    of masks on the result.
    """

    name: str
    kind: Literal["image", "mask", "texture", "guide", "map", "photo", "paint", "spots", "layout"]
    label: str
    help: str
    required: bool = True


@dataclass(frozen=True)
class Option:
    """A keyword argument. A default of `None` means that the engine chooses.

    A `corners` option takes one of its `choices`, or four (x, y) points in pixels. A number may have `choices`
    too: words that it takes in place of a number. An `offset` is (dx, dy) in whole pixels, to the right and down.
    """

    name: str
    kind: Literal["int", "float", "bool", "choice", "corners", "offset"]
    default: Any
    label: str
    help: str
    minimum: float = 0
    maximum: float = 0
    choices: tuple[Any, ...] = ()
    advanced: bool = False
    # Another option's name and the values of it under which this one applies.
    only_with: tuple[str, tuple[Any, ...]] | None = None
    # Whether any value but the default makes the operation read the whole picture.
    reads_all: bool = False

    def applies(self, values: Mapping[str, Any]) -> bool:
        return self.only_with is None or values[self.only_with[0]] in self.only_with[1]

    def checked(self, value: Any) -> Any:
        """The value as a plain Python one, if it is allowed."""
        if getattr(value, "shape", None) == ():
            value = value.item()
        if value is None and self.default is None:
            return None
        if self.kind == "offset":
            return self._checked_offset(value)
        if self.kind == "corners" and not (isinstance(value, str) and value in self.choices):
            return checked_corners(value, self.name, self.choices)
        if self.kind in ("bool", "choice", "corners"):
            choices = self.choices or (False, True)
            if isinstance(value, (str, int)) and value in choices:
                return choices[choices.index(value)]
            raise InputError(f"{self.name} is {_shown(value)}; use one of {', '.join(map(repr, choices))}")
        if isinstance(value, str) and value in self.choices:
            return value
        whole = self.kind == "int"
        is_number = isinstance(value, numbers.Integral if whole else numbers.Real) and not isinstance(value, bool)
        if is_number and self.minimum <= value <= self.maximum:
            return int(value) if whole else float(value)
        kind = "a whole number" if whole else "a number"
        words = "".join(f", or {word!r}" for word in self.choices)
        raise InputError(f"{self.name} is {_shown(value)}; use {kind} from {self.minimum} to {self.maximum}{words}")

    def _checked_offset(self, value: Any) -> tuple[int, int]:
        try:
            dx, dy = value
            if all(step == int(step) and abs(step) <= MAX_SIDE for step in (dx, dy)):
                return int(dx), int(dy)
        except (TypeError, ValueError, OverflowError):
            pass
        raise InputError(f"{self.name} is not two whole numbers; give the pixels to the right and down, as (40, -10)")


@dataclass(frozen=True)
class Operation:
    """`name` is the library's function, `command` the command line's, `title` the editors' menu entry."""

    name: str
    command: str
    title: str
    summary: str
    inputs: tuple[Input, ...]
    options: tuple[Option, ...]
    # What the command line calls the first input, if not by its name.
    lead_metavar: str | None = None
    # Whether it takes the result's size, as the positional argument `shape`.
    takes_shape: bool = False
    # The input that a material's further maps belong to, if not the first.
    set_owner: str | None = None
    # How an editor's selection is used: as the `mask`, to limit the result, as the input itself, or not at all.
    selection: Literal["mask", "optional mask", "limit", "input", "ignored"] = "limit"
    # The picture that an editor hands it: the sampled layers, those with their transparent parts, or the canvas.
    extent: Literal["layers", "transparency", "canvas"] = "layers"
    # How much of that picture it reads: the selection's bounds, a rim around them, or all that a fill may come from.
    reads: Literal["selection", "rim", "surroundings"] = "selection"
    # What it gives: pixels in the picture's place, those as a tile that repeats, a new image, a `TileSet`, or a mask.
    result: Literal["layer", "tile", "image", "tile set", "selection"] = "layer"

    @property
    def makes_image(self) -> bool:
        return self.result in ("image", "tile set")

    @property
    def heals_mask(self) -> bool:
        """Whether it fills a mask from around it, and so can say where the pixels came from."""
        return self.selection == "mask" and self.command == "heal"

    def takes(self, name: str) -> bool:
        """Whether it has an input of this name."""
        return any(item.name == name for item in self.inputs)

    def checked(self, **given: Any) -> dict[str, Any]:
        """Every option's value, given or default. One that is unknown, out of range or does not apply is an error."""
        unknown = sorted(given.keys() - {option.name for option in self.options})
        if unknown:
            raise InputError(f"{self.name} has no option {unknown[0]!r}")
        values = {option.name: option.checked(given.get(option.name, option.default)) for option in self.options}
        for option in self.options:
            if option.only_with and values[option.name] != option.default and not option.applies(values):
                other, allowed = option.only_with
                raise InputError(
                    f"{option.name} does not apply when {other} is {values[other]!r}; "
                    f"leave it out, or set {other} to {' or '.join(map(repr, allowed))}"
                )
        return values


def _shown(value: Any) -> str:
    return repr(value) if isinstance(value, (str, int, float, type(None))) else f"a {type(value).__name__}"


# Every operation takes these two besides its own options.
SEED = Option("seed", "int", 0, "Seed", "Another seed gives another plausible result.", 0, 2**63 - 1, advanced=True)
THREADS = Option("threads", "int", None, "Threads", "How many cores to use; all by default.", 1, 1024, advanced=True)
# How many fills `heal_variations` makes. Variation k is what `heal` gives for seed + k.
COUNT = Option("count", "int", 3, "Variations", "How many different fills to make.", 1, 64)

IMAGE = Input("image", "image", "Photo", "The picture to work on.")
MASK = Input("mask", "mask", "Mask", "White where the picture is to be filled; grey feathers.")
SOURCE_MASK = Input("source_mask", "mask", "Source area", "Copy pixels only from where this is white.", False)

QUALITY = Option("quality", "choice", "normal", "Quality", "Trade time for looks.", choices=("fast", "normal", "best"))
