"""Patterns and bands that no single piece can carry across the hole."""

import cv2
import numpy as np
import pytest

from inpaint_core.structure.lattice import find_repeats
from tests.holes.scenes import at_depth, heal, likeness, texture

SHAPE = (330, 400)
YS, XS = np.indices(SHAPE)


def wallpaper(across, down, lean=0.0):
    """Thin wavy lines under uneven light, with periods that are no whole pixels; `lean` adds perspective."""
    xs, ys = XS / (1 + lean * XS), YS / (1 + lean * XS)
    lines = np.abs(np.cos(np.pi * xs / across) ** 2 - np.cos(np.pi * ys / down) ** 2)
    return at_depth((0.5 + XS / 2000) * np.clip(0.3 + 4 * lines, 0, 1) + 0.03 * texture(SHAPE), "uint8")


@pytest.mark.parametrize("pattern", [(17.3, 25.6), (23.4, 13.7), (19.2, 21.5, 3e-4)])
def test_wallpaper_stays_in_step_across_a_hole_wider_than_what_is_left_of_it(pattern):
    truth, mask = wallpaper(*pattern), np.pad(np.ones((220, 290), bool), 55)
    assert likeness(heal(truth, mask), truth, mask) > 0.85


@pytest.mark.parametrize("slope", [-0.12, 0, 0.15, 0.3])
def test_a_rail_runs_on_to_the_picture_s_border(slope):
    beside = np.abs(YS - 140 - slope * XS)
    truth = at_depth(0.25 + 0.15 * texture(SHAPE) + 0.5 * np.clip(9 - beside, 0, 1), "uint8")
    mask = (XS > 130) & (YS > 60)
    bright = heal(truth, mask) > 150
    assert bright[mask & (beside < 5)].mean() > 0.95
    assert bright[mask & (beside > 14)].mean() < 0.002


def test_a_repeat_is_found_to_a_fraction_of_a_pixel_beside_a_hole():
    known = cv2.circle(np.ones(SHAPE, np.uint8), (200, 160), 90, 0, -1) > 0
    shifts = [each.shift for each in find_repeats(wallpaper(17.3, 25.6) * known, known, 30, 0.5, 20)]
    for wanted in ((17.3, 0), (0, 25.6)):
        assert min(np.hypot(*(np.abs(shift) - wanted)) for shift in shifts) < 0.15
    assert not find_repeats(texture(SHAPE).astype("f4") * 255, known, 30, 0.3, 20)


@pytest.mark.parametrize(
    "across",
    [YS + 35 * np.sin(XS / 70), XS + (YS - 165) ** 2 / 400 + XS * YS / 1500, np.hypot(XS - 120, 1.5 * (YS - 330))],
    ids=["wave", "swirl", "arch"],
)
def test_curved_stripes_flow_through(across):
    stripes = np.tanh(2 * np.sin(across / 4) + 1.2 * np.sin(across / 6.7 + 1) + 0.8 * np.sin(across / 11.3))
    truth = at_depth(0.45 + 0.3 * stripes + 0.05 * texture(SHAPE), "uint8")
    mask = np.hypot((XS - 200) / 90, (YS - 165) / 70) < 1
    assert likeness(heal(truth, mask), truth, mask) > 0.85
