"""Pictures of before and after, still in the document's format: the editor knows how to show that."""

import math
from typing import Any

import cv2
import numpy as np

from ..bridge.dialog.canvas_size import grown_canvas
from ..bridge.dialog.views import THUMBNAIL_SIZE, view_around
from ..bridge.pipe.messages import Backdrop, Variation
from ..pixels.depth import full_scale, to_type
from ..pixels.masks import bounds_of
from ..pixels.types import Array
from ..region import Box
from .inputs import GAP, Inputs
from .rasters import Placed

# A larger preview is shrunk, to spare the editor's memory. Qt cannot draw an image with a longer side.
_MOST_PIXELS, _LONGEST_SIDE = 50_000_000, 32_000
# The editor's Python draws the outline, so a ragged selection gets only its longest lines.
_MOST_OUTLINE_POINTS = 1500
_TINT = (40, 220, 255, 110)


class Previews:
    """The backdrop is the picture. A result's `after` is a patch on it, or a new image beside it."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._bgr, self._image = inputs, inputs.request.bgr, inputs.image
        self._whole = self._focus = grown_canvas(self._image.box, inputs.arguments)
        # A tile is judged by its seams, so it is shown two by two.
        if inputs.operation.result == "tile":
            self._image = _two_by_two(self._image)
            self._whole = self._focus = self._image.box
        elif inputs.coverage is not None and inputs.operation.result != "selection":
            self._focus = bounds_of(inputs.coverage).moved(*self._image.box[:2])
        self._reduction = _reduction(self._whole)

    def backdrop(self) -> Backdrop:
        cutout = None
        if "offset" in self._inputs.arguments and (hole := self._hole()) is not None:
            pixels = self._image.within(self._focus)
            pixels[hole if self._inputs.operation.heals_mask else ~hole] = 0
            cutout = self._reduced(Placed(self._focus, pixels), self._focus).raster(self._bgr)
        before = self._reduced(self._image, self._whole).raster(self._bgr)
        return Backdrop(before, self._reduction, self._focus, self._outline(), cutout)

    def added_to(self, variation: Variation, layer: Placed, sources: Array | None = None) -> Variation:
        """The variation with the previews of `layer`. `sources` marks the pixels that were copied."""
        makes_image = self._inputs.operation.makes_image
        whole = layer if makes_image else self._patch(layer)
        after = self._new_image(layer) if makes_image else self._reduced(whole, whole.box)
        if sources is not None and (box := bounds_of(sources)).area:
            tint = Placed(box.moved(*self._image.box[:2]), sources[box.slices][..., None] * np.array(_TINT, np.uint8))
            variation = variation._replace(sources=self._reduced(tint, tint.box).raster())
        return variation._replace(after=after.raster(self._bgr), thumbnail=_thumbnail(whole.pixels).raster(self._bgr))

    def _patch(self, layer: Placed) -> Placed:
        """What the picture shows around the layer, once that is added."""
        if self._inputs.operation.result == "tile":
            return _two_by_two(self._inputs.image.under(layer, self._inputs.image.box))
        box = view_around(layer.box, self._whole, THUMBNAIL_SIZE, 0).joined(layer.box)
        return self._image.under(layer, box.grown(self._reduction - 1).clipped(self._whole))

    def _new_image(self, layer: Placed) -> Placed:
        step = max(self._reduction, _reduction(layer.box))
        pixels = layer.pixels[::step, ::step]
        left, top = (self._whole.right + GAP) // self._reduction, self._whole.top // self._reduction
        return Placed(Box.of_shape(pixels.shape).moved(left, top), pixels)

    def _reduced(self, placed: Placed, box: Box) -> Placed:
        """The pixels of `box` whose coordinates are multiples of the reduction, so that all parts line up."""
        step = self._reduction
        pixels = placed.pixels if box == placed.box else placed.within(box)
        return Placed(
            Box(*(-(-edge // step) for edge in box)), pixels[-box.top % step :: step, -box.left % step :: step]
        )

    def _hole(self) -> Array | None:
        """The mask of what is filled, over the focus; None if all of it is."""
        coverage, part = self._inputs.coverage, self._focus.relative_to(self._image.box).slices
        if self._whole != self._image.box:
            added = np.ones((self._whole.height, self._whole.width), bool)
            added[self._image.box.relative_to(self._whole).slices] = False
            return added
        selected = None if coverage is None else coverage[part] > 0
        if self._inputs.operation.extent != "transparency":
            return selected
        clear = self._image.pixels[part][..., -1] < full_scale(self._image.pixels.dtype)
        return clear if selected is None else clear & selected

    def _outline(self) -> list[list[Any]]:
        if self._inputs.operation.result not in ("layer", "selection") or (hole := self._hole()) is None:
            return []
        # Around the pixels next to the hole, so that it hides none of the fill.
        around = cv2.dilate(np.pad(hole, 2).view(np.uint8), np.ones((3, 3), np.uint8))
        contours = cv2.findContours(around, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
        lines, budget = [], _MOST_OUTLINE_POINTS
        for contour in sorted(contours, key=len, reverse=True)[: budget // 4]:
            slack = max(0.75, len(contour) / _MOST_OUTLINE_POINTS)
            points = (cv2.approxPolyDP(contour, slack, True)[:, 0] + self._focus[:2] - 1.5).tolist()
            if len(points) < budget:
                lines.append([*points, points[0]])
                budget -= len(points)
        return lines


def _reduction(box: Box) -> int:
    return math.ceil(max(math.sqrt(box.area / _MOST_PIXELS), max(box.width, box.height) / _LONGEST_SIDE))


def _two_by_two(placed: Placed) -> Placed:
    pixels = np.tile(placed.pixels, (2, 2, 1))
    return Placed(Box.of_shape(pixels.shape).moved(*placed.box[:2]), pixels)


def _thumbnail(pixels: Array) -> Placed:
    if (scale := min(THUMBNAIL_SIZE[0] / pixels.shape[1], THUMBNAIL_SIZE[1] / pixels.shape[0])) < 1:
        size = max(round(pixels.shape[1] * scale), 1), max(round(pixels.shape[0] * scale), 1)
        # Skipping rows and columns first keeps a huge picture cheap, and leaves enough of them to average.
        step = max(int(1 / scale / 3), 1)
        planes = pixels[::step, ::step].astype(np.float32).transpose(2, 0, 1)
        shrunk = [cv2.resize(plane, size, interpolation=cv2.INTER_AREA) for plane in planes]
        pixels = to_type(np.dstack(shrunk), pixels.dtype)
    return Placed(Box.of_shape(pixels.shape), pixels)
