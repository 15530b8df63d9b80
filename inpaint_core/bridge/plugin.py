"""What happens when a menu entry is chosen, in either editor."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from ..errors import InputError
from .actions import HEAL_NOW, Action
from .brush.brush import Brush
from .brush.heal_queue import HealQueue, QueueProgress, Turn
from .dialog.session import Session
from .dialog.settings import Settings
from .document import Document
from .pipe.process import Engine
from .pipe.rasters import Raster
from .pipe.task import BackgroundTask, sentence
from .requests import NO_SELECTION
from .setup.system import data_folder, engine_command, find_engine, had_own_engine, own_engine_folder, path_text

BUSY = "Quiltfill is still at work; finish or cancel its other window first"
NO_ENGINE = "Quiltfill's engine is not installed, or was moved; run `quiltfill install` in a terminal, then try again"
_OFFER = (
    "Quiltfill needs to set up or update its engine. This takes a few minutes, "
    "and downloads about 200 MB into {folder}.\n\n"
    "If you have the quiltfill command, you can run `quiltfill install` in a terminal instead."
)


class Windows(Protocol):
    """An editor's windows. Those that take `then` may return at once, and call it when the task is over."""

    def may_change(self) -> bool:
        """Whether no tool is being dragged."""

    def start_brush(self, brush: Brush, document: Document) -> None: ...

    def tell(self, text: str) -> None: ...

    def ask(self, text: str, verb: str) -> bool: ...

    def show_progress(self, task: BackgroundTask, then: Callable[[], None]) -> None: ...

    def show_dialog(self, session: Session, then: Callable[[], None]) -> None: ...


class Plugin:
    """Lives as long as the editor, and keeps the engine warm between runs."""

    def __init__(self, editor: str, folder: Path) -> None:
        self.engine = Engine(lambda: engine_command(find_engine(folder) or ""))
        self._folder = folder
        self._settings = Settings(data_folder() / f"{editor}-settings.json")
        self._task: BackgroundTask | None = None
        self._progress: QueueProgress | None = None
        self.queue = HealQueue()
        self.brush = Brush(self.queue, self.engine, self._settings)

    @property
    def awake(self) -> bool:
        """Whether the editor has to tick the queue from a timer."""
        return self.brush.on or bool(self.queue.turns)

    def warm(self) -> None:
        """Start the engine ahead of its first job."""
        if self.engine.pid is None and find_engine(self._folder):
            self.engine.warm()

    def launch(
        self, action: Action, open_document: Callable[[], Document], windows: Windows, repeat: bool = False
    ) -> bool:
        """Run a menu entry for the user, and return whether it has succeeded or is in the queue.

        With `repeat` a dialog is skipped, and the brush gives another fill.
        """
        again = action.kind == "again" or (action.kind == "brush" and repeat and self.brush.on)
        try:
            self._require_idle(queue_too=action.kind == "dialog")
            if not find_engine(self._folder):
                self._offer_setup(windows, lambda: self.launch(action, open_document, windows, repeat))
                return False
            if self.brush.on and not again:
                self.brush.switch_off()
                if action.kind == "brush":
                    return True
            document = open_document()
            if again:
                return self._again(document, windows)
            if action.kind == "brush":
                self.warm()
                windows.start_brush(self.brush, document)
                return True
            if action.kind == "now":
                return self._heal_now(document, windows)
            return self._open(action, document, windows, repeat)
        except InputError as error:
            windows.tell(sentence(str(error)))
            return False

    def run_script(self, action: Action, document: Document, values: Mapping[str, Any] | None) -> None:
        """Run to the end with no window, with these values or the remembered ones. Failure raises `InputError`."""
        if action.kind in ("brush", "again"):
            raise InputError("the brush is worked by hand; a script calls quiltfill-heal-selection")
        self._require_idle(queue_too=True)
        if not find_engine(self._folder):
            if not had_own_engine():
                raise InputError(NO_ENGINE)
            # The user agreed to this engine once, and a script cannot be asked about its update.
            (setup := _set_up()).wait()
            if setup.error:
                raise InputError(setup.error)
        if values is not None:
            action.require_all_apply(values)
        session = Session(action, document, self.engine, self._settings, values)
        session.accept()
        session.wait()
        if session.error:
            raise InputError(session.error)

    def _require_idle(self, queue_too: bool) -> None:
        if (self._task and not self._task.finished) or (queue_too and self.queue.turns):
            raise InputError(BUSY)

    def _open(self, action: Action, document: Document, windows: Windows, repeat: bool) -> bool:
        if action.operation.selection == "mask":
            _selection_of(document)  # raises if there is none, before a dialog opens
        session = self._task = Session(action, document, self.engine, self._settings)
        try:
            if repeat:
                session.accept()
                windows.show_progress(session, lambda: self._report(session, windows))
            else:
                session.preview(True)
                windows.show_dialog(session, session.cancel)
        except BaseException:
            session.cancel()  # or every later run would find us busy
            raise
        return session.succeeded

    def _heal_now(self, document: Document, windows: Windows) -> bool:
        session = partial(Session, HEAL_NOW, document, self.engine, self._settings, None, _selection_of(document))
        turn = Turn(document, session, lambda _, failed: self._report(failed, windows))
        self.queue.turns.append(turn)
        self._watch_queue(windows)
        return turn in self.queue.turns or bool(turn.session and turn.session.succeeded)

    def _again(self, document: Document, windows: Windows) -> bool:
        self.brush.again(document)
        if self.brush.error:
            raise InputError(self.brush.error)
        if not self.brush.on:
            self._watch_queue(windows)
        return True

    def _watch_queue(self, windows: Windows) -> None:
        """One window serves all that is in the queue."""
        if not self._progress or self._progress.finished:
            self._progress = QueueProgress(self.queue, windows.may_change)
            windows.show_progress(self._progress, self._progress.cancel)

    @staticmethod
    def _report(task: BackgroundTask, windows: Windows) -> None:
        task.cancel()
        if task.error:
            windows.tell(task.error)

    def _offer_setup(self, windows: Windows, then: Callable[[], object], failure: str | None = None) -> None:
        offer = _OFFER.format(folder=path_text(own_engine_folder().parent))
        if not windows.ask(failure or offer, "Try Again" if failure else "Set Up"):
            return
        setup = self._task = _set_up()

        def carry_on() -> None:
            setup.cancel()
            if setup.succeeded:
                then()
            elif setup.error:
                self._offer_setup(windows, then, setup.error)

        windows.show_progress(setup, carry_on)


def _set_up() -> BackgroundTask:
    # Imported late: it brings in the network modules, which would slow the editor's start.
    from .setup.setup import Setup

    return Setup()


def _selection_of(document: Document) -> Raster:
    if selection := document.read_selection():
        return selection
    raise InputError(NO_SELECTION)
