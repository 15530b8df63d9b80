"""One GTK widget for each kind of field. It passes changes to the session, and comes with a way to show a value."""

from __future__ import annotations

from typing import Any

from inpaint_core.bridge.actions import number_range, number_value
from inpaint_core.bridge.session import Session

from .toolkit import Gtk, Pango


def _tick(field: Any, session: Session) -> tuple[Any, Any]:
    box = Gtk.CheckButton(label=field.label)
    box.connect("toggled", lambda _: session.set(field.name, box.get_active()))
    return box, box.set_active


def _number(field: Any, session: Session) -> tuple[Any, Any]:
    least, most, step, decimals = number_range(field)
    spin = Gtk.SpinButton.new_with_range(least, most, step)
    spin.set_digits(decimals)
    spin.set_activates_default(True)

    def number() -> float | None:
        return number_value(field, spin.get_value())

    def write_automatic(_: Any) -> bool:
        if number() is None:
            spin.set_text("Automatic")
        return number() is None

    if field.default is None:
        spin.set_numeric(False)
        spin.connect("output", write_automatic)
    spin.connect("value-changed", lambda _: session.set(field.name, number()))
    return spin, lambda value: value == number() or spin.set_value(value or 0)


def _list(field: Any, session: Session) -> tuple[Any, Any]:
    labels = session.choices(field)
    combo, values = Gtk.ComboBoxText(), list(labels)
    for label in labels.values():
        combo.append_text(label)
    combo.get_cells()[0].set_property("ellipsize", Pango.EllipsizeMode.END)
    combo.set_popup_fixed_width(False)
    combo.connect("changed", lambda _: session.set(field.name, values[combo.get_active()]))
    return combo, lambda value: combo.set_active(values.index(value))


def _file(field: Any, session: Session) -> tuple[Any, Any]:
    button = Gtk.FileChooserButton(title=field.help.rstrip("."))
    button.connect("file-set", lambda _: session.set(field.name, button.get_filename() or ""))

    def show(path: str) -> None:
        if not path:
            button.unselect_all()
        elif path != button.get_filename():
            button.set_filename(path)

    return button, show


WIDGETS = {"tick": _tick, "number": _number, "list": _list, "file": _file}
