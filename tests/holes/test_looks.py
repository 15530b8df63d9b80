"""Fills whose right answer is known."""

import cv2
import numpy as np
import pytest

import inpaint_core as ic
from tests.holes.scenes import DTYPES, PHOTO, at_depth, disc, grain, heal, texture, with_garbage

QUALITIES = ("fast", "normal", "best")


def error(healed, truth, mask):
    return np.abs(healed.astype(float) - truth)[mask]


@pytest.mark.parametrize("adapt", [True, False])
@pytest.mark.parametrize("radius", [6, 45])
@pytest.mark.parametrize("quality", QUALITIES)
def test_a_repeating_pattern_stays_in_step(quality, radius, adapt):
    truth = np.tile(at_depth(texture((18, 22, 3)), "uint8"), (20, 18, 1))
    mask = disc(truth.shape, 190, 170, radius)
    healed = heal(truth, mask, quality=quality, adapt_color=adapt)
    assert error(healed, truth, mask).max() == 0


def drawn_pattern(seed):
    rng = np.random.default_rng(seed)
    height, width = rng.integers(4, 30, 2)
    if seed % 2:
        tile = np.kron(np.eye(2, dtype=np.uint8), np.full((height, width), 200, np.uint8))
    else:
        brick = np.pad(np.full((height, width), 90, np.uint8), (2, 0), constant_values=210)
        tile = np.vstack([brick, np.roll(brick, width // 2, axis=1)])
    return at_depth(np.tile(tile, (70, 70))[:400, :420] / 255, DTYPES[seed % 5]), rng


@pytest.mark.parametrize("seed", range(12))
def test_a_drawn_pattern_is_healed_and_extended_exactly(seed):
    truth, rng = drawn_pattern(seed)
    mask = disc(truth.shape, *rng.integers(0, 400, 2), rng.integers(20, 110))
    np.testing.assert_array_equal(heal(truth, mask, quality=QUALITIES[seed % 3]), truth)
    left, top, right = rng.choice((0, 9, 70), 3, replace=False).tolist()
    extended = ic.extend(truth[top:, left : 420 - right], left=left, top=top, right=right)
    np.testing.assert_array_equal(extended, truth)


def test_a_flat_colour_map_does_not_smear_the_maps_behind_it():
    height = texture((200, 200, 3))
    mask = disc(height.shape, 100, 100, 40)
    healed = heal({"albedo": np.full((200, 200), 128, np.uint8), "height": height}, mask)["height"]
    for axis in (0, 1):
        assert (np.roll(healed, 1, axis) == healed)[mask].mean() < 0.05
    assert grain(healed, mask) / grain(height, mask) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("rise", [0, 70, -200])
@pytest.mark.parametrize("quality", QUALITIES)
def test_a_cable_runs_straight_through(quality, rise):
    truth = at_depth(0.6 + 0.04 * texture((420, 600, 3)), "uint8")
    cv2.line(truth, (0, 210 - rise), (600, 210 + rise), (30, 30, 30), 5, cv2.LINE_AA)
    mask = disc(truth.shape, 300, 210, 60)
    dark = heal(truth, mask, quality=quality)[..., 0] < 95
    for x in range(240, 361):
        assert np.flatnonzero(dark[:, x]).mean() == pytest.approx(210 + rise * (x - 300) / 300, abs=2)


@pytest.mark.parametrize("seed", range(6))
def test_an_edge_stays_straight_to_a_pixel_although_its_pieces_differ(seed):
    ys, xs = np.indices((420, 520))
    edge = 210 + (0.1, -0.45, 0.7)[seed % 3] * (xs - 260)
    light = texture((420, 520, 1), seed, sigma=30)
    truth = at_depth(0.1 + 0.3 * light + 0.5 * np.clip(ys - edge + 0.5, 0, 1)[..., None], "uint8")[..., 0]
    mask = disc(truth.shape, 260, 210, 100)
    slopes = np.diff(heal(truth, mask, seed=seed).astype(float), axis=0).clip(min=20) - 20
    found = (slopes * (ys[1:] - 0.5)).sum(axis=0) / slopes.sum(axis=0)
    np.testing.assert_allclose(found, edge[0], atol=0.8)


@pytest.mark.parametrize("seed", range(3))
def test_a_pole_is_joined_although_less_of_it_shows_than_is_missing(seed):
    truth = at_depth(0.3 + 0.2 * texture((400, 400, 3)), "uint8")
    cv2.line(truth, (160, 90), (240, 310), (240, 240, 240), 5, cv2.LINE_AA)
    mask = disc(truth.shape, 200, 200, 55)
    bright = heal(truth, mask, seed=seed)[..., 0] > 170
    assert bright[140:260].any(axis=1).all()
    assert bright[140:260].sum(axis=1).max() < 12


def test_a_sky_is_extended_with_sky_although_the_ground_offers_larger_pieces():
    image = PHOTO[516:, :500].copy()
    image[:70] = at_depth((0.3, 0.5, 0.8) + 0.01 * texture((70, 500, 3)), "uint8")
    assert grain(ic.extend(image, top=120), np.s_[:120]) < 1


@pytest.mark.parametrize("dtype", DTYPES)
def test_a_sky_shows_no_outline(dtype):
    ys, xs = np.indices((300, 400))
    unit = np.dstack([0.2 + ys / 900 + xs / 3000, 0.4 + ys / 1000, 0.9 - xs / 4000])
    truth = at_depth(unit, dtype)
    mask = disc(truth.shape, 200, 150, 55)
    healed = heal(truth, mask)
    assert error(healed, truth, mask).max() / at_depth(np.ones(1), dtype)[0] < 0.012


@pytest.mark.parametrize("radius", [10, 50])
def test_a_noisy_photo_keeps_its_grain(radius):
    truth = np.clip(np.random.default_rng(0).normal(120, 9, (360, 360, 3)), 0, 255).astype(np.uint8)
    mask = disc(truth.shape, 180, 180, radius)
    assert grain(heal(truth, mask), mask) / grain(truth, mask) == pytest.approx(1, abs=0.15)


def test_a_nearby_object_is_not_cloned():
    image = PHOTO[560:800, 200:600].copy()
    for x, y in ((110, 120), (290, 110), (200, 30)):
        cv2.circle(image, (x, y), 9, (255, 0, 0), -1)
    mask = disc(image.shape, 200, 125, 45)
    for healed in ic.heal_variations(with_garbage(image, mask, 0), mask, count=4):
        assert healed[mask][:, 0].max() < 200


@pytest.mark.parametrize("seed", range(4))
def test_no_one_of_a_crowd_along_the_horizon_is_cloned(seed):
    image = PHOTO[250:700, :700].copy()
    mask = disc(image.shape, 350, 225, 70)
    for x in (40, 130, 235, 465, 560, 660):
        cv2.ellipse(image, (x, 185 + x // 10), (7, 14), 0, 0, 360, (30, 40, 150), -1)
    healed = heal(image, mask, seed=seed).astype(int)
    assert not ((healed[..., 2] > healed[..., 1] + 70) & mask).any()


@pytest.mark.parametrize("dtype", ["uint8", "float32"])
def test_an_object_that_the_mask_touches_does_not_tint_the_fill(dtype):
    unit = 0.4 + 0.1 * texture((300, 400, 1)).repeat(3, axis=2)
    unit[200:208, 170:230] = 0.9, 0.7, 0.1
    mask = np.zeros((300, 400), bool)
    mask[80:200, 140:260] = True
    healed = heal(at_depth(unit, dtype), mask) / at_depth(np.ones(1), dtype)
    assert np.median(np.abs(healed[..., 0] - healed[..., 2])[170:190, 170:230]) < 0.02


@pytest.mark.parametrize("quality", QUALITIES)
def test_the_fill_follows_a_guide(quality):
    light = texture((300, 400, 1))
    image = at_depth(light * (0.3, 0.6, 0.2) + (0.1, 0.3, 0), "uint8")
    image[:, :90] = at_depth(light[:, :90] * (0.3, 0.2, 0.2) + (0.6, 0, 0), "uint8")
    mask, painted = disc(image.shape, 220, 150, 55), disc(image.shape, 220, 150, 22)
    image = with_garbage(image, mask, 0)
    strokes = np.zeros((300, 400, 4), np.uint8)
    strokes[painted] = 200, 20, 20, 255
    painted_copy = np.where(painted[..., None], strokes[..., :3], image)

    def redness(**options):
        healed = ic.heal(image, mask, quality=quality, **options).astype(int)
        return (healed[..., 0] > healed[..., 1])[painted].mean()

    assert redness() == 0
    assert redness(guide=strokes) > 0.8
    assert redness(guide=painted_copy) > 0.8


def test_a_margin_takes_in_the_halo():
    image = at_depth(0.3 + 0.1 * texture((200, 200, 3)), "uint8")
    image[disc(image.shape, 100, 100, 23)] = 255
    tight = disc(image.shape, 100, 100, 20)
    assert heal(image, tight, margin=0).max() == 255
    assert heal(image, tight, margin=4).max() < 115


@pytest.mark.parametrize("radius", [8, 50])
def test_variations_differ_and_are_heal_with_the_next_seeds(radius):
    image = PHOTO[540:, 200:700]
    mask = disc(image.shape, 250, 150, radius)
    fills = ic.heal_variations(with_garbage(image, mask, 0), mask, count=3, seed=5)
    np.testing.assert_array_equal(fills[2], heal(image, mask, seed=7))
    for one, other in ((0, 1), (1, 2), (0, 2)):
        assert error(fills[one], fills[other], mask).mean() > 1.5


@pytest.mark.parametrize("sides", [{"left": 40}, {"top": 7, "bottom": 90}, {"left": 300, "top": 1, "right": 300}])
def test_extending_keeps_the_original_and_continues_it(sides):
    image = PHOTO[600:760, 300:500]
    extended = ic.extend(image, **sides)
    top, left = sides.get("top", 0), sides.get("left", 0)
    assert extended.shape == (160 + top + sides.get("bottom", 0), 200 + left + sides.get("right", 0), 3)
    np.testing.assert_array_equal(extended[top : top + 160, left : left + 200], image)
    added = np.ones(extended.shape[:2], bool)
    added[top : top + 160, left : left + 200] = False
    np.testing.assert_allclose(extended[added].mean(axis=0), image.mean(axis=(0, 1)), atol=12)
    assert grain(extended, added) / grain(image, np.s_[:]) == pytest.approx(1, abs=0.35)
