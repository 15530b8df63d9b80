"""The masks that strokes paint, against distances worked out for every pixel."""

import numpy as np
import pytest

from inpaint_core.bridge.brush.strokes import Stroke, painted, united
from inpaint_core.bridge.pipe.rasters import Raster
from inpaint_core.engine.rasters import Placed
from inpaint_core.region import Box

CANVAS = Box(0, 0, 60, 50)


def on_canvas(mask):
    return Placed.of_raster(mask, False).within(CANVAS)[..., 0] > 0


@pytest.mark.parametrize("seed", range(12))
def test_a_stroke_covers_the_pixels_within_its_radius(seed):
    random = np.random.default_rng(seed)
    points, radius = random.uniform(-10, 70, (1 + seed % 4, 2)), random.uniform(0.75, 14)
    if seed % 3 == 0:
        points[:, seed % 2] = 20.3  # along an axis
    centres = np.dstack(np.indices((50, 60))[::-1]) + 0.5
    expected = np.zeros((50, 60), bool)
    for start, end in zip(points, [*points[1:], points[-1]], strict=True):
        along = ((centres - start) @ (end - start) / max(np.sum((end - start) ** 2), 1e-9)).clip(0, 1)
        expected |= np.linalg.norm(centres - start - along[..., None] * (end - start), axis=2) <= radius
    assert np.array_equal(on_canvas(Stroke(list(map(tuple, points)), radius).mask(CANVAS)), expected)


def test_masks_unite_where_their_boxes_overlap():
    first, second = (Stroke([point], 9).mask(CANVAS) for point in ((15, 15), (28, 25)))
    assert np.array_equal(on_canvas(united([first, second])), on_canvas(first) | on_canvas(second))


def test_soft_paint_counts_from_two_per_cent():
    paint = Raster(Box(10, 20, 14, 23), 1, "uint8", bytes([0, 5, 0, 0, 0, 6, 0, 0, 0, 0, 200, 0]))
    assert painted(paint) == Raster(Box(11, 21, 13, 23), 1, "uint8", bytes([255, 0, 0, 255]))
    assert painted(paint._replace(data=bytes(12))) is None
