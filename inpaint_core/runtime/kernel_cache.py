"""Where Numba keeps each kernel's machine code.

Left to itself, Numba would compile again for each copy of the package, such as a plug-in's. It would also miss a change
to a kernel or constant in another file, and crash on a damaged file.
"""

import functools
import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

_CHECKSUM = "checksum"


def cache_folder() -> Path:
    folder = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("quiltfill", False)
    return Path(folder, "kernels").expanduser()


class KernelFolder:
    """The folder of one kernel, named for all that its code is made from. It is a Numba cache locator."""

    def __init__(self, function: Callable[..., Any]) -> None:
        name = f"{function.__name__}-{_fingerprint(function.__module__)}"
        self.path, self._sound = cache_folder() / name, list[Path]()  # the files that the checksum is known to cover
        try:
            self.ensure_cache_path()
        except OSError:
            self.path = Path(function.__code__.co_filename).with_name("__pycache__") / name

    def discard_if_damaged(self) -> bool:
        """Delete the files unless they match their checksum. Returns whether the folder is now safe to load from."""
        with suppress(OSError):
            if (self.path / _CHECKSUM).read_bytes() == _checksum(files := self._files()):
                self._sound = files
                return True
        try:
            for file in self._files():
                file.unlink(missing_ok=True)
        except OSError:
            return False
        return True

    def record_checksum(self) -> None:
        with suppress(OSError):
            if (files := self._files()) != self._sound:
                (self.path / _CHECKSUM).write_bytes(_checksum(files))

    def _files(self) -> list[Path]:
        return sorted(self.path.glob("*.nb[ci]"))

    # The rest is what Numba asks of a locator.

    @classmethod
    def from_function(cls, function: Callable[..., Any], _: str) -> "KernelFolder":
        return cls(function)

    def ensure_cache_path(self) -> None:
        self.path.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self.path)

    def get_source_stamp(self) -> str:
        return self.path.name

    def get_disambiguator(self) -> str:
        return "0"


def _checksum(files: list[Path]) -> bytes:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()


@functools.cache
def _fingerprint(module_name: str) -> str:
    """A hash of a module's source, of the numbers and kernels that it imports, and of the compiler and its settings."""
    module, facts = sys.modules[module_name], [sys.version, sys.modules["numba"].__version__]
    facts += [f"{name}={value}" for name, value in sorted(os.environ.items()) if _changes_code(name)]
    for value in vars(module).values():
        if isinstance(value, (int, float)):
            facts.append(repr(value))
        elif getattr(value, "is_kernel", False) is True and value.__module__ != module_name:
            facts.append(_fingerprint(value.__module__))
    sources = (Path(file).read_bytes() for file in (module.__file__ or "", Path(__file__).with_name("kernels.py")))
    return hashlib.sha256(b"".join(sources) + repr(facts).encode()).hexdigest()[:16]


def _changes_code(variable: str) -> bool:
    return variable.startswith("NUMBA_") and "CACHE" not in variable and "THREAD" not in variable
