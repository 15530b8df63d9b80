"""Runs inside GIMP, as a batch script: builds images and reports on them. It shares no code with the plug-in."""

import os

from gi.repository import Babl, Gegl, Gimp, Gio
from remote import serve

DEPTHS = {"uint8": "U8", "uint16": "U16", "float16": "HALF", "float32": "FLOAT", "uint32": "U32"}
displays = []
image = None


def new(width, height, depth, model="rgb", linear=False, wide_gamut=False, perceptual=False):
    global image
    base = Gimp.ImageBaseType.GRAY if model == "grey" else Gimp.ImageBaseType.RGB
    curve = "LINEAR" if linear else "PERCEPTUAL" if perceptual else "NON_LINEAR"
    precision = getattr(Gimp.Precision, f"{DEPTHS[depth]}_{curve}")
    image = Gimp.Image.new_with_precision(width, height, base, precision)
    if wide_gamut:
        image.set_color_profile(Gimp.ColorProfile.new_rgb_adobe())
    if Gimp.Display.name():
        displays.append(Gimp.Display.new(image))


def open_file(path):
    global image
    image = Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, Gio.File.new_for_path(path))
    displays.append(Gimp.Display.new(image))


def turn_to(index):
    """Show one of the open images, counted from the first that was opened."""
    global image
    image = sorted(Gimp.get_images(), key=lambda other: other.get_id())[index]
    displays[index].present()


def close_all():
    for other in Gimp.get_images():
        other.clean_all()
    while displays:
        displays.pop().delete()


def add_layer(name, data, x, y, width, height, has_alpha, group=None):
    kind = ("GRAY" if image.get_base_type() == Gimp.ImageBaseType.GRAY else "RGB") + "A" * has_alpha
    layer = Gimp.Layer.new(
        image, name, width, height, getattr(Gimp.ImageType, f"{kind}_IMAGE"), 100, Gimp.LayerMode.NORMAL
    )
    layer.set_offsets(x, y)
    _write(layer, data, Babl.get_name(layer.get_format()))
    image.insert_layer(layer, group and image.get_layer_by_name(group), 0)
    Gimp.displays_flush()


def add_group(name):
    image.insert_layer(Gimp.GroupLayer.new(image, name), None, 0)


def activate(name):
    image.set_selected_layers([image.get_layer_by_name(name)])
    Gimp.displays_flush()


def activate_mask(name):
    layer = image.get_layer_by_name(name)
    layer.add_mask(layer.create_mask(Gimp.AddMaskType.WHITE))
    layer.set_edit_mask(True)
    Gimp.displays_flush()


def crop():
    image.crop(200, 200, 20, 20)


def make_indexed():
    image.convert_indexed(Gimp.ConvertDitherType.NONE, Gimp.ConvertPaletteType.WEB, 0, False, False, "")
    Gimp.displays_flush()


def select(data):
    channel = Gimp.Channel.new(image, "shape", image.get_width(), image.get_height(), 100, Gegl.Color.new("black"))
    _write(channel, data, _bytewise(channel))
    image.insert_channel(channel, None, 0)
    image.select_item(Gimp.ChannelOps.REPLACE, channel)
    image.remove_channel(channel)


def selection():
    return _read(image.get_selection(), _bytewise(image.get_selection()))


def size():
    return image.get_width(), image.get_height()


def tree(layers=None):
    layers = image.get_layers() if layers is None else layers
    return [
        (layer.get_name(), tree(layer.get_children())) if layer.is_group() else layer.get_name() for layer in layers
    ]


def retouchings():
    """How many heals lie on the photo. A stroke's layer is one pixel until its heal is in it."""
    layers = image.get_layers()
    return len(layers) - 1 - next((index for index, layer in enumerate(layers) if layer.get_width() > 1), 0)


def has_healed(count):
    """Whether the brush's heal of this number is there. Listing the layers would take GIMP's time."""
    layer = image.get_layer_by_name("Quiltfill retouch" + f" #{count - 1}" * (count > 1))
    return layer is not None and layer.get_width() > 1


def active():
    return image.is_valid() and next((one.get_name() for one in image.get_selected_drawables()), None)


