"""Heals that wait their turn, so that the user never has to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..actions import HEAL_NOW
from ..dialog.session import Session
from ..document import Document
from ..pipe.task import WORKING, BackgroundTask
from .strokes import Mark


@dataclass(eq=False)
class Turn:
    """One heal. Its session opens when its turn comes, so that it sees the heals before it."""

    document: Document
    open_session: Callable[[], Session]
    failed: Callable[[Turn, Session], None]
    # What shows on the canvas meanwhile.
    marks: Sequence[Mark] = ()
    session: Session | None = None


class HealQueue:
    def __init__(self) -> None:
        self.turns: list[Turn] = []
        self._ticking = False

    @property
    def status(self) -> str:
        if not self.turns:
            return ""
        session, more = self.turns[0].session, len(self.turns) - 1
        return (session.status if session else WORKING) + f" {more} more to come." * bool(more)

    def tick(self) -> None:
        """Call it only while no tool is being dragged: a change to the document would cut that short."""
        # A call to the editor may run its event loop, in which another timer may call this again.
        if not self.turns or self._ticking:
            return
        self._ticking = True
        try:
            self.drop([turn for turn in self.turns if not turn.document.is_open()])
            if self.turns:
                self._advance(self.turns[0])
        finally:
            self._ticking = False

    def drop(self, turns: Sequence[Turn]) -> None:
        self.turns = [turn for turn in self.turns if turn not in turns]
        for turn in turns:
            if turn.session:
                turn.session.cancel()

    def cancel(self) -> None:
        self.drop(self.turns)

    def _advance(self, turn: Turn) -> None:
        if (session := turn.session) is None:
            session = turn.session = turn.open_session()
            session.accept()
        session.tick()
        if not session.over:
            return
        self.drop([turn])
        for later in self.turns:  # They go on from the layer that now holds the result.
            if later.document.key == turn.document.key and later.document.active in session.successors:
                later.document.active = session.successors[later.document.active]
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
