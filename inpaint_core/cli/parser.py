"""The commands and their arguments, built from the table of operations."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from .. import __version__
from ..installer.commands import add_commands
from ..limits import MAX_PIXELS
from ..operations import COUNT, OPERATIONS, SEED, THREADS, Input, Operation, Option
from ..operations.healing import SENSITIVITY
from ..operations.schema import IMAGE, MASK
from ..operations.textures import ROLES
from . import values
from .examples import OVERVIEW, examples_of
from .words import BOTH_AXES, Parser, Switch

_COUNTS = ("passes", SEED.name, THREADS.name)  # every other whole number is a length
_REPEATS = {
    "mask": " May be repeated.",
    "photo": " May be repeated.",
    "paint": " One for each sample.",
    "spots": " May be repeated: each is made again in turn.",
    "map": " May be repeated: the first target map goes with the first texture map, and so on.",
}


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="quiltfill",
        description="Remove things from photos, grow textures and re-render pictures by copying real pixels.",
        epilog=OVERVIEW,
    )
    parser.add_argument("--version", action="version", version=f"quiltfill {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for operation in OPERATIONS.values():
        if operation.command not in commands.choices:  # heal_transparency shares heal's command
            _add_operation(commands, operation)
    _add_batch(commands, OPERATIONS["heal"])
    _add_select(commands, OPERATIONS["heal"])
    add_commands(commands)
    return parser


def for_transparency(operation: Operation) -> Operation | None:
    """The row that `--transparent` runs in its place."""
    rows = (row for row in OPERATIONS.values() if row.command == operation.command)
    return next((row for row in rows if row.extent == "transparency"), None)


def spellings(option: Option) -> dict[str, Any]:
    """The words that are typed for a choice, each with the value that it stands for."""
    words = {True: BOTH_AXES, None: "off"}
    return {words.get(choice, choice): choice for choice in option.choices if choice is not False}


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def _new_command(commands: Any, name: str, summary: str, operation: Operation, module: str, usage: str) -> Parser:
    parser = commands.add_parser(
        name, help=summary, description=summary, epilog=examples_of(name), usage=f"quiltfill {name} {usage} [options]"
    )
    parser.intermixed = True
    parser.set_defaults(operation=operation.name, run=_deferred(module))
    return parser


def _deferred(module: str, function: str = "run_command") -> Callable[[argparse.Namespace], int]:
    return lambda arguments: getattr(import_module(module, __package__), function)(arguments)


def _add_operation(commands: Any, operation: Operation) -> None:
    lead = operation.inputs[0]
    names = {given.name: given.name.upper() for given in operation.inputs if given.required or given.kind == "texture"}
    names[lead.name] = operation.lead_metavar or names[lead.name]
    usage = (
        " ".join(names.values()) + "..." * (lead.kind == "photo") + "... --size WxH" * operation.takes_shape + " -o OUT"
    )
    parser = _new_command(commands, operation.command, operation.summary, operation, ".single", usage)
    add = parser.add_argument
    add(
        "-o", "--output", type=values.path, required=True, metavar="OUT",
        help="The file to write; its extension picks the format.",
    )  # fmt: skip
    if operation.takes_shape:
        add("--size", type=values.size, required=True, metavar="WxH", help="The result's size: 1024x768, 2k or 300%%.")
        parser.number_lists.add("--size")
    for given in operation.inputs:
        if given is lead and given.kind == "photo":
            add(given.name, type=values.path, nargs="+", metavar=names[given.name], help=given.help)
        elif given is lead and (operation.takes_shape or operation.takes("layout")):
            add(given.name, type=values.path, nargs="+", metavar=names[given.name], help=f"{given.help} Or several.")
        elif given.name in names:
            count = "?" if given.kind == "mask" or not given.required else None
            add(given.name, type=values.path, nargs=count, metavar=names[given.name], help=given.help)
        else:
            _add_input(parser, given)
    if any(given.kind == "map" for given in operation.inputs):
        add(
            "--map-weight", type=values.number, action="append", dest="weights", metavar="X",
            help="How much a pair of maps counts; one for each pair, in the same order. Default: 1.",
        )  # fmt: skip
    if operation.takes("mask"):
        _add_mask_arguments(parser, operation, "mask" in names)
    if operation.result != "image" or operation.takes_shape:  # flatten has only one possible result
        add("--variations", type=int, metavar="N", help=f"{COUNT.help} They are named OUT-1, OUT-2 and so on.")
    if operation.gives_layout:
        add("--save-layout", action="store_true", help="Also write OUT.layout, for 'quiltfill apply-layout'.")
    _add_options(parser, operation)
    _add_set_arguments(parser, operation, names[operation.set_owner or lead.name])


def _add_set_arguments(parser: Parser, operation: Operation, owner: str) -> None:
    add = parser.add_argument_group("material sets").add_argument
    add(
        "--map", type=values.path, action="append", dest="maps", metavar="FILE",
        help=f"Another map of {owner}, which gets the same layout. May be repeated; OUT is then a folder.",
    )  # fmt: skip
    if operation.takes("texture") and not operation.set_owner:
        add(
            "--map-texture", type=values.path, action="append", dest="map_textures", metavar="FILE",
            help="The map of TEXTURE that fills a --map: one for each, in the same order.",
        )  # fmt: skip
    add(
        "--role", type=values.role, action="append", dest="roles", metavar="FILE=ROLE",
        help=f"What a map holds, where its name does not tell: {', '.join(ROLES)}. May be repeated.",
    )  # fmt: skip


def _add_batch(commands: Any, heal: Operation) -> None:
    summary = "Heal many photos, with one mask for all or a mask for each."
    parser = _new_command(
        commands, "batch", summary, heal, ".batch.command", "PHOTO... --mask FILE_OR_FOLDER -o FOLDER"
    )
    add = parser.add_argument
    add("photos", type=values.path, nargs="+", metavar="PHOTO", help="Photos, or folders of them.")
    add(
        "-o", "--output", type=values.path, required=True, metavar="FOLDER",
        help="Where the results go, under the photos' names.",
    )  # fmt: skip
    add(
        "--mask", type=values.path, action="append", metavar="FILE_OR_FOLDER",
        help="One mask, or a folder with NAME.png or NAME.mask.png for each photo. May be repeated.",
    )  # fmt: skip
    add("--format", metavar="EXTENSION", help="Write this format, such as png or tif, instead of each photo's own.")
    add("--skip-existing", action="store_true", help="Leave out photos whose result is already there.")
    add("--sequence", action="store_true", help="Fill frames from a fixed camera alike, so that they do not flicker.")
    add(
        "--reference", type=values.path, metavar="PHOTO",
        help="The frame in which a sequence's fill is chosen; the first by default.",
    )  # fmt: skip
    for given in heal.inputs:
        if given.kind == "mask" and not given.required:
            _add_input(parser, given)
    _add_mask_arguments(parser, heal, False)
    _add_options(parser, heal)


def _add_select(commands: Any, heal: Operation) -> None:
    summary = "Save the hole that heal would fill as a mask, to check or edit it first."
    parser = _new_command(commands, "select", summary, heal, ".single", "PHOTO [MASK] -o OUT")
    parser.set_defaults(run=_deferred(".single", "save_mask"), no_alpha=False, overwrite_input=False)
    add = parser.add_argument
    add("image", type=values.path, metavar="PHOTO", help=IMAGE.help)
    add("mask", type=values.path, nargs="?", metavar="MASK", help=MASK.help)
    add("-o", "--output", type=values.path, required=True, metavar="OUT", help="The mask to write, such as hole.png.")
    _add_mask_arguments(parser, heal, True, transparency=False)
    for option in heal.options:
        if option.name in ("margin", "shadow", "tighten", "wrap"):
            add(flag_of(option.name), default=argparse.SUPPRESS, **_settings(option))
    add("--max-pixels", type=values.pixel_limit, default=MAX_PIXELS, metavar="N", help="Refuse files that are larger.")


def _add_input(parser: Parser, given: Input) -> None:
    repeats = _REPEATS.get(given.kind, "")
    settings: dict[str, Any] = {"action": "append"} if repeats else {}
    flag = flag_of(given.name.removesuffix("s"))  # each use of it names one file
    parser.add_argument(flag, dest=given.name, type=values.path, metavar="FILE", help=given.help + repeats, **settings)


def _add_mask_arguments(parser: Parser, operation: Operation, is_positional: bool, transparency: bool = True) -> None:
    add = parser.add_argument_group("other ways to select").add_argument
    if is_positional:
        add(
            "--mask", type=values.path, action="append", dest="masks", metavar="FILE",
            help="The same as MASK. May be repeated.",
        )  # fmt: skip
    add(
        "--rect", type=values.rectangle, action="append", metavar="X,Y,W,H",
        help="A rectangle, in pixels or per cents. A negative X or Y counts from the right or bottom. May be repeated.",
    )  # fmt: skip
    parser.number_lists.add("--rect")
    add(
        "--mask-color", type=values.color, action="append", metavar="COLOR",
        help="The pixels of this colour: in the mask file if there is one, else in the picture. May be repeated.",
    )  # fmt: skip
    add(
        "--mask-tolerance", type=values.level, metavar="N",
        help="How far from that colour, of 255; 0 by default, but 48 in a JPEG.",
    )  # fmt: skip
    if operation.name != "move":
        add("--mask-invalid", action="store_true", help="The pixels that are NaN, infinite or a TIFF's no-data value.")
    add("--invert-mask", action="store_true", help="Swap what is selected and what is not.")
    if operation.heals_mask:
        add("--fill-loops", action="store_true", help="The mask's strokes circle things: select what is inside too.")
        add(
            "--wire", type=values.points, action="append", metavar="X,Y X,Y",
            help="The wire, scratch or pole between these ends. May be repeated.",
        )  # fmt: skip
        add("--follow-wire", action="store_true", help="The mask is a stroke on part of a wire: select all the wire.")
        add("--dust", action="store_true", help="A sensor's spots, and specks and hairs on a scan.")
        add(
            "--sensitivity", type=partial(values.level, most=100), default=argparse.SUPPRESS, metavar="N",
            help=f"{SENSITIVITY.help} From 0 to 100. Default: {SENSITIVITY.default:g}.",
        )  # fmt: skip
        parser.number_lists.add("--wire")
    if transparency and (other := for_transparency(operation)):
        add("--transparent", action="store_true", help=other.summary)


def _add_options(parser: Parser, operation: Operation) -> None:
    advanced = parser.add_argument_group("advanced")
    for option in (*operation.options, SEED, THREADS):
        flag = flag_of(option.name)
        if option.kind == "choice" and True in option.choices:
            parser.optional_values[flag] = list(spellings(option))
        elif option.kind in ("int", "float", "corners", "offset"):
            (parser.numbers if option.kind in ("int", "float") else parser.number_lists).add(flag)
        (advanced if option.advanced and option is not SEED else parser).add_argument(
            flag, default=argparse.SUPPRESS, **_settings(option)
        )
    add = advanced.add_argument
    add("--no-alpha", action="store_true", help="Treat alpha as one more channel of data, as packed maps need.")
    add("--overwrite", action="store_true", help="Allow files that are named after OUT to replace others.")
    add("--overwrite-input", action="store_true", help="Allow a result to replace a file that it is made from.")
    add(
        "--max-pixels", type=values.pixel_limit, default=MAX_PIXELS, metavar="N",
        help=f"Refuse files and results that are larger. Default: {MAX_PIXELS // 10**6}M.",
    )  # fmt: skip


def _settings(option: Option) -> dict[str, Any]:
    text = option.help
    if option.only_with:
        text += f" For {flag_of(option.only_with[0])} {' or '.join(option.only_with[1])}."
    if option.default:
        text += f" Default: {'on' if option.default is True else option.default}."
    kinds: dict[str, dict[str, Any]] = {
        "bool": {"action": Switch if option.default else "store_true"},
        "int": {
            "type": int if option.name in _COUNTS else partial(values.length, words=option.choices),
            "metavar": "|".join([*map(str, option.choices), "N"]),
        },
        "float": {"type": values.number, "metavar": "X"},
        "offset": {"type": values.offset, "metavar": "DX,DY"},
        "corners": {"type": values.corners, "metavar": "|".join([*map(str, option.choices), "X,Y X,Y X,Y X,Y"])},
        "choice": {"type": str.lower, "choices": list(spellings(option))}
        | ({"nargs": "?", "const": BOTH_AXES} if True in option.choices else {}),
    }
    return {"help": text.replace("%", "%%"), **kinds[option.kind]}
