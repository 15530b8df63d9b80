"""What each release offered to programs is still there. tests/data/surface_*.json were read off the releases."""

import argparse
import inspect
import json
from pathlib import Path

import numpy as np
import pytest

import inpaint_core as ic
from inpaint_core.cli.parser import build_parser
from tests.files.samples import disc, photo

RELEASES = {
    release: json.loads((Path(__file__).parents[1] / "data" / f"surface_{release}.json").read_text())
    for release in ("d8582dc", "3fc41d7")
}
# Defaults that were changed on purpose, by function and argument, as released. CHANGELOG.md has the upgrade step.
CHANGED_DEFAULTS = {
    ("transfer", "method"): "quilt",
    **{(name, "margin"): 0 for name in ("heal", "heal_variations", "heal_transparency", "heal_frames")},
}
ARGUMENTS = {
    "transfer": (photo(), photo(40, 40, seed=5)),
    "heal": (photo(), disc()),
    "heal_variations": (photo(), disc()),
    "heal_transparency": (np.dstack([photo(), ~disc()]),),
    "heal_frames": ([photo()], disc()),
}


def cases(kind):
    return [
        pytest.param(name, released, id=f"{release}-{name}")
        for release, surface in RELEASES.items()
        for name, released in surface[kind].items()
    ]


def spelt(parameter):
    """A star marks an argument that is keyword-only, and two mark any further ones."""
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    stars = {parameter.KEYWORD_ONLY: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
    return stars + parameter.name + default


@pytest.mark.parametrize(("name", "released"), cases("functions"))
def test_a_function_keeps_its_arguments_their_order_and_their_defaults(name, released):
    assert name in ic.__all__
    now = [spelt(parameter) for parameter in inspect.signature(getattr(ic, name)).parameters.values()]
    positional = [argument for argument in released if not argument.startswith("*")]
    assert now[: len(positional)] == positional
    changed = {f"*{argument}={old!r}" for (owner, argument), old in CHANGED_DEFAULTS.items() if owner == name}
    assert set(released) - set(now) <= changed
    assert all("=" in argument for argument in set(now) - set(released))


@pytest.mark.parametrize(("name", "argument"), CHANGED_DEFAULTS)
def test_a_released_call_works_with_the_old_default_and_with_the_new(name, argument):
    function, old = getattr(ic, name), CHANGED_DEFAULTS[name, argument]
    assert f"`{argument}={json.dumps(old)}`" in (Path(__file__).parents[2] / "CHANGELOG.md").read_text("utf-8")
    results = [np.array(list(function(*ARGUMENTS[name], **given))) for given in ({}, {argument: old})]
    assert results[0].shape == results[1].shape
    if name == "transfer":  # without maps, the new default is the old method
        np.testing.assert_array_equal(*results)
    else:
        assert ((results[1][..., :3] != photo()).any(axis=-1) <= (disc() > 0)).all()


def test_the_error_class_and_the_version_stay():
    assert issubclass(ic.InputError, ValueError)
    assert isinstance(ic.__version__, str)


@pytest.fixture(scope="module")
def commands():
    return next(action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction)).choices


@pytest.mark.parametrize(("command", "released"), cases("commands"))
def test_a_command_keeps_its_flags_and_their_choices(commands, command, released):
    now = {flag: action for action in commands[command]._actions for flag in action.option_strings}
    assert released.keys() <= now.keys()
    for flag, choices in released.items():
        assert set(choices) <= set(now[flag].choices or ()), flag
