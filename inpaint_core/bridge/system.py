"""Where Quiltfill keeps its files, and how it starts a program from inside an editor."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import __version__

# Of every file that `write_record` stores.
RECORD_FORMAT = 1
_ENGINE_RECORD = "engine.json"

_LIBRARY_PATHS = ("LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_LIBRARY_PATH", "DYLD_FALLBACK_LIBRARY_PATH")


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
    return (data or data_folder()) / f"engine-{__version__}"


def in_sandbox() -> bool:
    """A Flatpak or Snap has its own /usr, so a Python from outside does not run in it."""
    return Path("/.flatpak-info").exists() or os.environ.get("SNAP_NAME") in ("gimp", "krita")


def recorded_python(folder: Path) -> str | None:
    """The engine's Python as recorded in `folder`, if it is still there."""
    python = read_record(folder / _ENGINE_RECORD).get("python")
    if not isinstance(python, str):
        return None
    python = os.fsdecode(python.encode(errors="surrogateescape"))
    return python if Path(python).is_file() else None


def record_python(folder: Path, python: str) -> None:
    write_record(folder / _ENGINE_RECORD, {"python": path_text(python)})


def path_text(path: str | Path) -> str:
    """A path as others read it. Krita's Python may take file names for ASCII, whatever the system's language."""
    return os.fsencode(path).decode(errors="surrogateescape")


def find_engine(plugin_folder: Path) -> str | None:
    """The Python that `quiltfill install` recorded, or else the one that a plug-in set up."""
    return (None if in_sandbox() else recorded_python(plugin_folder)) or recorded_python(own_engine_folder())


def engine_command(python: str, *arguments: str) -> list[str]:
    # -P keeps the editor's working folder off the import path.
    return [python, "-P", "-m", "inpaint_core.engine", *arguments]


def read_record(path: Path) -> dict[str, Any]:
    """What `write_record` stored; nothing if the file is missing, damaged or of another format."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) and record.pop("format", None) == RECORD_FORMAT else {}


def write_record(path: Path, record: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}.tmp")
    draft.write_text(json.dumps({"format": RECORD_FORMAT, **record}, indent=1), encoding="utf-8")
    draft.replace(path)


def child_environment() -> dict[str, str]:
    """This process's environment, less what an editor or its bundle set for its own Python and libraries."""
    kept = {key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "__PYVENV"))}
    return {key: value for key, value in kept.items() if key not in _LIBRARY_PATHS}


def start(command: Sequence[str], **streams: Any) -> subprocess.Popen[bytes]:
    no_console = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    return subprocess.Popen(command, env=child_environment(), creationflags=no_console, **streams)
