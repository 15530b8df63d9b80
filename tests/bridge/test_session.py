"""The logic that both dialogs share, with the real engine and a document made of arrays.

That results land in the editors is proved in tests/editors, not here.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import inpaint_core as ic
from inpaint_core.bridge.actions import ACTIONS
from inpaint_core.bridge.document import Layer
from inpaint_core.bridge.process import Engine
from inpaint_core.bridge.requests import build_request
from inpaint_core.bridge.session import Session
from inpaint_core.bridge.settings import Settings
from inpaint_core.bridge.system import engine_command, write_record
from inpaint_core.bridge.views import PREVIEW_SIZE, THUMBNAIL_SIZE
from inpaint_core.engine.rasters import Placed
from inpaint_core.pixels.masks import bounds_of
from inpaint_core.region import Box, heal_region

HEAL, FILL = ACTIONS["quiltfill-heal-selection"], ACTIONS["quiltfill-fill-with-texture"]
PHOTO = np.asarray(Image.open(Path(__file__).parents[2] / "examples/photo.jpg").convert("RGBA"))
RGB = PHOTO[..., :3]
HOLE = np.zeros(PHOTO.shape[:2], bool)
HOLE[600:630, 500:540] = True


class Arrays:
    active, bgr = "photo", False

    def __init__(self, selection=HOLE, **layers):
        self.selection, self.pixels, self.added = selection, {"photo": PHOTO, **layers}, []

    def check(self):
        pass

    def canvas(self):
        return Box.of_shape(self.pixels["photo"].shape)

    def layers(self):
        return [Layer(key, key.title(), None, True) for key in self.pixels]

    def bounds(self, layer):
        return bounds_of(self.pixels[layer][..., 3])

    def frame(self, _layer):
        return self.canvas()

    def choices(self, _kind):
        return {}

    def read_layer(self, layer, box):
        return Placed(box, self.pixels[layer][box.slices]).raster(False)

    def read_selection(self):
        box = bounds_of(self.selection)
        return Placed(box, self.selection[box.slices][..., None] * np.uint8(255)).raster(False) if box.area else None

    def add_layer(self, _name, pixels, *_):
        self.added.append(Placed.of_raster(pixels, False))

    def for_screen(self, pixels):
        return pixels

    def shown(self):
        (layer,) = self.added
        return Placed(self.canvas(), self.pixels["photo"]).under(layer, self.canvas()).pixels[..., :3]


@pytest.fixture(scope="module")
def engine():
    engine = Engine(lambda: engine_command(sys.executable))
    yield engine
    engine.release()


@pytest.fixture
def settings(tmp_path):
    return Settings(tmp_path / "settings.json")


def run(engine, action, document, **values):
    session = Session(action, document, engine, None, {**action.defaults(), **values})
    session.accept()
    session.wait()
    return session


def settle(session):
    while session.working:
        session.tick()
        time.sleep(0.005)


def test_only_the_region_that_healing_needs_is_sent():
    wide = Arrays(np.pad(HOLE, ((0, 0), (0, 3000))), photo=np.pad(PHOTO, ((0, 0), (0, 3000), (0, 0)), "edge"))
    sent = build_request(HEAL, wide, HEAL.in_force(HEAL.defaults())).rasters["image"].box
    needed = heal_region(bounds_of(HOLE), wide.canvas())
    assert sent.clipped(needed) == needed
    assert sent.area <= PREVIEW_SIZE[0] * PREVIEW_SIZE[1]


@pytest.mark.parametrize(
    ("area", "allowed"),
    [("around", np.s_[565:665, 465:575]), ("beside", np.s_[584:646]), ("above-below", np.s_[:, 484:556])],
)
def test_nothing_is_copied_from_outside_the_source_area(engine, area, allowed):
    # Lure the search: the hole's rim differs from the forbidden area only in its green, and by one level.
    marked = np.full_like(PHOTO, (255, 1, 255, 255))
    marked[..., 0] -= np.random.default_rng(0).integers(0, 4, HOLE.shape, np.uint8)
    rim = marked[594:636, 494:546] - np.uint8([0, 1, 0, 0])
    marked[allowed] = PHOTO[allowed].clip(min=2)
    marked[594:636, 494:546] = rim
    free, limited = Arrays(photo=marked), Arrays(photo=marked)
    run(engine, HEAL, free, adapt_color=False)
    run(engine, HEAL, limited, adapt_color=False, source_area=area)
    assert (free.shown()[HOLE][:, 1] == 1).any()
    assert not (limited.shown()[HOLE][:, 1] == 1).any()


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


def test_previews_are_the_variations_and_fit_their_frames(engine, settings):
    document = Arrays()
    session = Session(HEAL, document, engine, settings)
    session.preview(True)
    settle(session)
    assert [variation.seed for variation in session.variations] == [0, 1, 2]
    assert session.picture.box[2:] == PREVIEW_SIZE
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
    assert session.picture
    assert not session.notice


def test_layers_are_remembered_by_name(settings):
    settings.remember(HEAL, {**HEAL.defaults(), "guide": "7", "margin": 9}, {"layer": {"7": "Sketch"}}, 2**31)
    recalled = settings.recall(HEAL, {"layer": {"7": "Sky", "12": "Sketch"}})
    assert (recalled["guide"], recalled["margin"], recalled["seed"]) == ("12", 9, 0)
    assert settings.recall(HEAL, {"layer": {"7": "Sky"}})["guide"] == ""


@pytest.mark.parametrize("stored", [b"", b"\xff{", b"[]", b'{"format": 2, "heal": {"margin": 9}}', None])
def test_damaged_or_newer_settings_give_the_defaults(tmp_path, settings, stored):
    if stored is None:
        write_record(tmp_path / "settings.json", {"heal": {"margin": -1, "quality": [], "guide": 5, "unknown": 1}})
    else:
        (tmp_path / "settings.json").write_bytes(stored)
    assert settings.recall(HEAL, {"layer": {}}) == HEAL.defaults()
