"""Every selection returns a mask of the picture's size, whatever the picture."""

import numpy as np
import pytest

import inpaint_core as ic


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(30))
def test_any_picture_and_gesture_give_a_mask(seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.choice([1, 2, 9, 40, 70], 2).tolist())
    pixels = rng.random((*shape, rng.integers(1, 7))) * rng.choice([0, 1, 1, 1])
    dtype = np.dtype(rng.choice(["uint8", "uint16", "float16", "float32", "float64"]))
    image = (pixels * (np.iinfo(dtype).max if dtype.kind == "u" else rng.choice([1, -50, 6e4]))).astype(dtype)
    mask = rng.random(shape) < rng.choice([0, 0, 0.5, 1])
    (top, bottom), (left, right) = (np.sort(rng.integers(0, side, 2)) for side in shape)
    mask[top : bottom + 1, left : right + 1] = True
    if dtype.kind == "f" and rng.random() < 0.3:
        image[top, left] = rng.choice([np.nan, np.inf])
    alpha = [None, False][rng.integers(2)]
    found = (
        ic.select_hole(image, mask, shadow=True, tighten=bool(seed % 2), alpha=alpha),
        ic.select_inside(mask),
        ic.select_wire(image, [(0, 0), (shape[1] - 1, bottom)], alpha=alpha),
        ic.select_wire(image, mask, alpha=alpha),
        ic.select_dust(image, alpha=alpha),
        ic.select_sensor_dust([image, image], alpha=alpha),
    )
    assert all(each.shape == shape and each.dtype == bool for each in found)
    assert found[0].any()
