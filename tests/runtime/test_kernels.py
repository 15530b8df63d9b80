import os
import subprocess
import sys

KERNEL = "from inpaint_core.runtime.kernels import kernel\n{}\n@kernel\ndef {}():\n    return {}\n"


def run(folder, cache, helper_value):
    (folder / "helper.py").write_text(KERNEL.format("", "inner", helper_value))
    if not (folder / "caller.py").exists():
        (folder / "caller.py").write_text(KERNEL.format("from helper import inner", "outer", "inner()"))
    code = "from caller import outer; print(outer(), len(outer.stats.cache_hits))"
    env = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=folder, env=env, text=True).split()


def test_the_cache_is_used_until_a_helper_in_another_file_changes(tmp_path):
    assert [run(tmp_path, tmp_path / "cache", value) for value in (1, 1, 2)] == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_without_a_writable_cache_folder_nothing_stale_is_run(tmp_path):
    (tmp_path / "file").touch()
    assert [run(tmp_path, tmp_path / "file" / "cache", value)[0] for value in (1, 2)] == ["1", "2"]
