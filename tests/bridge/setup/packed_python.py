"""Packs the running Python as uv expects to download one. It needs the standard library only."""

import hashlib
import json
import platform
import sys
import sysconfig
import tarfile
from pathlib import Path

RELEASES = "https://github.com/astral-sh/python-build-standalone/releases/download"
# As in python-build-standalone, there is no C++ runtime.
LEFT_OUT = ("site-packages", "test", "__pycache__", "idlelib", "config-3*", "msvcp*", "*.pdb", "EXTERNALLY-MANAGED")


def pack(mirror):
    """Returns the settings with which a set-up takes this Python from `mirror`, once told the mirror's address."""
    major, minor, patch = sys.version_info[:3]
    archive, listing = mirror / "0/python.tar.gz", mirror / "pythons.json"
    if not listing.exists():
        archive.parent.mkdir(parents=True, exist_ok=True)
        with tarfile.open(archive, "w:gz", compresslevel=1, dereference=True) as tar:
            for name, path in contents().items():
                tar.add(path, f"python/{name}", filter=lambda entry: None if is_left_out(entry.name) else entry)
        system, libc = ("windows", "none") if sys.platform == "win32" else ("linux", "gnu")
        family = "aarch64" if platform.machine().lower() in ("arm64", "aarch64") else "x86_64"
        entry = {"name": "cpython", "arch": {"family": family}, "os": system, "libc": libc, "prerelease": ""}
        entry |= {"major": major, "minor": minor, "patch": patch, "url": f"{RELEASES}/0/{archive.name}"}
        listing.write_text(
            json.dumps({"packed": {**entry, "sha256": hashlib.sha256(archive.read_bytes()).hexdigest()}})
        )
    return {"QUILTFILL_PYTHON_VERSION": f"{major}.{minor}", "UV_PYTHON_DOWNLOADS_JSON_URL": str(listing)}


def contents():
    base, name = Path(sys.base_prefix), "python{}.{}".format(*sys.version_info)
    if sys.platform == "win32":
        programs = [base / "python.exe", base / "pythonw.exe", *base.glob("*.dll"), *base.glob("Library/bin/*.dll")]
        return {"Lib": base / "Lib", "DLLs": base / "DLLs", **{path.name: path for path in programs}}
    return {f"bin/{name}": Path(sys.executable).resolve(), f"lib/{name}": sysconfig.get_path("stdlib")}


def is_left_out(name):
    return any(map(Path(name).match, LEFT_OUT))


if __name__ == "__main__":
    print(json.dumps(pack(Path(sys.argv[1]))))
