"""The one decorator for compiled code, and its cache.

Numba compiles a kernel once for each form of its arguments. After that its machine code is loaded without Numba, whose
import and start-up would take longer than most heals.
"""

import functools
import hashlib
import inspect
import os
import pickle
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np
import platformdirs

from ..safe_write import locked, write_whole
from .collector import without_collector
from .cpp_runtime import provide_cpp_runtime
from .forms import form_of
from .machine_code import MachineCode, toolchain

Function = TypeVar("Function", bound=Callable[..., Any])

_DIGEST_BYTES = 32

_lock = threading.RLock()
_listeners: list[Callable[["Kernel"], object]] = []


def kernel(function: Function) -> Function:
    """Compile `function` on first use, free of the GIL. It may call other kernels and read constants."""
    return function if os.environ.get("NUMBA_DISABLE_JIT") == "1" else cast(Function, Kernel(function))


@contextmanager
def on_compile(listener: Callable[["Kernel"], object]) -> Iterator[None]:
    """Have `listener` called, on any thread, with each kernel that is not in the cache."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def cache_folder() -> Path:
    folder = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("quiltfill", False)
    return Path(folder, "kernels").expanduser()


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self.signatures: dict[Hashable, Callable[..., Any]] = {}
        self._count = function.__code__.co_argcount

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named or len(arguments) != self._count:
            bound = inspect.signature(self.py_func).bind(*arguments, **named)
            bound.apply_defaults()
            arguments = bound.args
        return self.compiled_for(arguments)(*arguments)

    def compiled_for(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        signature = tuple(map(form_of, arguments))
        return self.signatures.get(signature) or self._prepare(signature, arguments)

    @property
    def _numba_type_(self) -> Any:
        """What Numba asks for when another kernel calls this one."""
        from .compiler import dispatcher_of

        return dispatcher_of(self.py_func)._numba_type_

    def _prepare(self, signature: Hashable, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        with _lock:
            if signature not in self.signatures:
                provide_cpp_runtime(cache := cache_folder())
                key = hashlib.sha256(repr((toolchain(), _recipe(self, set()), signature)).encode()).hexdigest()[:24]
                folders = cache, Path(self.py_func.__code__.co_filename).with_name("__pycache__")
                paths = [folder / f"{self.py_func.__name__}-{key}" for folder in folders]
                code = _read(paths) or self._compile(paths, arguments)
                self.signatures[signature] = code.load(self.py_func)
            return self.signatures[signature]

    def _compile(self, paths: list[Path], arguments: tuple[Any, ...]) -> MachineCode:
        for listener in list(_listeners):
            listener(self)
        with without_collector(), ExitStack() as stack:
            from .compiler import compile_kernel

            # Processes that start together, as in a batch, wait for each other's work and do not repeat it.
            with suppress(OSError):
                stack.enter_context(locked(paths[0].with_name("locks") / paths[0].name[-2:]))
            if not (code := _read(paths)):
                code = compile_kernel(self.py_func, arguments)
                _write(paths, code)
        return code


def _recipe(value: Any, seen: set[Kernel]) -> Any:
    """All that a kernel's machine code is made from: its bytecode, the kernels that it calls and their constants."""
    if isinstance(value, Kernel):
        if value in seen:
            return value.py_func.__qualname__
        seen.add(value)
        function = value.py_func
        names = list(_names_in(function.__code__))
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        modules = [vars(module) for module in used if isinstance(module, ModuleType) and module is not np]
        used += [module[name] for module in modules for name in names if name in module]
        used += [cell.cell_contents for cell in function.__closure__ or ()]
        return function.__qualname__, _recipe((function.__code__, function.__defaults__, *used), seen)
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _recipe(value.co_consts, seen)
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [_recipe(item, seen) for item in value]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if hasattr(value, "__name__"):
        return getattr(value, "__module__", ""), value.__name__, getattr(value, "_fields", ())
    return value


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _read(paths: list[Path]) -> MachineCode | None:
    """A damaged file counts as none."""
    for path in paths:
        with suppress(OSError):
            data = path.read_bytes()
            if hashlib.sha256(data[_DIGEST_BYTES:]).digest() == data[:_DIGEST_BYTES]:
                return MachineCode(*pickle.loads(data[_DIGEST_BYTES:]))
    return None


def _write(paths: list[Path], code: MachineCode) -> None:
    """A full disk costs the next start its speed, but not this call its result."""
    data = pickle.dumps(tuple(code))
    for path in paths:
        with suppress(OSError):
            return write_whole(path, hashlib.sha256(data).digest() + data)
    return None
