"""Small textures with known properties, and measures of what is made from them."""

import cv2
import numpy as np

from inpaint_core.textures.sample.sample import Sample


def noise(height=64, width=64, channels=3, seed=0, blur=1.5):
    """Blurred noise from 0 to 1: neighbours are alike, so a seam stands out."""
    values = np.random.default_rng(seed).normal(size=(height, width, channels)).astype(np.float32)
    values = cv2.GaussianBlur(values, (0, 0), blur).reshape(values.shape)
    return np.clip(0.5 + 0.12 * values / max(values.std(), 1e-6), 0, 1)


def as_bytes(unit):
    return np.rint(np.clip(unit, 0, 1) * 255).astype(np.uint8)


def as_sample(pixels):
    pixels = np.atleast_3d(pixels)
    return Sample.of((pixels,), pixels.shape[2], np.ones(pixels.shape[:2], bool), ("color",))


def chessboard(height, width, cell):
    ys, xs = np.indices((height, width))
    return ((ys // cell + xs // cell) % 2 * 255).astype(np.uint8)


def wall(height, width):
    """Running bond, which repeats every 24 rows and 30 columns."""
    ys, xs = np.indices((height, width))
    return np.where((ys % 12 < 2) | ((xs + ys // 12 % 2 * 15) % 30 < 2), 210, 90).astype(np.uint8)


def masonry(height, length, stagger=0.0, side=200):
    """Stones of random tones with joints of 2 pixels, and each pixel's stone; 0 in a joint."""
    ys, xs = np.indices((side, side)) + np.array([11, 7])[:, None, None]
    xs = xs + np.rint(ys // height * stagger % 1 * length).astype(int)
    labels = np.where((ys % height < 2) | (xs % length < 2), 0, 1 + ys // height * 20 + xs // length)
    tones = np.random.default_rng(0).normal(0.5, 0.06, labels.max() + 1)
    return as_bytes(np.where(labels > 0, tones[labels], 0.15)[..., None] + noise(side, side, blur=0.8) / 4), labels


def cloth(height, width):
    """A plain weave, which repeats every 10 pixels."""
    ys, xs = np.indices((height, width))
    along = np.where((ys // 5 + xs // 5) % 2, xs, ys)
    return (60 + 150 * np.sin((along % 5 + 0.5) * np.pi / 5)).astype(np.uint8)


def disc(height, width, radius):
    ys, xs = np.indices((height, width))
    return np.hypot(ys - height / 2, xs - width / 2) < radius


def traced(image):
    """A material set whose second map tells where each pixel came from."""
    return {"albedo": image, "source": np.indices(image.shape[:2], np.float32).transpose(1, 2, 0)}


def at_sources(image, result):
    sources = result["source"].astype(int)
    return image[sources[..., 0], sources[..., 1]]


def wrap_step(image, axis):
    """The mean step from the last row or column to the first, over the mean step between others."""
    values = np.moveaxis(image.astype(float), axis, 0)
    return np.abs(values[0] - values[-1]).mean() / np.abs(np.diff(values, axis=0)).mean()
