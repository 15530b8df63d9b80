"""Fill what no piece fits: grow it on a coarse level, then refine it level by level (Wexler et al., 2007).

Patches may hang over the source's edge, so a strip one pixel wide, or a single pixel, is enough to copy from.
Refinement tries only the neighbours' continuations (Ashikhmin, 2001) and shifts of one pixel.
"""

import math

import cv2
import numpy as np

from ...pixels.grids import crop, shrunk
from ...pixels.types import Array, Scalar
from ...runtime.kernels import kernel
from ..presets import CROWD
from ..source_map import SourceMap
from .task import Task

_RADIUS = 2
_COARSEST = 24  # the hole's size on the level where it is grown
_MOST_SOURCES, _MOST_IN_CROWD = 1000, 256
_OVERHANG = 1200.0  # the error of a patch's pixel that has no source: that of 20 levels in each channel
_PIXELS_PER_CALL = 65536


def coarse_to_fine(task: Task) -> SourceMap:
    scene, job, rng, work = task.scene, task.job, task.rng, task.work
    levels = max(math.ceil(math.log2(job.size / _COARSEST)), 0)
    box = job.box.grown(_RADIUS << levels)
    source_box = scene.source.box_near(job.box, math.ceil(2 * job.size) + 16, job.area)
    todo = crop(job.todo, box.relative_to(job.box))
    targets = _pyramid(scene.search_image(box), crop(scene.known, box), levels)
    sources = _pyramid(scene.search_image(source_box), scene.source.usable[source_box.slices], levels)
    holes = [level[..., 3] > 0 for level in _pyramid(np.zeros((*todo.shape, 3), np.uint8), todo, levels)]

    target, source, hole = targets[-1], sources[-1], holes[-1]
    target[hole] = 0
    depth = cv2.distanceTransform((target[..., 3] == 0).view(np.uint8), cv2.DIST_C, 3)
    order = rng.permutation(np.argwhere(hole))
    order = order[np.argsort(depth[order[:, 0], order[:, 1]], kind="stable")]
    choices = rng.permutation(np.argwhere(source[..., 3] > 0))[
        : _MOST_IN_CROWD if task.crowd > CROWD else _MOST_SOURCES
    ]
    origins = np.zeros((*hole.shape, 2), np.int32)
    _grow(target, source, order, choices, origins)
    for level in range(levels, -1, -1):
        target, source, hole = targets[level], sources[level], holes[level]
        if level < levels:
            origins = _descend(origins, hole, source, target)
        points = np.ascontiguousarray(np.argwhere(hole))
        for sweep in (points, points[::-1].copy()):
            for first in range(0, len(sweep), _PIXELS_PER_CALL):
                _refine(target, source, hole, sweep[first : first + _PIXELS_PER_CALL], origins)
                work.report(4.0**-level / 2)

    rows, columns = np.indices(todo.shape)
    offsets = (origins[..., 0] - rows) * (source_box.width + box.width) + origins[..., 1] - columns
    kinds, pieces = np.unique(offsets, return_inverse=True)
    pieces = np.where(todo, pieces.reshape(todo.shape), -1).astype(np.int32)
    jacobians = np.tile(np.eye(2, dtype=np.float32), (len(kinds), 1, 1))
    return SourceMap(box, source_box, origins[..., ::-1].astype(np.float32, order="C"), pieces, jacobians, exact=True)


def _pyramid(image: Array, valid: Array, levels: int) -> list[Array]:
    """Colour and validity, (H, W, 4). A coarse pixel is valid if any of its four is, so thin strips survive."""
    flags = np.ascontiguousarray(valid).view(np.uint8)
    colors = cv2.split(cv2.bitwise_and(image, image, mask=flags))
    pyramid: list[Array] = [cv2.merge([*colors, flags]).astype(np.float32)]
    for _ in range(levels):
        fine = pyramid[-1]
        mean = shrunk(cv2.copyMakeBorder(fine, 0, len(fine) % 2, 0, fine.shape[1] % 2, cv2.BORDER_CONSTANT), 2)
        pyramid.append(mean / cv2.merge([np.maximum(mean[..., 3], 0.25)] * 4))
    return pyramid


