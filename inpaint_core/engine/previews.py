"""Small pictures of before and after, still in the document's format: the editor knows how to show that."""

import cv2
import numpy as np

from ..pixels.depth import to_type
from ..pixels.types import Array
from ..region import Box
from .rasters import Placed

# The view reaches at least this share of the result's size beyond it.
_SURROUNDINGS = 0.25


def previews(operation: str, image: Placed, layer: Placed, size: tuple[int, int]) -> dict[str, Placed]:
    """Neither is larger than `size`, a width and a height."""
    if operation == "synthesize":
        before, after = image.pixels, layer.pixels
    else:
        whole = image.box.joined(layer.box)
        view = whole if operation in ("extend", "make_tileable") else _view(layer.box, whole, size)
        before, after = image.within(view), image.under(layer, view).pixels
    # A tile is judged by its seams, so it is shown two by two.
    repeats = 2 if operation == "make_tileable" else 1
    shown = {
        name: np.tile(_shrunk(pixels, size[0] // repeats, size[1] // repeats), (repeats, repeats, 1))
        for name, pixels in (("before", before), ("after", after))
    }
    return {name: Placed(Box.of_shape(pixels.shape), pixels) for name, pixels in shown.items()}


def _view(focus: Box, whole: Box, size: tuple[int, int]) -> Box:
    """Of the preview's shape, around `focus`, at 100 % if that fits."""
    zoom = max(1.0, (1 + 2 * _SURROUNDINGS) * max(focus.width / size[0], focus.height / size[1]))
    width, height = min(round(size[0] * zoom), whole.width), min(round(size[1] * zoom), whole.height)
    left = min(max((focus.left + focus.right - width) // 2, whole.left), whole.right - width)
    top = min(max((focus.top + focus.bottom - height) // 2, whole.top), whole.bottom - height)
    return Box(left, top, left + width, top + height)


def _shrunk(pixels: Array, width: int, height: int) -> Array:
    scale = min(width / pixels.shape[1], height / pixels.shape[0])
    if scale >= 1:
        return pixels
    size = max(round(pixels.shape[1] * scale), 1), max(round(pixels.shape[0] * scale), 1)
    # Skipping rows and columns first keeps a huge picture cheap, and leaves enough of them to average.
    step = max(int(1 / scale / 3), 1)
    planes = pixels[::step, ::step].astype(np.float32).transpose(2, 0, 1)
    shrunk = [cv2.resize(plane, size, interpolation=cv2.INTER_AREA) for plane in planes]
    return to_type(np.dstack(shrunk), pixels.dtype)
