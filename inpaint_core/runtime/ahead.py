"""Compiling kernels before they are called, on several cores.

Numba compiles on one thread, so helper processes work through a list of kernels from its end, while this one starts at
its beginning. They meet in the cache.
"""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from .forms import example
from .kernels import Kernel, on_compile

# By group, the name and the forms of each kernel, in the order of first use. `scripts/list_kernels.py` writes it.
LIST = Path(__file__).with_name("kernels.json")
OTHERS = "others"  # the group of those that no usual job needs
_MOST_HELPERS = 3  # each takes up to 500 MB
_HELPER = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve(sys.argv[1])"

_one_call = threading.Lock()  # of several at once, gets helpers


def compile_all(cores: int, progress: Callable[[float], object]) -> None:
    entries = _entries("")
    with _helpers("", cores):
        for index, entry in enumerate(entries):
            progress(index / len(entries))
            _prepare(entry)
    progress(1.0)


@contextmanager
def compiling_ahead(cores: int) -> Iterator[None]:
    """Once a kernel has to be compiled, those that usually follow it are compiled beside it."""

    def start(kernel: Kernel) -> None:
        groups = json.loads(LIST.read_bytes())
        group = next((name for name, entries in groups.items() if name_of(kernel) in dict(entries)), OTHERS)
        if group != OTHERS and _one_call.acquire(blocking=False):
            stack.callback(_one_call.release)
            stack.enter_context(_helpers(group, cores))

    with ExitStack() as stack, on_compile(start):
        yield


def name_of(kernel: Kernel) -> str:
    return f"{kernel.py_func.__module__}:{kernel.py_func.__name__}"


def serve(share: str) -> None:
    """A helper's whole life. It ends with its input, so it cannot outlive a process that was killed."""
    group, first, step = share.split(",")
    # On Windows, loading a library blocks while a thread reads from the standard input itself.
    source = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=lambda: os._exit(len(os.read(source, 1))), daemon=True).start()
    for entry in _entries(group)[::-1][int(first) :: int(step)]:
        _prepare(entry)
    os._exit(0)


@contextmanager
def _helpers(group: str, cores: int) -> Iterator[None]:
    """They only save time, so it is no error if they cannot run, as in a program that has Python built in."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    count = min(cores - 1, _MOST_HELPERS) * is_python
    with ExitStack() as stack:
        with suppress(OSError):
            for first in range(count):
                helper = subprocess.Popen(
                    [sys.executable, "-c", _HELPER, f"{group},{first},{count}", *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                stack.enter_context(helper)
                stack.callback(helper.kill)
        yield


def _entries(group: str) -> list[Any]:
    """Of all groups, if it is empty."""
    return [
        entry for name, entries in json.loads(LIST.read_bytes()).items() if group in ("", name) for entry in entries
    ]


def _prepare(entry: Any) -> None:
    name, forms = entry
    if isinstance(kernel := resolve_name(name), Kernel):  # a plain function if compiling is turned off
        kernel.compiled_for(tuple(map(example, forms)))
