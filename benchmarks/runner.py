"""Hands jobs to workers, one at a time, and collects what they measure."""

import hashlib
import json
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from . import peers

QUALITIES = ("fast", "normal", "best")
TOOLS = (*QUALITIES, *peers.MARGINS)

_PROJECT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float
    result: np.ndarray | None = None


@dataclass
class Runner:
    """`tools` are Quiltfill's qualities and peers. With `reuse`, a peer never does the same job twice."""

    out: Path
    tools: list[str]
    peer_python: Path = Path(sys.executable)
    reuse: bool = False
    failures: list[str] = field(default_factory=list)

    def run(self, label: str, tool: str, operation: str, **arguments: Any) -> Measurement | None:
        """Measure a function of "quiltfill" or of a peer, or a whole "process"; None if it fails."""
        arrays: dict[str, Any] = {name: value for name, value in arguments.items() if isinstance(value, np.ndarray)}
        options = {name: value for name, value in arguments.items() if name not in arrays}
        job = json.dumps({"tool": tool, "operation": operation, "options": options}, default=str)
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
                worker = subprocess.run(list(map(str, command)), cwd=_PROJECT, capture_output=True, text=True)
                if worker.returncode:
                    self.failures.append(label)
                    print(f"{label}: failed with status {worker.returncode}\n{worker.stderr}", file=sys.stderr)
                    return None
                if not json.loads((folder / "figures.json").read_text())["compiled"]:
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
    return Measurement(figures["seconds"], figures["megabytes"], np.load(result) if result.exists() else None)
