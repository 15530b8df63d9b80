"""One Qt widget for each kind of field. It passes changes to the session, and comes with a way to show a value."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from inpaint_core.bridge.actions import number_range, number_value
from inpaint_core.bridge.session import Session

from .toolkit import QtWidgets


def _tick(field: Any, session: Session) -> tuple[Any, Any]:
    box = QtWidgets.QCheckBox(field.label)
    box.toggled.connect(lambda ticked: session.set(field.name, ticked))
    return box, box.setChecked


def _number(field: Any, session: Session) -> tuple[Any, Any]:
    least, most, step, decimals = number_range(field)
    spin = QtWidgets.QDoubleSpinBox()
    spin.setDecimals(decimals)
    spin.setRange(least, most)
    spin.setSingleStep(step)
    if field.default is None:
        spin.setSpecialValueText("Automatic")
    spin.valueChanged.connect(lambda number: session.set(field.name, number_value(field, number)))
    return spin, lambda value: value == number_value(field, spin.value()) or spin.setValue(value or 0)


def _list(field: Any, session: Session) -> tuple[Any, Any]:
    labels = session.choices(field)
    combo, values = QtWidgets.QComboBox(), list(labels)
    combo.addItems(labels.values())
    combo.setSizeAdjustPolicy(QtWidgets.QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    combo.currentIndexChanged.connect(lambda index: session.set(field.name, values[index]))
    return combo, lambda value: combo.setCurrentIndex(values.index(value))


def _file(field: Any, session: Session) -> tuple[Any, Any]:
    button = QtWidgets.QPushButton()
    button.setAutoDefault(False)

    def choose() -> None:
        if path := QtWidgets.QFileDialog.getOpenFileName(button, field.help.rstrip("."))[0]:
            session.set(field.name, path)

    button.clicked.connect(choose)
    return button, lambda path: button.setText(Path(path).name or "Choose…")


WIDGETS = {"tick": _tick, "number": _number, "list": _list, "file": _file}
