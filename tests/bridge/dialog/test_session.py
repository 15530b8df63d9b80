"""The logic that both dialogs share, with the real engine and a document made of arrays.

That results land in the editors is proved in tests/editors, not here.
"""

import numpy as np
import pytest

import inpaint_core as ic
from inpaint_core.bridge.actions import ACTIONS
from inpaint_core.bridge.dialog.session import Session
from inpaint_core.bridge.dialog.views import PREVIEW_SIZE, THUMBNAIL_SIZE
from inpaint_core.bridge.requests import build_request
from inpaint_core.engine.inputs import Inputs
from inpaint_core.pixels.masks import bounds_of
from inpaint_core.region import Box, heal_region
from tests.bridge.arrays import FILL, HEAL, HOLE, PHOTO, RGB, ROCK, Arrays, run, settle


def test_only_the_region_that_healing_needs_is_sent():
    wide = Arrays(np.pad(HOLE, ((0, 0), (0, 3000))), photo=np.pad(PHOTO, ((0, 0), (0, 3000), (0, 0)), "edge"))
    sent = build_request(HEAL, wide, HEAL.in_force(HEAL.defaults())).images[0][""][0].box
    needed = heal_region(bounds_of(HOLE), wide.canvas())
    assert sent.clipped(needed) == needed
    assert sent.area <= PREVIEW_SIZE[0] * PREVIEW_SIZE[1]


@pytest.mark.parametrize(
    ("area", "allowed"),
    [("around", np.s_[565:665, 465:575]), ("beside", np.s_[584:646]), ("above-below", np.s_[:, 484:556])],
)
def test_nothing_is_copied_from_outside_the_source_area(engine, area, allowed):
    # One level of blue marks all that is forbidden. A patch from there shows that the mark survives a copy.
    marked = PHOTO.copy()
    marked[..., 2] = 1
    marked[allowed][..., 2] = 0
    free, limited = Arrays(photo=marked), Arrays(photo=marked)
    run(engine, HEAL, free, adapt_color=False, offset=(90, -68))
    run(engine, HEAL, limited, adapt_color=False, source_area=area)
    source = np.zeros_like(HOLE)
    source[allowed] = True
    request = build_request(HEAL, limited, HEAL.in_force(HEAL.defaults() | {"source_area": area}))
    inputs = Inputs(request)
    assert inputs.arguments["source_mask"].any()
    assert not (inputs.arguments["source_mask"] & ~source[request.region.slices]).any()
    assert free.shown()[HOLE][:, 2].any()
    assert not limited.shown()[HOLE][:, 2].any()


def test_a_fill_from_an_area_painted_white_on_black(engine):
    area = np.full_like(PHOTO, (0, 0, 0, 255))
    area[300:420, 100:260] = 255
    document = Arrays(area=area)
    run(engine, FILL, document, texture_from="painted", source_layer="area")
    assert np.array_equal(document.shown(), ic.fill_texture(RGB, HOLE, source_mask=area[..., 0]))


def test_a_texture_fills_a_selection_on_an_empty_layer(engine):
    rock = np.zeros_like(PHOTO)
    rock[130:226, 660:780] = PHOTO[130:226, 660:780]
    document = Arrays(photo=np.zeros_like(PHOTO), rock=rock)
    assert run(engine, FILL, document, texture_from="layer", texture_layer="rock").succeeded
    assert document.added[0].box == bounds_of(HOLE)
    assert (document.added[0].pixels[..., 3] == 255).all()


def test_transfer_by_maps_on_other_layers(engine):
    target, texture = PHOTO[300:400, 300:420], PHOTO[130:230, 660:780]
    layers = {"photo": target, "rock": texture, "a": target[::-1], "b": texture[::-1]}
    document = Arrays(np.zeros((100, 120), bool), **layers)
    values = {"texture_from": "layer", "texture_layer": "rock", "target_map": "a", "texture_map": "b"}
    run(engine, ACTIONS["quiltfill-transfer-texture"], document, **values)
    target, texture, target_map, texture_map = (pixels[..., :3] for pixels in layers.values())
    assert np.array_equal(
        document.shown(), ic.transfer(target, texture, target_map=target_map, texture_map=texture_map)
    )


def test_a_selection_over_a_transparent_gap_gets_a_visible_fill(engine):
    document = Arrays(photo=PHOTO * ~HOLE[..., None])
    assert run(engine, HEAL, document).succeeded
    assert (document.added[0].pixels[..., 3] == 255).all()


def test_previews_are_the_variations(engine, settings):
    document = Arrays()
    session = Session(HEAL, document, engine, settings)
    session.preview(True)
    settle(session)
    assert [variation.seed for variation in session.variations] == [0, 1, 2]
    assert session.thumbnail(2).box[2:] == THUMBNAIL_SIZE
    session.choose(2)
    session.accept()
    session.wait()
    assert np.array_equal(document.shown(), ic.heal_variations(RGB, HOLE)[2])
    assert Session(HEAL, document, engine, settings).values["seed"] == 3


