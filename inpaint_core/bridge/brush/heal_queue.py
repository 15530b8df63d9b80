"""Heals that wait their turn, so that the user never has to."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..actions import HEAL_NOW
from ..dialog.session import Session
from ..dialog.settings import Settings
from ..document import Document
from ..pipe.process import Engine
from ..pipe.rasters import Raster
from ..pipe.task import WORKING, BackgroundTask


@dataclass(eq=False)
class Turn:
    """A hole, as it was when the user asked. The picture is read when its turn comes, so it sees the heals before."""

    document: Document
    hole: Raster
    # Those last used, if None.
    values: Mapping[str, Any] | None
    failed: Callable[[Turn, Session], None]
    session: Session | None = None


class HealQueue:
    def __init__(self, engine: Engine, settings: Settings) -> None:
        self.turns: deque[Turn] = deque()
        self._engine = engine
        self._settings = settings
        self._ticking = False

    @property
    def status(self) -> str:
        if not self.turns:
            return ""
        session, more = self.turns[0].session, len(self.turns) - 1
        return (session.status if session else WORKING) + f" {more} more to come." * bool(more)

    def tick(self) -> None:
        """Call it only while no tool is being dragged: a change to the document would cut that short."""
        # An editor's calls may turn its event loop, and with it another timer.
        if not self.turns or self._ticking:
            return
        self._ticking = True
        try:
            self._advance(self.turns[0])
        finally:
            self._ticking = False

    def cancel(self) -> None:
        while self.turns:
            if session := self.turns.pop().session:
                session.cancel()

    def _advance(self, turn: Turn) -> None:
        if turn.document.is_open():
            if turn.session is None:
                turn.session = Session(HEAL_NOW, turn.document, self._engine, self._settings, turn.values, turn.hole)
                turn.session.accept()
            turn.session.tick()
            if not turn.session.over:
                return
        if self.turns and self.turns[0] is turn:
            self.turns.popleft()
        if session := turn.session:
            session.cancel()
            for later in self.turns:
                if later.document.key == turn.document.key and later.document.active in session.successors:
                    later.document.work_on(session.successors[later.document.active])
            if session.error and turn.document.is_open():
                turn.failed(turn, session)


class QueueProgress(BackgroundTask):
    """Lasts until the queue is empty. `may_change` says whether the document may be changed now."""

    def __init__(self, queue: HealQueue, may_change: Callable[[], bool]) -> None:
        super().__init__(HEAL_NOW.title)
        self._queue = queue
        self._may_change = may_change

    def tick(self) -> None:
        if self._may_change():
            self._queue.tick()
        turns = self._queue.turns
        self.finished = self.finished or not turns
        self.fraction = turns[0].session.fraction if turns and turns[0].session else 0.0
        self.status = self._queue.status

    def cancel(self) -> None:
        if not self.finished:
            self._queue.cancel()
        super().cancel()
