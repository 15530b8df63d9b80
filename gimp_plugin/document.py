"""A GIMP image behind the verbs of `bridge.document.Document`."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from inpaint_core.bridge.document import CHANGED, CLOSED, DELETED, Layer, NewLayer
from inpaint_core.bridge.pipe.rasters import DEPTH_BYTES, Raster
from inpaint_core.bridge.stack import RETOUCH
from inpaint_core.errors import InputError
from inpaint_core.region import Box

from .libraries import Babl, Gegl, Gimp, Gio

# GIMP's name for a depth, then babl's and the engine's. The engine has no 32-bit integers; doubles hold them.
_DEPTHS = {
    "U8": ("u8", "uint8"),
    "U16": ("u16", "uint16"),
    "U32": ("double", "float64"),
    "HALF": ("half", "float16"),
    "FLOAT": ("float", "float32"),
    "DOUBLE": ("double", "float64"),
}
SRGB = "R'G'B'A u8"
_CURVES = {"LINEAR": "", "NON_LINEAR": "'", "PERCEPTUAL": "~"}


class GimpDocument:
    bgr = False

    def __init__(self, image: Any, drawables: list[Any], shown: bool, healed: dict[str, Box] | None = None) -> None:
        """`healed` caches the bounds of the brush's layers: there may be hundreds, and asking GIMP is slow."""
        if image.get_base_type() == Gimp.ImageBaseType.INDEXED:
            raise InputError("an indexed image has too few colours; choose Image > Mode > RGB first")
        # A channel that is being painted, such as Quick Mask, stands for the selection, and leaves no layer active.
        self._channel = drawables[0] if len(drawables) == 1 and _is_channel(drawables[0]) else None
        drawables = [main_layer(image)] if self._channel else drawables
        if len(drawables) != 1 or not drawables[0].is_layer():
            raise InputError("select exactly one layer in the Layers dialog, and not its mask")
        if image.get_floating_sel():
            raise InputError("there is a floating selection; anchor it, or turn it into a layer, first")
        Gegl.init(None)
        self.key = key_of(image)
        self.path = file.get_uri() if (file := image.get_file()) else ""
        self.active = str(drawables[0].get_id())
        # The number of the layer or image that holds the result.
        self.made: int | None = None
        self.image = image
        self._shown = shown
        # The tattoo of the empty layer that `reserve_step` has added.
        self._reserved: int | None = None
        self._healed = {} if healed is None else healed
        self._grey = image.get_base_type() == Gimp.ImageBaseType.GRAY
        depth, _, self._curve = image.get_precision().value_name.removeprefix("GIMP_PRECISION_").partition("_")
        self._babl_depth, self._depth = _DEPTHS[depth]
        self._channels = 2 if self._grey else 4
        model = "".join(channel + _CURVES[self._curve] for channel in ("Y" if self._grey else "RGB"))
        # A bare name would mean sRGB, and convert the pixels of any other profile.
        self._format, self._opaque_format = (
            Babl.get_name(Babl.format_with_space(f"{model}{alpha} {self._babl_depth}", drawables[0].get_format()))
            for alpha in ("A", "")
        )
        self._state = self._current_state()

    def is_open(self) -> bool:
        image = self.image
        return image.is_valid() and (self._reserved is None or image.get_layer_by_tattoo(self._reserved) is not None)

    def check(self) -> None:
        if not self.is_open():
            raise InputError(CLOSED)
        if self._current_state() != self._state:
            raise InputError(CHANGED)

    def canvas(self) -> Box:
        return _canvas(self.image)

    def layers(self) -> list[Layer]:
        found = {str(layer.get_id()): (layer, parent) for layer, parent in _walk(self.image.get_layers())}
        # Turning or cropping the image moves all of the cached layers, so it is enough to check one.
        if (one := next(filter(found.get, self._healed), None)) and _bounds(found[one][0]) != self._healed[one]:
            self._healed.clear()
        layers = []
        for key, (layer, parent) in found.items():
            name, visible = (RETOUCH, True) if key in self._healed else (layer.get_name(), layer.get_visible())
            layers.append(Layer(key, name, parent and str(parent.get_id()), visible))
        return layers

    def bounds(self, layer: str) -> Box:
        return self._healed.get(layer) or _bounds(_item(layer))

    frame = bounds

    def is_plain(self, layer: str) -> bool:
        item = _item(layer)
        special = item.is_group() or item.is_text_layer() or item.get_mask() or item.get_filters()
        return not (special or item.get_lock_content()) and item.get_opacity() == 100

    def choices(self, kind: str) -> dict[str, str]:
        if kind == "image":
            return {str(image.get_id()): image.get_name() for image in Gimp.get_images() if image != self.image}
        names = [pattern.get_name() for pattern in (Gimp.context_get_pattern(), *Gimp.patterns_get_list(""))]
        return dict(zip(names, names, strict=True))

    def read_layer(self, layer: str, box: Box) -> Raster:
        item = _item(layer)
        if not self._is_attached(item):  # GIMP kills a plug-in that reads a layer which has been removed.
            raise InputError(DELETED)
        return self._read(item, Box(0, 0, 0, 0) if layer in self._healed and not item.get_visible() else box)

    def read_visible(self, box: Box, hidden: Collection[str]) -> Raster:
        places = {index for index, layer in enumerate(self.layers()) if layer.key in hidden}
        return self._read_composite(self.image, box, places)

    def read_selection(self) -> Raster | None:
        if not (self._channel and self._channel.is_valid() and Gimp.Selection.is_empty(self.image)):
            return self._read_selection(self.image)
        with _temporary(self.image.duplicate()) as copy:
            copy.select_item(Gimp.ChannelOps.REPLACE, copy.get_channels()[self.image.get_item_position(self._channel)])
            return self._read_selection(copy)

    def read_picture(self, kind: str, key: str) -> Raster:
        if kind == "pattern":
            return self._read_pattern(key)
        if kind == "image":
            if not Gimp.Image.id_is_valid(int(key)):
                raise InputError("the image that was chosen has been closed; choose another")
            image = Gimp.Image.get_by_id(int(key))
            return self._read_composite(image, _canvas(image), ())
        with _temporary(_load(key)) as image:
            return self._read_composite(image, _canvas(image), ())

    def reserve_step(self, above: str) -> None:
        """A plug-in cannot see Ctrl+Z. But it can see that a layer has gone, so a stroke's layer is added empty."""
        pixel = Raster(Box(0, 0, 1, 1), self._channels, self._depth, bytes(self._channels * DEPTH_BYTES[self._depth]))
        layer = self._new_layer(self.image, RETOUCH, pixel, pixel.box)
        self._insert(layer, above)
        self._reserved = layer.get_tattoo()

    def add_layers(self, layers: Sequence[NewLayer], canvas: Box, hide: Collection[str]) -> str:
        if self._reserved is not None:
            self._fill_reserved(layers[0].pixels)
            return self.active
        image, channels = self.image, self.image.get_selected_channels()
        made = [self._new_layer(image, new.name, new.pixels, canvas) for new in layers]
        image.undo_group_start()
        try:
            if canvas != self.canvas():
                image.resize(canvas.width, canvas.height, -canvas.left, -canvas.top)
            for layer, new in zip(made, layers, strict=True):
                self._insert(layer, new.above)
                holder = image.merge_down(layer, Gimp.MergeType.EXPAND_AS_NECESSARY) if new.merge else layer
                self.made = holder.get_id()
            for key in hide:
                _item(key).set_visible(False)
            if channels:  # which a merge has unselected again
                image.set_selected_channels(channels)
        finally:
            image.undo_group_end()
        Gimp.displays_flush()
        return str(self.made)

    def select(self, mask: Raster) -> None:
        selection = self.image.get_selection()
        shadow = selection.get_shadow_buffer()
        shadow.set(_rectangle(mask.box), own_encoding(selection, "u8"), mask.data)
        shadow.flush()
        selection.merge_shadow(True)
        selection.free_shadow()
        Gimp.displays_flush()

    def open_image(self, name: str, layers: Mapping[str, Raster], save_as: str) -> None:
        model, box = self.image, next(iter(layers.values())).box
        image = Gimp.Image.new_with_precision(*box[2:], model.get_base_type(), model.get_precision())
        image.undo_disable()
        if profile := model.get_color_profile():
            image.set_color_profile(profile)
        for title, pixels in layers.items():
            image.insert_layer(self._new_layer(image, title, pixels, box), None, 0)
        image.undo_enable()
        self.made = image.get_id()
        if self._shown:
            Gimp.Display.new(image)
        if save_as:
            with quietly():
                if not Gimp.file_save(Gimp.RunMode.NONINTERACTIVE, image, Gio.File.new_for_path(save_as)):
                    raise InputError(f"GIMP cannot write {save_as}; export the new image yourself")

    def color(self, srgb: Sequence[int]) -> Raster:
        box = Box(0, 0, 1, 1)
        return Raster(box, self._channels, self._depth, _converted(bytes([*srgb, 255]), box, SRGB, self._format))

    def for_screen(self, pixels: Raster) -> Raster:
        return Raster(pixels.box, 4, "uint8", _converted(pixels.data, pixels.box, self._format, SRGB))

    def _insert(self, layer: Any, above: str) -> None:
        image, anchor = self.image, _item(above)
        channels = image.get_selected_channels()
        image.insert_layer(layer, anchor.get_parent(), image.get_item_position(anchor))
        if channels:  # or the user's next stroke would land on the result
            image.set_selected_channels(channels)

    def _fill_reserved(self, pixels: Raster) -> None:
        """By a filter: GIMP kills a plug-in that writes to a layer itself, if an undo has just removed that layer."""
        box, layer = pixels.box, self.image.get_layer_by_tattoo(self._reserved)
        if layer is None:
            raise InputError(CLOSED)
        source = self._new_layer(self.image, RETOUCH, pixels, self.canvas())
        copy = Gimp.DrawableFilter.new(layer, "svg:src", RETOUCH)
        copy.set_aux_input("aux", source)
        with unrecorded(self.image):
            layer.resize(box.width, box.height, 0, 0)
            layer.set_offsets(box.left, box.top)
            layer.merge_filter(copy)
        source.delete()
        self._healed[str(layer.get_id())] = box
        Gimp.displays_flush()

    def _read_selection(self, image: Any) -> Raster | None:
        _, anything, *corners = Gimp.Selection.bounds(image)
        if not anything:
            return None
        selection, box = image.get_selection(), Box(*corners)
        return Raster(box, 1, self._depth, get(selection.get_buffer(), box, own_encoding(selection, self._babl_depth)))

    def _is_attached(self, layer: Any) -> bool:
        return self.image.get_layer_by_tattoo(layer.get_tattoo()) is not None

    def _current_state(self) -> tuple[Any, ...]:
        active = Gimp.Item.get_by_id(int(self.active))
        if not (active and self._is_attached(active)):
            return ()
        space = Babl.get_name(Babl.format_with_space("RGB u8", active.get_format()))
        return self.canvas(), self.image.get_base_type(), self.image.get_precision(), space

    def _read(self, layer: Any, box: Box) -> Raster:
        """With alpha only if the layer has it: babl does not add it exactly, unless the profile is sRGB."""
        bounds, opaque = _bounds(layer), not layer.has_alpha()
        box, format_name = box.clipped(bounds), self._opaque_format if opaque else self._format
        data = get(layer.get_buffer(), box.relative_to(bounds), format_name) if box.area else b""
        return Raster(box, self._channels - opaque, self._depth, data)

    def _read_composite(self, image: Any, box: Box, hidden_places: Collection[int]) -> Raster:
        """From a copy, which shares its pixels and leaves the undo history alone."""
        with _temporary(image.duplicate()) as copy:
            copy.undo_disable()
            for index, (layer, _) in enumerate(_walk(copy.get_layers() if hidden_places else [])):
                if index in hidden_places:
                    layer.set_visible(False)
            for channel in copy.get_channels():  # or their tint would count as the picture's
                channel.set_visible(False)
            copy.resize(box.width, box.height, -box.left, -box.top)
            visible = Gimp.Layer.new_from_visible(copy, copy, "visible")
            copy.insert_layer(visible, None, 0)
            return self._read(visible, _canvas(copy))._replace(box=box)

    def _read_pattern(self, name: str) -> Raster:
        pattern = Gimp.Pattern.get_by_name(name)
        if pattern is None:
            raise InputError(f"there is no pattern named “{name}”; choose another")
        _, width, height, _ = pattern.get_info()
        box = Box(0, 0, width, height)
        buffer = pattern.get_buffer(0, 0, Babl.format(SRGB))
        return Raster(box, self._channels, self._depth, get(buffer, box, self._format))

    def _new_layer(self, image: Any, name: str, pixels: Raster, canvas: Box) -> Any:
        box = pixels.box.relative_to(canvas)
        kind = Gimp.ImageType.GRAYA_IMAGE if self._grey else Gimp.ImageType.RGBA_IMAGE
        layer = Gimp.Layer.new(image, name, box.width, box.height, kind, 100, Gimp.LayerMode.NORMAL)
        layer.set_offsets(box.left, box.top)
        # Feather on the stored values, as the library does.
        layer.set_composite_space(getattr(Gimp.LayerColorSpace, f"RGB_{self._curve}"))
        put(layer, box.relative_to(box), self._format, pixels.data)
        return layer


