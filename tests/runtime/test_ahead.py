"""Compiling ahead. Each case runs in a process of its own, with an empty cache."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import pytest

from inpaint_core.runtime.ahead import LIST
from inpaint_core.runtime.forms import example, form_of, written

# It needs one small kernel of a heal, and helpers then start on the last.
SCRIPT = """
import json, os, sys, time
import psutil
from inpaint_core.runtime import ahead
from inpaint_core.runtime.kernels import cache_folder
from inpaint_core.runtime.work import working

entries = json.loads(ahead.LIST.read_bytes())["heal"]
last = entries[-1][0].partition(":")[2]
with working(int(sys.argv[1])):
    ahead._prepare(next(entry for entry in entries if entry[0].endswith("neighbours_of")))
    helpers = psutil.Process().children()
    print(*(helper.pid for helper in helpers), flush=True)
    if sys.argv[2] == "die":
        os._exit(0)
    while helpers and not any(cache_folder().glob(f"{last}-*")):
        time.sleep(0.1)
assert not psutil.Process().children()
"""


class Pair(NamedTuple):
    values: np.ndarray
    scale: float


def helpers_of(folder, threads, ending):
    command = [sys.executable, "-c", SCRIPT, str(threads), ending]
    settings = {**os.environ, "NUMBA_CACHE_DIR": str(folder)}
    said = subprocess.check_output(command, cwd=Path(__file__).parents[2], env=settings, timeout=900)
    return [int(word) for word in said.split()]


@pytest.mark.parametrize(("threads", "helpers"), [(1, 0), (2, 1)])
def test_idle_cores_compile_the_later_kernels_and_stop_with_the_call(tmp_path, threads, helpers):
    assert len(helpers_of(tmp_path, threads, "finish")) == helpers


def test_a_helper_ends_with_a_process_that_dies(tmp_path):
    (pid,) = helpers_of(tmp_path, 2, "die")

    def is_running():
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    while is_running():
        time.sleep(0.1)
    assert len(list(tmp_path.glob("kernels/*-*"))) < len(json.loads(LIST.read_bytes())["heal"]) / 2


@pytest.mark.parametrize("value", [3, 0.5, True, np.float32(1), np.ones((4, 3), np.uint8), (1, Pair(np.ones(5), 2.0))])
def test_a_written_form_gives_the_same_form_back(value):
    assert form_of(example(json.loads(json.dumps(written(form_of(value)))))) == form_of(value)


def test_the_list_takes_no_array_that_would_be_compiled_for_again():
    with pytest.raises(TypeError, match="contiguous"):
        written(form_of(np.ones((4, 4))[:, ::2]))
