"""Weighted Poisson equations on part of a grid: conjugate gradients, preconditioned by a multigrid V-cycle.

All levels of the multigrid lie in one row, each with an empty border, so that the loops need no tests.
"""

import functools

import numpy as np

from ..pixels.types import Array, Scalar
from ..runtime.kernels import kernel
from ..runtime.work import Work

_SLACK = np.float32(0.45)  # merged ties are twice too stiff; a little under half converged fastest
_GENTLE, _BOLD = np.float32(0.56), np.float32(1.39)  # Chebyshev's dampings for the rough half of the spectrum
_UNDAMPED = np.float32(0)
_WORTH_THREADS = 10_000  # pixels


class Membrane:
    """The x that minimises `Σ across·(Δx)² + Σ down·(Δx)² + Σ anchor·x² - 2 Σ force·x`, for any force.

    All are (H, W); `across` and `down` tie a pixel to the next, and are 0 in the last column and row. A pixel with no
    tie and no anchor stays 0. Every group of tied pixels needs some anchor.
    """

    def __init__(self, across: Array, down: Array, anchor: Array) -> None:
        self._shape = anchor.shape
        self._levels = _levels(*anchor.shape)
        self._system = np.zeros((4, self._levels[-1, 0]), np.float32)
        self._finest(self._system)[:3] = across, down, anchor
        _coarsen(self._system, self._levels)

    def solve(self, forces: Array, steps: int, work: Work, settled: float = 0) -> Array:
        """The (C, H, W) x for as many `forces`. Each step divides the error by about four.

        A step is the last if the root mean square of its change is less than `settled`.
        """
        rows = np.zeros((len(forces), self._system.shape[1]), np.float32)
        self._finest(rows)[:] = forces
        shared = work if rows.shape[1] > _WORTH_THREADS else work.alone()
        shared.map(lambda row: _solve(self._system, self._levels, row, steps, float(settled)), rows)
        return self._finest(rows)

    def _finest(self, rows: Array) -> Array:
        height, width = self._shape
        return rows[:, : (height + 2) * (width + 2)].reshape(-1, height + 2, width + 2)[:, 1:-1, 1:-1]


@functools.lru_cache
def _levels(height: int, width: int) -> Array:
    """The start, height and width of each level; and a last row that starts where they end."""
    levels = [(0, height, width)]
    while len(levels) < 2 or max(levels[-2][1:]) > 2:
        start, height, width = levels[-1]
        levels.append((start + (height + 2) * (width + 2), (height + 1) // 2, (width + 1) // 2))
    return np.array(levels, np.int64)


@kernel
def _coarsen(system: Array, levels: Array) -> None:
    """Fill in the coarse levels, turn anchors into diagonals, and note the diagonals' inverses."""
    across, down, diagonal, inverse = system[0], system[1], system[2], system[3]
    for level in range(len(levels) - 1):
        start, height, width = levels[level, 0], levels[level, 1], levels[level, 2]
        for y in range(height if level + 2 < len(levels) else 0):
            row = np.uint64(start + (y + 1) * (width + 2) + 1)
            above = np.uint64(levels[level + 1, 0] + (y // 2 + 1) * (levels[level + 1, 2] + 2) + 1)
            for x in range(np.uint64((width + 1) // 2)):
                left, right = row + x + x, row + x + x + np.uint64(1)
                diagonal[above + x] += diagonal[left] + diagonal[right]
                across[above + x] += _SLACK * across[right]
                down[above + x] += _SLACK * (down[left] + down[right]) * np.float32(y & 1)
        stride = np.uint64(width + 2)
        for at in range(np.uint64(start) + stride, np.uint64(levels[level + 1, 0])):
            total = diagonal[at] + across[at] + across[at - np.uint64(1)] + down[at] + down[at - stride]
            diagonal[at], inverse[at] = total, np.float32(1) / total if total > 0 else np.float32(0)


@kernel
def _apply(
    system: Array, start: int, end: int, width: int, values: Array, out: Array, force: Array, damping: Scalar
) -> None:
    """On one level: out = A·values, or with a damping, the values after one of Jacobi's steps towards `force`."""
    across, down, diagonal, inverse = system[0], system[1], system[2], system[3]
    stride, one = np.uint64(width + 2), np.uint64(1)
    for at in range(np.uint64(start) + stride, np.uint64(end) - stride):
        ties = across[at] * values[at + one] + across[at - one] * values[at - one]
        ties += down[at] * values[at + stride] + down[at - stride] * values[at - stride]
        got = diagonal[at] * values[at] - ties
        out[at] = values[at] + damping * inverse[at] * (force[at] - got) if damping else got


@kernel
def _cycle(system: Array, levels: Array, force: Array, values: Array, spare: Array) -> None:
    """values ≈ A⁻¹·force on the finest level. Each level gets two of Jacobi's steps going down, and two going up."""
    last, one = len(levels) - 2, np.uint64(1)
    for at in range(np.uint64(levels[1, 0]), np.uint64(len(force))):
        force[at] = 0
    for visit in range(2 * last + 2):
        descending = visit <= last
        level = visit if descending else 2 * last + 1 - visit
        start, end, height, width = levels[level, 0], levels[level + 1, 0], levels[level, 1], levels[level, 2]
        if descending:
            for at in range(np.uint64(start), np.uint64(end)):  # the first step starts from zero
                spare[at] = _GENTLE * system[3, at] * force[at]
            _apply(system, start, end, width, spare, values, force, _BOLD)
            _apply(system, start, end, width, values, spare, force, _UNDAMPED)
        for y in range(height if level < last else 0):
            row = np.uint64(start + (y + 1) * (width + 2) + 1)
            above = np.uint64(end + (y // 2 + 1) * (levels[level + 1, 2] + 2) + 1)
            for x in range(np.uint64((width + 1) // 2)):
                left, right = row + x + x, row + x + x + one
                if descending:
                    force[above + x] += force[left] - spare[left] + force[right] - spare[right]
                else:
                    values[left] += values[above + x]
                    values[right] += values[above + x]
        if not descending:
            _apply(system, start, end, width, values, spare, force, _BOLD)
            _apply(system, start, end, width, spare, values, force, _GENTLE)


@kernel
def _solve(system: Array, levels: Array, row: Array, steps: int, settled: float) -> None:
    """Replace the force in `row` by its solution."""
    state, count, before = np.zeros((4, len(row)), np.float32), levels[1, 0], np.float32(np.inf)
    residual, guess, spare, direction = state[0], state[1], state[2], state[3]
    for i in range(count):
        residual[i], row[i] = row[i], 0
    for _ in range(steps):
        _cycle(system, levels, residual, guess, spare)
        agreement = curvature = squares = free = np.float32(0)
        for i in range(count):
            agreement += residual[i] * guess[i]
        for i in range(count):
            direction[i] = guess[i] * (system[3, i] > 0) + agreement / before * direction[i]
        _apply(system, levels[0, 0], count, levels[0, 2], direction, spare, residual, _UNDAMPED)
        for i in range(count):
            curvature += direction[i] * spare[i]
            squares, free = squares + direction[i] * direction[i], free + np.float32(system[3, i] > 0)
        if not (agreement > 1e-14 and curvature > 1e-14):
            return
        length, before = agreement / curvature, agreement
        for i in range(count):
            row[i] += length * direction[i]
            residual[i] -= length * spare[i]
        if length * np.sqrt(squares / free) < settled:
            return
