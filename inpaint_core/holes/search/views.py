"""The source as seen through some transform, described cell by cell, so that a search in it is over shifts alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...geometry.transforms import Transform, cells_to_pixels, translation
from ...pixels.types import Array
from ...runtime.kernels import kernel
from ..context import Context
from ..surroundings.crops import Crops
from ..surroundings.features import PLANES, describe

# After the features: 1 where a cell cannot be copied, and the priors' maps of the same names.
MISSING, OBJECTS, SUSPECTS, LAYERS = range(PLANES, PLANES + 4)
_LEVEL = 15  # a factor on the cost of moving up or down


@dataclass(frozen=True)
class Frame:
    """The boundary's box as a plane's rectified view sees it."""

    rectify: Transform  # from the box's fine pixels to the frame's
    places: Array  # (h, w, 2): of each cell in the frame, in cells
    seen: Array  # (h, w): the cells that lie on the plane, short of its horizon

    @property
    def extent(self) -> Array:
        return np.rint(self.places.max(axis=(0, 1))).astype(int) + 1


@dataclass(frozen=True)
class SourceView:
    layers: Array  # (LAYERS, H, W), padded so that the boundary can hang over the source's edge
    to_source: Transform  # from this view's fine pixels to the crops' source
    penalty: Array  # a factor on the error of putting the boundary's box at each position
    home: Array  # the x, y at which the hole would be copied onto itself
    extent: Array  # the width and height of that box here, in cells
    frame: Frame | None  # None if the box is seen as it is

    @classmethod
    def of(
        cls, context: Context, described: tuple[Array, Array], to_source: Transform, penalty: float, frame: Frame | None
    ) -> SourceView:
        """From the description of the source, already transformed."""
        crops, boundary, weights = context.crops, context.boundary, context.weights
        extent = frame.extent if frame else np.array(boundary.hole.shape[::-1])
        inner, share = described
        depth = int(boundary.depth[boundary.hole].max())
        overhang = np.minimum(extent, depth + 2 * crops.band_cells) if boundary.one_sided else extent // 3
        pad = np.maximum(overhang, (extent - share.shape[::-1]) // 2 + extent // 4) + 1
        inside = np.s_[pad[1] : -pad[1], pad[0] : -pad[0]]
        layers = np.empty((LAYERS, *(share.shape + 2 * pad[::-1])), np.float32)
        layers[:] = np.append(boundary.mean, (1, 0, 0))[:, None, None]
        shown = (share > 0.2).view(np.uint8)
        for plane, layer in zip(inner, layers, strict=False):
            cv2.copyTo(plane, shown, layer[inside])
        missing = layers[MISSING]
        missing[inside] = share < 0.999
        to_source = to_source @ translation(*(-pad * crops.cell))

        point = np.linalg.inv(frame.rectify) @ (*(extent * crops.cell / 2), 1) if frame else (*crops.centre, 1)
        home = np.linalg.inv(to_source) @ translation(*crops.home) @ point
        home = home[:2] / home[2] / crops.cell - extent / 2
        unit = min(crops.size, depth + 1) if boundary.one_sided else crops.size
        across = (np.arange(missing.shape[1]) - home[0]) / unit
        down = (np.arange(missing.shape[0] - extent[1] + 1) - home[1]) / unit
        vertical = weights.vertical_on_plane if frame else weights.vertical
        if crops.reflected[0]:  # all of the source is far to the side, and a drift up or down would add up
            across, vertical = 0 * across, _LEVEL * vertical
        distance = np.sqrt(across**2 + (vertical * down[:, None]) ** 2, dtype=np.float32)
        factors = (1 + weights.distance * distance) * np.float32(penalty)
        factors[:, missing.shape[1] - extent[0] + 1 :] = np.inf
        return cls(layers, to_source, factors, home, extent, frame)

    def mark(self, layer: int, things: Array, cell: int) -> None:
        """Fill in a layer, from the source's cells."""
        self.layers[layer] = self._seen(things, cell)

    def without(self, barred: Array, cell: int) -> SourceView:
        """With these of the source's cells `MISSING` too."""
        layers = self.layers.copy()
        layers[MISSING][self._seen(barred.astype(np.float32), cell) > 0.02] = 1
        return replace(self, layers=layers)

    def _seen(self, on_source: Array, cell: int) -> Array:
        in_pixels, flags = cells_to_pixels(cell), cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        in_cells = np.linalg.inv(in_pixels) @ self.to_source @ in_pixels
        return cv2.warpPerspective(on_source, in_cells, self.layers.shape[:0:-1], flags=flags)

    @property
    def stride(self) -> int:
        return self.layers.shape[2]


def described_through(
    crops: Crops, to_source: Transform, width: int, height: int, scales: tuple[float, float] = (0.0, np.inf)
) -> tuple[Array, Array]:
    """The features of the source, transformed. What it shows at a scale beyond these two counts as missing."""
    warped = _warped(crops.source, crops.visible, to_source.astype(np.float32), width, height, *scales)
    return describe(*warped, crops.cell)


@kernel
def _warped(
    source: Array, visible: Array, to_source: Array, width: int, height: int, smallest: float, largest: float
) -> tuple[Array, Array]:
    """By nearest pixels, which keep the strength of the grain."""
    (rows, columns), t = visible.shape, to_source
    image, present = np.empty((height, 3 * width), np.uint8), np.empty((height, width), np.bool_)
    pixels, flags, places = source.reshape(-1), visible.reshape(-1), np.empty(width, np.int32)
    for y in range(height):
        down = np.float32(y)
        left, top, depth = t[0, 1] * down + t[0, 2], t[1, 1] * down + t[1, 2], t[2, 1] * down + t[2, 2]
        for x in range(width):
            scale = np.float32(1) / (depth + t[2, 0] * np.float32(x))
            u, v = np.rint((left + t[0, 0] * np.float32(x)) * scale), np.rint((top + t[1, 0] * np.float32(x)) * scale)
            inside = (scale > smallest) & (scale < largest) & (u >= 0) & (u < columns) & (v >= 0) & (v < rows)
            places[x] = np.int32(v) * np.int32(columns) + np.int32(u) if inside else -1
        for x in range(width):
            at = np.uint32(max(places[x], 0))
            present[y, x] = (places[x] >= 0) & flags[at]
            for channel in range(3):
                image[y, 3 * x + channel] = pixels[3 * at + channel]
    return image.reshape(height, width, 3), present
