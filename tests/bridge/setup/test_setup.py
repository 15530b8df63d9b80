"""First-use set-up, by the real uv. A server on this machine holds uv's wheel, the libraries and a Python."""

import hashlib
import os
import shutil
import socket
import subprocess
import sys
import tarfile
import threading
import time
import venv
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from inpaint_core.bridge.setup import system, uv
from inpaint_core.bridge.setup.causes import explain
from inpaint_core.bridge.setup.setup import Setup
from inpaint_core.bridge.setup.system import find_engine, own_engine_folder, read_record, record_python, write_record
from scripts.mirror import fill
from tests.bridge.setup.packed_python import pack

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "darwin", reason="a framework Python cannot be packed for the mirror"),
]

PROJECT = Path(__file__).parents[3]
PLATFORM, PYTHON = "-".join(uv.this_system()), "{}.{}".format(*sys.version_info)


class Site(SimpleHTTPRequestHandler):
    """Notes what is asked for. `server.faults` holds what to do instead, by a part of the file's name."""

    def do_GET(self):
        self.path = urlsplit(self.path).path  # As a proxy, it is asked for a whole address.
        self.server.asked.append(self.path)
        fault = next((fault for name, fault in self.server.faults.items() if name in self.path), None)
        return fault(self) if fault else super().do_GET()

    def log_message(self, *_):
        pass


def sending(data, length=None):
    def send(site):
        site.send_response(200)
        site.send_header("Content-Length", str(length or len(data)))
        site.end_headers()
        site.wfile.write(data)

    return send


@pytest.fixture(scope="module")
def mirror():
    folder = PROJECT / f"build/mirror-{PLATFORM}-{PYTHON}"
    if "WINEPREFIX" not in os.environ:  # where scripts/test-windows has filled it
        fill(folder, PLATFORM, PYTHON)
    return folder


@pytest.fixture(autouse=True)
def site(mirror, tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Site, directory=mirror)) as server:
        server.asked, server.faults, server.address = [], {}, f"http://127.0.0.1:{server.server_port}"
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            monkeypatch.delenv(name)
        settings = dict.fromkeys(("QUILTFILL_MIRROR", "QUILTFILL_PYTHON_MIRROR"), server.address)
        settings |= dict.fromkeys(("XDG_DATA_HOME", "LOCALAPPDATA"), str(tmp_path / "my data é"))
        for name, value in {**settings, **pack(mirror), "UV_HTTP_RETRIES": "0"}.items():
            monkeypatch.setenv(name, value)
        yield server
        server.shutdown()


@pytest.fixture
def no_warm_up(monkeypatch):
    """The first test runs the real one."""
    monkeypatch.setattr(
        "inpaint_core.bridge.setup.setup.engine_command", lambda python, _: [python, "-c", "import cv2, psutil"]
    )


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"


def failure():
    setup = Setup()
    setup.wait()
    assert setup.succeeded == (setup.error is None) == bool(find_engine(PROJECT))
    return setup.error


def test_a_snap_gets_an_engine_that_outlives_its_updates_and_sees_progress(tmp_path, monkeypatch):
    record_python(of_an_old_revision := own_engine_folder(), str(tmp_path / "snap/krita/7/python"))
    monkeypatch.setenv("SNAP_NAME", "krita")
    monkeypatch.setenv("SNAP_USER_COMMON", str(tmp_path / "common"))
    assert system.had_own_engine()
    record_python(tmp_path, sys.executable)
    assert find_engine(tmp_path) is None
    setup, seen = Setup(), []
    while not setup.over:
        seen.append((setup.status, setup.fraction))
        time.sleep(0.01)
    assert setup.error is None
    assert not of_an_old_revision.exists()
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "the next revision"))
    assert Path(find_engine(tmp_path)).resolve().is_relative_to((tmp_path / "common").resolve())
    assert [fraction for _, fraction in seen] == sorted(fraction for _, fraction in seen)
    for step in ("libraries", "Compiling"):
        assert len({fraction for status, fraction in seen if step in status}) > 1
    assert not (own_engine_folder() / "downloads").exists()


def test_it_resumes_after_a_kill_and_after_a_cancel(site, no_warm_up):
    stalled, released = threading.Event(), threading.Event()
    site.faults["opencv"] = lambda _: (stalled.set(), released.wait(120))
    script = "from inpaint_core.bridge.setup.setup import Setup; s = Setup(); input()"
    script += "; print(s._process.pid, flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=-1, stdout=-1, cwd=PROJECT, bufsize=0) as editor:
        assert stalled.wait(120)
        editor.stdin.write(b"\n")
        child = int(editor.stdout.readline())
        editor.kill()
        os.kill(child, 9)

    stalled.clear()
    site.asked.clear()
    setup = Setup()
    assert stalled.wait(120)
    setup.cancel()
    site.faults.clear()
    assert find_engine(PROJECT) is None
    assert failure() is None  # It would wait for a cancelled one that had not ended.
    assert (setup.succeeded, setup.error) == (False, None)
    assert not [path for path in site.asked if "/uv-" in path or "python.tar" in path]
    released.set()


