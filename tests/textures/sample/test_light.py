import cv2
import numpy as np
import pytest

import inpaint_core as ic
from tests.textures.samples import as_bytes, disc, noise

WHOLE = [(0, 0), (200, 0), (200, 200), (0, 200)]


@pytest.mark.parametrize("amount", [0.5, 1])
@pytest.mark.parametrize("paint", [(1.2, 0.9, 0.9), (1.3, 1.3, 1.3)], ids=["red", "pale"])
def test_evening_takes_a_slope_of_light_and_leaves_a_patch_of_paint(paint, amount):
    grain, patch = 0.75 + noise(200, 200, 1, blur=0.7) / 2, disc(200, 200, 45)
    photo = as_bytes(grain * np.where(patch[..., None], paint, 1) * np.linspace(0.6, 0.3, 200)[:, None])
    flat = cv2.resize(ic.flatten(photo, WHOLE, aspect=1, even_light=amount), (200, 200)).astype(float)
    assert flat[:, -12:].mean() == pytest.approx(flat[:, :12].mean(), rel=0.15)
    assert flat[disc(200, 200, 30)].mean(axis=0) / flat[~patch].mean(axis=0) == pytest.approx(paint, abs=0.07)
