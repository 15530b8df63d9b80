"""Pictures and masks for the healing tests."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image

import inpaint_core as ic

PHOTO = np.asarray(Image.open(Path(__file__).parents[2] / "examples" / "photo.jpg"))
DTYPES = ("uint8", "uint16", "float16", "float32", "float64")


def at_depth(unit, dtype):
    if np.dtype(dtype).kind == "u":
        return np.rint(unit * np.iinfo(dtype).max).astype(dtype)
    return unit.astype(dtype)


def texture(shape, seed=0, sigma=1.5):
    """Smooth noise in 0.1 to 0.9."""
    noise = cv2.GaussianBlur(np.random.default_rng(seed).random(shape), (0, 0), sigma).reshape(shape)
    return 0.1 + 0.8 * (noise - noise.min()) / max(np.ptp(noise), 1e-9)


def disc(shape, x, y, radius):
    ys, xs = np.indices(shape[:2])
    return np.hypot(xs - x, ys - y) <= radius


def random_case(seed):
    """A crop of the photo at any depth, with blobs, strokes and boxes that may run off its edges."""
    rng = np.random.default_rng(seed)
    height, width = (int(side) for side in rng.integers(40, 260, 2))
    top, left = rng.integers(0, 500, 2)
    rgb = PHOTO[top : top + height, left : left + width] / 255
    channels = (rgb[..., 1], rgb, np.dstack([rgb, np.ones((height, width))]))[rng.integers(3)]
    mask = np.zeros((height, width), np.uint8)
    for _ in range(rng.integers(1, 4)):
        x, y, size = int(rng.integers(width)), int(rng.integers(height)), int(rng.integers(1, min(height, width) // 4))
        kind = rng.integers(3)
        if kind == 0:
            cv2.circle(mask, (x, y), size, 1, -1)
        elif kind == 1:
            cv2.line(mask, (x, y), (int(rng.integers(width)), int(rng.integers(height))), 1, size // 3 + 1)
        else:
            mask[y : y + 2 * size, x : x + size] = 1
    options = {"quality": ("fast", "normal", "best")[seed % 3], "seed": seed}
    return at_depth(channels, DTYPES[seed % 5]), mask > 0, options


def with_garbage(image, mask, seed):
    spoiled = image.copy()
    spoiled[mask] = at_depth(np.random.default_rng(seed).random(image[mask].shape), image.dtype)
    if image.dtype.kind == "f" and seed % 2:
        spoiled[mask] = np.nan
    return spoiled


def heal(image, mask, **options):
    """With garbage under the mask, so that a heal which does nothing fails. It takes a material set too."""
    if isinstance(image, dict):
        return ic.heal({name: with_garbage(pixels, mask, 0) for name, pixels in image.items()}, mask, **options)
    return ic.heal(with_garbage(image, mask, 0), mask, **options)


def grain(image, where):
    """The mean slope of the green channel."""
    green = image[..., 1].astype(float)
    return np.hypot(*np.gradient(green))[where].mean()


def likeness(healed, truth, mask):
    return np.corrcoef(healed[mask].ravel(), truth[mask].ravel())[0, 1]
