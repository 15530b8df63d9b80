"""The automatic margin."""

import cv2
import numpy as np
import pytest

import inpaint_core as ic
from benchmarks.blemishes import painted
from inpaint_core.pixels.masks import bounds_of, grow
from inpaint_core.region import Box, heal_region, hole_bounds
from tests.selection.scenes import DARK_LAWN, PHOTO, disc, sky, soft

COVER = soft(disc(DARK_LAWN.shape, 80, 80, 25), 1.2)
BALL, TIGHT = painted(DARK_LAWN, COVER, (255, 240, 230)), COVER >= 0.5
RING = ~TIGHT & (COVER > 0.1)


def excess(healed, where):
    return abs((healed - DARK_LAWN.astype(float))[where].mean())


def test_a_soft_edge_leaves_no_ghost():
    healed = ic.heal(BALL, TIGHT)
    assert excess(BALL, RING) > 30
    assert excess(healed, TIGHT) < 10 and excess(healed, RING) < 10


@pytest.mark.parametrize("margin", [0, 1])
def test_a_fixed_margin_is_exact_and_the_fringe_does_not_tint_the_fill(margin):
    healed, hole = ic.heal(BALL, TIGHT, margin=margin), grow(TIGHT, margin)
    assert np.array_equal(healed[~hole], BALL[~hole])
    assert excess(healed, TIGHT) < 10


def test_a_pale_last_column_does_not_tint_an_extension():
    fringed = DARK_LAWN.copy()
    fringed[:, -1] = fringed[:, -1] // 2 + 128
    extended = ic.extend(fringed, right=30)
    assert np.array_equal(extended[:, :-30], fringed)
    assert abs(extended[:, -30:-22].mean() - DARK_LAWN.mean()) < 10


def test_a_halo_does_not_bleach_a_transparent_fill():
    halo = disc(TIGHT.shape, 80, 80, 26.5)[..., None]
    cut = np.dstack([np.where(halo, DARK_LAWN // 2 + 128, DARK_LAWN), np.full(TIGHT.shape, 255, np.uint8)])
    cut[TIGHT] = 0
    healed = ic.heal_transparency(cut)
    assert np.array_equal(healed[~TIGHT], cut[~TIGHT])
    assert excess(healed[..., :3], TIGHT) < 10


def test_heal_fills_the_hole_that_is_shown_and_an_editors_crop_is_enough():
    photo = PHOTO[416:, :700].copy()
    cover = soft(disc(photo.shape, 200, 250, 14), 1.2)
    photo, mask = painted(photo, cover, 250), cover >= 0.5
    healed, hole = ic.heal(photo, mask), ic.select_hole(photo, mask)
    assert hole.sum() > mask.sum()
    assert np.array_equal(healed, ic.heal(photo, hole, margin=0))
    assert np.array_equal(healed[~hole], photo[~hole])
    part = heal_region(bounds_of(mask), Box.of_shape(mask.shape), margin="auto").slices
    assert np.array_equal(healed[part], ic.heal(photo[part], mask[part]))


@pytest.mark.parametrize(("radius", "blur"), [(8, 0.8), (40, 1), (60, 4), (250, 12)])
def test_the_margin_follows_the_blur_within_its_bound(radius, blur):
    ground = sky(5 * radius + 60, 5 * radius + 60)
    middle = len(ground) // 2
    cover = soft(disc(ground.shape, middle, middle, radius), blur)
    hole = ic.select_hole(painted(ground, cover, (90, 40, 20)), cover >= 0.5)
    assert cover[~hole].max() < 0.03
    assert not (hole & ~disc(ground.shape, middle, middle, radius + 4 * blur + 3)).any()
    bound = hole_bounds(bounds_of(cover >= 0.5))
    assert bounds_of(hole).clipped(bound) == bounds_of(hole)


def test_only_the_stretch_and_the_holes_that_need_it_grow():
    ground = sky(400, 600)
    cover = soft(disc(ground.shape, 200, 200, 90) | disc(ground.shape, 450, 100, 10), 1.2)
    mask = (cover >= 0.5) | disc(ground.shape, 450, 300, 20)
    mask[90:200, 90:310] = True
    added = ic.select_hole(painted(ground, cover, 20), mask) & ~mask
    assert cover[~(added | mask)].max() < 0.1
    assert not added[:130, :400].any() and not added[200:, 400:].any()


def test_hair_is_taken_in():
    ground, rng = sky(400, 400), np.random.default_rng(0)
    head, hair = disc(ground.shape, 200, 200, 80), np.zeros((400, 400), np.uint8)
    for angle, length in rng.uniform((0, 82), (7, 98), (250, 2)):
        cv2.line(hair, (200, 200), (round(200 + length * np.cos(angle)), round(200 + length * np.sin(angle))), 1)
    hole = ic.select_hole(painted(ground, soft(head | (hair > 0), 0.7), 30), head)
    assert hole[(hair > 0) & ~head].mean() > 0.97


def test_nothing_under_the_mask_is_read():
    garbage = np.where(TIGHT[..., None], np.random.default_rng(0).integers(0, 256, BALL.shape, np.uint8), BALL)
    assert np.array_equal(ic.select_hole(garbage, TIGHT), ic.select_hole(BALL, TIGHT))


def test_a_clean_rim_does_not_grow():
    for x, y, radius in np.random.default_rng(0).integers((0, 0, 3), (1200, 800, 90), (25, 3)):
        mask = disc(PHOTO.shape, x, y, radius)
        assert np.array_equal(ic.select_hole(PHOTO, mask), mask)


@pytest.mark.parametrize("inset", [1, 3])
def test_a_tables_rules_are_no_fringe(inset):
    page = np.full((161, 321), 255, np.uint8)
    page[::32], page[:, ::80] = 120, 120
    mask = np.zeros(page.shape, bool)
    mask[64 + inset : 97 - inset, 80 + inset : 161 - inset] = True
    for picture in (page, cv2.imdecode(cv2.imencode(".jpg", page, [cv2.IMWRITE_JPEG_QUALITY, 75])[1], 0)):
        assert np.array_equal(ic.select_hole(picture, mask), mask)


@pytest.mark.parametrize(
    "data",
    [BALL[..., 0] * 12.5, BALL / 128 - 1, np.where(TIGHT[..., None], np.nan, BALL / 255), {"normal": BALL}],
    ids=["heights", "vectors", "invalid", "normal map"],
)
def test_a_mask_on_data_or_of_invalid_values_does_not_grow(data):
    assert np.array_equal(ic.select_hole(data, TIGHT), TIGHT)


@pytest.mark.parametrize("photo", [BALL[..., 1], BALL.astype(np.uint16) * 257, BALL / 255, BALL / np.float32(40)])
def test_a_photo_of_any_depth_has_its_fringe_found(photo):
    assert ic.select_hole(photo, TIGHT)[RING].all()


def test_an_anti_aliased_selection_leaves_no_ghost():
    # On so thin a ring, one fill of the bare lawn is off by up to 10 by itself.
    healed = np.mean(ic.heal_variations(BALL, soft(TIGHT, 0.6).round(2), count=4), axis=0)
    assert excess(healed, (COVER > 0.1) & (COVER < 0.9)) < 10
