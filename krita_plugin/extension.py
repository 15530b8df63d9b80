"""The menu, under Tools, and the brush's docker."""

from functools import partial
from pathlib import Path
from typing import Any

import krita

from inpaint_core.bridge.actions import ACTIONS, ANOTHER_FILL, HEAL_BRUSH, Action
from inpaint_core.bridge.pipe.task import TICK_MILLISECONDS
from inpaint_core.bridge.plugin import Plugin

from .brush import DOCKER, BrushCanvas, BrushPanel
from .document import KritaDocument
from .toolkit import QtCore, QtWidgets, is_deleted
from .windows import KritaWindows

_MENU = "quiltfill-menu"


class Quiltfill(krita.Extension):
    def __init__(self, application: Any, folder: Path) -> None:
        super().__init__(application)
        self._application = application
        self._plugin = Plugin("krita", folder)
        self._canvas = BrushCanvas(application, self._plugin.brush)
        self._panels: list[BrushPanel] = []
        # If Python collects the wrapper of one of Krita's objects, it also frees the slots connected to that object.
        self._wrappers: list[Any] = []
        # Started anew after each tick, since Krita's calls may turn the event loop.
        self._timer = QtCore.QTimer(self, singleShot=True, interval=TICK_MILLISECONDS)
        self._timer.timeout.connect(self._tick)
        new_panel = self._new_panel

        class Docker(krita.DockWidget):
            def __init__(self) -> None:
                super().__init__()
                self.setWindowTitle(HEAL_BRUSH.title)
                self.setWidget(new_panel(self))

            def canvasChanged(self, _canvas: Any) -> None:
                """Krita requires the method."""

        right = getattr(krita.DockWidgetFactoryBase, "DockPosition", krita.DockWidgetFactoryBase).DockRight
        application.addDockWidgetFactory(krita.DockWidgetFactory(DOCKER, right, Docker))

    def setup(self) -> None:
        """Krita requires the method."""

    def createActions(self, window: Any) -> None:
        parent = window.qwindow()
        menu = QtWidgets.QMenu(_MENU, parent)
        window.createAction(_MENU, "Quiltfill", "tools").setMenu(menu)
        for action in ACTIONS.values():
            # Added by hand, since Krita 5.3 sorts the entries that it places.
            menu.addAction(entry := window.createAction(action.name, action.menu_text, ""))
            entry.triggered.connect(lambda _=False, action=action: self._launch(action, parent))
            self._wrappers += [parent, entry]
        self._plugin.warm()

    def _new_panel(self, docker: Any) -> BrushPanel:
        again, switch = (partial(self._launch_from, docker, action) for action in (ANOTHER_FILL, HEAL_BRUSH))
        self._panels.append(BrushPanel(self._application, self._plugin.brush, again, switch))
        return self._panels[-1]

    def _launch_from(self, docker: Any, action: Action) -> None:
        self._launch(action, docker.parent())

    def _launch(self, action: Action, parent: Any) -> None:
        self._plugin.launch(action, lambda: KritaDocument(self._application), KritaWindows(parent, self._canvas))
        self._timer.start()

    def _tick(self) -> None:
        if self._plugin.brush.on:
            self._plugin.warm()
            self._canvas.poll()
        if self._canvas.may_change():
            self._plugin.queue.tick()
        self._panels = [panel for panel in self._panels if not is_deleted(panel)]
        for panel in self._panels:
            panel.refresh()
        if self._plugin.awake:
            self._timer.start()
