"""Nobody needs a compiler: all that is installed has a wheel on each platform. This asks the package index."""

import shutil
from pathlib import Path

import pytest

from inpaint_core.bridge.setup import uv
from inpaint_core.bridge.setup.setup import PYTHON_VERSION
from inpaint_core.bridge.setup.system import LOCK
from scripts.lock import lock
from scripts.mirror import PLATFORMS, resolve

PROJECT = Path(__file__).parents[2]
WHEELS_ONLY = ("--only-binary", ":all:")

pytestmark = pytest.mark.slow  # they ask the package index


def test_the_lock_follows_pyproject(tmp_path):
    lock(Path(shutil.copy(LOCK, tmp_path)))
    assert (tmp_path / LOCK.name).read_text() == LOCK.read_text(), "run `python -m scripts.lock`"


@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_lock_has_wheels(platform):
    assert tuple(platform.split("-")) in uv.BUILDS
    assert any(line.startswith("numba==") for line in resolve(LOCK, platform, PYTHON_VERSION, *WHEELS_ONLY))


@pytest.mark.parametrize("platform", PLATFORMS)
def test_pip_would_compile_nothing(platform):
    """pip takes the newest version that is allowed, with or without a wheel."""
    newest, with_wheels = (resolve(PROJECT / "pyproject.toml", platform, PYTHON_VERSION, *o) for o in ((), WHEELS_ONLY))
    assert newest == with_wheels


@pytest.mark.parametrize("platform", ["darwin-x86_64", "darwin-aarch64"])
def test_the_lock_has_wheels_for_older_macs(tmp_path, platform):
    # uv cannot be told a kernel's version, but every text holds the empty one.
    (older := tmp_path / LOCK.name).write_text(LOCK.read_text().replace("'Version 21.'", "''"))
    assert "opencv-python-headless==4.10.0.84" in resolve(older, platform, PYTHON_VERSION, *WHEELS_ONLY, macos="12.0")


def test_every_library_has_its_licence_listed():
    listed = (PROJECT / "THIRD-PARTY.md").read_text(encoding="utf-8")
    names = [line.partition("==")[0] for line in resolve(PROJECT / "pyproject.toml", "linux-x86_64", PYTHON_VERSION)]
    assert [name for name in names if name not in listed] == []
