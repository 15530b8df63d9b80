"""The rows for healing."""

from dataclasses import replace

from .schema import IMAGE, MASK, MAX_SIDE, QUALITY, SOURCE_MASK, Input, Operation, Option

_GUIDE = Input("guide", "guide", "Guide", "Rough colours or lines over the hole, which the fill follows.", False)
_AVOID_MASK = Input("avoid_mask", "mask", "Area to avoid", "Never copy pixels from where this is white.", False)
_SOURCES = Input(
    "sources", "photo", "Second photo",
    "Another frame of the scene, which shows what is behind the thing; or any photo, as more material.", False,
)  # fmt: skip
_OFFSET = Option("offset", "offset", None, "Patch from", "Take the fill from this far to the right and down.")

SENSITIVITY = Option("sensitivity", "float", 50.0, "Sensitivity", "How faint a mark may be and count as dust.", 0, 100)

_HEAL_OPTIONS = (
    replace(QUALITY, only_with=("method", ("auto",))),
    Option(
        "margin", "int", "auto", "Margin",
        "Grow the hole by this many pixels. auto grows it over the fringe of the thing, where there is one.", 0, 500,
        choices=("auto",),
    ),
    Option(
        "perspective", "corners", "auto", "Perspective",
        "auto finds walls and floors near the hole; or give the four corners of a rectangle on the plane.",
        choices=("auto", "off"), only_with=("method", ("auto",)),
    ),
    Option(
        "wrap", "choice", None, "Wrap", "Keep a picture that repeats seamless; sphere is for a 360-degree panorama.",
        choices=(None, "x", "y", "xy", "sphere"), reads_all=True,
    ),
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

_THING_OPTIONS = (
    Option("shadow", "bool", False, "With its shadow", "Also remove the thing's shadow, and leftovers on it."),
    Option(
        "tighten", "bool", False, "Only the thing",
        "Keep the background inside a loose selection, and remove only the thing in it.",
    ),
)  # fmt: skip

ROWS = (
    Operation(
        "heal", "heal", "Heal Selection", "Remove what is under the mask, filling it from the rest of the photo.",
        (IMAGE, MASK, SOURCE_MASK, _AVOID_MASK, _GUIDE, _SOURCES),
        (*_HEAL_OPTIONS[:2], *_THING_OPTIONS, _OFFSET, *_HEAL_OPTIONS[2:]),
        lead_metavar="PHOTO", selection="mask", reads="surroundings",
    ),
    Operation(
        "heal_transparency", "heal", "Heal Transparency", "Fill the transparent parts of a picture from the rest.",
        (IMAGE, SOURCE_MASK, _AVOID_MASK, _GUIDE, _SOURCES), _HEAL_OPTIONS,
        lead_metavar="PHOTO", extent="transparency", reads="surroundings",
    ),
    Operation(
        "heal_stack", "stack", "Clear the Scene", "Remove whoever is not in most of three or more frames of one scene.",
        (Input("frames", "photo", "Frames", "The frame to keep, then the others."),), (QUALITY,),
        lead_metavar="PHOTO", selection="ignored",
    ),
    Operation(
        "move", "move", "Move Selection", "Take the thing under the mask to a new place, and heal the old one.",
        (IMAGE, replace(MASK, help="White on the thing; it may be loose."), _AVOID_MASK, _SOURCES),
        (
            replace(_OFFSET, label="Move by", help="How far the thing goes to the right and down."),
            replace(_THING_OPTIONS[0], help="Take the thing's shadow along."),
            Option("keep", "bool", False, "Keep the original", "Leave the thing in its old place too."),
            QUALITY,
            _HEAL_OPTIONS[1],
        ),
        lead_metavar="PHOTO", selection="mask", reads="surroundings",
    ),
    Operation(
        "extend", "extend", "Extend Canvas", "Grow the canvas and continue the picture into the new area.",
        (IMAGE,),
        (
            *(
                Option(side, "int", 0, side.title(), f"Pixels to add at the {side}.", 0, MAX_SIDE)
                for side in ("left", "top", "right", "bottom")
            ),
            QUALITY,
        ),
        lead_metavar="PHOTO", selection="ignored", extent="canvas",
    ),
)  # fmt: skip
