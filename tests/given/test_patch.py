"""heal with an offset."""

import numpy as np
import pytest

import inpaint_core as ic
from tests.holes.scenes import at_depth, disc, heal, texture

GROUND = 0.3 + 0.2 * texture((160, 300, 3))
HOLE = disc(GROUND.shape, 80, 80, 30)


def shifted(picture, dx, dy=0):
    return np.roll(picture, (-dy, -dx), axis=(0, 1))


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
def test_unadapted_it_is_an_exact_copy(dtype):
    ground = at_depth(GROUND, dtype)
    result = heal(ground, HOLE, offset=(150, -20), adapt_color=False)
    np.testing.assert_array_equal(result, np.where(HOLE[..., None], shifted(ground, 150, -20), ground))


def test_it_keeps_its_detail_and_takes_the_light_of_its_new_place():
    ramp = GROUND + np.linspace(0, 0.4, 300)[:, None]
    result = heal(ramp, HOLE, offset=(150, 0))
    assert abs((result - ramp)[HOLE].mean()) < 0.01
    slopes = [np.diff(each, axis=1, prepend=0)[HOLE].ravel() for each in (result, shifted(ramp, 150))]
    assert np.corrcoef(slopes)[0, 1] > 0.9


@pytest.mark.parametrize("offset", [(25, 0), (-70, 0), (0, 0), (5000, 0)])
def test_what_the_offset_takes_from_the_hole_or_from_outside_is_healed(offset):
    filled = heal(GROUND, HOLE, offset=offset)[HOLE]
    assert 0.25 < filled.min() < filled.max() < 0.55


def test_an_edge_is_not_left_to_end_at_the_outline():
    barred = GROUND.copy()
    barred[:84, 226:234] = 1
    result = heal(barred, HOLE, offset=(150, 0))
    assert result[80, 80].min() > 0.85
    assert result[50:54, 76:84].max() < 0.6


def test_an_avoid_mask_still_holds():
    marked = np.where(disc(GROUND.shape, 230, 80, 8)[..., None], 1, GROUND)
    assert heal(marked, HOLE, offset=(150, 0), avoid_mask=disc(GROUND.shape, 230, 80, 10))[HOLE].max() < 0.6


@pytest.mark.parametrize("offset", [5, (1.5, 0), ("a", "b"), (1, 2, 3), (np.nan, 0)])
def test_a_bad_offset_is_refused(offset):
    with pytest.raises(ic.InputError, match="two whole numbers"):
        heal(GROUND, HOLE, offset=offset)
