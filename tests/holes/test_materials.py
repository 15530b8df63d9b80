"""What must not get into a fill: a leftover, or a mixture of two materials."""

import cv2
import numpy as np
import pytest

import inpaint_core as ic
from tests.holes.scenes import PHOTO, disc, heal

YS, XS = np.indices((240, 280))
NOISE = np.random.default_rng(0).normal(0, 1, (240, 280, 3))


@pytest.mark.parametrize("color", [(200, 40, 40), (30, 30, 90), (235, 190, 170)])
@pytest.mark.parametrize("kind", ["bag", "arm"])
def test_a_leftover_does_not_grow_into_the_hole(kind, color):
    image, mask = PHOTO[480:, 100:560].copy(), np.zeros((336, 460), np.uint8)
    cv2.ellipse(mask, (220, 190), (40, 100), 0, 0, 360, 1, -1)
    if kind == "bag":
        cv2.ellipse(image, (264, 200), (24, 32), 0, 0, 360, color, -1, cv2.LINE_AA)
    else:
        cv2.line(image, (220, 150), (320, 185), color, 22, cv2.LINE_AA)
    fill = heal(image, mask > 0, margin=0)[mask > 0].astype(int)
    assert (np.abs(fill - color).max(axis=1) < 30).sum() < 20


@pytest.mark.parametrize("radius", [14, 50])
@pytest.mark.parametrize("near", [disc(XS.shape, 210, 130, 90), (YS > 0.4 * XS + 54) & (XS > 130)], ids=["ball", "box"])
def test_no_value_floats_between_the_surfaces_of_a_depth_map(near, radius):
    depth = (np.where(near, 2 + XS * 0.002, 8 + YS * 0.004) + 0.005 * NOISE[..., 0]).astype(np.float32)
    mask = disc(depth.shape, 130, 115, radius)
    fill = heal(depth, mask)[mask]
    assert ((np.abs(fill - 2.3) < 0.5) | (np.abs(fill - 8.5) < 0.7)).all()


def test_a_red_thing_on_the_rim_leaves_no_pink_haze():
    wall = np.where(((XS > 187) & (np.abs(YS - 120) < 35))[..., None], (210, 25, 30), (225, 222, 215)) + 2 * NOISE
    mask = disc(wall.shape, 140, 120, 50)
    healed = heal(cv2.GaussianBlur(wall, (0, 0), 0.6).astype(np.uint8), mask, margin=0).astype(int)
    redness = (healed[..., 0] - healed[..., 1])[mask]
    assert ((redness > 15) & (redness < 150)).mean() < 0.015
    assert np.median(np.abs(healed - (225, 222, 215))[mask]) < 4


@pytest.mark.parametrize("radius", [14, 50])
def test_a_bright_point_on_the_rim_leaves_no_dark_pit(radius):
    star = 190 * np.exp(-((XS - 141 - radius) ** 2 + (YS - 120) ** 2) / 6)
    mask = disc(star.shape, 140, 120, radius)
    assert heal((60 + 2 * NOISE + star[..., None]).clip(0, 255).astype(np.uint8), mask, margin=0)[mask].min() > 48


@pytest.mark.parametrize("zoom", [1, 4])
def test_pixel_art_keeps_its_palette(zoom):
    palette = np.random.default_rng(1).integers(0, 256, (8, 3), np.uint8)
    shades = cv2.resize(PHOTO[300:700, :400, 1], (160 // zoom,) * 2, interpolation=cv2.INTER_AREA)
    art = palette[np.digitize(shades, np.quantile(shades, np.arange(1, 8) / 8))].repeat(zoom, 0).repeat(zoom, 1)
    for healed in (heal(art, disc(art.shape, 80, 80, 30)), ic.extend(art, right=30)):
        assert {*map(tuple, healed.reshape(-1, 3))} == {*map(tuple, palette)}


def test_float_maps_stay_within_their_range():
    albedo = ((PHOTO[300:428, 600:728] / 255) ** 2.2).astype(np.float32)
    maps, mask = {"albedo": albedo, "emissive": albedo**4}, disc(albedo.shape, 64, 64, 25)
    for name, healed in heal(maps, mask).items():
        assert healed.min() >= 0 and healed.max() <= maps[name][~mask].max(), name


@pytest.mark.parametrize("color", [(95, 105, 115), (200, 20, 30)])
def test_a_board_is_filled_with_its_own_color_and_not_with_what_is_behind_it(color):
    image, mask = PHOTO[480:, 100:560].copy(), np.zeros((336, 460), bool)
    shade = np.linspace(0.7, 1.2, 236)[:, None, None]
    image[42:278, 142:318] = (shade * color + 2 * NOISE[:236, :176]).clip(0, 255)
    mask[60:260, 160:300] = True
    assert np.quantile(np.abs(heal(image, mask, margin=0).astype(int) - image)[mask], 0.99) < 16
