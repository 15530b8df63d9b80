"""One GTK widget for each kind of field. It passes changes to the form, and comes with a way to show a value."""

from pathlib import Path
from typing import Any

from inpaint_core.bridge.dialog.fields import is_automatic, number_range, number_value, widget_kind
from inpaint_core.bridge.dialog.form import Form
from inpaint_core.bridge.pipe.rasters import Raster
from inpaint_core.region import Box

from .document import SRGB, get
from .libraries import Babl, Gimp
from .preview import pixbuf_of
from .toolkit import GdkPixbuf, Gtk, Pango

_SWATCH = 32


class Fields:
    """The widgets of some of a form's fields, in a grid. `labels` keeps the captions of several grids in line."""

    def __init__(self, form: Form, advanced: bool = False, labels: Any = None) -> None:
        self.grid = Gtk.Grid(row_spacing=6, column_spacing=12)
        self._form = form
        self._rows = []
        captions = form.captions()
        for row, field in enumerate(form.fields(advanced)):
            widget, show = _WIDGETS[widget_kind(field)](field, form)
            widget.show_all()
            widget.set_properties(hexpand=True, tooltip_text=field.help, no_show_all=True)
            if field.kind == "bool":
                parts = [widget]
            else:
                label = Gtk.Label(label=mnemonic(captions[field.name]), use_underline=True, xalign=0, no_show_all=True)
                label.set_mnemonic_widget(widget)
                parts = [label, widget]
                if labels:
                    labels.add_widget(label)
            for column, part in enumerate(parts):
                self.grid.attach(part, column, row, 2 // len(parts), 1)
            self._rows.append((field, parts, show))

    def refresh(self) -> None:
        for field, parts, show in self._rows:
            show(self._form.shown_value(field))
            for part in parts:
                part.set_visible(self._form.shows(field))


def mnemonic(label: str) -> str:
    return label.replace("&", "_")


def _tick(field: Any, form: Form) -> tuple[Any, Any]:
    box = Gtk.CheckButton(label=mnemonic(form.captions()[field.name]), use_underline=True)
    box.connect("toggled", lambda _: form.set(field.name, box.get_active()))
    return box, box.set_active


def _number(field: Any, form: Form) -> tuple[Any, Any]:
    least, most, step, decimals = number_range(field)
    spin = Gtk.SpinButton.new_with_range(least, most, step)
    spin.set_digits(decimals)
    spin.set_activates_default(True)

    def number() -> Any:
        return number_value(field, spin.get_value())

    def write_automatic(_: Any) -> bool:
        if automatic := is_automatic(number()):
            spin.set_text("Automatic")
        return automatic

    if is_automatic(field.default):
        spin.set_numeric(False)
        spin.connect("output", write_automatic)
    spin.connect("value-changed", lambda _: form.set(field.name, number()))
    return spin, lambda value: value == number() or spin.set_value(least if is_automatic(value) else value)


def _list(field: Any, form: Form) -> tuple[Any, Any]:
    store = Gtk.ListStore(GdkPixbuf.Pixbuf, str)
    labels: dict[Any, str] = {}
    combo, swatch, text = Gtk.ComboBox(model=store), Gtk.CellRendererPixbuf(), Gtk.CellRendererText()
    text.set_property("ellipsize", Pango.EllipsizeMode.END)
    for column, (cell, shows) in enumerate(((swatch, "pixbuf"), (text, "text"))):
        combo.pack_start(cell, cell is text)
        combo.add_attribute(cell, shows, column)
    combo.set_popup_fixed_width(False)
    changed = combo.connect("changed", lambda _: form.set(field.name, list(labels)[combo.get_active()]))

    def show(value: Any) -> None:
        nonlocal labels
        with combo.handler_block(changed):
            if labels != form.choices(field):
                labels = form.choices(field)
                store.clear()
                for key, label in labels.items():
                    store.append([_swatch(key) if field.kind == "pattern" and key else None, label])
            combo.set_active(list(labels).index(value))

    return combo, show


def _swatch(name: str) -> Any:
    buffer = Gimp.Pattern.get_by_name(name).get_buffer(_SWATCH, _SWATCH, Babl.format(SRGB))
    box = Box(0, 0, buffer.get_extent().width, buffer.get_extent().height)
    pixbuf = pixbuf_of(Raster(box, 4, "uint8", get(buffer, box, SRGB)))
    return pixbuf.scale_simple(_SWATCH, _SWATCH, GdkPixbuf.InterpType.NEAREST)


def _file(field: Any, form: Form) -> tuple[Any, Any]:
    button, saving = Gtk.Button(), field.kind == "new file"

    def choose(_: Any) -> None:
        purpose = Gtk.FileChooserAction.SAVE if saving else Gtk.FileChooserAction.OPEN
        chooser = Gtk.FileChooserNative.new(field.help.rstrip("."), button.get_toplevel(), purpose, None, None)
        chooser.set_do_overwrite_confirmation(True)
        if chooser.run() == Gtk.ResponseType.ACCEPT:
            form.set(field.name, chooser.get_filename() or "")
        chooser.destroy()

    button.connect("clicked", choose)
    return button, lambda path: button.set_label(Path(path).name or "Choose…")


_WIDGETS = {"tick": _tick, "number": _number, "list": _list, "file": _file}