def test_a_change_just_before_ok_is_not_answered_with_the_old_preview(engine, settings):
    document = Arrays()
    session = Session(HEAL, document, engine, settings)
    session.preview(True)
    settle(session)
    session.set("margin", 5)
    session.accept()
    session.wait()
    assert np.array_equal(document.shown(), ic.heal(RGB, HOLE, margin=5))


def test_an_error_stays_in_the_dialog_until_its_cause_is_gone(engine, settings):
    session = Session(HEAL, Arrays(), engine, settings)
    session.set("source_area", "painted")
    session.preview(True)
    settle(session)
    assert session.notice == "Choose the layer that the source area is painted on."
    session.reset()
    settle(session)
    assert session.variation
    assert not session.notice


def test_earlier_variations_stay_within_reach(engine, settings):
    document = Arrays()
    session = Session(HEAL, document, engine, settings)
    session.preview(True)
    for _ in range(2):
        settle(session)
        session.reroll()
    settle(session)
    assert (session.variation.seed, session.strip) == (6, range(3, 9))
    session.choose(1)
    assert session.strip == range(1, 7)
    session.accept()
    session.wait()
    assert np.array_equal(document.shown(), ic.heal(RGB, HOLE, seed=1))
    assert Session(HEAL, document, engine, settings).values["seed"] == 9


def test_the_librarys_errors_come_in_the_dialogs_words(engine):
    error = run(engine, HEAL, Arrays(np.ones((40, 40), bool), photo=PHOTO[:40, :40])).error
    assert "selection" in error
    assert "mask" not in error
    assert HEAL.reworded("source_mask and the avoid mask") == "“Source area” and the area never to copy from"


def test_a_layer_never_to_copy_from_and_four_corners(engine):
    never = np.zeros_like(PHOTO)
    never[560:680, 545:640] = 255
    corners = ((450, 560), (600, 570), (620, 680), (430, 670))
    document = Arrays(never=never)
    run(engine, HEAL, document, avoid_mask="never", perspective=corners)
    assert np.array_equal(document.shown(), ic.heal(RGB, HOLE, avoid_mask=never[..., 3], perspective=corners))
    assert not np.array_equal(document.shown(), ic.heal(RGB, HOLE, perspective=corners))


def test_a_picture_that_wraps_is_read_whole_and_its_margin_wraps(engine):
    edge = np.zeros_like(HOLE)
    edge[600:630, :20] = True
    document = Arrays(edge)
    run(engine, HEAL, document, wrap="x", margin=3)
    assert np.array_equal(document.shown(), ic.heal(RGB, edge, wrap="x", margin=3))
    assert document.added[0].box.width == RGB.shape[1]


def test_a_tight_selection_grows_and_the_layer_and_the_outline_grow_with_it(engine, settings):
    distance = np.hypot(*np.ogrid[-60:60, -60:60])
    photo = PHOTO[560:680, 460:580].copy()
    photo[..., :3] = photo[..., :3] + (255.0 - photo[..., :3]) * (np.clip(22 - distance, 0, 4) / 4)[..., None]
    document, hole = Arrays(distance < 19, photo=photo), ic.select_hole(photo[..., :3], distance < 19)
    session = Session(HEAL, document, engine, settings)
    session.preview(True)
    settle(session)
    session.accept()
    session.wait()
    assert hole[distance < 21].all()
    assert Box(*session.backdrop.focus) == document.added[0].box == bounds_of(hole)
    assert np.array_equal(document.shown(), ic.heal(photo[..., :3], distance < 19))


def test_a_second_photo_that_cannot_be_aligned_is_said_to_be_so(engine):
    document = Arrays(HOLE[560:680, 460:600], photo=PHOTO[560:680, 460:600], rock=ROCK)
    assert (
        "could not be aligned"
        in run(engine, HEAL, document, second_from="layer", second_layer="rock").variation.warning
    )


def test_the_layers_beside_the_active_one_clear_its_scene(engine):
    scene = PHOTO[300:500, 400:660]
    frames = {name: scene.copy() for name in ("photo", "second", "third")}
    for left, frame in zip((40, 110, 180), frames.values(), strict=True):
        frame[80:120, left : left + 20, :3] = 255, 0, 255
    document = Arrays(**frames)
    assert run(engine, ACTIONS["quiltfill-clear-the-scene"], document).succeeded
    assert np.abs(document.shown().astype(int) - scene[..., :3]).max() < 12


def test_a_fill_in_perspective(engine):
    options = {"corners": ((450, 560), (600, 570), (620, 680), (430, 670)), "scale": 0.5, "angle": 30, "shading": 0.5}
    document = Arrays(rock=ROCK)
    run(engine, FILL, document, texture_from="layer", texture_layer="rock", **options)
    assert np.array_equal(document.shown(), ic.fill_texture(RGB, HOLE, ROCK[..., :3], **options))


