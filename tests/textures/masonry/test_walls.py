"""Tiles, bricks, ashlar and planks come out whole, at their own pitch and in a new order."""

import cv2
import numpy as np
import pytest

import inpaint_core as ic
from tests.textures.samples import as_bytes, at_sources, disc, masonry, noise, traced

JOBS = {
    "synthesize": lambda maps: ic.synthesize(maps, (300, 330)),
    "tileable": lambda maps: ic.synthesize(maps, (240, 240), tileable=True),
    "flipped": lambda maps: ic.synthesize(maps, (200, 200), flips="xy"),
    "tile_set": lambda maps: ic.tile_set(maps, tile_size=120).atlas,
    "fill": lambda maps: ic.fill_texture(traced(np.zeros((240, 260, 3), np.uint8)), np.ones((240, 260), bool), maps),
}


def stones_of(labels):
    """The height, length and number of source stones of each stone that the border does not cut."""
    count, found, stats, _ = cv2.connectedComponentsWithStats((labels > 0).view(np.uint8), connectivity=4)
    inner = set(range(1, count)) - {*found[[0, -1]].ravel(), *found[:, [0, -1]].ravel()}
    return np.array([(stats[each, 3], stats[each, 2], len(np.unique(labels[found == each]))) for each in inner])


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
@pytest.mark.parametrize(("height", "length", "stagger"), [(40, 40, 0), (20, 60, 0.5)], ids=["tiles", "bricks"])
def test_every_stone_is_one_whole_stone_of_the_sample(job, height, length, stagger):
    sample, labels = masonry(height, length, stagger)
    stones = stones_of(at_sources(labels, job(traced(sample))))
    assert len(stones) > 12
    assert np.abs(stones[:, :2] - (height - 2, length - 2)).max() <= 1
    assert (stones[:, 2] == 1).all()


@pytest.mark.parametrize("pitch", [40, 51, 64])
def test_joints_run_through_at_the_pitch_and_the_tiles_have_no_period(pitch):
    sample, labels = masonry(pitch, pitch, side=256)
    shown = at_sources(labels, ic.synthesize(traced(sample), (512, 512)))
    for lines in (shown, shown.T):
        joints = np.flatnonzero(np.diff((lines == 0).all(axis=0).astype(int)) == 1)
        assert np.abs(np.diff(joints) - pitch).max() <= 1
        assert len(joints) >= 512 // pitch - 1
        for step in range(pitch, 4 * pitch, pitch):
            assert (lines[:, step:] == lines[:, :-step])[lines[:, step:] > 0].mean() < 0.35


def test_a_running_bond_is_kept_in_upright_courses_too():
    sample, labels = masonry(20, 60, 0.5)
    joints = at_sources(labels.T, ic.synthesize(traced(sample.swapaxes(0, 1)), (300, 300))).T == 0
    assert (joints[20:, 30:] == joints[:-20, :-30]).mean() > 0.97


def test_a_slightly_turned_wall_comes_out_level():
    sample, labels = masonry(20, 60, 0.5, side=260)
    turn = cv2.getRotationMatrix2D((130, 130), 1.5, 1)
    sample, joints = (cv2.warpAffine(each, turn, (260, 260))[20:-20, 20:-20] for each in (sample, (labels == 0) * 1.0))
    shown = at_sources(joints, ic.synthesize(traced(sample), (200, 500)))
    assert np.sort(cv2.blur(shown, (1, 3)).mean(axis=1))[-10] > 0.5