def composite(only=None):
    copy = image.duplicate()
    copy.undo_disable()
    for channel in copy.get_channels():
        channel.set_visible(False)
    if only:
        _show_only(copy.get_layers(), only)
    layer = Gimp.Layer.new_from_visible(copy, copy, "composite")
    copy.insert_layer(layer, None, 0)
    data = _read(layer, Babl.get_name(layer.get_format()))
    copy.delete()
    return data


def image_count():
    return len(Gimp.get_images())


def turn_to_newest_image():
    global image
    image = max(Gimp.get_images(), key=lambda other: other.get_id())
    if Gimp.Display.name():
        displays.append(Gimp.Display.get_by_id(max(filter(Gimp.Display.id_is_valid, range(500)))))


def image_name():
    return image.get_name()


def color_format():
    return image.get_precision().value_nick, image.get_effective_color_profile().get_label()


def pattern():
    """The name, size, channels and pixels of one that comes with GIMP."""
    pine = Gimp.Pattern.get_by_name("Pine")
    _, width, height, _ = pine.get_info()
    buffer = pine.get_buffer(0, 0, Babl.format("R'G'B'A u8"))
    return "Pine", (height, width, 4), buffer.get(buffer.get_extent(), 1.0, "R'G'B'A u8", Gegl.AbyssPolicy.NONE)


def call(name, **arguments):
    """As a script would. Returns the status, and the name of what was made or the error."""
    procedure = Gimp.get_pdb().lookup_procedure(name)
    config = procedure.create_config()
    config.set_property("run-mode", Gimp.RunMode.NONINTERACTIVE)
    config.set_property("image", image)
    config.set_core_object_array("drawables", image.get_selected_layers())
    finders = {
        "GimpLayer": image.get_layer_by_name,
        "GimpPattern": Gimp.Pattern.get_by_name,
        "GFile": Gio.File.new_for_path,
    }
    for key, value in arguments.items():
        kind = procedure.find_argument(key := key.replace("_", "-")).value_type.name
        config.set_property(key, finders.get(kind, lambda same: same)(value))
    returned = procedure.run(config)
    made = returned.index(1)
    return returned.index(0).value_nick, made if isinstance(made, str) else made.get_name()


def signature(name):
    """A procedure's arguments and results: each one's type, default, and range or choices."""

    def described(spec):
        facts = {"type": spec.value_type.name}
        if spec.__gtype__.name == "GimpParamChoice":
            nicks = Gimp.param_spec_choice_get_choice(spec).list_nicks()
            facts.update(default=Gimp.param_spec_choice_get_default(spec), choices=nicks)
        elif facts["type"] in ("gint", "gdouble"):
            facts.update(default=spec.default_value, range=[spec.minimum, spec.maximum])
        elif facts["type"] == "gboolean":
            facts.update(default=spec.default_value)
        return facts

    procedure = Gimp.get_pdb().lookup_procedure(name)
    parts = {"arguments": procedure.get_arguments(), "results": procedure.get_return_values()}
    return {part: {spec.name: described(spec) for spec in specs} for part, specs in parts.items()}


def brush_size(size):
    Gimp.context_set_brush(Gimp.Brush.get_by_name("2. Hardness 075"))
    Gimp.context_set_brush_size(size)


def channels():
    return [channel.get_name() for channel in image.get_channels()]


def is_recording():
    return image.undo_is_enabled()


def foreground():
    return Gimp.context_get_foreground().get_rgba()[:3]


def _show_only(layers, name):
    for layer in layers:
        layer.set_visible(layer.is_group() or layer.get_name() == name)
        if layer.is_group():
            _show_only(layer.get_children(), name)


def _bytewise(channel):
    return Babl.get_name(channel.get_format()).split()[0] + " u8"


def _write(drawable, data, format_name):
    buffer = drawable.get_buffer()
    buffer.set(buffer.get_extent(), format_name, data)
    buffer.flush()


def _read(drawable, format_name):
    buffer = drawable.get_buffer()
    return buffer.get(buffer.get_extent(), 1.0, format_name, Gegl.AbyssPolicy.NONE)


Gegl.init(None)
serve(os.environ["PUPPET_FOLDER"], globals())
