"""Fill a folder with the wheels from which a plug-in sets up its engine when QUILTFILL_MIRROR names it."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from inpaint_core.bridge.setup.setup import PYTHON_VERSION
from inpaint_core.bridge.setup.system import LOCK
from inpaint_core.bridge.setup.uv import VERSION, this_system

UV = [sys.executable, "-m", "uv", "--quiet", "--system-certs", "--no-python-downloads"]
# What uv calls each platform, and the wheel tags that pip is to take for it.
PLATFORMS = {
    "win32-x86_64": ("x86_64-pc-windows-msvc", ["win_amd64"]),
    "win32-aarch64": ("aarch64-pc-windows-msvc", ["win_arm64"]),
    "darwin-x86_64": ("x86_64-apple-darwin", ["macosx_15_0_x86_64"]),
    "darwin-aarch64": ("aarch64-apple-darwin", ["macosx_15_0_arm64"]),
    "linux-x86_64": ("x86_64-manylinux_2_28", ["manylinux_2_28_x86_64", "manylinux2014_x86_64"]),
    "linux-aarch64": ("aarch64-manylinux_2_28", ["manylinux_2_28_aarch64", "manylinux2014_aarch64"]),
}


def resolve(requirements: Path, platform: str, python: str, *options: str, macos: str = "15.0") -> list[str]:
    """The versions that `requirements` come to on another platform."""
    target = ["--python-platform", PLATFORMS[platform][0], "--python-version", python, *options]
    command = [*UV, "pip", "compile", str(requirements), *target, "--no-header", "--no-annotate"]
    return subprocess.check_output(command, text=True, env={**os.environ, "MACOSX_DEPLOYMENT_TARGET": macos}).split()


def fill(folder: Path, platform: str, python: str) -> None:
    tags = [f"--platform={tag}" for tag in PLATFORMS[platform][1]]
    download = ["download", "--quiet", "--no-deps", "--only-binary", ":all:", "--python-version", python, *tags]
    wanted = [f"uv=={VERSION}", *resolve(LOCK, platform, python)]
    subprocess.run([sys.executable, "-m", "pip", *download, "--dest", str(folder), *wanted], check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--platform", choices=PLATFORMS, default="-".join(this_system()))
    parser.add_argument("--python", default=PYTHON_VERSION, metavar="VERSION")
    fill(**vars(parser.parse_args()))
