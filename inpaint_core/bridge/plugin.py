"""What happens when a menu entry is chosen, in either editor."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol

from ..errors import InputError
from .actions import Action
from .document import Document
from .process import Engine
from .requests import NO_SELECTION
from .session import Session
from .settings import Settings
from .system import data_folder, engine_command, find_engine, path_text
from .task import Task, sentence

BUSY = "Quiltfill is still at work; finish or cancel its other window first"
NO_ENGINE = "Quiltfill's engine is not installed, or was moved; run `quiltfill install` in a terminal, then try again"
_OFFER = (
    "Quiltfill needs to set up its engine. This happens once, takes a few minutes, "
    "and downloads about 200 MB into {folder}.\n\n"
    "If you have the quiltfill command, you can run `quiltfill install` in a terminal instead."
)


class Windows(Protocol):
    """An editor's windows. The last two may return at once, and call `then` when the task is over."""

    def tell(self, text: str) -> None: ...

    def ask(self, text: str, verb: str) -> bool: ...

    def show_progress(self, task: Task, then: Callable[[], None]) -> None: ...

    def show_dialog(self, session: Session, then: Callable[[], None]) -> None: ...


class Plugin:
    """Lives as long as the editor, and keeps the engine warm between runs."""

    def __init__(self, editor: str, folder: Path) -> None:
        self.engine = Engine(lambda: engine_command(find_engine(folder) or ""))
        self._folder = folder
        self._settings = Settings(data_folder() / f"{editor}-settings.json")
        self._task: Task | None = None

    def launch(
        self, action: Action, open_document: Callable[[], Document], windows: Windows, repeat: bool = False
    ) -> Session | None:
        """Run a menu entry for the user. With `repeat` its dialog is skipped."""
        try:
            self._require_idle()
            if not find_engine(self._folder):
                self._offer_setup(windows, lambda: self.launch(action, open_document, windows, repeat))
                return None
            document = open_document()
            if action.has_dialog and action.operation.name in ("heal", "fill_texture"):
                _require_selection(document)
            session = self._task = Session(action, document, self.engine, self._settings)
        except InputError as error:
            windows.tell(sentence(str(error)))
            return None
        try:
            if action.has_dialog and not repeat:
                session.preview(True)
                windows.show_dialog(session, session.cancel)
            else:
                session.accept()
                windows.show_progress(session, lambda: self._report(session, windows))
        except BaseException:
            session.cancel()  # or every later run would find us busy
            raise
        return session

    def run_script(self, action: Action, document: Document, values: Mapping[str, Any] | None) -> Session:
        """Run to the end with no window, with these values or the remembered ones. Failure raises `InputError`."""
        self._require_idle()
        if not find_engine(self._folder):
            raise InputError(NO_ENGINE)
        if values is not None:
            action.require_all_apply(values)
        session = Session(action, document, self.engine, self._settings, values)
        session.accept()
        session.wait()
        if session.error:
            raise InputError(session.error)
        return session

    def _require_idle(self) -> None:
        if self._task and not self._task.finished:
            raise InputError(BUSY)

    @staticmethod
    def _report(task: Task, windows: Windows) -> None:
        task.cancel()
        if task.error:
            windows.tell(task.error)

    def _offer_setup(self, windows: Windows, then: Callable[[], object], failure: str | None = None) -> None:
        # Imported late: it brings in the network modules, which would slow the editor's start.
        from .setup import Setup

        wheel = next(self._folder.glob("quiltfill-*.whl"), None)
        if wheel is None:
            raise InputError(NO_ENGINE)
        question = (failure, "Try Again") if failure else (_OFFER.format(folder=path_text(data_folder())), "Set Up")
        if not windows.ask(*question):
            return
        setup = self._task = Setup(wheel)

        def carry_on() -> None:
            setup.cancel()
            if setup.succeeded:
                then()
            elif setup.error:
                self._offer_setup(windows, then, setup.error)

        windows.show_progress(setup, carry_on)


def _require_selection(document: Document) -> None:
    if document.read_selection() is None:
        raise InputError(NO_SELECTION)
