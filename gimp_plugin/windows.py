"""Messages and progress in GTK, and the loop that keeps a window alive while a task runs."""

import time
from collections.abc import Callable
from typing import Any

from inpaint_core.bridge.brush.brush import Brush
from inpaint_core.bridge.dialog.session import Session
from inpaint_core.bridge.pipe.task import QUIET_SECONDS, BackgroundTask
from inpaint_core.bridge.plugin import Plugin

from .brush import BrushWindow
from .canvas import pointer_is_down
from .dialog import Dialog
from .document import quietly
from .libraries import Gimp, GLib
from .toolkit import GimpUi, Gtk


class GimpWindows:
    """A method returns only when its window has closed, as a GIMP procedure must. The brush's window stays."""

    def __init__(self, plugin: Plugin, pause: Callable[[], None]) -> None:
        """`pause` waits for one tick. A menu entry that is chosen meanwhile is queued, or refused as busy."""
        self.parent = b""
        self._pause = pause
        self._plugin = plugin
        self._brush: BrushWindow | None = None

    def may_change(self) -> bool:
        return not (pointer_is_down() or (self._brush and self._brush.in_stroke))

    def start_brush(self, brush: Brush, document: Any) -> None:
        self._brush = BrushWindow(brush, document.image)
        self._show(self._brush.window)

    def serve_brush(self) -> None:
        """Until the brush is off and its strokes are healed."""
        with quietly():  # The image may be closed between any two calls.
            while self._plugin.awake:
                if self._brush and self._plugin.brush.on:
                    self._plugin.warm()
                    self._brush.refresh()
                if self.may_change():
                    self._plugin.queue.tick()
                _handle_events()
                self._pause()
        _handle_events()

    def chosen_layers(self, image: Any, drawables: list[Any]) -> list[Any]:
        """While the brush is on, its channel is active in place of the layer that the user chose."""
        canvas = self._brush and self._brush.canvases.get(image.get_id())
        return [canvas.layer()] if canvas and canvas.owns(drawables) else drawables

    def tell(self, text: str) -> None:
        Gimp.message(text)

    def ask(self, text: str, verb: str) -> bool:
        dialog = Gtk.MessageDialog(title="Quiltfill", message_type=Gtk.MessageType.QUESTION, text="Quiltfill's engine")
        dialog.format_secondary_text(text)
        dialog.add_buttons("_Cancel", Gtk.ResponseType.CANCEL, verb, Gtk.ResponseType.OK)
        dialog.set_default_response(Gtk.ResponseType.OK)
        answers: list[int] = []
        dialog.connect("response", lambda _, answer: answers.append(answer))
        self._show_until(dialog, lambda: bool(answers))
        return answers[0] == Gtk.ResponseType.OK

    def show_progress(self, task: BackgroundTask, then: Callable[[], None]) -> None:
        """In a window of our own: the Cancel of GIMP's status bar would end this process, and the menu with it."""
        quiet_until = time.monotonic() + QUIET_SECONDS
        task.tick()
        while not task.over and time.monotonic() < quiet_until:
            self._pause()
            task.tick()
        if not task.over:
            # It leaves the keys with the canvas, so that more heals can be queued.
            dialog = GimpUi.Dialog(title=task.title, role="quiltfill-progress", resizable=False, focus_on_map=False)
            dialog.add_button("_Cancel", Gtk.ResponseType.CANCEL)
            dialog.connect("response", lambda *_: task.cancel())
            bar = Gtk.ProgressBar(show_text=True, margin=18, width_request=340)
            dialog.get_content_area().add(bar)

            def is_over() -> bool:
                task.tick()
                bar.set_text(task.status)
                bar.set_fraction(task.fraction)
                return task.over

            self._show_until(dialog, is_over)
        then()

    def show_dialog(self, session: Session, then: Callable[[], None]) -> None:
        dialog = Dialog(session)

        def is_over() -> bool:
            session.tick()
            dialog.refresh()
            return session.finished

        self._show_until(dialog.window, is_over)
        then()

    def _show(self, window: Any) -> None:
        if self.parent:
            GimpUi.window_set_transient_for(window, GLib.Bytes.new(self.parent))
        window.show_all()

    def _show_until(self, window: Any, is_over: Callable[[], bool]) -> None:
        self._show(window)
        try:
            while not is_over():
                _handle_events()
                self._pause()
        finally:
            window.destroy()
            _handle_events()


def _handle_events() -> None:
    while Gtk.events_pending():
        Gtk.main_iteration()
