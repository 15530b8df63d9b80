"""Time to the pixels in the real editors, beside the library call, in 24 MP: Heal Now on 300 px, and a 40 px dab.

With --strokes, a session of the brush on a 16-bit photo instead: its waits, its memory, and whether undo keeps up.

Run `scripts/install-editors` once, then `.venv/bin/python -m benchmarks.editor_latency`, both as root.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from PIL import Image

from inpaint_core.pixels.types import Array

# The tests' remote control for the editors, which has no type annotations.
system: Any = import_module("tests.editors.desktop")
editors: Any = import_module("tests.editors.editors")

HEIGHT, WIDTH, HOLE, DAB = 4000, 6000, 300, 40
# Far to the left and right of the picture's middle, so that it can be found on the screen.
MARKS = {(255, 0, 255): 1200, (0, 255, 255): WIDTH - 1200}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("editor", nargs="?", choices=("gimp", "krita"))
    parser.add_argument("--runs", type=int, default=5, help="the median of this many is shown")
    parser.add_argument("--strokes", type=int, help="measure a session of this many strokes")
    args = parser.parse_args()
    small = np.asarray(Image.open(system.PROJECT / "examples/photo.jpg"))
    photo = np.pad(small, ((0, HEIGHT - small.shape[0]), (0, WIDTH - small.shape[1]), (0, 0)), "symmetric")
    for color, x in MARKS.items():
        photo[HEIGHT // 2 - 100 : HEIGHT // 2 + 100, x - 100 : x + 100] = color
    system.update_engine()
    columns = ["job", "to the pixels", "library", "difference"]
    if args.strokes:
        columns = ["wait, first and last 10", "editor's CPU time, likewise", "memory added", "taken back", "given back"]
    print(f"| editor | {' | '.join(columns)} |\n|---|{'---|' * len(columns)}")
    for kind in (editors.Gimp, editors.Krita):
        if args.editor in (None, kind.name):
            with system.open_desktop() as desktop:
                # Krita's autosave copies the photo twice, whatever the tool, and a slow session would meet one.
                (desktop.home / ".config").mkdir(exist_ok=True)
                (desktop.home / ".config/kritarc").write_text("AutoSaveInterval=0\n")
                editor = editors.installed(kind, desktop)
                _session(editor, photo, args.strokes) if args.strokes else _measure(editor, photo, args.runs)


def _session(editor: Any, photo: Array, strokes: int) -> None:
    def megabytes() -> int:
        return int(editor.desktop.run("ps", "-C", editor.name, "-o", "rss=")[1]) // 1024

    def after_pressing(key: str, expected: Array) -> str:
        editor.press(*[key] * strokes)
        counts = [-1, editor.puppet.retouchings()]
        while counts[-1] != counts[-2]:
            time.sleep(5)
            counts.append(editor.puppet.retouchings())
        done = strokes - counts[-1] if key == "ctrl+z" else counts[-1]
        return f"{done} of {strokes}, {'exactly' if np.array_equal(editor.composite(), expected) else 'not exactly'}"

    editor.open(deep := photo.astype(np.uint16) * 257)
    left, right = _marks_on_screen(editor)
    alone = megabytes()
    editor.start_brush(DAB)
    zoom = (right[0] - left[0]) / (WIDTH - 2 * 1200)
    places = (left + right) / 2 + zoom * np.random.default_rng(0).uniform(-0.46, 0.46, (strokes, 2)) * (WIDTH, HEIGHT)
    processes = editor.desktop.run("pgrep", "--full", f"^{editor.name}|quiltfill.py")[1].split()

    def cpu_seconds() -> float:
        return sum(map(editor.desktop.cpu_seconds, processes))

    waits, spent = [], [cpu_seconds()]
    for number, at in enumerate(places, 1):
        waits.append(_dab(editor, number, at, at + 4))
        spent.append(cpu_seconds())
    added, after = megabytes() - alone, editor.composite()
    costs = (f"{np.median(each[:10]):.2f} s, {np.median(each[-10:]):.2f} s" for each in (waits, np.diff(spent)))
    history = f"{after_pressing('ctrl+z', editors.with_alpha(deep))} | {after_pressing(editor.redo_key, after)}"
    print(f"| {editor.name} | {' | '.join(costs)} | {added} MB | {history} |", flush=True)


def _marks_on_screen(editor: Any) -> list[Array]:
    time.sleep(3)  # for the editor to draw the picture
    return [system.wait_for(partial(editor.desktop.spot, color), "a mark") for color in MARKS]


def _measure(editor: Any, photo: Array, runs: int) -> None:
    def report(job: str, count: int, in_editor: Callable[[], float], hole: Array) -> None:
        # In turns, so that both meet the same load.
        pairs = [(in_editor(), editor.desktop.time_heal(photo, hole)) for _ in range(count)]
        ours, library = map(statistics.median, zip(*pairs, strict=True))
        print(f"| {editor.name} | {job} | {ours:.2f} s | {library:.2f} s | {ours - library:.2f} s |", flush=True)

    hole = _disc(HOLE)
    editor.open(photo, hole)
    editor.desktop.time_heal(photo, hole)
    report("Heal Now, the first after a start", 1, partial(_heal_now, editor, "layer"), hole)
    report("Heal Now", runs, partial(_heal_now, editor, "layer"), hole)
    report("Heal Now, from all visible layers", runs, partial(_heal_now, editor, "visible"), hole)
    editor.reset()
    editor.open(photo)
    editor.start_brush(DAB)
    middle = np.mean(_marks_on_screen(editor), axis=0)
    report("a dab of the brush", runs, lambda: _dab(editor, editor.puppet.retouchings() + 1, middle), _disc(DAB))


def _disc(size: int) -> Array:
    rows, columns = np.ogrid[:HEIGHT, :WIDTH]
    return np.hypot(rows - HEIGHT // 2, columns - WIDTH // 2) < size / 2


def _heal_now(editor: Any, sample_from: str) -> float:
    """Includes sending the click. Each run but the first starts from an earlier result, as in real retouching."""
    editor.remember("Heal Now", sample_from=sample_from, seed=0)
    editor.focus()
    time.sleep(2)  # for the editor to finish drawing
    start = time.perf_counter()
    editor.trigger("Heal Now")
    system.wait_for(lambda: editor.remembered("Heal Now")["seed"], "the layer")
    return time.perf_counter() - start


def _dab(editor: Any, number: int, *points: Array) -> float:
    """From sending the button's release until the editor has a layer with the fill. `number` counts the strokes."""
    time.sleep(0.5)
    editor.desktop.drag(*points, release=False)
    start = time.perf_counter()
    editor.desktop.xdotool("mouseup", 1)
    system.wait_for(lambda: editor.puppet.has_healed(number), "the fill", slack=100)
    return time.perf_counter() - start


if __name__ == "__main__":
    main()
