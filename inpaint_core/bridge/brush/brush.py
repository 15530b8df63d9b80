"""The healing brush, without its widgets: strokes come in as masks, and go to the queue."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import partial

from ..actions import HEAL_BRUSH, HEAL_NOW
from ..dialog.form import Form
from ..dialog.session import Session
from ..dialog.settings import Settings
from ..document import Document
from ..pipe.rasters import Raster
from .heal_queue import HealQueue, Turn
from .strokes import united

# Strokes show in this colour until they are healed: red, green, blue and opacity.
STROKE_COLOR = (255, 40, 90, 120)
CLEAR = ("Clear", "Drop the strokes that are waiting.")


class Brush(Form):
    """An editor takes its canvas over when it switches the brush on, and gives it back in `release`."""

    def __init__(self, queue: HealQueue, settings: Settings) -> None:
        super().__init__(HEAL_BRUSH, settings.recall(HEAL_BRUSH, {}, ""), {})
        self.error = ""
        self._release: Callable[[], None] | None = None
        self._queue = queue
        self._settings = settings
        self._seeds = itertools.count()
        # By document: the strokes that are held back, and the hole that was healed last.
        self._collected: dict[str, list[Raster]] = {}
        self._last: dict[str, Raster] = {}

    @property
    def on(self) -> bool:
        return self._release is not None

    def switch_on(self, release: Callable[[], None]) -> None:
        self._release, self.error = release, ""

    def switch_off(self) -> None:
        """Strokes in the queue are still healed, and collected ones wait for the next time."""
        release, self._release = self._release, None
        if release:
            release()

    def set(self, name: str, value: object) -> None:
        if self.values[name] != value:
            super().set(name, value)
            self._settings.remember(self.action, self.values, {}, "")

    def captions(self) -> dict[str, str]:
        """With no access keys: in a docker they would take those of the menus."""
        return {name: caption.replace("&", "") for name, caption in super().captions().items()}

    def stroke(self, document: Document, mask: Raster) -> None:
        if mask.box.area:
            self._collected.setdefault(document.key, []).append(mask)
            self.error = ""
            if not self.values["collect"]:
                self.again(document)

    def again(self, document: Document) -> None:
        """Heal the collected strokes or, if there are none, the last one with another seed."""
        if collected := self._collected.pop(document.key, None):
            self._last[document.key] = united(collected)
        hole = self._last.get(document.key)
        self.error = "" if hole else "There is no stroke yet; drag the brush over something first."
        if hole:
            values = {**HEAL_NOW.defaults(), **self.values, "output": "retouch", "seed": next(self._seeds)}
            self._queue.turns.append(Turn(document, hole, values, partial(self._failed, True)))

    def clear(self, key: str) -> None:
        self._collected.pop(key, None)
        self._queue.cancel()
        self.error = ""

    def waiting(self, key: str) -> list[Raster]:
        """The strokes to show on a document."""
        queued = [turn.hole for turn in self._queue.turns if turn.document.key == key]
        return [*queued, *self._collected.get(key, ())]

    def again_label(self, key: str) -> str:
        return "Heal Strokes" if key in self._collected else "Another Fill"

    def status(self, key: str, hint: str) -> str:
        count = len(self._collected.get(key, ()))
        return self.error or self._queue.status or (f"{count} stroke{'s' * (count > 1)} collected." if count else hint)

    def _failed(self, first_try: bool, turn: Turn, session: Session) -> None:
        """The engine's death loses no stroke: it gets a second try, and then waits with the collected ones."""
        if session.crashed and first_try:
            self._queue.turns.appendleft(Turn(turn.document, turn.hole, turn.values, partial(self._failed, False)))
            return
        if session.crashed:
            self._collected.setdefault(turn.document.key, []).append(turn.hole)
        self.error = session.error or ""
