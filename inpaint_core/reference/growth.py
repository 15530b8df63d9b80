"""Growth, one pixel at a time: Efros and Leung, "Texture Synthesis by Non-parametric Sampling", 1999."""

import numpy as np

from ..pixels.grids import dilated
from ..pixels.regions import parts_of, parts_touching
from ..pixels.types import Array
from ..runtime.work import Work
from .window_search import WindowSearch, fitting_reach, window_centres

# The authors' constants.
_WINDOW_PER_SIGMA = 6.4
_TOLERANCE = 0.1
_FIRST_THRESHOLD = 0.3
_THRESHOLD_GROWTH = 1.1
_SEED_SIDE = 3


def grow_hole(
    values: Array, known: Array, todo: Array, usable: Array, window: int, rng: np.random.Generator, work: Work
) -> Array:
    """Fill `todo` from its rim inwards; returns the source (y, x) of every pixel, int32 (H, W, 2).

    `values` is float32 (H, W, C) in 0 to 1. Only `known` pixels are compared, and only windows that are wholly
    `usable` are copied from; the window shrinks until one is. Pixels outside `todo` are their own source.
    """
    known = known & ~todo
    canvas = _Canvas(values, usable & known, todo, window, work)
    canvas.show(values, known)
    canvas.grow(rng)
    return canvas.source_map()


def grow_texture(
    sample: Array, usable: Array, shape: tuple[int, int], window: int, rng: np.random.Generator, work: Work
) -> Array:
    """Grow a texture of `shape` around a random 3 × 3 piece of `sample`; returns its source map, as `grow_hole`."""
    canvas = _Canvas(sample, usable, np.ones(shape, bool), window, work)
    reach = fitting_reach(usable, _SEED_SIDE)
    seed = rng.choice(np.flatnonzero(window_centres(usable, reach)))
    for dy, dx in np.ndindex(2 * reach + 1, 2 * reach + 1):
        y, x = shape[0] // 2 + dy - reach, shape[1] // 2 + dx - reach
        if 0 <= y < shape[0] and 0 <= x < shape[1]:
            canvas.copy(canvas.index(y, x), seed + (dy - reach) * usable.shape[1] + dx - reach)
    canvas.grow(rng)
    return canvas.source_map()


class _Canvas:
    """The picture being grown. Its arrays are flat, with a margin of unfilled pixels so that no window leaves them."""

    def __init__(self, source: Array, usable: Array, todo: Array, window: int, work: Work) -> None:
        reach = fitting_reach(usable, window)
        source = np.where(usable[..., None], source, np.float32(0))
        channels = source.shape[2]
        self._work = work
        self._centres = window_centres(usable, reach)
        self._search = WindowSearch(source, self._centres, work)
        self._source = source.reshape(-1, channels)

        self._margin = margin = max(reach, 1)
        self._shape = todo.shape[0] + 2 * margin, todo.shape[1] + 2 * margin
        self._inside = np.s_[margin:-margin, margin:-margin]
        self._todo = np.pad(todo, margin).ravel()
        self._filled = np.zeros_like(self._todo)
        self._values = np.zeros((self._todo.size, channels), np.float32)
        self._origins = np.full(self._todo.size, -1, np.int64)

        # The window's pixels, heaviest first.
        dy, dx = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
        order = np.argsort(dy**2 + dx**2, kind="stable")
        dy, dx = dy[order], dx[order]
        sigma = (2 * reach + 1) / _WINDOW_PER_SIGMA
        self._weights = np.exp(-(dy**2 + dx**2) / (2 * sigma**2)).astype(np.float32)
        self._steps = dy * self._shape[1] + dx
        self._source_steps = dy * usable.shape[1] + dx
        self._offsets = self._search.offsets(dy, dx, range(channels))
        self._touching = np.array([y * self._shape[1] + x for y in (-1, 0, 1) for x in (-1, 0, 1)])

    def index(self, y: int, x: int) -> int:
        return (y + self._margin) * self._shape[1] + x + self._margin

    def show(self, values: Array, known: Array) -> None:
        """Lay down the pixels that are there from the start."""
        self._filled.reshape(self._shape)[self._inside] = known
        self._values.reshape(*self._shape, -1)[self._inside] = values

    def copy(self, pixel: int, place: int) -> None:
        self._values[pixel], self._origins[pixel] = self._source[place], place
        self._filled[pixel], self._todo[pixel] = True, False

    def grow(self, rng: np.random.Generator) -> None:
        self._seed_islands(rng)
        total, done, threshold = np.count_nonzero(self._todo), 0, _FIRST_THRESHOLD
        frontier = np.flatnonzero(self._todo & self._beside_filled().ravel())
        while frontier.size:
            frontier = rng.permutation(frontier)
            around = frontier[:, None] + self._touching
            done_before = done
            for pixel in frontier[np.argsort(-self._filled[around].sum(axis=1), kind="stable")]:
                places, errors = self._candidates(pixel)
                pick = rng.integers(len(places))
                if errors[pick] < threshold:
                    self.copy(pixel, places[pick])
                    done += 1
                self._work.report(done / total)
            if done == done_before:
                threshold *= _THRESHOLD_GROWTH
            frontier = np.union1d(frontier, around[self._filled[frontier]])
            frontier = frontier[self._todo[frontier]]

    def source_map(self) -> Array:
        origins = self._origins.reshape(self._shape)[self._inside]
        sources = np.indices(origins.shape, np.int32).transpose(1, 2, 0).copy()
        sources[origins >= 0] = np.column_stack(np.divmod(origins[origins >= 0], self._centres.shape[1]))
        return sources

    def _candidates(self, pixel: int) -> tuple[Array, Array]:
        """The places whose windows match the filled part of this pixel's, and their mean errors per channel."""
        seen = np.flatnonzero(self._filled[pixel + self._steps])
        neighbours = pixel + self._steps[seen]
        weights = self._weights[seen].repeat(self._values.shape[1])
        continuations = self._origins[neighbours[:12]] - self._source_steps[seen[:12]]
        return self._search.near_best(
            self._offsets[seen].ravel(), self._values[neighbours].ravel(), weights / weights.sum(), _TOLERANCE,
            continuations,
        )  # fmt: skip

    def _beside_filled(self) -> Array:
        return dilated(self._filled.reshape(self._shape), 1)

    def _seed_islands(self, rng: np.random.Generator) -> None:
        """Give a random first pixel to each part of the hole that growth could never reach."""
        todo = self._todo.reshape(self._shape)
        cut_off = todo & ~parts_touching(todo, self._beside_filled())
        firsts = sorted(box.top * todo.shape[1] + box.left + part[0].argmax() for box, part in parts_of(cut_off))
        for pixel, place in zip(firsts, rng.choice(np.flatnonzero(self._centres), len(firsts)), strict=True):
            self.copy(pixel, place)
