"""The dialogs, worked with the keyboard and the mouse, and judged by what is on the screen."""

import cv2
import numpy as np

from inpaint_core.bridge.actions import ACTIONS
from inpaint_core.bridge.brush.strokes import Stroke
from inpaint_core.engine.rasters import Placed
from inpaint_core.pixels.depth import convert_depth
from inpaint_core.region import Box
from tests.editors.checks import assert_shows, assert_undone_in, state_of
from tests.editors.desktop import moved, wait_for

HEAL = "Heal Selection"
WINDOW = f"^{HEAL}$"
MAGENTA = (255, 0, 255)


def place_of(editor, picture, tolerance=0):
    """Where on the screen the dialog shows this picture whole and at 100 %, or None."""
    box = editor.desktop.box(WINDOW)
    screen = np.asarray(editor.desktop.picture().crop(box))
    top, left = np.unravel_index((errors := cv2.matchTemplate(screen, picture, cv2.TM_SQDIFF)).argmin(), errors.shape)
    difference = np.abs(screen[top : top + picture.shape[0], left : left + picture.shape[1]].astype(int) - picture)
    return np.array([box[0] + left, box[1] + top]) if difference.max() <= tolerance else None


def shown_at(editor, picture, tolerance=0):
    return wait_for(lambda: place_of(editor, picture, tolerance), "the preview")


def open_bare(editor, *keys):
    """With the outline off, and the pointer and its ring out of the way."""
    editor.desktop.xdotool("mousemove", 0, 899)
    editor.open_dialog(HEAL, "h", *keys)


def test_what_is_accepted_is_the_variation_that_the_preview_showed(editor, photo, hole):
    first, second, rerolled = (editor.desktop.library("heal", photo, hole, seed=seed) for seed in (10, 11, 13))
    assert not np.array_equal(first, second)
    editor.open(photo, hole)
    editor.remember(HEAL, seed=10, count=3)
    open_bare(editor)
    shown_at(editor, first)
    editor.desktop.xdotool("keydown", "o")
    shown_at(editor, photo)
    editor.desktop.xdotool("keyup", "o")
    shown_at(editor, first)
    editor.desktop.press(WINDOW, "alt+t")
    shown_at(editor, rerolled)
    _, top, _, bottom = editor.desktop.box(WINDOW)
    editor.desktop.click(WINDOW, 150, bottom - top - {"gimp": 125, "krita": 90}[editor.name])
    shown_at(editor, second)
    editor.finish(HEAL, lambda: editor.desktop.press(WINDOW, "alt+o"))
    assert editor.puppet.tree() == ["Heal Selection (seed 11)", "photo"]
    assert_shows(editor, second)


def test_one_stroke_keeps_a_neighbour_out_and_another_can_be_undone(editor, photo, hole):
    editor.open(photo, hole)
    editor.remember(HEAL)
    open_bare(editor)
    corner = shown_at(editor, editor.desktop.library("heal", photo, hole))
    points = (200, 170), (205, 200), (215, 230)
    editor.desktop.drag(*(corner + points))
    editor.desktop.xdotool("mousemove", 0, 899)
    canvas = Box.of_shape(hole.shape)
    avoided = Placed.of_raster(Stroke(points, 20).mask(canvas), False).within(canvas)[..., 0]
    expected = editor.desktop.library("heal", photo, hole, avoid_mask=avoided)
    shown_at(editor, expected)
    editor.desktop.xdotool("key", "a")
    editor.desktop.drag(moved(corner, 300, 60))
    editor.desktop.xdotool("mousemove", 0, 899)
    wait_for(lambda: place_of(editor, expected) is None, "the hole to grow")
    editor.desktop.xdotool("key", "ctrl+z")
    shown_at(editor, expected)
    editor.finish(HEAL, lambda: editor.desktop.xdotool("key", "Return"))
    assert_shows(editor, expected)


def test_the_preview_grows_pans_and_zooms(editor, photo, hole):
    editor.open(photo, hole)
    open_bare(editor, "p", "alt+g")
    corner = shown_at(editor, photo)
    editor.desktop.drag(corner + 100, corner + 110, moved(corner, 130, 120))
    wait_for(lambda: np.array_equal(place_of(editor, photo), moved(corner, 30, 20)), "the picture to move")
    editor.desktop.xdotool("click", 4, "sleep", 0.1, "click", 4)
    window = editor.desktop.awaited(WINDOW)
    editor.desktop.xdotool("windowmove", window, 0, 0, "windowsize", window, 1400, 870)
    shown_at(editor, photo[40:240, 40:360].repeat(2, axis=0).repeat(2, axis=1))


def test_a_patch_follows_the_drag(editor, photo, hole):
    photo[154:166, 244:256] = MAGENTA
    editor.open(photo, hole)
    editor.remember(HEAL)
    open_bare(editor, "d", "alt+g")
    start = moved(shown_at(editor, photo), 150, 190)
    editor.desktop.drag(start, moved(start, 40, -10), moved(start, 100, -30), release=False)
    wait_for(lambda: editor.desktop.picture().getpixel(tuple(start)) == MAGENTA, "the hole to show the source")
    editor.finish(HEAL, lambda: editor.desktop.xdotool("mouseup", 1, "key", "Return"))
    assert_shows(editor, editor.desktop.library("heal", photo, hole, offset=(100, -30)))


