"""Hands jobs to workers, one at a time, and collects what they measure."""

import hashlib
import json
import math
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from inpaint_core.runtime.kernel_cache import cache_folder

from . import peers

QUALITIES = ("fast", "normal", "best")
TOOLS = (*QUALITIES, *peers.MARGINS)
OTHER = "other checkout"  # as a tool, it heals at `normal`

PROJECT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float
    result: np.ndarray | None = None
    cpu_seconds: float = math.nan  # of all threads, but not of programs that the job starts


@dataclass
class Runner:
    """`tools` are Quiltfill's qualities and peers. With `reuse`, a peer never does the same job twice.

    Quiltfill is loaded from `checkout`. `other` is one to compare it with.
    """

    out: Path
    tools: list[str]
    peer_python: Path = Path(sys.executable)
    reuse: bool = False
    failures: list[str] = field(default_factory=list)
    checkout: Path = PROJECT
    other: Path | None = None

    def checkouts(self) -> dict[str, "Runner"]:
        """A runner for each, by the title of its column."""
        return {"Quiltfill": self} | ({OTHER: replace(self, checkout=self.other)} if self.other else {})

    def run(self, label: str, tool: str, operation: str, **arguments: Any) -> Measurement | None:
        """Measure a function of "quiltfill" or of a peer, or a whole "process"; None if it fails."""
        arrays: dict[str, Any] = {name: value for name, value in arguments.items() if isinstance(value, np.ndarray)}
        options = {name: value for name, value in arguments.items() if name not in arrays}
        where = {} if tool in peers.MARGINS else {"checkout": self.checkout}
        job = json.dumps({"tool": tool, "operation": operation, "options": options, **where}, default=str)
        kept = self.out / "kept" / _fingerprint(job, arrays) if tool in peers.MARGINS else None
        if self.reuse and kept and kept.exists():
            return _read(kept)

        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            (folder / "job.json").write_text(job)
            np.savez(folder / "inputs.npz", **arrays)
            command = [self.peer_python if kept else Path(sys.executable), "-m", "benchmarks.worker", folder]
            # Compiling takes memory that users spend once, so a run that compiled is done again.
            for _ in range(2):
                kernels = set(cache_folder().rglob("*"))
                worker = subprocess.run(list(map(str, command)), cwd=PROJECT, capture_output=True, text=True)
                if worker.returncode:
                    self.failures.append(label)
                    print(f"{label}: failed with status {worker.returncode}\n{worker.stderr}", file=sys.stderr)
                    return None
                if kept or operation == "compiling" or kernels == set(cache_folder().rglob("*")):
                    break
            if kept:
                shutil.copytree(folder, kept, ignore=shutil.ignore_patterns("inputs.npz"), dirs_exist_ok=True)
            measurement = _read(folder)
        print(f"{label}: {measurement.seconds:.3f} s", file=sys.stderr)
        return measurement


def title(tool: str) -> str:
    return f"Quiltfill {tool}" if tool in QUALITIES else tool


def _fingerprint(job: str, arrays: dict[str, np.ndarray]) -> str:
    digest = hashlib.sha256(job.encode())
    for name, array in arrays.items():
        digest.update(f"{name}{array.shape}".encode() + array.tobytes())
    return digest.hexdigest()[:20]


def _read(folder: Path) -> Measurement:
    figures, result = json.loads((folder / "figures.json").read_text()), folder / "result.npy"
    picture = np.load(result) if result.exists() else None
    return Measurement(figures["seconds"], figures["megabytes"], picture, figures.get("cpu_seconds", math.nan))
