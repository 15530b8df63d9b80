"""Small pictures of before and after, still in the document's format: the editor knows how to show that."""

import cv2
import numpy as np

from ..bridge.views import PREVIEW_SIZE, SURROUNDINGS, THUMBNAIL_SIZE, view_around
from ..pixels.depth import to_type
from ..pixels.types import Array
from ..region import Box
from .rasters import Placed


def previews(operation: str, image: Placed, layer: Placed) -> dict[str, Placed]:
    if operation == "synthesize":
        before, after = image, layer
    else:
        whole = image.box.joined(layer.box)
        view = view_around(whole if operation == "extend" else layer.box, whole, PREVIEW_SIZE, SURROUNDINGS)
        before, after = Placed(view, image.within(view)), image.under(layer, view)
    close_up = after.pixels[view_around(layer.box, after.box, THUMBNAIL_SIZE, 0).relative_to(after.box).slices]
    # A tile is judged by its seams, so it is shown two by two.
    repeats = 2 if operation == "make_tileable" else 1
    shown = {
        name: np.tile(_shrunk(pixels, width // repeats, height // repeats), (repeats, repeats, 1))
        for name, pixels, (width, height) in (
            ("before", before.pixels, PREVIEW_SIZE),
            ("after", after.pixels, PREVIEW_SIZE),
            ("thumbnail", close_up, THUMBNAIL_SIZE),
        )
    }
    return {name: Placed(Box.of_shape(pixels.shape), pixels) for name, pixels in shown.items()}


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
