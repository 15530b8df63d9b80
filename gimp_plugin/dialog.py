"""An operation's dialog in GTK. What it shows and does is `bridge.session.Session`'s."""

from __future__ import annotations

from typing import Any

from inpaint_core.bridge.actions import VARIATIONS, widget_kind
from inpaint_core.bridge.messages import Raster
from inpaint_core.bridge.session import CONTROLS, Session
from inpaint_core.bridge.views import PREVIEW_SIZE, THUMBNAIL_SIZE

from .fields import WIDGETS
from .libraries import GLib
from .toolkit import GdkPixbuf, GimpUi, Gtk

_RESET = 1
_GAP = 12


class Dialog:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._drawn = -1
        self._rows: list[tuple[Any, ...]] = []
        self.window = GimpUi.Dialog(title=session.title, role=session.action.name, resizable=False)
        self.window.add_button("_Reset", _RESET)
        self.window.add_button("_Cancel", Gtk.ResponseType.CANCEL)
        self.window.add_button("_OK", Gtk.ResponseType.OK)
        self.window.set_default_response(Gtk.ResponseType.OK)
        self.window.connect("response", self._respond)
        columns = Gtk.Box(spacing=_GAP + 6, margin=_GAP)
        columns.add(self._preview_column())
        columns.add(self._options_column())
        self.window.get_content_area().add(columns)
        self.window.set_focus(self.window.get_widget_for_response(Gtk.ResponseType.OK))

    def refresh(self) -> None:
        session = self._session
        self._bar.set_fraction(session.fraction if session.working else 0)
        if self._drawn == session.revision:
            return
        self._drawn = session.revision
        for field, label, widget, show in self._rows:
            show(session.values[field.name])
            label.set_visible(session.shows(field) and field.kind != "bool")
            widget.set_visible(session.shows(field))
        self._live.set_active(session.previewing)
        self._original.set_active(session.comparing)
        self._picture.set_from_pixbuf(session.picture and _pixbuf(session.picture))
        self._notice.set_text(session.notice)
        for index, button in enumerate(self._thumbnails):
            button.set_visible(index < session.slots)
            button.set_sensitive(index < len(session.variations))
            button.set_active(index == session.chosen)
            thumbnail = session.thumbnail(index)
            button.get_child().set_from_pixbuf(thumbnail and _pixbuf(thumbnail))

    def _preview_column(self) -> Any:
        session = self._session
        self._picture = Gtk.Image(width_request=PREVIEW_SIZE[0], height_request=PREVIEW_SIZE[1])
        self._notice = Gtk.Label(wrap=True, justify=Gtk.Justification.CENTER, margin=4 * _GAP)
        view = Gtk.Overlay(child=self._picture)
        view.add_overlay(self._notice)
        self._bar = Gtk.ProgressBar()

        strip = Gtk.Box(spacing=4)
        self._thumbnails: list[Any] = []
        for index in range(int(VARIATIONS.maximum)):
            button = Gtk.RadioButton(draw_indicator=False, tooltip_text=f"Variation {index + 1}", no_show_all=True)
            button.join_group(self._thumbnails[0] if index else None)
            button.add(Gtk.Image(width_request=THUMBNAIL_SIZE[0], height_request=THUMBNAIL_SIZE[1], visible=True))
            button.connect("toggled", self._choose, index)
            self._thumbnails.append(button)
            strip.add(button)

        self._live, self._original = (self._control(Gtk.CheckButton, name) for name in ("preview", "compare"))
        self._live.connect("toggled", lambda box: session.preview(box.get_active()))
        self._original.connect("toggled", lambda box: session.compare(box.get_active()))
        reroll = self._control(Gtk.Button, "reroll")
        reroll.connect("clicked", lambda _: session.reroll())
        controls = Gtk.Box(spacing=_GAP)
        controls.add(self._live)
        controls.add(self._original)
        controls.pack_end(reroll, False, False, 0)

        column = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=6)
        for part in (Gtk.Frame(child=view, shadow_type=Gtk.ShadowType.IN), self._bar, strip, controls):
            column.add(part)
        return column

    def _options_column(self) -> Any:
        action, labels = self._session.action, Gtk.SizeGroup(mode=Gtk.SizeGroupMode.HORIZONTAL)
        simple, advanced = (Gtk.Grid(row_spacing=6, column_spacing=_GAP, margin_top=6) for _ in range(2))
        captions = self._session.captions()
        for row, field in enumerate(action.fields):
            widget, show = WIDGETS[widget_kind(field)](field, self._session)
            widget.show_all()
            widget.set_properties(hexpand=True, tooltip_text=field.help, no_show_all=True)
            label = Gtk.Label(xalign=0, no_show_all=True, mnemonic_widget=widget)
            label.set_text_with_mnemonic(captions[field.name].replace("&", "_"))
            labels.add_widget(label)
            grid = advanced if field.advanced else simple
            grid.attach(label, 0, row, 1, 1)
            grid.attach(widget, 1, row, 1, 1)
            self._rows.append((field, label, widget, show))
        summary = Gtk.Label(label=action.summary, wrap=True, xalign=0, max_width_chars=30)
        summary.get_style_context().add_class("dim-label")
        column = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=_GAP, width_request=330)
        for part in (summary, simple, Gtk.Expander(label="_Advanced", use_underline=True, child=advanced)):
            column.add(part)
        return column

    @staticmethod
    def _control(kind: Any, name: str) -> Any:
        label, tip = CONTROLS[name]
        return kind(label=label.replace("&", "_"), use_underline=True, tooltip_text=tip)

    def _choose(self, button: Any, index: int) -> None:
        if button.get_active():
            self._session.choose(index)

    def _respond(self, _window: Any, response: int) -> None:
        # A number that is still being typed counts.
        if isinstance(focus := self.window.get_focus(), Gtk.SpinButton):
            focus.update()
        {Gtk.ResponseType.OK: self._session.accept, _RESET: self._session.reset}.get(response, self._session.cancel)()


def _pixbuf(raster: Raster) -> Any:
    """Over a chequerboard, as GIMP shows transparency."""
    width, height = raster.box.width, raster.box.height
    data, rgb = GLib.Bytes.new(raster.data), GdkPixbuf.Colorspace.RGB
    pixbuf = GdkPixbuf.Pixbuf.new_from_bytes(data, rgb, True, 8, width, height, 4 * width)
    return pixbuf.composite_color_simple(width, height, GdkPixbuf.InterpType.NEAREST, 255, 8, 0x666666, 0x999999)
