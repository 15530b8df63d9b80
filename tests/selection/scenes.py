"""Things laid on real grounds, so that what lies behind them is known."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image

EXAMPLES = Path(__file__).parents[2] / "examples"
PHOTO, MOUNTAINS, LAWN, CONCRETE = (
    np.asarray(Image.open(EXAMPLES / name).convert("RGB"))
    for name in ("photo.jpg", "mountains.jpg", "textures/lawn.png", "textures/concrete.jpg")
)
DARK_LAWN = LAWN[:160, :160] // 2


def disc(shape, x, y, radius):
    ys, xs = np.indices(shape[:2])
    return np.hypot(xs - x, ys - y) <= radius


def soft(mask, blur):
    return cv2.GaussianBlur(mask.astype(np.float32), (0, 0), blur)


def sky(height=240, width=360, seed=0):
    """It gets lighter downwards, and has a camera's noise."""
    noise = np.random.default_rng(seed).normal(0, 1.5, (height, width, 3))
    return (np.linspace((110, 150, 215), (170, 195, 230), height)[:, None] + noise).astype(np.uint8)


def shaded(photo, mask, blur=1.5, taken=(0.55, 0.5, 0.42)):
    return np.rint(photo * (1 - soft(mask, blur)[..., None] * taken)).astype(np.uint8)
