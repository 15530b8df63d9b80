"""The menu, under Tools."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import krita

from inpaint_core.bridge.actions import ACTIONS, Action
from inpaint_core.bridge.plugin import Plugin

from .document import KritaDocument
from .toolkit import QtWidgets
from .windows import KritaWindows

_MENU = "quiltfill-menu"


class Quiltfill(krita.Extension):
    def __init__(self, application: Any, folder: Path) -> None:
        super().__init__(application)
        self._application = application
        self._plugin = Plugin("krita", folder)

    def setup(self) -> None:
        """Krita requires the method; nothing starts before a menu entry is chosen."""

    def createActions(self, window: Any) -> None:
        parent = window.qwindow()
        window.createAction(_MENU, "Quiltfill", "tools").setMenu(QtWidgets.QMenu(_MENU, parent))
        for action in ACTIONS.values():
            entry = window.createAction(action.name, action.menu_text, f"tools/{_MENU}")
            entry.triggered.connect(lambda _=False, action=action: self._launch(action, parent))

    def _launch(self, action: Action, parent: Any) -> None:
        self._plugin.launch(action, lambda: KritaDocument(self._application), KritaWindows(parent))
