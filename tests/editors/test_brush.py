"""The healing brush, worked with the pointer. Spots of loud colours are found on the screen, and dragged over."""

import itertools
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import Image

from inpaint_core.bridge.stack import RETOUCH
from inpaint_core.pixels.depth import convert_depth
from tests.editors.desktop import inside, moved, patches_of, wait_for
from tests.editors.editors import Gimp, installed, with_alpha

MAGENTA, CYAN, YELLOW = COLORS = (255, 0, 255), (0, 255, 255), (255, 255, 0)


@pytest.fixture
def spotted(photo):
    photo[185:195, 140:156], photo[60:70, 290:306], photo[100:110, 200:216] = COLORS
    return photo


def switch_on(editor, pixels):
    editor.open(pixels)
    editor.start_brush(40)
    return {color: place_of(editor, color) for color in COLORS}


def stroke(editor, at, release=True):
    editor.desktop.drag(moved(at, -6, 0), at, moved(at, 6, 0), release=release)


def place_of(editor, color):
    """A spot is off the screen for a moment while the canvas is redrawn."""
    return wait_for(lambda: editor.desktop.spot(color), "a spot")


def spots_left(editor):
    shown = np.ascontiguousarray(convert_depth(editor.composite(), np.uint8)[..., :3])
    return [color for color in COLORS if patches_of(color, shown, 39).any()]


def wait_for_spots(editor, *colors):
    wait_for(lambda: spots_left(editor) == list(colors), f"only {colors} to be left")


def undo(editor):
    editor.press("ctrl+z")


def redo(editor):
    editor.press(editor.redo_key)


def wait_for_picture(editor, picture):
    wait_for(lambda: np.array_equal(editor.composite(), picture), "the picture")


@contextmanager
def engine_stopped(editor):
    (engine,) = wait_for(editor.desktop.engines, "the engine")
    editor.desktop.kill(engine, "SIGSTOP")
    try:
        yield engine
    finally:
        if engine in editor.desktop.engines():
            editor.desktop.kill(engine, "SIGCONT")


def test_each_stroke_is_healed_on_release_and_is_one_step(editor, spotted):
    places = switch_on(editor, spotted)
    stroke(editor, places[MAGENTA], release=False)
    wait_for(lambda: editor.desktop.spot(MAGENTA) is None, "the stroke to show")
    assert editor.puppet.tree() == ["photo"]
    editor.desktop.xdotool("mouseup", 1)
    wait_for_spots(editor, CYAN, YELLOW)
    stroke(editor, places[CYAN])
    wait_for_spots(editor, YELLOW)
    healed = editor.composite()
    assert editor.puppet.tree() == editor.retouched(2)
    assert np.array_equal(editor.composite("photo"), with_alpha(spotted))
    assert (healed[..., :3] != spotted).any(axis=2).sum() < 2 * 60 * 44
    for step, left in ((undo, COLORS[1:]), (undo, COLORS), (redo, COLORS[1:])):
        step(editor)
        wait_for_spots(editor, *left)
    redo(editor)
    wait_for_picture(editor, healed)
    undo(editor)
    wait_for_spots(editor, CYAN, YELLOW)
    wait_for(editor.brush_is_on, "the brush")
    stroke(editor, places[YELLOW])
    wait_for_spots(editor, CYAN)
    assert editor.puppet.tree() == editor.retouched(2)


def test_every_press_of_undo_and_redo_counts_on_a_large_deep_photo(editor, spotted):
    large = convert_depth(np.pad(spotted, ((0, 0), (0, 20), (0, 0)), "edge").repeat(6, 0).repeat(6, 1), np.uint16)
    start = switch_on(editor, large)[MAGENTA]
    pictures = {0: editor.composite()}
    for number in range(1, 7):
        editor.desktop.drag(moved(start, 30 * number - 90, 30 + 20 * (number % 2)))
        wait_for(lambda number=number: editor.puppet.retouchings() == number, "the heal")
        pictures.update({number: editor.composite()} if number == 5 else {})
    for key, presses, left in (("ctrl+z", 5, 1), (editor.redo_key, 4, 5), ("ctrl+z", 5, 0)):
        editor.press(*[key] * presses)
        wait_for(lambda left=left: editor.puppet.retouchings() == left, f"{left} strokes to be left")
        assert left not in pictures or np.array_equal(editor.composite(), pictures[left])
    assert editor.puppet.tree() == ["photo"]


