"""Drawn patterns and flat grounds: surroundings that repeat exactly are carried through the hole as they are.

The search for pieces sees coarse cells, and would miss their phase by a pixel.
"""

import math

import cv2
import numpy as np

from ...pixels.grids import crop, dilated
from ...pixels.types import Array
from ...runtime.kernels import kernel
from ..presets import CROWD
from ..source_map import IDENTITY_JACOBIAN, SourceMap
from .patchwork import Patchwork
from .task import Task

_LONGEST_PERIOD = 256
_BAND = 3
_DIRECTIONS = 16  # how many periods are tried
_GLANCES = 12
_REFUTED = 128  # a bit above any count of glances
_FEWEST_PROBES = 24
_EXACT = 1.0  # in a crowd, a job whose patches err by more is spared the look
_PRIME = 1_000_003  # a stride that scatters the probes


def periodic(task: Task, patches: Patchwork | None) -> SourceMap | None:
    """None unless repeating fills most of the job. In a photo that is clear at once."""
    scene, job = task.scene, task.job
    if not task.may_be_drawn or (task.crowd > CROWD and patches and patches.misfit >= _EXACT and not scene.is_crisp):
        return None
    near = job.box.grown(_BAND)
    todo = crop(job.todo, near.relative_to(job.box))
    outline = dilated(todo, _BAND) & ~todo
    boundary = outline & crop(scene.known, near)
    if scene.guide_image(near) or not boundary.any():
        return None
    longest = min(_LONGEST_PERIOD, round(2 * job.size) + 48)
    ys, xs = np.divmod(np.flatnonzero(boundary), near.width)
    seen = near.grown(longest)
    green, step = cv2.extractChannel(scene.search_image(seen), 1), len(xs) // _GLANCES + 1
    usable = np.ascontiguousarray(crop(scene.source.usable, seen))
    if not len(periods := _likely_periods(green, usable, ys[::step] + longest, xs[::step] + longest, longest)):
        return None
    box = near.grown(2 * longest).clipped(scene.box)
    usable = np.ascontiguousarray(scene.source.usable[box.slices])
    maps = [np.ascontiguousarray(pixels[box.slices]).reshape(box.area, -1) for pixels in scene.maps]
    values = maps[0].view(np.uint8) if len(maps) == 1 else np.hstack([pixels.view(np.uint8) for pixels in maps])
    probes = (ys + near.top - box.top) * box.width + xs + near.left - box.left
    if len(probes) < 0.9 * np.count_nonzero(outline):
        probes = np.append(probes, np.flatnonzero(usable))  # with no far side, an edge may lie just beyond the boundary
    periods = periods[np.square(periods).sum(axis=1).argsort(kind="stable")]
    wanted = np.ascontiguousarray(crop(job.todo, box.relative_to(job.box)))
    sources = _sources(values, usable, probes, periods, wanted)[job.box.relative_to(box).slices]
    filled = sources >= 0
    if 2 * np.count_nonzero(filled) < job.area:
        return None
    points = np.dstack(np.divmod(np.maximum(sources, 0), box.width)[::-1]).astype(np.float32)
    return SourceMap(job.box, box, points, filled.astype(np.int32) - 1, IDENTITY_JACOBIAN, exact=True, seamless=True)


def _likely_periods(grey: Array, usable: Array, ys: Array, xs: Array, longest: int) -> Array:
    """Rows of down and across at which a few pixels recur; of two opposite ones, that which leads to later pixels."""
    counts = _recurrences(grey, usable, ys, xs, longest)
    both_ways = cv2.add(counts[longest:], cv2.flip(counts[: longest + 1], -1))
    likely = (both_ways >= math.ceil(len(ys) / 4)) & (both_ways < _REFUTED)
    likely[0, : longest + 1] = False
    downs, acrosses = np.divmod(np.flatnonzero(likely), likely.shape[1])
    return np.column_stack([downs, acrosses - longest])


@kernel
def _recurrences(grey: Array, usable: Array, ys: Array, xs: Array, longest: int) -> Array:
    """At each offset up to `longest`: how many of these pixels have a source there, plus `_REFUTED` if any differs."""
    side = 2 * longest + 1
    counts = np.zeros((side, side), np.uint8)
    for glance in range(len(ys)):
        top, left, own = ys[glance] - longest, xs[glance] - longest, grey[ys[glance], xs[glance]]
        for y in range(side):
            values, flags = grey[top + y, left:], usable[top + y, left:]
            for x in range(side):
                counts[y, x] = (counts[y, x] + flags[x]) | _REFUTED * (flags[x] & (values[x] != own))
    return counts


@kernel
def _sources(values: Array, usable: Array, probes: Array, periods: Array, wanted: Array) -> Array:
    """The flat source of each wanted pixel or -1, by the first periods that hold at all probes."""
    sources = np.full(usable.shape, np.int32(-1))
    tried, count, telling = np.empty((_DIRECTIONS, 2), np.int64), 0, 0
    for period in range(len(periods)):
        down, across, is_new = periods[period, 0], periods[period, 1], True
        for earlier in range(count):
            is_new &= tried[earlier, 0] * across != tried[earlier, 1] * down
        failed = _first_mismatch(values, usable, probes, telling, down, across) if is_new else telling
        if failed >= 0:
            telling = failed
            continue
        tried[count, 0], tried[count, 1], count = down, across, count + 1
        if not _carry(values, usable, wanted, down, across, sources) or count == _DIRECTIONS:
            break
    return sources


@kernel
def _first_mismatch(values: Array, usable: Array, probes: Array, first: int, down: int, across: int) -> int:
    """A probe that differs from a pixel one period away, or -1. `first` is tried first, and stands for too few."""
    height, width = usable.shape
    compared = 0
    for seen in range(len(probes)):
        probe = (first + seen * _PRIME) % len(probes)
        y, x = probes[probe] // width, probes[probe] % width
        for sign in (1, -1):
            v, u = y + sign * down, x + sign * across
            if 0 <= v < height and 0 <= u < width and usable[v, u]:
                if _differ(values, probes[probe], v * width + u):
                    return probe
                compared += 1
        if seen > 2 * compared + 8:
            return first
    return -1 if compared >= _FEWEST_PROBES else first


@kernel
def _carry(values: Array, usable: Array, wanted: Array, down: int, across: int, sources: Array) -> int:
    """Give pixels the nearest source a whole number of periods away, unless two disagree. Returns how many lack one."""
    height, width = usable.shape
    nearest = np.full((2, height * width), np.int32(-1))
    for side, sign in enumerate((1, -1)):
        for row in range(height):
            for column in range(width):
                y, x = (height - 1 - row, width - 1 - column) if side else (row, column)
                v, u = y - sign * down, x - sign * across
                if 0 <= v < height and 0 <= u < width:
                    nearest[side, y * width + x] = v * width + u if usable[v, u] else nearest[side, v * width + u]
    left = 0
    for agreed in (False, True):
        for y in range(height):
            for x in range(width):
                if not wanted[y, x] or sources[y, x] >= 0:
                    continue
                before, after = nearest[0, y * width + x], nearest[1, y * width + x]
                if min(before, after) < 0 <= max(before, after):
                    before, after = max(before, after), nearest[int(before < 0), max(before, after)]
                if after < 0:
                    left += agreed
                elif agreed:
                    sources[y, x] = before
                elif _differ(values, before, after):
                    return 1
    return left


@kernel
def _differ(values: Array, one: int, other: int) -> bool:
    difference = 0
    for byte in range(values.shape[1]):
        difference |= values[one, byte] ^ values[other, byte]
    return difference != 0