def test_flatten_opens_the_plane_as_an_image(engine):
    corners, document = ((450, 560), (600, 570), (620, 680), (430, 670)), Arrays()
    run(engine, ACTIONS["quiltfill-flatten-plane"], document, corners=corners, even_light=0.5)
    assert np.array_equal(*document.opened.values(), ic.flatten(RGB, corners, even_light=0.5))


def test_several_pairs_of_maps_with_weights(engine):
    target = PHOTO[300:396, 300:420]
    layers = {"photo": target, "rock": ROCK, "a": target[::-1], "b": ROCK[::-1], "c": target, "d": ROCK}
    document = Arrays(np.zeros((96, 120), bool), **layers)
    pairs = {"target_map": "a", "texture_map": "b", "target_map_2": "c", "texture_map_2": "d", "map_weight_2": 3}
    run(engine, ACTIONS["quiltfill-transfer-texture"], document, texture_from="layer", texture_layer="rock", **pairs)
    target, texture, a, b, c, d = (pixels[..., :3] for pixels in layers.values())
    assert np.array_equal(document.shown(), ic.transfer(target, texture, guides=[(b, a, 1), (d, c, 3)]))


def test_the_layers_of_a_group_are_several_samples(engine):
    samples = {"group/a": ROCK, "group/b": PHOTO[600:670, 300:390]}
    document = Arrays(**samples)
    values = {"texture_from": "group", "texture_group": "group", "width": 150, "height": 130, "flips": "x"}
    run(engine, ACTIONS["quiltfill-texture-from-sample"], document, **values)
    expected = ic.synthesize([pixels[..., :3] for pixels in samples.values()], (130, 150), flips="x")
    assert np.array_equal(*document.opened.values(), expected)


def test_a_materials_maps_each_get_their_layer(engine):
    document = Arrays(np.zeros((96, 120), bool), photo=ROCK, height=ROCK[..., [1, 1, 1, 3]])
    run(engine, ACTIONS["quiltfill-make-tileable"], document, material=True)
    expected = ic.make_tileable({"Photo": ROCK[..., :3], "Height": ROCK[..., [1, 1, 1]]})
    assert [layer.above for layer in document.new] == ["height", "photo"]
    for layer, name in zip(document.added, ("Height", "Photo"), strict=True):
        assert np.array_equal(layer.pixels[..., :3], expected[name])


def test_a_material_is_filled_from_a_group_whose_maps_pair_by_name(engine):
    photo, hole = PHOTO[560:680, 460:600], HOLE[560:680, 460:600]
    rock = {"rock/height #1": ROCK[..., [1, 1, 1, 3]], "rock/photo #1": ROCK}
    document = Arrays(hole, photo=photo, height=photo[..., [1, 1, 1, 3]], **rock)
    run(engine, FILL, document, material=True, texture_from="layer", texture_layer="rock")
    scene, texture = ({"Photo": pixels[..., :3], "Height": pixels[..., [1, 1, 1]]} for pixels in (photo, ROCK))
    expected = ic.fill_texture(scene, hole, texture)
    for layer, name in zip(document.added, ("Height", "Photo"), strict=True):
        assert np.array_equal(layer.pixels[..., :3], expected[name][layer.box.slices])


def test_a_layout_is_saved_and_applied_to_a_larger_sample(engine, tmp_path):
    path, small = str(tmp_path / "rock.layout"), Arrays(np.zeros((48, 60), bool), photo=ROCK[::2, ::2])
    run(engine, ACTIONS["quiltfill-texture-from-sample"], small, width=80, height=70, layout_file=path)
    run(engine, ACTIONS["quiltfill-apply-layout"], large := Arrays(np.zeros((96, 120), bool), photo=ROCK), layout=path)
    _, layout = ic.synthesize(ROCK[::2, ::2, :3], (70, 80), return_layout=True)
    assert np.array_equal(*large.opened.values(), ic.apply_layout(ROCK[..., :3], layout))


def test_a_tile_set_replaces_no_file_that_the_user_did_not_choose(engine, tmp_path):
    (tmp_path / "stones.tsx").write_text("mine")
    document = Arrays(np.zeros((96, 120), bool), photo=ROCK)
    session = run(engine, ACTIONS["quiltfill-wang-tile-set"], document, atlas_file=str(tmp_path / "stones.png"))
    assert "stones.tsx exists already" in session.error
    assert (tmp_path / "stones.tsx").read_text() == "mine"


def test_extend_canvas_opens_on_a_size_and_converts_units_and_ratios(engine, settings):
    session = Session(ACTIONS["quiltfill-extend-canvas"], Arrays(photo=PHOTO[:100, :200]), engine, settings)

    def sides():
        return [session.values[side] for side in Box._fields]

    assert sides() == [20, 10, 20, 10]
    session.set("unit", "per-cent")
    assert sides() == [10, 10, 10, 10]
    session.preview(True)
    settle(session)
    assert session.notice == "The result is 240 × 120 pixels."
    session.set("canvas_ratio", "4:3")
    assert (sides(), session.values["unit"]) == ([0, 25, 0, 25], "pixels")
    session.set("left", 1)
    assert session.values["canvas_ratio"] == "free"
