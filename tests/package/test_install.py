"""Installed outside the checkout, the package heals a photo and installs its plug-ins.

The libraries are borrowed from the environment that runs the tests; only the build backend is downloaded.
"""

import hashlib
import os
import subprocess
import sys
import sysconfig
import venv
import zipfile

import numpy as np
import pytest

import inpaint_core as ic
from tests.files.samples import pixels_of, save

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="uses the folders of Linux")]


def run(*command, **settings):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(checkout, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "scripts.release", folder, cwd=checkout)
    return next(folder.glob("*.whl"))


def test_a_release_is_whole_and_its_checksums_are_right(wheel):
    sums = dict(reversed(line.split()) for line in wheel.with_name("SHA256SUMS").read_text().splitlines())
    names = [f"quiltfill-{ic.__version__}{end}" for end in ("-py3-none-any.whl", ".tar.gz", "-gimp.zip", "-krita.zip")]
    files = [wheel.with_name(name) for name in (*names, "LICENSE", "THIRD-PARTY.md")]
    assert sums == {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
    for name in names[2:]:
        with zipfile.ZipFile(wheel.with_name(name)) as archive:
            assert {"quiltfill/LICENSE", "quiltfill/THIRD-PARTY.md"} <= set(archive.namelist())


def test_the_wheel_holds_the_plug_ins_and_types_and_nothing_stray(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    assert {
        "inpaint_core/py.typed",
        "inpaint_core/bridge/requirements.txt",
        "gimp_plugin/entry.py",
        "krita_plugin/extension.py",
    } <= names
    folders = {name.split("/")[0] for name in names}
    assert folders == {"inpaint_core", "gimp_plugin", "krita_plugin", f"quiltfill-{ic.__version__}.dist-info"}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_works_and_never_writes_to_itself(request, checkout, tmp_path, source):
    environment, home = tmp_path / "environment", tmp_path / "home"
    venv.create(environment, symlinks=True)
    package = request.getfixturevalue("wheel") if source == "wheel" else f"git+{checkout.as_uri()}"
    run(sys.executable, "-m", "pip", "--python", environment / "bin/python", "install", "--no-deps", package)
    libraries = next(environment.glob("lib/*/site-packages"))
    (libraries / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    installed = set(environment.rglob("*"))
    # These choose the processor's instructions, and so the rounding, and which kernels are in the cache.
    variables = {name: value for name, value in os.environ.items() if name.startswith(("OPENBLAS_", "NUMBA_"))}
    variables |= {"HOME": str(home), "PATH": str(environment / "bin")}
    settings = {"cwd": tmp_path, "env": variables}

    assert run("python", "-c", "import inpaint_core; print(inpaint_core.__file__)", **settings).startswith(
        str(libraries)
    )
    # Enough holes that a difference in rounding would tip some choice.
    photo = pixels_of(checkout / "examples/photo.jpg")[200:, :620]
    holes = np.outer(np.arange(photo.shape[0]) % 200 > 120, np.arange(photo.shape[1]) % 200 > 110)
    inputs, expected = (save(tmp_path / "in.png", photo), save(tmp_path / "m.png", holes)), ic.heal(photo, holes)
    run("quiltfill", "heal", *inputs, "-o", "out.png", **settings)
    np.testing.assert_array_equal(pixels_of(tmp_path / "out.png"), expected)
    for folder in (".config/GIMP/3.0", ".local/share/krita"):
        (home / folder).mkdir(parents=True)
    run("quiltfill", "install", **settings)
    assert os.access(home / ".config/GIMP/3.0/plug-ins/quiltfill/quiltfill.py", os.X_OK)
    assert (home / ".local/share/krita/pykrita/quiltfill.desktop").is_file()
    assert set(environment.rglob("*")) == installed
