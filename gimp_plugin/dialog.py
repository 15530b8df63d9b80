"""An operation's dialog in GTK. What it shows and does is `bridge`'s `Session` and `Preview`."""

from collections.abc import Callable
from typing import Any

from inpaint_core.bridge.actions import VARIATIONS
from inpaint_core.bridge.dialog.preview import BRUSH_SIZES, COLOR_TIP, REROLL, SIZE_TIP, Preview
from inpaint_core.bridge.dialog.session import Session
from inpaint_core.bridge.dialog.views import THUMBNAIL_SIZE

from .fields import Fields, mnemonic
from .preview import PreviewWidget, pixbuf_of
from .toolkit import Gdk, GimpUi, Gtk

_RESET = 1
_GAP = 12


class Dialog:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._preview = Preview(session)
        self._picture = PreviewWidget(self._preview)
        self._drawn: Any = None
        # Each brings some widgets up to date.
        self._updates: list[Callable[[], object]] = []
        self.window = GimpUi.Dialog(title=session.title, role=session.action.name)
        self.window.add_button("_Reset", _RESET)
        self.window.add_button("_Cancel", Gtk.ResponseType.CANCEL)
        self.window.add_button("_OK", Gtk.ResponseType.OK)
        self.window.set_default_response(Gtk.ResponseType.OK)
        self.window.connect("response", self._respond)
        self._bar = Gtk.ProgressBar()
        self._notice = Gtk.Label(wrap=True, xalign=0, max_width_chars=1)
        left = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=6)
        for part in (self._tools(), self._picture.widget, self._bar, self._controls(), self._strip(), self._notice):
            left.add(part)
        columns = Gtk.Box(spacing=_GAP + 6, margin=_GAP)
        columns.add(left)
        columns.add(self._options())
        self.window.get_content_area().add(columns)
        self.window.set_focus(self._picture.widget)

    def refresh(self) -> None:
        session = self._session
        self._bar.set_fraction(session.fraction if session.working else 0)
        self._picture.refresh()
        if self._drawn != (state := (session.revision, self._preview.revision)):
            self._drawn = state
            self._notice.set_text(session.notice)
            self.window.set_response_sensitive(Gtk.ResponseType.OK, not session.error)
            for update in self._updates:
                update()

    def _tools(self) -> Any:
        preview, row = self._preview, Gtk.Box(spacing=6)
        if len(preview.tools) == 1:
            return row
        tools = Gtk.Box()
        tools.get_style_context().add_class("linked")
        buttons: dict[str, Any] = {}
        for name, tool in preview.tools.items():
            button = buttons[name] = Gtk.RadioButton(label=tool.label, tooltip_text=tool.help, draw_indicator=False)
            button.join_group(next(iter(tools.get_children()), None))
            button.connect(
                "toggled", lambda button, name=name: preview.set("tool", name) if button.get_active() else None
            )
            tools.add(button)
        self._updates.append(lambda: buttons[preview.tool].set_active(True))
        row.add(tools)
        if "color" in preview.tools:
            color = Gtk.ColorButton(tooltip_text=COLOR_TIP)
            color.connect("color-set", lambda _: preview.set("color", _srgb(color.get_rgba())))
            self._updates.append(lambda: color.set_rgba(Gdk.RGBA(*(level / 255 for level in preview.color))))
            row.add(color)
        size = Gtk.SpinButton.new_with_range(*BRUSH_SIZES, 1)
        size.set_tooltip_text(SIZE_TIP)
        size.connect("value-changed", lambda _: preview.set("size", size.get_value_as_int()))
        self._updates.append(lambda: size.set_value(preview.size))
        row.pack_end(size, False, False, 0)
        row.pack_end(Gtk.Label(label="Size:"), False, False, 0)
        return row

    def _controls(self) -> Any:
        preview, row = self._preview, Gtk.Box(spacing=6)
        for name, (label, tip) in preview.ticks.items():
            tick = Gtk.CheckButton(label=mnemonic(label), use_underline=True, tooltip_text=tip)
            tick.connect("toggled", lambda tick, name=name: preview.tick(name, tick.get_active()))
            self._updates.append(lambda tick=tick, name=name: tick.set_active(preview.is_ticked(name)))  # type: ignore[misc]
            row.add(tick)
        for control in reversed(preview.buttons()):
            row.pack_end(button_of(*control), False, False, 0)
        return row

    def _strip(self) -> Any:
        session, preview, row = self._session, self._preview, Gtk.Box(spacing=2)
        earlier, later = (
            button_of(label, tip, lambda step=step: preview.choose(session.chosen + step))  # type: ignore[misc]
            for label, tip, step in (("‹", "The variation before", -1), ("›", "The next variation", 1))
        )
        thumbnails = [Gtk.ToggleButton() for _ in range(int(VARIATIONS.maximum))]

        def choose(_button: Any, place: int) -> None:
            preview.choose(session.strip[place])
            self._drawn = None

        handlers = [button.connect("clicked", choose, place) for place, button in enumerate(thumbnails)]
        for button in thumbnails:
            _highlight(button)
            button.add(Gtk.Image(width_request=THUMBNAIL_SIZE[0], height_request=THUMBNAIL_SIZE[1], visible=True))
        for button in (earlier, *thumbnails, later):
            button.set_no_show_all(True)
            row.add(button)
        reroll = button_of(*REROLL, preview.reroll)
        reroll.set_valign(Gtk.Align.CENTER)
        row.pack_end(reroll, False, False, 0)

        def update() -> None:
            for button in (earlier, later):
                button.set_visible(session.slots > len(thumbnails))
            for place, (button, handler) in enumerate(zip(thumbnails, handlers, strict=True)):
                index = session.strip.start + place
                thumbnail = session.thumbnail(index)
                with button.handler_block(handler):
                    button.set_active(index == session.chosen)
                button.set_properties(visible=index in session.strip, sensitive=thumbnail is not None)
                button.set_tooltip_text(f"Variation {index + 1}")
                button.get_child().set_from_pixbuf(thumbnail and pixbuf_of(thumbnail))

        self._updates.append(update)
        return row

    def _options(self) -> Any:
        session, labels = self._session, Gtk.SizeGroup(mode=Gtk.SizeGroupMode.HORIZONTAL)
        simple, advanced = (Fields(session, folded, labels) for folded in (False, True))
        self._updates += [simple.refresh, advanced.refresh]
        advanced.grid.set_margin_top(6)
        summary = Gtk.Label(label=session.action.summary, wrap=True, xalign=0, max_width_chars=30)
        summary.get_style_context().add_class("dim-label")
        column = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=_GAP, width_request=330)
        for part in (summary, simple.grid, Gtk.Expander(label="_Advanced", use_underline=True, child=advanced.grid)):
            column.add(part)
        # A scroll bar that hides itself would leave no sign of the fields below.
        return Gtk.ScrolledWindow(
            child=column, hscrollbar_policy=Gtk.PolicyType.NEVER, hexpand=False, overlay_scrolling=False
        )

    def _respond(self, _window: Any, response: int) -> None:
        # A number that is still being typed counts.
        if isinstance(focus := self.window.get_focus(), Gtk.SpinButton):
            focus.update()
        {Gtk.ResponseType.OK: self._session.accept, _RESET: self._session.reset}.get(response, self._session.cancel)()


def button_of(label: str, tip: str, act: Callable[[], object]) -> Any:
    button = Gtk.Button(label=mnemonic(label), use_underline=True, tooltip_text=tip)
    button.connect("clicked", lambda _: act())
    return button


def _highlight(button: Any) -> None:
    """GIMP's themes hardly show which button is down."""
    style = Gtk.CssProvider()
    style.load_from_data(b"button:checked { box-shadow: inset 0 0 0 2px #3584e4; }")
    button.get_style_context().add_provider(style, Gtk.STYLE_PROVIDER_PRIORITY_USER)


def _srgb(color: Any) -> tuple[int, ...]:
    return tuple(round(level * 255) for level in (color.red, color.green, color.blue))
