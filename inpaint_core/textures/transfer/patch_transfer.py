"""Guided transfer by small patches (Hertzmann et al., 2001; Fišer et al., 2016).

From coarse to fine, each patch of the target takes the source patch that best matches its guides and the result so far,
and the patches vote on the result. Crowded sources cost more, or the result would wash out into the plainest ones.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from ...pixels.features import some_pixels
from ...pixels.grids import nearest_true
from ...pixels.materials import surface_planes
from ...pixels.strips import by_strips, strips
from ...pixels.types import Array
from ...runtime.work import Work
from ..blocks.render import Blend, render
from ..sample.sample import Sample
from .patch_search import CELL_BITS, PATCH, STYLE_CHANNELS, build_tree, improve, vote

_RADIUS = PATCH // 2
_BLEND = Blend(reach=5.0, largest_step=0.15)
# White, in the features, and the most that one may lie from its mean: sums of squares have to fit 32 bits.
_WHITE, _LIMIT = 510, 1000
# What a source costs for each fair share of uses, as a mean squared difference where white is 1.
_CROWDING = 0.002
# And for each neighbour that it does not continue, which keeps strokes in one piece.
_JUMP = 0.0002
_COARSEST = 20  # pixels a side, at least
# For a level of up to so many pixels: the rounds of search and vote, and the look-alikes that are tried.
_EFFORT = ((30_000, 12, 8), (120_000, 8, 8), (500_000, 6, 4), (2_000_000, 4, 4), (np.inf, 2, 2))
# Bands of this many rows are improved in parallel, in so many turns. Uses are added up after each turn.
_BAND, _TURNS = 16, 4


class Guide(NamedTuple):
    """A pair of maps with the same channels, from about 0 to 1."""

    own: Array  # of the texture's size
    wanted: Array  # of the target's
    weight: float


def transfer_patches(sample: Sample, guides: Sequence[Guide], rng: np.random.Generator, work: Work) -> list[Array]:
    """Maps of the size of the guides' targets."""
    levels = [(*_features(sample, guides, work.part(0, 0.05)), sample.usable)]
    while min(*levels[-1][0].shape[:2], *levels[-1][1].shape[:2]) - 2 * _RADIUS >= 2 * _COARSEST:
        source, target, usable = levels[-1]
        levels.append((_halved(source), _halved(target), _halved_mask(usable)))
    ends = np.cumsum([0, *(target.size**0.7 for _, target, _ in levels[::-1])])
    ends = 0.05 + 0.85 * ends / ends[-1]
    field, width = None, 0
    for start, end in pairwise(ends):
        source, target, usable = levels.pop()
        field = _refined(source, target, usable, field, width, rng, work.part(start, end))
        width = source.shape[1]
    assert field is not None
    del source, target
    # The last step is no vote, which would soften the strokes: the real pixels are copied, and blended at the seams.
    field -= field // width * (2 * _RADIUS)
    return render(sample, field, work.part(0.9, 1), _BLEND)


def _principal_axes(rows: Array, most: int) -> Array:
    """(C, up to `most`): the directions in which these rows vary, the strongest first."""
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(rows.T, bias=True)))
    return axes[:, ::-1][:, : np.clip(np.count_nonzero(variances > 1e-4 * variances[-1]), 1, most)].astype(np.float32)


def joined(guides: Sequence[Guide], side: int, rows: slice | Array = slice(None)) -> Array:
    """The texture's maps (`side` 0) or the target's (1) in one array, scaled so that squares carry their weights."""
    return np.dstack([(a, b)[side][rows] * np.float32(np.sqrt(weight / a.shape[2])) for a, b, weight in guides])


