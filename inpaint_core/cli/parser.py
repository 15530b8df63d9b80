"""The commands and their arguments, built from the table of operations."""

import argparse
from functools import partial
from typing import Any

from .. import __version__
from ..operations import OPERATIONS, SEED, THREADS, Input, Operation, Option
from ..operations.schema import IMAGE, MASK
from . import values
from .examples import OVERVIEW, examples_of
from .flags import FLAGS, add_flags
from .words import BOTH_AXES, Parser, Switch

_INSTALLER = {
    "install": "Put the plug-ins into GIMP 3 and Krita.",
    "uninstall": "Take the plug-ins out of GIMP 3 and Krita.",
    "doctor": "Check the plug-ins and their engine, and name the cure for any fault.",
}
_COUNTS = ("passes", SEED.name, THREADS.name)  # every other whole number is a length
_REPEATS = {
    "mask": " May be repeated.",
    "photo": " May be repeated.",
    "paint": " One for each sample.",
    "spots": " May be repeated: each is made again in turn.",
    "map": " May be repeated: the first target map goes with the first texture map, and so on.",
}


def build_parser() -> argparse.ArgumentParser:
    """Each command sets `run` to "module:function", which is imported only when it is needed."""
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
    for name, summary in _INSTALLER.items():
        command = commands.add_parser(name, help=summary, description=summary)
        command.add_argument("editor", nargs="?", choices=("gimp", "krita"), help="Only this editor; by default all.")
        command.set_defaults(run=f"installer.commands:{name}")
    return parser


def for_transparency(operation: Operation) -> Operation | None:
    """The operation that `--transparent` runs in its place."""
    rows = (row for row in OPERATIONS.values() if row.command == operation.command)
    return next((row for row in rows if row.extent == "transparency"), None)


def spellings(option: Option) -> dict[str, Any]:
    """The words that are typed for a choice, each with the value that it stands for."""
    words = {True: BOTH_AXES, None: "off"}
    return {words.get(choice, choice): choice for choice in option.choices if choice is not False}


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def _new_command(commands: Any, name: str, summary: str, operation: Operation, run: str, usage: str) -> Parser:
    parser = commands.add_parser(
        name, help=summary, description=summary, epilog=examples_of(name), usage=f"quiltfill {name} {usage} [options]"
    )
    parser.intermixed = True
    parser.set_defaults(operation=operation.name, run=f"cli.{run}")
    return parser


def _add_output(parser: Parser, metavar: str, text: str) -> None:
    parser.add_argument("-o", "--output", type=values.path, required=True, metavar=metavar, help=text)


def _add_operation(commands: Any, operation: Operation) -> None:
    lead = operation.inputs[0]
    # The inputs that are positional arguments.
    names = {given.name: given.name.upper() for given in operation.inputs if given.required or given.kind == "texture"}
    names[lead.name] = operation.lead_metavar or names[lead.name]
    usage = " ".join(names.values()) + "..." * (lead.kind == "photo") + "... --size WxH" * operation.takes_shape
    parser = _new_command(commands, operation.command, operation.summary, operation, "single:run", f"{usage} -o OUT")
    _add_output(parser, "OUT", "The file to write; its extension picks the format.")
    if operation.takes_shape:
        add_flags(parser, "--size", required=True)
    for given in operation.inputs:
        if given.name not in names:
            _add_input(parser, given)
            continue
        is_samples = given is lead and (operation.takes_shape or operation.takes("layout"))
        is_optional = given.kind == "mask" or not given.required
        count: Any = "+" if is_samples or given.kind == "photo" else "?" if is_optional else None
        text = given.help + " Or several." * is_samples
        parser.add_argument(given.name, type=values.path, nargs=count, metavar=names[given.name], help=text)
    if operation.takes("target_map"):
        add_flags(parser, "--map-weight")
    if operation.takes("mask"):
        _add_selection(parser, operation, "mask" in names, bool(for_transparency(operation)))
    if operation.result != "image" or operation.takes_shape:  # flatten has only one possible result
        add_flags(parser, "--variations")
    if operation.takes("redo"):
        add_flags(parser, "--save-layout")
    _add_options(parser, operation)
    group = parser.add_argument_group("material sets")
    add_flags(group, "--map", help=FLAGS["--map"].help.format(names[operation.set_owner or lead.name]))
    if operation.takes("texture") and not operation.set_owner:
        add_flags(group, "--map-texture")
    add_flags(group, "--role")


def _add_batch(commands: Any, heal: Operation) -> None:
    summary = "Heal many photos, with one mask for all or a mask for each."
    usage = "PHOTO... --mask FILE_OR_FOLDER -o FOLDER"
    parser = _new_command(commands, "batch", summary, heal, "batch.command:run", usage)
    parser.add_argument("photos", type=values.path, nargs="+", metavar="PHOTO", help="Photos, or folders of them.")
    _add_output(parser, "FOLDER", "Where the results go, under the photos' names.")
    text = "One mask, or a folder with NAME.png or NAME.mask.png for each photo. May be repeated."
    add_flags(parser, "--mask", metavar="FILE_OR_FOLDER", help=text)
    add_flags(parser, "--format", "--skip-existing", "--sequence", "--reference")
    for given in heal.inputs:
        if given.kind == "mask" and not given.required:
            _add_input(parser, given)
    _add_selection(parser, heal, mask_flag=False, transparency=True)
    _add_options(parser, heal)


def _add_select(commands: Any, heal: Operation) -> None:
    summary = "Save the hole that heal would fill as a mask, to check or edit it first."
    parser = _new_command(commands, "select", summary, heal, "single:save_mask", "PHOTO [MASK] -o OUT")
    parser.add_argument("image", type=values.path, metavar="PHOTO", help=IMAGE.help)
    parser.add_argument("mask", type=values.path, nargs="?", metavar="MASK", help=MASK.help)
    _add_output(parser, "OUT", "The mask to write, such as hole.png.")
    _add_selection(parser, heal, mask_flag=True, transparency=False)
    for option in heal.options:
        if option.name in ("margin", "shadow", "tighten", "wrap"):
            parser.add_argument(flag_of(option.name), **_settings(option))
    add_flags(parser, "--max-pixels")


def _add_input(parser: Parser, given: Input) -> None:
    repeats = _REPEATS.get(given.kind, "")
    settings: dict[str, Any] = {"action": "append"} if repeats else {}
    flag = flag_of(given.name.removesuffix("s"))  # each use of it names one file
    parser.add_argument(flag, dest=given.name, type=values.path, metavar="FILE", help=given.help + repeats, **settings)


def _add_selection(parser: Parser, operation: Operation, mask_flag: bool, transparency: bool) -> None:
    flags = ["--mask"] * mask_flag + ["--rect", "--mask-color", "--mask-tolerance"]
    flags += ["--mask-invalid"] * (operation.name != "move") + ["--invert-mask"]
    flags += ["--fill-loops", "--wire", "--follow-wire", "--dust", "--sensitivity"] * operation.heals_mask
    add_flags(parser.add_argument_group("other ways to select"), *flags, *["--transparent"] * transparency)


def _add_options(parser: Parser, operation: Operation) -> None:
    advanced = parser.add_argument_group("advanced")
    for option in (*operation.options, SEED, THREADS):
        group = advanced if option.advanced and option is not SEED else parser
        group.add_argument(flag_of(option.name), **_settings(option))
    add_flags(advanced, "--no-alpha", "--overwrite", "--overwrite-input", "--max-pixels")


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
    # With no default, the parsed arguments show which options were given.
    return {"help": text.replace("%", "%%"), "default": argparse.SUPPRESS, **kinds[option.kind]}
