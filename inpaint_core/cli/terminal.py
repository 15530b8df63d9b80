"""The command's process: how it starts, what the user sees while it runs, and how it is stopped."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from ..safe_write import discard_unfinished

Tell = Callable[[str], object]  # takes a note for the user

DONE, SOME_FAILED, BAD_INPUT, CANCELLED = 0, 1, 2, 130
OUT_OF_MEMORY = "there is not enough memory; close other programs, or work on a smaller picture"
_CLEAR_LINE = "\r\x1b[K"


def start_lightly() -> None:
    """Spare a process that is ours alone the work that its libraries would do for nothing."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the engine has its own threads
    # Numba imports these where they are installed, for features that no kernel uses. None means "not installed".
    for name in ("scipy", "yaml"):
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]


def is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def say(message: str) -> None:
    """One line on standard error, in place of any progress bar."""
    line = "\\n".join(message.splitlines())
    print(f"{_CLEAR_LINE * is_terminal()}quiltfill: {line}", file=sys.stderr, flush=True)


def note(message: str) -> None:
    say(f"note: {message}")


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

    def show(self, fraction: float | None, label: str | None = None) -> None:
        if self._bar is not None:
            self._bar.n = self._bar.n if fraction is None else fraction
            self._bar.set_description_str(label or self._label)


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
