"""A wire from two clicks, or from a stroke on a part of it."""

import itertools

import numpy as np
import pytest

import inpaint_core as ic
from benchmarks.blemishes import cover_of, painted, sagging
from inpaint_core.pixels.masks import grow
from inpaint_core.selection.smooth_path import smoothest_path
from tests.selection.scenes import PHOTO, sky

HILLS = PHOTO[40:440, 100:600]  # sky, rock and larches
POINTS = sagging(np.array([20.0, 30]), np.array([480.0, 330]), 0.08)


def assert_is_just(mask, cover):
    assert mask[cover > 0.25].mean() > 0.98
    assert (mask & ~grow(cover > 0.1, 2)).mean() < 0.0005


@pytest.mark.parametrize(("width", "color"), [(1.5, 30), (7, 30), (3, 250)])
def test_two_rough_clicks_find_a_wire_at_its_own_width(width, color):
    cover = cover_of(POINTS, width, HILLS.shape)
    assert_is_just(ic.select_wire(painted(HILLS, cover, color), [(22, 27), (478, 333)]), cover)


def test_a_stroke_is_followed_to_both_ends_and_not_onto_a_crossing_wire():
    cover, crossing = (cover_of(points, 3, HILLS.shape) for points in (POINTS, np.array([(0, 300.0), (499, 100)])))
    stroke = cover_of(POINTS[30:70] + 3, 16, HILLS.shape) > 0.5
    assert_is_just(ic.select_wire(painted(HILLS, np.maximum(cover, crossing), 30), stroke), cover)


def test_of_two_lines_between_the_clicks_the_one_that_hangs_is_the_wire():
    ends = np.array([(20.0, 120), (340, 120)])
    wire, arch = (cover_of(sagging(*ends, sag), 3, (240, 360)) for sag in (0.1, -0.15))
    assert_is_just(ic.select_wire(painted(painted(sky(), arch, 10), wire, 70), ends), wire)
    assert_is_just(ic.select_wire(painted(sky(), arch, 10), ends), arch)


def test_a_pole_with_a_lit_and_a_dark_side_is_taken_whole():
    photo = sky()
    photo[:, 170:176], photo[:, 176:186] = 250, 70
    pole = ic.select_wire(photo, [(176, 5), (178, 235)])
    assert pole[:, 170:186].all() and not pole[:, :165].any() and not pole[:, 191:].any()


def test_where_there_is_no_wire_nothing_is_selected():
    assert not ic.select_wire(HILLS, [(20, 380), (480, 300)]).any()
    assert not ic.select_wire(sky(), cover_of(POINTS[20:60], 16, (240, 360)) > 0.5).any()


@pytest.mark.parametrize(
    ("along", "message"),
    [
        ([(1, 2)], "two or more"),
        ("ends", "two or more"),
        ([(1, 2), (900, 5)], "900,5 lies outside"),
        (np.ones((5, 5)), "5x5"),
    ],
)
def test_a_wrong_gesture_is_named(along, message):
    with pytest.raises(ic.InputError, match=message):
        ic.select_wire(sky(), along)


def test_the_smoothest_path_is_the_best_of_all():
    scores, rows = np.random.default_rng(0).random((16, 5)), np.arange(8)

    def total(joints):
        slopes = np.diff(joints)
        gains = (scores[8 * at + rows, joints[at] + np.rint(slopes[at] * rows / 8).astype(int)] for at in (0, 1))
        return sum(map(sum, gains)) - 0.1 * (slopes[1] - slopes[0]) ** 2

    allowed = [each for each in itertools.product(range(5), repeat=3) if np.abs(np.diff(each)).max() <= 2]
    path = smoothest_path(scores, np.zeros(5), np.zeros(5), stiffness=0.1)
    assert np.allclose(path, np.interp(range(16), (0, 8, 16), max(allowed, key=total)))