def test_a_circled_thing_goes_and_the_layer_holds_the_librarys_values(editor, spotted):
    deep = convert_depth(spotted, np.uint16)
    editor.open(deep)
    editor.start_brush(8)
    angles = np.linspace(0, 2 * np.pi, 9)
    editor.desktop.drag(*place_of(editor, YELLOW) + 22 * np.column_stack([np.cos(angles), np.sin(angles)]))
    wait_for_spots(editor, MAGENTA, CYAN)
    layer = editor.composite({"gimp": RETOUCH, "krita": "Heal 1"}[editor.name])
    hole = layer[..., 3] > 0
    expected = editor.desktop.library("heal", deep, hole, margin=0)
    np.testing.assert_allclose(layer[hole][:, :3], expected[hole], atol=1)


def test_a_click_and_a_shift_click_take_a_sagging_wire_and_little_else(editor):
    sky = np.random.default_rng(0).integers(170, 180, (280, 400, 3), np.uint8)
    columns = np.arange(40, 360)
    rows = (130 - 30 * ((columns - 200) / 160) ** 2).round().astype(int)
    sky[rows, columns] = sky[rows + 1, columns] = 20
    sky[95:105, 30:40], sky[95:105, 360:370] = MAGENTA, CYAN
    editor.open(sky)
    editor.start_brush(24)
    start, end = (place_of(editor, color).astype(int) for color in (MAGENTA, CYAN))
    editor.desktop.drag(start)
    wait_for(editor.puppet.retouchings, "the click to be healed")
    editor.desktop.xdotool("keydown", "shift", "sleep", 0.3)  # as long as a hand takes to reach the other end
    editor.desktop.drag(end)
    editor.desktop.xdotool("keyup", "shift")
    wait_for(lambda: editor.puppet.retouchings() == 2, "the wire's heal")
    healed = editor.composite()[..., :3]
    assert healed[:, :355].min() > 140
    assert (healed != sky).any(axis=2)[:, 60:340].sum() < 280 * 10


def test_undo_cancels_a_stroke_that_is_still_healing(editor, spotted):
    places = switch_on(editor, spotted)
    stroke(editor, places[MAGENTA])
    wait_for_spots(editor, CYAN, YELLOW)
    with engine_stopped(editor):
        editor.paint(places[CYAN])
        undo(editor)
        place_of(editor, CYAN)
    stroke(editor, places[YELLOW])
    wait_for_spots(editor, CYAN)
    undo(editor)
    wait_for_spots(editor, CYAN, YELLOW)
    undo(editor)
    wait_for_spots(editor, *COLORS)


def test_quick_clicks_in_a_second_image_heal_whatever_the_colour(editor, spotted):
    editor.open(spotted)
    switch_on(editor, spotted[::-1])
    editor.puppet.turn_to(0)
    editor.press("d")
    wait_for(lambda: place_of(editor, MAGENTA)[1] > place_of(editor, CYAN)[1], "the first image")
    clicks = (("mousemove", *place_of(editor, color).astype(int), "click", 1, "sleep", 0.1) for color in COLORS)
    editor.desktop.xdotool(*itertools.chain(*clicks))
    # In GIMP a click does nothing if it comes just as the layer of the one before is added.
    missed = {"gimp": ([], [CYAN], [YELLOW]), "krita": ([],)}[editor.name]
    wait_for(lambda: spots_left(editor) in missed, "the heals")
    assert np.array_equal(editor.composite("photo"), with_alpha(spotted))


