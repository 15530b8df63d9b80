"""GIF, written frame by frame. Left to itself, Pillow would choose new colours for the pixels that have not changed."""

import struct
from typing import BinaryIO

import numpy as np
from PIL import GifImagePlugin, Image

from ...metadata.screening import Remark
from ...pixels.masks import bounds_of
from ...pixels.palette import keys_of
from ...pixels.types import Array
from ...region import Box
from ..image_file import ImageFile
from ..palette import places_in

_STAYS, _IS_CLEARED = 1, 2  # what becomes of a frame before the next is drawn


def write(stream: BinaryIO, image: ImageFile, format_name: str) -> list[str]:
    frames, plays = (image, *image.further), image.metadata.plays
    stream.write(b"GIF89a" + struct.pack("<HH3x", *image.shape[::-1]))
    if image.further and plays != 1:  # GIF counts the repeats after the first play
        stream.write(b"!\xff\x0bNETSCAPE2.0\3\1" + struct.pack("<Hx", min(max(plays - 1, 0), 65535)))
    if comment := image.settings_for(format_name).get("comment"):
        parts = [comment[at : at + 255] for at in range(0, len(comment), 255)]
        stream.write(b"!\xfe" + b"".join(bytes([len(part)]) + part for part in parts) + b"\0")
    is_opaque = not image.has_alpha or all(frame.pixels[..., -1].min() >= 128 for frame in frames)
    previous, is_exact = None, True
    for frame in frames:
        # An opaque frame is drawn over the last one, and only where it differs from that.
        drawn = np.ones(image.shape, bool) if is_opaque else frame.pixels[..., -1] >= 128
        box = Box.of_shape(image.shape)
        if is_opaque and previous is not None:
            drawn = keys_of(frame.color) != keys_of(previous)
            box = bounds_of(drawn) if drawn.any() else Box(0, 0, 1, 1)
        changed = np.ones_like(drawn) if frame.metadata.changed is None else frame.metadata.changed
        colors, shown, changed = frame.color[box.slices], drawn[box.slices], changed[box.slices]
        if is_opaque and len(np.unique(keys_of(colors[shown & ~changed]))) == 256:  # then no index is spare
            shown = np.ones_like(shown)
        clear = not (is_opaque and shown.all())  # whether one index stands for no colour
        palette = _palette(colors[shown & ~changed], colors[shown & changed], 256 - clear)
        indices, found = _indices(colors, palette)
        is_exact &= bool(found[shown].all())
        indices[~shown] = len(palette) % 256
        indexed = Image.fromarray(indices)
        indexed.putpalette(palette.tobytes() + bytes(3 * clear))
        options = {"duration": round(frame.metadata.duration, -1), "disposal": _STAYS if is_opaque else _IS_CLEARED}
        options |= {"transparency": len(palette)} if clear else {}
        stream.writelines(GifImagePlugin.getdata(indexed, box[:2], include_color_table=True, **options))
        previous = frame.color
    stream.write(b";")
    is_soft = image.has_alpha and any((frame.pixels[..., -1] % 255).any() for frame in frames)
    if image.metadata.format == format_name or (is_exact and not is_soft):
        return []
    return [Remark("GIF holds 256 colours and no partial transparency; use .png or .webp to keep more")]


def _palette(kept: Array, new: Array, room: int) -> Array:
    """Up to `room` colours, (N, 3): all that are `kept` if they fit, and then the best for the `new` ones."""
    palette = kept[np.unique(keys_of(kept), return_index=True)[1]]
    if len(palette) > room:
        palette, new = palette[:0], np.concatenate([kept, new])
    new = new[~np.isin(keys_of(new), keys_of(palette))]
    more = new[np.unique(keys_of(new), return_index=True)[1]]
    if len(more) > (room := room - len(palette)):
        best = Image.fromarray(new[None]).quantize(max(room, 1)).getpalette()
        more = np.array(best, np.uint8).reshape(-1, 3)[:room]
    return np.concatenate([palette, more]) if len(palette) + len(more) else np.zeros((1, 3), np.uint8)


def _indices(colors: Array, palette: Array) -> tuple[Array, Array]:
    """Each pixel's place in the palette or that of a near colour, and whether the palette has its own."""
    places, found = places_in(palette, colors)
    if not found.all():
        holder = Image.new("P", (1, 1))
        holder.putpalette(palette.tobytes())
        others = Image.fromarray(colors[~found][None]).quantize(palette=holder, dither=Image.Dither.NONE)
        places[~found] = np.asarray(others)[0]
    return places, found
