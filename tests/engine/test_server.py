"""The real engine, given input that makes no sense."""

import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inpaint_core.bridge.pipe.messages import EngineRequest, Raster
from inpaint_core.bridge.pipe.process import Engine
from inpaint_core.bridge.setup.system import engine_command
from inpaint_core.region import Box
from tests.bridge.arrays import HEAL, Arrays, run
from tests.bridge.pipe.test_messages import plain_values
from tests.bridge.pipe.test_process import ended


@pytest.fixture(scope="module")
def real_engine():
    engine = Engine(lambda: engine_command(sys.executable))
    yield engine
    engine.release()


def test_noise_on_its_input_ends_it_with_a_reason():
    done = subprocess.run(engine_command(sys.executable), input=b"hello, engine", capture_output=True, timeout=60)
    assert (done.returncode, done.stdout) == (1, b"")
    assert b"not the start of a message" in done.stderr


def test_no_copy_of_the_picture_is_written_to_a_temporary_folder(tmp_path, monkeypatch):
    for name in ("TMPDIR", "TEMP", "TMP"):
        monkeypatch.setenv(name, str(tmp_path))
    engine, changed_at = Engine(lambda: engine_command(sys.executable)), tmp_path.stat().st_mtime_ns
    assert run(engine, HEAL, Arrays()).succeeded
    engine.release()
    assert (list(tmp_path.iterdir()), tmp_path.stat().st_mtime_ns) == ([], changed_at)


@settings(max_examples=40)
@given(st.sampled_from(sorted(EngineRequest.__dataclass_fields__)), plain_values)
def test_any_value_in_a_request_gets_an_answer_from_the_same_process(real_engine, key, value):
    canvas = Box(0, 0, 24, 24)
    image, selection = (
        Raster(canvas, 3, "uint8", bytes(range(216)) * 8),
        Raster(Box(9, 9, 12, 12), 1, "uint8", b"\xff" * 9),
    )
    request = EngineRequest("heal", canvas, {"margin": 0}, images=[{"": [image]}], selection=selection, previews=True)
    job = ended(real_engine.submit(replace(request, **{key: value})))
    assert "stopped unexpectedly" not in (job.error or "")
    assert job.error or job.results or key == "seeds"
