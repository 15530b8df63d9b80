"""Making a full canvas wrap."""

from dataclasses import replace

import numpy as np

from ...pixels.blur import blurred
from ...pixels.types import Array, Size
from ...runtime.work import Work
from ...solvers.paths import cheapest_path
from ..blocks.canvas import Quilt
from ..blocks.grid import Grid, Wraps, seams_of
from ..blocks.plan import Plan
from ..sample.features import without_detail
from ..sample.sample import gather

# A regular pattern is stretched by at most this much, so that a whole number of its periods fits a tile.
_MOST_STRETCH = 0.15
# Lines are sheared to meet their other ends: by at most this share of the height, and at most this many pixels.
_MOST_SHEAR, _MOST_SHIFT = 0.25, 128
_STIFFNESS = 5  # columns for each pixel by which the shear may change
_BAND_ROWS = 6  # pairs of rows on which a shear is judged
# It is used if it leaves no more than these shares of the present mismatch, and of that of unrelated rows.
_OF_PRESENT, _OF_CHANCE = 0.65, 0.55
# Edges meet if the step between them is up to this many times a usual one, and a pattern is off by up to this share.
_SEAMLESS, _OUT_OF_STEP = 1.25, 0.1


def open_edges(features: Array, periods: tuple[float, float], wraps: Wraps) -> Wraps:
    """Along which of the axes that are to wrap the picture does not do so already."""
    down = wraps[0] and not _joins_up(features, periods[0])
    return down, wraps[1] and not _joins_up(features.swapaxes(0, 1), periods[1])


def _joins_up(features: Array, period: float) -> bool:
    """Whether the step from the last row to the first is like those between comparable rows, finely and coarsely."""
    height = len(features)
    if height < 8:
        return False
    comparable = np.array([0, 1, 2, height - 4, height - 3, height - 2])
    if period:
        count = max(round(height / period), 1)
        # A pattern that ends on a plain stretch may still be out of step.
        if abs(height - count * period) > max(1, _OUT_OF_STEP * period):
            return False
        # The edge may lie on one of its joints.
        joints = np.rint(np.arange(1, count) * height / count).astype(int)
        comparable = np.append(comparable, joints[:, None] + (-2, -1, 0))
    rows = np.append(comparable.clip(0, height - 2), height - 1)
    steps = without_detail(features[(rows + 1) % height].astype(np.float32) - features[rows])
    for span in (1, 8):
        sizes = np.abs(np.add.reduceat(steps, np.arange(0, steps.shape[1], span), axis=1)).mean(axis=(1, 2))
        if sizes[-1] > _SEAMLESS * sizes[:-1].max():
            return False
    return True


def line_up(plan: Plan, origins: Array, features: Array, wraps: Wraps, work: Work) -> bool:
    """Shear the canvas if that makes lines meet their other ends, and say so. It may leave gaps at the sides."""
    flat = features.reshape(-1, features.shape[2])
    sheared = [
        wrap and _shear_rows(lines, flat, max(plan.block), period, work.part(0, 0))
        for lines, wrap, period in zip((origins, origins.T), wraps, plan.structure.periods, strict=True)
    ]
    return any(sheared)


