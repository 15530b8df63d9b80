"""What the dialogs remember. Layers and images are kept by name, since their keys do not outlive the editor."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from .actions import EDITOR_SEED, Action
from .system import read_record, write_record

Choices = Mapping[str, Mapping[str, str]]


class Settings:
    def __init__(self, path: Path) -> None:
        self._path = path

    def recall(self, action: Action, choices: Choices) -> dict[str, Any]:
        """The values last used, where they still make sense. `choices` are the names by key, for each kind of pick."""
        stored = read_record(self._path).get(action.operation.name)
        values = action.defaults()
        for field in action.fields:
            if isinstance(stored, dict) and field.name in stored:
                with suppress(InputError):
                    values[field.name] = field.checked(stored[field.name])
            if field.kind in choices:
                keys = (key for key, name in choices[field.kind].items() if name == values[field.name])
                values[field.name] = next(keys, "")
        return values

    def remember(self, action: Action, values: Mapping[str, Any], choices: Choices, next_seed: int) -> None:
        stored = {**values, "seed": wrapped_seed(next_seed)}
        for field in action.fields:
            if field.kind in choices:
                stored[field.name] = choices[field.kind].get(values[field.name], "")
        # A folder that cannot be written must not cost the user a result.
        with suppress(OSError):
            write_record(self._path, {**read_record(self._path), action.operation.name: stored})


def wrapped_seed(seed: int) -> int:
    return seed % (int(EDITOR_SEED.maximum) + 1)
