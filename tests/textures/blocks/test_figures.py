"""Items stay whole and joints do not end blindly."""

import cv2
import numpy as np
import pytest

import inpaint_core as ic
from inpaint_core.textures.sample.figures import Figures
from tests.textures.samples import as_bytes, as_sample, at_sources, noise, traced, wall


def berries():
    marked = np.zeros((128, 128), np.uint8)
    for centre in ((22, 25), (70, 18), (105, 50), (55, 62), (20, 95), (88, 102), (126, 5), (55, 127), (0, 58)):
        cv2.circle(marked, centre, 12, 1, -1)
    return np.where(marked[..., None], np.float32([0.9, 0.1, 0.2]), noise(128, 128) / 3), marked


def flagstones():
    seeds = np.random.default_rng(1).random((22, 2)) * 160
    owner = np.linalg.norm(np.indices((160, 160))[..., None] - seeds.T[:, None, None], axis=0).argmin(axis=2)
    joints = cv2.morphologyEx(owner.astype(np.uint8), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > 0
    return np.where(joints[..., None], np.float32(0.15), 0.45 + noise(160, 160, blur=0.7) / 4), joints


def test_what_counts_as_figures():
    assert not Figures.of(as_sample(berries()[0])).joints
    assert Figures.of(as_sample(flagstones()[0])).joints
    assert Figures.of(as_sample(noise(128, 128))) is None


@pytest.mark.parametrize("options", [{}, {"flips": "x"}, {"tileable": True, "quality": "fast"}])
def test_items_are_neither_cut_nor_fused_and_are_as_dense_as_in_the_sample(options):
    sample, marked = berries()
    shown = at_sources(marked, ic.synthesize(traced(sample), (300, 300), **options))
    left, top, width, height, area = cv2.connectedComponentsWithStats(shown)[2][1:].T
    inner = (left > 0) & (top > 0) & (left + width < 300) & (top + height < 300)
    assert area[inner] == pytest.approx(441, abs=3)
    assert shown.mean() == pytest.approx(marked.mean(), rel=0.35)


def test_dense_items_that_touch_stay_whole():
    marked, centres = np.zeros((150, 150), np.uint8), []
    for centre in np.random.default_rng(0).integers(-10, 160, (4000, 2)):
        if all(np.hypot(*(centre - other)) > 28 for other in centres):
            centres.append(centre)
            cv2.circle(marked, centre.tolist(), 14, 1, -1)
    marked = cv2.medianBlur(marked, 5)  # the border leaves crumbs
    sample = np.where(marked[..., None], np.float32([0.9, 0.7, 0.7]), noise(150, 150) / 8)
    shown = at_sources(marked, ic.synthesize(traced(sample), (300, 300)))
    left, top, width, height, area = cv2.connectedComponentsWithStats(shown)[2][1:].T
    inner = (left > 0) & (top > 0) & (left + width < 300) & (top + height < 300)
    assert marked.mean() > 0.5
    assert shown.mean() > 0.4
    assert area[inner] == pytest.approx(np.pi * 14**2, rel=0.03)


@pytest.mark.parametrize(
    "make",
    [
        lambda sample: ic.synthesize(sample, (300, 300)),
        lambda sample: {key: np.tile(each, (2, 2, 1)) for key, each in ic.make_tileable(sample).items()},
        lambda sample: ic.tile_set(sample, tile_size=160, quality="fast").atlas,
    ],
    ids=["grown", "tiled", "tile set"],
)
def test_no_joint_ends_in_a_stone(make):
    """A joint that parts no two stones vanishes when each stone is closed over it."""
    sample, joints = flagstones()
    shown = cv2.dilate(at_sources(joints, make(traced(sample))).view(np.uint8), np.ones((3, 3), np.uint8))
    stones = cv2.connectedComponents(1 - shown, connectivity=4)[1].astype(np.float32)
    square = np.ones((11, 11), np.uint8)
    alone = cv2.dilate(stones, square) == cv2.erode(np.where(shown, np.float32(1e9), stones), square)
    assert alone[10:-10, 10:-10][shown[10:-10, 10:-10] > 0].mean() < 0.02  # the tips of junctions count too


def test_no_stone_between_wide_joints_has_two_colours():
    seeds, rng = np.random.default_rng(1).random((40, 2)) * 200, np.random.default_rng(0)
    distances = np.linalg.norm(np.indices((200, 200))[..., None] - seeds.T[:, None, None], axis=0)
    joints, tones = np.diff(np.sort(distances)[..., :2])[..., 0] < 2.5, rng.uniform(0.4, 0.9, 40)[distances.argmin(2)]
    sample = traced(as_bytes(np.where(joints, 0.1, tones)[..., None] + noise(200, 200) / 9))
    shown = at_sources(np.where(joints, np.nan, tones), ic.synthesize(sample, (400, 400)))
    assert (np.abs(np.diff(shown)) > 0.1).sum() < 60


def test_courses_of_many_coloured_bricks_stay_level():
    ys, xs = np.indices((144, 150))
    tones = np.random.default_rng(0).uniform(0.2, 0.8, (12, 6))[ys // 12, (xs + ys // 12 % 2 * 15) // 30]
    sample = as_bytes(np.where(wall(144, 150) > 200, 0.05, tones))
    phases = (ic.synthesize(traced(sample), (260, 260))["source"][..., 0] - np.arange(260)[:, None]) % 12
    assert np.bincount(phases.astype(int).ravel()).max() > 0.98 * phases.size
