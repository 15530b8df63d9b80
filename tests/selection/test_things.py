"""A thing's shadow and leftovers, and a circled thing."""

import cv2
import numpy as np
import pytest
from PIL import Image

import inpaint_core as ic
from benchmarks.blemishes import cover_of, painted
from inpaint_core.pixels.masks import grow
from tests.selection.scenes import CONCRETE, EXAMPLES, PHOTO, disc, shaded, soft

SHAPE = CONCRETE.shape[:2]


def line(start, end, width):
    return cover_of(np.array([start, end], float), width, SHAPE) > 0.5


POST = line((110, 50), (110, 160), 26)


@pytest.mark.parametrize("tip", [(215, 120), (30, 225), (225, 172)], ids=["behind", "in front", "beside"])
def test_a_shadow_goes_with_its_thing_and_another_stays(tip):
    own, other = line((110, 168), tip, 16), line((150, 225), (230, 225), 14)
    photo = painted(shaded(CONCRETE, own | other), soft(POST, 0.8), (200, 40, 40))
    hole = ic.select_hole(photo, POST, shadow=True)
    assert hole[own].all() and not hole[other].any()
    assert not (hole & ~grow(own | POST, 25)).any()


def test_a_long_shadow_is_followed_to_its_end():
    post, own = line((30, 130), (30, 185), 14), line((30, 190), (200, 200), 10)
    photo = painted(shaded(CONCRETE, own), soft(post, 0.8), (200, 40, 40))
    assert ic.select_hole(photo, post, shadow=True)[own].all()


def test_hikers_lose_their_shadow_on_a_dark_slope_and_their_neighbour_keeps_his():
    photo, mask = (Image.open(EXAMPLES / f"selecting/hikers{suffix}") for suffix in (".jpg", ".mask.png"))
    hole, is_dark = ic.select_hole(photo, mask, shadow=True), np.asarray(photo)[..., 0] < 70
    assert hole[160:215, 260:430][is_dark[160:215, 260:430]].all()
    assert not hole[190:215, 170:245].any() and not hole[:, :190].any()


def test_a_shadow_on_the_wall_behind_the_thing_goes():
    own = line((124, 60), (124, 150), 26)
    photo = painted(shaded(CONCRETE, own, blur=3), soft(POST, 0.8), (200, 40, 40))
    assert ic.select_hole(photo, POST, shadow=True)[own].all()


def test_a_one_bit_pillow_mask_selects_the_same():
    photo = painted(shaded(CONCRETE, line((110, 168), (215, 150), 16)), soft(POST, 0.8), (200, 40, 40))
    holes = (ic.select_hole(photo, mask, shadow=True) for mask in (POST, Image.fromarray(POST)))
    assert np.array_equal(*holes)


def test_healing_with_the_shadow_brings_the_light_back():
    own = line((110, 168), (215, 150), 16)
    photo = painted(shaded(CONCRETE, own), soft(POST, 0.8), (200, 40, 40))
    assert abs(ic.heal(photo, POST, shadow=True)[own].mean() - CONCRETE[own].mean()) < 10


def test_shade_that_passes_behind_the_thing_stays():
    band = line((0, 168), (255, 168), 20)
    photo = painted(shaded(CONCRETE, band), soft(POST, 0.8), (200, 40, 40))
    hole = ic.select_hole(photo, POST, shadow=True)
    assert not hole[:, :60].any() and not hole[:, 160:].any()


def test_a_neighbours_leg_in_the_shadow_stays():
    own, leg = line((110, 168), (215, 168), 12), line((160, 60), (160, 160), 12)
    photo = painted(painted(shaded(CONCRETE, own), soft(leg, 0.8), (50, 52, 60)), soft(POST, 0.8), (200, 40, 40))
    hole = ic.select_hole(photo, POST, shadow=True)
    assert hole[168, 110:145].all() and not hole[:156][leg[:156]].any()


def test_a_bag_that_hangs_on_the_thing_goes_with_the_shadow_only():
    bag = line((133, 110), (133, 122), 20)
    photo = painted(painted(CONCRETE, soft(bag, 0.8), (20, 60, 200)), soft(POST, 0.8), (200, 40, 40))
    assert ic.select_hole(photo, POST, shadow=True)[bag].all()
    assert not ic.select_hole(photo, POST)[bag].all()


def test_a_bag_is_found_on_stripes_and_the_stripes_stay():
    bag, stripes = line((133, 100), (133, 122), 18), np.indices(SHAPE)[0] % 24 < 10
    photo = painted(painted(CONCRETE, soft(stripes, 0.8), 210), soft(bag, 0.8), (220, 170, 20))
    hole = ic.select_hole(painted(photo, soft(POST, 0.8), (200, 40, 40)), POST, shadow=True)
    assert hole[bag].all() and not (hole & ~grow(bag | POST, 25)).any()


@pytest.mark.parametrize(("degrees", "is_loop"), [(360, True), (335, True), (400, True), (230, False), (90, False)])
def test_a_loop_is_filled_if_its_ends_nearly_meet(degrees, is_loop):
    angles = np.radians(np.arange(degrees))
    stroke = cover_of(128 + np.stack([80 * np.cos(angles), 60 * np.sin(angles)], axis=1), 8, SHAPE) > 0.5
    inside = ic.select_inside(stroke)
    assert inside[stroke].all() and not inside[:50].any()
    assert inside[disc(SHAPE, 128, 128, 50)].all() if is_loop else np.array_equal(inside, stroke)


def test_a_zigzag_is_no_loop():
    stroke = cover_of(np.array([(30, 40), (220, 60), (30, 90), (220, 120.0)]), 10, SHAPE) > 0.5
    assert np.array_equal(ic.select_inside(stroke), stroke)


def test_a_loose_selection_keeps_its_background():
    meadow = PHOTO[520:776, 100:356]
    thing = line((100, 90), (150, 150), 24) | line((100, 150), (150, 100), 12)
    photo = painted(painted(meadow, soft(thing, 0.8), (200, 40, 40)), soft(disc(SHAPE, 150, 150, 11), 0.8), 240)
    loose = cv2.rectangle(np.zeros(SHAPE, np.uint8), (50, 45), (205, 200), 1, cv2.FILLED) > 0
    healed = ic.heal(photo, loose, tighten=True)
    changed = (healed != photo).any(axis=2)
    assert changed[thing].all() and changed.sum() < 0.3 * loose.sum()
    assert np.abs(healed[thing].mean(axis=0) - meadow[thing].mean(axis=0)).max() < 10


def test_a_selection_in_which_nothing_stands_out_is_kept_whole():
    flat, loose = np.full(SHAPE, 128, np.uint8), disc(SHAPE, 128, 128, 40)
    assert np.array_equal(ic.select_hole(flat, loose, tighten=True, shadow=True), loose)


def test_an_erased_thing_has_no_shadow_to_find():
    with pytest.raises(ic.InputError, match="heal the photo with a mask"):
        ic.heal_transparency(np.dstack([CONCRETE, 255 * ~POST]).astype(np.uint8), shadow=True)
