"""Laying a grid of blocks on a canvas, wave by wave."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import partial

import cv2
import numpy as np

from ...pixels.types import Array
from ...runtime.work import Work
from .grid import COLUMN, LEFT, ROW, TOP, Grid
from .phase import Phase
from .pool import BlockPool
from .reuse import ReusePenalty, shared_with
from .seams import lay_along_paths, lay_by_graph_cut
from .search import Criteria, choose_blocks

_MEMORY = 30  # blocks over which the typical error is averaged
_JOB = 32  # the most blocks that a thread lays in one go
_SHARED = 1.8  # the penalty, in tolerances, for showing what another tile of a set shows at the same place


@dataclass
class Quilt:
    """A canvas of origins, and the rules by which blocks are laid on it."""

    origins: Array
    candidates: BlockPool
    criteria: Criteria
    rng: np.random.Generator
    reuse: float  # the weight of the `ReusePenalty`
    cut_stride: int = 0  # of the pixels on which graph cuts are made; with 0, blocks are cut along paths
    phase: Phase = field(default_factory=Phase)
    frequency: Array | None = None  # see `Sample`
    free: Array | None = None  # the only pixels that graph cuts may change
    mending: bool = False  # whether the canvas is full already
    other_tiles: tuple[Array, ...] = ()  # origins from which these are to differ everywhere; needs graph cuts
    typical: float = 0.0  # the mean error of recent blocks, which is the unit of all penalties
    # See `choose_blocks`. It is read only if the candidates have features for it.
    guide: Array = field(default_factory=lambda: np.zeros((1, 1, 1), np.uint8))

    def __post_init__(self) -> None:
        self._reuse = ReusePenalty(self.candidates, self.reuse, self.mending, self.frequency)
        self._features = features = np.ascontiguousarray(self.candidates.features[..., : self.candidates.matched])
        # A cut that skips pixels must still see the thin lines between them.
        self._smooth = cv2.blur(features, (self.cut_stride,) * 2) if self.cut_stride > 1 else features
        self._count = 0

    def lay(self, grid: Grid, work: Work, needed: Array | None = None) -> None:
        """Lay the blocks of `grid` that touch `needed` pixels. What a block sees changes only between waves."""
        laid = np.full((*grid.shape, 2), -1, np.int32)
        waves = grid.waves(needed)
        ends = np.cumsum([0, *map(len, waves)]) / max(sum(map(len, waves)), 1)
        for blocks, start, end in zip(waves, ends, ends[1:], strict=False):
            chosen, errors = np.empty((len(blocks), 4), np.int32), np.empty(len(blocks), np.float32)
            noise = self.rng.random(2 * self.candidates.corners.shape[1], np.float32)
            rounds = math.ceil(len(blocks) / work.threads / _JOB)
            share = 1 if self.cut_stride else math.ceil(len(blocks) / work.threads / rounds)
            job = partial(self._lay_some, grid, laid, self._reuse.penalties(), noise)
            parts = [slice(first, first + share) for first in range(0, len(blocks), share)]
            work.part(start, end).map(job, [(blocks[part], chosen[part], errors[part]) for part in parts])
            laid[blocks[:, ROW], blocks[:, COLUMN]] = chosen[:, 2:]
            self._reuse.add(chosen[:, 2:])
            self._count = min(self._count, _MEMORY) + len(blocks)
            self.typical += (float(errors.mean()) - self.typical) * len(blocks) / self._count

    def _lay_some(self, grid: Grid, laid: Array, reuse: Array, noise: Array, part: tuple[Array, Array, Array]) -> None:
        blocks, chosen, errors = part
        candidates, origins = self.candidates, self.origins
        # Add 1, so that the random and reuse penalties still count when the error is 0.
        typical = self.typical + 1.0
        if self.other_tiles:
            shared = shared_with(candidates, self.other_tiles, blocks[0, TOP], blocks[0, LEFT])
            reuse = reuse + _SHARED * self.criteria.tolerance * shared
        rules = candidates, self.criteria, self.phase
        choose_blocks(*rules, blocks, origins, self.guide, laid, reuse, noise, typical, chosen, errors)
        size = candidates.height, candidates.width
        if self.cut_stride:
            wraps = grid.down.wraps, grid.across.wraps
            cut = partial(lay_by_graph_cut, self._features, self._smooth, blocks[0], chosen[0], size, self.cut_stride)
            cut(wraps, origins, self.free)
        else:
            lay_along_paths(self._features, blocks, chosen, *size, origins)
