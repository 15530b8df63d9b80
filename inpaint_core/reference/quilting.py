"""Quilting and transfer: Efros and Freeman, "Image Quilting for Texture Synthesis and Transfer", 2001.

Pictures are float32 (H, W, C). `places` marks the pixels of the sample on which a block's corner may lie.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..pixels.types import Array, Size
from ..runtime.work import Work
from ..solvers.paths import cheapest_path
from ..solvers.schedule import schedule
from .window_search import WindowSearch

_JOB = 32  # strips for each job of a thread; few, since a block has far more pixels than a window


@dataclass(frozen=True)
class Rules:
    block: int
    overlap: int
    tolerance: float = 0.1
    stage: str = "cut"  # or "matched", with straight edges, or "random"
    absolute: bool = False
    shortcut: bool = False


def usual_overlap(block: int) -> int:
    return max(round(block / 6), 1)


def quilt(sample: Array, places: Array, shape: Size, rules: Rules, rng: np.random.Generator, work: Work) -> Array:
    """Grow a texture of `shape`; returns the source (y, x) of every pixel, int32 (H, W, 2)."""
    sources = np.full((*shape, 2), -1, np.int32)
    _lay_blocks(sample, places, sources, rules, None, 1.0, rng, work)
    return sources


def transfer(
    sample: Array,
    places_for: Callable[[int], Array],
    sample_map: Array,
    target_map: Array,
    block: int,
    passes: int,
    rng: np.random.Generator,
    work: Work,
) -> Array:
    """Quilt so that the sample's correspondence map follows the target's; returns sources, as `quilt`."""
    sources = np.full((*target_map.shape[:2], 2), -1, np.int32)
    both = np.dstack([sample, sample_map])
    for (side, alpha), part in work.split(schedule(block, passes)):
        rules = Rules(side, min(usual_overlap(side), side // 2))
        _lay_blocks(both, places_for(side), sources, rules, target_map, alpha, rng, part)
    return sources


def _lay_blocks(
    sample: Array,
    places: Array,
    sources: Array,
    rules: Rules,
    target_map: Array | None,
    alpha: float,
    rng: np.random.Generator,
    work: Work,
) -> None:
    """One pass in raster order. With a target's map, the sample's last channels are its own map."""
    block, overlap, step = rules.block, rules.overlap, rules.block - rules.overlap
    colors = sample.shape[2] - (0 if target_map is None else target_map.shape[2])
    search = WindowSearch(sample, places, work, absolute=rules.absolute, job=_JOB)
    ys, xs = np.indices((block, block))
    offsets = search.offsets(ys, xs, range(sample.shape[2]))
    rows, columns = (len(range(0, max(length - overlap, 1), step)) for length in sources.shape[:2])
    corners = np.zeros((rows, columns, 2), int)
    for (row, column), part in work.split(list(np.ndindex(rows, columns))):
        window = np.s_[row * step : row * step + block, column * step : column * step + block]
        under = sources[window]
        old = sample[under[..., 0], under[..., 1]]
        corner = _continuation(corners, row, column, step, places) if rules.shortcut else None
        if corner is None:
            # Whatever is there counts: the overlaps, and from the second pass on all of the pass before.
            weights = np.zeros(old.shape, np.float32)
            weights[under[..., 0] >= 0, :colors] = 0 if rules.stage == "random" else alpha
            if target_map is not None:
                old[..., colors:], weights[..., colors:] = target_map[window], 1 - alpha
            terms = np.nonzero(weights)
            guesses = under[:1, 0] @ (places.shape[1], 1)  # the block that continues the one under its corner
            good, _ = search.near_best(offsets[terms], old[terms], weights[terms], rules.tolerance, guesses)
            corner = np.array(divmod(good[rng.integers(len(good))], places.shape[1]))
        corners[row, column] = corner
        new = np.indices(under.shape[:2]).transpose(1, 2, 0) + corner
        differences = np.abs(sample[new[..., 0], new[..., 1]] - old)[..., :colors]
        errors = (differences if rules.absolute else differences**2).sum(axis=2)
        taken = np.ones(errors.shape, bool)
        if column and overlap:
            taken &= _past_seam(errors, overlap, rules.stage)
        if row and overlap:
            taken &= _past_seam(errors.T, overlap, rules.stage).T
        under[taken] = new[taken]
        part.report(1)


def _past_seam(errors: Array, overlap: int, stage: str) -> Array:
    """The pixels of a block that lie on its left seam or to the right of it."""
    seam = cheapest_path(errors[:, :overlap]) if stage == "cut" else np.full(len(errors), overlap // 2)
    return np.arange(errors.shape[1]) >= seam[:, None]


def _continuation(corners: Array, row: int, column: int, step: int, places: Array) -> Array | None:
    """The block that continues those to the left, above and above-left, if they agree on one and it exists."""
    following = {
        tuple(corners[row - up, column - back] + (up * step, back * step))
        for up, back in ((0, 1), (1, 0), (1, 1))
        if up <= row and back <= column
    }
    if len(following) != 1:
        return None
    y, x = following.pop()
    return np.array([y, x]) if y < places.shape[0] and x < places.shape[1] and places[y, x] else None
