"""One Qt widget for each kind of field. It passes changes to the form, and comes with a way to show a value."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import krita

from inpaint_core.bridge.dialog.fields import is_automatic, number_range, number_value, widget_kind
from inpaint_core.bridge.dialog.form import Form

from .toolkit import QtCore, QtGui, QtWidgets

CHECKED_STYLE = "QToolButton:checked { background: palette(highlight); color: palette(highlighted-text) }"
_SWATCH = 32


class Fields(QtWidgets.QWidget):
    """The widgets of some of a form's fields, in a grid that lines up with those of its other fields."""

    def __init__(self, form: Form, advanced: bool = False) -> None:
        super().__init__()
        self._form = form
        self._rows = []
        grid, captions = QtWidgets.QGridLayout(self), form.captions()
        grid.setContentsMargins(0, 0, 0, 0)
        labels = (f"{field.label}: " for field in form.action.fields if field.kind != "bool")
        grid.setColumnMinimumWidth(0, max(map(self.fontMetrics().horizontalAdvance, labels)))
        grid.setColumnStretch(1, 1)
        for row, field in enumerate(form.fields(advanced)):
            widget, show = _WIDGETS[widget_kind(field)](field, form)
            widget.setObjectName(field.name)
            widget.setToolTip(field.help)
            if field.kind == "bool":
                parts = [widget]
                grid.addWidget(widget, row, 0, 1, 2)
            else:
                parts = [label := QtWidgets.QLabel(captions[field.name]), widget]
                label.setBuddy(widget)
                grid.addWidget(label, row, 0, QtCore.Qt.AlignmentFlag.AlignRight)
                grid.addWidget(widget, row, 1)
            self._rows.append((field, parts, show))

    def refresh(self) -> None:
        for field, parts, show in self._rows:
            with QtCore.QSignalBlocker(parts[-1]):
                show(self._form.shown_value(field))
            for part in parts:
                part.setVisible(self._form.shows(field))


def _tick(field: Any, form: Form) -> tuple[Any, Any]:
    box = QtWidgets.QCheckBox(form.captions()[field.name])
    box.toggled.connect(lambda ticked: form.set(field.name, ticked))
    return box, box.setChecked


def _number(field: Any, form: Form) -> tuple[Any, Any]:
    least, most, step, decimals = number_range(field)
    spin = QtWidgets.QDoubleSpinBox()
    spin.setDecimals(decimals)
    spin.setRange(least, most)
    spin.setSingleStep(step)
    spin.setValue(least)
    if is_automatic(field.default):
        spin.setSpecialValueText("Automatic")
    spin.valueChanged.connect(lambda number: form.set(field.name, number_value(field, number)))

    def show(value: Any) -> None:
        if value != number_value(field, spin.value()):
            spin.setValue(least if is_automatic(value) else value)

    return spin, show


def _list(field: Any, form: Form) -> tuple[Any, Any]:
    combo = QtWidgets.QComboBox()
    labels: dict[Any, str] = {}
    combo.setSizeAdjustPolicy(QtWidgets.QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    if field.kind == "pattern":
        combo.setIconSize(QtCore.QSize(_SWATCH, _SWATCH))
    combo.currentIndexChanged.connect(lambda index: form.set(field.name, list(labels)[index]))

    def show(value: Any) -> None:
        nonlocal labels
        if labels != form.choices(field):
            labels = form.choices(field)
            combo.clear()
            combo.addItems(labels.values())
            for index, icon in enumerate(_swatches(tuple(labels)) if field.kind == "pattern" else ()):
                combo.setItemIcon(index, icon)
        combo.setCurrentIndex(list(labels).index(value))

    return combo, show


@cache
def _swatches(names: tuple[str, ...]) -> list[Any]:
    patterns = krita.Krita.instance().resources("pattern")
    images = (patterns[name].image() if name in patterns else QtGui.QImage() for name in names)
    corners = (image.copy(image.rect() & QtCore.QRect(0, 0, 3 * _SWATCH, 3 * _SWATCH)) for image in images)
    return [QtGui.QIcon(QtGui.QPixmap.fromImage(corner)) for corner in corners]


def _file(field: Any, form: Form) -> tuple[Any, Any]:
    button = QtWidgets.QPushButton()
    button.setAutoDefault(False)

    def choose() -> None:
        chooser = QtWidgets.QFileDialog
        ask = chooser.getSaveFileName if field.kind == "new file" else chooser.getOpenFileName
        if path := ask(button, field.help.rstrip("."))[0]:
            form.set(field.name, path)

    button.clicked.connect(choose)
    return button, lambda path: button.setText(Path(path).name or "Choose…")


def button_of(label: str, tip: str, act: Callable[[], object]) -> Any:
    button = QtWidgets.QToolButton(text=label, toolTip=tip)
    button.clicked.connect(lambda: act())
    return button


_WIDGETS = {"tick": _tick, "number": _number, "list": _list, "file": _file}
