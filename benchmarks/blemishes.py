"""Wires and dust drawn onto photos, so that it is known what should be found."""

import itertools

import cv2
import numpy as np

from inpaint_core.pixels.types import Array

_FINE = 4  # shapes are drawn this much larger, for smooth edges


def cover_of(points: Array, width: float, shape: tuple[int, ...], blur: float = 0.6) -> Array:
    """How much of each pixel a line through (N, 2) x and y covers."""
    fine = np.zeros((shape[0] * _FINE, shape[1] * _FINE), np.uint8)
    line = np.rint(((points + 0.5) * _FINE - 0.5) * 16).astype(np.int32)
    cv2.polylines(fine, [line], False, 255, max(round(width * _FINE) - 1, 1), shift=4)
    cover = cv2.resize(fine, (shape[1], shape[0]), interpolation=cv2.INTER_AREA)
    return cv2.GaussianBlur(cover / np.float32(255), (0, 0), blur)


def painted(photo: Array, cover: Array, color: float | Array) -> Array:
    return np.rint(photo + cover[..., None] * (np.float32(color) - photo)).astype(np.uint8)


def sagging(start: Array, end: Array, sag: float) -> Array:
    """The points of a wire that hangs between two ends; `sag` is a share of their distance."""
    along = np.linspace(0, 1, 200)[:, None]
    return start + along * (end - start) + 4 * along * (1 - along) * (0, sag * np.linalg.norm(end - start))


def with_wire(photo: Array, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """The photo with a dark wire or a pale, wavy scratch across it; its cover; and the points along it."""
    size = np.array(photo.shape[1::-1])
    start, end = (size * (rng.uniform(*sides), rng.uniform(0.08, 0.6)) for sides in ((0.01, 0.2), (0.8, 0.99)))
    points, width = sagging(start, end, rng.uniform(0, 0.1)), rng.uniform(1.5, 5) * max(size.max() / 2000, 1)
    color = rng.uniform(15, 60)
    if rng.random() < 0.3:
        points[:, 1] += 0.006 * size[0] * np.sin(np.linspace(0, rng.uniform(6, 14), len(points)))
        color = rng.uniform(225, 255)
    cover = cover_of(points, width, photo.shape)
    return painted(photo, cover, color), cover, points


def with_dust(photo: Array, rng: np.random.Generator, each: int = 5) -> tuple[Array, dict[str, list[Array]]]:
    """The photo with up to `each` sensor spots, specks and hairs; and by kind, the flat indices of each one's pixels.

    They are put where dust shows: the spots on smooth, light ground, and the rest on calm ground.
    """
    grey, scale = photo.mean(axis=2, dtype=np.float32), max(max(photo.shape) / 1500, 1)
    dusty, drawn = photo.copy(), {"spot": [], "speck": [], "hair": []}  # type: tuple[Array, dict[str, list[Array]]]
    free = np.ones(grey.shape, bool)
    for kind, _ in itertools.product(drawn, range(40 * each)):
        half = round((35 if kind == "hair" else 24) * scale)
        y, x = (int(rng.integers(half, side - half)) for side in grey.shape)
        box = np.s_[y - half : y + half, x - half : x + half]
        ground = grey[box]
        uneven = np.quantile(np.abs(ground - cv2.GaussianBlur(ground, (0, 0), half / 3)), 0.98)
        if len(drawn[kind]) == each or not free[box].all() or uneven > (4 if kind == "spot" else 20):
            continue
        if kind == "spot" and ground.mean() < 80:
            continue
        cover = _SHAPES[kind](rng, half, scale)
        if kind == "spot":
            dusty[box] = painted(dusty[box], cover * rng.uniform(0.05, 0.25), 0)
        else:
            is_white = ground.mean() < rng.uniform(100, 160)
            dusty[box] = painted(dusty[box], cover * rng.uniform(0.7, 1), 250 if is_white else 15)
        rows, columns = np.nonzero(cover > 0.25)
        drawn[kind].append((rows + y - half) * grey.shape[1] + columns + x - half)
        free[box] = False
    return dusty, drawn


def _spot(rng: np.random.Generator, half: int, scale: float) -> Array:
    radius = rng.uniform(3, 9) * scale
    rows, columns = np.mgrid[-half:half, -half:half]
    disc = np.hypot(rows * rng.uniform(0.9, 1.1), columns) <= radius
    return cv2.GaussianBlur(disc.astype(np.float32), (0, 0), radius * rng.uniform(0.2, 0.5))


def _speck(rng: np.random.Generator, half: int, scale: float) -> Array:
    return cover_of(half + scale * rng.uniform(-1, 1, (3, 2)), rng.uniform(2, 4.5) * scale, (2 * half, 2 * half))


def _hair(rng: np.random.Generator, half: int, scale: float) -> Array:
    along = np.linspace(-1, 1, 40)
    angles = rng.uniform(0, 7) + rng.choice((-1, 1)) * rng.uniform(0.4, 1.3) * along + rng.uniform(-0.8, 0.8) * along**2
    points = np.stack([np.cos(angles), np.sin(angles)], axis=1).cumsum(axis=0) * rng.uniform(0.8, 1.5) * scale
    return cover_of(half + points - points.mean(axis=0), rng.uniform(1, 2) * scale, (2 * half, 2 * half))


_SHAPES = {"spot": _spot, "speck": _speck, "hair": _hair}
