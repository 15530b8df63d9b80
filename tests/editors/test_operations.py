"""Every menu entry, in both editors, against the library's result for the same seed."""

import numpy as np
import pytest
from PIL import Image

from tests.editors.checks import assert_shows, assert_undone_in
from tests.editors.desktop import inside, wait_for
from tests.editors.editors import with_alpha


def test_heal_selection_adds_one_layer_and_touches_nothing_else(editor, photo, hole):
    editor.open(photo, hole)
    selection = editor.puppet.selection()

    def heal():
        editor.run("Heal Selection", seed=5)
        assert editor.puppet.tree() == ["marker", "Heal Selection (seed 5)", "photo"]
        assert editor.puppet.active() == "Heal Selection (seed 5)"
        assert_shows(editor, editor.desktop.library("heal", photo, hole, seed=5))
        assert np.array_equal(editor.composite("Heal Selection (seed 5)")[..., 3], hole * 255)
        assert np.array_equal(editor.composite("photo"), with_alpha(photo))
        assert editor.puppet.selection() == selection

    assert_undone_in(editor, 1, heal)


def test_find_dust_makes_a_selection(editor):
    rows, columns = np.indices((200, 300))
    spots = sum(np.exp(-((rows - y) ** 2 + (columns - x) ** 2) / 50) for x, y in ((90, 80), (220, 150)))
    sky = np.dstack([180 * (1 - 0.1 * spots)] * 3).round().astype(np.uint8)
    editor.open(sky)

    def find():
        editor.open_dialog("Find Dust", "Return")
        editor.wait_until_closed("Find Dust")
        selected = np.frombuffer(editor.puppet.selection(), np.uint8).reshape(sky.shape[:2]) > 0
        assert selected[80, 90]
        assert np.array_equal(selected, editor.desktop.library("select_dust", sky))

    # Krita records no step when a plug-in sets the selection.
    assert_undone_in(editor, 1 if editor.name == "gimp" else 0, find)


def test_another_open_image_shows_what_was_behind(editor, whole_photo, photo, hole):
    editor.open(later := whole_photo[330:610, 415:815])
    name, intruded = editor.puppet.image_name(), photo * ~hole[..., None]
    editor.open(intruded, hole)
    editor.run("Heal Now", second_from="image", second_image=name)
    assert_shows(editor, editor.desktop.library("heal", intruded, hole, sources=[later]))
    assert np.abs(editor.composite()[hole][:, :3].astype(int) - photo[hole]).mean() < 2


def test_heal_transparency(editor, photo, hole):
    damaged = with_alpha(photo)
    damaged[hole] = 0
    damaged[40:50, 300:320, 3] = 128
    editor.open(damaged)
    editor.run("Heal Transparency", seed=1)
    assert_shows(editor, editor.desktop.library("heal_transparency", damaged, seed=1))
    assert np.array_equal(editor.composite("Heal Transparency (seed 1)")[..., 3] > 0, damaged[..., 3] < 255)


def test_heal_transparency_keeps_to_a_selection(editor, photo, hole):
    damaged = with_alpha(photo)
    damaged[hole] = damaged[:10] = 0
    editor.open(damaged, hole)
    editor.run("Heal Transparency")
    opacity = editor.composite()[..., 3]
    assert (opacity[10:] == 255).all()
    assert not opacity[:10].any()


def test_extend_canvas(editor, photo):
    editor.open(photo)
    sides = {"left": 20, "top": 8, "bottom": 12}

    def extend():
        editor.run("Extend Canvas", **sides)
        assert_shows(editor, editor.desktop.library("extend", photo, **sides))
        assert not editor.composite("Extend Canvas (seed 0)")[8:-12, 20:, 3].any()

    assert_undone_in(editor, 1 if editor.name == "gimp" else 2, extend)


@pytest.mark.parametrize("source", ["layer", "image", "file", "pattern"])
def test_fill_with_texture(editor, photo, hole, texture, source):
    if source == "image":
        editor.open(texture)
        name = editor.puppet.image_name()
    elif source == "file":
        Image.fromarray(texture).save(path := editor.desktop.home / "rock ö.png")
        name = inside(path)
    elif source == "pattern":
        name, shape, data = editor.puppet.pattern()
        texture = np.frombuffer(data, np.uint8).reshape(shape)[..., :3]
    editor.open(photo, hole)
    if source == "layer":
        editor.add_layer(name := "rock", texture, 500, -30)
        editor.select(None, "photo")
    editor.run("Fill with Texture", seed=2, texture_from=source, **{f"texture_{source}": name})
    assert_shows(editor, editor.desktop.library("fill_texture", photo, hole, texture, seed=2))
    wait_for(lambda: editor.puppet.image_count() == 1 + (source == "image"), "temporary images to be closed")


