"""Depths, colour spaces, layers and selections, in both editors."""

import cv2
import numpy as np
import pytest

from inpaint_core.bridge.stack import RETOUCH
from inpaint_core.pixels.depth import convert_depth
from tests.editors.checks import assert_shows, assert_undone_in
from tests.editors.desktop import wait_for
from tests.editors.editors import with_alpha

ONE_STEP = 1.01 / 255


@pytest.mark.parametrize(
    ("depth", "channels", "color"),
    [
        ("uint8", 1, {"model": "grey"}),
        ("uint8", 3, {"wide_gamut": True}),
        ("uint16", 3, {"linear": True}),
        ("uint16", 2, {"model": "grey"}),
        ("float16", 4, {}),
        ("float32", 3, {"linear": True, "wide_gamut": True}),
    ],
)
def test_the_layer_holds_the_librarys_values_at_any_depth(editor, photo, hole, depth, channels, color):
    pixels = convert_depth(with_alpha(photo), depth)[..., {1: [1], 2: [1, 3], 3: [0, 1, 2], 4: [0, 1, 2, 3]}[channels]]
    if depth == "float32":
        pixels *= 3  # brighter than white
    if channels in (2, 4):
        pixels[150:160, 100:200] = 0
    editor.open(pixels, hole, **color)
    editor.run("Heal Now")
    expected = editor.desktop.library("heal", pixels, hole)
    # An editor may composite in another space than it stores.
    assert_shows(editor, expected, 0 if depth == "uint8" else 1e-3)
    layer = editor.composite("Heal Selection (seed 0)")
    np.testing.assert_allclose(layer[hole][:, :channels], expected[hole], rtol=1e-4, atol=1e-6)


def test_a_smaller_offset_layer(editor, photo, hole):
    editor.new((400, 500))
    editor.add_layer("photo", photo, 70, 45)
    editor.select(np.pad(hole, ((45, 75), (70, 30))), "photo")
    editor.run("Heal Now")
    assert_shows(editor, np.pad(with_alpha(editor.desktop.library("heal", photo, hole)), ((45, 75), (70, 30), (0, 0))))


def test_a_layer_larger_than_the_canvas(editor, photo, hole):
    shown = np.s_[60:260, 50:350]
    editor.new((200, 300))
    editor.add_layer("photo", photo, -50, -60)
    editor.select(hole[shown], "photo")
    editor.run("Heal Now")
    assert_shows(editor, editor.desktop.library("heal", photo[shown], hole[shown]))


def test_a_layer_in_a_group_is_healed_from_itself_and_in_its_group(editor, photo, hole):
    editor.open(photo[::-1])
    editor.puppet.add_group("group")
    editor.add_layer("inner", photo, group="group")
    editor.add_layer("dot", np.zeros((1, 1, 4), np.uint8), group="group")
    editor.select(hole, "inner")
    editor.run("Heal Now")
    assert editor.puppet.tree() == [("group", ["dot", "Heal Selection (seed 0)", "inner"]), "photo"]
    assert_shows(editor, editor.desktop.library("heal", photo, hole))


def test_an_active_group_is_sampled_as_a_whole(editor, photo, hole):
    editor.open(photo[::-1])
    editor.puppet.add_group("group")
    editor.add_layer("top half", photo[:185], group="group")
    editor.add_layer("bottom half", photo[185:], 0, 185, group="group")
    editor.select(hole, "group")
    editor.run("Heal Now")
    assert editor.puppet.tree()[0] == "Heal Selection (seed 0)"
    assert_shows(editor, editor.desktop.library("heal", photo, hole))


def test_a_wide_feather_that_runs_off_the_canvas(editor, photo):
    corner = np.zeros(photo.shape[:2], np.uint8)
    corner[240:, :50] = 255
    feathered = cv2.GaussianBlur(corner, (0, 0), 9)
    editor.open(photo, feathered)
    editor.run("Heal Now", margin=3)
    assert_shows(editor, editor.desktop.library("heal", photo, feathered, margin=3), ONE_STEP)


def test_the_fill_can_go_on_an_empty_layer_above_the_photo(editor, photo, hole):
    editor.open(photo)
    editor.add_layer("empty", np.zeros_like(with_alpha(photo)))
    editor.select(hole, "empty")
    editor.run("Heal Now", sample_from="visible", output="active")
    assert editor.puppet.tree() == ["empty", "photo"]
    assert_shows(editor, editor.desktop.library("heal", photo, hole))
    assert np.array_equal(editor.composite("empty")[..., 3], hole * 255)


