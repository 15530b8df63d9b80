"""Masks, depths, alpha, material sets, progress and bad input."""

import threading

import numpy as np
import pytest
from PIL import Image

import inpaint_core as ic
from tests.holes.scenes import PHOTO, at_depth, disc, texture

IMAGE = PHOTO[600:760, 300:500]
MASK = disc(IMAGE.shape, 100, 80, 24)


def test_one_shape_in_any_hard_form_gives_one_fill():
    expected = ic.heal(IMAGE, MASK)
    forms = (MASK.astype(int), MASK.astype(np.uint8), MASK * np.uint8(255), MASK * np.uint16(65535), MASK * 1.0)
    for mask in (*forms, MASK * 255, Image.fromarray(MASK), Image.fromarray(MASK).convert("RGB")):
        np.testing.assert_array_equal(ic.heal(IMAGE, mask), expected)


def test_grey_mixes_the_full_fill_with_the_original():
    coverage = MASK * np.linspace(0.01, 1, 200)
    image = IMAGE / 255
    expected = image + coverage[..., None] * (ic.heal(image, MASK) - image)
    np.testing.assert_allclose(ic.heal(image, coverage), expected, atol=1e-6)


@pytest.mark.parametrize("quality", ["fast", "normal"])
@pytest.mark.parametrize(
    "hole",
    [
        np.s_[:30],
        np.s_[-30:],
        np.s_[:, :1],
        np.s_[:, -40:],
        np.s_[:50, :50],
        np.s_[-50:, -50:],
        np.s_[::2],
        np.s_[::3, ::3],
    ],
)
def test_holes_are_filled_to_the_last_row_and_column(hole, quality):
    image, mask = at_depth(0.5 + 0.2 * texture((120, 150)), "uint8"), np.zeros((120, 150), bool)
    mask[hole] = True
    assert ic.heal(image * ~mask, mask, quality=quality).min() > 110


def test_a_ring_and_islands_are_filled_and_its_centre_kept():
    mask = disc(IMAGE.shape, 100, 80, 50) & ~disc(IMAGE.shape, 100, 80, 20) | disc(IMAGE.shape, 10, 10, 5)
    healed = ic.heal(np.where(mask[..., None], np.uint8([255, 0, 255]), IMAGE), mask)
    assert healed[..., 2].max() < 200
    np.testing.assert_array_equal(healed[~mask], IMAGE[~mask])


@pytest.mark.parametrize("method", ["auto", "efros-leung"])
@pytest.mark.parametrize(
    ("shape", "source"),
    [
        ((1, 2), np.s_[0, 0]),
        ((2, 1), np.s_[1, 0]),
        ((5, 5), np.s_[:2]),
        ((1, 90), np.s_[:, 30:]),
        ((70, 60), np.s_[:, :1]),
        ((70, 60), np.s_[5, 7]),
        ((90, 70), np.s_[:13]),
    ],
)
def test_a_tiny_or_thin_source_is_enough(shape, source, method):
    image, mask = at_depth(texture((*shape, 3)), "uint8"), np.ones(shape, bool)
    mask[source] = False
    copied = ic.heal(image, mask, method=method, adapt_color=False)
    assert set(map(tuple, copied[mask])) <= set(map(tuple, image[~mask]))
    assert ic.heal(image, mask, method=method).min() > 0


@pytest.mark.parametrize("rows", [3, 8, 13, 30])
def test_colours_do_not_drift_far_from_a_thin_source(rows):
    strip = PHOTO[700 : 700 + rows, 300:450]
    far_end, own = ic.extend(strip, bottom=200)[-60:].mean(axis=(0, 1)), strip.mean(axis=1)
    assert (own.min(axis=0) - 10 < far_end).all()
    assert (far_end < own.max(axis=0) + 10).all()


@pytest.mark.parametrize("radius", [4, 30])
def test_a_far_source_mask_is_reached(radius):
    source = np.zeros(PHOTO.shape[:2], bool)
    source[700:, 1000:] = True
    mask = disc(PHOTO.shape, 60, 60, radius)
    fill = ic.heal(PHOTO, mask, source_mask=source, adapt_color=False)[mask]
    assert set(map(tuple, fill)) <= set(map(tuple, PHOTO[source]))


@pytest.mark.parametrize(("scale", "offset"), [(1e4, 0), (1e-6, 0), (100, -50), (1, 1e9), (1e200, 0)])
def test_floats_of_any_range_are_healed_alike(scale, offset):
    unit = texture((160, 200, 3))
    fill = (ic.heal(unit * scale + offset, MASK)[MASK] - offset) / scale
    assert fill.mean() == pytest.approx(unit.mean(), abs=0.05)
    assert fill.std() == pytest.approx(unit.std(), rel=0.3)


def test_light_is_never_negative():
    image = texture((160, 200, 3)).astype(np.float32) * 0.01
    image[::9, ::7] = 500
    assert ic.heal(image, MASK).min() >= 0


def test_sixteen_bits_stay_sixteen_bits():
    healed = ic.heal(at_depth(texture((160, 200, 3)), "uint16"), MASK)
    assert len(np.unique(healed[MASK] % 257)) > 200


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA", "CMYK", "F"])
def test_a_pillow_image_comes_back_as_one(mode):
    image = Image.fromarray(IMAGE).convert(mode)
    healed = ic.heal(image, MASK)
    assert healed.mode == mode
    np.testing.assert_array_equal(healed, ic.heal(np.asarray(image), MASK, alpha=mode.endswith("A")))


