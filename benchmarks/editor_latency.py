"""Time from choosing Heal Now to the new layer, beside the library call: a 300 px hole in 24 MP, in the real editors.

Run `scripts/install-editors` once, then `.venv/bin/python -m benchmarks.editor_latency`, both as root.
"""

import argparse
import statistics
import time
from importlib import import_module
from typing import Any

import numpy as np
from PIL import Image

from inpaint_core.pixels.types import Array

# The tests' remote control for the editors, which has no type annotations.
system: Any = import_module("tests.editors.desktop")
editors: Any = import_module("tests.editors.editors")

HEIGHT, WIDTH, HOLE = 4000, 6000, 300


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("editor", nargs="?", choices=("gimp", "krita"))
    parser.add_argument("--runs", type=int, default=5, help="the median of this many is shown")
    args = parser.parse_args()
    small = np.asarray(Image.open(system.PROJECT / "examples/photo.jpg"))
    photo = np.pad(small, ((0, HEIGHT - small.shape[0]), (0, WIDTH - small.shape[1]), (0, 0)), "symmetric")
    rows, columns = np.ogrid[:HEIGHT, :WIDTH]
    hole = np.hypot(rows - HEIGHT // 2, columns - WIDTH // 2) < HOLE / 2
    system.update_engine()
    print("| editor | engine | sample from | click to layer | library | difference |\n|---|---|---|---|---|---|")
    for kind in (editors.Gimp, editors.Krita):
        if args.editor in (None, kind.name):
            with system.open_desktop() as desktop:
                _measure(editors.installed(kind, desktop), photo, hole, args.runs)


def _measure(editor: Any, photo: Array, hole: Array, runs: int) -> None:
    editor.open(photo, hole)
    editor.desktop.time_heal(photo, hole)
    for engine, sample_from, count in (("cold", "layer", 1), ("warm", "layer", runs), ("warm", "visible", runs)):
        # In turns, so that both meet the same load.
        pairs = [(_click(editor, sample_from), editor.desktop.time_heal(photo, hole)) for _ in range(count)]
        click, library = map(statistics.median, zip(*pairs, strict=True))
        print(
            f"| {editor.name} | {engine} | {sample_from} | {click:.2f} s | {library:.2f} s | {click - library:.2f} s |"
        )


def _click(editor: Any, sample_from: str) -> float:
    """Includes sending the click. Each run but the first starts from an earlier result, as in real retouching."""
    editor.remember("Heal Now", sample_from=sample_from, seed=0)
    editor.focus()
    time.sleep(2)  # for the editor to finish drawing
    start = time.perf_counter()
    editor.trigger("Heal Now")
    system.wait_for(lambda: editor.remembered("Heal Now")["seed"], "the layer")
    return time.perf_counter() - start


if __name__ == "__main__":
    main()