def test_texture_from_sample_opens_a_new_image_in_the_same_format(editor, photo):
    deep = photo.astype(np.uint16) * 257
    sample = np.zeros(photo.shape[:2], bool)
    sample[20:100, 30:130] = True
    editor.open(deep, sample, wide_gamut=True)
    color_format = editor.puppet.color_format()
    editor.run("Texture from Sample", width=210, height=150, tileable="x")
    assert editor.puppet.tree() == ["photo"]
    editor.puppet.turn_to_newest_image()
    assert editor.puppet.color_format() == color_format
    assert_shows(editor, editor.desktop.library("synthesize", deep[20:100, 30:130], (150, 210), tileable="x"))


def test_make_tileable(editor, texture):
    editor.open(texture)
    editor.run("Make Tileable", seed=3)
    assert_shows(editor, editor.desktop.library("make_tileable", texture, seed=3))


def test_transfer_texture(editor, photo, texture):
    part = np.zeros(photo.shape[:2], bool)
    part[100:220, 200:340] = True
    editor.open(photo, part)
    editor.add_layer("rock", texture, -200, 0)
    editor.select(None, "photo")
    editor.run("Transfer Texture", texture_from="layer", texture_layer="rock", passes=2, strength=0.7)
    assert_shows(editor, editor.desktop.library("transfer", photo, texture, mask=part, passes=2, strength=0.7))


def test_a_layer_never_to_copy_from_in_a_picture_that_wraps(editor, photo, hole):
    edge, never = np.roll(hole, -150, axis=1), np.zeros_like(with_alpha(photo))
    never[150:230, 30:90] = 255
    editor.open(photo)
    editor.add_layer("never", never)
    editor.select(edge, "photo")
    editor.run("Heal Selection", avoid_mask="never", wrap="x")
    expected = editor.desktop.library("heal", photo, edge, avoid_mask=never[..., 3], wrap="x")
    assert np.array_equal(editor.composite("Heal Selection (seed 0)")[edge][:, :3], expected[edge])


def test_flatten_plane(editor, photo):
    corners = [(60, 40), (300, 70), (320, 200), (40, 240)]
    editor.open(photo)
    editor.run("Flatten Plane", corners=corners)
    editor.puppet.turn_to_newest_image()
    assert_shows(editor, editor.desktop.library("flatten", photo, corners))


def test_a_materials_maps_get_a_layer_each(editor, texture):
    maps = {"photo": texture, "height": texture[..., [1, 1, 1]]}
    editor.open(texture)
    editor.add_layer("height", maps["height"])
    editor.select(None, "photo")
    editor.run("Make Tileable", material=True)
    results = {name: f"Make Tileable (seed 0) {name}" for name in maps}
    assert editor.puppet.tree() == [results["height"], "height", results["photo"], "photo"]
    for name, pixels in editor.desktop.library("make_tileable", maps).items():
        assert np.array_equal(editor.composite(results[name])[..., :3], pixels)
    editor.run("Texture from Sample", material=True, width=150, height=110)
    editor.puppet.turn_to_newest_image()
    assert editor.puppet.tree() == ["photo", "height"]


def test_a_wang_tile_set_is_opened_and_saved_for_tiled(editor, texture):
    atlas = editor.desktop.home / "Steine ö.png"
    editor.open(texture)
    editor.run("Wang Tile Set", tile_size=48, atlas_file=inside(atlas))
    editor.puppet.turn_to_newest_image()
    expected = editor.desktop.library("tile_set", texture, tile_size=48)
    assert_shows(editor, expected.atlas)
    assert np.array_equal(np.asarray(Image.open(atlas))[..., :3], expected.atlas)
    assert atlas.with_suffix(".tsx").read_bytes() == expected.tsx(atlas.name, atlas.stem)
    assert editor.remembered("Wang Tile Set")["atlas_file"] == ""
