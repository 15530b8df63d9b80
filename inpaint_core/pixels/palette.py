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
    scale, real = np.float64(max(float(np.abs(palette).max()), 1e-30)), np.float32 if pixels.itemsize == 1 else float
    known, colors = (palette / scale).astype(real), (colors / scale).astype(real)
    # One product gives each squared distance, but for a term that is the same for the whole palette.
    terms, colors = (
        np.vstack([-2 * known.T, (known**2).sum(axis=1)]),
        np.pad(colors, ((0, 0), (0, 1)), constant_values=1),
    )
    nearest = np.concatenate([(part @ terms).argmin(axis=1) for part in np.array_split(colors, len(colors) // 512 + 1)])
    return palette[nearest].take(which, axis=0).reshape(pixels.shape)


def ground_of(pixels: Array) -> Array | None:
    """(H, W): the pixels of one exact colour, if that covers much of the picture."""
    colors, which = _distinct(some_pixels(pixels)[::8])
    counts = np.bincount(which)
    return (pixels == colors[counts.argmax()]).all(axis=2) if counts.max() > _LEAST_GROUND * len(which) else None


def _distinct(rows: Array) -> tuple[Array, Array]:
    """The different rows, and which of them each one is."""
    size = rows.shape[1] * rows.itemsize
    padded = np.zeros((len(rows), size + -size % 4), np.uint8)
    padded[:, :size] = np.ascontiguousarray(rows).view(np.uint8)
    # Whole numbers sort many times faster than strings of bytes, and faster still if their order is not asked for.
    keys = padded.view(f"{'u' if size <= 8 else 'V'}{padded.shape[1]}")[:, 0]
    if size <= 4:
        ranked = np.sort(keys.astype(np.uint64) << 32 | np.arange(len(keys), dtype=np.uint64))
        order, keys = ranked.astype(np.uint32), (ranked >> 32).astype(np.uint32)
    else:
        keys = keys[order := np.argsort(keys)]
    firsts, which = np.append(True, keys[1:] != keys[:-1]), np.empty(len(keys), np.int32)
    which[order] = np.cumsum(firsts, dtype=np.int32) - 1
    return rows[order[firsts]], which
