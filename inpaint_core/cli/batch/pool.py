"""Invocations on worker processes. If a worker dies, only the photo that it had fails."""

import multiprocessing
import signal
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from multiprocessing.connection import wait
from typing import Any, NamedTuple

from ...errors import InputError
from ...runtime.memory import total_memory
from ..invocation import Invocation
from ..terminal import OUT_OF_MEMORY, ProgressBar, quit_now, start_lightly
from . import journal

# A worker's memory: for its libraries, and for each pixel of a 16-bit photo, with its copies and the search.
_WORKER_BYTES, _BYTES_PER_PIXEL = 400e6, 32
_MEMORY_SHARE = 0.6


class Outcome(NamedTuple):
    notes: list[str]
    error: str | None = None


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        # The worker inherits this, so that Ctrl-C prints no traceback from one that is still starting.
        usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self._process.start()
        finally:
            signal.signal(signal.SIGINT, usual)
        theirs.close()

    def stop(self) -> None:
        self.pipe.close()
        self._process.terminate()
        self._process.join(2)
        self._process.kill()
        self._process.join()


def workers_for(pixels: int, most: int) -> int:
    """How many workers fit in memory with photos of this size."""
    return max(1, min(most, int(_MEMORY_SHARE * total_memory() / (_WORKER_BYTES + _BYTES_PER_PIXEL * pixels))))


def run_all(invocations: list[Invocation], count: int) -> Iterator[tuple[Invocation, Outcome]]:
    """Run them on `count` workers, and give each with its outcome as it ends."""
    waiting = invocations[::-1]
    idle: list[_Worker] = []
    busy: dict[Any, tuple[_Worker, Invocation]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                worker, invocation = idle.pop() if idle else _Worker(), waiting.pop()
                busy[worker.pipe] = worker, invocation
                with suppress(OSError):  # a dead worker shows below
                    worker.pipe.send(invocation)
            for pipe in wait(busy):
                worker, invocation = busy.pop(pipe)
                try:
                    outcome = worker.pipe.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    worker.stop()
                    outcome = Outcome([], "its process died, perhaps for lack of memory; try --threads 1")
                yield invocation, outcome
    finally:
        for worker in (*idle, *(worker for worker, _ in busy.values())):
            worker.stop()


def _serve(pipe: Any) -> None:
    start_lightly()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, quit_now)
    threading.Thread(target=_quit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(_attempt(pipe.recv()))


def _quit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        quit_now(signal.SIGTERM)


def _attempt(invocation: Invocation) -> Outcome:
    from ..running import run

    notes: list[str] = []
    try:
        recording = partial(journal.record, invocation) if journal.is_among_photos(invocation) else None
        run(invocation, notes.append, ProgressBar(), recording)
    except (InputError, OSError) as error:
        return Outcome(notes, str(error))
    except MemoryError:
        return Outcome(notes, OUT_OF_MEMORY)
    except Exception as error:  # a fault of ours must not cost the other photos either
        return Outcome(notes, f"unexpected {type(error).__name__}: {error}")
    return Outcome(notes)