def _features(sample: Sample, guides: Sequence[Guide], work: Work) -> tuple[Array, Array]:
    """The source's and the target's: three channels of style, which the target has yet to get, and then the guides."""
    color = sample.unit / np.float32(np.sqrt(sample.channels))
    spread = np.sqrt(some_pixels(color).var(axis=0).sum())
    style = np.dstack([color, surface_planes(sample.maps, sample.roles, STYLE_CHANNELS) * max(spread, 0.05)])
    style = (style - some_pixels(style).mean(axis=0)) @ _principal_axes(some_pixels(style), STYLE_CHANNELS)
    shapes = sample.shape, guides[0].wanted.shape[:2]
    rows = [slice(None, None, height // 200 + 1) for height, _ in shapes]
    some = np.concatenate([some_pixels(joined(guides, side, rows[side])) for side in (0, 1)])
    middle, axes = some.mean(axis=0), _principal_axes(some, 16 - STYLE_CHANNELS)
    gain = np.float32(min(_WHITE, _LIMIT / max(np.abs((some - middle) @ axes).max(), 1e-6)))
    count = STYLE_CHANNELS + axes.shape[1]
    channels = -(-count // 8) * 8

    def strip(side: int, padded: slice) -> Array:
        rows = np.clip(np.arange(padded.start, padded.stop) - _RADIUS, 0, shapes[side][0] - 1)
        values = np.zeros((len(rows), shapes[side][1], channels), np.float32)
        values[..., STYLE_CHANNELS:count] = (joined(guides, side, rows) - middle) @ axes
        if side == 0:
            values[..., : style.shape[2]] = style[rows]
        return np.pad(np.rint(np.clip(values * gain, -_LIMIT, _LIMIT)), ((0, 0), (_RADIUS, _RADIUS), (0, 0)), "edge")

    source, target = (
        by_strips(partial(strip, side), (height + 2 * _RADIUS, width + 2 * _RADIUS, channels), work, np.int16)
        for side, (height, width) in enumerate(shapes)
    )
    return source, target


def _halved(features: Array) -> Array:
    # An odd side reads one line of the padding.
    rows = features[_RADIUS:-_RADIUS:2] + features[_RADIUS + 1 : 1 - _RADIUS : 2]
    means = (rows[:, _RADIUS:-_RADIUS:2] + rows[:, _RADIUS + 1 : 1 - _RADIUS : 2] + 2) >> 2
    return np.pad(means, ((_RADIUS, _RADIUS), (_RADIUS, _RADIUS), (0, 0)), "edge")


def _halved_mask(usable: Array) -> Array:
    return cv2.dilate(usable.view(np.uint8), np.ones((2, 2), np.uint8), anchor=(0, 0))[::2, ::2] > 0


def _refined(
    source: Array, target: Array, usable: Array, coarse: Array | None, coarse_width: int, rng: np.random.Generator,
    work: Work,
) -> Array:  # fmt: skip
    """One level's field, from that of the level above."""
    shape = target.shape[0] - 2 * _RADIUS, target.shape[1] - 2 * _RADIUS
    ys, xs = (np.arange(length, dtype=np.int32) >> CELL_BITS for length in usable.shape)
    # For each source patch, the cell in which its uses are counted; -1 if it may not be used.
    cells: Array = np.full(source.shape[:2], -1, np.int32)
    cells[: len(ys), : len(xs)] = np.where(usable, ys[:, None] * (xs[-1] + 1) + xs, -1)
    cells = cells.reshape(-1)
    patches = np.flatnonzero(cells >= 0).astype(np.int32)
    tree = build_tree(source, patches, rng)
    field = rng.choice(patches, shape) if coarse is None else _enlarged(coarse, coarse_width, shape, usable)
    fair = field.size / len(patches) * 4**CELL_BITS
    crowding = _CROWDING * PATCH**2 * _WHITE**2 / max(fair, 1)
    # In a smooth source a jump has to be cheap, or pieces would meet in faint steps.
    steps = np.diff(source[:: len(source) // 64 + 1, :, :STYLE_CHANNELS], axis=1)
    roughness = np.median(np.square(steps, dtype=float).sum(axis=2))
    jump = PATCH**2 * min(_JUMP * _WHITE**2, float(roughness) / 2)
    _, rounds, lookups = next(effort for effort in _EFFORT if field.size <= effort[0])
    uses = np.zeros(cells.max() + 1, np.int32)
    np.add.at(uses, cells[field].reshape(-1), np.int32(1))

    def search(sweep: int, top: int) -> tuple[Array, Array]:
        rows = slice(top, min(top + _BAND, shape[0]))
        before = field[rows].copy()
        arrays = source, cells, tree, target, field
        improve(*arrays, rows.start, rows.stop, uses.copy(), crowding, jump, lookups, sweep)
        moved = before != field[rows]
        return cells[before[moved]], cells[field[rows][moved]]

    for sweep, part in work.split(range(rounds)):
        part.part(0, 0.2).map(lambda rows: vote(source, field, rows.start, rows.stop, target), strips(target.shape))
        for turn in range(_TURNS)[:: -1 if sweep % 2 else 1]:
            tops = range(turn * _BAND, shape[0], _TURNS * _BAND)
            for left, taken in part.part(0.2, 0.2).map(partial(search, sweep), tops):
                np.subtract.at(uses, left, np.int32(1))
                np.add.at(uses, taken, np.int32(1))
        part.report(1)
    return field


def _enlarged(coarse: Array, coarse_width: int, shape: tuple[int, int], usable: Array) -> Array:
    height, width = usable.shape
    ys, xs = (np.arange(length, dtype=np.int32) for length in shape)
    rows, columns = (np.take(part[ys // 2], xs // 2, 1) for part in np.divmod(2 * coarse, np.int32(2 * coarse_width)))
    rows += rows + ys[:, None] % 2
    columns += xs % 2
    np.minimum(rows, height - 1, out=rows)
    np.minimum(columns, width - 1, out=columns)
    if not usable.all():
        rows, columns = np.stack(nearest_true(usable))[:, rows, columns]
    return rows * np.int32(width + 2 * _RADIUS) + columns
