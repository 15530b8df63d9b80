"""Each editor starts once, from a fresh profile and one install command, and serves many tests."""

import os
from contextlib import ExitStack

import numpy as np
import pytest
from PIL import Image

from tests.editors import desktop as system
from tests.editors.editors import Gimp, Krita, installed


@pytest.fixture(scope="session")
def new_desktop():
    if not system.is_installed():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("the real editors are missing; run scripts/install-editors")
    system.update_engine()
    return system.open_desktop


@pytest.fixture(scope="session")
def launched(new_desktop):
    editors = {}

    def launch(kind):
        if kind not in editors or editors[kind].puppet.has_ended():
            editors[kind] = installed(kind, stack.enter_context(new_desktop()), COLLECT_GARBAGE="1")
        return editors[kind]

    with ExitStack() as stack:
        yield launch


def _used(editor):
    logged = editor.desktop.log.stat().st_size
    yield editor
    log = editor.desktop.log.read_bytes()[logged:].decode(errors="replace")
    print(log)
    editor.reset()
    assert "Traceback" not in log
    assert "ASSERT" not in log


@pytest.fixture(params=[Gimp, Krita], ids=lambda kind: kind.name)
def editor(request, launched):
    yield from _used(launched(request.param))


@pytest.fixture
def gimp(launched):
    yield from _used(launched(Gimp))


@pytest.fixture
def krita(launched):
    yield from _used(launched(Krita))


@pytest.fixture(scope="session")
def whole_photo():
    return np.asarray(Image.open(system.PROJECT / "examples/photo.jpg"))


@pytest.fixture
def photo(whole_photo):
    """Trees, a slope and grass, 400 × 280."""
    return whole_photo[340:620, 400:800].copy()


@pytest.fixture
def texture(whole_photo):
    return whole_photo[130:226, 660:780].copy()


@pytest.fixture
def hole(photo):
    rows, columns = np.indices(photo.shape[:2])
    return np.hypot(rows - 190, (columns - 150) / 1.3) < 17
