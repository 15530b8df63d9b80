"""Messages and progress in GTK, and the loop that keeps a window alive while a task runs."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from inpaint_core.bridge.session import Session
from inpaint_core.bridge.task import QUIET_SECONDS, TICK_MILLISECONDS, Task

from .dialog import Dialog
from .libraries import Gimp
from .toolkit import GimpUi, Gtk


class GimpWindows:
    """Every method returns only when its window has closed, as a GIMP procedure must."""

    def __init__(self, plug_in: Any) -> None:
        self._plug_in = plug_in

    def tell(self, text: str) -> None:
        Gimp.message(text)

    def ask(self, text: str, verb: str) -> bool:
        GimpUi.init("quiltfill")
        dialog = Gtk.MessageDialog(title="Quiltfill", message_type=Gtk.MessageType.QUESTION, text="Quiltfill's engine")
        dialog.format_secondary_text(text)
        dialog.add_buttons("_Cancel", Gtk.ResponseType.CANCEL, verb, Gtk.ResponseType.OK)
        dialog.set_default_response(Gtk.ResponseType.OK)
        answers: list[int] = []
        dialog.connect("response", lambda _, answer: answers.append(answer))
        self._show_until(dialog, lambda: bool(answers))
        return answers[0] == Gtk.ResponseType.OK

    def show_progress(self, task: Task, then: Callable[[], None]) -> None:
        """In a window of our own: the Cancel of GIMP's status bar would end this process, and the menu with it."""
        quiet_until = time.monotonic() + QUIET_SECONDS
        task.tick()
        while not task.over and time.monotonic() < quiet_until:
            self._pause()
            task.tick()
        if not task.over:
            GimpUi.init("quiltfill")
            dialog = GimpUi.Dialog(title=task.title, role="quiltfill-progress", resizable=False)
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
        GimpUi.init("quiltfill")
        dialog = Dialog(session)

        def is_over() -> bool:
            session.tick()
            dialog.refresh()
            return session.finished

        self._show_until(dialog.window, is_over)
        then()

    def _show_until(self, window: Any, is_over: Callable[[], bool]) -> None:
        GimpUi.window_set_transient(window)
        window.show_all()
        try:
            while not is_over():
                _handle_events()
                self._pause()
        finally:
            window.destroy()
            _handle_events()

    def _pause(self) -> None:
        """Answers GIMP meanwhile, so that another of our menu entries is told at once that we are busy."""
        self._plug_in.persistent_process(TICK_MILLISECONDS)


def _handle_events() -> None:
    while Gtk.events_pending():
        Gtk.main_iteration()
