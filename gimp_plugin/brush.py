"""The healing brush in GIMP: its window, and a `BrushCanvas` in every open image."""

import math
import time
from contextlib import suppress
from typing import Any

from inpaint_core.bridge.brush.brush import CLEAR, HINT, Brush
from inpaint_core.errors import InputError

from .canvas import BrushCanvas, pointer_is_down
from .dialog import button_of
from .fields import Fields
from .libraries import Gegl, Gimp
from .menu import take_paintbrush
from .toolkit import Gdk, GimpUi, Gtk

_TAKE_PAINTBRUSH = "Take the Paintbrush (P). "
_CONFINED = "Strokes count only inside the selection. Select > None frees them."
_AGAIN_TIP = "Repeat Last (Ctrl+F) does the same."
# With the button up, the images are looked at this often.
_IDLE_SECONDS = 0.03
# GIMP does not say which tool is active. But choosing one resets the paint method, so we set this one and watch it.
_UNUSED_METHOD = "gimp-perspective-clone"
_NEW_IMAGE_SECONDS = 0.3
_WHITE = (1.0, 1.0, 1.0, 1.0)


class BrushWindow:
    def __init__(self, brush: Brush, image: Any) -> None:
        if any(other.get_floating_sel() for other in Gimp.get_images()):
            raise InputError("another image has a floating selection, which the brush would paint on; anchor it first")
        self._brush = brush
        self._has_menu = take_paintbrush()
        # The canvas with the latest stroke.
        self._canvas = BrushCanvas(brush, image, self._has_menu)
        self.canvases = {image.get_id(): self._canvas}
        self._first_seen = {other.get_id(): -math.inf for other in Gimp.get_images()}
        self._foreground = Gimp.context_get_foreground()
        self._method: str | None = None
        self.in_stroke = False
        self._polled_at = 0.0
        self._drawn: Any = None
        self._hint = HINT if self._has_menu else _TAKE_PAINTBRUSH + HINT
        self._fields = Fields(brush)
        self._status = Gtk.Label(wrap=True, xalign=0, yalign=0, max_width_chars=1, height_request=54)
        self._again = button_of("", _AGAIN_TIP, lambda: self._canvas.hand_over(None))
        self.window = self._new_window()
        brush.switch_on(self._release)
        self._keep_canvases()
        if self._has_menu:
            self._watch_tool()

    def refresh(self) -> None:
        canvases = list(self.canvases.values())
        try:
            self._refresh()
        except Exception:  # An image can be closed between any two calls. The next refresh leaves it out.
            if all(canvas.image.is_valid() for canvas in canvases):
                raise

    def _refresh(self) -> None:
        brush, now = self._brush, time.monotonic()
        if not (self.in_stroke or pointer_is_down() or now >= self._polled_at + _IDLE_SECONDS):
            return
        self._polled_at = now
        self.in_stroke = self._watch_canvases()
        if self.in_stroke:
            return
        has_tool = self._method is None or Gimp.context_get_paint_method() == _UNUSED_METHOD
        if not (has_tool and self._keep_canvases()):
            brush.switch_off()
            return
        key, hint = self._canvas.key, self._hint if Gimp.Selection.is_empty(self._canvas.image) else _CONFINED
        if self._drawn != (state := (brush.revision, brush.status(key, hint), brush.again_label(key))):
            self._drawn = state
            self._fields.refresh()
            self._status.set_text(state[1])
            self._again.set_label(state[2])

    def _watch_canvases(self) -> bool:
        """Says whether a stroke is under way."""
        for canvas in filter(BrushCanvas.is_valid, sorted(self.canvases.values(), key=lambda one: one != self._canvas)):
            if canvas.watch():
                self._watch_tool()
            if canvas.in_stroke:
                self._canvas = canvas
                return True
        return False

    def _watch_tool(self) -> None:
        """Start watching for another tool. Call it only once the Paintbrush is known to be active."""
        if self._method is None:
            self._method = Gimp.context_get_paint_method()
            Gimp.context_set_paint_method(_UNUSED_METHOD)

    def _keep_canvases(self) -> bool:
        """Keep the colour white and our channel selected in every image. Returns False if that cannot be done."""
        if (color := Gimp.context_get_foreground()).get_rgba() != _WHITE:
            self._foreground = color
            Gimp.context_set_foreground(Gegl.Color.new("white"))
        self._take_new_images()
        lost = [canvas for canvas in self.canvases.values() if not (canvas.is_valid() and canvas.keep_channel())]
        self.canvases = {number: canvas for number, canvas in self.canvases.items() if canvas.image.is_valid()}
        if not self.canvases or any(canvas.image.is_valid() for canvas in lost):
            return False
        self._canvas = self._canvas if self._canvas not in lost else next(iter(self.canvases.values()))
        for canvas in self.canvases.values():
            canvas.show_waiting()
        return True

    def _take_new_images(self) -> None:
        """Images that are very new or have no history are left alone: they are loading, or are a plug-in's copy."""
        for image in Gimp.get_images():
            if (number := image.get_id()) not in self.canvases and image.undo_is_enabled() and image.get_layers():
                age = time.monotonic() - self._first_seen.setdefault(number, time.monotonic())
                if age >= _NEW_IMAGE_SECONDS:
                    with suppress(TypeError):  # raised if the image is closed at this moment
                        self.canvases[number] = BrushCanvas(self._brush, image, self._has_menu)

    def _release(self) -> None:
        self.in_stroke = False
        Gimp.context_set_foreground(self._foreground)
        if self._method and Gimp.context_get_paint_method() == _UNUSED_METHOD:
            Gimp.context_set_paint_method(self._method)
        for canvas in self.canvases.values():
            canvas.release()
        self.window.destroy()  # last, since the calls above would cut a drag with another tool short

    def _new_window(self) -> Any:
        brush = self._brush
        buttons = Gtk.Box(spacing=6, homogeneous=True)
        buttons.add(self._again)
        buttons.add(button_of(*CLEAR, lambda: brush.clear(self._canvas.key)))
        column = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=10, margin=12, width_request=280)
        for part in (self._status, self._fields.grid, buttons):
            column.add(part)
        window = GimpUi.Dialog(title=brush.action.title, role=brush.action.name, resizable=False, focus_on_map=False)
        window.add_button("_Done", Gtk.ResponseType.CLOSE)
        window.connect("response", lambda *_: brush.switch_off())
        window.get_content_area().add(column)
        window.set_keep_above(True)
        # At the edge of the screen: in the middle it would cover the picture.
        display = Gdk.Display.get_default()
        room = display.get_monitor_at_point(*display.get_default_seat().get_pointer().get_position()[1:]).get_workarea()
        window.set_position(Gtk.WindowPosition.NONE)
        window.move(room.x + room.width - 320, room.y + 80)
        return window
