"""Colours that have to stay exactly as they are: a palette, and a plain ground."""

import numpy as np

from .features import some_pixels
from .types import Array

_MOST_COLORS, _MOST_GREYS = 256, 64  # an 8-bit grey photo has no palette
_FEW_COLORS = 32
_LEAST_RUNS = 0.35  # the share of a drawing's pixels that equal their neighbour
_LEAST_GROUND = 0.3  # the share of all pixels that one colour has to cover
_MANY = 100_000  # Above this many pixels, a table of all colours is faster than sorting them.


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
    rows = pixels.reshape(-1, pixels.shape[-1])
    if rows.dtype == np.uint8 and rows.shape[1] <= 3 and len(rows) > _MANY:
        keys, table = keys_of(rows), np.zeros(256 ** rows.shape[1], np.uint8)
        table[keys] = 1
        used = np.flatnonzero(table.view(bool)).astype(keys.dtype)
        table[used] = _nearest(used[:, None].view(np.uint8)[:, : rows.shape[1]], palette)
        return palette.take(table.take(keys), axis=0).reshape(pixels.shape)
    colors, which = _distinct(rows)
    return palette[_nearest(colors, palette)].take(which, axis=0).reshape(pixels.shape)


def _nearest(colors: Array, palette: Array) -> Array:
    scale, real = np.float64(max(float(np.abs(palette).max()), 1e-30)), np.float32 if colors.itemsize == 1 else float
    known, colors = (palette / scale).astype(real), (colors / scale).astype(real)
    # One product gives each squared distance, but for a term that is the same for the whole palette.
    terms = np.vstack([-2 * known.T, (known**2).sum(axis=1)])
    colors = np.pad(colors, ((0, 0), (0, 1)), constant_values=1)
    return np.concatenate([(part @ terms).argmin(axis=1) for part in np.array_split(colors, len(colors) // 512 + 1)])


def ground_of(pixels: Array) -> Array | None:
    """(H, W): the pixels of one exact colour, if that covers much of the picture."""
    colors, which = _distinct(some_pixels(pixels)[::8])
    counts = np.bincount(which)
    return (pixels == colors[counts.argmax()]).all(axis=2) if counts.max() > _LEAST_GROUND * len(which) else None


def _distinct(rows: Array) -> tuple[Array, Array]:
    """The different rows, and which of them each one is."""
    keys, which = np.unique(keys_of(rows), return_inverse=True)
    return keys[:, None].view(rows.dtype)[:, : rows.shape[1]], which


def keys_of(colors: Array) -> Array:
    """One value for each of the (..., C) colours. Whole numbers sort many times faster than strings of bytes."""
    size = -(-colors.shape[-1] * colors.itemsize // 4) * 4
    padded = np.zeros((*colors.shape[:-1], size // colors.itemsize), colors.dtype)
    for channel in range(colors.shape[-1]):
        padded[..., channel] = colors[..., channel]
    return padded.view(f"{'<u' if size <= 8 else 'V'}{size}")[..., 0]
