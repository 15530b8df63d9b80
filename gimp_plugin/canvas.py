"""Taking the healing brush's strokes in one of GIMP's images.

A plug-in gets no pointer events from the canvas. So GIMP's own brush paints on a channel of ours, which shows as a
tint and is no part of the picture, and we watch that channel.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from inpaint_core.bridge.brush.brush import STROKE_COLOR, Brush
from inpaint_core.bridge.brush.strokes import Mark, blank, painted, straight_stroke, united
from inpaint_core.bridge.pipe.rasters import Raster
from inpaint_core.bridge.pipe.task import sentence
from inpaint_core.bridge.stack import RETOUCH
from inpaint_core.errors import InputError
from inpaint_core.region import Box

from .document import GimpDocument, get, key_of, main_layer, own_encoding, put, unrecorded
from .libraries import Gegl, Gimp
from .menu import choose, is_enabled
from .toolkit import Gdk

_CHANNELS = "Quiltfill brush", "Quiltfill strokes to heal"
# The longer side of the thumbnail in which paint is looked for. One painted pixel in 24 MP still shows in it.
_THUMBNAIL_SIDE = 512
# A stroke has ended when its paint has not changed for this long: after the button's release or, under Wayland,
# which does not tell of that, at any time.
_RELEASED_SECONDS, _PAUSE_SECONDS = 0.015, 0.6
# A busy GIMP gets this long to catch up with the release.
_LAG_SECONDS = 2.0


def pointer_is_down() -> bool:
    return _is_held(Gdk.ModifierType.BUTTON1_MASK)


class BrushCanvas:
    """A stroke is to be one step of the history, that of its layer. So the painting itself must leave no step.

    The history is frozen once paint shows. A quick tap can end before that; with `has_menu` its step is then undone.
    """

    def __init__(self, brush: Brush, image: Any, has_menu: bool) -> None:
        self.image, self.key = image, key_of(image)
        self._has_menu = has_menu
        self._brush = brush
        self._layer_name = ""
        self._shown: list[Raster] = []
        self._healed: dict[str, Box] = {}
        # The thumbnail of the stroke under way, when it last changed, and whether Shift and the button were down.
        self._seen: Raster | None = None
        self._changed_at, self._shift_held, self._button_held = 0.0, False, False
        self._button_tells = Gdk.Display.get_default().__gtype__.name != "GdkWaylandDisplay"
        self._note_layer()
        with _unnoticed(image):
            # A duplicate, or a file that was saved with the brush on, has the channels already.
            for stale in filter(None, map(image.get_channel_by_name, _CHANNELS)):
                image.remove_channel(stale)
            self._paint, self._waiting = map(self._new, _CHANNELS)
        image.set_selected_channels([self._paint])
        Gimp.displays_flush()

    @property
    def in_stroke(self) -> bool:
        return bool(self._seen)

    def is_valid(self) -> bool:
        return self.image.is_valid() and self._paint.is_valid() and self._waiting.is_valid()

    def owns(self, drawables: list[Any]) -> bool:
        """Whether these are our channel. GIMP passes one that has just been removed as None."""
        return drawables in ([self._paint], [None])

    def layer(self) -> Any:
        """The one that the user chose last. By its name, which outlives a merge."""
        return self.image.get_layer_by_name(self._layer_name) or main_layer(self.image)

    def keep_channel(self) -> bool:
        """Select the channel again after a layer was chosen, by the user or by an undo; False if it is lost."""
        if self._note_layer():
            if self.image.get_floating_sel():
                return False
            self.image.set_selected_channels([self._paint])
            Gimp.displays_flush()
        # No channel is selected if a further undo has just chosen a layer. The next call handles that.
        return self.image.get_selected_channels() in ([self._paint], [])

    def watch(self) -> bool:
        """Look at the paint, and say whether a stroke has just ended."""
        down, shift, now = pointer_is_down(), _is_held(Gdk.ModifierType.SHIFT_MASK), time.monotonic()
        if (seen := self._thumbnail()) is None:
            self._end_stroke()
            self._shift_held = shift  # A busy GIMP may not answer again until a Shift+click is over.
        elif seen != self._seen or down:
            if not self.in_stroke:
                self.image.undo_freeze()
                self._shift_held, self._button_held = self._shift_held or shift, pointer_is_down()
            self._seen, self._changed_at = seen, now
        elif now >= self._changed_at + (_RELEASED_SECONDS if self._button_tells else _PAUSE_SECONDS):
            # GIMP updates its menu as it ends a stroke, and greys out Undo if the history is frozen by then.
            has_step = self._has_menu and is_enabled("edit-undo")
            if not (has_step and self._button_held and now < self._changed_at + _LAG_SECONDS):
                self._take_stroke(seen, has_step)
                return True
        return False

    def show_waiting(self) -> None:
        if (waiting := self._brush.waiting(self.key)) != self._shown:
            for old in (mask for mask in self._shown if mask not in waiting):
                _write(self._waiting, blank(old.box))
            for mask in waiting:
                near = [other for other in waiting if other.box.clipped(mask.box).area]
                _write(self._waiting, united(near).cropped(mask.box))
            self._shown = waiting
            Gimp.displays_flush()

    def hand_over(self, mark: Mark | None) -> None:
        """With no mark, ask for another fill."""
        try:
            document = GimpDocument(self.image, [self.layer()], shown=True, healed=self._healed)
        except InputError as error:
            self._brush.error = sentence(str(error))
        else:
            self._brush.stroke(document, mark) if mark else self._brush.again(document)
            self._brush.queue.tick()  # now, so that the engine works while GIMP redraws

    def release(self) -> None:
        if not (image := self.image).is_valid():
            return
        self._end_stroke()
        others = [one for one in image.get_selected_drawables() if one != self._paint]
        with _unnoticed(image):
            for channel in filter(Gimp.Item.is_valid, (self._paint, self._waiting)):
                image.remove_channel(channel)
        if not others:
            with suppress(InputError):
                image.set_selected_layers([self.layer()])
        Gimp.displays_flush()

    def _note_layer(self) -> bool:
        layers = self.image.get_selected_layers()
        if layers and not (self._layer_name and layers[0].get_name().startswith(RETOUCH)):
            self._layer_name = layers[0].get_name()
        return bool(layers)

    def _thumbnail(self) -> Raster | None:
        """Of the paint, if there is any."""
        size = self._paint.get_width(), self._paint.get_height()
        scale = _THUMBNAIL_SIDE / max(*size, _THUMBNAIL_SIDE)
        pixels, width, height, channels = self._paint.get_thumbnail_data(*(max(round(n * scale), 1) for n in size))
        data = pixels.get_data()[::channels] if pixels else b""
        return Raster(Box(0, 0, width, height), 1, "uint8", data) if data.count(0) < len(data) else None

    def _undo_painting(self, left: Raster | None) -> None:
        """Taps in quick succession are taken as one stroke, so there may be several steps."""
        while (before := left) and not pointer_is_down() and choose("edit-undo"):
            if (left := self._thumbnail()) and sum(left.data) >= sum(before.data):  # That step was not ours.
                choose("edit-redo")
                return

    def _take_stroke(self, seen: Raster, has_step: bool) -> None:
        whole, paint = Box(0, 0, self._paint.get_width(), self._paint.get_height()), painted(seen, faintest=1)
        assert paint
        scale = max(whole) / max(seen.box)
        box = Box(*(round(edge * scale) for edge in paint.box.grown(3))).clipped(whole)
        mask = painted(Raster(box, 1, "uint8", get(self._paint.get_buffer(), box, own_encoding(self._paint, "u8"))))
        self._end_stroke()
        if has_step:
            self._undo_painting(seen)
        _write(self._paint, blank(box))
        if mask:
            # With Shift, GIMP paints a straight line from the end of the last stroke.
            wire = straight_stroke(mask, Gimp.context_get_brush_size() / 2, "wire") if self._shift_held else None
            self.hand_over(Mark(mask, wire))
        self.show_waiting()
        Gimp.displays_flush()

    def _end_stroke(self) -> None:
        if self.in_stroke:
            self.image.undo_thaw()
        self._seen = None

    def _new(self, name: str) -> Any:
        image, (red, green, blue, opacity) = self.image, STROKE_COLOR
        color = Gegl.Color.new(f"#{red:02x}{green:02x}{blue:02x}")
        channel = Gimp.Channel.new(image, name, image.get_width(), image.get_height(), opacity / 2.55, color)
        channel.set_show_masked(False)
        # Last, so that the places which the history holds of other channels stay true.
        image.insert_channel(channel, None, len(image.get_channels()))
        channel.set_visible(True)
        return channel


def _is_held(key: Any) -> bool:
    pointer = Gdk.Display.get_default().get_default_seat().get_pointer()
    return bool(Gdk.get_default_root_window().get_device_position(pointer)[3] & key)


def _write(channel: Any, mask: Raster) -> None:
    box = mask.box
    put(channel, box, own_encoding(channel, "u8"), mask.data)
    channel.update(box.left, box.top, box.width, box.height)


@contextmanager
def _unnoticed(image: Any) -> Iterator[None]:
    """With no step to undo, and no question about unsaved changes."""
    was_saved = not image.is_dirty()
    with unrecorded(image):
        yield
    if was_saved:
        image.clean_all()
