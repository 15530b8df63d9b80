"""Masks of the kinds that people draw."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from PIL import Image, ImageDraw


@dataclass(frozen=True)
class Hole:
    """The centre is in fractions of the photo, the size in pixels.

    Dust and strokes are `count` marks all over the photo, at most `width` thick.
    """

    kind: Literal["blob", "box", "figure", "dust", "strokes"]
    x: float
    y: float
    width: float
    height: float = 0
    count: int = 1


def draw(hole: Hole, size: tuple[int, int], rng: np.random.Generator) -> Image.Image:
    """The hole in white on black, in a picture of (width, height) `size`."""
    mask = Image.new("L", size)
    pen = ImageDraw.Draw(mask)
    for _ in range(hole.count):
        if hole.kind == "dust":
            pen.circle(tuple(rng.random(2) * size), rng.uniform(0.2, 0.5) * hole.width, fill=255)
        elif hole.kind == "strokes":
            for point in _stroke(size, rng):
                pen.circle(tuple(point), hole.width / 2, fill=255)
        else:
            outline = _outline(hole.kind, rng) * (hole.width / 2, hole.height / 2)
            pen.polygon([(x + hole.x * size[0], y + hole.y * size[1]) for x, y in outline], fill=255)
    return mask


def _outline(kind: str, rng: np.random.Generator) -> np.ndarray:
    """Corners (x, y), about -1 to 1."""
    if kind == "box":
        return np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    if kind == "figure":  # a passer-by, from head to feet
        side = np.array([(0.2, -1), (0.42, -0.88), (0.33, -0.68), (0.9, -0.55), (1, 0.1), (0.65, 0.2), (0.55, 1)])
        return np.vstack([side, side[::-1] * (-1, 1)])
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    radius = 1 + sum(rng.uniform(0, 0.07) * np.cos(lobes * angle + rng.uniform(0, 7)) for lobes in range(2, 6))
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def _stroke(size: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """Points (x, y) a pixel apart along a wandering line."""
    along = np.arange(min(size) // 2)
    heading = rng.uniform(0, 7) + 0.5 * np.sin(along / rng.uniform(50, 120) + rng.uniform(0, 7))
    path = np.column_stack([np.cos(heading), np.sin(heading)]).cumsum(axis=0)
    return path - path.mean(axis=0) + rng.uniform(0.15, 0.85, 2) * size
