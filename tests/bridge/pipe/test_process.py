"""The engine's process: how it starts, is cancelled, crashes and quits."""

import io
import os
import signal
import subprocess
import sys
import time

import pytest

from inpaint_core.bridge.pipe.messages import Message, Raster, read_message, write_message
from inpaint_core.bridge.pipe.process import Engine
from inpaint_core.bridge.setup.system import start
from inpaint_core.region import Box

# The real server, around jobs that misbehave on request.
SCRIPTED = """
import os, sys, time, types
def results_of(request, report):
    how, pixels = request
    if how == "chatty":
        print("x" * 300_000, flush=True)
        os.write(2, b"y" * 300_000)
    if how == "crash":
        sys.exit("the last words")
    while how == "endless":
        report(0.5)
        time.sleep(0.01)
    if how == "deaf":
        report(0.5)
        time.sleep(600)
    yield pixels
sys.modules["inpaint_core.engine.jobs"] = types.SimpleNamespace(results_of=results_of, load_kernels=None)
from inpaint_core.engine.server import serve
serve()
"""
PIXELS = {"image": Raster(Box(0, 0, 300, 300), 1, "uint8", bytes(range(250)) * 360)}


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def submit(engine, how):
    return engine.submit((how, PIXELS))


def rasters_of(job):
    return ended(job).results


def ended(job):
    assert job.ended.wait(240)
    return job


@pytest.fixture
def engine():
    engine = Engine(lambda: [sys.executable, "-c", SCRIPTED])
    yield engine
    engine.release()


def test_it_stays_warm_and_prints_do_not_reach_the_pipe(engine):
    assert rasters_of(submit(engine, "chatty")) == [PIXELS]
    first = engine.pid
    assert rasters_of(submit(engine, "plain")) == [PIXELS]
    assert engine.pid == first


@pytest.mark.parametrize(("how", "survives"), [("endless", True), ("deaf", False)])
def test_cancel_has_a_kill_behind_it_and_spares_the_next_job(engine, how, survives):
    job = submit(engine, how)
    eventually(lambda: job.fraction == 0.5)
    first = engine.pid
    job.cancel(240) if survives else job.cancel()  # On a busy machine even a willing engine is slow to stop.
    assert rasters_of(submit(engine, "plain")) == [PIXELS]
    assert not job.results
    assert (engine.pid == first) == survives


def test_a_crash_is_reported_with_its_last_words(engine):
    job = ended(submit(engine, "crash"))
    assert "stopped unexpectedly (the last words)" in job.error
    assert job.cause == "the last words"
    assert rasters_of(submit(engine, "plain")) == [PIXELS]


def test_an_engine_that_died_while_idle_is_replaced(engine):
    ended(submit(engine, "plain"))
    os.kill(engine.pid, signal.SIGTERM)
    engine._child.process.wait()
    assert rasters_of(submit(engine, "plain")) == [PIXELS]


def test_an_idle_engine_is_let_go(engine, monkeypatch):
    monkeypatch.setattr("inpaint_core.bridge.pipe.process.IDLE_SECONDS", 0.1)
    assert ended(submit(engine, "plain")).results
    eventually(lambda: engine.pid is None)


def test_it_quits_in_the_middle_of_a_job_when_its_input_closes():
    request = io.BytesIO()
    write_message(request, Message("run", 1, ("deaf", None)))
    with subprocess.Popen([sys.executable, "-c", SCRIPTED], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(request.getvalue())
        process.stdin.flush()
        assert read_message(process.stdout).kind == "progress"
        process.stdin.close()
        assert process.wait(60) == 0


def test_a_missing_program_is_an_error(tmp_path):
    assert "could not be started" in ended(submit(Engine(lambda: [str(tmp_path / "python")]), "plain")).error


def test_a_bundles_paths_are_not_passed_on(monkeypatch):
    leaked = {"PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"}
    for name in (*leaked, "NUMBA_CACHE_DIR"):
        monkeypatch.setenv(name, "/bundle")
    child = start([sys.executable, "-c", "import os; print(*os.environ)"], stdout=subprocess.PIPE)
    assert {*leaked, "NUMBA_CACHE_DIR"} & {*child.communicate()[0].decode().split()} == {"NUMBA_CACHE_DIR"}