def test_ashlar_has_no_joint_that_stops_in_a_stone():
    rng, labels, top = np.random.default_rng(0), np.zeros((220, 220), int), -20
    for height in (45, 62, 28, 50, 70):
        for left, right in np.lib.stride_tricks.sliding_window_view(np.cumsum([0, *rng.integers(18, 60, 12)]), 2):
            for upper, lower in [(0, height)] if rng.random() < 0.5 else [(0, height // 3), (height // 3, height)]:
                labels[max(top + upper + 2, 0) : max(top + lower, 0), left + 2 : right] = labels.max() + 1
        top += height
    sample = as_bytes(np.where(labels > 0, 0.5 + rng.random(999)[labels] / 5, 0.2)[..., None] + noise(220, 220) / 8)
    shown = at_sources(labels, ic.synthesize(traced(sample), (400, 400)))
    _, _, stats, _ = cv2.connectedComponentsWithStats((shown > 0).view(np.uint8), connectivity=4)
    assert len(stats) > 80
    assert np.array_equal(stats[1:, 4], stats[1:, 2] * stats[1:, 3])  # every stone is a full rectangle


def test_planks_longer_than_the_sample_end_only_at_joints():
    sample, labels = masonry(24, 260, 0.37)
    stones = stones_of(at_sources(labels, ic.synthesize(traced(sample), (200, 600))))
    assert np.abs(stones[:, 0] - 22).max() <= 1
    assert np.median(stones[:, 1]) > 70


def test_a_tile_keeps_its_whole_stones_in_place_and_wraps():
    sample, labels = masonry(20, 60, 0.5, side=246)
    result = ic.make_tileable(traced(sample))
    stones = stones_of(np.tile(at_sources(labels, result), (2, 2)))
    assert np.abs(stones - (18.5, 59.5, 1)).max() < 2
    assert (stones[:, 2] == 1).all()
    assert np.abs(result["source"] - traced(sample)["source"])[70:170, 70:170].max() < 8


def test_chequered_tiles_are_not_shuffled():
    sample, labels = masonry(30, 30)
    ys, xs = (np.indices(labels.shape) + np.array([11, 7])[:, None, None]) // 30
    dark = (ys + xs) % 2 * (labels > 0) > 0
    shown = at_sources(dark, ic.synthesize(traced(np.where(dark[..., None], sample // 5, sample)), (240, 240)))
    assert (shown[30:, 30:] == shown[:-30, :-30]).mean() > 0.97


def test_tiles_on_the_diagonal_stay_on_their_lattice():
    ys, xs = np.indices((200, 200))
    joints = ((xs + ys) % 50 < 3) | ((xs - ys) % 50 < 3)
    tones = np.random.default_rng(0).normal(0.6, 0.07, (20, 20, 1))[(xs + ys) // 50, (xs - ys) // 50]
    sample = as_bytes(np.where(joints[..., None], 0.25, tones + noise(200, 200) / 6))
    shown = at_sources(joints, ic.synthesize(traced(sample), (300, 300)))
    assert (shown[150:, 150:] == shown[:150, :150]).mean() > 0.95


def test_a_hole_in_tiles_is_filled_in_step_with_them():
    sample, labels = masonry(40, 40, side=260)
    hole = disc(260, 260, 85)
    result = ic.fill_texture(traced(sample * ~hole[..., None]), hole, traced(sample[9:209, 13:213]))
    ys, xs = result["source"][hole].astype(int).T
    assert ((labels[9:, 13:][ys, xs] == 0) == (labels[hole] == 0)).mean() > 0.97


def test_bricks_in_pixel_art_are_shuffled_whole():
    ys, xs = np.indices((32, 32))
    labels = np.where(
        (ys % 8 == 7) | ((xs + ys // 8 * 8) % 16 == 15), 0, 1 + ys // 8 * 2 + (xs + ys // 8 * 8) % 32 // 16
    )
    sample = np.where(labels > 0, 150 + labels % 3 * 20 - 30 * (noise(32, 32, 1, blur=0.3)[..., 0] > 0.62), 40)
    result = ic.synthesize(traced(sample.astype(np.uint8)), (96, 96), tileable=True)
    shown = at_sources(labels, result)
    assert (stones_of(np.tile(shown, (2, 2))) == (7, 15, 1)).all()
    assert (shown[32:] == shown[:-32])[shown[32:] > 0].mean() < 0.4