def test_a_material_set_shares_one_layout():
    index = np.arange(MASK.size, dtype=np.float32).reshape(MASK.shape)
    other = at_depth(texture((160, 200, 3), 1), "uint16")
    healed = ic.heal({"albedo": IMAGE, "unknown": other, "index": index}, MASK)
    origins = healed["index"].astype(int)
    assert not MASK.ravel()[origins].any()
    np.testing.assert_array_equal(healed["unknown"], other.reshape(-1, 3)[origins])
    assert np.corrcoef(healed["albedo"][MASK][:, 1], IMAGE.reshape(-1, 3)[origins][MASK][:, 1])[0, 1] > 0.7


def test_a_cut_out_stays_cut_out_and_no_black_seeps_in():
    inside = disc((160, 200), 100, 80, 60)
    image = np.dstack([at_depth(0.7 + 0.1 * texture((160, 200, 3)), "uint8"), np.full((160, 200), 255, np.uint8)])
    image[..., 3][~disc((160, 200), 100, 80, 57)] = 90
    image[~inside] = 0
    mask = disc(image.shape, 135, 80, 19)
    healed = ic.heal(image, mask)
    assert healed[mask].min() > 160
    assert (healed[..., 3] == image[..., 3]).all()


@pytest.mark.parametrize("left", [0, 128])
def test_healing_transparency_lays_what_is_left_over_the_fill(left):
    image = np.full((80, 80, 4), (100, 100, 100, 255), np.uint8)
    image[30:50, 30:50] = 200, 200, 200, left
    healed = ic.heal_transparency(image)
    assert healed[..., 3].min() == 255
    assert healed[40, 40, 0] == round(100 + 100 * left / 255)


@pytest.mark.parametrize("x", [350, 112])
def test_a_mark_on_a_transparent_ground_leaves_transparency(x):
    """The second mask grazes the sprite, whose edge is joined."""
    sprite = np.zeros((400, 400, 2), np.uint8)
    sprite[:, :100] = 180, 255
    mask = disc(sprite.shape, x, 350, 15)
    healed = ic.heal(np.where(mask[..., None], np.uint8(255), sprite), mask)
    np.testing.assert_array_equal(healed, sprite)


@pytest.mark.parametrize("wrap", [None, "xy"])
@pytest.mark.parametrize("dtype", ["uint8", "float32"])
def test_the_only_mark_on_a_layer_can_be_removed(dtype, wrap):
    mask = disc((90, 90), 10, 40, 15)
    assert not ic.heal(np.dstack([mask] * 4).astype(dtype), mask, wrap=wrap).any()


def test_a_mask_over_part_of_a_transparent_area_is_filled():
    image = np.zeros((200, 200, 2), np.uint8)
    image[:, :100] = 180, 255
    mask = disc(image.shape, 100, 100, 30)
    assert (ic.heal(image, mask)[mask] == (180, 255)).all()


@pytest.mark.parametrize("options", [{}, {"method": "efros-leung", "window": 5}])
def test_progress_rises_to_one_on_the_callers_thread(options):
    seen = []
    ic.heal(IMAGE, MASK, threads=4, progress=lambda done: seen.append((done, threading.get_ident())), **options)
    fractions, threads = zip(*seen, strict=True)
    assert list(fractions) == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert set(threads) == {threading.get_ident()}


def test_raising_from_progress_cancels(monkeypatch):
    monkeypatch.setattr("inpaint_core.runtime.work._REPORT_SECONDS", 0)
    seen = []

    def cancel(done):
        seen.append(done)
        if done > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ic.heal(PHOTO, disc(PHOTO.shape, 600, 400, 150), progress=cancel)
    assert seen[-1] < 0.5


NAN_OUTSIDE = np.where(disc(IMAGE.shape, 3, 2, 0)[..., None], np.nan, IMAGE)


@pytest.mark.parametrize(
    ("image", "mask", "options", "words"),
    [
        (IMAGE, MASK[1:], {}, "200x159 but the image is 200x160"),
        (IMAGE, MASK & False, {}, "empty"),
        (IMAGE, MASK | True, {}, "covers the whole image"),
        (IMAGE, MASK, {"source_mask": MASK}, "source mask leaves nothing"),
        (NAN_OUTSIDE, MASK, {}, "NaN .* x=3, y=2"),
        (IMAGE.astype(int), MASK, {}, "int64"),
        (IMAGE, MASK * -1.0, {}, "negative"),
        (IMAGE, MASK, {"window": 9}, "does not apply"),
        (IMAGE, MASK, {"method": "efros-leung", "guide": IMAGE}, "guide does not apply"),
        (IMAGE, MASK, {"method": "efros-leung", "quality": "best"}, "quality does not apply"),
        (IMAGE, MASK, {"method": "efros-leung", "window": 8}, "odd"),
        (IMAGE, MASK, {"quality": "great"}, "'fast', 'normal', 'best'"),
        (IMAGE, MASK, {"guide": IMAGE[1:]}, "guide is 200x159"),
        ({"a": IMAGE, "b": IMAGE[1:]}, MASK, {}, "map 'b' is 200x159"),
    ],
)
def test_bad_input_names_its_cause(image, mask, options, words):
    with pytest.raises(ic.InputError, match=words):
        ic.heal(image, mask, **options)


@pytest.mark.parametrize(
    ("sides", "words"),
    [({}, "nothing to extend"), ({"left": -1}, "left is -1"), ({"left": 10**6, "top": 10**6}, "1000200x1000160")],
)
def test_a_bad_extension_names_its_cause(sides, words):
    with pytest.raises(ic.InputError, match=words):
        ic.extend(IMAGE, **sides)
