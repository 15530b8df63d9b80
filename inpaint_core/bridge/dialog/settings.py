"""What the dialogs remember. Layers and images are kept by name, since their keys do not outlive the editor."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..actions import EDITOR_SEED, Action
from ..setup.system import read_record, write_record
from .fields import Field, Pick

Choices = Mapping[str, Mapping[str, str]]
# The version of one dialog's stored values. Each dialog has its own, since saving one leaves the others as they are.
_VERSION = 2


class Settings:
    """`choices` are the names by key, for each kind of pick. `picture` tells one image from another."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def recall(self, action: Action, choices: Choices, picture: str) -> dict[str, Any]:
        """The values last used, where they still make sense."""
        stored = _migrated(read_record(self._path).get(action.settings_key))
        # The first release stored no picture's name, so its values count for any picture.
        elsewhere = stored.get("picture", picture) != picture
        values = action.defaults()
        for field in action.fields:
            if field.name in stored and not (elsewhere and _belongs_to_picture(field, stored[field.name])):
                with suppress(InputError):
                    values[field.name] = field.checked(stored[field.name])
            if field.kind in choices:
                keys = (key for key, name in choices[field.kind].items() if name == values[field.name])
                values[field.name] = next(keys, "")
        for field in action.fields:
            # If the chosen layer or image is gone, reset the choice that requires it.
            if field.kind in ("layer", "image") and field.only_with and action.in_force(values).get(field.name) == "":
                values[field.only_with[0]] = action.defaults()[field.only_with[0]]
        return values

    def remember(self, action: Action, values: Mapping[str, Any], choices: Choices, picture: str) -> None:
        stored = {**values, "picture": picture, "version": _VERSION}
        for field in action.fields:
            if field.kind in choices:
                stored[field.name] = choices[field.kind].get(values[field.name], "")
            elif field.kind in ("new file", "offset"):
                stored[field.name] = field.default  # The next run would overwrite the file, or patch another hole.
        # A folder that cannot be written must not cost the user a result.
        with suppress(OSError):
            write_record(self._path, {**read_record(self._path), action.settings_key: stored})


def wrapped_seed(seed: int) -> int:
    return seed % (int(EDITOR_SEED.maximum) + 1)


def _migrated(stored: Any) -> dict[str, Any]:
    if not isinstance(stored, dict):
        return {}
    # In version 1 a margin of 0 was the default, and not a choice.
    return {**stored, "margin": "auto"} if stored.get("version", 1) == 1 and stored.get("margin") == 0 else stored


def _belongs_to_picture(field: Field, value: Any) -> bool:
    if isinstance(field, Pick):
        return field.kind == "layer"
    return not isinstance(value, str) if field.kind == "corners" else field.name in ("wrap", "material")
