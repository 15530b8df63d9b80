"""Colours that have to stay exactly as they are: a palette, and a plain ground."""

import numpy as np

from .features import some_pixels
from .types import Array

_MOST_COLORS, _MOST_GREYS = 256, 64  # an 8-bit grey photo has no palette
_FEW_COLORS = 32
_LEAST_RUNS = 0.35  # the share of a drawing's pixels that equal their neighbour
_LEAST_GROUND = 0.3  # of all pixels


def palette_of(pixels: Array) -> Array | None:
    """(N, C): the colours of (H, W, C) `pixels`, if they are few enough to be a palette."""
    for some in (some_pixels(pixels)[::8], pixels.reshape(-1, pixels.shape[2])):
        palette = _distinct(some)[0]
        if len(palette) > (_MOST_GREYS if (palette == palette[:, :1]).all() else _MOST_COLORS):
            return None
    return palette if 4 * len(palette) <= len(some) else None


def is_drawn(pixels: Array, palette: Array) -> bool:
    """Whether a picture with a palette is pixel art, in which no pixel may be blended, and not an indexed photo."""
    return len(palette) <= _FEW_COLORS or (pixels[:, 1:] == pixels[:, :-1]).all(axis=2).mean() > _LEAST_RUNS


def snapped(pixels: Array, palette: Array) -> Array:
    """(..., C) `pixels`, each in the nearest colour of the palette."""
    colors, which = _distinct(pixels.reshape(-1, pixels.shape[-1]))
    scale = max(float(np.abs(palette).max()), 1e-30)
    known, parts = palette / np.float64(scale), np.array_split(colors / np.float64(scale), len(colors) // 4096 + 1)
    nearest = np.concatenate([((known**2).sum(axis=1) - 2 * part @ known.T).argmin(axis=1) for part in parts])
    return palette[nearest[which]].reshape(pixels.shape)


def ground_of(pixels: Array) -> Array | None:
    """(H, W): the pixels of one exact colour, if that covers much of the picture."""
    colors, which = _distinct(some_pixels(pixels)[::8])
    counts = np.bincount(which)
    return (pixels == colors[counts.argmax()]).all(axis=2) if counts.max() > _LEAST_GROUND * len(which) else None


def _distinct(rows: Array) -> tuple[Array, Array]:
    """The different rows, and which of them each one is. Only changes are sorted, since drawings have long runs."""
    changes = np.append(True, (rows[1:] != rows[:-1]).any(axis=1))
    firsts, size = np.ascontiguousarray(rows[changes]).view(np.uint8), rows.shape[1] * rows.itemsize
    # Whole numbers sort many times faster than strings of bytes.
    padded = np.pad(firsts, ((0, 0), (0, -size % 4))).view(
        "u4" if size <= 4 else "u8" if size <= 8 else f"V{size + -size % 4}"
    )
    distinct, which = np.unique(padded[:, 0], return_inverse=True)
    distinct = np.ascontiguousarray(distinct[:, None].view(np.uint8)[:, :size]).view(rows.dtype)
    return distinct, which[np.cumsum(changes) - 1]
