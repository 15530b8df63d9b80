"""What the user sees while a command runs, and how it is stopped."""

import itertools
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from ..safe_write import discard_unfinished

DONE, SOME_FAILED, BAD_INPUT, CANCELLED = 0, 1, 2, 130
OUT_OF_MEMORY = "there is not enough memory; close other programs, or work on a smaller picture"
_CLEAR_LINE = "\r\x1b[K"


def is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def say(message: str) -> None:
    """One line on standard error, in place of any progress bar."""
    line = "\\n".join(message.splitlines())
    print(f"{_CLEAR_LINE * is_terminal()}quiltfill: {line}", file=sys.stderr, flush=True)


class ProgressBar:
    """Shown on a terminal only, and only with a label."""

    def __init__(self, label: str = "") -> None:
        self._label = label
        self._bar: Any = None
        if label and is_terminal():
            from tqdm import tqdm

            tqdm.set_lock(threading.RLock())  # tqdm's own lock is a semaphore, which `quit_now` would leak
            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
            self._bar = tqdm(total=1, desc=label, bar_format=layout, leave=False, miniters=0, dynamic_ncols=True)

    def __enter__(self) -> "ProgressBar":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def show(self, fraction: float, label: str | None = None) -> None:
        if self._bar is not None:
            self._bar.n = fraction
            self._bar.set_description_str(label or self._label)

    @contextmanager
    def explaining_compilation(self) -> Iterator[None]:
        """Say why the bar stands still on a first run."""
        if self._bar is None:
            yield
            return
        from ..runtime.kernels import on_compile

        steps = itertools.count(1)
        with on_compile(lambda: self._bar.set_description_str(f"Compiling, first run only (step {next(steps)})")):
            yield


@contextmanager
def on_interrupt(handler: Callable[[int, Any], object]) -> Iterator[None]:
    """Have `handler` called for Ctrl-C and for SIGTERM."""
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    usual = [signal.signal(number, handler) for number in numbers]
    try:
        yield
    finally:
        for number, old in zip(numbers, usual, strict=True):
            signal.signal(number, old)


def cancel(number: int, _: object) -> NoReturn:
    with suppress(RuntimeError, OSError):  # interrupted in the middle of printing
        say("cancelled")
    quit_now(number)


def quit_now(number: int, _: object = None) -> NoReturn:
    """Exit without raising: an exception would wait for the compiler, and an import could swallow it."""
    discard_unfinished()
    os._exit(128 + number)