def test_a_thing_is_dragged_to_a_new_place_and_arrives_as_one_step(editor, photo, hole):
    photo[183:197, 140:160] = MAGENTA
    editor.open(photo, hole)

    def move():
        editor.remember("Move Selection")
        editor.open_dialog("Move Selection")
        start = wait_for(lambda: editor.desktop.spot(MAGENTA, "^Move Selection$"), "the preview").round()
        editor.desktop.drag(start, moved(start, 30, 10), end := moved(start, 90, 25), release=False)
        wait_for(lambda: editor.desktop.picture().getpixel(tuple(end)) == MAGENTA, "the thing to follow")
        editor.desktop.xdotool("mouseup", 1)
        wait_for(lambda: editor.desktop.picture().getpixel(tuple(start)) != MAGENTA, "its old place to be healed")
        editor.finish("Move Selection", lambda: editor.desktop.xdotool("key", "Return"))
        assert_shows(editor, editor.desktop.library("move", photo, hole, (90, 25)))

    assert_undone_in(editor, 1, move)


def test_corners_are_dragged_and_ok_waits_while_they_cross(editor, photo, hole):
    corners = [(100, 140), (220, 140), (220, 240), (100, 240)]
    editor.open(photo, hole)
    editor.remember(HEAL, perspective=corners)
    open_bare(editor)
    corner = shown_at(editor, photo[:100])
    editor.desktop.drag(moved(corner, 220, 140), moved(corner, 60, 200))
    editor.desktop.xdotool("sleep", 0.3, "key", "alt+o", "sleep", 0.3, "key", "ctrl+z")
    editor.desktop.drag(moved(corner, 220, 140), moved(corner, 250, 120))
    editor.finish(HEAL, lambda: editor.desktop.press(WINDOW, "alt+o"))
    corners[1] = (250, 120)
    assert np.array_equal(editor.remembered(HEAL)["perspective"], corners)
    assert_shows(editor, editor.desktop.library("heal", photo, hole, perspective=corners))


def test_a_layer_made_meanwhile_is_listed_is_hidden_after_ok_and_stays_with_its_picture(editor, photo, hole):
    area = np.zeros((*hole.shape, 4), np.uint8)
    area[20:185, 20:390] = *MAGENTA, 255
    expected = editor.desktop.library("heal", photo, hole, source_mask=area[..., 3])
    assert not np.array_equal(expected, editor.desktop.library("heal", photo, hole))
    editor.open(photo, hole)
    editor.remember(HEAL)
    open_bare(editor, "alt+u", "Tab", "Down", "Down", "Down", "Down")
    editor.add_layer("area", area)
    shown_at(editor, expected)
    editor.finish(HEAL, lambda: editor.desktop.press(WINDOW, "alt+o"))
    assert_shows(editor, expected)
    editor.open(photo)
    editor.add_layer("area", area * 0)
    editor.select(hole, "photo")
    editor.finish(HEAL, lambda: editor.choose("Heal Now"))
    assert_shows(editor, editor.desktop.library("heal", photo, hole, seed=1))


def test_a_linear_image_is_previewed_in_its_true_colours(editor, photo, hole):
    unit = convert_depth(photo, np.float32)
    linear = np.where(unit <= 0.04045, unit / 12.92, ((unit + 0.055) / 1.055) ** 2.4)
    editor.open(linear, hole, linear=True)
    open_bare(editor, "alt+g")
    shown_at(editor, photo, tolerance=2)
    for _ in range(3):
        editor.desktop.press(WINDOW, "alt+t")
        wait_for(lambda: place_of(editor, photo, tolerance=2) is None, "another variation")
        editor.desktop.press(WINDOW, "alt+g")
        shown_at(editor, photo, tolerance=2)


def test_a_typed_value_is_used_and_remembered(editor, photo, hole):
    editor.open(photo, hole)
    editor.remember(HEAL)
    editor.finish(HEAL, lambda: editor.open_dialog(HEAL, "alt+m", "ctrl+a", "4", "Return"))
    assert_shows(editor, editor.desktop.library("heal", photo, hole, margin=4))
    assert editor.remembered(HEAL)["margin"] == 4


def test_a_list_changes_its_value_and_reset_restores_the_defaults(editor, photo, hole):
    editor.open(photo, hole)
    editor.remember(HEAL, margin=7, adapt_color=False, method="efros-leung", window=5)
    open_bare(editor, "alt+r")
    shown_at(editor, editor.desktop.library("heal", photo, hole))
    editor.finish(HEAL, lambda: editor.desktop.press(WINDOW, "alt+q", "Up", "alt+o"))
    assert_shows(editor, editor.desktop.library("heal", photo, hole, quality="fast"))


def test_cancel_leaves_no_trace_and_a_second_entry_waits_its_turn(editor, photo, hole):
    editor.open(photo, hole)
    before = state_of(editor)
    editor.open_dialog(HEAL)
    editor.choose("Heal Now")
    assert "still at work" in editor.message()
    editor.desktop.press(WINDOW, "Escape")
    editor.wait_until_closed(HEAL)
    assert state_of(editor) == before
    assert editor.remembered(HEAL) == {}


def test_kritas_menu(krita):
    assert krita.puppet.menu() == [action.menu_text for action in ACTIONS.values()]


def test_a_shortcut_in_krita(krita, photo, hole):
    krita.open(photo, hole)
    krita.finish("Heal Now", lambda: krita.press("ctrl+alt+h"))
    assert krita.puppet.tree() == ["Heal Selection (seed 0)", "photo"]


def test_repeat_last_in_gimp_gives_another_variation(gimp, photo, hole):
    gimp.open(photo, hole)
    gimp.run(HEAL, margin=2)
    gimp.finish(HEAL, lambda: gimp.press("ctrl+f"))
    assert_shows(gimp, gimp.desktop.library("heal", photo, hole, margin=2, seed=1))
