"""The command as a process: what it imports, shows on a terminal, and does when it is stopped."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from inpaint_core.cli.running import _helped_to_compile
from inpaint_core.cli.terminal import ProgressBar
from inpaint_core.runtime.kernels import kernel
from tests.files.samples import disc, save

needs_terminal = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals or POSIX signals")
COMMAND = [sys.executable, "-m", "inpaint_core"]


def imported_by(line):
    log = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *line.split()], capture_output=True, text=True
    )
    return {row.split("|")[-1].strip() for row in log.stderr.splitlines()}


@pytest.mark.parametrize("line", ["--help", "heal --help", "batch --help", "heal a.png -o b.png"])
def test_help_and_usage_errors_load_nothing_heavy(line):
    modules = imported_by(line)
    assert "inpaint_core.operations" in modules
    assert not modules & {"numpy", "numba", "cv2", "PIL"}


def test_an_absurd_size_does_not_wait_for_numba(quiltfill):
    modules = imported_by("synthesize texture.png --size 999999x999999 -o out.png")
    assert any("over the limit" in line for line in modules)
    assert "numba" not in modules


def test_a_heal_does_not_wait_for_scipy(quiltfill):
    modules = imported_by("heal photo.png mask.png -o out.png")
    assert "numba.np.arraymath" in modules
    assert "scipy._lib" not in modules  # the log also lists imports that failed, such as of "scipy"


def on_terminal(line, stop_at=None, stop=None):
    """The exit status and all that was shown, once the command and all its workers have ended."""
    import pty
    import termios

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    shown = b""
    with subprocess.Popen([*COMMAND, *line.split()], stderr=theirs, start_new_session=True) as process:
        os.close(theirs)
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
                if stop_at and re.search(stop_at, shown):
                    stop_at = stop(process.pid)
    os.close(ours)
    return process.returncode, shown.decode()


@needs_terminal
def test_a_terminal_gets_a_progress_bar(quiltfill):
    quiltfill("heal photo.png mask.png -o first.png")
    status, shown = on_terminal("heal photo.png mask.png -o out.png")
    assert status == 0
    assert "Heal Selection   0%" in shown
    assert "100%" in shown


@pytest.fixture
def slow(quiltfill):
    """Options under which healing slow.png with wide.png would outlast any test."""
    save("slow.png", np.random.default_rng(0).integers(0, 256, (700, 700, 3), np.uint8))
    save("wide.png", disc(700, 700, 350, 350, 200))
    return "--method efros-leung --window 31"


@needs_terminal
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_stopping_leaves_nothing(slow, number):
    before = set(Path().iterdir())
    status, shown = on_terminal(
        f"heal slow.png wide.png {slow} -o out.png", rb"(?!00:00)\d\d:\d\d<", lambda pid: os.kill(pid, number)
    )
    assert status == 128 + number
    assert shown.endswith("quiltfill: cancelled\r\n")
    assert set(Path().iterdir()) == before


@pytest.mark.slow
@needs_terminal
@pytest.mark.parametrize(
    ("stop", "expected"),
    [(lambda pid: os.killpg(pid, signal.SIGINT), 130), (lambda pid: os.kill(pid, signal.SIGKILL), -9)],
    ids=["Ctrl-C", "kill"],
)
def test_a_stopped_batch_takes_its_workers_along(slow, stop, expected):
    line = f"batch slow.png absent.png --mask wide.png {slow} --threads 2 -o out"
    status, shown = on_terminal(line, b"1 of 2", stop)
    assert status == expected
    assert "Traceback" not in shown
    assert not Path("out").exists()


def halve(number):
    return number / 2


@pytest.mark.parametrize(("threads", "is_cached", "helpers"), [(2, False, 1), (2, True, 0), (1, False, 0)])
def test_a_second_process_helps_only_while_there_is_compiling(monkeypatch, tmp_path, threads, is_cached, helpers):
    def popen(command, **streams):
        assert command[-1] == "--warm-up"
        started.append(real([sys.executable, "-c", "import time; time.sleep(600)"], **streams))
        return started[-1]

    def as_in_a_new_process():
        fresh = kernel(type(halve)(halve.__code__, globals()))
        return fresh(3), fresh(3.0)

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    started, real = [], subprocess.Popen
    assert not is_cached or as_in_a_new_process()
    monkeypatch.setattr(subprocess, "Popen", popen)
    with _helped_to_compile(threads, ProgressBar()):
        assert as_in_a_new_process() == (1.5, 1.5)
    assert [helper.poll() is not None for helper in started] == [True] * helpers