def test_strokes_queue_up_and_outlive_the_engine(editor, spotted):
    places = switch_on(editor, convert_depth(spotted, np.uint16))
    with engine_stopped(editor) as engine:
        for color in COLORS:
            editor.paint(places[color])
        assert spots_left(editor) == list(COLORS)
        editor.desktop.kill(engine)
    wait_for_spots(editor)
    assert editor.puppet.tree() == editor.retouched(3)
    undo(editor)
    wait_for_spots(editor, YELLOW)


def test_collected_strokes_are_healed_together_and_one_key_gives_another_fill(editor, spotted):
    places = switch_on(editor, spotted)
    editor.toggle_collect()
    for color in (MAGENTA, CYAN):
        stroke(editor, places[color])
    wait_for(lambda: editor.desktop.spot(MAGENTA) is None and editor.desktop.spot(CYAN) is None, "the strokes to show")
    assert editor.puppet.tree() == ["photo"]
    editor.press(editor.again_key)
    wait_for_spots(editor, YELLOW)
    first = editor.composite()
    editor.press(editor.again_key)
    wait_for(lambda: not np.array_equal(editor.composite(), first), "another fill")
    assert spots_left(editor) == [YELLOW]
    undo(editor)
    wait_for_picture(editor, first)
    undo(editor)
    wait_for_spots(editor, *COLORS)
    editor.toggle_collect()


def test_panning_heals_nothing_and_another_tool_gets_the_canvas(editor, spotted):
    places = switch_on(editor, spotted)
    editor.desktop.drag(places[YELLOW], moved(places[YELLOW], 15, 10), moved(places[YELLOW], 30, 20), button=2)
    wait_for(lambda: np.abs(place_of(editor, YELLOW) - places[YELLOW]).max() > 9, "the canvas to move")
    stroke(editor, place_of(editor, MAGENTA))
    wait_for_spots(editor, CYAN, YELLOW)
    editor.take_selection_tool()
    wait_for(lambda: not editor.brush_is_on(), "the brush to go off")
    editor.wait_until_closed("Heal Brush")
    at = place_of(editor, YELLOW)
    editor.desktop.drag(at - 20, at, at + 20)
    wait_for(lambda: any(editor.puppet.selection()), "a selection")
    assert spots_left(editor) == [CYAN, YELLOW]


def test_the_image_is_closed_with_a_stroke_in_the_queue_and_one_under_way(editor, spotted):
    places = switch_on(editor, spotted)
    with engine_stopped(editor):
        stroke(editor, places[MAGENTA])
        stroke(editor, places[CYAN], release=False)
        editor.puppet.close_all()
        editor.desktop.xdotool("mouseup", 1)
    wait_for(lambda: not editor.brush_is_on(), "the brush to go off")
    place = switch_on(editor, spotted)[YELLOW]
    editor.desktop.drag(place)  # GIMP itself loses the first drag after one that was cut short.
    stroke(editor, place)
    wait_for_spots(editor, MAGENTA, CYAN)


def test_gimp_gets_back_its_colour_and_the_layer_chosen_last(gimp, spotted):
    color = gimp.puppet.foreground()
    switch_on(gimp, spotted)
    gimp.add_layer("chosen", spotted)
    wait_for(gimp.brush_is_on, "the brush to take the canvas again")
    gimp.choose("Heal Brush")
    wait_for(lambda: not gimp.puppet.channels() and gimp.puppet.active() == "chosen", "the layer")
    assert gimp.puppet.foreground() == color


def test_a_file_opened_in_gimp_meanwhile_is_healed_and_gets_its_layer_back(gimp, spotted):
    switch_on(gimp, spotted)
    Image.fromarray(spotted[::-1]).save(path := gimp.desktop.home / "next.png")
    gimp.puppet.open_file(inside(path))
    (layer,) = gimp.puppet.tree()
    wait_for(gimp.brush_is_on, "the brush to take the new image")
    wait_for(lambda: place_of(gimp, MAGENTA)[1] < place_of(gimp, CYAN)[1], "the new image")
    stroke(gimp, place_of(gimp, MAGENTA))
    wait_for_spots(gimp, CYAN, YELLOW)
    gimp.choose("Heal Brush")
    wait_for(lambda: not gimp.puppet.channels() and gimp.puppet.active() == layer, "the layer")
    gimp.puppet.turn_to(0)
    wait_for(lambda: not gimp.puppet.channels() and gimp.puppet.active() == "photo", "the first image's layer")


