"""Synthesis and transfer beside G'MIC's. There is no truth to score against: judge the sheets."""

import itertools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ..measures.score import geometric_mean
from ..pictures import read_rgb
from ..report import CELL, cost, duration, number, save, save_sheets, seconds_of, sheet_row, table
from ..runner import QUALITIES, Runner, title

# Those that EbSynth's face example gives its guides.
_WEIGHTS = {"Gapp": "0.5", "Gseg": "1.5", "Gpos": "10"}


def synthesize_samples(runner: Runner, samples: list[Path], side: int) -> Iterator[str]:
    jobs = {sample.stem: {"sample": read_rgb(sample), "shape": [side, side]} for sample in samples}
    tools = {tool: {"quality": tool} for tool in runner.tools if tool in QUALITIES}
    yield from _compare(runner, "synthesize", f"Synthesis of {side} × {side} pixels", jobs, tools, np.s_[:CELL, :CELL])


def transfer_targets(runner: Runner, targets: list[Path], samples: list[Path]) -> Iterator[str]:
    """Each target in one of the samples, taken in turn."""
    jobs = {
        f"{target.stem} in {sample.stem}": {"target": read_rgb(target), "texture": read_rgb(sample)}
        for target, sample in zip(targets, itertools.cycle(samples))
    }
    tools: dict[str, Any] = {"normal": {}} if set(runner.tools) & set(QUALITIES) else {}
    yield from _compare(runner, "transfer", "Transfer", jobs, tools, np.s_[:, :])


def transfer_guided(runner: Runner, folder: Path) -> Iterator[str]:
    """The whole command, on each subfolder. Pairs `source_X` and `target_X` are guides, and the odd one the style."""
    rows = []
    for case in sorted(folder.glob("*/")):
        sources, targets = (
            {path.stem.partition("_")[2]: path for path in sorted(case.glob(f"{side}_*"))}
            for side in ("source", "target")
        )
        (style,) = sources.keys() - targets.keys()
        result = runner.out / "guided" / f"{case.name}.png"
        result.parent.mkdir(parents=True, exist_ok=True)
        # The target gives only its size and channels, so one in colour is needed.
        target = max(targets.values(), key=lambda path: len(Image.open(path).getbands()))
        command = [sys.executable, "-m", "inpaint_core", "transfer", target, sources[style], "-o", result]
        for name, path in targets.items():
            command += ["--texture-map", sources[name], "--target-map", path, "--map-weight", _WEIGHTS.get(name, "1")]
        rows.append([case.name, cost(runner.run(case.name, "process", "", command=command))])
    if rows:
        yield table("Guided transfer, whole process: time and peak memory", ["case", "Quiltfill"], rows)


def _compare(
    runner: Runner,
    operation: str,
    heading: str,
    jobs: dict[str, Any],
    tools: dict[str, Any],
    shown: tuple[slice, slice],
) -> Iterator[str]:
    """`jobs` holds the arguments of each case, and `tools` the further options of each of Quiltfill's columns."""
    if "gmic" in runner.tools:
        tools = {**tools, "gmic": {}}
    if not (jobs and tools):
        return
    rows, sheet = [], []
    times: dict[str, list[float]] = {tool: [] for tool in tools}
    for case, arguments in jobs.items():
        pictures = {f"{case}: {name}": value for name, value in arguments.items() if isinstance(value, np.ndarray)}
        cells: dict[str, np.ndarray | None] = dict(pictures)
        rows.append([case])
        for tool, options in tools.items():
            program = "quiltfill" if tool in QUALITIES else tool
            measured = runner.run(f"{case}, {tool}", program, operation, **arguments, **options)
            rows[-1].append(cost(measured))
            times[tool].append(seconds_of(measured))
            cells[title(tool)] = None
            if measured and measured.result is not None:
                save(measured.result, runner.out / operation / tool / f"{case}.png")
                cells[title(tool)] = measured.result[shown]
        sheet.append(sheet_row(cells))
    save_sheets(sheet, runner.out / operation)

    means = {tool: geometric_mean(times[tool]) for tool in tools}
    rows.append(["**geometric mean**", *map(duration, means.values())])
    if "gmic" in means:
        rows.append(["times as fast as gmic", *(number(means["gmic"] / mean, 1) for mean in means.values())])
    yield table(f"{heading}: time and peak memory", ["case", *map(title, tools)], rows)