def test_the_engine_of_version_0_1_0_keeps_its_python_and_the_settings(site, no_warm_up):
    folder = system.data_folder() / "engine-0.1.0"
    venv.create(folder / "venv")
    python = str(next((folder / "venv").glob("*/python.exe" if sys.platform == "win32" else "bin/python")))
    write_record(folder / "engine.json", {"python": python})
    write_record(settings := folder.with_name("gimp-settings.json"), {"heal": {"margin": 7}})
    assert find_engine(PROJECT) is None  # It lacks libraries that are needed now.
    assert failure() is None
    assert find_engine(PROJECT) == python
    assert not [path for path in site.asked if "python.tar" in path]
    assert read_record(settings) == {"heal": {"margin": 7}}


def test_of_a_user_s_own_uv_settings_only_the_network_counts(site, no_warm_up, closed_port, tmp_path, monkeypatch):
    """The mirror's address is a closed port, so all must come through the proxy."""
    (settings := tmp_path / "uv/uv.toml").parent.mkdir()
    settings.write_text(
        f"required-version = '<0.2'\noffline = true\nhttp-proxy = '{site.address}'  # at work\n[pip]\ntarget = 'away'"
    )
    own = {"UV_NO_MANAGED_PYTHON": "1", "UV_PYTHON_DOWNLOADS": "never", "UV_EXCLUDE_NEWER": "2001-01-01"}
    own |= dict.fromkeys(("XDG_CONFIG_HOME", "APPDATA"), str(tmp_path))
    for name, value in (own | dict.fromkeys(("QUILTFILL_MIRROR", "QUILTFILL_PYTHON_MIRROR"), closed_port)).items():
        monkeypatch.setenv(name, value)
    assert failure() is None


def test_a_recorded_python_that_is_broken_is_not_picked_again(tmp_path, no_warm_up):
    python = str(uv.fetch_uv(tmp_path, lambda _: None))  # a program, but no Python
    record_python(own_engine_folder(), python)
    assert "libraries" in failure()
    assert system.recorded_python(own_engine_folder()) is None


def test_the_release_s_archive_is_checked_and_unpacked(site, tmp_path, monkeypatch):
    program = uv.fetch_uv(tmp_path, lambda _: None)
    with tarfile.open(archive := tmp_path / "release.tar.gz", "w:gz", compresslevel=0) as tar:
        tar.add(program, f"uv-target/{program.name}")
    site.faults["uv.tar.gz"] = sending(archive.read_bytes())
    pins = {"uv.tar.gz": hashlib.sha256(archive.read_bytes()).hexdigest(), "uv.whl": ""}
    monkeypatch.setitem(uv.BUILDS, uv.this_system(), pins)
    monkeypatch.setattr(uv, "_RELEASE", site.address)
    monkeypatch.delenv("QUILTFILL_MIRROR")
    shutil.rmtree(tmp_path / "uv")
    assert uv.VERSION.encode() in subprocess.check_output([uv.fetch_uv(tmp_path, lambda _: None), "--version"])


@pytest.mark.parametrize(
    ("name", "fault", "words"),
    [
        ("/uv-", sending(b"<html>Log in</html>"), "not the file that it should be"),
        ("/uv-", sending(b"half", 8), "broke off"),
        ("/uv-", lambda site: site.send_error(404), "does not offer"),
        ("/uv-", lambda site: site.send_error(407), "proxy"),
        ("python.tar", lambda site: site.send_error(503), "does not offer"),
        ("python.tar", lambda site: None, "broke off"),
    ],
)
def test_a_bad_download_is_named(site, name, fault, words):
    site.faults[name] = fault
    assert words in failure().partition("\n")[0]


def test_a_library_that_is_not_the_locked_one_is_refused(site, mirror):
    wheel = next(mirror.glob("threadpoolctl-*")).read_bytes()
    site.faults["threadpoolctl"] = sending(wheel[:-2] + b"\1\0x")  # with a comment added to the zip
    assert "not the file that it should be" in failure()


@pytest.mark.parametrize(
    ("name", "words"),
    [("QUILTFILL_MIRROR", "no connection"), ("QUILTFILL_PYTHON_MIRROR", "no connection"), ("http_proxy", "The proxy")],
)
def test_no_network_is_told_from_a_dead_proxy(monkeypatch, closed_port, name, words):
    monkeypatch.setenv(name, closed_port)
    assert words in failure()


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_is_named():
    (downloads := own_engine_folder() / "downloads").mkdir(parents=True)
    (downloads / list(uv.BUILDS[uv.this_system()])[1]).symlink_to("/dev/full")
    assert "The disk is full" in failure()


@pytest.mark.parametrize(
    ("said", "words"),
    [
        ("ImportError: DLL load failed while importing _typeconv", "vc_redist"),
        ("Caused by: Espace insuffisant sur le disque. (os error 112)", "disk is full"),
        ("client error (Connect)\nCaused by: invalid peer certificate: UnknownIssuer", "not trusted"),
        ("failed to remove file: Accès refusé. (os error 5)", "Close other editors"),
    ],
)
def test_other_causes(tmp_path, said, words):
    assert words in explain(said, tmp_path)
