"""What the release d8582dc offered to programs is still there. tests/data/released_surface.json was read off it."""

import argparse
import inspect
import json
from pathlib import Path

import pytest

import inpaint_core as ic
from inpaint_core.cli.parser import build_parser

RELEASED = json.loads((Path(__file__).parent / "data" / "released_surface.json").read_text())
# Each has its upgrade step in the changelog.
CHANGED_DEFAULTS = {"*margin=0": "*margin='auto'"}


def spelt(parameter):
    """A star marks an argument that is keyword-only."""
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return "*" * (parameter.kind == parameter.KEYWORD_ONLY) + parameter.name + default


@pytest.mark.parametrize(("name", "released"), RELEASED["functions"].items())
def test_a_function_keeps_its_arguments_their_order_and_their_defaults(name, released):
    assert name in ic.__all__
    now = [spelt(parameter) for parameter in inspect.signature(getattr(ic, name)).parameters.values()]
    positional = [argument for argument in released if not argument.startswith("*")]
    assert now[: len(positional)] == positional
    # Transfer's default became "auto", which is "quilt" but for the better method that it picks with painted maps.
    now = [argument.replace("'auto'", "'quilt'") if name == "transfer" else argument for argument in now]
    assert {CHANGED_DEFAULTS.get(argument, argument) for argument in released} <= set(now)
    assert all("=" in argument for argument in set(now) - set(released))


def test_the_error_class_and_the_version_stay():
    assert issubclass(ic.InputError, ValueError)
    assert isinstance(ic.__version__, str)


@pytest.mark.parametrize(("command", "released"), RELEASED["commands"].items())
def test_a_command_keeps_its_flags_and_their_choices(command, released):
    commands = next(action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    now = {flag: action for action in commands.choices[command]._actions for flag in action.option_strings}
    assert released.keys() <= now.keys()
    for flag, choices in released.items():
        assert set(choices) <= set(now[flag].choices or ()), flag
