"""Fills of real photos, scored against what was there, so that a change which makes them worse fails."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import inpaint_core as ic
from benchmarks.measures.score import geometric_mean, score
from benchmarks.shapes import Hole, draw

EXAMPLES = Path(__file__).parents[2] / "examples"
SEEDS = 3
# The bounds lie up to 30 % over the scores, and 2 % over their mean, since another processor gives other fills.
# "bricks" and "flag" hang on a few pieces, so they vary most with the seed and with any change to the search.
MEAN = 7.8
CASES = {
    "meadow's edge": ("photo.jpg", Hole("blob", 0.3, 0.64, 150, 130), 10.0),
    "skyline": ("photo.jpg", Hole("blob", 0.28, 0.16, 130, 110), 9.8),
    "passer-by": ("photo.jpg", Hole("figure", 0.5, 0.62, 110, 270), 9.0),
    "corner": ("photo.jpg", Hole("box", 0, 1, 300, 260), 11.1),
    "scratches": ("photo.jpg", Hole("strokes", 0.5, 0.5, 12, count=2), 5.7),
    "blue sky": ("mountains.jpg", Hole("blob", 0.66, 0.08, 110, 60), 1.5),
    "slope": ("mountains.jpg", Hole("blob", 0.14, 0.48, 90, 90), 22.3),
    "dust": ("mountains.jpg", Hole("dust", 0.5, 0.5, 20, count=30), 6.8),
    "bricks": ("textures/brick.png", Hole("blob", 0.5, 0.5, 80, 80), 10.6),
    "gravel": ("textures/gravel.png", Hole("blob", 0.5, 0.5, 80, 80), 13.7),
    "flag": ("transfer/astronaut.jpg", Hole("blob", 0.1, 0.3, 60, 70), 9.4),
    "fur": ("transfer/cat.jpg", Hole("blob", 0.3, 0.7, 70, 70), 16.0),
}


def scores(seeds=SEEDS):
    found = {}
    for name, (file, shape, _) in CASES.items():
        photo = Image.open(EXAMPLES / file).convert("RGB")
        truth, hole = np.asarray(photo), np.asarray(draw(shape, photo.size, np.random.default_rng(0))) > 0
        fills = ic.heal_variations(truth * ~hole[..., None], hole, count=seeds)
        found[name] = geometric_mean(score(truth, fill, hole) for fill in fills)
    return found


def excesses(found):
    bounds = {name: bound for name, (_, _, bound) in CASES.items()} | {"mean": MEAN}
    found = found | {"mean": geometric_mean(found.values())}
    return {name: round(value, 2) for name, value in found.items() if value > bounds[name]}


def test_each_score_and_their_mean_stay_within_bounds():
    assert not excesses(scores())


def free_of_cost(evidence, _):
    nothing = np.zeros_like(evidence.fitted.error)
    return np.where(evidence.fitted.absent, np.inf, nothing), nothing


@pytest.mark.parametrize(
    ("stage", "stand_in"),
    [
        ("labeling.graph_cut.expand", lambda *_: None),
        ("render.compose.blend", lambda *_, **__: None),
        ("labeling.energy.data_term", free_of_cost),
    ],
    ids=["the graph cut", "blending", "the data term"],
)
def test_the_bounds_notice_a_stage_that_is_switched_off(monkeypatch, stage, stand_in):
    monkeypatch.setattr(f"inpaint_core.holes.{stage}", stand_in)
    assert "mean" in excesses(scores(seeds=1))
