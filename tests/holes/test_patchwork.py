"""Dust, scratches and nets: how they are cut into jobs, and what small patches make of them."""

import cv2
import numpy as np
import pytest

from inpaint_core.holes.methods.patch_search import bridged_planes
from inpaint_core.holes.surroundings.jobs import plan_waves
from inpaint_core.pixels.grids import dilated
from tests.holes.scenes import heal

ROWS, COLUMNS = np.indices((300, 330))
NETS = {
    "fence": ((ROWS + COLUMNS) % 56 < 8) | ((ROWS - COLUMNS) % 56 < 8),
    "stripes": (ROWS + 4) % 16 >= 8,
    "scratch": np.abs(ROWS - 150 - 90 * np.sin(COLUMNS / 50)) < 9,
    "dust": np.hypot(ROWS % 45 - 22, COLUMNS % 45 - 22) < 8,
}


def rings():
    """Curved edges with grain, which no one patch continues."""
    waves = 120 + 70 * np.tanh(3 * np.sin(np.hypot(ROWS + 150, COLUMNS + 40) / 7))
    return (waves[..., None] * (1, 0.9, 0.7) + np.random.default_rng(0).normal(0, 3, (*waves.shape, 3))).astype("u1")


@pytest.mark.parametrize("name", NETS)
def test_patches_alone_carry_edges_through_and_keep_the_grain(name, monkeypatch):
    monkeypatch.setattr("inpaint_core.holes.rounds.METHODS", ())
    monkeypatch.setattr("inpaint_core.holes.rounds.coarse_to_fine", None)
    truth, mask = rings(), NETS[name]
    healed = heal(truth, mask, margin=0, threads=1)
    smeared = cv2.inpaint(truth * ~mask[..., None], mask.view(np.uint8), 3, cv2.INPAINT_TELEA)
    assert cv2.PSNR(healed[mask], truth[mask]) > cv2.PSNR(smeared[mask], truth[mask]) + 3
    ours, real = (np.median(np.abs(cv2.Laplacian(each, cv2.CV_32F))[mask]) for each in (healed, truth))
    assert 0.8 < ours / real < 1.25
    np.testing.assert_array_equal(heal(truth, mask, margin=0, threads=3), healed)


def test_gaps_in_the_source_are_bridged():
    ramp = (ROWS + 2 * COLUMNS)[:40, :50, None].repeat(3, axis=2).astype(np.uint8)
    known = ~NETS["dust"][:40, :50]
    planes = bridged_planes(ramp * known[..., None], known, known)
    np.testing.assert_allclose(planes, np.dstack([ramp, known]).transpose(2, 0, 1), atol=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_jobs_cover_each_pending_pixel_once_and_those_of_a_wave_do_not_touch(seed):
    rng = np.random.default_rng(seed)
    field = cv2.GaussianBlur(rng.normal(size=ROWS.shape), (0, 0), 1 + 3 * seed)
    pending = (np.abs(field) > 0.7 * field.std()) ^ (rng.random(ROWS.shape) < 0.001)  # with islands in islands
    covered = np.zeros(pending.shape, int)
    for wave in plan_waves(pending, 150, 2 * seed):
        taken = np.zeros(pending.shape, bool)
        for job in wave:
            own = np.zeros(pending.shape, bool)
            own[job.box.slices] = job.todo
            assert own.sum() == job.area
            assert not (dilated(own, 1) & taken).any()
            taken |= own
        covered += taken
    np.testing.assert_array_equal(covered, pending)
