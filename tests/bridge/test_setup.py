"""First-use set-up where there is no usable Python. A server on this machine stands in for the download site."""

import hashlib
import io
import shutil
import sys
import tarfile
import threading
import time
import urllib.request
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from inpaint_core.bridge import system
from inpaint_core.bridge.setup import Setup
from inpaint_core.bridge.standalone import RELEASE, archive_name
from inpaint_core.bridge.system import find_engine, own_engine_folder, record_python

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the stand-in for Python is a shell script")

# Notes how it was called. The real pip and warm-up are run by the tests of the zips.
PYTHON = b'#!/bin/sh\necho "$@" >> "$(dirname "$0")/calls"\necho 0.5\n[ -z "$STALL" ] || exec sleep 600\n'


@pytest.fixture(autouse=True)
def release(tmp_path, monkeypatch):
    (folder := tmp_path / "site" / RELEASE).mkdir(parents=True)
    with tarfile.open(folder / archive_name(), "w:gz") as archive:
        entry = tarfile.TarInfo("python/bin/python3")
        entry.size, entry.mode = len(PYTHON), 0o755
        archive.addfile(entry, io.BytesIO(PYTHON))
    digest = hashlib.sha256((folder / archive_name()).read_bytes()).hexdigest()
    (folder / "SHA256SUMS").write_text(f"{'0' * 64}  other.tar.gz\n{digest}  {archive_name()}\n")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder.parent)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("QUILTFILL_PYTHON_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
        monkeypatch.setenv("SNAP_NAME", "krita")
        yield folder
        server.shutdown()


def set_up(tmp_path):
    setup = Setup(tmp_path / "quiltfill.whl")
    setup.wait()
    return setup


def test_a_sandbox_gets_a_python_of_its_own(tmp_path):
    record_python(tmp_path, sys.executable)
    assert system.in_sandbox()
    assert find_engine(tmp_path) is None
    assert set_up(tmp_path).succeeded
    python = own_engine_folder() / "python/bin/python3"
    assert find_engine(tmp_path) == str(python)
    install, warm_up = python.with_name("calls").read_text().splitlines()
    assert install.startswith("-m pip install")
    assert install.endswith("quiltfill.whl")
    assert warm_up.endswith("inpaint_core.engine --warm-up")


@pytest.mark.parametrize(
    ("damage", "words"), [(lambda path: path.write_bytes(b"cut"), "checksum"), (lambda path: path.unlink(), "404")]
)
def test_a_failed_download_says_why_and_can_be_retried(tmp_path, release, damage, words):
    archive = release / archive_name()
    good = archive.read_bytes()
    damage(archive)
    assert words in set_up(tmp_path).error
    assert find_engine(tmp_path) is None
    archive.write_bytes(good)
    assert set_up(tmp_path).succeeded


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_curl_steps_in_for_a_python_without_tls(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError("unknown url type: https")

    monkeypatch.setattr(urllib.request, "urlopen", refuse)
    assert set_up(tmp_path).succeeded


def test_cancel_ends_the_running_step_and_leaves_no_engine(tmp_path, monkeypatch):
    monkeypatch.setenv("STALL", "1")
    others = set(threading.enumerate())
    setup = Setup(tmp_path / "quiltfill.whl")
    (worker,) = (thread for thread in set(threading.enumerate()) - others if thread.name == "quiltfill")
    while setup.fraction <= 0.2 and not setup.over:
        time.sleep(0.01)
    setup.cancel()
    worker.join(60)
    assert not worker.is_alive()
    assert (setup.succeeded, setup.error, find_engine(tmp_path)) == (False, None, None)
