"""Kernels and their cache. Where a new start matters, the kernel runs in a process of its own."""

import errno
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from inpaint_core import safe_write
from inpaint_core.runtime.kernels import Kernel, cache_folder, kernel, on_compile

PROJECT = Path(__file__).parents[2]
HEADER = "import numpy as np\nfrom inpaint_core.runtime.kernels import kernel\n"
HELPER = HEADER + "from constants import STEP\n@kernel\ndef inner():\n    return np.full(2, {} * STEP)\n"
CALLER = HEADER + "from helper import inner\n@kernel\ndef outer():\n    return inner()\n"


class Pair(NamedTuple):
    values: np.ndarray
    scale: float


def scaled(pair, offset=0):
    if offset < 0:
        raise ValueError("below zero")
    result = np.empty(pair.values.shape)
    result[:] = pair.values
    for index in np.ndindex(result.shape):
        result[index] = result[index] * pair.scale + offset
    return Pair(result, pair.scale)


def double(number):
    return 2 * number


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Runs `double` as a new process would, and tells whether it had to be compiled."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    (tmp_path / "source").mkdir()
    function = type(double)(double.__code__.replace(co_filename=str(tmp_path / "source/file.py")), globals())

    def run():
        compiled = []
        with on_compile(lambda _: compiled.append(1)):
            assert Kernel(function)(21) == 42
        return bool(compiled)

    return run


def run_anew(folder, factor, step):
    """The result, and whether Numba was needed."""
    for name, code in {"helper": HELPER.format(factor), "constants": f"STEP = {step}", "caller": CALLER}.items():
        (folder / f"{name}.py").write_text(code)
    code = "import sys; from caller import outer; print(outer()[1], 'numba' in sys.modules)"
    settings = {**os.environ, "NUMBA_CACHE_DIR": str(folder.parent / "cache"), "PYTHONPATH": str(PROJECT)}
    return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=folder, env=settings, text=True).strip()


def test_the_cache_serves_any_copy_without_numba_until_a_helper_or_a_constant_changes(tmp_path):
    (here := tmp_path / "here").mkdir()
    (there := tmp_path / "there").mkdir()
    results = [run_anew(*case) for case in ((here, 1, 1), (there, 1, 1), (here, 2, 1), (here, 2, 3))]
    assert results == ["1 True", "1 False", "2 True", "6 True"]


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-99], lambda data: data[:999] + b"?" + data[1000:]]
)
def test_a_damaged_file_is_compiled_again_quietly(compiles, capfd, damage):
    assert compiles()
    (path,) = cache_folder().glob("double-*")
    path.write_bytes(damage(path.read_bytes()))
    assert [compiles(), compiles()] == [True, False]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("warm", [False, True])
def test_when_nothing_can_be_saved_kernels_run_and_a_warm_cache_is_used(compiles, monkeypatch, warm):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    assert not warm or compiles()
    monkeypatch.setattr(safe_write.PendingFile, "finish", refuse)
    monkeypatch.setattr("inpaint_core.runtime.kernels.locked", refuse)
    assert [compiles(), compiles()] == [not warm] * 2
    assert len(list(cache_folder().glob("*double*"))) == warm


def test_without_a_cache_folder_the_code_is_kept_beside_its_source(compiles):
    cache_folder().touch()
    assert [compiles(), compiles()] == [True, False]


@pytest.mark.parametrize("form", [lambda a: a, lambda a: a.T, lambda a: a[:, ::2], lambda a: a.astype(np.uint8)])
def test_a_kernel_acts_as_its_function_for_every_form_of_array(form, compiled=kernel(scaled)):  # noqa: B008
    pair = Pair(form(np.arange(12.0).reshape(3, 4)), 0.5)
    for offset in ({}, {"offset": 3}):
        result = compiled(pair, **offset)
        assert type(result) is Pair
        np.testing.assert_array_equal(result.values, scaled(pair, **offset).values)
    with pytest.raises(ValueError, match="below zero"):
        compiled(pair, -1)


def test_a_kernel_lets_go_of_its_arguments_and_its_memory():
    compiled, pair = kernel(scaled), Pair(np.ones((300, 300)), 2.0)
    compiled(pair)
    references = sys.getrefcount(pair.values)
    tracemalloc.start()
    for _ in range(20):
        compiled(pair)
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < pair.values.nbytes < peak
    afterwards = sys.getrefcount(pair.values)
    assert afterwards == references


def test_a_global_that_lives_at_an_address_is_refused():
    strided = np.arange(9)[::2]
    with pytest.raises(TypeError, match="pass it as an argument"):
        kernel(lambda index: strided[index])(1)


def test_a_program_s_own_use_of_numba_is_unharmed(compiles):
    assert compiles()
    import numba  # which on a new Windows works only now

    assert numba.njit(lambda count: np.zeros(count).sum() + count)(3) == 3
    assert numba.cfunc("int64(int64)")(double).ctypes(4) == 8
