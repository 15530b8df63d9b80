"""A parser that takes a command line as people type it, and drops no word in silence."""

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn

from ..errors import InputError
from . import values
from .terminal import note

BOTH_AXES = "xy"  # how a choice's True is spelt
_NEGATIVE = re.compile(r"-\.?\d")
_PART_OF_NUMBERS = re.compile(r"(?:[-+\d.,;%()x×*\s]|px|k)+", re.IGNORECASE)


class Parser(argparse.ArgumentParser):
    """Reports errors in one line. With `intermixed`, file names may stand anywhere among the options."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**{"formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False, **settings})
        self.register("action", None, _Store)
        self.intermixed = False

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if not self.intermixed or {"-h", "--help"} & set(args):
            return super().parse_known_args(args, namespace)
        end = args.index("--") if "--" in args else len(args)
        words = self._joined(args[:end])
        if args[end:]:
            return super().parse_known_args([*words, *args[end:]], namespace)
        self.intermixed = False  # since argparse calls this method again
        try:
            parsed, unknown = self.parse_known_intermixed_args(words, namespace)
        finally:
            self.intermixed = True
        if unknown:
            self.error(f"unrecognized arguments: {' '.join(unknown)}")
        return parsed, []

    def _joined(self, args: list[str]) -> list[str]:
        """Join a flag to its value with `=` where argparse would misread that, as it does a negative number."""
        actions = {flag: action for action in self._actions for flag in action.option_strings if action.nargs != 0}
        words, rest = [], args[::-1]
        while rest:
            word = re.sub(r"^(--[a-z-]*colo)u(r)", r"\1\2", rest.pop())
            action, following = actions.get(word), rest[-1] if rest else ""
            if action and action.nargs == "?" and following.lower() not in (action.choices or ()):
                word += f"={action.const}"  # so that the next word is not taken for its value
            elif action and action.type in values.NUMBER_LISTS and _PART_OF_NUMBERS.fullmatch(following):
                word += f"={rest.pop()}"
                while rest and _PART_OF_NUMBERS.fullmatch(rest[-1]) and not Path(rest[-1]).exists():
                    word += f" {rest.pop()}"
            elif action and _NEGATIVE.match(following):
                word += f"={rest.pop()}"
            words.append(word)
        return words


class _Store(argparse.Action):
    def __call__(self, parser: Any, namespace: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        _store(self, namespace, value, flag)


class Switch(argparse.BooleanOptionalAction):
    def __call__(self, parser: Any, namespace: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        _store(self, namespace, not str(flag).startswith("--no-"), flag)


def _store(action: argparse.Action, namespace: argparse.Namespace, value: Any, flag: str | None) -> None:
    """The last value counts, as scripts that override their defaults expect."""
    seen = vars(namespace).setdefault("seen", set())
    if flag and action.dest in seen and getattr(namespace, action.dest) != value:
        note(f"{' or '.join(action.option_strings)} is given more than once; only the last counts")
    if flag:
        seen.add(action.dest)
    setattr(namespace, action.dest, value)
