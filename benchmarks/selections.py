"""Measure the automatic margin, wires and dust: `python -m benchmarks.selections OUTLINED PLAIN`.

OUTLINED holds NAME.jpg with a NAME.mask.png that hugs a thing. Wires and dust are drawn onto the photos in PLAIN.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

import inpaint_core as ic
from inpaint_core.pixels.masks import grow
from inpaint_core.pixels.regions import distance_to

from .blemishes import cover_of, with_dust, with_wire
from .pictures import Case, cases_in, pictures_in, read_rgb, with_area
from .report import duration, table

Row = tuple[str, ...]


def ghost(result: np.ndarray, mask: np.ndarray, others: np.ndarray) -> float:
    """How much more steeply the result changes across the mask's outline than 10 to 16 pixels outside it."""
    away = distance_to(mask) - distance_to(~mask)
    outward = np.gradient(cv2.GaussianBlur(away, (0, 0), 2))
    colors = cv2.GaussianBlur(cv2.cvtColor(result / np.float32(255), cv2.COLOR_RGB2Lab), (0, 0), 0.8)
    slope = sum(np.gradient(colors, axis=axis) * outward[axis][..., None] for axis in (0, 1))
    steepness, counted = np.log(np.linalg.norm(slope, axis=2) + 0.2), ~grow(others, 4)
    rim, beyond = (steepness[counted & band].mean() for band in (np.abs(away) <= 2, np.abs(away - 13) <= 3))
    return float(np.exp(rim - beyond))


def ghosts(cases: list[Case]) -> Iterator[Row]:
    settings: dict[str, Callable[..., np.ndarray]] = {
        "`margin=0`": partial(ic.heal, margin=0),
        "default": ic.heal,
        "`shadow=True`": partial(ic.heal, shadow=True),
    }
    ic.heal(*cases[0].read(), shadow=True)  # loads the kernels
    for name, heal in settings.items():
        scores, seconds = [], []
        for case in cases:
            (photo, mask), others = case.read(), case.photo.with_suffix(".others.png")
            result, spent = _timed(partial(heal, photo, mask, threads=1))
            crowd = np.asarray(Image.open(others).convert("L")) > 0 if others.exists() else np.zeros_like(mask)
            scores.append(ghost(result, mask, crowd))
            seconds.append(spent)
        yield name, f"{np.exp(np.log(scores).mean()):.2f}", duration(float(np.median(seconds)))
    searches = [_timed(partial(ic.select_hole, *case.read()))[1] for case in cases]
    yield "finding the fringe alone", "", duration(float(np.median(searches)))


def wires(photos: list[Path]) -> Iterator[Row]:
    for name in ("two clicks", "a stroke on a quarter"):
        results = []
        for seed, path in enumerate(photos, 6000):
            rng, photo = np.random.default_rng(seed), read_rgb(path)
            wired, cover, points = with_wire(photo, rng)
            missed, start = points + rng.uniform(-3, 3, 2), rng.integers(20, 130)
            along = missed[[0, -1]] if name == "two clicks" else cover_of(missed[start:][:50], 14, photo.shape) > 0.5
            found, seconds = _timed(partial(ic.select_wire, _as_jpeg(wired), along))
            shows = (cover > 0.25) & (cv2.absdiff(wired, photo).max(axis=2) > 12)
            results.append((found[shows].mean(), (found & ~grow(cover > 0.1, 2)).mean(), seconds))
        share, wrong, seconds = np.mean(results, axis=0)
        yield f"a wire, by {name}", f"{share:.1%}", f"{wrong:.3%}", duration(seconds)


def dust(name: str, photos: list[np.ndarray]) -> Row:
    hits, results = [], []
    for seed, photo in enumerate(photos, 2000):
        dusty, drawn = with_dust(photo, np.random.default_rng(seed))
        found, seconds = _timed(partial(ic.select_dust, _as_jpeg(dusty)))
        truth = np.zeros_like(found)
        for pixels in (pixels for marks in drawn.values() for pixels in marks):
            hits.append(found.flat[pixels].mean() > 0.9)
            truth.flat[pixels] = True
        results.append(((found & ~grow(truth, max(5, max(photo.shape) // 300))).mean(), seconds))
    wrong, seconds = np.mean(results, axis=0)
    return f"{name}: {len(hits)} marks", f"{np.mean(hits):.1%}", f"{wrong:.3%}", duration(seconds)


def _as_jpeg(photo: np.ndarray) -> np.ndarray:
    return np.asarray(cv2.imdecode(cv2.imencode(".jpg", photo, [cv2.IMWRITE_JPEG_QUALITY, 92])[1], cv2.IMREAD_COLOR))


def _timed(job: Callable[[], np.ndarray]) -> tuple[np.ndarray, float]:
    start = time.process_time()
    return job(), time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.selections", description=__doc__)
    parser.add_argument("outlined", type=Path)
    parser.add_argument("plain", type=Path)
    args = parser.parse_args()
    cases, photos = cases_in(args.outlined), pictures_in(args.plain)
    if not (cases and photos):
        parser.error("OUTLINED needs a photo with a mask, and PLAIN a photo")
    cv2.setNumThreads(1)
    print(table(f"{len(cases)} tight outlines", ("", "ghost", "time"), ghosts(cases)), flush=True)
    large = with_area(read_rgb(Path(__file__).parents[1] / "examples" / "photo.jpg"), 24)
    rows = *wires(photos), dust("dust", [*map(read_rgb, photos)]), dust("dust in 24 MP", [large])
    print(table(f"Drawn onto {len(photos)} photos", ("", "found", "marked wrongly", "time"), rows))


if __name__ == "__main__":
    main()
