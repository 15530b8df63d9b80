"""A sensor's spots, and specks and hairs on a scan."""

import numpy as np
import pytest

import inpaint_core as ic
from benchmarks.blemishes import cover_of, painted, with_dust
from inpaint_core.pixels.masks import grow
from tests.selection.scenes import MOUNTAINS, PHOTO, disc, shaded, sky, soft


@pytest.mark.parametrize("depth", [np.uint8, np.float32])
def test_dust_of_each_kind_is_found_and_little_else(depth):
    dusty, drawn = with_dust(PHOTO, np.random.default_rng(0), 4)
    scale = {np.uint8: 1, np.float32: 1 / 255}[depth]
    found, truth = ic.select_dust(dusty.astype(depth) * depth(scale)), np.zeros(PHOTO.shape[:2], bool)
    for kind, marks in drawn.items():
        assert marks and all(found.flat[pixels].mean() > 0.9 for pixels in marks), kind
        truth.flat[np.concatenate(marks)] = True
    assert (found & ~grow(truth, 5)).mean() < 0.0005


def test_birds_are_left_alone():
    photo = sky(400, 600)
    wings = np.array([(-1, -0.5), (0, 0), (1, -0.5)]), np.array([(-1, 0), (-0.5, -0.35), (0, 0), (0.5, -0.35), (1, 0)])
    for index, span in enumerate((4, 6, 9, 12, 15, 16)):
        place = (90 + 80 * index, 100 + 200 * (index % 2))
        photo = painted(photo, cover_of(place + span * wings[index % 2], max(span / 6, 1.2), photo.shape), 40)
    assert not ic.select_dust(photo).any()


def test_stars_are_left_alone_unless_asked_for():
    rng, stars = np.random.default_rng(0), np.zeros((300, 400), bool)
    stars[rng.integers(0, 300, 25), rng.integers(0, 400, 25)] = True
    night = painted(sky(300, 400) // 8, soft(grow(stars, 1), 0.7), 255)
    assert not ic.select_dust(night).any()
    assert ic.select_dust(night, sensitivity=85)[stars].mean() > 0.7


def test_freckles_are_left_alone():
    rng = np.random.default_rng(0)
    skin = (rng.normal(0, 2, (300, 400, 1)) + np.array([225, 180, 155])).astype(np.uint8)
    for x, y, radius in rng.integers((20, 20, 2), (380, 280, 6), (12, 3)):
        skin = painted(skin, 0.6 * soft(disc(skin.shape, x, y, radius), 1.3), (165, 110, 80))
    assert not ic.select_dust(skin).any()


def test_a_higher_sensitivity_finds_a_fainter_spot():
    photo = shaded(sky(400, 600), disc((400, 600), 300, 200, 7), 2, 0.015)
    assert not ic.select_dust(photo).any()
    assert ic.select_dust(photo, sensitivity=85)[200, 300]


def test_only_spots_that_recur_are_the_sensors():
    shape = MOUNTAINS.shape[:2]
    spot, once = disc(shape, 300, 300, 6), disc(shape, 100, 100, 6)
    photos = [shaded(sky(*shape), spot | once, 2, 0.1), shaded(sky(*shape, 1), spot, 2, 0.1), MOUNTAINS]
    found = ic.select_sensor_dust(iter(photos))
    assert found[spot].all() and not (found & ~grow(spot, 8)).any()
    with pytest.raises(ic.InputError, match="single ndarray"):  # and its rows are not taken for photos
        ic.select_sensor_dust(MOUNTAINS)


@pytest.mark.parametrize(
    ("photos", "message"), [([sky()], "fewer than two"), ([sky(), sky(50, 60)], "index 1 is 60x50"), (5, "single int")]
)
def test_photos_that_cannot_be_compared_are_named(photos, message):
    with pytest.raises(ic.InputError, match=message):
        ic.select_sensor_dust(photos)
