"""Colour conversions that are written out here, against OpenCV's."""

import itertools

import cv2
import numpy as np

from inpaint_core.pixels.features import cielab


def test_cielab_is_opencvs_up_to_its_rounding():
    colors = np.array(list(itertools.product(range(0, 256, 15), repeat=3)), np.uint8)
    apart = np.abs(cielab(colors).astype(int) - cv2.cvtColor(colors[None], cv2.COLOR_RGB2LAB)[0])
    assert apart.max() <= 2
    assert apart.mean() < 0.2
