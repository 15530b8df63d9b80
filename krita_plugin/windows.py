"""Messages and progress in Qt. Nothing here blocks while a task runs: a timer watches it."""

import time
from collections.abc import Callable
from typing import Any

from inpaint_core.bridge.brush.brush import Brush
from inpaint_core.bridge.dialog.session import Session
from inpaint_core.bridge.pipe.task import QUIET_SECONDS, TICK_MILLISECONDS, BackgroundTask

from .brush import BrushCanvas
from .dialog import BAR_STEPS, Dialog
from .toolkit import QtCore, QtWidgets

_Box = QtWidgets.QMessageBox


class KritaWindows:
    def __init__(self, parent: Any, canvas: BrushCanvas) -> None:
        self._parent = parent
        self._canvas = canvas

    def may_change(self) -> bool:
        return self._canvas.may_change()

    def start_brush(self, brush: Brush, document: Any) -> None:
        self._canvas.take_over(self._parent)

    def tell(self, text: str) -> None:
        box = self._box(_Box.Icon.Information, text, _Box.StandardButton.Ok)
        box.finished.connect(box.deleteLater)
        box.open()

    def ask(self, text: str, verb: str) -> bool:
        box = self._box(_Box.Icon.Question, text, _Box.StandardButton.Ok | _Box.StandardButton.Cancel)
        box.button(_Box.StandardButton.Ok).setText(verb)
        box.exec()
        box.deleteLater()
        return box.standardButton(box.clickedButton()) == _Box.StandardButton.Ok

    def show_progress(self, task: BackgroundTask, then: Callable[[], None]) -> None:
        window = QtWidgets.QProgressDialog(task.status, "Cancel", 0, BAR_STEPS, self._parent)
        window.reset()  # or it would show itself after a while
        window.setAutoReset(False)
        window.setWindowTitle(task.title)
        window.setMinimumWidth(380)
        # It leaves the keys with the canvas, so that more heals can be queued.
        window.setAttribute(QtCore.Qt.WidgetAttribute.WA_ShowWithoutActivating)
        window.canceled.connect(task.cancel)
        quiet_until = time.monotonic() + QUIET_SECONDS

        def refresh() -> bool:
            if not task.over and time.monotonic() >= quiet_until:
                window.setLabelText(task.status)
                window.setValue(round(task.fraction * BAR_STEPS))
                window.show()
            return task.over

        _watch(task, window, refresh, then)

    def show_dialog(self, session: Session, then: Callable[[], None]) -> None:
        dialog = Dialog(session, self._parent)
        dialog.refresh()
        dialog.show()

        def refresh() -> bool:
            dialog.refresh()
            return session.finished

        _watch(session, dialog, refresh, then)

    def _box(self, icon: Any, text: str, buttons: Any) -> Any:
        box = _Box(icon, "Quiltfill", text, buttons, self._parent)
        box.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        return box


def _watch(task: BackgroundTask, window: Any, refresh: Callable[[], bool], then: Callable[[], None]) -> None:
    """Tick until `refresh` says that it is over. The timer is started anew each time, since Krita's calls may turn
    the event loop, and a tick must not begin inside another."""
    timer = QtCore.QTimer(window)
    timer.setSingleShot(True)
    window.destroyed.connect(lambda: task.cancel())

    def tick() -> None:
        task.tick()
        if refresh():
            window.hide()
            window.deleteLater()
            then()
        else:
            timer.start(TICK_MILLISECONDS)

    timer.timeout.connect(tick)
    timer.start(0)