def key_of(image: Any) -> str:
    return f"{os.getpid()}-{image.get_id()}"


def main_layer(image: Any) -> Any:
    """For when none is active: the topmost visible layer that covers the canvas, or else the lowest."""
    layers, canvas = image.get_layers(), _canvas(image)
    if not layers:
        raise InputError("the image has no layers")
    return next((one for one in layers if one.get_visible() and _bounds(one).clipped(canvas) == canvas), layers[-1])


def own_encoding(channel: Any, depth: str) -> str:
    """The format to read a mask in: another curve would bend its feather."""
    return f"{Babl.get_name(channel.get_format()).split()[0]} {depth}"


def get(buffer: Any, box: Box, format_name: str) -> bytes:
    return buffer.get(_rectangle(box), 1.0, format_name, Gegl.AbyssPolicy.NONE)


def put(drawable: Any, box: Box, format_name: str, data: bytes) -> None:
    """With no step to undo."""
    buffer = drawable.get_buffer()
    buffer.set(_rectangle(box), format_name, data)
    buffer.flush()


def _converted(data: bytes, box: Box, source: str, target: str) -> bytes:
    if source == target:
        return data
    buffer = Gegl.Buffer.new(source, box.left, box.top, box.width, box.height)
    buffer.set(_rectangle(box), source, data)
    return get(buffer, box, target)


