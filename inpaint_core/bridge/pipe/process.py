"""The engine as a plug-in sees it: a child process, started ahead or on demand, kept warm and let go when idle."""

from __future__ import annotations

import itertools
import queue
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from subprocess import PIPE, TimeoutExpired

from ..setup.system import start
from .messages import Backdrop, EngineRequest, Message, ProtocolError, Variation, read_message, write_message

IDLE_SECONDS = 900.0
CANCEL_SECONDS = 0.7


class EngineJob:
    """One request. The engine's thread fills in the fields; any thread may read them or cancel."""

    def __init__(self, number: int, request: EngineRequest | None) -> None:
        self.fraction = 0.0
        self.compiling = False
        self.results: list[Backdrop | Variation] = []
        self.error: str | None = None
        # What went wrong in the engine itself, without advice; and whether its process died during the job.
        self.cause: str | None = None
        self.crashed = False
        self.ended = threading.Event()
        self._number, self._request = number, request
        self._cancelled = False
        self._child: _Child | None = None

    def cancel(self, patience: float = CANCEL_SECONDS) -> None:
        """Returns at once. An engine that has not stopped after `patience` seconds is killed."""
        if not self.ended.is_set():
            self._cancelled = True
            _in_background(partial(self._stop, patience))

    def _stop(self, patience: float) -> None:
        if child := self._child:
            # On a thread of its own: writing blocks if the engine hangs.
            _in_background(partial(child.send, Message("cancel", self._number)))
        if not self.ended.wait(patience) and (child := self._child):
            child.process.kill()

    def _run_on(self, child: _Child) -> None:
        self._child = child
        if self._cancelled:
            return
        child.send(Message("run" if self._request else "warm", self._number, self._request))
        self._request = None  # frees its pixels
        while (answer := child.receive()).kind not in ("done", "error"):
            if answer.kind == "result":
                self.results.append(answer.content)
            elif answer.kind == "progress":
                self.fraction = max(self.fraction, answer.content)
            else:
                self.compiling = True
        if answer.kind == "error":
            self.error, self.cause = answer.content


class Engine:
    """Runs jobs one after another. No method blocks, so an editor's main thread may call them."""

    def __init__(self, command: Callable[[], Sequence[str]]) -> None:
        self._command = command
        self._numbers = itertools.count(1)
        self._jobs: queue.SimpleQueue[EngineJob | None] = queue.SimpleQueue()
        self._child: _Child | None = None
        self._thread: threading.Thread | None = None
        self._warming: EngineJob | None = None

    @property
    def pid(self) -> int | None:
        return child.process.pid if (child := self._child) else None

    def submit(self, request: EngineRequest | None) -> EngineJob:
        """With no request, the engine only loads its kernels."""
        job = EngineJob(next(self._numbers), request)
        self._jobs.put(job)
        self._thread = self._thread or _in_background(self._serve)
        return job

    def warm(self) -> None:
        """Start the process and have it load its kernels, unless it is running."""
        if self.pid is None and (self._warming is None or self._warming.ended.is_set()):
            self._warming = self.submit(None)

    def release(self) -> None:
        """Let the process go once its jobs are done. A later job starts another."""
        self._jobs.put(None)

    def _serve(self) -> None:
        while True:
            try:
                job = self._jobs.get(timeout=IDLE_SECONDS if self._child else None)
            except queue.Empty:
                job = None
            if job is None:
                self._let_go()
            else:
                self._run(job)

    def _run(self, job: EngineJob) -> None:
        try:
            if self._child and self._child.process.poll() is not None:
                self._let_go()
            self._child = self._child or _Child(self._command())
            job._run_on(self._child)
        except OSError as error:
            job.cause = str(error)
            job.error = f"the engine could not be started ({error}); run `quiltfill doctor` to find the cure"
        except (ProtocolError, MemoryError) as error:
            job.cause, job.crashed = self._let_go() or str(error) or "out of memory", True
            job.error = (
                f"the engine stopped unexpectedly ({job.cause}). "
                "The picture is unchanged. Try again; if it keeps happening, run `quiltfill doctor`"
            )
        finally:
            job._child = None
            job.ended.set()

    def _let_go(self) -> str:
        child, self._child = self._child, None
        return child.close() if child else ""


class _Child:
    def __init__(self, command: Sequence[str]) -> None:
        self.process = start(command, stdin=PIPE, stdout=PIPE, stderr=PIPE)
        assert self.process.stdin and self.process.stdout and self.process.stderr
        self._input, self._output, self._errors = self.process.stdin, self.process.stdout, self.process.stderr
        self._writing = threading.Lock()
        self._last_error_line: deque[bytes] = deque(maxlen=1)
        self._drain = _in_background(lambda: self._last_error_line.extend(filter(bytes.strip, self._errors)))

    def send(self, message: Message) -> None:
        # If the process is gone, `receive` says so.
        with self._writing, suppress(OSError, ValueError):
            write_message(self._input, message)

    def receive(self) -> Message:
        message = read_message(self._output)
        if message is None:
            raise ProtocolError("it was ended, perhaps for lack of memory")
        return message

    def close(self) -> str:
        """End the process, and return the last line of its standard error."""
        with suppress(OSError):
            self._input.close()
        try:
            self.process.wait(CANCEL_SECONDS)
        except TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._output.close()
        self._drain.join(CANCEL_SECONDS)
        if not self._drain.is_alive():
            self._errors.close()
        return b"".join(self._last_error_line).decode(errors="replace").strip()


def _in_background(function: Callable[[], object]) -> threading.Thread:
    def run() -> None:
        # Krita does not ignore SIGPIPE, so writing to a dead engine would kill Krita.
        if sys.platform != "win32":
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGPIPE})
        function()

    thread = threading.Thread(target=run, name="quiltfill", daemon=True)
    thread.start()
    return thread
