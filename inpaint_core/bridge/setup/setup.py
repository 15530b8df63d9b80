"""Setting up an engine from inside an editor, for those who installed a zip or whose editor is sandboxed.

The engine is a Python with the locked libraries; its code is the plug-in's own. Downloads are kept until all has
succeeded, so that a set-up that was cancelled or killed resumes.
"""

import os
import re
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from ...safe_write import locked
from ..pipe.task import BackgroundTask
from .causes import explain
from .system import (
    ENGINE_RECORD,
    LOCK,
    data_folder,
    engine_command,
    lock_digest,
    own_engine_folder,
    own_python,
    record_python,
    recorded_python,
    start,
)
from .uv import SetupError, fetch_uv, mirror, network_settings

PYTHON_VERSION = "3.13"


class _CancelledError(Exception):
    pass


class Setup(BackgroundTask):
    """Starts at once, on a thread. The engine counts as present only when all of it has succeeded."""

    def __init__(self) -> None:
        super().__init__("Setting Up Quiltfill")
        self._folder = own_engine_folder()
        self._downloads = self._folder / "downloads"
        self._span = (0.0, 0.0)
        self._process: subprocess.Popen[bytes] | None = None
        threading.Thread(target=self._work, name="quiltfill", daemon=True).start()

    def cancel(self) -> None:
        super().cancel()
        if self._process:
            self._process.kill()

    def _work(self) -> None:
        try:
            with locked(self._folder / "setting-up", lambda: self._begin("Waiting for another set-up…", 0.0)):
                if not own_python():
                    self._set_up()
            self.succeeded = self.finished = True
        except _CancelledError:
            pass
        except Exception as error:  # Whatever it is, the window must not wait for ever.
            said = str(error) or repr(error)
            if not (cause := explain(said, self._folder)):
                with suppress(OSError):  # The Python may be what is broken, so the next try makes a new one.
                    (self._folder / ENGINE_RECORD).unlink()
            last_words = "\n".join(said.splitlines()[-6:])
            heading = f"Quiltfill could not be set up. {cause}".strip()
            self.error = f"{heading}\n\nIt stopped at “{self.status.rstrip('…')}”:\n{last_words}"

    def _set_up(self) -> None:
        self._downloads.mkdir(exist_ok=True)
        self._begin("Downloading the installer…", 0.08)
        uv = [str(fetch_uv(self._downloads, self._report)), "--color", "never", "--cache-dir", str(self._downloads)]
        # An engine that an earlier version set up keeps its Python.
        python = recorded_python(self._folder) or self._make_environment(uv)
        self._begin("Downloading and installing libraries…", 0.55)
        source = ["--no-index", "--find-links", address] if (address := mirror()) else []
        # A kill may have left a library half unpacked, hence --reinstall.
        rules = ["--require-hashes", "--only-binary", ":all:", "--reinstall", "--requirements", str(LOCK)]
        self._run([*uv, "pip", "install", "--python", python, *source, *rules], self._follow_downloads())
        self._begin("Compiling for this computer…", 1.0)
        self._run(engine_command(python, "--warm-up"), self._follow_warm_up)
        record_python(self._folder, python, lock_digest())
        shutil.rmtree(self._downloads, ignore_errors=True)
        # An earlier version kept a Snap's engine in the Snap's home folder.
        if (in_snaps_home := own_engine_folder(data_folder())) != self._folder:
            shutil.rmtree(in_snaps_home, ignore_errors=True)

    def _make_environment(self, uv: list[str]) -> str:
        self._begin("Downloading Python…", 0.2)
        environment = self._folder / "environment"
        shutil.rmtree(environment, ignore_errors=True)
        version = os.environ.get("QUILTFILL_PYTHON_VERSION") or PYTHON_VERSION
        rules = ["--managed-python", "--no-project", "--allow-existing", "--python", version]
        self._run([*uv, "venv", *rules, str(environment)])
        return str(environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python"))

    def _follow_downloads(self) -> Callable[[str], None]:
        """uv names each large file with its size when it starts on it, and again when it has it."""
        sizes: dict[str, float] = {}
        done: set[str] = set()

        def follow(line: str) -> None:
            if started := re.fullmatch(r"Downloading (\S+) \(([\d.]+)MiB\)", line):
                sizes[started[1]] = float(started[2])
            elif (name := line.removeprefix("Downloaded ")) in sizes:
                done.add(name)
                self._report(sum(sizes[name] for name in done) / sum(sizes.values()))

        return follow

    def _follow_warm_up(self, line: str) -> None:
        with suppress(ValueError):
            self._report(float(line))

    def _begin(self, status: str, end: float) -> None:
        """A step that takes the progress bar from where the last one ended up to `end`."""
        self._span = self._span[1], end
        self._report(0.0)
        self.status = status

    def _report(self, done: float) -> None:
        if self.finished:
            raise _CancelledError
        self.fraction = max(self.fraction, self._span[0] + done * (self._span[1] - self._span[0]))

    def _run(self, command: Sequence[str], on_line: Callable[[str], None] = lambda _: None) -> None:
        settings = network_settings() | {
            "UV_NO_CONFIG": "1",
            "UV_PYTHON_INSTALL_DIR": str(self._folder / "pythons"),
            "UV_SYSTEM_CERTS": "1",
            "UV_NO_WRAP": "1",
        }
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        lines: list[str] = []
        with start(command, settings, cwd=self._folder, **streams) as process:
            self._process = process
            if self.finished:
                process.kill()
            for line in process.stdout or ():
                lines.append(line.decode(errors="replace").strip())
                on_line(lines[-1])
        self._report(0.0)
        if process.returncode:
            said = "\n".join(filter(None, lines))
            raise SetupError(said or f"{Path(command[0]).name} ended with {process.returncode}")
