"""The process that does the menu's work, and the line to it.

GIMP may call one of a process's procedures while that process waits for the answer to a call of its own, and the
answers then get mixed up. The brush and the queue call GIMP all the time, so they run in a second process,
which has no procedures for GIMP to call.
"""

from __future__ import annotations

import itertools
import json
import os
import traceback
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from multiprocessing.connection import Client, Listener
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from inpaint_core.bridge.actions import ACTIONS
from inpaint_core.bridge.pipe.task import TICK_MILLISECONDS
from inpaint_core.bridge.plugin import Plugin
from inpaint_core.errors import InputError

from .document import GimpDocument
from .libraries import Gimp

if TYPE_CHECKING:
    from .windows import GimpWindows

_PARASITE = "quiltfill-line"


class Call(NamedTuple):
    """One run of a procedure. Images and layers go by their numbers."""

    action: str
    image: int
    drawables: list[int]
    interactive: bool
    repeat: bool
    # A script's arguments, or None for the values last used.
    values: dict[str, Any] | None
    # The handle of the window that ours are to stay above.
    parent: bytes


class Answer(NamedTuple):
    succeeded: bool
    # The layer or image that holds the result. A heal that is still in the queue has none yet.
    made: int | None = None
    error: str = ""


def meet(procedure: Any) -> Any:
    """Connect to the other process, and tell GIMP that this one is ready. GIMP starts them in turn, in any order."""
    if invitation := Gimp.get_parasite(_PARASITE):
        Gimp.detach_parasite(_PARASITE)
        address, key = json.loads(bytes(invitation.get_data()))
        connection = Client(address, authkey=key.encode())
        procedure.persistent_ready()
        return connection
    key = os.urandom(16).hex()
    with Listener(authkey=key.encode()) as listener:
        Gimp.attach_parasite(Gimp.Parasite.new(_PARASITE, 0, json.dumps([listener.address, key]).encode()))
        procedure.persistent_ready()
        return listener.accept()


class Line:
    """The procedures' end."""

    def __init__(self) -> None:
        self.connection: Any = None
        self._numbers = itertools.count()
        self._answers: dict[int, Answer] = {}

    def ask(self, call: Call) -> Answer:
        """Meanwhile GIMP may run another of the procedures, which comes here too."""
        number = next(self._numbers)
        try:
            self.connection.send((number, call))
            while number not in self._answers:
                Gimp.get_plug_in().persistent_process(1)
                if self.connection.poll(TICK_MILLISECONDS / 1000):
                    self._answers.update([self.connection.recv()])
        except (EOFError, OSError):
            return Answer(False, error="Quiltfill's plug-in has stopped; save your work and restart GIMP")
        return self._answers.pop(number)


class Worker:
    def __init__(self, folder: Path, connection: Any) -> None:
        self._connection = connection
        self._plugin = Plugin("gimp", folder)

    def serve(self) -> None:
        if Gimp.Display.name():
            self._plugin.warm()
            with suppress(ImportError, ValueError):  # the first use then reports it
                import_module(".windows", __package__)  # or the first heal would wait for GTK to load
        while True:
            self._listen(None)
            try:
                if self._plugin.awake:
                    self._windows.serve_brush()
            except Exception:  # This process serves the whole menu, and must live on.
                traceback.print_exc()
                self._plugin.queue.cancel()
                self._plugin.brush.switch_off()

    @cached_property
    def _windows(self) -> GimpWindows:
        # Imported late: GTK needs a screen.
        from .windows import GimpWindows

        return GimpWindows(self._plugin, lambda: self._listen(TICK_MILLISECONDS / 1000))

    def _listen(self, seconds: float | None) -> None:
        try:
            if self._connection.poll(seconds):
                number, call = self._connection.recv()
                self._connection.send((number, self._answer(call)))
        except (EOFError, ConnectionError):  # GIMP is quitting.
            os._exit(0)

    def _answer(self, call: Call) -> Answer:
        action, opened = ACTIONS[call.action], []

        def open_document() -> GimpDocument:
            image, drawables = Gimp.Image.get_by_id(call.image), [*map(Gimp.Item.get_by_id, call.drawables)]
            chosen = self._windows.chosen_layers(image, drawables) if call.interactive else drawables
            opened.append(GimpDocument(image, chosen, shown=call.interactive))
            return opened[-1]

        try:
            if call.interactive:
                self._windows.parent = call.parent
                if not self._plugin.launch(action, open_document, self._windows, call.repeat):
                    return Answer(False)
            else:
                self._plugin.run_script(action, open_document(), call.values)
        except InputError as error:
            return Answer(False, error=str(error))
        except Exception as error:  # The procedure must not wait for ever.
            traceback.print_exc()
            return Answer(False, error=f"something went wrong ({type(error).__name__}: {error})")
        return Answer(True, opened[-1].made if opened else None)
