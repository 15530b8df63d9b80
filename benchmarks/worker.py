"""Measures one job in a process of its own: `python -m benchmarks.worker FOLDER`.

FOLDER holds job.json and inputs.npz, and gets figures.json and result.npy. This also runs in the peers' environment.
"""

import functools
import json
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from . import peers

# Quick jobs are repeated, and the median counts.
_MOST_RUNS = 5
_ENOUGH_SECONDS = 1.0

# One for each run. What it takes to make the next is not timed.
Calls = Iterator[Callable[[], Any]]


def main(folder: Path) -> None:
    job = json.loads((folder / "job.json").read_text())
    arguments = {**np.load(folder / "inputs.npz"), **job["options"]}
    figures, result = _timed(_calls(job["tool"], job["operation"], job.get("checkout", ""), arguments))
    (folder / "figures.json").write_text(json.dumps({**figures, "megabytes": _peak_bytes() / 1e6}))
    if isinstance(result, np.ndarray):
        np.save(folder / "result.npy", result)


def _calls(tool: str, operation: str, checkout: str, arguments: dict[str, Any]) -> Calls:
    if tool in peers.MARGINS:
        return repeat(functools.partial(getattr(peers, f"{tool}_{operation}"), **arguments))
    if tool == "process":
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed program has its bytecode
        call = functools.partial(
            subprocess.run, arguments["command"], cwd=checkout, check=True, stdout=subprocess.DEVNULL
        )
        return _with_no_kernels(call) if operation == "compiling" else _warmed(repeat(call))
    sys.path.insert(0, checkout)
    import inpaint_core

    if operation == "heal_again":
        return _warmed(_second_fills(**arguments))
    return _warmed(repeat(functools.partial(getattr(inpaint_core, operation), **arguments)))


def _warmed(calls: Calls) -> Calls:
    next(calls)()
    return calls


def _with_no_kernels(run: Callable[..., Any]) -> Calls:
    while True:
        with tempfile.TemporaryDirectory() as empty:
            yield functools.partial(run, env={**os.environ, "NUMBA_CACHE_DIR": empty})


def _second_fills(image: np.ndarray, mask: np.ndarray, stroke: bool) -> Calls:
    """As in an editor's preview: the user sees a fill, and asks for another or rules out a spot that it copied from."""
    from inpaint_core.api.healing import FillCache, heal_with_sources

    rows, columns = np.ogrid[: mask.shape[0], : mask.shape[1]]
    while True:
        cache = FillCache()
        sources = np.argwhere(heal_with_sources(image, mask, cache)[1])
        y, x = sources[len(sources) // 2]
        change = {"avoid_mask": np.hypot(rows - y, columns - x) < 30} if stroke else {"seed": 1}
        yield functools.partial(heal_with_sources, image, mask, cache, **change)


def _timed(calls: Calls) -> tuple[dict[str, float], Any]:
    wall: list[float] = []
    cpu: list[float] = []
    while len(wall) < _MOST_RUNS and sum(wall) < _ENOUGH_SECONDS:
        result = None  # or two results would count towards the peak
        call = next(calls)
        start, cpu_start = time.perf_counter(), time.process_time()
        result = call()
        wall.append(time.perf_counter() - start)
        cpu.append(time.process_time() - cpu_start)
    return {"seconds": statistics.median(wall), "cpu_seconds": statistics.median(cpu)}, result


def _peak_bytes() -> int:
    """The most resident memory of this process or of a program that it ran."""
    own, child = (resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    if sys.platform == "darwin":
        return max(own, child)
    # On Linux, getrusage starts from the peak of the process that started this one.
    own = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    return max(own, child) * 1024


if __name__ == "__main__":
    main(Path(sys.argv[1]))
