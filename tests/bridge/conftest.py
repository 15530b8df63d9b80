import sys

import pytest

from inpaint_core.bridge.dialog.settings import Settings
from inpaint_core.bridge.pipe.process import Engine
from inpaint_core.bridge.setup.system import engine_command


@pytest.fixture(scope="package")
def engine():
    engine = Engine(lambda: engine_command(sys.executable))
    yield engine
    engine.release()


@pytest.fixture
def settings(tmp_path):
    return Settings(tmp_path / "settings.json")