def _is_channel(drawable: Any) -> bool:
    return drawable.is_channel() and not drawable.is_layer_mask()


def _item(key: str) -> Any:
    if not Gimp.Item.id_is_valid(int(key)):
        raise InputError(DELETED)
    return Gimp.Item.get_by_id(int(key))


def _walk(layers: list[Any], parent: Any = None) -> Iterator[tuple[Any, Any]]:
    for layer in layers:
        yield layer, parent
        if isinstance(layer, Gimp.GroupLayer):
            yield from _walk(layer.get_children(), layer)


def _canvas(image: Any) -> Box:
    return Box(0, 0, image.get_width(), image.get_height())


def _bounds(layer: Any) -> Box:
    return _canvas(layer).moved(*layer.get_offsets()[1:])


def _rectangle(box: Box) -> Any:
    return Gegl.Rectangle.new(box.left, box.top, box.width, box.height)


def _load(path: str) -> Any:
    with quietly():
        image = Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, Gio.File.new_for_commandline_arg(path))
    if image is None:
        raise InputError(f"GIMP cannot open {path} as an image; choose another file")
    return image


@contextmanager
def quietly() -> Iterator[None]:
    """Keep GIMP from showing the errors of our calls, since we report them ourselves."""
    plug_in = Gimp.get_plug_in()
    before = plug_in.get_pdb_error_handler()
    plug_in.set_pdb_error_handler(Gimp.PDBErrorHandler.PLUGIN)
    try:
        yield
    finally:
        plug_in.set_pdb_error_handler(before)


@contextmanager
def unrecorded(image: Any) -> Iterator[None]:
    image.undo_freeze()
    try:
        yield
    finally:
        image.undo_thaw()


@contextmanager
def _temporary(image: Any) -> Iterator[Any]:
    try:
        yield image
    finally:
        image.delete()
