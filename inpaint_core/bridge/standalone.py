"""Fetching a self-contained Python from the python-build-standalone project."""

from __future__ import annotations

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tarfile
import urllib.parse
import urllib.request
from collections.abc import Callable
from pathlib import Path

from .system import start

RELEASE = "20251007"
_VERSION = "3.12.11"
_RELEASES = "https://github.com/astral-sh/python-build-standalone/releases/download"
_SYSTEMS = {"linux": "unknown-linux-gnu", "darwin": "apple-darwin", "win32": "pc-windows-msvc"}
_MACHINES = {"x86_64": "x86_64", "amd64": "x86_64", "aarch64": "aarch64", "arm64": "aarch64"}
_TIMEOUT_SECONDS = 30

Progress = Callable[[float], None]


class SetupError(Exception):
    """A step of the set-up failed; the message says why."""


def archive_name() -> str:
    # Numba has no wheels for Windows on Arm, which runs x86 programs.
    machine = "x86_64" if sys.platform == "win32" else _MACHINES.get(platform.machine().lower())
    if machine is None or sys.platform not in _SYSTEMS:
        raise SetupError(
            f"there is no ready-made Python for {sys.platform} on {platform.machine()}; install Python 3.12"
        )
    return f"cpython-{_VERSION}+{RELEASE}-{machine}-{_SYSTEMS[sys.platform]}-install_only_stripped.tar.gz"


def fetch_python(folder: Path, progress: Progress) -> Path:
    """Download, check and unpack a Python into `folder`, and return its program."""
    archive, sums = folder / archive_name(), folder / "SHA256SUMS"
    _download(sums, lambda _: progress(0.0))
    _download(archive, progress)
    listed = [line.split() for line in sums.read_text(errors="replace").splitlines()]
    if [hashlib.sha256(archive.read_bytes()).hexdigest(), archive.name] not in listed:
        raise SetupError("the downloaded Python does not match its published checksum")
    with tarfile.open(archive) as contents:
        # Pythons from before 2023 have no filter.
        contents.extraction_filter = getattr(tarfile, "data_filter", None)
        contents.extractall(folder)
    archive.unlink()
    sums.unlink()
    return folder / "python" / ("python.exe" if sys.platform == "win32" else "bin/python3")


def _download(path: Path, progress: Progress) -> None:
    releases = os.environ.get("QUILTFILL_PYTHON_MIRROR") or _RELEASES
    address = f"{releases.rstrip('/')}/{RELEASE}/{urllib.parse.quote(path.name)}"
    try:
        with urllib.request.urlopen(address, timeout=_TIMEOUT_SECONDS) as response, path.open("wb") as file:
            size = int(response.headers.get("Content-Length") or 0)
            while piece := response.read(1 << 16):
                file.write(piece)
                progress(min(file.tell() / size, 1.0) if size else 0.0)
    except OSError as error:
        # An editor's bundled Python may lack TLS or certificates, which the system's curl has.
        if not _download_with_curl(address, path, progress):
            raise SetupError(f"{address} could not be downloaded ({error})") from error


def _download_with_curl(address: str, path: Path, progress: Progress) -> bool:
    curl = shutil.which("curl")
    if curl is None:
        return False
    patience = ["--connect-timeout", str(_TIMEOUT_SECONDS), "--speed-time", str(_TIMEOUT_SECONDS)]
    process = start([curl, "--fail", "--silent", "--location", *patience, "--output", str(path), address])
    try:
        while True:
            try:
                return process.wait(0.1) == 0
            except subprocess.TimeoutExpired:
                progress(0.0)
    finally:
        process.kill()
