"""The one decorator for hot loops: Numba's `njit`, with this project's options and cache."""

import functools
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from .cpp_runtime import provide_cpp_runtime
from .kernel_cache import KernelFolder, cache_folder

provide_cpp_runtime(cache_folder())

import numba  # noqa: E402
from numba.core import event  # noqa: E402
from numba.extending import overload  # noqa: E402

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that loops vectorise, but infinity and NaN keep their meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz", "arcp"}}
_LOCATOR = f"{KernelFolder.__module__}.{KernelFolder.__name__}"

_configuring = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile `function` on first use, free of the GIL. It may call other kernels and read constants."""

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        compiled, folder = dispatcher_of(function)
        forms = len(compiled.overloads)
        try:
            return compiled(*arguments)
        except OSError:  # The code was compiled but could not be saved, so this second call runs it.
            return compiled(*arguments)
        finally:
            if len(compiled.overloads) > forms:
                folder.record_checksum()

    call.is_kernel = True  # type: ignore[attr-defined]
    overload(call, jit_options={**_OPTIONS, "forceinline": True}, strict=False)(lambda *_: function)
    return function if numba.config.DISABLE_JIT else cast(Function, call)


@functools.cache
def dispatcher_of(function: Callable[..., Any]) -> tuple[Any, KernelFolder]:
    """Numba's own object for a kernel, and the folder of its code. Made on first use, since that reads the disk."""
    folder = KernelFolder(function)
    with _configuring:
        # The setting holds for the whole process, so it is put back for a program that uses Numba itself.
        usual, numba.config.CACHE_LOCATOR_CLASSES = numba.config.CACHE_LOCATOR_CLASSES, _LOCATOR
        try:
            options = {**_OPTIONS, "nogil": True, "no_cfunc_wrapper": True}
            return numba.njit(cache=folder.discard_if_damaged(), **options)(function), folder
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = usual


@contextmanager
def on_compile(listener: Callable[[], object]) -> Iterator[None]:
    """Have `listener` called, on any thread, for each kernel that is not in the cache."""

    class Listener(event.Listener):
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"].targetoptions.get("nogil"):  # and not for the functions that it calls
                listener()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
