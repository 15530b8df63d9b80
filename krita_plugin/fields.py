"""One Qt widget for each kind of field."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from inpaint_core.bridge.actions import Field, Pick, number_range, number_value
from inpaint_core.bridge.session import Session

from .toolkit import QtWidgets

Show = Callable[[Any], object]


def make_widget(field: Field, session: Session) -> tuple[Any, Show]:
    """A widget that passes its changes to the session, and the function that makes it show a value."""
    changed = session.setter(field)
    if field.kind == "file":
        return _file(field, changed)
    if isinstance(field, Pick) or field.kind == "choice":
        return _list(session.choices(field), changed)
    if field.kind == "bool":
        box = QtWidgets.QCheckBox(field.label)
        box.toggled.connect(changed)
        return box, box.setChecked
    least, most, step, decimals = number_range(field)
    spin = QtWidgets.QDoubleSpinBox()
    spin.setDecimals(decimals)
    spin.setRange(least, most)
    spin.setSingleStep(step)
    if field.default is None:
        spin.setSpecialValueText("Automatic")
    spin.valueChanged.connect(lambda number: changed(number_value(field, number)))
    return spin, lambda value: value == number_value(field, spin.value()) or spin.setValue(value or 0)


def _list(labels: dict[Any, str], changed: Show) -> tuple[Any, Show]:
    combo, values = QtWidgets.QComboBox(), list(labels)
    combo.addItems(labels.values())
    combo.setSizeAdjustPolicy(QtWidgets.QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    combo.currentIndexChanged.connect(lambda index: changed(values[index]))
    return combo, lambda value: combo.setCurrentIndex(values.index(value))


def _file(field: Field, changed: Show) -> tuple[Any, Show]:
    button = QtWidgets.QPushButton()
    button.setAutoDefault(False)

    def choose() -> None:
        if path := QtWidgets.QFileDialog.getOpenFileName(button, field.help.rstrip("."))[0]:
            changed(path)

    button.clicked.connect(choose)
    return button, lambda path: button.setText(Path(path).name or "Choose…")
