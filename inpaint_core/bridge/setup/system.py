"""Where Quiltfill keeps its files, and how it starts a program from inside an editor."""

import hashlib
import json
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...safe_write import write_whole

# The version of the format of every file that `write_record` stores.
RECORD_FORMAT = 1
ENGINE_RECORD = "engine.json"
# The engine's libraries, with their hashes; `python -m scripts.lock` writes it.
LOCK = Path(__file__).parents[1] / "requirements.txt"
# The folder that holds this copy of the package.
_CODE = Path(__file__).parents[3]
_RUN_FROM_FOLDER = (
    "import runpy, sys; sys.path.insert(0, sys.argv.pop(1)); runpy.run_module(sys.argv.pop(1), None, '__main__')"
)
# Variables that start so belong to the editor's own Python or to the user's uv, and would mislead ours.
_NOT_PASSED_ON = ("PYTHON", "__PYVENV", "LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_", "UV_")


def data_folder() -> Path:
    """Holds the dialogs' settings and the engine that a plug-in sets up for itself."""
    if sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local"
    elif sys.platform == "darwin":
        base = Path.home() / "Library/Application Support"
    else:
        base = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share"
    return Path(base, "quiltfill")


def own_engine_folder(data: Path | None = None) -> Path:
    """Every version uses this name: an engine is updated in place, since an environment does not survive a move."""
    if data is None and _in_snap():
        # A Snap's home folder has the revision in its path, and so moves with each update.
        data = Path(os.environ["SNAP_USER_COMMON"], "quiltfill")
    return (data or data_folder()) / "engine-0.1.0"


def had_own_engine() -> bool:
    """Whether a set-up has succeeded before, with this version or with one that kept a Snap's engine in its home."""
    return any(read_record(own_engine_folder(data) / ENGINE_RECORD) for data in (None, data_folder()))


def in_sandbox() -> bool:
    """A Flatpak or Snap has its own /usr, so a Python from outside does not run in it."""
    return Path("/.flatpak-info").exists() or _in_snap()


def _in_snap() -> bool:
    return os.environ.get("SNAP_NAME") in ("gimp", "krita")


def recorded_python(folder: Path) -> str | None:
    """The engine's Python as recorded in `folder`, if it is still there."""
    python = read_record(folder / ENGINE_RECORD).get("python")
    return str(path_of(python)) if isinstance(python, str) and path_of(python).is_file() else None


def record_python(folder: Path, python: str, libraries: str | None = None) -> None:
    """`libraries` is the digest of the lock that it was set up from, if any."""
    write_record(folder / ENGINE_RECORD, {"python": path_text(python), "libraries": libraries})


def lock_digest() -> str:
    return hashlib.sha256(b" ".join(LOCK.read_bytes().split())).hexdigest()


def own_python(data: Path | None = None) -> str | None:
    """The Python that a plug-in set up, unless its libraries are those of another version."""
    folder = own_engine_folder(data)
    return recorded_python(folder) if read_record(folder / ENGINE_RECORD).get("libraries") == lock_digest() else None


def path_text(path: str | Path) -> str:
    """A path as real text. Krita's Python may decode file names as ASCII, whatever the system's language."""
    return os.fsencode(path).decode(errors="surrogateescape")


def path_of(text: str) -> Path:
    """The reverse of `path_text`."""
    return Path(os.fsdecode(text.encode(errors="surrogateescape")))


def find_engine(plugin_folder: Path) -> str | None:
    """The Python that `quiltfill install` recorded, or else the one that a plug-in set up."""
    return (None if in_sandbox() else recorded_python(plugin_folder)) or own_python()


def engine_command(python: str, *arguments: str, code: Path = _CODE) -> list[str]:
    """`python` supplies the libraries only. The code is the plug-in's own, so both ends of the pipe always match."""
    # -P keeps the editor's working folder off the import path.
    return [python, "-P", "-c", _RUN_FROM_FOLDER, str(code), "inpaint_core.engine", *arguments]


def read_record(path: Path) -> dict[str, Any]:
    """What `write_record` stored; nothing if the file is missing, damaged or of another format."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) and record.pop("format", None) == RECORD_FORMAT else {}


def write_record(path: Path, record: dict[str, Any]) -> None:
    write_whole(path, json.dumps({"format": RECORD_FORMAT, **record}, indent=1).encode())


def start(command: Sequence[str], settings: Mapping[str, str] = {}, **options: Any) -> subprocess.Popen[bytes]:
    """Start a program with no console window, in a clean copy of our environment with `settings` added."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(_NOT_PASSED_ON)}
    no_console = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    return subprocess.Popen(command, env={**kept, **settings}, creationflags=no_console, **options)
