"""move."""

import cv2
import numpy as np
import pytest

import inpaint_core as ic
from tests.holes.scenes import at_depth, disc, texture

SHAPE = 160, 320
# Light at the left and dark at the right, so that any ground that went along would be a halo.
GROUND = np.interp(np.arange(320), (130, 170), (0.8, 0.2))[:, None] + 0.05 * texture((*SHAPE, 3))
PAINT = (0.7, 0.1, 0.1) + 0.2 * texture((*SHAPE, 3), 1)


def scene(x=70):
    """With a soft edge, as a lens gives it."""
    opacity = cv2.GaussianBlur(disc(SHAPE, x, 70, 25).astype(float), (0, 0), 0.8)[..., None]
    return opacity * np.roll(PAINT, x - 70, axis=1) + (1 - opacity) * GROUND


@pytest.mark.parametrize(("radius", "dtype"), [(25, "uint8"), (26, "float32"), (38, "uint16")])
def test_the_thing_keeps_its_pixels_and_brings_no_halo(radius, dtype):
    photo, white = at_depth(scene(), dtype), at_depth(np.ones(1), dtype)
    result = ic.move(photo, disc(SHAPE, 70, 70, radius), (170, 0))
    np.testing.assert_array_equal(result[disc(SHAPE, 240, 70, 22)], photo[disc(SHAPE, 70, 70, 22)])
    wrong = np.abs(result / white - scene(240)).max(axis=2)
    assert wrong[disc(SHAPE, 240, 70, 45)].max() < 0.15
    assert wrong[disc(SHAPE, 70, 70, 45)].max() < 0.1


def test_ground_that_goes_along_takes_the_light_of_its_new_place():
    cloudy = scene() - 0.2 * np.exp(-(np.hypot(*np.ogrid[-70:90, -100:220]) ** 2) / 400)[..., None]
    box = np.pad(np.ones((90, 90), bool), ((25, 45), (30, 200)))
    assert ic.move(cloudy, box, (170, 0))[:, 170:, 1].max() < 0.4


def test_every_part_of_the_mask_goes_along_even_one_that_looks_like_the_ground():
    photo, mask = GROUND.copy(), disc(SHAPE, 60, 60, 25) | disc(SHAPE, 90, 130, 7)
    photo[mask] = PAINT[mask]
    photo[52:68, 35:60] = GROUND[52:68, 35:60]
    inner = disc(SHAPE, 60, 60, 21) | disc(SHAPE, 90, 130, 4)
    np.testing.assert_array_equal(ic.move(photo, mask, (170, 0))[np.roll(inner, 170, axis=1)], photo[inner])


def test_a_cut_out_moves_over_a_transparent_layer():
    layer = np.dstack([PAINT, disc(SHAPE, 70, 70, 25)])
    result = ic.move(layer, disc(SHAPE, 70, 70, 32), (170, 0))
    np.testing.assert_array_equal(result[..., 3], disc(SHAPE, 240, 70, 25))
    np.testing.assert_array_equal(result[disc(SHAPE, 240, 70, 25)], layer[disc(SHAPE, 70, 70, 25)])


def test_keep_leaves_the_original():
    result = ic.move(scene(), disc(SHAPE, 70, 70, 25), (170, 0), keep=True)
    np.testing.assert_array_equal(result[:, :160], scene()[:, :160])
    np.testing.assert_array_equal(result[70, 230:250], scene()[70, 60:80])


@pytest.mark.parametrize("dx", [15, -65])
def test_the_places_may_overlap_or_leave_the_picture(dx):
    result = ic.move(scene(), disc(SHAPE, 70, 70, 25), (dx, 0))
    assert np.abs(result - scene(70 + dx)).max() < 0.15


def test_a_shadow_goes_along_and_darkens_the_new_ground():
    ground = np.interp(np.arange(320), (150, 180), (0.8, 0.5))[:, None] + 0.04 * texture((*SHAPE, 3))
    figure, shade = np.zeros((2, *SHAPE), np.uint8)
    figure[30:120, 50:74] = 1
    cv2.ellipse(shade, (85, 118), (34, 8), 0, 0, 360, 1, -1)
    photo = np.where(figure[..., None], PAINT, ground * (1 - 0.5 * cv2.blur(shade * 1.0, (3, 3)))[..., None])
    light = ic.move(photo, figure, (160, 0), shadow=True) / ground
    assert light[115:122, 245:265].mean() == pytest.approx(0.5, abs=0.05)
    assert light[115:122, 85:105].mean() == pytest.approx(1, abs=0.05)
    np.testing.assert_array_equal(ic.move(photo, figure, (160, 0))[115:122, 245:265], photo[115:122, 245:265])


def test_a_material_set_moves_as_one():
    maps = {"color": scene(), "height": disc(SHAPE, 70, 70, 25) * 0.5 + 0.2}
    result = ic.move(maps, disc(SHAPE, 70, 70, 25), (170, 0))
    assert result["height"][70, [70, 240]] == pytest.approx([0.2, 0.7], abs=0.01)


@pytest.mark.parametrize(("offset", "cause"), [((400, 0), "out of the picture"), (None, "no offset")])
def test_a_move_to_nowhere_is_refused(offset, cause):
    with pytest.raises(ic.InputError, match=cause):
        ic.move(scene(), disc(SHAPE, 70, 70, 25), offset)


def test_a_bag_that_the_mask_missed_goes_along_with_the_shadow():
    ground, figure = 0.6 + 0.04 * texture((*SHAPE, 3)), np.pad(np.ones((110, 30), bool), ((20, 30), (50, 240)))
    photo = np.where(figure[..., None], PAINT, ground)
    photo[70:96, 80:100] = 0.9, 0.8, 0.1
    result = ic.move(photo, figure, (160, 0), shadow=True)
    np.testing.assert_array_equal(result[75:91, 244:255], photo[75:91, 84:95])
    assert np.abs(result - ground)[70:96, 80:100].max() < 0.1
