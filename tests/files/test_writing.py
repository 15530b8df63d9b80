"""A file appears whole or not at all."""

import errno
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from inpaint_core import InputError
from inpaint_core.files import ImageFile, check_output, read_image, write_images
from inpaint_core.files.codecs import png
from tests.files.samples import photo
from tests.files.shortcuts import write_image

WINDOWS = sys.platform == "win32"
IMAGE = ImageFile.of(photo())


@pytest.fixture(params=["nameless", "named"])
def old_file(request, tmp_path, monkeypatch):
    """With temporary files as Linux has them, and as other systems do."""
    if request.param == "named":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    (tmp_path / "out.png").write_bytes(b"old")
    return tmp_path / "out.png"


def assert_untouched(old_file):
    assert list(old_file.parent.iterdir()) == [old_file]
    assert old_file.read_bytes() == b"old"


@pytest.mark.skipif(WINDOWS, reason="Windows has no mode bits, and a symbolic link takes a privilege there")
def test_replacing_keeps_permissions_and_links(old_file):
    old_file.chmod(0o640)
    (link := old_file.with_name("link.png")).symlink_to(old_file)
    write_image(link, IMAGE)
    assert sorted(old_file.parent.iterdir()) == [link, old_file]
    assert old_file.stat().st_mode & 0o777 == 0o640
    np.testing.assert_array_equal(read_image(old_file).pixels, IMAGE.pixels)


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_halfway_leaves_the_old_file(old_file, monkeypatch, failure, raised):
    def write_half(stream, *_):
        stream.write(b"half")
        raise failure

    monkeypatch.setattr(png, "write", write_half)
    with pytest.raises(raised):
        write_images([(old_file.with_name("first.jpg"), IMAGE), (old_file, IMAGE)])
    assert_untouched(old_file)


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".webp", ".avif", ".exr", ".bmp"])
@pytest.mark.parametrize("image", [IMAGE, IMAGE.with_metadata(format="TIFF", settings={"compression": 1})])
def test_no_writer_hides_a_full_disk(tmp_path, image, suffix):
    resource = pytest.importorskip("resource", reason="Windows cannot limit the size of a process's files")
    write_image(tmp_path / f"whole{suffix}", image)
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, ((tmp_path / f"whole{suffix}").stat().st_size - 50, usual[1]))
    try:
        with pytest.raises(InputError, match="cannot write"):
            write_image(tmp_path / f"out{suffix}", image)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert [path.stem for path in tmp_path.iterdir()] == ["whole"]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a hidden temporary file stays")
def test_a_kill_leaves_nothing(tmp_path):
    (path := tmp_path / "out.png").write_bytes(b"old")
    code = (
        "import os, sys, pathlib; from inpaint_core.safe_write import PendingFile\n"
        "file = PendingFile(pathlib.Path(sys.argv[1]))\n"
        "file.stream.write(b'half'); file.finish(); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", code, path], check=False).returncode == -signal.SIGKILL
    assert_untouched(path)


@pytest.mark.parametrize(
    ("name", "shape", "cause"),
    [
        ("missing/out.png", (1, 1), "no folder"),
        ("file/out.png", (1, 1), "no folder" if WINDOWS else "Not a directory"),
        ("", (1, 1), "a folder"),
        ("out.xyz", (1, 1), r"extension.*\.png"),
        pytest.param("x" * 300 + ".png", (1, 1), "too long", id="long name"),
        ("out.webp", (1, 20000), "16383"),
        ("out.jpg", (70000, 1), "65500"),
    ],
)
def test_a_hopeless_output_is_known_beforehand(tmp_path, name, shape, cause):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause):
        check_output(tmp_path / name, shape)
