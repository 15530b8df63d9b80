"""Threads that share nested batches of tasks. In the standard library's pool, one that waits does no work."""

import itertools
import threading
from collections.abc import Callable
from contextlib import suppress

_LONGEST_WAIT = 0.05  # seconds


class _Batch:
    """The tasks of one `run`. Whichever thread comes takes the next."""

    def __init__(self, task: Callable[[int], None], count: int, number: int) -> None:
        self.task, self.count, self.number = task, count, number
        self.taken = self.finished = 0


class Pool:
    """Up to `threads` at work, counting the one that made it. The others start when there is work for them."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.failure: BaseException | None = None
        self._open: list[_Batch] = []  # those with tasks that nobody has taken, oldest first
        self._helpers: list[threading.Thread] = []
        self._numbers, self._changed, self._ended = itertools.count(), threading.Condition(threading.Lock()), False

    def run(self, task: Callable[[int], None], count: int, while_waiting: Callable[[], None]) -> None:
        """Call `task` with each index. `while_waiting` must raise once there is a `failure`.

        A thread whose batch is all taken helps with later ones, which are mostly parts of those tasks.
        """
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
                    self._changed.wait(_LONGEST_WAIT)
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
