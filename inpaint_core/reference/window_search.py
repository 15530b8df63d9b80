"""The exact search of the published methods: which windows of a source come closest to a neighbourhood?

Every window is considered. Speed comes from giving up on one as soon as its partial error passes the limit that the
best so far sets: errors only grow, so no candidate is lost.
"""

import cv2
import numpy as np

from ..errors import InputError
from ..pixels.types import Array
from ..runtime.kernels import kernel
from ..runtime.work import Work

# Windows side by side are scored together, in vector instructions, until fewer than one in _SPARSE is left.
_STRIP = 512
_SPARSE = 16
# Strips per job of a thread. Fixed, so that rounding does not depend on the number of threads.
_JOB = 512
# Float32 sums depend on their order, and a guess must pass its own limit when the scan scores it again.
_ROUNDING = 1.001


def window_centres(usable: Array, reach: int) -> Array:
    """The pixels around which a square of side 2 * reach + 1 is wholly usable."""
    square = np.ones((2 * reach + 1,) * 2, np.uint8)
    return cv2.erode(usable.astype(np.uint8), square, borderType=cv2.BORDER_CONSTANT, borderValue=(0,)) > 0


def fitting_reach(usable: Array, window: int) -> int:
    """Half the side of the largest odd window, up to `window`, that fits somewhere in `usable`."""
    room = cv2.distanceTransform(np.pad(usable, 1).astype(np.uint8), cv2.DIST_C, 3).max()
    if not room:
        raise InputError("there is nothing to copy from; leave some opaque pixels outside the mask")
    return min(window // 2, int(room) - 1)


class WindowSearch:
    """Searches `source` (H, W, C) at `centres` (H, W). Places in it are flat indices, y * W + x."""

    def __init__(self, source: Array, centres: Array, work: Work, *, absolute: bool = False, job: int = 0) -> None:
        self._width, self._area = centres.shape[1], centres.size
        self._planes = np.ascontiguousarray(source.transpose(2, 0, 1), np.float32).ravel()
        # The error with which each window starts: infinite where there is none.
        self._initial = np.where(centres.ravel(), np.float32(0), np.float32(np.inf))
        self._absolute = absolute
        self._work = work.part(0, 0)
        places = np.flatnonzero(centres)
        breaks = np.flatnonzero(np.diff(places // _STRIP))
        strips = np.column_stack([places[np.r_[0, breaks + 1]], places[np.r_[breaks, -1]] + 1])
        self._jobs = np.array_split(strips, -(-len(strips) // (job or _JOB)))

    def offsets(self, dy: Array, dx: Array, channels: range) -> Array:
        """(..., channels): the flat offsets of the values at these steps from a window's centre."""
        return (dy * self._width + dx)[..., None] + np.array(channels, np.int64) * self._area

    def near_best(
        self, offsets: Array, wanted: Array, weights: Array, tolerance: float, guesses: Array
    ) -> tuple[Array, Array]:
        """The places, in raster order, whose error is at most (1 + tolerance) times the least; and their errors.

        The error is the sum of `weights` times the squared (or absolute) difference between `wanted` and the values
        at `offsets`; all three are flat. It is quickest with the heaviest first and a good match among `guesses`,
        which may be any numbers. Neither changes the answer.
        """
        query = self._planes, self._initial, offsets, wanted, weights, self._absolute
        slack = 1.0 + tolerance
        if len(self._jobs) == 1:
            return _scan(*query, self._jobs[0], slack, guesses)
        found = self._work.map(lambda strips: _scan(*query, strips, slack, guesses), self._jobs)
        places, errors = (np.concatenate(parts) for parts in zip(*found, strict=True))
        near = errors <= float(errors.min()) * slack
        return places[near], errors[near]


@kernel
def _scan(
    planes: Array, initial_errors: Array, offsets: Array, wanted: Array, weights: Array, absolute: bool,
    strips: Array, slack: float, guesses: Array,
) -> tuple[Array, Array]:  # fmt: skip
    """`near_best` within `strips`, rows of (start, stop). Finds nothing if a guess elsewhere is much better."""

    # A closure: passing five arrays to a kernel costs more than most windows do.
    def finish(place: int, done: int, error: np.float32, limit: np.float32) -> np.float32:
        """One window's error, of which `done` terms are summed; anything over the limit once it passes it."""
        for term in range(done, len(offsets)):
            error += weights[term] * _cost(planes[place + offsets[term]] - wanted[term], absolute)
            if error > limit:
                break
        return error

    limit = np.finfo(np.float32).max
    for place in guesses:
        if 0 <= place < len(initial_errors) and initial_errors[place] == 0:
            error = finish(place, 0, np.float32(0), limit)
            limit = min(limit, np.float32(error * slack * _ROUNDING))

    places, errors, count = np.empty(len(strips) * _STRIP, np.int64), np.empty(len(strips) * _STRIP, np.float32), 0
    buffer = np.empty(_STRIP, np.float32)
    for strip in range(len(strips)):
        start, stop = strips[strip, 0], strips[strip, 1]
        sums, initial = buffer[: stop - start], initial_errors[start:stop]
        for i in range(len(sums)):
            sums[i] = initial[i]
        done, alive = 0, _STRIP
        while done + 3 <= len(offsets) and alive * _SPARSE > _STRIP:
            alive = _add_three(planes, start, offsets, wanted, weights, absolute, done, sums, limit)
            done += 3
        for i in range(len(sums) if alive else 0):
            if sums[i] <= limit:
                error = finish(start + i, done, sums[i], limit)
                if error <= limit:
                    places[count], errors[count] = start + i, error
                    count += 1
                    limit = min(limit, np.float32(error * slack))
    near = errors[:count] <= limit
    return places[:count][near], errors[:count][near]


@kernel
def _add_three(
    planes: Array, start: int, offsets: Array, wanted: Array, weights: Array, absolute: bool,
    term: int, sums: Array, limit: np.float32,
) -> int:  # fmt: skip
    """Add three terms to the errors of a strip of windows; returns how many are still within the limit."""
    # Unsigned indices need no test for wrapping, which lets the loop vectorise.
    a = np.uint64(start + offsets[term])
    b = np.uint64(start + offsets[term + 1])
    c = np.uint64(start + offsets[term + 2])
    wanted_a, wanted_b, wanted_c = wanted[term], wanted[term + 1], wanted[term + 2]
    weight_a, weight_b, weight_c = weights[term], weights[term + 1], weights[term + 2]
    alive = np.int32(0)
    for i in range(np.uint64(len(sums))):
        total = (
            sums[i]
            + weight_a * _cost(planes[a + i] - wanted_a, absolute)
            + weight_b * _cost(planes[b + i] - wanted_b, absolute)
            + weight_c * _cost(planes[c + i] - wanted_c, absolute)
        )
        sums[i] = total
        alive = np.int32(alive + np.int32(total <= limit))
    return int(alive)


@kernel
def _cost(difference: np.float32, absolute: bool) -> np.float32:
    return abs(difference) if absolute else difference * difference
