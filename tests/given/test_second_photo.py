"""heal with further photos, and heal_stack."""

import cv2
import numpy as np
import pytest
from PIL import Image

import inpaint_core as ic
from benchmarks.frames import by_hand
from tests.holes.scenes import PHOTO, at_depth, disc, heal, texture, with_garbage

pytestmark = pytest.mark.filterwarnings("error")
SCENE = PHOTO[300:620, 500:900].copy()
# A sign that lies wholly in the hole, so that only another frame can give it back.
SCENE[145:175, 175:215] = (230, 220, 40)
HOLE = disc(SCENE.shape, 200, 160, 45)
RED = (220, 20, 30)


def frame_of(scene, seed=0):
    return by_hand(scene, np.random.default_rng(seed))


def with_figure(scene, x, y, color=RED):
    return cv2.ellipse(scene.copy(), (x, y), (16, 45), 0, 0, 360, color, -1)


def error(result, truth=SCENE, where=HOLE):
    return np.abs(result.astype(float) - truth)[where].mean()


def red_pixels(picture):
    return np.count_nonzero(picture[..., 0].astype(int) - picture[..., 1] > 90)


def test_the_black_ink_of_a_cmyk_photo_is_not_taken_for_alpha():
    with pytest.raises(ic.InputError, match="same colour mode"):
        ic.heal(SCENE, HOLE, sources=[Image.fromarray(SCENE).convert("CMYK")])


def test_a_frame_gives_back_what_was_behind_and_nothing_else_changes():
    result = heal(SCENE, HOLE, sources=[frame_of(SCENE)], margin=0)
    assert error(result) < error(heal(SCENE, HOLE, margin=0)) / 4
    np.testing.assert_array_equal(result[~HOLE], SCENE[~HOLE])


def test_neither_what_is_under_the_mask_nor_the_threads_matter():
    one, other = (ic.heal(with_garbage(SCENE, HOLE, n), HOLE, sources=[frame_of(SCENE)], threads=n) for n in (1, 2))
    np.testing.assert_array_equal(one, other)


def test_an_intruder_in_the_frame_stays_out():
    result = heal(SCENE, HOLE, sources=[frame_of(with_figure(SCENE, 240, 175))])
    assert not red_pixels(result)
    assert error(result, where=disc(SCENE.shape, 190, 160, 20)) < 8


def test_a_thing_that_is_in_the_frame_too_does_not_come_back():
    hole, photo = with_figure(np.zeros(HOLE.shape, np.uint8), 100, 160, 1), with_figure(SCENE, 100, 160)
    assert not red_pixels(ic.heal(photo, hole, sources=[frame_of(photo)], margin=4))


def test_two_frames_make_up_for_each_others_intruders():
    frames = [frame_of(with_figure(SCENE, x, 130), x) for x in (175, 225)]
    result = heal(SCENE, HOLE, sources=frames)
    assert not red_pixels(result) and error(result) < 6


def test_two_surfaces_with_parallax_both_line_up():
    wall, floor = SCENE[:185], SCENE[185:]
    frame = np.vstack([np.roll(wall, 3, axis=1), np.roll(floor, 12, axis=1)])
    result = heal(SCENE, HOLE, sources=[frame])
    assert error(result) < 3


@pytest.mark.parametrize(
    "changed",
    [
        lambda frame: cv2.resize(frame, None, fx=2.2, fy=2.2, interpolation=cv2.INTER_CUBIC),
        lambda frame: at_depth(frame / 255, "uint16"),
        lambda frame: ((frame / 255) ** 2.2).astype(np.float32),
        lambda frame: np.dstack([frame, np.full(frame.shape[:2], 255, np.uint8)])[20:, 40:],
    ],
    ids=["larger", "16 bits", "linear light", "cropped, with alpha"],
)
def test_size_and_depth_may_differ(changed):
    assert error(heal(SCENE, HOLE, sources=[changed(frame_of(SCENE))])) < 6


def test_a_grey_photo_in_floats_takes_a_frame_in_colour():
    grey = cv2.cvtColor(SCENE, cv2.COLOR_RGB2GRAY) / 255
    assert error(heal(grey, HOLE, sources=[frame_of(SCENE)]), grey) < 6 / 255


def test_small_holes_get_the_frames_pixels_too():
    scene, specks = SCENE.copy(), np.zeros(HOLE.shape, bool)
    for x in (80, 300):
        scene[disc(scene.shape, x, 90, 2)] = 255
        specks |= disc(scene.shape, x, 90, 6)
    assert heal(scene, specks, sources=[frame_of(scene)])[90, [80, 300]].min() > 200


def test_a_feather_mixes_the_frame_with_the_original():
    photo = np.where(HOLE[..., None], np.uint8(0), SCENE)
    assert error(ic.heal(photo, HOLE * 0.5, sources=[SCENE], margin=0), SCENE / 2) < 2


def test_a_photo_of_something_else_is_named_and_serves_as_material():
    checks = np.kron(np.indices((30, 30)).sum(axis=0) % 2 * 150 + 50, np.ones((8, 8))).astype(np.uint8)
    photo = at_depth(texture((200, 200)), "uint8")
    photo[64:144, 64:144] = checks[:80, :80]  # too little of it to fill its middle from
    hole = np.pad(np.ones((64, 64), bool), (72, 64))
    with pytest.warns(ic.NotAlignedWarning, match="index 0") as caught:
        result = heal(photo, hole, sources=[checks], margin=0)
    assert [warning.message.index for warning in caught] == [0]
    assert error(result, photo, hole) < 5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sources": SCENE}, "single ndarray"),
        ({"sources": [np.zeros((40, 40, 6))]}, "6 colour channels"),
        ({"sources": [{"a": SCENE}]}, "other maps"),
        ({"sources": [SCENE], "offset": (5, 0)}, "leave out"),
    ],
)
def test_bad_sources_are_refused(options, cause):
    with pytest.raises(ic.InputError, match=cause):
        heal(SCENE, HOLE, **options)


def test_a_stack_loses_whoever_is_not_in_most_frames():
    bench = with_figure(SCENE, 330, 230, (20, 40, 230))
    first = with_figure(bench, 200, 160)
    others = [frame_of(with_figure(bench, 90, 100), 1), frame_of(with_figure(SCENE, 270, 120), 2)]
    result = ic.heal_stack([first, *others])
    assert not red_pixels(result) and error(result, bench) < 5
    far = ~disc(SCENE.shape, 200, 160, 70)
    np.testing.assert_array_equal(result[far], first[far])


def test_a_stack_needs_three_frames_that_line_up():
    with pytest.raises(ic.InputError, match="three frames or more"):
        ic.heal_stack([SCENE, SCENE])
    with pytest.warns(ic.NotAlignedWarning, match="index 2"), pytest.raises(ic.InputError, match="could be aligned"):
        ic.heal_stack([SCENE, SCENE, PHOTO[:300, :400]])
