"""One table of every operation, its inputs and its options.

The library's checks, the command line, GIMP's procedures and Krita's dialogs are all built from it. It is also
copied into the plug-ins, so it imports the standard library and its neighbour `errors` only.
"""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from .errors import InputError

MAX_SIDE = 1_000_000
# How many pixels around the mask's bounds `fill_texture` reads.
FILL_RIM = 32


@dataclass(frozen=True)
class Input:
    """A picture that an operation reads. Required ones and textures are positional arguments, in order."""

    name: str
    kind: Literal["image", "mask", "texture", "guide", "map"]
    label: str
    help: str
    required: bool = True


@dataclass(frozen=True)
class Option:
    """A keyword argument. A default of `None` means that the engine chooses."""

    name: str
    kind: Literal["int", "float", "bool", "choice"]
    default: Any
    label: str
    help: str
    minimum: float = 0
    maximum: float = 0
    choices: tuple[Any, ...] = ()
    advanced: bool = False
    # Another option's name and the values of it under which this one applies.
    only_with: tuple[str, tuple[Any, ...]] | None = None

    def applies(self, values: Mapping[str, Any]) -> bool:
        return self.only_with is None or values[self.only_with[0]] in self.only_with[1]

    def checked(self, value: Any) -> Any:
        """The value as a plain Python one, if it is allowed."""
        if getattr(value, "shape", None) == ():
            value = value.item()
        if value is None and self.default is None:
            return None
        if self.kind in ("bool", "choice"):
            choices = self.choices or (False, True)
            if isinstance(value, (str, int)) and value in choices:
                return choices[choices.index(value)]
            raise InputError(f"{self.name} is {_shown(value)}; use one of {', '.join(map(repr, choices))}")
        whole = self.kind == "int"
        is_number = isinstance(value, numbers.Integral if whole else numbers.Real) and not isinstance(value, bool)
        if is_number and self.minimum <= value <= self.maximum:
            return int(value) if whole else float(value)
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{self.name} is {_shown(value)}; use {kind} from {self.minimum} to {self.maximum}")


@dataclass(frozen=True)
class Operation:
    """`name` is the library's function, `command` the command line's, `title` the editors' menu entry."""

    name: str
    command: str
    title: str
    summary: str
    inputs: tuple[Input, ...]
    options: tuple[Option, ...]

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

_IMAGE = Input("image", "image", "Photo", "The picture to work on.")
_MASK = Input("mask", "mask", "Mask", "White where the picture is to be filled; grey feathers.")
_SOURCE_MASK = Input("source_mask", "mask", "Source area", "Copy pixels only from where this is white.", False)
_GUIDE = Input("guide", "guide", "Guide", "Rough colours or lines over the hole, which the fill follows.", False)
_TEXTURE = Input("texture", "texture", "Texture", "The texture to copy from.")

_QUALITY = Option("quality", "choice", "normal", "Quality", "Trade time for looks.", choices=("fast", "normal", "best"))
_HEAL_OPTIONS = (
    replace(_QUALITY, only_with=("method", ("auto",))),
    Option("margin", "int", 0, "Margin", "Grow the hole by this many pixels, to take in an object's halo.", 0, 500),
    Option(
        "adapt_color", "bool", True, "Adapt colours", "Blend the copied pieces into the light around the hole.",
        advanced=True,
    ),
    Option(
        "method", "choice", "auto", "Method", "auto copies large pieces; efros-leung grows pixel by pixel, slowly.",
        choices=("auto", "efros-leung"), advanced=True,
    ),
    Option(
        "window", "int", None, "Window", "Side of the square that is matched around each pixel; odd, 11 by default.",
        3, 99, advanced=True, only_with=("method", ("efros-leung",)),
    ),
)  # fmt: skip

