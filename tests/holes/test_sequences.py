"""Frames are filled alike, each from its own pixels."""

import itertools
import weakref

import numpy as np
import pytest

import inpaint_core as ic
from tests.files.samples import disc, photo

SCENE, HOLE = photo(96, 128), disc(96, 128, 60, 50, 24) > 0


def noisy(count):
    rng = np.random.default_rng(0)
    return [np.clip(SCENE + rng.normal(0, 2, SCENE.shape), 0, 255).round().astype(np.uint8) for _ in range(count)]


@pytest.mark.parametrize("options", [{}, {"wrap": "xy"}, {"method": "efros-leung", "window": 5}])
def test_the_fill_changes_about_as_much_as_the_footage(options):
    frames = noisy(3)
    healed = list(ic.heal_frames(frames, HOLE, **options))
    fill, footage = (np.abs(np.diff(np.array(each, float), axis=0))[:, HOLE].mean() for each in (healed, frames))
    assert footage / 2 < fill < 1.5 * footage
    np.testing.assert_array_equal(healed[0], ic.heal(frames[0], HOLE, **options))
    np.testing.assert_array_equal(np.array(healed)[:, ~HOLE], np.array(frames)[:, ~HOLE])


def test_each_frame_is_filled_in_its_own_light():
    light = np.linspace(0.4, 0.9, 128)[:, None] * (1, 0.8, 0.6)
    day, dusk = ic.heal_frames([SCENE, np.rint(SCENE * light).astype(np.uint8)], HOLE)
    assert np.abs(dusk - day * light)[HOLE].mean() < 0.2 * np.abs(day - day * light)[HOLE].mean()


def test_a_reference_chooses_the_places():
    frames = [np.zeros_like(SCENE), SCENE]
    black, lit = ic.heal_frames(frames, HOLE, reference=SCENE, seed=3, adapt_color=False)
    assert not black.any()
    np.testing.assert_array_equal(lit, ic.heal(SCENE, HOLE, seed=3, adapt_color=False))


def test_a_pole_is_filled_alike_too():
    tripod = np.arange(96)[:, None].repeat(128, 1) > 84
    first, second = ic.heal_frames([SCENE, SCENE], tripod, wrap="sphere")
    np.testing.assert_array_equal(first, ic.heal(SCENE, tripod, wrap="sphere"))
    np.testing.assert_array_equal(second, first)


def test_frames_are_taken_one_by_one_and_let_go():
    taken = []

    def endless():
        while True:
            frame = SCENE.copy()
            taken.append(weakref.ref(frame))
            yield frame

    healed = ic.heal_frames(endless(), HOLE)
    assert len(list(itertools.islice(healed, 6))) == len(taken) == 6
    assert sum(frame() is not None for frame in taken) <= 2


def test_progress_covers_all_frames():
    shown = []
    list(ic.heal_frames(noisy(2), HOLE, progress=shown.append))
    assert shown == sorted(shown)
    assert (shown[0], shown[-1]) == (0, pytest.approx(1))


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ([SCENE, SCENE[:90]], "index 1 is 128x90"),
        ([SCENE, SCENE[..., 0]], "index 1 .*alike"),
        ([SCENE / 255, SCENE * np.nan], "index 1 has NaN"),
        (SCENE[..., 0], "list or an iterator"),
        (None, "list or an iterator"),
    ],
)
def test_frames_that_are_not_alike_are_named(frames, cause):
    with pytest.raises(ic.InputError, match=cause):
        list(ic.heal_frames(frames, HOLE))
