"""Fit the healer's weights to a folder of photos: `python -m scripts.fit_weights FOLDER`.

A photo with a NAME.mask.png keeps its hole; any other gets random ones. Each trial moves all weights at once, up or
down at random, heals one hole that way and the opposite way, and scores both against the truth (Spall, 1992). The
result is printed, to be tried on other photos and then written into inpaint_core/holes/weights.py.
"""

import argparse
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from itertools import repeat
from pathlib import Path
from unittest import mock

import numpy as np

import inpaint_core
from benchmarks.measures import learned, score
from benchmarks.pictures import Case, blanked, pictures_in, read_rgb
from benchmarks.shapes import Hole, draw
from inpaint_core.holes.presets import PRESETS
from inpaint_core.holes.weights import Weights

_PROBE = 0.35  # by which a trial moves each weight's logarithm
_SURE = 4.0  # standard errors at which a slope earns a whole step
_MEASURES: dict[str, score.Measure] = {"score": score.scorer, "learned": learned.scorer}


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.fit_weights", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--trials", type=int, default=400, help="in each round; a trial is two heals (%(default)s)")
    parser.add_argument("--measure", choices=_MEASURES, default="score")
    args = parser.parse_args(argv)
    if not (photos := pictures_in(args.folder)):
        parser.error(f"{args.folder} holds no photo")
    if args.trials < 2:
        parser.error("--trials must be at least 2")
    weights, rng = Weights(), np.random.default_rng(0)
    with ProcessPoolExecutor() as pool:
        for first in range(0, args.rounds * args.trials, args.trials):
            seeds = range(first, first + args.trials)
            signs = rng.choice((-1.0, 1.0), (args.trials, len(asdict(weights))))
            chosen = (photos[seed % len(photos)] for seed in seeds)
            gains = list(pool.map(_gain, chosen, seeds, repeat(weights), signs, repeat(args.measure)))
            weights = scaled(weights, steps(signs, np.array(gains)))
    for name, value in asdict(weights).items():
        print(f"{name}: float = {value:.3g}")


def steps(signs: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """For each weight, up to one probe towards what gained. A slope that may be chance moves it little."""
    slopes = signs * gains[:, None]
    sureness = slopes.mean(axis=0) / (slopes.std(axis=0) / len(gains) ** 0.5 + 1e-12) / _SURE
    return (sureness * np.abs(sureness)).clip(-1, 1)


def scaled(weights: Weights, probes: np.ndarray) -> Weights:
    return Weights(*(np.array(list(asdict(weights).values())) * np.exp(_PROBE * probes)).tolist())


def _gain(photo: Path, seed: int, weights: Weights, signs: np.ndarray, measure: str) -> float:
    """How much better the fill is with the weights moved by `signs` than with them moved the other way."""
    truth, hole = Case(photo).read() if Case(photo).mask.exists() else _with_random_hole(read_rgb(photo), seed)
    scorer, scores = _MEASURES[measure](truth, hole), []
    for way in (signs, -signs):
        with mock.patch.dict(PRESETS, normal=replace(PRESETS["normal"], weights=scaled(weights, way))):
            scores.append(scorer(inpaint_core.heal(blanked(truth, hole), hole, seed=seed, threads=1)) + 0.01)
    return float(np.log(scores[1] / scores[0]))


def _with_random_hole(photo: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(seed)
    (x, y), side = rng.uniform(0.2, 0.8, 2), min(photo.shape[:2]) * rng.uniform(0.2, 0.35)
    hole = Hole("figure", x, y, 0.65 * side, 1.8 * side) if rng.random() < 0.5 else Hole("blob", x, y, side, side)
    return photo, np.asarray(draw(hole, (photo.shape[1], photo.shape[0]), rng)) > 0


if __name__ == "__main__":
    main()
