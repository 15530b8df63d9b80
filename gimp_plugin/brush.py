"""The healing brush in GIMP.

A plug-in gets no pointer events from the canvas. So GIMP's own brush paints on a channel of ours, which shows as a
tint and is no part of the picture, and we watch that channel.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from inpaint_core.bridge.brush.brush import CLEAR, STROKE_COLOR, Brush
from inpaint_core.bridge.brush.strokes import painted, united
from inpaint_core.bridge.pipe.rasters import Raster
from inpaint_core.bridge.pipe.task import sentence
from inpaint_core.errors import InputError
from inpaint_core.region import Box

from .dialog import button_of
from .document import GimpDocument, get, main_layer, own_encoding, put, walk
from .fields import Fields
from .libraries import Gegl, Gimp
from .toolkit import Gdk, GimpUi, Gtk

_HINT = "Take the Paintbrush (P), and drag it over what should go in {}."
_CONFINED = "Strokes count only inside the selection. Select > None frees them."
_AGAIN_TIP = "Repeat Last (Ctrl+F) does the same."
_CHANNELS = "Quiltfill brush", "Quiltfill strokes to heal"
# The longer side of the thumbnail in which paint is looked for. One painted pixel in 24 MP still shows in it.
_GLANCE = 512
# With the button up, the image is looked at this often.
_IDLE_SECONDS = 0.05
# A stroke has ended when its paint has not changed for this long: after the button's release or, where the window
# system does not tell of that, at any time.
_RELEASED_SECONDS, _PAUSE_SECONDS = 0.015, 0.6
# Choosing any tool sets the paint method to another than this, which nobody would use on the brush's channel.
_UNUSED_METHOD = "gimp-perspective-clone"


def pointer_is_down() -> bool:
    pointer = Gdk.Display.get_default().get_default_seat().get_pointer()
    return bool(Gdk.get_default_root_window().get_device_position(pointer)[3] & Gdk.ModifierType.BUTTON1_MASK)


class BrushWindow:
    def __init__(self, brush: Brush, document: GimpDocument) -> None:
        self.canvas = canvas = BrushCanvas(brush, document)
        self._brush = brush
        self._drawn: Any = None
        self._fields = Fields(brush, brush.action.fields)
        self._status = Gtk.Label(wrap=True, xalign=0, yalign=0, max_width_chars=1, height_request=54)
        self._again = button_of("", _AGAIN_TIP, canvas.again)
        buttons = Gtk.Box(spacing=6, homogeneous=True)
        buttons.add(self._again)
        buttons.add(button_of(*CLEAR, lambda: brush.clear(canvas.key)))
        column = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=10, margin=12, width_request=280)
        for part in (self._status, self._fields.grid, buttons):
            column.add(part)
        window = GimpUi.Dialog(title=brush.action.title, role=brush.action.name, resizable=False, focus_on_map=False)
        window.add_button("_Done", Gtk.ResponseType.CLOSE)
        window.connect("response", lambda *_: brush.switch_off())
        window.get_content_area().add(column)
        window.set_keep_above(True)
        # At the edge of the screen: in the middle it would cover the picture.
        display = Gdk.Display.get_default()
        room = display.get_monitor_at_point(*display.get_default_seat().get_pointer().get_position()[1:]).get_workarea()
        window.set_position(Gtk.WindowPosition.NONE)
        window.move(room.x + room.width - 320, room.y + 80)
        self.window = window

        def release() -> None:
            window.destroy()
            canvas.release()

        brush.switch_on(release)

    def refresh(self) -> None:
        brush, key = self._brush, self.canvas.key
        if not self.canvas.poll():
            brush.switch_off()
        elif self._drawn != (state := (brush.revision, brush.status(key, self.canvas.hint), brush.again_label(key))):
            self._drawn = state
            self._fields.refresh()
            self._status.set_text(state[1])
            self._again.set_label(state[2])


class BrushCanvas:
    """While `in_stroke`, the history is frozen: painting must leave no step, so that one undo takes back one heal."""

    def __init__(self, brush: Brush, document: GimpDocument) -> None:
        self.key = document.key
        self.in_stroke = False
        self.hint = ""
        self._files = {document.image.get_id(), *_open_files()}
        self._brush = brush
        self._image = image = document.image
        self._layer_name = Gimp.Item.get_by_id(int(document.active)).get_name()
        self._known_layers = self._layers = self._layer_ids()
        self._shown: list[Raster] = []
        self._glance, self._changed_at, self._polled_at = b"", 0.0, 0.0
        self._button_tells = False
        self._method: str | None = None
        self._foreground = Gimp.context_get_foreground()
        Gimp.context_set_foreground(Gegl.Color.new("white"))
        with _unrecorded(image):
            # A file that was saved with the brush on still has them.
            for stale in filter(None, map(image.get_channel_by_name, _CHANNELS)):
                image.remove_channel(stale)
            self._paint, self._waiting = map(self._new_channel, _CHANNELS)
        self._select_channel()

    def owns(self, image: Any, drawables: list[Any]) -> bool:
        """A channel that has just been removed comes as None."""
        return image == self._image and drawables in ([self._paint], [None])

    def layer(self) -> Any:
        """By its name, which outlives a merge."""
        return self._image.get_layer_by_name(self._layer_name) or main_layer(self._image)

    def again(self) -> None:
        self._hand_over(None)

    def poll(self) -> bool:
        """Whether the brush is to stay on."""
        down, now = pointer_is_down(), time.monotonic()
        if not (down or self._glance or now >= self._polled_at + _IDLE_SECONDS):
            return True
        self._polled_at = now
        if not (self._image.is_valid() and self._paint.is_valid() and self._waiting.is_valid()):
            return False
        self._watch_paint(down, now)
        if self._glance:
            return True
        self._show_waiting()
        self.hint = _HINT.format(self._image.get_name()) if Gimp.Selection.is_empty(self._image) else _CONFINED
        has_tool = self._method is None or Gimp.context_get_paint_method() == _UNUSED_METHOD
        # On a photo that was opened since, the Paintbrush would paint for real.
        return has_tool and _open_files() <= self._files and self._keeps_channel()

    def release(self) -> None:
        image = self._image
        Gimp.context_set_foreground(self._foreground)
        if self._method and Gimp.context_get_paint_method() == _UNUSED_METHOD:
            Gimp.context_set_paint_method(self._method)
        if not image.is_valid():
            return
        self._end_stroke()
        layers = image.get_selected_layers()
        with _unrecorded(image):
            for channel in filter(Gimp.Item.is_valid, (self._paint, self._waiting)):
                image.remove_channel(channel)
        with suppress(InputError):
            image.set_selected_layers(layers or [self.layer()])
        Gimp.displays_flush()

    def _watch_paint(self, down: bool, now: float) -> None:
        whole = Box(0, 0, self._paint.get_width(), self._paint.get_height())
        if not whole.area:
            return
        scale = min(_GLANCE / max(whole.width, whole.height), 1)
        size = (max(round(side * scale), 1) for side in (whole.width, whole.height))
        pixels, width, height, channels = self._paint.get_thumbnail_data(*size)
        glance = pixels.get_data()[::channels] if pixels else b""
        if glance.count(0) == len(glance):
            self._end_stroke()
        elif glance != self._glance:
            if not self.in_stroke and (down or self._glance):
                self.in_stroke = self._image.undo_freeze()
            self._glance, self._changed_at = glance, now
            self._button_tells |= down
        elif down:
            self._changed_at = now
        elif now >= self._changed_at + (_RELEASED_SECONDS if self._button_tells else _PAUSE_SECONDS):
            seen = painted(Raster(Box(0, 0, width, height), 1, "uint8", glance), faintest=1)
            assert seen
            self._take_stroke(Box(*(round(edge / scale) for edge in seen.box.grown(3))).clipped(whole))

    def _take_stroke(self, box: Box) -> None:
        encoding = own_encoding(self._paint, "u8")
        mask = painted(Raster(box, 1, "uint8", get(self._paint.get_buffer(), box, encoding)))
        _write(self._paint, Raster(box, 1, "uint8", bytes(box.area)))
        self._end_stroke()
        if self._method is None:
            # Only now is it sure that the user has a brush in hand, so that another tool is a change of mind.
            self._method = Gimp.context_get_paint_method()
            Gimp.context_set_paint_method(_UNUSED_METHOD)
        if mask:
            self._hand_over(mask)

    def _end_stroke(self) -> None:
        if self.in_stroke:
            self._image.undo_thaw()
        self.in_stroke, self._glance = False, b""

    def _hand_over(self, mask: Raster | None) -> None:
        try:
            document = GimpDocument(self._image, [self.layer()], shown=True)
        except InputError as error:
            self._brush.error = sentence(str(error))
        else:
            self._brush.stroke(document, mask) if mask else self._brush.again(document)

    def _show_waiting(self) -> None:
        if (waiting := self._brush.waiting(self.key)) != self._shown:
            blanks = [mask._replace(data=bytes(mask.box.area)) for mask in self._shown]
            _write(self._waiting, united([*blanks, *waiting]))
            self._shown = waiting

    def _keeps_channel(self) -> bool:
        """Undo and redo make a layer active as they bring it back. Any other layer is the user's choice."""
        layers = self._layer_ids()
        if self._image.get_selected_channels() != [self._paint]:
            layers = self._layer_ids()
            if layers == self._layers or not layers <= self._known_layers:
                return False
            self._select_channel()
        self._layers, self._known_layers = layers, self._known_layers | layers
        return True

    def _layer_ids(self) -> set[int]:
        return {layer.get_id() for layer, _ in walk(self._image.get_layers())}

    def _select_channel(self) -> None:
        self._image.set_selected_channels([self._paint])
        Gimp.displays_flush()

    def _new_channel(self, name: str) -> Any:
        image, (red, green, blue, opacity) = self._image, STROKE_COLOR
        color = Gegl.Color.new(f"#{red:02x}{green:02x}{blue:02x}")
        channel = Gimp.Channel.new(image, name, image.get_width(), image.get_height(), opacity / 2.55, color)
        channel.set_show_masked(False)
        # Last, so that the places which the history holds of other channels stay true.
        image.insert_channel(channel, None, len(image.get_channels()))
        channel.set_visible(True)
        return channel


def _open_files() -> set[int]:
    return {image.get_id() for image in Gimp.get_images() if image.get_file()}


def _write(channel: Any, mask: Raster) -> None:
    box = mask.box
    put(channel, box, own_encoding(channel, "u8"), mask.data)
    channel.update(box.left, box.top, box.width, box.height)
    Gimp.displays_flush()


@contextmanager
def _unrecorded(image: Any) -> Iterator[None]:
    image.undo_freeze()
    try:
        yield
    finally:
        image.undo_thaw()
