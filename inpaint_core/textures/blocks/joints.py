"""Leading each joint that a seam has cut off on to the next one, as it or a joint like it runs in the sample."""

from typing import NamedTuple

import numpy as np

from ...pixels.types import Array
from ...runtime.kernels import kernel
from ..sample.figures import Figures
from ..sample.sample import Sample
from .grid import Wraps

# In the figures' grains: the gap that still looks joined, the strip that goes with a joint, and its longest run.
_GAP, _STRIP, _LONGEST = 2, 2, 60
# What a pixel of the sample is.
_BARRED, _PLAIN, _BESIDE, _JOINT = 0, 1, 2, 3
# Where a joint runs out of the sample, the likest of so many others is followed, and this is tried so many times.
_OTHERS, _TRIES = 60, 6


class _Net(NamedTuple):
    kinds: Array
    others: Array  # flat indices of pixels on joints, in no order
    gap: int
    core: int  # how far a joint reaches to the side of any of its pixels
    strip: int
    longest: int


class _Canvas(NamedTuple):
    origins: Array
    free: Array
    wraps_down: bool
    wraps_across: bool


class Joints:
    def __init__(self, figures: Figures, sample: Sample) -> None:
        depth, grain = figures.depth, figures.grain
        kinds = sample.places((1, 1)) * (np.uint8(_PLAIN) + (depth > -1.5 * grain) + (depth > 0))
        others = np.random.default_rng(0).permutation(np.flatnonzero(kinds == _JOINT))
        half_width = np.quantile(depth.reshape(-1)[others], 0.9) if others.size else 0
        sizes = _GAP * grain, half_width, _STRIP * grain + half_width, _LONGEST * grain
        self._net = _Net(kinds, others, *(round(float(size)) for size in sizes))

    def __call__(self, origins: Array, wraps: Wraps, free: Array, anew: bool, rng: np.random.Generator) -> None:
        _lead_on(self._net, _Canvas(origins, np.ascontiguousarray(free), *wraps), origins.copy())


@kernel
def _lead_on(net: _Net, canvas: _Canvas, before: Array) -> None:
    """Only joints that were there `before` are led on: the branches of new ones would grow into a thicket."""
    quilted = _Canvas(before, canvas.free, canvas.wraps_down, canvas.wraps_across)
    flat, (height, width) = net.kinds.reshape(-1), canvas.origins.shape
    # For the search around one blind end: the cell that each was reached from, or -1, and the cells in that order.
    parents, queue = np.empty((2 * net.longest + 1) ** 2, np.int32), np.empty((2 * net.longest + 1) ** 2, np.int32)
    for cell in range(len(parents)):
        parents[cell] = -1
    for y in range(height):
        for x in range(width):
            origin = canvas.origins[y, x]
            if origin < 0 or flat[origin] != _JOINT or origin != before[y, x]:
                continue
            if _ends_blindly(net, quilted, y, x) and _ends_blindly(net, canvas, y, x):
                for attempt in range(_TRIES):
                    source = _likest(net, canvas, y, x, attempt) if attempt else origin
                    if _follow(net, canvas, y, x, source, parents, queue):
                        break


@kernel
def _ends_blindly(net: _Net, canvas: _Canvas, y: int, x: int) -> bool:
    """Whether a seam cuts the joint here, and no joint of another piece carries it on."""
    origin, width = canvas.origins[y, x], net.kinds.shape[1]
    cut = False
    for side in range(4):
        dy, dx = (side == 0) - (side == 1), (side == 2) - (side == 3)
        other = _shown(canvas, y + dy, x + dx)
        cut |= other >= 0 and other != origin + dy * width + dx and _kind(net, origin, dy, dx) != _PLAIN
    if not cut:
        return False
    # Graph cuts leave crumbs of other joints at the tips, which lead nowhere.
    nearest, furthest = 4 * net.gap, 0
    for dy in range(-3 * net.gap, 3 * net.gap + 1):
        for dx in range(-3 * net.gap, 3 * net.gap + 1):
            other = _shown(canvas, y + dy, x + dx)
            if other >= 0 and other != origin + dy * width + dx and _kind(net, other, 0, 0) == _JOINT:
                nearest, furthest = min(nearest, max(abs(dy), abs(dx))), max(furthest, abs(dy), abs(dx))
    return nearest > net.gap or furthest < 3 * net.gap