def test_gimp_with_no_d_bus_as_on_windows_and_macos(new_desktop, spotted):
    with new_desktop() as desktop:
        gimp = installed(Gimp, desktop, DBUS_SESSION_BUS_ADDRESS="disabled:")
        places = switch_on(gimp, spotted)
        gimp.press("p")
        for count, color in enumerate(COLORS[:2], 1):
            stroke(gimp, places[color], release=False)
            wait_for(lambda: not gimp.puppet.is_recording(), "the history to be frozen")
            desktop.xdotool("mouseup", 1)
            wait_for_spots(gimp, *COLORS[count:])
        gimp.press("ctrl+z", "ctrl+z")
        wait_for_spots(gimp, *COLORS)


def test_kritas_key_for_a_straight_line_heals_one(krita, spotted):
    places = switch_on(krita, spotted)
    krita.desktop.xdotool("mousemove", *places[MAGENTA].astype(int), "keydown", "v", "sleep", 0.3)
    krita.desktop.drag(places[MAGENTA], places[YELLOW], places[CYAN])
    krita.desktop.xdotool("keyup", "v")
    wait_for(krita.puppet.retouchings, "the heal")
    assert not {MAGENTA, CYAN} & {*spots_left(krita)}
    assert np.array_equal(krita.composite("photo"), with_alpha(spotted))
    assert krita.brush_is_on()


def test_a_pen_on_a_canvas_that_is_zoomed_turned_and_mirrored(krita, spotted):
    switch_on(krita, spotted)
    krita.puppet.turn_view(1.3, 35, True)
    x, y = place_of(krita, YELLOW).tolist()
    krita.puppet.pen((x, y), (x + 0.5, y))
    wait_for_spots(krita, MAGENTA, CYAN)
    rows, columns = krita.composite("Heal 1")[..., 3].nonzero()
    assert np.allclose((columns.mean(), rows.mean(), np.ptp(rows) + 1), (207.5, 104.5, 40), atol=1.5)
    assert np.array_equal(krita.composite("photo"), with_alpha(spotted))


def test_space_pans_and_shift_sizes_kritas_brush(krita, spotted):
    at = switch_on(krita, spotted)[YELLOW]
    krita.desktop.xdotool("mousemove", *at.round().astype(int), "sleep", 0.3)
    for key in ("space", "shift"):
        krita.desktop.xdotool("keydown", key)
        krita.desktop.drag(at, moved(at, 20, 0), moved(at, 40, 0))
        krita.desktop.xdotool("keyup", key)
    wait_for(lambda: place_of(krita, YELLOW)[0] > at[0] + 15, "the canvas to move")
    wait_for(lambda: krita.puppet.brush_size() > 45, "the brush to grow")
    assert krita.puppet.tree() == ["photo"]
    assert np.array_equal(krita.composite(), with_alpha(spotted))


def test_heal_now_queues_each_selection_as_it_was(editor, photo, hole):
    editor.open(photo, hole)
    editor.run("Heal Now", output="retouch")
    (engine,) = editor.desktop.engines()
    editor.desktop.kill(engine, "SIGSTOP")
    holes = [np.roll(hole, shift, axis=1) for shift in (0, 30, 60)]
    for mask in holes[1:]:
        editor.select(mask, RETOUCH)
        editor.choose("Heal Now")
        editor.desktop.awaited("^Heal Now$")
    editor.desktop.kill(engine, "SIGCONT")
    wait_for(lambda: editor.remembered("Heal Now")["seed"] == 3, "both heals")
    for seed, mask in enumerate(holes):
        photo = editor.desktop.library("heal", photo, mask, seed=seed)
    assert editor.puppet.tree() == {"gimp": [RETOUCH, "photo"], "krita": editor.retouched(3)}[editor.name]
    assert np.array_equal(editor.composite(), with_alpha(photo))
