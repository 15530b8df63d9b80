"""Heals with a second frame, beside plain ones: `python -m benchmarks.frames FOLDER`, of photos with no mask.

The frame is the photo as a hand would take it a moment later, with somebody else standing partly in the hole.
"""

import argparse
import statistics
import time
import warnings
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from inpaint_core import heal

from .pictures import around, blanked, pictures_in, read_rgb
from .report import save_sheets, sheet_row, table
from .shapes import Hole, draw

_NOISE = 3.0  # levels


class Pair(NamedTuple):
    truth: np.ndarray
    hole: np.ndarray
    frame: np.ndarray


def pair_from(photo: np.ndarray, stranger: np.ndarray, rng: np.random.Generator) -> Pair:
    """The intruder is a figure cut out of the `stranger` picture."""
    height, width = photo.shape[:2]
    tall, (x, y) = rng.uniform(0.25, 0.4) * min(height, width), rng.uniform(0.3, 0.7, 2)
    hole = np.asarray(draw(Hole("figure", x, y, 0.42 * tall, tall), (width, height), rng)) > 0
    beside = x + rng.choice([-1, 1]) * rng.uniform(0.2, 0.4) * tall / width
    intruder = draw(Hole("figure", beside, y + rng.uniform(-0.03, 0.03), 0.36 * tall, tall), (width, height), rng)
    clothes = cv2.resize(stranger, (width, height))
    return Pair(photo, hole, by_hand(np.where(np.asarray(intruder)[..., None] > 0, clothes, photo), rng))


def by_hand(scene: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Shifted, turned by up to 5°, in another perspective, a stop darker, and with noise."""
    size = np.array(scene.shape[1::-1])
    corners = (size * [(0, 0), (1, 0), (1, 1), (0, 1)]).astype(np.float32)
    turned = cv2.transform(corners[None], cv2.getRotationMatrix2D(tuple(size / 2), rng.uniform(-5, 5), 1))[0]
    moved = turned + size * (rng.uniform(-0.04, 0.04, 2) + rng.uniform(-0.025, 0.025, (4, 2)))
    view = cv2.getPerspectiveTransform(corners, moved.astype(np.float32))
    frame = cv2.warpPerspective(scene, view, size.tolist(), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
    return np.clip(frame * 0.5 ** (1 / 2.2) + rng.normal(0.5, _NOISE, frame.shape), 0, 255).astype(np.uint8)


def _healed(pair: Pair, sources: list[np.ndarray] | None = None) -> tuple[np.ndarray, float, float]:
    """The result, its mean error in the hole, and the CPU time."""
    photo, start = blanked(pair.truth, pair.hole), time.process_time()
    result = heal(photo, pair.hole, threads=1, sources=sources)
    seconds = time.process_time() - start
    return result, float(cv2.absdiff(result, pair.truth)[pair.hole].mean()), seconds


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.frames", description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks/frames"), help="where the sheets go")
    args = parser.parse_args()
    paths, sheet = pictures_in(args.photos), []
    rows: list[tuple[Any, ...]] = []
    for index, path in enumerate(paths):
        rng = np.random.default_rng(zlib.crc32(path.stem.encode()))
        pair = pair_from(read_rgb(path), read_rgb(paths[index - 1]), rng)
        with warnings.catch_warnings(record=True, action="always") as unaligned:
            if not index:  # loads the compiled code
                _healed(pair), _healed(pair, sources=[pair.frame])
            (plain, *own), (helped, *theirs) = _healed(pair), _healed(pair, sources=[pair.frame])
        rows.append((path.stem + " (not aligned)" * bool(unaligned), own[0], theirs[0], own[1], theirs[1]))
        shown = {path.stem: blanked(pair.truth, pair.hole), "frame": pair.frame, "plain": plain, "with it": helped}
        sheet.append(sheet_row({label: picture[around(pair.hole, 40)] for label, picture in shown.items()}))
    save_sheets(sheet, args.out)
    rows.append(("mean", *(statistics.mean(column) for column in list(zip(*rows, strict=True))[1:])))
    columns = ["photo", "error, plain", "with the frame", "ratio", "CPU, plain", "with the frame"]
    cells = [[name, f"{a:.1f}", f"{b:.1f}", f"{b / a:.2f}", f"{c:.2f} s", f"{d:.2f} s"] for name, a, b, c, d in rows]
    print(table("A second frame: mean error in the hole, in levels of 255", columns, cells))


if __name__ == "__main__":
    main()
