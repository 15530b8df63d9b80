"""Setting up an engine from inside an editor, for those who installed a zip or whose editor is sandboxed."""

from __future__ import annotations

import shutil
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from .standalone import SetupError, fetch_python
from .system import engine_command, in_sandbox, own_engine_folder, record_python, start
from .task import Task

# The Pythons that the engine's libraries are known to have wheels for, best first.
_VERSIONS = ("3.13", "3.12", "3.11")
_PROBE = f"import sys, venv, ensurepip, ssl; sys.exit('%d.%d' % sys.version_info[:2] not in {_VERSIONS})"
# About how many lines pip prints; only the progress bar depends on it.
_PIP_LINES = 30


class _CancelledError(Exception):
    pass


class Setup(Task):
    """Starts at once, on a thread. The engine counts as present only when all of it has succeeded."""

    def __init__(self, wheel: Path) -> None:
        super().__init__("Setting Up Quiltfill")
        self._wheel = wheel
        self._folder = own_engine_folder()
        self._process: subprocess.Popen[bytes] | None = None
        threading.Thread(target=self._work, name="quiltfill", daemon=True).start()

    def cancel(self) -> None:
        super().cancel()
        if self._process:
            self._process.kill()

    def _work(self) -> None:
        try:
            shutil.rmtree(self._folder, ignore_errors=True)
            self._folder.mkdir(parents=True, exist_ok=True)
            python = self._make_environment()
            self._install(python)
            self._report("Compiling for this computer…", 0.6)
            self._run(engine_command(python, "--warm-up"), self._follow_warm_up)
            record_python(self._folder, python)
            self.succeeded = self.finished = True
        except _CancelledError:
            pass
        except Exception as error:  # Whatever it is, the window must not wait for ever.
            self.error = (
                f"Quiltfill could not be set up. It stopped at “{self.status.rstrip('…')}”:\n\n{error}\n\n"
                "Check the internet connection, and that 1 GB of disk space is free."
            )

    def _make_environment(self) -> str:
        self._report("Looking for Python…", 0.0)
        environment = self._folder / "venv"
        for python in _installed_pythons():
            with suppress(SetupError, OSError):
                self._run([python, "-c", _PROBE])
                self._run([python, "-m", "venv", "--clear", str(environment)])
                return str(environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python"))
        self._report("Downloading Python…", 0.0)
        return str(fetch_python(self._folder, lambda done: self._report(self.status, 0.2 * done)))

    def _install(self, python: str) -> None:
        self._report("Downloading and installing libraries…", 0.2)
        self._run(
            [python, "-m", "pip", "install", "--no-input", "--no-user", "--only-binary", ":all:", str(self._wheel)],
            lambda _: self._report(self.status, min(self.fraction + 0.35 / _PIP_LINES, 0.55)),
        )

    def _follow_warm_up(self, line: str) -> None:
        with suppress(ValueError):
            self._report(self.status, 0.6 + 0.4 * float(line))

    def _report(self, status: str, fraction: float) -> None:
        if self.finished:
            raise _CancelledError
        self.status, self.fraction = status, fraction

    def _run(self, command: Sequence[str], on_line: Callable[[str], None] = lambda _: None) -> None:
        last_lines: deque[str] = deque(maxlen=3)
        with start(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
            self._process = process
            if self.finished:
                process.kill()
            for line in process.stdout or ():
                last_lines.append(line.decode(errors="replace").strip())
                on_line(last_lines[-1])
        self._report(self.status, self.fraction)
        if process.returncode:
            raise SetupError("\n".join(last_lines) or f"{Path(command[0]).name} ended with {process.returncode}")


def _installed_pythons() -> Iterator[str]:
    """A sandbox's Python changes with its runtime, and a bundle's moves or vanishes: neither can carry an engine."""
    if in_sandbox():
        return
    for name in (*(f"python{version}" for version in _VERSIONS), "python3", "python"):
        path = shutil.which(name)
        # The last two are stubs, which open a shop or offer the developer tools.
        stub = "WindowsApps" in str(path) or (sys.platform == "darwin" and path == "/usr/bin/python3")
        if path and not stub and not any(mark in path.lower() for mark in ("/.mount_", "gimp", "krita")):
            yield path