@kernel
def _is_valid(image: Array, y: int, x: int) -> bool:
    return 0 <= y < image.shape[0] and 0 <= x < image.shape[1] and image[y, x, 3] > 0


@kernel
def _error(target: Array, y: int, x: int, source: Array, v: Scalar, u: Scalar, limit: float) -> Scalar:
    error = np.float32(0)
    for dy in range(-_RADIUS, _RADIUS + 1):
        for dx in range(-_RADIUS, _RADIUS + 1):
            if (dy or dx) and _is_valid(target, y + dy, x + dx):
                if _is_valid(source, v + dy, u + dx):
                    for channel in range(3):
                        error += (target[y + dy, x + dx, channel] - source[v + dy, u + dx, channel]) ** 2
                else:
                    error += np.float32(_OVERHANG)
        if error >= limit:
            break
    return error


@kernel
def _place(target: Array, y: int, x: int, source: Array, v: Scalar, u: Scalar, origins: Array) -> None:
    origins[y, x, 0], origins[y, x, 1] = v, u
    for channel in range(4):
        target[y, x, channel] = source[v, u, channel]


@kernel
def _grow(target: Array, source: Array, order: Array, choices: Array, origins: Array) -> None:
    side, count = 2 * _RADIUS + 1, len(choices)
    # The choices side by side, so that all are compared at once.
    patches, errors = np.zeros((side * side, 4, count), np.float32), np.empty(count, np.float32)
    for tap in range(side * side):
        for choice in range(count):
            v, u = choices[choice, 0] + tap // side - _RADIUS, choices[choice, 1] + tap % side - _RADIUS
            for channel in range(4 if _is_valid(source, v, u) else 0):
                patches[tap, channel, choice] = source[v, u, channel]
    for point in range(len(order)):
        y, x, best = order[point, 0], order[point, 1], 0
        errors[:] = 0
        for tap in range(side * side):
            v, u = y + tap // side - _RADIUS, x + tap % side - _RADIUS
            if _is_valid(target, v, u):
                a, b, c, found = target[v, u, 0], target[v, u, 1], target[v, u, 2], patches[tap]
                for i in range(count):
                    error = (found[0, i] - a) ** 2 + (found[1, i] - b) ** 2 + (found[2, i] - c) ** 2
                    errors[i] += error if found[3, i] > 0 else np.float32(_OVERHANG)
        for choice in range(count):
            best = choice if errors[choice] < errors[best] else best
        _place(target, y, x, source, choices[best, 0], choices[best, 1], origins)


@kernel
def _descend(coarse: Array, hole: Array, source: Array, target: Array) -> Array:
    """Each pixel takes the matching child of its parent's source, or failing that another child."""
    origins = np.zeros((hole.shape[0], hole.shape[1], 2), np.int32)
    for y in range(hole.shape[0]):
        for x in range(hole.shape[1]):
            for other in range(4 if hole[y, x] else 0):
                v = 2 * coarse[y // 2, x // 2, 0] + ((y ^ (other >> 1)) & 1)
                u = 2 * coarse[y // 2, x // 2, 1] + ((x ^ other) & 1)
                if _is_valid(source, v, u):
                    _place(target, y, x, source, v, u, origins)
                    break
    return origins


@kernel
def _refine(target: Array, source: Array, hole: Array, points: Array, origins: Array) -> None:
    for point in range(len(points)):
        y, x = points[point, 0], points[point, 1]
        best_v, best_u = start_v, start_u = np.int64(origins[y, x, 0]), np.int64(origins[y, x, 1])
        least = _error(target, y, x, source, best_v, best_u, np.inf)
        for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0)):
            # The box is wider than the hole, so each neighbour exists.
            v, u = origins[y + dy, x + dx, 0] - dy, origins[y + dy, x + dx, 1] - dx
            if not hole[y + dy, x + dx]:
                v, u = start_v + dy, start_u + dx
            if (v != best_v or u != best_u) and _is_valid(source, v, u):
                error = _error(target, y, x, source, v, u, least)
                if error < least:
                    least, best_v, best_u = error, v, u
        _place(target, y, x, source, best_v, best_u, origins)
