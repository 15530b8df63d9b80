"""One GTK widget for each kind of field."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from inpaint_core.bridge.actions import Field, Pick, number_range, number_value
from inpaint_core.bridge.session import Session

from .toolkit import Gtk, Pango

Show = Callable[[Any], object]


def make_widget(field: Field, session: Session) -> tuple[Any, Show]:
    """A widget that passes its changes to the session, and the function that makes it show a value."""
    changed = session.setter(field)
    if field.kind == "file":
        return _file(field, changed)
    if isinstance(field, Pick) or field.kind == "choice":
        return _list(session.choices(field), changed)
    if field.kind == "bool":
        box = Gtk.CheckButton(label=field.label)
        box.connect("toggled", lambda _: changed(box.get_active()))
        return box, box.set_active
    least, most, step, decimals = number_range(field)
    spin = Gtk.SpinButton.new_with_range(least, most, step)
    spin.set_digits(decimals)
    spin.set_activates_default(True)

    def number() -> Any:
        return number_value(field, spin.get_value())

    def write_automatic(_: Any) -> bool:
        if number() is None:
            spin.set_text("Automatic")
        return number() is None

    if field.default is None:
        spin.set_numeric(False)
        spin.connect("output", write_automatic)
    spin.connect("value-changed", lambda _: changed(number()))
    return spin, lambda value: value == number() or spin.set_value(least if value is None else value)


def _list(labels: dict[Any, str], changed: Show) -> tuple[Any, Show]:
    combo, values = Gtk.ComboBoxText(), list(labels)
    for label in labels.values():
        combo.append_text(label)
    combo.get_cells()[0].set_property("ellipsize", Pango.EllipsizeMode.END)
    combo.set_popup_fixed_width(False)
    combo.connect("changed", lambda _: changed(values[combo.get_active()]))
    return combo, lambda value: combo.set_active(values.index(value))


def _file(field: Field, changed: Show) -> tuple[Any, Show]:
    button = Gtk.FileChooserButton(title=field.help.rstrip("."))
    button.connect("file-set", lambda _: changed(button.get_filename() or ""))

    def show(path: str) -> None:
        if not path:
            button.unselect_all()
        elif path != button.get_filename():
            button.set_filename(path)

    return button, show
