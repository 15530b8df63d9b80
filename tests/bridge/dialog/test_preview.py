"""Each of the preview's tools, against the library's result for the same marks."""

import numpy as np
import pytest

import inpaint_core as ic
from inpaint_core.bridge.actions import ACTIONS
from inpaint_core.bridge.brush.strokes import Stroke
from inpaint_core.bridge.dialog.preview import Preview
from inpaint_core.bridge.dialog.session import Session
from inpaint_core.bridge.dialog.views import Viewport
from inpaint_core.engine.rasters import Placed
from inpaint_core.region import Box
from tests.bridge.arrays import HEAL, HOLE, PHOTO, RGB, ROCK, Arrays, settle

CANVAS = Box.of_shape(HOLE.shape)


@pytest.fixture
def preview(engine, settings):
    return opened(Session(HEAL, Arrays(), engine, settings), count=1)


def opened(session, **values):
    session.values.update(values)
    session.preview(True)
    settle(session)
    preview = Preview(session)
    preview.sprites()
    preview.zoom(2)
    return preview


def drag(preview, *points, key=None, control=False):
    """Through points of the canvas. Returns the mask of such a stroke."""
    if key:
        preview.key(key, True, False, False)
    preview.press(preview.view.to_screen(points[0]), True, control)
    for point in points[1:]:
        preview.move(preview.view.to_screen(point))
    preview.release()
    return Placed.of_raster(Stroke(points, preview.size / 2).mask(CANVAS), False).within(CANVAS)[..., 0] > 0


def shown(preview):
    settle(preview.session)
    assert not preview.session.error
    return Placed.of_raster(preview.sprites()[0].pixels, False).within(CANVAS)[..., :3]


def test_strokes_add_to_and_take_from_the_hole_and_can_be_undone(preview):
    added = drag(preview, (540, 615), (570, 620), key="a")
    taken = drag(preview, (490, 595), key="s")
    both = ic.heal(RGB, (HOLE | added) & ~taken)
    assert np.array_equal(shown(preview), both)
    preview.key("z", True, True, False)
    assert np.array_equal(shown(preview), ic.heal(RGB, HOLE | added))
    preview.key("z", True, True, True)
    assert np.array_equal(shown(preview), both)


@pytest.mark.parametrize(("key", "argument"), [("n", "avoid_mask"), ("c", "source_mask")])
def test_never_copy_and_copy_only_move_the_tinted_sources(preview, key, argument):
    preview.set("size", 120)
    preview.key("t", True, False, False)
    mask = drag(preview, (610, 540), (610, 690), key=key)
    assert np.array_equal(shown(preview), ic.heal(RGB, HOLE, **{argument: mask}))
    tinted = Placed.of_raster(preview.sprites()[1].pixels, False).within(CANVAS)[..., 3] > 0
    assert tinted.any()
    assert not (tinted & (mask if key == "n" else ~mask)).any()


def test_a_guide_line_and_a_picked_colour(preview):
    preview.set("size", 3)
    line = drag(preview, (480.5, 610.5), (560.5, 610.5), key="l")
    drag(preview, (560.5, 560.5), key="g", control=True)
    patch = drag(preview, (510, 622), (530, 622))
    guide = np.zeros_like(PHOTO)
    guide[line], guide[patch] = PHOTO[610, 480], PHOTO[560, 560]
    assert np.array_equal(shown(preview), ic.heal(RGB, HOLE, guide=guide))


def test_corners_are_dragged_and_crossed_ones_can_be_taken_back(preview):
    session = preview.session
    session.set("perspective", "points")
    drag(preview, (540, 600), (570, 580))
    corners = ((500, 600), (570, 580), (540, 630), (500, 630))
    assert session.values["perspective"] == corners
    drag(preview, (570, 580), (480, 615))
    settle(session)
    assert "cross" in session.error
    assert preview.sprites()
    preview.undo()
    assert np.array_equal(shown(preview), ic.heal(RGB, HOLE, perspective=corners))


def test_a_patch_follows_the_drag_and_can_be_taken_back(preview):
    preview.key("d", True, False, False)
    preview.press(preview.view.to_screen((520, 615)), True, False)
    preview.move(preview.view.to_screen((460, 625)))
    copied = Placed.of_raster(preview.sprites()[1].pixels, False).within(CANVAS)
    assert np.array_equal(copied[HOLE], PHOTO[np.roll(HOLE, (10, -60), (0, 1))])
    preview.release()
    assert np.array_equal(shown(preview), ic.heal(RGB, HOLE, offset=(-60, 10)))
    preview.undo()
    assert np.array_equal(shown(preview), ic.heal(RGB, HOLE))


def test_a_circle_adds_its_inside(preview):
    preview.set("size", 4)
    drag(preview, (560, 560), (590, 560), (590, 590), (560, 590), (560, 560), key="a")
    assert (shown(preview) != RGB)[565:585, 565:585].any(axis=2).mean() > 0.9


def test_a_texture_is_mended_on_its_result_and_steered_on_its_sample(engine, settings):
    document = Arrays(np.zeros((96, 120), bool), photo=ROCK)
    preview = opened(
        Session(ACTIONS["quiltfill-texture-from-sample"], document, engine, settings), width=150, height=130
    )
    rarer = drag(preview, (20, 20), (50, 20), key="n")[:96, :120]
    spot = drag(preview, (200, 60), key="r")[:130, 136:286]
    preview.session.accept()
    preview.session.wait()
    expected = ic.synthesize(ROCK[..., :3], (130, 150), frequency=0.5 * ~rarer, redo=spot)
    assert np.array_equal(*document.opened.values(), expected)


def test_a_tile_is_mended_across_its_seam(engine, settings):
    document = Arrays(np.zeros((96, 120), bool), photo=ROCK)
    preview = opened(Session(ACTIONS["quiltfill-make-tileable"], document, engine, settings))
    spot = np.roll(drag(preview, (120, 96))[48:144, 60:180], (48, 60), (0, 1))
    preview.session.accept()
    preview.session.wait()
    assert np.array_equal(document.shown(), ic.make_tileable(ROCK[..., :3], redo=spot))


def test_the_outline_lies_around_the_hole_and_not_on_it(preview):
    drawn = Placed.of_raster(preview.overlay(), False).pixels[..., 3] > 0
    (left, top), (right, bottom) = (map(round, preview.view.to_screen(at)) for at in ((500, 600), (540, 630)))
    assert not drawn[top + 1 : bottom - 1, left + 1 : right - 1].any()
    assert drawn[top - 1, left:right].all()
    assert drawn[top:bottom, right].all()


def test_zooming_keeps_the_point_under_the_pointer_and_passes_through_100_per_cent():
    view = Viewport((600, 400)).showing(Box(0, 0, 2000, 1000))
    point, zooms = view.to_canvas((100, 300)), []
    for _ in range(5):
        view = view.stepped(1, (100, 300))
        zooms.append(view.zoom)
    assert 1 in zooms
    assert np.allclose(view.to_canvas((100, 300)), point, atol=2)