def test_sampling_below_leaves_out_what_is_above(editor, photo, hole):
    editor.open(photo)
    editor.add_layer("patch", photo[:60, :90], 100, 150)
    editor.add_layer("cover", np.zeros_like(photo))
    editor.select(hole, "patch")

    def heal():
        editor.run("Heal Now", sample_from="below")
        assert editor.puppet.tree() == ["marker", "cover", "Heal Selection (seed 0)", "patch", "photo"]
        below = photo.copy()
        below[150:210, 100:190] = photo[:60, :90]
        expected = editor.desktop.library("heal", below, hole)
        assert np.array_equal(editor.composite("Heal Selection (seed 0)")[hole][:, :3], expected[hole])
        assert not editor.composite()[..., :3].any()

    assert_undone_in(editor, 1, heal)


def test_healing_again_gives_another_variation_on_top(editor, photo, hole):
    editor.open(photo, hole)
    editor.run("Heal Now")
    editor.finish("Heal Now", lambda: editor.choose("Heal Now"))
    assert editor.puppet.tree() == ["Heal Selection (seed 1)", "Heal Selection (seed 0)", "photo"]
    assert_shows(editor, editor.desktop.library("heal", photo, hole, seed=1))


def test_heals_collect_on_one_retouch_layer_and_see_each_other(editor, photo, hole):
    next_to_it = np.roll(hole, 30, axis=1)
    editor.open(photo, hole)
    editor.run("Heal Now", output="retouch")
    editor.select(next_to_it, "photo")

    def heal():
        editor.run("Heal Now", output="retouch")
        retouching = {"gimp": RETOUCH, "krita": (RETOUCH, ["Heal 2", "Heal 1"])}[editor.name]
        assert editor.puppet.tree() == ["marker", retouching, "photo"]
        assert_shows(editor, editor.desktop.library("heal", editor.desktop.library("heal", photo, hole), next_to_it))

    assert_undone_in(editor, 1, heal)


def test_a_painted_source_area_and_a_guide_steer_but_are_not_sampled(editor, photo, hole):
    area, guide = np.zeros((2, *photo.shape[:2], 4), np.uint8)
    area[20:270, 260:390] = 255, 0, 255, 255
    guide[180:200, 110:190] = 200, 130, 70, 255
    editor.open(photo)
    editor.add_layer("area", area)
    editor.add_layer("guide", guide)
    editor.select(hole, "photo")
    editor.run("Heal Selection", sample_from="visible", source_area="painted", source_layer="area", guide="guide")
    expected = editor.desktop.library("heal", photo, hole, source_mask=area[..., 3], guide=guide)
    assert np.array_equal(editor.composite("Heal Selection (seed 0)")[hole][:, :3], expected[hole])


@pytest.mark.parametrize(("model", "depth"), [("cmyk", "uint8"), ("cmyk", "float32"), ("lab", "uint16")])
def test_cmyk_and_lab(krita, photo, hole, model, depth):
    inks = np.dstack([255 - photo, photo.min(axis=2) // 4])
    pixels = convert_depth(inks if model == "cmyk" else cv2.cvtColor(photo, cv2.COLOR_RGB2Lab), depth)
    if depth == "float32":
        pixels *= 100  # Krita counts ink in percent
    krita.open(pixels, hole, model)
    krita.run("Heal Selection")
    assert_shows(krita, krita.desktop.library("heal", pixels, hole, alpha=False))


def test_a_layer_that_is_deeper_than_its_image_keeps_its_depth(krita, photo, hole):
    krita.open(photo, hole)
    krita.puppet.convert_layer("photo", "uint16")

    def heal():
        krita.run("Heal Now")
        assert krita.puppet.layer_depth("Heal Selection (seed 0)") == "U16"
        assert_shows(krita, krita.desktop.library("heal", convert_depth(photo, np.uint16), hole), ONE_STEP)

    assert_undone_in(krita, 1, heal)


def test_quick_mask_stands_for_the_selection_and_stays_on(gimp, photo, hole):
    gimp.open(photo, hole)
    gimp.press("shift+q")
    (mask,) = wait_for(gimp.puppet.channels, "Quick Mask")
    gimp.run("Heal Now", sample_from="visible")
    assert_shows(gimp, gimp.desktop.library("heal", photo, hole))
    assert gimp.puppet.active() == mask
