"""Synthesis on a pyramid: Wei and Levoy, "Fast Texture Synthesis using Tree-structured Vector Quantization", 2000.

The search is the paper's exhaustive one, not its approximate tree.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.grids import enlarged
from ..pixels.types import Array, Size
from ..runtime.work import Work
from .window_search import WindowSearch, fitting_reach, window_centres

_MOST_LEVELS = 4
# A level gets a parent only while this share of its usable pixels keeps a whole window on both.
_LEAST_SHARE = 0.25
# Errors that differ by no more than rounding are tied, and one of them is taken at random.
_TIE = 1e-6


@dataclass(frozen=True)
class Level:
    """One size of the sample."""

    values: Array
    usable: Array

    @classmethod
    def of(cls, values: Array, usable: Array) -> "Level":
        """Padded with unusable pixels to even sides, so that every parent has four children."""
        padding = [(0, side % 2) for side in usable.shape]
        return cls(np.pad(np.where(usable[..., None], values, 0), [*padding, (0, 0)]), np.pad(usable, padding))

    def halved(self) -> "Level":
        """The next level of a Gaussian pyramid, untouched by the colour of unusable pixels."""
        weight = self.usable.astype(np.float32)
        blurred = np.dstack([cv2.pyrDown(plane * weight) for plane in self.values.transpose(2, 0, 1)])
        return Level.of(blurred / np.maximum(cv2.pyrDown(weight), 1e-6)[..., None], self.usable[::2, ::2])

    def centres(self, parent: "Level | None", reach: int) -> Array:
        """The pixels that have a whole window, and whose parent has one too."""
        own = window_centres(self.usable, reach)
        return own & _doubled(window_centres(parent.usable, reach), own.shape) if parent else own


def sample_pyramid(sample: Array, usable: Array, reach: int) -> list[Level]:
    """From fine to coarse."""
    levels = [Level.of(sample, usable)]
    while len(levels) < _MOST_LEVELS:
        parent = levels[-1].halved()
        if levels[-1].centres(parent, reach).sum() < _LEAST_SHARE * levels[-1].usable.sum():
            break
        levels.append(parent)
    return levels


def synthesize_pyramid(
    sample: Array, usable: Array, shape: Size, window: int, search_rate: float, rng: np.random.Generator, work: Work
) -> Array:
    """Grow a texture of `shape` that tiles; returns the source (y, x) of every pixel, int32 (H, W, 2).

    `sample` is float32 (h, w, C) in 0 to 1, and only its `usable` pixels are copied; the window shrinks until it fits
    among them. A `search_rate` under 1 turns on the next-neighbour shortcut, with its absolute differences: only that
    share of the pixels is searched for, and the rest continue their left neighbour.
    """
    reach = fitting_reach(usable, window)
    levels = sample_pyramid(sample, usable, reach)
    above: _Output | None = None
    for depth, level in reversed(list(enumerate(levels))):
        output = _Output(level, above, (-(-shape[0] // 2**depth), -(-shape[1] // 2**depth)), rng)
        # A level has four times the pixels of the one above, and four times the windows to search.
        output.synthesize(reach, search_rate, rng, work.part(16.0 ** -(depth + 1) if above else 0, 16.0**-depth))
        above = output
    return np.dstack(np.divmod(output.origins, level.usable.shape[1])).astype(np.int32)


class _Output:
    """One level of the texture: each pixel's place in that level of the sample, as a flat index."""

    def __init__(self, level: Level, above: "_Output | None", shape: tuple[int, int], rng: np.random.Generator) -> None:
        self.level, self.above = level, above
        self._colours = level.values.reshape(level.usable.size, -1)
        self.origins = rng.choice(np.flatnonzero(level.usable), shape)  # noise with the sample's histogram

    def synthesize(self, reach: int, search_rate: float, rng: np.random.Generator, work: Work) -> None:
        level, above, origins = self.level, self.above, self.origins
        width, channels = level.values.shape[1:]
        dy, dx = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
        # The L-shaped half of the window that comes before its centre in raster order, nearest first.
        own_dy, own_dx = dy[: len(dy) // 2][::-1], dx[: len(dx) // 2][::-1]

        # The parent is added as further channels, enlarged to this level's size: a step there is two steps here.
        source = np.dstack([level.values, _doubled(above.level.values, level.usable.shape)]) if above else level.values
        centres = level.centres(above.level if above else None, reach)
        search = WindowSearch(source, centres, work, absolute=search_rate < 1)
        offsets = search.offsets(own_dy, own_dx, range(channels)).ravel()
        if above:
            offsets = np.append(offsets, search.offsets(2 * dy, 2 * dx, range(channels, 2 * channels)))
        weights = np.ones(len(offsets), np.float32)

        for y, x in np.ndindex(origins.shape):
            if x and search_rate < 1 and rng.random() >= search_rate:
                following = origins[y, x - 1] + 1
                if following % width and level.usable.flat[following]:
                    origins[y, x] = following
                    continue
            neighbours = self._wrapped(y + own_dy, x + own_dx)
            wanted = self._colours[neighbours].ravel()
            if above:
                wanted = np.append(wanted, above._colours[above._wrapped(y // 2 + dy, x // 2 + dx)])
            best, _ = search.near_best(offsets, wanted, weights, _TIE, neighbours - (own_dy * width + own_dx))
            origins[y, x] = best[rng.integers(len(best))]
            work.report((y * origins.shape[1] + x) / origins.size)

    def _wrapped(self, ys: Array, xs: Array) -> Array:
        return self.origins[ys % self.origins.shape[0], xs % self.origins.shape[1]]


def _doubled(parent: Array, shape: tuple[int, ...]) -> Array:
    """Each pixel's parent."""
    return enlarged(parent, 2)[: shape[0], : shape[1]]