@kernel
def _likest(net: _Net, canvas: _Canvas, y: int, x: int, attempt: int) -> int:
    """A pixel on a joint that runs there as this one does here."""
    origin, width = canvas.origins[y, x], net.kinds.shape[1]
    best, least = np.int64(origin), np.inf
    for index in range(_OTHERS):
        source, error = net.others[((y * 31 + x) * 17 + attempt * _OTHERS + index) % len(net.others)], 0.0
        for dy in range(-3 * net.gap, 3 * net.gap + 1, net.gap):
            for dx in range(-3 * net.gap, 3 * net.gap + 1, net.gap):
                if _shown(canvas, y + dy, x + dx) == origin + dy * width + dx:
                    error += abs(_kind(net, origin, dy, dx) - _kind(net, source, dy, dx))
        if error < least:
            best, least = source, error
    return int(best)


@kernel
def _follow(net: _Net, canvas: _Canvas, y: int, x: int, source: int, parents: Array, queue: Array) -> bool:
    """Search breadth first along the joints from `source`, over other pieces, and lay the way to the nearest joint."""
    origin, width, longest = canvas.origins[y, x], net.kinds.shape[1], net.longest
    side = 2 * longest + 1
    start = queue[0] = parents[longest * side + longest] = longest * side + longest
    head, tail, end = 0, 1, -1
    while head < tail and end < 0:
        cell = queue[head]
        head += 1
        for move in range(9):
            dy, dx = cell // side + move // 3 - 1 - longest, cell % side + move % 3 - 1 - longest
            near = (dy + longest) * side + dx + longest
            if max(abs(dy), abs(dx)) > longest or parents[near] >= 0 or _kind(net, source, dy, dx) != _JOINT:
                continue
            other = _shown(canvas, y + dy, x + dx)
            # Nearby, the joint's own piece is the way back.
            if other == origin + dy * width + dx and max(abs(dy), abs(dx)) <= 4 * net.gap:
                continue
            if other < 0 or (_kind(net, other, 0, 0) == _JOINT and max(abs(dy), abs(dx)) > net.gap):
                end = cell
            elif canvas.free[(y + dy) % canvas.free.shape[0], (x + dx) % canvas.free.shape[1]]:
                queue[tail], parents[near] = near, cell
                tail += 1
    found = end >= 0
    while end >= 0:
        for dy in range(end // side - longest - net.strip, end // side - longest + net.strip + 1):
            for dx in range(end % side - longest - net.strip, end % side - longest + net.strip + 1):
                other = _shown(canvas, y + dy, x + dx)
                row, column = (y + dy) % canvas.free.shape[0], (x + dx) % canvas.free.shape[1]
                # The joints that are there stay whole.
                plain = other >= 0 and _kind(net, other, 0, 0) != _JOINT
                # Of the sample's joints only this one is wanted: not its branches, nor what lies past the end.
                off, kind = (
                    max(abs(dy + longest - end // side), abs(dx + longest - end % side)),
                    _kind(net, source, dy, dx),
                )
                if plain and canvas.free[row, column] and kind != _BARRED and (kind != _JOINT or off <= net.core):
                    canvas.origins[row, column] = source + dy * width + dx
        end = parents[end] if end != start else -1
    for index in range(tail):
        parents[queue[index]] = -1
    return found


@kernel
def _kind(net: _Net, origin: int, dy: int, dx: int) -> int:
    height, width = net.kinds.shape
    y, x = origin // width + dy, origin % width + dx
    return int(np.int64(net.kinds[y, x])) if 0 <= y < height and 0 <= x < width else _BARRED


@kernel
def _shown(canvas: _Canvas, y: int, x: int) -> int:
    """The origin at a place; -1 outside the canvas."""
    height, width = canvas.origins.shape
    if 0 <= y < height and 0 <= x < width:
        return int(np.int64(canvas.origins[y, x]))
    inside = (canvas.wraps_down or 0 <= y < height) and (canvas.wraps_across or 0 <= x < width)
    return int(np.int64(canvas.origins[y % height, x % width])) if inside else -1
