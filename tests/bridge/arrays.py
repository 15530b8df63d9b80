"""A document made of arrays, for testing the logic that both editors share. `tests/editors` has the real ones."""

import time
from pathlib import Path

import numpy as np
from PIL import Image

from inpaint_core.bridge.actions import ACTIONS
from inpaint_core.bridge.dialog.session import Session
from inpaint_core.bridge.document import Layer
from inpaint_core.engine.rasters import Placed
from inpaint_core.pixels.masks import bounds_of
from inpaint_core.region import Box

HEAL, FILL = ACTIONS["quiltfill-heal-selection"], ACTIONS["quiltfill-fill-with-texture"]
PHOTO = np.asarray(Image.open(Path(__file__).parents[2] / "examples/photo.jpg").convert("RGBA"))
RGB = PHOTO[..., :3]
ROCK = PHOTO[130:226, 660:780]
HOLE = np.zeros(PHOTO.shape[:2], bool)
HOLE[600:630, 500:540] = True


class Arrays:
    """Layers are listed from the top down; "group/name" lies in a group."""

    active, bgr, key, path, closed = "photo", False, "1", "", False

    def __init__(self, selection=HOLE, **layers):
        self.selection, self.pixels, self.added = selection, {"photo": PHOTO, **layers}, []
        self.new, self.opened, self.hidden = [], {}, []

    def is_open(self):
        return not self.closed

    def reserve_step(self, _above):
        pass

    def check(self):
        pass

    def canvas(self):
        return Box.of_shape(self.pixels["photo"].shape)

    def layers(self):
        groups = {key.partition("/")[0] for key in self.pixels if "/" in key}
        paths = ((key, *key.rpartition("/")[::2]) for key in (*self.pixels, *groups))
        return [Layer(key, name.title(), group or None, True) for key, group, name in paths]

    def is_plain(self, _layer):
        return True

    def color(self, srgb):
        return Placed(Box(0, 0, 1, 1), np.array([[[*srgb, 255]]], np.uint8)).raster(False)

    def bounds(self, layer):
        return bounds_of(self.pixels[layer][..., 3]) if layer in self.pixels else Box(0, 0, 0, 0)

    def frame(self, _layer):
        return self.canvas()

    def choices(self, _kind):
        return {}

    def read_layer(self, layer, box):
        return Placed(box, self.pixels[layer][box.slices]).raster(False)

    def read_selection(self):
        box = bounds_of(self.selection)
        return Placed(box, self.selection[box.slices][..., None] * np.uint8(255)).raster(False) if box.area else None

    def add_layers(self, layers, _canvas, hide):
        self.new += layers
        self.added += [Placed.of_raster(layer.pixels, False) for layer in layers]
        self.hidden += hide
        return self.active

    def open_image(self, _name, layers, _save_as):
        self.opened = {name: Placed.of_raster(pixels, False).pixels[..., :3] for name, pixels in layers.items()}

    def for_screen(self, pixels):
        return pixels

    def shown(self):
        (layer,) = self.added
        return Placed(self.canvas(), self.pixels["photo"]).under(layer, self.canvas()).pixels[..., :3]


def run(engine, action, document, **values):
    session = Session(action, document, engine, None, {**action.defaults(), **values})
    session.accept()
    session.wait()
    return session


def settle(session):
    while session.working:
        session.tick()
        time.sleep(0.02)
