"""The preview's picture in GTK. It is drawn with pixbufs, since not every GIMP has Python's cairo."""

from typing import Any

from inpaint_core.bridge.dialog.preview import Preview
from inpaint_core.bridge.dialog.views import PREVIEW_SIZE, Sprite
from inpaint_core.bridge.pipe.rasters import Raster

from .libraries import GLib
from .toolkit import Gdk, GdkPixbuf, Gtk

_NEAREST, _SMOOTH = GdkPixbuf.InterpType.NEAREST, GdkPixbuf.InterpType.BILINEAR
_BACKGROUND = 0x2A2A2AFF
_CHEQUERS = 8, 0x666666, 0x999999


class PreviewWidget:
    def __init__(self, preview: Preview) -> None:
        self._preview = preview
        self._image = Gtk.Image(halign=Gtk.Align.START, valign=Gtk.Align.START)
        self._pictures: Any = None
        self._pixbufs: list[tuple[Raster, Any]] = []
        self._drawn: tuple[Any, Any] = (None, None)
        # As an overlay the image does not keep the window from shrinking.
        holder = Gtk.Overlay(child=Gtk.Box(width_request=PREVIEW_SIZE[0], height_request=PREVIEW_SIZE[1]))
        holder.add_overlay(self._image)
        widget = self.widget = Gtk.EventBox(child=holder, above_child=True, can_focus=True, expand=True)
        widget.add_events(
            Gdk.EventMask.POINTER_MOTION_MASK | Gdk.EventMask.SMOOTH_SCROLL_MASK | Gdk.EventMask.SCROLL_MASK
        )
        widget.connect("size-allocate", lambda _, room: preview.resize((room.width, room.height)))
        widget.connect("button-press-event", self._press)
        widget.connect("motion-notify-event", self._move)
        widget.connect("button-release-event", lambda *_: preview.release())
        widget.connect("leave-notify-event", lambda *_: preview.move(None))
        widget.connect("scroll-event", self._scroll)
        widget.connect("key-press-event", self._key, True)
        widget.connect("key-release-event", self._key, False)
        widget.connect("focus-out-event", lambda *_: preview.lose_focus())

    def refresh(self) -> None:
        preview = self._preview
        pictures, marks = (preview.sprites(), preview.view.size), preview.overlay_state()
        if (pictures, marks) == self._drawn:
            return
        if pictures != self._drawn[0]:
            self._pictures = self._composed(*pictures)
        self._drawn = pictures, marks
        shown = self._pictures.copy()
        pixbuf_of(preview.overlay()).composite(shown, *preview.view.screen, 0, 0, 1, 1, _NEAREST, 255)
        self._image.set_from_pixbuf(shown)

    def _composed(self, sprites: list[Sprite], size: tuple[int, int]) -> Any:
        screen = GdkPixbuf.Pixbuf.new(GdkPixbuf.Colorspace.RGB, False, 8, *size)
        screen.fill(_BACKGROUND)
        known = {id(pixels): pixbuf for pixels, pixbuf in self._pixbufs}
        self._pixbufs = [(one.pixels, known.get(id(one.pixels)) or pixbuf_of(one.pixels)) for one in sprites]
        for (_, part, place, chequered), (_, pixbuf) in zip(sprites, self._pixbufs, strict=True):
            if not (seen := place.clipped(self._preview.view.screen)).area:
                continue
            source = pixbuf.new_subpixbuf(part.left, part.top, part.width, part.height)
            scale = place.width / part.width, place.height / part.height
            where = screen, seen.left, seen.top, seen.width, seen.height, place.left, place.top, *scale
            how = _SMOOTH if place.width < part.width else _NEAREST, 255
            source.composite_color(*where, *how, 0, 0, *_CHEQUERS) if chequered else source.composite(*where, *how)
        return screen

    def _press(self, _widget: Any, event: Any) -> None:
        self.widget.grab_focus()
        self._preview.press((event.x, event.y), event.button == 1, bool(event.state & Gdk.ModifierType.CONTROL_MASK))

    def _move(self, _widget: Any, event: Any) -> None:
        self.widget.grab_focus()
        self._preview.move((event.x, event.y))

    def _scroll(self, _widget: Any, event: Any) -> None:
        notch = {Gdk.ScrollDirection.UP: 1, Gdk.ScrollDirection.DOWN: -1}.get(event.direction, 0)
        self._preview.zoom(notch or -event.get_scroll_deltas()[2], (event.x, event.y))

    def _key(self, _widget: Any, event: Any, down: bool) -> bool:
        if event.state & Gdk.ModifierType.MOD1_MASK:
            return False
        character = chr(Gdk.keyval_to_unicode(event.keyval)).lower()
        control = event.state & self.widget.get_modifier_mask(Gdk.ModifierIntent.PRIMARY_ACCELERATOR)
        return self._preview.key(character, down, bool(control), bool(event.state & Gdk.ModifierType.SHIFT_MASK))


def pixbuf_of(raster: Raster) -> Any:
    width, height = raster.box.width, raster.box.height
    data = GLib.Bytes.new(raster.data)
    return GdkPixbuf.Pixbuf.new_from_bytes(data, GdkPixbuf.Colorspace.RGB, True, 8, width, height, 4 * width)
