"""Kernels and their cache. Where a new start matters, the kernel runs in a process of its own."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from inpaint_core.runtime.kernel_cache import cache_folder
from inpaint_core.runtime.kernels import kernel, on_compile

PROJECT = Path(__file__).parents[2]
HEADER = "from inpaint_core.runtime.kernels import kernel\n"
HELPER = HEADER + "from constants import STEP\n@kernel\ndef inner():\n    return {} * STEP\n"
CALLER = HEADER + "from helper import inner\n@kernel\ndef outer():\n    return inner()\n"
RUN = """
from caller import outer
from inpaint_core.runtime.kernels import on_compile
compiled = []
with on_compile(lambda: compiled.append(1)):
    print(outer(), "compiled" if compiled else "loaded")
"""


def double(number):
    return 2 * number


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Runs `double` as a new process would, and tells whether it had to be compiled."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    (source := tmp_path / "file.py").touch()

    def run():
        compiled = []
        with on_compile(lambda: compiled.append(1)):
            assert kernel(type(double)(double.__code__.replace(co_filename=str(source)), globals()))(21) == 42
        return bool(compiled)

    return run


def run_anew(folder, factor, step):
    for name, code in {"helper": HELPER.format(factor), "constants": f"STEP = {step}", "caller": CALLER}.items():
        (folder / f"{name}.py").write_text(code)
    settings = {**os.environ, "NUMBA_CACHE_DIR": str(folder.parent / "cache"), "PYTHONPATH": str(PROJECT)}
    return subprocess.check_output([sys.executable, "-B", "-c", RUN], cwd=folder, env=settings, text=True).strip()


def test_the_cache_serves_any_copy_until_a_helper_or_a_constant_changes(tmp_path):
    (here := tmp_path / "here").mkdir()
    (there := tmp_path / "there").mkdir()
    results = [run_anew(*case) for case in ((here, 1, 1), (there, 1, 1), (here, 2, 1), (here, 2, 3))]
    assert results == ["1 compiled", "1 loaded", "2 compiled", "6 compiled"]


@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-99], lambda data: data[:199] + b"?" + data[200:]]
)
def test_a_damaged_file_is_compiled_again_quietly(compiles, capfd, damage, suffix):
    assert compiles()
    (path,) = cache_folder().glob(f"double-*/*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [compiles(), compiles()] == [True, False]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("warm", [False, True])
def test_when_nothing_can_be_saved_kernels_run_and_a_warm_cache_is_used(compiles, monkeypatch, warm):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    assert not warm or compiles()
    monkeypatch.setattr(os, "replace", refuse)
    assert [compiles(), compiles()] == [not warm] * 2


def test_without_a_cache_folder_the_code_is_kept_beside_its_source(compiles):
    cache_folder().touch()
    assert [compiles(), compiles()] == [True, False]


def test_a_program_s_own_use_of_numba_is_unharmed(compiles):
    assert compiles()
    import numba  # which on a new Windows works only now

    assert not numba.config.CACHE_LOCATOR_CLASSES
    assert numba.njit(lambda count: np.zeros(count).sum() + count)(3) == 3