def close_edges(
    plan: Plan, quilt: Quilt, wraps: Wraps, mending: tuple[float, ...], work: Work, closed: Wraps | None = None
) -> None:
    """Replace a strip along opposite edges with blocks that lie across the join, and fill any gaps.

    `closed` also names the axes that wrap already, and must go on doing so.
    """
    closed = closed or wraps
    origins, strip = quilt.origins, np.zeros(plan.shape, bool)
    for marks, size, wrap in zip((strip, strip.T), plan.block, wraps, strict=True):
        marks[: size // 10 + 1] |= wrap
        marks[-(size // 10 + 1) :] |= wrap
    strip |= origins < 0
    origins[strip] = -1
    work.report(0.05)

    down, across = Grid.mending(plan.shape, plan.block, closed, 3)
    quilt = replace(quilt, criteria=quilt.criteria._replace(continuation=0.0), mending=True)
    if wraps[0]:
        quilt.lay(Grid(down.centred(0), across), work.part(0.05, 0.2))
    if wraps[1]:
        quilt.lay(Grid(down, across.centred(0)), work.part(0.2, 0.35))
    if (empty := origins < 0).any():
        quilt.lay(Grid(down, across), work.part(0.35, 0.4), empty)
    plan.mend(quilt, mending, strip, work.part(0.4, 1), closed)


def seam_energy(origins: Array, smooth: Array, wraps: Wraps) -> float:
    """How much the seams would show: the squared steps across them, in the sample's `smooth` features."""
    total = 0.0
    for axis, seams in enumerate(seams_of(origins, smooth.shape[1], wraps)):
        here, there = (gather(smooth, each[seams]) for each in (origins, np.roll(origins, -1, axis)))
        total += np.square(here.astype(np.float32) - there).sum()
    return total


def in_whole_periods(shape: Size, periods: tuple[float, float], wraps: Wraps) -> Size:
    """The nearest size at which a regular pattern can wrap."""
    lengths = list(shape)
    for axis, period in enumerate(periods):
        if period and wraps[axis]:
            whole = round(round(shape[axis] / period) * period)
            lengths[axis] = whole if abs(whole - shape[axis]) <= _MOST_STRETCH * shape[axis] else shape[axis]
    return lengths[0], lengths[1]


def _shear_rows(origins: Array, features: Array, block: int, period: float, work: Work) -> bool:
    height, width = origins.shape
    most = min(int(_MOST_SHEAR * height), block, width // 4, _MOST_SHIFT)
    if most < 2 or width < 4 * _STIFFNESS or period > height / 2:
        return False
    # Some shear makes any two rows match. Only true lines match under one shear through a whole band of rows.
    depth = round(period) or min(block // 2, height // 6) + 1
    rows = np.linspace(0, depth - 1, _BAND_ROWS).astype(int)
    band = np.mean(work.map(lambda row: _mismatches(origins[[row, row - depth]], features, most), rows), axis=0)
    # The least shear that does nearly as well as any: a greater one would pair each line with its neighbour.
    errors = {limit: _best_shifts(band, limit)[1] for limit in (most // 8, most // 4, most // 2, most)}
    limit = min(limit for limit, error in errors.items() if error <= 1.3 * errors[most] + 0.05)
    # A wide choice of shifts finds more matches by luck.
    if errors[limit] >= min(_OF_PRESENT * band[:, most].mean() - 0.02, _OF_CHANCE - 0.15 * limit / most):
        return False
    path, _ = _best_shifts(band if period else _mismatches(origins[[0, -1]], features, most), limit)
    shift = blurred(np.repeat(path, _STIFFNESS).astype(np.float32)[None], 2 * _STIFFNESS)[0]
    shift = np.pad(shift, (0, width - len(shift)), mode="edge") * (height / (height - period))
    for row, share in zip(origins, np.linspace(-0.5, 0.5, height), strict=True):
        columns = np.rint(most + 1 + np.arange(width) + share * shift).astype(int)
        row[:] = np.pad(row, most + 1, constant_values=-1)[columns]
    return True


def _mismatches(rows: Array, features: Array, most: int) -> Array:
    """Between two rows of origins: for each stretch of them and each shift up to `most` either way; 1 is chance."""
    shifts, xs = np.arange(-most, most + 1), np.arange(rows.shape[1] // _STIFFNESS * _STIFFNESS)[:, None]
    rows = np.pad(rows, ((0, 0), (most, most)), constant_values=-1)
    top, bottom = features[rows, :3].astype(np.float32)
    above, below = most + xs - shifts // 2, most + xs - shifts // 2 + shifts
    errors = ((top[above] - bottom[below]) ** 2).sum(axis=2)
    seen = (rows[0, above] >= 0) & (rows[1, below] >= 0)
    errors = np.where(seen, errors / (errors[seen].sum() / max(seen.sum(), 1) + 1), _OF_CHANCE)
    return errors.reshape(-1, _STIFFNESS, len(shifts)).mean(axis=1)


def _best_shifts(mismatches: Array, limit: int) -> tuple[Array, float]:
    """A smooth choice of shifts up to `limit` that favours small ones, and its mean mismatch."""
    middle = mismatches.shape[1] // 2
    allowed = mismatches[:, middle - limit : middle + limit + 1]
    path = cheapest_path(allowed + 0.1 * np.linspace(-1, 1, allowed.shape[1]) ** 2)
    return path - limit, float(allowed[np.arange(len(path)), path].mean())
