"""Weighted Poisson equations on part of a grid: conjugate gradients, preconditioned by a multigrid V-cycle."""

import threading
from collections.abc import Iterator

import numpy as np

from ..pixels.types import Array
from ..runtime.kernels import kernel
from ..runtime.work import Work

# Merged cells make a coarse grid twice too stiff. Staying a little under 2 converged fastest.
_OVERCORRECTION = 1.8
_PIXELS_PER_CALL = 4_000_000


class Membrane:
    """The x that minimises `Σ across·(Δx)² + Σ down·(Δx)² + Σ anchor·x² - 2 Σ force·x`, for any force.

    All are (H, W); `across` and `down` tie a pixel to the next, and are 0 in the last column and row. A pixel with no
    tie and no anchor stays 0. Every group of tied pixels needs some anchor.
    """

    def __init__(self, across: Array, down: Array, anchor: Array) -> None:
        self._shape = height, width = anchor.shape
        levels, start = [], 0
        while True:
            levels.append((start, height, width))
            start += (height + 2) * (width + 2)
            if max(height, width) <= 2:
                break
            height, width = (height + 1) // 2, (width + 1) // 2
        # All levels lie in one row, each with an empty border, so that the loops need no tests.
        self._levels = np.array(levels, np.int64)
        self._system = np.zeros((4, start), np.float32)
        for row, values in zip(self._system, (across, down, anchor), strict=False):
            self._finest(row)[:] = values
        _coarsen(self._system, self._levels)

    def solve(self, forces: Array, steps: int, work: Work) -> list[Array]:
        """The x for each of (C, H, W) `forces`. Each step divides the error by about four."""
        solutions = np.zeros((len(forces), self._system.shape[1]), np.float32)
        # The first is solved in two halves, before and after the others, so that two threads share three evenly.
        halves, turn = self._descent(forces[0], solutions[0], (steps // 2, steps - steps // 2), work), threading.Lock()

        def advance(index: int) -> None:
            if index:
                next(self._descent(forces[index], solutions[index], (steps,), work))
            else:
                with turn:
                    next(halves, None)  # there is none left if the first was cancelled

        work.map(advance, [*range(len(forces)), 0])
        return [self._finest(solution) for solution in solutions]

    def _descent(self, force: Array, solution: Array, stages: tuple[int, ...], work: Work) -> Iterator[None]:
        """Improve `solution` by so many steps in each stage, and pause after each."""
        state = np.zeros((4, len(solution)), np.float32)
        self._finest(state[0])[:] = force
        at_once, agreement = max(_PIXELS_PER_CALL // force.size, 1), 0.0
        for steps in stages:
            for done in range(0, steps, at_once):
                agreement = _descend(self._system, self._levels, state, solution, agreement, min(at_once, steps - done))
                work.report()
            yield

    def _finest(self, row: Array) -> Array:
        height, width = self._shape
        return row[: (height + 2) * (width + 2)].reshape(height + 2, width + 2)[1:-1, 1:-1]


@kernel
def _coarsen(system: Array, levels: Array) -> None:
    """Fill in the coarse levels, turn anchors into diagonals, and note the diagonals' inverses."""
    across, down, diagonal, inverse = system[0], system[1], system[2], system[3]
    for level in range(len(levels)):
        start, height, width = levels[level, 0], levels[level, 1], levels[level, 2]
        for y in range(height):
            for x in range(width):
                at = start + (y + 1) * (width + 2) + x + 1
                if level + 1 < len(levels):
                    above = levels[level + 1, 0] + (y // 2 + 1) * (levels[level + 1, 2] + 2) + x // 2 + 1
                    diagonal[above] += diagonal[at]
                    across[above] += across[at] * (x & 1)
                    down[above] += down[at] * (y & 1)
                diagonal[at] += across[at] + across[at - 1] + down[at] + down[at - width - 2]
                inverse[at] = 1 / diagonal[at] if diagonal[at] > 0 else 0


@kernel
def _apply(system: Array, level: Array, values: Array, out: Array, force: Array, damping: float) -> None:
    """On one level: out = A·values, or with a damping, the values after one of Jacobi's steps towards `force`."""
    stride = level[2] + 2
    first, count = level[0] + stride, level[1] * stride
    right, left, below, above = system[0, first:], system[0, first - 1 :], system[1, first:], system[1, level[0] :]
    east, west, south, north = values[first + 1 :], values[first - 1 :], values[first + stride :], values[level[0] :]
    diagonal, inverse, centre = system[2, first:], system[3, first:], values[first:]
    wanted, result = force[first:], out[first:]
    for i in range(count):
        ties = right[i] * east[i] + left[i] * west[i] + below[i] * south[i] + above[i] * north[i]
        got = diagonal[i] * centre[i] - ties
        result[i] = centre[i] + np.float32(damping) * inverse[i] * (wanted[i] - got) if damping else got


@kernel
def _cycle(system: Array, levels: Array, force: Array, values: Array, spare: Array) -> None:
    """values ≈ A⁻¹·force on the finest level. The two dampings are Chebyshev's for the rough half of the spectrum."""
    force[(levels[0, 1] + 2) * (levels[0, 2] + 2) :] = 0
    last = len(levels) - 1
    for visit in range(2 * len(levels)):
        descending = visit <= last
        level = visit if descending else 2 * last + 1 - visit
        start, height, width = levels[level, 0], levels[level, 1], levels[level, 2]
        if descending:
            inverse, wanted, moved = system[3, start:], force[start:], spare[start:]
            for i in range((height + 2) * (width + 2)):  # the first step starts from zero
                moved[i] = np.float32(0.56) * inverse[i] * wanted[i]
            _apply(system, levels[level], spare, values, force, 1.39)
            _apply(system, levels[level], values, spare, force, 0.0)
        for y in range(height if level < last else 0):
            row = start + (y + 1) * (width + 2) + 1
            above = levels[level + 1, 0] + (y // 2 + 1) * (levels[level + 1, 2] + 2) + 1
            if descending:
                coarse, wanted, got = force[above:], force[row:], spare[row:]
                for x in range((width + 1) // 2):
                    coarse[x] += wanted[2 * x] - got[2 * x] + wanted[2 * x + 1] - got[2 * x + 1]
            else:
                coarse, fine = values[above:], values[row:]
                for x in range((width + 1) // 2):
                    fine[2 * x] += np.float32(_OVERCORRECTION) * coarse[x]
                    fine[2 * x + 1] += np.float32(_OVERCORRECTION) * coarse[x]
        if not descending:
            _apply(system, levels[level], values, spare, force, 1.39)
            _apply(system, levels[level], spare, values, force, 0.56)


@kernel
def _descend(system: Array, levels: Array, state: Array, solution: Array, agreement: float, steps: int) -> float:
    """Continue the conjugate gradients held in `state`; returns what the next call needs as `agreement`."""
    residual, guess, spare, direction = state[0], state[1], state[2], state[3]
    count, inverse = (levels[0, 1] + 2) * (levels[0, 2] + 2), system[3]
    for _ in range(steps):
        _cycle(system, levels, residual, guess, spare)
        before, agreement = agreement, 0.0
        for i in range(count):
            agreement += residual[i] * guess[i]
        keep = np.float32(agreement / before if before > 0 else 0)
        for i in range(count):
            direction[i] = guess[i] * (inverse[i] > 0) + keep * direction[i]
        _apply(system, levels[0], direction, spare, residual, 0.0)
        curvature = 0.0
        for i in range(count):
            curvature += direction[i] * spare[i]
        if not (agreement > 1e-14 and curvature > 1e-14):
            return 0.0
        length = np.float32(agreement / curvature)
        for i in range(count):
            solution[i] += length * direction[i]
            residual[i] -= length * spare[i]
    return agreement
