"""The dialogs, worked with the keyboard and the mouse, and judged by what is on the screen."""

import cv2
import numpy as np

from inpaint_core.bridge.actions import ACTIONS
from inpaint_core.pixels.depth import convert_depth
from tests.editors.checks import assert_shows, state_of
from tests.editors.desktop import wait_for

HEAL = "Heal Selection"
WINDOW = f"^{HEAL}$"
SECOND_THUMBNAIL = (150, 455)


def previews(editor, picture, tolerance=0):
    """Whether the dialog shows this picture, which is small enough to appear whole and at 100 %."""
    screen = np.asarray(editor.desktop.picture(WINDOW))[:420, :580]
    top, left = np.unravel_index(cv2.matchTemplate(screen, picture, cv2.TM_SQDIFF).argmin(), (141, 181))
    return np.abs(screen[top : top + 280, left : left + 400].astype(int) - picture).max() <= tolerance


def test_what_is_accepted_is_the_variation_that_the_preview_showed(editor, photo, hole):
    first, rerolled, chosen = (editor.desktop.library("heal", photo, hole, seed=seed) for seed in (10, 13, 14))
    assert not np.array_equal(chosen, rerolled)
    editor.open(photo, hole)
    editor.remember(HEAL, seed=10, count=3)
    editor.open_dialog(HEAL)
    wait_for(lambda: previews(editor, first), "the preview")
    editor.desktop.press(WINDOW, "alt+g")
    wait_for(lambda: previews(editor, photo), "the original")
    editor.desktop.press(WINDOW, "alt+t")
    wait_for(lambda: previews(editor, rerolled), "another variation")
    wait_for(lambda: editor.desktop.click(WINDOW, *SECOND_THUMBNAIL) or previews(editor, chosen), "the second one")
    editor.finish(HEAL, lambda: editor.desktop.press(WINDOW, "alt+o"))
    assert editor.puppet.tree() == ["Heal Selection (seed 14)", "photo"]
    assert_shows(editor, chosen)


def test_a_linear_image_is_previewed_in_its_true_colours(editor, photo, hole):
    unit = convert_depth(photo, np.float32)
    linear = np.where(unit <= 0.04045, unit / 12.92, ((unit + 0.055) / 1.055) ** 2.4)
    editor.open(linear, hole, linear=True)
    editor.open_dialog(HEAL, "alt+g")
    wait_for(lambda: previews(editor, photo, tolerance=2), "the original")
    for _ in range(3):
        editor.desktop.press(WINDOW, "alt+t")
        wait_for(lambda: not previews(editor, photo, tolerance=2), "another variation")
        editor.desktop.press(WINDOW, "alt+g")
        wait_for(lambda: previews(editor, photo, tolerance=2), "the original")


def test_a_typed_value_is_used_and_remembered(editor, photo, hole):
    editor.open(photo, hole)
    editor.remember(HEAL)
    editor.finish(HEAL, lambda: editor.open_dialog(HEAL, "alt+m", "ctrl+a", "4", "Return"))
    assert_shows(editor, editor.desktop.library("heal", photo, hole, margin=4))
    assert editor.remembered(HEAL)["margin"] == 4


def test_a_list_changes_its_value_and_reset_restores_the_defaults(editor, photo, hole):
    editor.open(photo, hole)
    editor.remember(HEAL, margin=7, adapt_color=False, method="efros-leung", window=5)
    editor.open_dialog(HEAL, "alt+r")
    wait_for(lambda: previews(editor, editor.desktop.library("heal", photo, hole)), "the preview of the defaults")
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
