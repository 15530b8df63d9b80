"""A parser that takes a command line as people type it, and drops no word in silence."""

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn

from ..errors import InputError
from .terminal import say

BOTH_AXES = "xy"  # how a choice's True is spelt
_NEGATIVE = re.compile(r"-\.?\d")
_PART_OF_NUMBERS = re.compile(r"(?:[-+\d.,;%()x×*\s]|px|k)+", re.IGNORECASE)


class Parser(argparse.ArgumentParser):
    """Reports errors in one line. With `intermixed`, file names may stand anywhere among the options."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**{"formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False, **settings})
        self.register("action", None, _Store)
        self.intermixed = False
        self.optional_values: dict[str, list[str]] = {}  # flags whose value may be left out, and what it may be
        self.numbers: set[str] = set()  # flags that take one number
        self.number_lists: set[str] = set()  # flags that take several, which the shell may have split

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if not self.intermixed or {"-h", "--help"} & set(args):
            return super().parse_known_args(args, namespace)
        end = args.index("--") if "--" in args else len(args)
        words = self._joined(args[:end])
        if args[end:]:
            return super().parse_known_args([*words, *args[end:]], namespace)
        self.intermixed = False
        try:
            parsed, unknown = self.parse_known_intermixed_args(words, namespace)
        finally:
            self.intermixed = True
        if unknown:
            self.error(f"unrecognized arguments: {' '.join(unknown)}")
        return parsed, []

    def _joined(self, args: list[str]) -> list[str]:
        """Join a flag to its value with `=` where argparse would misread that, as it does a negative number."""
        words, rest = [], args[::-1]
        while rest:
            word = re.sub(r"^(--[a-z-]*colo)u(r)", r"\1\2", rest.pop())
            following = rest[-1] if rest else ""
            if following.lower() not in self.optional_values.get(word, [following.lower()]):
                word += f"={BOTH_AXES}"
            elif word in self.numbers and _NEGATIVE.match(following):
                word += f"={rest.pop()}"
            elif word in self.number_lists and _PART_OF_NUMBERS.fullmatch(following):
                word += f"={rest.pop()}"
                while rest and _PART_OF_NUMBERS.fullmatch(rest[-1]) and not Path(rest[-1]).exists():
                    word += f" {rest.pop()}"
            words.append(word)
        return words


class _Store(argparse.Action):
    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, flag: str | None = None) -> None:
        _store(self, namespace, values, flag)


class Switch(argparse.BooleanOptionalAction):
    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, flag: str | None = None) -> None:
        _store(self, namespace, not str(flag).startswith("--no-"), flag)


def _store(action: argparse.Action, namespace: argparse.Namespace, value: Any, flag: str | None) -> None:
    """The last value counts, as scripts that override their defaults expect."""
    stated = vars(namespace).setdefault("stated", set())
    if flag and action.dest in stated and getattr(namespace, action.dest) != value:
        say(f"note: {' or '.join(action.option_strings)} is given more than once; only the last counts")
    if flag:
        stated.add(action.dest)
    setattr(namespace, action.dest, value)
