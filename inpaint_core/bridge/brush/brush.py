"""The healing brush, without its widgets: strokes come in as masks, and go to the queue."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..actions import HEAL_BRUSH, HEAL_NOW
from ..dialog.form import Form
from ..dialog.session import Session
from ..dialog.settings import Settings
from ..document import Document
from ..pipe.process import Engine
from ..pipe.rasters import Raster
from ..stack import Stack
from .heal_queue import HealQueue, Turn
from .strokes import Mark, united

# Strokes show in this colour until they are healed: red, green, blue and opacity.
STROKE_COLOR = (255, 40, 90, 120)
HINT = "Drag over what should go, or circle it. For a wire, click one end and Shift+click the other."
CLEAR = ("Clear", "Drop the strokes that are waiting.")
# A stroke is healed with all of Heal Now's fields, of which the brush shows a few.
_HEAL_STROKE = replace(HEAL_NOW, kind="brush")


class Brush(Form):
    """While it is on, the plug-in takes the drags on the canvas. It ends that in the `release` that it passes."""

    def __init__(self, queue: HealQueue, engine: Engine, settings: Settings) -> None:
        super().__init__(HEAL_BRUSH, settings.recall(HEAL_BRUSH, {}, ""), {})
        self.error = ""
        self._release: Callable[[], None] | None = None
        self.queue = queue
        self._engine = engine
        self._settings = settings
        self._seed = 0
        # By document: the strokes that are held back, and those that were healed last.
        self._collected: dict[str, list[Mark]] = {}
        self._last: dict[str, list[Mark]] = {}

    @property
    def on(self) -> bool:
        return self._release is not None

    @property
    def is_healing(self) -> bool:
        return bool(self.queue.turns)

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
        """With no access keys, which in a docker would clash with those of the menus."""
        return {name: caption.replace("&", "") for name, caption in super().captions().items()}

    def stroke(self, document: Document, mark: Mark) -> None:
        if mark.mask.box.area:
            self._collected.setdefault(document.key, []).append(mark)
            self.error = ""
            if not self.values["collect"]:
                self.again(document)

    def again(self, document: Document) -> None:
        """Heal the collected strokes or, if there are none, the last one with another seed."""
        self._seed = 0 if self._collected.get(document.key) else self._seed + 1
        marks = self._last[document.key] = self._collected.pop(document.key, []) or self._last.get(document.key, [])
        self.error = "" if marks else "There is no stroke yet; drag the brush over something first."
        if marks:
            values = {**HEAL_NOW.defaults(), **self.values, "output": "retouch", "seed": self._seed}
            document.reserve_step(Stack(document, values).anchor.key)
            hole, wires = united([mark.hole for mark in marks]), tuple(mark.wire for mark in marks if mark.wire)
            session = partial(Session, _HEAL_STROKE, document, self._engine, self._settings, values, hole, wires)
            self.queue.turns.append(Turn(document, session, partial(self._failed, True), marks))

    def take_back(self, key: str) -> bool:
        """Drop a document's newest stroke that is not healed yet, and say whether there was one."""
        if collected := self._collected.get(key):
            collected.pop()
            return True
        newest = [turn for turn in self.queue.turns if turn.document.key == key][-1:]
        # Krita can deliver Undo while the result is being added. That is too late, so the editor has to undo the layer.
        newest = [turn for turn in newest if not (turn.session and turn.session.variation)]
        self.queue.drop(newest)
        return bool(newest)

    def clear(self, key: str) -> None:
        self._collected.pop(key, None)
        self.queue.cancel()
        self.error = ""

    def waiting(self, key: str) -> list[Raster]:
        """The strokes to show on a document."""
        queued = (mark for turn in self.queue.turns if turn.document.key == key for mark in turn.marks)
        return [mark.mask for mark in (*queued, *self._collected.get(key, ()))]

    def again_label(self, key: str) -> str:
        return "Heal Strokes" if self._collected.get(key) else "Another Fill"

    def status(self, key: str, hint: str) -> str:
        count = len(self._collected.get(key, ()))
        return self.error or self.queue.status or (f"{count} stroke{'s' * (count > 1)} collected." if count else hint)

    def _failed(self, first_try: bool, turn: Turn, session: Session) -> None:
        """The engine's death loses no stroke: it gets a second try, and then waits with the collected ones."""
        if session.crashed and first_try:
            self.queue.turns.insert(0, replace(turn, failed=partial(self._failed, False), session=None))
            return
        if session.crashed:
            self._collected.setdefault(turn.document.key, []).extend(turn.marks)
        self.error = session.error or ""
