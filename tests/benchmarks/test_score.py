import cv2
import numpy as np
import pytest

from benchmarks.measures.score import geometric_mean, score

HOLE = np.pad(np.ones((40, 40), bool), 70)


def noise(seed):
    return np.random.default_rng(seed).integers(80, 176, (180, 180, 3), np.uint8)


def scored(fill):
    return score(noise(0), np.where(HOLE[..., None], fill, noise(0)), HOLE)


def test_truth_scores_zero():
    assert scored(noise(0)) == 0


def test_same_grain_beats_a_smear_and_a_wrong_tone():
    assert scored(noise(1)) < scored(cv2.blur(noise(0), (9, 9)))
    assert scored(noise(1)) < scored(noise(1) + 30)


def test_far_pixels_do_not_count():
    fill = noise(0)
    fill[:8] = 0
    assert score(noise(0), fill, HOLE) == 0


def test_geometric_mean():
    assert geometric_mean([2, 8]) == pytest.approx(4)
    assert np.isnan(geometric_mean([2, np.nan]))
