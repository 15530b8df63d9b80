"""The one decorator for compiled code.

A kernel may call kernels that its module imports by name, but reads constants from its own file only: those are the
sources on which its cache is keyed.
"""

import hashlib
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])

_FLAGS = {
    "nogil": True,
    "error_model": "numpy",
    # Sums may be reordered, so that loops vectorise, but infinity keeps its meaning.
    "fastmath": ("contract", "reassoc", "nsz", "arcp"),
    # A caller is cached with its own copy of each helper, which may round otherwise than the helper itself. Unless it
    # is inlined, whichever copy was loaded first runs, and the run that compiles gives another fill than later ones.
    "forceinline": True,
    "no_cfunc_wrapper": True,
}
_CONFIG_LOCK = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile `function` on first use, free of the GIL, and keep the machine code where a folder is writable."""
    compiled: Any = numba.njit(**{**_FLAGS, "fastmath": set(_FLAGS["fastmath"])})(function)  # type: ignore[call-overload]
    if compiled is function:  # NUMBA_DISABLE_JIT
        return function
    folder = _folder_for(function.__module__)
    if folder:
        config: Any = numba.config
        with _CONFIG_LOCK, suppress(RuntimeError, OSError, AttributeError):
            usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
            try:
                compiled.enable_caching()
                # A full disk should cost the next start its speed, not this call its result.
                compiled._cache.save_overload = _best_effort(compiled._cache.save_overload)
            finally:
                config.CACHE_DIR = usual
    return cast(Function, compiled)


def _best_effort(save: Callable[..., None]) -> Callable[..., None]:
    def attempt(*arguments: Any) -> None:
        with suppress(OSError):
            save(*arguments)

    return attempt


def cache_folder() -> Path:
    """Where compiled kernels are kept, if it can be written."""
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("quiltfill", False), "kernels")


def _folder_for(module: str) -> Path | None:
    """The user's cache, else one beside the source. Numba's own fallback would not be keyed on the source."""
    with suppress(OSError):
        key = _source_key(module)
        for root in (cache_folder(), Path(sys.modules[module].__file__ or "").with_name("__pycache__")):
            with suppress(OSError):
                folder = root / key
                folder.mkdir(parents=True, exist_ok=True)
                if os.access(folder, os.W_OK):
                    return folder
    return None


def _source_key(module: str) -> str:
    """Numba's own cache misses edits to a helper in another file, and changes of flags."""
    digest = hashlib.sha256(repr((_FLAGS, os.environ.get("NUMBA_BOUNDSCHECK"), numba.__version__)).encode())
    modules = [module]
    for name in modules:
        digest.update(Path(sys.modules[name].__file__ or "").read_bytes())
        called = {value.py_func.__module__ for value in vars(sys.modules[name]).values() if is_jitted(value)}
        modules += sorted(called - set(modules))
    return digest.hexdigest()[:16]
