"""Heals with a second frame, beside plain ones: `python -m benchmarks.frames FOLDER`, of photos with no mask.

The frame is the photo as a hand would take it a moment later, with somebody else standing partly in the hole.
"""

import argparse
import time
import zlib
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from inpaint_core import heal, move

from .pictures import around, blanked, cases_in, pictures_in, read_rgb
from .report import save, save_sheets, sheet_row, table
from .shapes import Hole, draw

_NOISE = 3.0  # levels


class Pair(NamedTuple):
    truth: np.ndarray
    hole: np.ndarray
    frame: np.ndarray
    shown: np.ndarray  # the part of the hole that the intruder does not hide


def pair_from(photo: np.ndarray, stranger: np.ndarray, rng: np.random.Generator, apart: bool) -> Pair:
    """The intruder is a figure cut out of the `stranger` picture. If it stands `apart`, it at most grazes the hole."""
    height, width = photo.shape[:2]
    tall, (x, y) = rng.uniform(0.25, 0.4) * min(height, width), rng.uniform(0.3, 0.7, 2)
    hole = np.asarray(draw(Hole("figure", x, y, 0.42 * tall, tall), (width, height), rng)) > 0
    beside = x + rng.choice([-1, 1]) * rng.uniform(*((0.3, 0.55) if apart else (0.2, 0.4))) * tall / width
    figure = Hole("figure", beside, y + rng.uniform(-0.03, 0.03), 0.36 * tall, tall)
    intruder, clothes = np.asarray(draw(figure, (width, height), rng)) > 0, cv2.resize(stranger, (width, height))
    return Pair(photo, hole, by_hand(np.where(intruder[..., None], clothes, photo), rng), hole & ~intruder)


def by_hand(scene: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Shifted, turned by up to 5°, in another perspective, a stop darker, and with noise."""
    size = np.array(scene.shape[1::-1])
    corners = (size * [(0, 0), (1, 0), (1, 1), (0, 1)]).astype(np.float32)
    turned = cv2.transform(corners[None], cv2.getRotationMatrix2D(tuple(size / 2), rng.uniform(-5, 5), 1))[0]
    moved = turned + size * (rng.uniform(-0.04, 0.04, 2) + rng.uniform(-0.025, 0.025, (4, 2)))
    view = cv2.getPerspectiveTransform(corners, moved.astype(np.float32))
    frame = cv2.warpPerspective(scene, view, size.tolist(), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
    return np.clip(frame * 0.5 ** (1 / 2.2) + rng.normal(0.5, _NOISE, frame.shape), 0, 255).astype(np.uint8)


def _healed(pair: Pair, sources: list[np.ndarray] | None = None) -> tuple[np.ndarray, list[float]]:
    """The result; and its mean error in the hole, the same where the frame shows the hole, and the CPU time."""
    photo, start = blanked(pair.truth, pair.hole), time.process_time()
    result = heal(photo, pair.hole, threads=1, sources=sources)
    seconds, errors = time.process_time() - start, cv2.absdiff(result, pair.truth)
    return result, [float(errors[pair.hole].mean()), float(errors[pair.shown].mean()), seconds]


def second_frames(folder: Path, out: Path, apart: bool) -> str:
    paths, figures, sheet = pictures_in(folder), [], []
    for index, path in enumerate(paths):
        rng = np.random.default_rng(zlib.crc32(path.stem.encode()))
        pair = pair_from(read_rgb(path), read_rgb(paths[index - 1]), rng, apart)
        for _ in range(1 if index else 2):  # the first run loads the compiled code
            (plain, own), (helped, theirs) = _healed(pair), _healed(pair, [pair.frame])
        figures.append((own, theirs))
        shown = {path.stem: blanked(pair.truth, pair.hole), "frame": pair.frame, "plain": plain, "with it": helped}
        sheet.append(sheet_row({label: picture[around(pair.hole, 40)] for label, picture in shown.items()}))
    save_sheets(sheet, out)
    measures = "error in the hole", "error where the frame shows it", "seconds of CPU"
    means = zip(measures, *np.mean(figures, axis=0), strict=True)
    rows = [[name, f"{plain:.2f}", f"{helped:.2f}", f"{helped / plain:.2f}"] for name, plain, helped in means]
    return table(f"A second frame: means over {len(paths)} photos", ["", "plain", "with the frame", "ratio"], rows)


def moves(folder: Path, out: Path) -> None:
    """Each masked thing goes sideways by its own width, towards the middle, with its shadow."""
    for case in cases_in(folder):
        photo, mask = case.read()
        left, _, width, _ = cv2.boundingRect(mask.view(np.uint8))
        step = width if 2 * left + width < photo.shape[1] else -width
        save(np.hstack([photo, move(photo, mask, (step, 0), shadow=True)]), out / f"{case.name}.png")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.frames", description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("--apart", action="store_true", help="the intruder at most grazes the hole")
    parser.add_argument("--moves", action="store_true", help="move the things that NAME.mask.png marks, for the eye")
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks/frames"), help="where the pictures go")
    args = parser.parse_args()
    if args.moves:
        moves(args.photos, args.out)
    else:
        print(second_frames(args.photos, args.out, args.apart))


if __name__ == "__main__":
    main()
