"""One call's threads, progress and cancelling."""

from __future__ import annotations

import contextvars
import functools
import itertools
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import cv2
from threadpoolctl import ThreadpoolController

from ..errors import InputError
from ..operations import THREADS
from .ahead import compiling_ahead

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[float], object]

_REPORT_SECONDS = 0.05


class _StoppedError(Exception):
    """Unwinds a thread once another has failed or been cancelled."""


class _Batch:
    """The tasks of one `map`. Whichever thread comes takes the next."""

    def __init__(self, task: Callable[[int], None], count: int, number: int) -> None:
        self.task, self.count, self.number = task, count, number
        self.taken = self.finished = 0


class _Call:
    def __init__(self, threads: int, progress: Progress | None) -> None:
        self.threads, self.progress, self.caller = threads, progress, threading.get_ident()
        self.done, self.reported_at = 0.0, -_REPORT_SECONDS
        self.failure: BaseException | None = None
        self._open: list[_Batch] = []  # those with tasks that nobody has taken, oldest first
        self._helpers: list[threading.Thread] = []
        self._numbers, self._changed, self._ended = itertools.count(), threading.Condition(threading.Lock()), False

    def run(self, task: Callable[[int], None], count: int, while_waiting: Callable[[], None]) -> None:
        """A thread whose batch is all taken helps with later ones, which are mostly parts of those tasks."""
        with self._changed:
            self._open.append(own := _Batch(task, count, next(self._numbers)))
            self._changed.notify_all()
            while len(self._helpers) < min(self.threads, sum(each.count for each in self._open)) - 1:
                helper = threading.Thread(target=self._help, name="quiltfill")
                helper.start()
                self._helpers.append(helper)
        while own.finished < count:
            self._step(own.number, lambda: own.finished == count)
            while_waiting()

    def end(self) -> None:
        with self._changed:
            self._ended = True
            self._changed.notify_all()
        for helper in self._helpers:
            helper.join()

    def _help(self) -> None:
        with suppress(BaseException):  # the caller raises it
            while not self._ended:
                self._step(0, lambda: self._ended)

    def _step(self, oldest: int, is_over: Callable[[], bool]) -> None:
        """Do one task of a batch with this number or a later one, or else wait a moment for a change."""
        with self._changed:
            if not (batch := next((each for each in self._open if each.number >= oldest), None)):
                if not is_over():
                    self._changed.wait(_REPORT_SECONDS)
                return
            index, batch.taken = batch.taken, batch.taken + 1
            if batch.taken == batch.count:
                self._open.remove(batch)
        try:
            batch.task(index)
        except BaseException as error:
            self.failure = self.failure or error
            raise
        with self._changed:
            batch.finished += 1
            if batch.finished == batch.count:
                self._changed.notify_all()


@dataclass(frozen=True)
class Work:
    """A span of one call's progress bar, with the call's threads. Any thread may use it."""

    _call: _Call
    _start: float = 0.0
    _end: float = 1.0
    _shared: bool = True

    @property
    def threads(self) -> int:
        return self._call.threads

    def part(self, start: float, end: float) -> Work:
        """The stretch of this span between two fractions of it."""
        length = self._end - self._start
        return Work(self._call, self._start + start * length, self._start + end * length, self._shared)

    def alone(self) -> Work:
        """The same span on this thread only, for parts that are too short to be worth handing over."""
        return Work(self._call, self._start, self._end, _shared=False)

    def report(self, fraction: float = 0.0) -> None:
        """Note that this much of the span is done; raises if the call was cancelled. Cheap, so call it often."""
        call = self._call
        if call.failure:
            raise _StoppedError
        call.done = max(call.done, min(self._start + fraction * (self._end - self._start), 1.0))
        if call.progress and threading.get_ident() == call.caller:
            now = time.monotonic()
            if now - call.reported_at >= _REPORT_SECONDS:
                call.reported_at = now
                call.progress(call.done)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """`[function(item) for item in items]` on this thread and any idle ones, reporting as it goes. It may nest."""
        call, todo = self._call, list(items)
        results: list[Any] = [None] * len(todo)
        finished = itertools.count(1)

        def task(index: int) -> None:
            results[index] = function(todo[index])
            self.report(next(finished) / len(todo))

        if self._shared and min(call.threads, len(todo)) > 1:
            context = contextvars.copy_context()  # it holds NumPy's error settings
            call.run(lambda index: context.copy().run(task, index), len(todo), self.report)
        else:
            for index in range(len(todo)):
                task(index)
        self.report(1.0)
        return results

    def both(self, first: Callable[[], Item], second: Callable[[], Result]) -> tuple[Item, Result]:
        """The results of two tasks, which run side by side if a thread is idle. It reports nothing itself."""
        one, two = self.part(0, 0).map(lambda task: task(), [first, second])
        return cast(Item, one), cast(Result, two)


@contextmanager
def working(threads: int | None = None, progress: Progress | None = None) -> Iterator[Work]:
    """Run one public call. No thread or process outlives it, which keeps forking safe."""
    count = THREADS.checked(threads) or usable_cores()
    if progress is not None and not callable(progress):
        raise InputError(f"progress is a {type(progress).__name__}; pass a function of the fraction done, or None")
    with _SERIAL_LIBRARIES, compiling_ahead(count):
        call = _Call(count, progress)
        work = Work(call)
        try:
            work.report()
            yield work
        except BaseException as error:
            call.failure = call.failure or error
        call.end()
    if call.failure:
        raise call.failure
    if progress:
        progress(1.0)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _SerialLibraries:
    """Holds OpenCV and BLAS to one thread while any call runs, so that `threads` is true and rounding is repeatable."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._calls = 0
        self._undo = ExitStack()

    @functools.cached_property
    def _pools(self) -> ThreadpoolController:
        return ThreadpoolController()

    def __enter__(self) -> None:
        with self._lock:
            self._calls += 1
            if self._calls == 1:
                # Never to 1: OpenCV then waits for its threads to end, and in a forked process they never do.
                if (threads := cv2.getNumThreads()) > 1:
                    self._undo.callback(cv2.setNumThreads, threads)
                    cv2.setNumThreads(0)
                self._undo.enter_context(self._pools.limit(limits=1, user_api="blas"))

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._calls -= 1
            if self._calls == 0:
                self._undo.close()


_SERIAL_LIBRARIES = _SerialLibraries()
