"""One call's threads, progress and cancelling."""

from __future__ import annotations

import contextvars
import functools
import itertools
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar, cast

import cv2
import numpy as np
from threadpoolctl import ThreadpoolController

from ..errors import InputError
from ..operations import THREADS
from .pool import Pool

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[float], object]

_REPORT_SECONDS = 0.05
_LARGE_BLOCK = 30 << 20  # bytes; glibc learns nothing from a block of over 32 MiB


class _StoppedError(Exception):
    """Unwinds a thread once another has failed or been cancelled."""


@dataclass
class _Call:
    pool: Pool
    progress: Progress | None
    caller: int = field(default_factory=threading.get_ident)
    done: float = 0.0
    reported_at: float = -_REPORT_SECONDS


class Work(NamedTuple):
    """A span of one call's progress bar, with the call's threads. Any thread may use it."""

    call: _Call
    start: float
    end: float
    is_shared: bool  # whether other threads may help

    @property
    def threads(self) -> int:
        return self.call.pool.threads

    def part(self, start: float, end: float) -> Work:
        """The stretch of this span between two fractions of it."""
        length = self.end - self.start
        return Work(self.call, self.start + start * length, self.start + end * length, self.is_shared)

    def split(self, items: Sequence[Item]) -> list[tuple[Item, Work]]:
        """Each item with an equal part of this span."""
        return [(item, self.part(index / len(items), (index + 1) / len(items))) for index, item in enumerate(items)]

    def alone(self) -> Work:
        """The same span on this thread only, for parts that are too short to be worth handing over."""
        return Work(self.call, self.start, self.end, is_shared=False)

    def report(self, fraction: float = 0.0) -> None:
        """Note that this much of the span is done; raises if the call was cancelled. Cheap, so call it often."""
        call = self.call
        if call.pool.failure:
            raise _StoppedError
        call.done = max(call.done, min(self.start + fraction * (self.end - self.start), 1.0))
        if call.progress and threading.get_ident() == call.caller:
            now = time.monotonic()
            if now - call.reported_at >= _REPORT_SECONDS:
                call.reported_at = now
                call.progress(call.done)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """`[function(item) for item in items]` on this thread and any idle ones, reporting as it goes. It may nest."""
        pool, todo = self.call.pool, list(items)
        results: list[Any] = [None] * len(todo)
        finished = itertools.count(1)

        def task(index: int) -> None:
            results[index] = function(todo[index])
            self.report(next(finished) / len(todo))

        if self.is_shared and len(todo) > 1:
            context = contextvars.copy_context()  # it holds NumPy's error settings
            pool.run(lambda index: context.copy().run(task, index), len(todo), self.report)
        else:
            for index in range(len(todo)):
                task(index)
        self.report(1.0)
        return results

    def both(self, first: Callable[[], Item], second: Callable[[], Result]) -> tuple[Item, Result]:
        """The results of two tasks, which run side by side if a thread is idle. It reports nothing itself."""
        if not self.is_shared:
            self.report()
            return first(), second()
        one, two = self.part(0, 0).map(lambda task: task(), [first, second])
        return cast(Item, one), cast(Result, two)


@contextmanager
def working(threads: int | None = None, progress: Progress | None = None) -> Iterator[Work]:
    """Run one public call. No thread outlives it, which keeps forking safe."""
    count = THREADS.checked(threads) or usable_cores()
    if progress is not None and not callable(progress):
        raise InputError(f"progress is a {type(progress).__name__}; pass a function of the fraction done, or None")
    _keep_freed_pages()
    with _SERIAL_LIBRARIES:
        work = Work(_Call(pool := Pool(count), progress), 0.0, 1.0, is_shared=count > 1)
        try:
            work.report()
            yield work
        except BaseException as error:
            pool.failure = pool.failure or error
        pool.end()
    if pool.failure:
        raise pool.failure
    if progress:
        progress(1.0)


def share_of(progress: Progress, index: int, count: int) -> Progress:
    """The progress function for one of `count` calls that are made in turn."""
    return lambda fraction: progress((index + fraction) / count)


@functools.cache
def _keep_freed_pages() -> None:
    """glibc hands free memory back to the system once that is twice the largest block it has freed (see mallopt(3)).

    Faulting those pages in again takes a tenth of a heal's time. So free a large block, which is never touched.
    """
    np.empty(_LARGE_BLOCK, np.uint8)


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
