"""An action's fields and their values, as the widgets see them."""

from typing import Any

from ..actions import Action
from .fields import POINTS, Field, Pick, choice_labels
from .settings import Choices

# Access keys of the dialogs' own controls, and of Advanced, OK, Cancel and Reset.
_TAKEN_KEYS = "pgtaocr"


class Form:
    """`revision` rises when there is something new to show. `listed` are the names by key, for each kind of pick."""

    def __init__(self, action: Action, values: dict[str, Any], listed: Choices) -> None:
        self.action = action
        self.values = values
        self.listed = listed
        self.revision = 0

    def set(self, name: str, value: Any) -> None:
        self.values[name] = value
        self.revision += 1

    def choices(self, field: Field) -> dict[Any, str]:
        """A drop-down list's labels, by value."""
        if not isinstance(field, Pick):
            return choice_labels(field)
        listed = self.listed[field.kind]
        return dict(listed) if field.required and self.values[field.name] else {"": "None", **listed}

    def shown_value(self, field: Field) -> Any:
        value = self.values[field.name]
        return POINTS if field.kind == "corners" and not isinstance(value, str) else value

    def captions(self) -> dict[str, str]:
        """Each field's label by its name, with & before its access key if it has a free letter."""
        taken, captions = set(_TAKEN_KEYS), {}
        for field in self.action.fields:
            free = [
                index for index, letter in enumerate(field.label.lower()) if letter.isalpha() and letter not in taken
            ]
            caption = f"{field.label[: free[0]]}&{field.label[free[0] :]}" if free else field.label
            captions[field.name] = caption if field.kind == "bool" else f"{caption}:"
            taken.update(field.label[index].lower() for index in free[:1])
        return captions

    def fields(self, advanced: bool = False) -> list[Field]:
        """Those that have a widget."""
        return [field for field in self.action.fields if field.advanced == advanced and field.kind != "offset"]

    def shows(self, field: Field) -> bool:
        return field.name in self.action.in_force(self.values)
