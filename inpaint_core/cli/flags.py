"""The flags that are not options or inputs of an operation."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ..limits import MAX_PIXELS
from ..operations import COUNT
from ..operations.healing import SENSITIVITY
from ..operations.textures import ROLES
from . import values


class Flag(NamedTuple):
    help: str
    # What converts its value, and what the help calls that. A switch has neither.
    read: Callable[[str], Any] | None = None
    metavar: str | None = None
    # The name of the list that collects its values, if it may be repeated.
    list_name: str | None = None


FLAGS = {
    "--mask": Flag("The same as MASK. May be repeated.", values.path, "FILE", "masks"),
    "--rect": Flag(
        "A rectangle, in pixels or per cents. A negative X or Y counts from the right or bottom. May be repeated.",
        values.rectangle, "X,Y,W,H", "rectangles",
    ),
    "--mask-color": Flag(
        "The pixels of this colour: in the mask file if there is one, else in the picture. May be repeated.",
        values.color, "COLOR", "colors",
    ),
    "--mask-tolerance": Flag("How far from that colour, of 255; 0 by default, but 48 in a JPEG.", values.level, "N"),
    "--mask-invalid": Flag("The pixels that are NaN, infinite or a TIFF's no-data value."),
    "--invert-mask": Flag("Swap what is selected and what is not."),
    "--fill-loops": Flag("The mask's strokes circle things: select what is inside too."),
    "--wire": Flag("The wire, scratch or pole between these ends. May be repeated.", values.points, "X,Y X,Y", "wires"),
    "--follow-wire": Flag("The mask is a stroke on part of a wire: select all the wire."),
    "--dust": Flag("A sensor's spots, and specks and hairs on a scan."),
    "--sensitivity": Flag(
        f"{SENSITIVITY.help} From 0 to 100. Default: {SENSITIVITY.default:g}.", partial(values.level, most=100), "N"
    ),
    "--transparent": Flag("Fill the transparent parts of a picture from the rest."),
    "--size": Flag("The result's size: 1024x768, 2k or 300%%.", values.size, "WxH"),
    "--variations": Flag(f"{COUNT.help} They are named OUT-1, OUT-2 and so on.", int, "N"),
    "--save-layout": Flag("Also write OUT.layout, for 'quiltfill apply-layout'."),
    "--map-weight": Flag(
        "How much a pair of maps counts; one for each pair, in the same order. Default: 1.",
        values.number, "X", "weights",
    ),
    "--map": Flag(
        "Another map of {}, which gets the same layout. May be repeated; OUT is then a folder.",
        values.path, "FILE", "maps",
    ),
    "--map-texture": Flag(
        "The map of TEXTURE that fills a --map: one for each, in the same order.", values.path, "FILE", "map_textures"
    ),
    "--role": Flag(
        f"What a map holds, where its name does not tell: {', '.join(ROLES)}. May be repeated.",
        values.role, "FILE=ROLE", "roles",
    ),
    "--format": Flag("Write this format, such as png or tif, instead of each photo's own.", str, "EXTENSION"),
    "--skip-existing": Flag("Leave out photos whose result is already there."),
    "--sequence": Flag("Fill frames from a fixed camera alike, so that they do not flicker."),
    "--reference": Flag("The frame in which a sequence's fill is chosen; the first by default.", values.path, "PHOTO"),
    "--no-alpha": Flag("Treat alpha as one more channel of data, as packed maps need."),
    "--overwrite": Flag("Allow files that are named after OUT to replace others."),
    "--overwrite-input": Flag("Allow a result to replace a file that it is made from."),
    "--max-pixels": Flag(
        f"Refuse files and results that are larger. Default: {MAX_PIXELS // 10**6}M.", values.pixel_limit, "N"
    ),
}  # fmt: skip


def add_flags(group: Any, *names: str, **settings: Any) -> None:
    """Add these flags to a parser or one of its groups. `settings` are further ones for `add_argument`."""
    for name in names:
        text, read, metavar, list_name = FLAGS[name]
        kind = {"type": read, "metavar": metavar} if read else {"action": "store_true"}
        repeats = {"action": "append", "dest": list_name} if list_name else {}
        group.add_argument(name, **{"help": text, **kind, **repeats, **settings})
