"""What cannot work gets a message that says what to do, and the document stays as it was."""

import time
from contextlib import contextmanager

import numpy as np
import pytest

from inpaint_core.bridge.setup.system import own_engine_folder
from inpaint_core.safe_write import locked
from tests.editors.checks import assert_shows, assert_undone_in, state_of
from tests.editors.desktop import wait_for
from tests.editors.editors import with_alpha


def assert_refused(editor, words, title="Heal Now"):
    before = state_of(editor)
    editor.choose(title)
    assert words in editor.message()
    assert state_of(editor) == before


@pytest.fixture
def slow_heal(editor, whole_photo):
    """Starts a heal that would take minutes, and returns the engine's process once its progress shows."""
    large = np.zeros(whole_photo.shape[:2], bool)
    large[200:600, 300:900] = True
    editor.open(whole_photo, large)

    def start():
        editor.remember("Heal Now", method="efros-leung", window=31)
        editor.choose("Heal Now")
        editor.desktop.awaited("^Heal Now$")
        (engine,) = editor.desktop.engines()
        return engine

    return start


def test_no_selection(editor, photo):
    editor.open(photo)
    assert_refused(editor, "select the area to fill", "Heal Selection")
    assert_refused(editor, "select the area to fill")


def test_a_layer_with_no_pixels(editor, photo, hole):
    editor.open(photo)
    editor.add_layer("empty", np.zeros_like(with_alpha(photo)))
    editor.select(hole, "empty")
    assert_refused(editor, "All visible layers")
    editor.puppet.activate_mask("empty")
    assert_refused(editor, {"gimp": "not its mask", "krita": "make a paint layer active"}[editor.name])


def test_an_indexed_image(gimp, photo, hole):
    gimp.open(photo, hole)
    gimp.puppet.make_indexed()
    gimp.choose("Heal Selection")
    assert "Image > Mode > RGB" in gimp.message()
    assert gimp.puppet.tree() == ["photo"]


def test_a_killed_engine_is_reported_and_the_next_run_works(editor, slow_heal, photo, hole):
    before = state_of(editor)

    def fail():
        editor.desktop.kill(slow_heal())
        assert "stopped unexpectedly" in editor.message()

    assert_undone_in(editor, 0, fail)
    assert state_of(editor) == before
    editor.open(photo, hole)
    editor.run("Heal Now")
    assert_shows(editor, editor.desktop.library("heal", photo, hole))


def test_cancel_stops_the_work(editor, slow_heal):
    before = state_of(editor)
    engine = slow_heal()
    # The editor answers while the engine works.
    assert state_of(editor) == before
    editor.desktop.press("^Heal Now$", "Escape")
    editor.wait_until_closed("Heal Now")

    def is_idle():
        spent = editor.desktop.cpu_seconds(engine)
        time.sleep(0.3)
        return editor.desktop.cpu_seconds(engine) <= spent

    wait_for(is_idle, "the engine to stop", 30)
    assert state_of(editor) == before


@pytest.mark.parametrize("upset", ["crop", "close_all"])
def test_an_image_that_is_cropped_or_closed_under_its_dialog(editor, photo, hole, upset):
    editor.open(photo, hole)
    editor.open_dialog("Heal Selection")
    getattr(editor.puppet, upset)()
    editor.desktop.press("^Heal Selection$", "alt+o")
    # GIMP keeps a closed image until the procedure has ended, so there the result just goes with it.
    if (editor.name, upset) != ("gimp", "close_all"):
        time.sleep(0.5)
        editor.desktop.press("^Heal Selection$", "Escape")
        assert editor.remembered("Heal Selection") == {}
    editor.wait_until_closed("Heal Selection")
    editor.open(photo, hole)
    editor.run("Heal Now")
    assert editor.puppet.tree() == ["Heal Selection (seed 0)", "photo"]


@contextmanager
def missing(editor, pattern):
    (path,) = editor.desktop.home.rglob(f"quiltfill/{pattern}")
    moved = path.rename(path.with_suffix(".away"))
    try:
        yield
    finally:
        moved.rename(path)


def test_with_no_engine_set_up_is_offered_and_can_be_cancelled(editor, photo, hole):
    editor.open(photo, hole)
    before = state_of(editor)
    # The set-up waits for this lock, and so lasts until it is cancelled.
    with missing(editor, "engine.json"), locked(own_engine_folder(editor.settings.parent) / "setting-up"):
        editor.choose("Heal Selection")
        editor.desktop.press("^Quiltfill$", "Return")
        editor.desktop.press("^Setting Up Quiltfill$", "Escape")
        editor.wait_until_closed("Setting Up Quiltfill")
    assert state_of(editor) == before
    editor.run("Heal Now")
