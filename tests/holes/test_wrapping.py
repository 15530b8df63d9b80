"""A picture that wraps is healed across its edges and at its poles, under all of healing's promises."""

import cv2
import numpy as np
import pytest

import inpaint_core as ic
from inpaint_core.api.healing import FillCache, heal_with_sources

SHAPE = (64, 128)
ROWS, COLUMNS = np.mgrid[:64, :128]
HOLES = {
    "corner": (ROWS < 9) & (COLUMNS < 12),
    "frame": (ROWS < 3) | (ROWS > 60) | (COLUMNS < 3) | (COLUMNS > 124),
    "band": ROWS >= 56,
    "post": (ROWS > 30) & (COLUMNS > 120),
}
CASES = [("x", "band"), ("y", "post"), ("xy", "corner"), ("xy", "frame"), ("sphere", "band"), ("sphere", "post")]


def blotches(seed=0, sigma=3):
    """Seamless on both axes."""
    noise = np.tile(np.random.default_rng(seed).normal(size=SHAPE), (3, 3))
    smooth = cv2.GaussianBlur(noise, (0, 0), sigma)[64:128, 128:256]
    return np.clip(128 + 40 * smooth / smooth.std(), 0, 255).astype(np.uint8)


def own_places():
    """Each pixel holds its row and column, so that an exact copy tells where it came from."""
    return np.dstack([blotches(), ROWS, COLUMNS]).astype(np.uint8)


def step_across(picture, axis, where):
    values = picture.astype(float)
    return np.abs(values.take(0, axis) - values.take(-1, axis))[where.take(0, axis) | where.take(-1, axis)].mean()


@pytest.mark.parametrize(("wrap", "name"), CASES[:4])
def test_a_seamless_texture_stays_seamless(wrap, name):
    """By the mean of several: over so short a join, one untouched texture steps by 0.2 to 3 times the usual."""
    hole = HOLES[name]
    textures = [blotches(seed) for seed in range({"frame": 2, "corner": 40}.get(name, 8))]
    healed = [ic.heal(texture * ~hole, hole, wrap=wrap) for texture in textures]
    usual = np.abs(np.diff(np.array(textures, float))).mean()
    for axis in ("yx".index(letter) for letter in wrap):
        assert np.mean([step_across(each, axis, hole) for each in healed]) < 1.5 * usual


def test_a_panoramas_floor_is_whole_from_above():
    rows, columns = np.mgrid[:180, :360] + 0.5
    radius, turn = np.tan(np.radians(np.minimum(180 - rows, 80))) * 57.3, np.radians(columns)
    boards = np.rint(128 + 80 * np.sin(radius * np.cos(turn) * 2 * np.pi / 14 + 1)).astype(np.uint8)
    tripod = rows > 160
    healed = ic.heal(boards * ~tripod, tripod, wrap="sphere")
    assert np.abs(healed - boards.astype(float))[tripod].mean() < 12


@pytest.mark.parametrize(("wrap", "name"), CASES)
def test_the_rest_is_kept_and_neither_the_hole_nor_the_threads_matter(wrap, name):
    image, hole = (blotches() / 255).astype(np.float32), HOLES[name]
    healed = ic.heal(np.where(hole, np.nan, image), hole, wrap=wrap, threads=1)
    np.testing.assert_array_equal(healed[~hole], image[~hole], strict=True)
    np.testing.assert_array_equal(ic.heal(image, hole, wrap=wrap, threads=3), healed)
    assert np.isfinite(healed).all()


@pytest.mark.parametrize(("wrap", "name"), CASES)
@pytest.mark.parametrize("source", [ROWS >= 0, (ROWS > 10) & (ROWS < 30)], ids=["anywhere", "far off"])
def test_copies_come_from_allowed_pixels_alone(wrap, name, source):
    hole, avoid, clear = HOLES[name], COLUMNS // 16 == 1, COLUMNS // 16 == 5
    image = np.dstack([own_places(), ~clear * np.uint8(255)])
    healed = ic.heal(image, hole, wrap=wrap, source_mask=source, avoid_mask=avoid, adapt_color=False)
    origins = healed[hole][:, 1], healed[hole][:, 2]
    assert (source & ~hole & ~avoid & ~clear)[origins].all()
    np.testing.assert_array_equal(healed[hole], image[origins])


@pytest.mark.parametrize(("wrap", "name"), CASES)
def test_the_editors_are_told_where_a_fill_came_from(wrap, name):
    hole = HOLES[name]
    healed, copied = heal_with_sources(own_places(), hole, FillCache(), wrap=wrap, adapt_color=False)
    np.testing.assert_array_equal(healed, ic.heal(own_places(), hole, wrap=wrap, adapt_color=False))
    assert copied[healed[hole][:, 1], healed[hole][:, 2]].all()
    assert not copied[hole].any()


def test_a_margin_and_a_feather_go_round_the_edge():
    image = np.full(SHAPE, 100, np.uint8)
    image[30:34, :2] = image[30:34, -2:] = 200
    mask = np.zeros(SHAPE, np.float32)
    mask[30:34, :2] = 0.5
    assert ic.heal(image, mask, margin=3, wrap="x")[31, [-2, -1, 0, 1]].tolist() == [150] * 4
    assert ic.heal(image, mask, margin=3)[31, [-2, -1, 0, 1]].tolist() == [200, 200, 150, 150]


@pytest.mark.parametrize("wrap", ["xy", "sphere"])
def test_far_from_edges_and_poles_wrapping_changes_nothing(wrap):
    image, hole = np.tile(blotches(), (5, 3)), np.zeros((320, 384), bool)
    hole[150:165, 180:200] = True
    np.testing.assert_array_equal(ic.heal(image, hole, wrap=wrap), ic.heal(image, hole))


def test_a_guide_is_followed_across_the_edge():
    image, hole = np.where(ROWS < 16, 220, blotches() // 4).astype(np.uint8), (ROWS > 30) & ((COLUMNS + 14) % 128 < 28)
    painted = (ROWS > 38) & (ROWS < 56) & ((COLUMNS + 8) % 128 < 16)
    guide = np.dstack([np.full(SHAPE, 220, np.uint8), painted * np.uint8(255)])
    assert ic.heal(image, hole, guide=guide, wrap="x")[44:50, [-2, 1]].mean() > 150


def test_a_stitchers_transparent_nadir_is_filled():
    image = np.dstack([blotches(), ~HOLES["band"] * np.uint8(255)])
    healed = ic.heal_transparency(image, wrap="sphere")
    assert healed[..., 1].min() == 255
    assert np.abs(np.diff(healed[-1, :, 0].astype(int))).max() <= 2


@pytest.mark.parametrize("wrap", ["xy", "sphere"])
@pytest.mark.parametrize("shape", [(1, 5), (5, 1), (2, 2), (3, 9), (12, 7)])
def test_tiny_pictures(wrap, shape):
    hole = np.ones(shape, bool)
    hole[0, 0] = False
    assert (ic.heal(np.where(hole, 0, 77).astype(np.uint8), hole, wrap=wrap) == 77).all()


def test_an_unknown_wrap_is_refused():
    with pytest.raises(ic.InputError, match=r"wrap is 'both'.*'sphere'"):
        ic.heal(blotches(), HOLES["corner"], wrap="both")