_QUILT_ONLY = ("method", ("quilt",))
_PUBLISHED_ONLY = ("method", ("efros-freeman",))
_ANY_QUILTING = ("method", ("quilt", "efros-freeman"))
_BLOCK = Option(
    "block", "int", None, "Block", "Side of the pieces that are copied, in pixels; chosen from the texture by default.",
    2, 4096, advanced=True,
)  # fmt: skip
_SYNTHESIZE_OPTIONS = (
    replace(_QUALITY, only_with=_QUILT_ONLY),
    Option(
        "tileable", "choice", False, "Tileable", "Make the result wrap, on both axes or on one.",
        choices=(False, True, "x", "y"), only_with=("method", ("quilt", "wei-levoy")),
    ),
    Option(
        "method", "choice", "quilt", "Method", "quilt is fastest and looks best; the others are as published.",
        choices=("quilt", "efros-freeman", "efros-leung", "wei-levoy"), advanced=True,
    ),
    replace(_BLOCK, only_with=_ANY_QUILTING),
    Option(
        "overlap", "int", None, "Overlap", "Pixels that neighbouring blocks share; at most half a block.",
        1, 2048, advanced=True, only_with=_ANY_QUILTING,
    ),
    Option(
        "tolerance", "float", 0.1, "Tolerance", "How much worse than the best match a block may be; 0.1 is 10 percent.",
        0, 10, advanced=True, only_with=_ANY_QUILTING,
    ),
    Option(
        "seam", "choice", "auto", "Seam", "How blocks are joined; auto takes graph-cut where paths would show.",
        choices=("auto", "path", "graph-cut"), advanced=True, only_with=_QUILT_ONLY,
    ),
    Option(
        "stage", "choice", "cut", "Stage", "Stop at random blocks, at matched blocks, or cut the matched blocks.",
        choices=("cut", "matched", "random"), advanced=True, only_with=_PUBLISHED_ONLY,
    ),
    Option(
        "error", "choice", "squared", "Error", "How differences between pixels add up.",
        choices=("squared", "absolute"), advanced=True, only_with=_PUBLISHED_ONLY,
    ),
    Option(
        "shortcut", "bool", False, "Shortcut", "Skip the search where a block can continue its neighbours.",
        advanced=True, only_with=_PUBLISHED_ONLY,
    ),
    Option(
        "window", "int", None, "Window", "Side of the square that is matched around each pixel; odd.",
        3, 99, advanced=True, only_with=("method", ("efros-leung", "wei-levoy")),
    ),
    Option(
        "search_rate", "float", 1.0, "Search rate", "Share of pixels searched for; the rest continue their neighbour.",
        0, 1, advanced=True, only_with=("method", ("wei-levoy",)),
    ),
)  # fmt: skip
_TRANSFER_OPTIONS = (
    Option(
        "strength", "float", 0.5, "Strength", "Towards 0 the texture stays intact; towards 1 the picture shows best.",
        0, 1, only_with=_QUILT_ONLY,
    ),
    Option("scale", "float", 1.0, "Texture scale", "Enlarge or shrink the texture first.", 0.05, 8),
    Option("keep_color", "bool", False, "Keep colours", "Take only light and shade from the texture."),
    Option(
        "correspondence", "choice", "luminance", "Match by", "What the texture follows in the picture.",
        choices=("luminance", "blurred-luminance", "orientation"),
    ),
    Option("passes", "int", 3, "Passes", "Each pass uses smaller blocks.", 1, 8, advanced=True),
    replace(_BLOCK, help="Side of the first pass's pieces, in pixels; chosen from the pictures by default."),
    Option(
        "method", "choice", "quilt", "Method", "quilt is fastest and looks best; efros-freeman is as published.",
        choices=("quilt", "efros-freeman"), advanced=True,
    ),
)  # fmt: skip

_TABLE = (
    Operation(
        "heal", "heal", "Heal Selection", "Remove what is under the mask, filling it from the rest of the photo.",
        (_IMAGE, _MASK, _SOURCE_MASK, _GUIDE), _HEAL_OPTIONS,
    ),
    Operation(
        "heal_transparency", "heal", "Heal Transparency", "Fill the transparent parts of a picture from the rest.",
        (_IMAGE, _SOURCE_MASK, _GUIDE), _HEAL_OPTIONS,
    ),
    Operation(
        "extend", "extend", "Extend Canvas", "Grow the canvas and continue the picture into the new area.",
        (_IMAGE,),
        (
            *(
                Option(side, "int", 0, side.title(), f"Pixels to add at the {side}.", 0, MAX_SIDE)
                for side in ("left", "top", "right", "bottom")
            ),
            _QUALITY,
        ),
    ),
    Operation(
        "fill_texture", "fill", "Fill with Texture", "Quilt a texture, or a marked part of the photo, into the mask.",
        (_IMAGE, _MASK, replace(_TEXTURE, required=False), _SOURCE_MASK), (_QUALITY, _BLOCK),
    ),
    # Also takes the output's size, as the positional argument `shape`.
    Operation(
        "synthesize", "synthesize", "Texture from Sample", "Grow a texture of any size from a sample.",
        (Input("sample", "texture", "Sample", "The texture to grow."),), _SYNTHESIZE_OPTIONS,
    ),
    Operation(
        "make_tileable", "tile", "Make Tileable", "Rework a picture's edges so that it repeats without a seam.",
        (_IMAGE,),
        (Option("axes", "choice", "xy", "Axes", "The directions in which it repeats.", choices=("xy", "x", "y")),),
    ),
    Operation(
        "transfer", "transfer", "Transfer Texture", "Re-render a picture in a texture.",
        (
            Input("target", "image", "Target", "The picture to re-render."),
            _TEXTURE,
            Input("mask", "mask", "Mask", "Re-render only where this is white; grey feathers.", False),
            Input("target_map", "map", "Target map", "Of the target's size: match this, not the picture.", False),
            Input("texture_map", "map", "Texture map", "Of the texture's size: the target map's counterpart.", False),
        ),
        _TRANSFER_OPTIONS,
    ),
)  # fmt: skip

OPERATIONS = {operation.name: operation for operation in _TABLE}
