"""Dust and short stretches of a scratch: one nearby patch, found in a fraction of a millisecond."""

import math
from dataclasses import replace

import cv2
import numpy as np

from ...pixels.grids import crop
from ...pixels.types import Array
from ...region import Box
from ...runtime.kernels import kernel
from ...runtime.work import Work
from ..presets import CROWD
from ..search.masked_ssd import add_errors
from ..search.minima import row_minima, take_cheapest
from ..source_map import IDENTITY_JACOBIAN, SourceMap
from ..surroundings.features import smooth
from ..surroundings.ground import WRITING
from .task import Task

_BAND = 4
_CANDIDATES = 8
_LONG_BOUNDARY = 300  # pixels; a smaller share of a longer one is compared
_FALL_OFF = 1.6  # pixels, of the boundary's weight
_FAR = 0.57
_FARTHEST, _FARTHEST_IN_NET = 56, 40  # pixels; in a net of holes, a far source is no more whole than a near one
_NET = 0.85  # the share of usable pixels
_STRAYING, _GRAIN, _JITTER = 0.37, 45.0, 1.0
_TONE = 0.57
_MOST_PIECES = 6
_UNTURNED = IDENTITY_JACOBIAN.repeat(_MOST_PIECES, axis=0)
_MISFIT = 50.0  # a job whose patch errs by more may do better with several pieces
_LARGEST_IN_CROWD = 44
_SMALLEST_RETRIED = 7
_ALL_BOUNDARY = 6  # pixels; in a stroke no deeper, whatever a patch shows also crosses its boundary


def single_patch(task: Task) -> SourceMap | None:
    return task.patch


def brings_nothing(task: Task) -> bool:
    """Whether the task has a patch that cannot bring a letter or a bird along: it is too thin, or it is blank."""
    if not (patch := task.patch):
        return False
    if task.crowd > CROWD and task.job.depth <= _ALL_BOUNDARY:
        return True
    if len(patch.jacobians) > 1:
        return False
    corner = patch.source_box.left + int(patch.sources[0, 0, 0]), patch.source_box.top + int(patch.sources[0, 0, 1])
    shown = task.scene.search_image(Box.of_shape(patch.pieces.shape).moved(*corner))[..., 1][patch.filled]
    return bool(np.ptp(shown) < WRITING)


def with_patches(tasks: list[Task], work: Work) -> list[Task]:
    """A wave's tasks, with a patch for each small job, but for the few that fit worst: those get a montage."""
    if not tasks:
        return tasks
    preset, crowd = tasks[0].scene.preset, tasks[0].crowd
    largest, tries = preset.largest_patch, preset.second_tries
    if crowd > CROWD:  # more jobs try a patch, and the waves share the second tries
        largest, tries = max(largest, _LARGEST_IN_CROWD), math.ceil(tries * len(tasks) / crowd)
    patches = work.map(lambda task: _best_patch(task) if task.job.size <= largest else None, tasks)
    misfits = [
        (patch.seam_energy, index)
        for index, patch in enumerate(patches)
        if patch and patch.seam_energy > _MISFIT and tasks[index].job.size >= _SMALLEST_RETRIED
    ]
    for _, index in sorted(misfits, reverse=True)[:tries]:
        patches[index] = None
    return [replace(task, patch=patch) for task, patch in zip(tasks, patches, strict=True)]


def _best_patch(task: Task) -> SourceMap | None:
    """None if no whole patch lies near. Its seam energy is its mean squared error on the boundary, in levels."""
    scene, job, reach = task.scene, task.job, task.scene.preset.patch_reach
    box = job.box.grown(_BAND)
    if scene.guide_image(box):
        return None
    around = scene.source.usable[box.grown(_FARTHEST).clipped(scene.box).slices]
    in_net = task.crowd > CROWD and np.count_nonzero(around) < _NET * around.size
    source_box = box.grown(min(round(reach * job.size) + 8, _FARTHEST_IN_NET if in_net else _FARTHEST))
    todo = np.ascontiguousarray(crop(job.todo, box.relative_to(job.box)))
    away = cv2.distanceTransform((~todo).view(np.uint8), cv2.DIST_L2, 3)
    known, usable = (
        np.ascontiguousarray(crop(*part)) for part in ((scene.known, box), (scene.source.usable, source_box))
    )
    image = np.ascontiguousarray(scene.search_image(source_box))
    errors = _boundary_errors(image, usable, known, away, scene.adapt)
    misfit, sources, tone = _match(image, usable, known, away, errors.copy(), task.jitter(_CANDIDATES))
    pieces = todo.astype(np.int32) - 1
    if misfit >= 0:
        return SourceMap(box, source_box, sources, pieces, IDENTITY_JACOBIAN, True, tone, seam_energy=misfit)
    # In a net of holes, such as a fence, no patch is whole, and a montage for each job would take too long.
    if task.crowd > CROWD and _patchwork(errors, usable, sources, pieces):
        return SourceMap(box, source_box, sources, pieces, _UNTURNED, True, seam_energy=_MISFIT)
    return None


@kernel
def _boundary_errors(image: Array, usable: Array, known: Array, away: Array, adapt: bool) -> Array:
    """The boundary's error at each position of `image`, in whose middle it lies."""
    height, width = known.shape
    reach = (image.shape[0] - height) // 2
    # Lightness, two colour differences, and what has no source. The last three are read at a few pixels only.
    planes = np.empty((4, image.shape[0], image.shape[1]), np.float32)
    for y in range(image.shape[0]):
        pixels = image[y].reshape(-1)
        for x in range(image.shape[1]):
            red, green, blue = np.float32(pixels[3 * x]), np.float32(pixels[3 * x + 1]), np.float32(pixels[3 * x + 2])
            planes[0, y, x] = np.float32(0.3) * red + np.float32(0.6) * green + np.float32(0.1) * blue
            planes[1, y, x], planes[2, y, x] = np.float32(0.5) * (red - green), np.float32(0.4) * (blue - green)
            planes[3, y, x] = np.float32(0 if usable[y, x] else 40)
    wanted, weights = np.zeros((4, height, width), np.float32), np.zeros((4, height, width), np.float32)
    offsets = np.empty((height, width), np.int64)
    seen, total = 0, 1e-9
    for y in range(height):
        for x in range(width):
            seen += known[y, x] and away[y, x] <= _BAND
    sparse, seen = 1 + seen // _LONG_BOUNDARY, 0
    for y in range(height):
        for x in range(width):
            offsets[y, x] = y * image.shape[1] + x
            if known[y, x] and away[y, x] <= _BAND:
                for plane in range(3):
                    wanted[plane, y, x] = planes[plane, reach + y, reach + x]
                weight = np.exp(-away[y, x] / _FALL_OFF)
                for plane, step in enumerate((1 + sparse, 7 * sparse, 7 * sparse, 5 * sparse)):
                    weights[plane, y, x] = step * weight * (seen % step == 0)
                seen, total = seen + 1, total + weight
            elif away[y, x] == 0 and y % 4 == 0 and x % 4 == 0:
                weights[3, y, x] = 1e4
    errors = np.zeros((1, 2 * reach + 1, image.shape[1]), np.float32)
    add_errors(planes, wanted, weights, np.zeros((height, width), np.int32), offsets, 3 * adapt, True, errors)
    square = np.empty((2 * reach + 1, 2 * reach + 1), np.float32)
    for y in range(len(square)):
        for x in range(len(square)):
            distance = np.sqrt(np.float32(y - reach) ** 2 + np.float32(np.int32(x - reach)) ** 2) / np.float32(reach)
            square[y, x] = (errors[0, y, x] / np.float32(total) + np.float32(0.5)) * (
                np.float32(1) + np.float32(_FAR) * distance
            )
    return square


@kernel
def _best_whole(errors: Array, usable: Array, away: Array) -> Array:
    """Up to `_CANDIDATES` rows of y, x and error: the best positions at which all the hole has a source."""
    found, count = np.empty((_CANDIDATES, 3), np.float32), 0
    minima = row_minima(errors)
    for _ in range(3 * _CANDIDATES):
        v, u, error = take_cheapest(errors, minima, 2)
        whole = error < np.inf
        for y in range(away.shape[0]):
            flags = usable[v + y, u:]
            for x in range(away.shape[1] if whole else 0):
                whole &= (away[y, x] > 0) | flags[x]
        if whole:
            found[count, 0], found[count, 1], found[count, 2] = v, u, error
            count += 1
            if count == _CANDIDATES:
                break
    return found[:count]


@kernel
def _patchwork(errors: Array, usable: Array, sources: Array, pieces: Array) -> bool:
    """Fill in `sources` and `pieces` (0 in the hole) from the best few matches that together cover most of it."""
    left = np.argwhere(pieces == 0)
    count, total, piece = len(left), len(left), 0
    for i in range(count):
        pieces[left[i, 0], left[i, 1]] = -1
    minima = row_minima(errors)
    for _ in range(8 * _MOST_PIECES):
        (v, u, _error), covered = take_cheapest(errors, minima, 2), 0
        for i in range(count):
            covered += usable[v + left[i, 0], u + left[i, 1]]
        if 2 * covered < count:
            continue
        kept = 0
        for i in range(count):
            y, x = left[i, 0], left[i, 1]
            if usable[v + y, u + x]:
                pieces[y, x], sources[y, x, 0], sources[y, x, 1] = piece, u + x, v + y
            else:
                left[kept, 0], left[kept, 1], kept = y, x, kept + 1
        count, piece = kept, piece + 1
        if not count or piece == _MOST_PIECES:
            break
    return 2 * count < total


@kernel
def _grain(image: Array, top: int, left: int, where: Array) -> float:
    """The root of the mean slope over the 2 × 2 squares that lie wholly in `where`."""
    total, count = 0.0, 1e-9
    for y in range(where.shape[0] - 1):
        for x in range(where.shape[1] - 1):
            if where[y, x] and where[y + 1, x] and where[y, x + 1]:
                here = np.float32(image[top + y, left + x, 1])
                total += abs(image[top + y + 1, left + x, 1] - here) + abs(image[top + y, left + x + 1, 1] - here)
                count += 1
    return np.sqrt(total / count)


@kernel
def _match(
    image: Array, usable: Array, known: Array, away: Array, errors: Array, jitter: Array
) -> tuple[float, Array, Array]:
    """Of the best matches, the one nearest their consensus and the boundary's grain. A negative error means none."""
    height, width = known.shape
    reach = (image.shape[0] - height) // 2
    sources, tone = np.zeros((height, width, 2), np.float32), np.zeros((height, width, 3), np.float32)
    found = _best_whole(errors, usable, away)
    if not len(found):
        return -1.0, sources, tone
    hole = away == 0
    area = hole.sum()
    # Blending takes out each piece's mean colour, so the vote is on what is left.
    pieces, consensus = np.zeros((len(found), 3, height, width), np.float32), np.zeros((3, height, width), np.float32)
    votes = (found[0, 2] / found[:, 2]) ** 2
    for pick in range(len(found)):
        v, u, vote = int(found[pick, 0]), int(found[pick, 1]), votes[pick] / votes.sum()
        for channel in range(3):
            mean = 0.0
            for y in range(height):
                for x in range(width):
                    mean += image[v + y, u + x, channel] * hole[y, x]
            for y in range(height):
                for x in range(width):
                    pieces[pick, channel, y, x] = (image[v + y, u + x, channel] - mean / area) * hole[y, x]
                    consensus[channel, y, x] += vote * pieces[pick, channel, y, x]
    grain, least, best = _grain(image, reach, reach, known), np.inf, 0
    for pick in range(len(found)):
        stray = 0.0
        for y in range(height):
            for x in range(width):
                stray += (pieces[pick, 1, y, x] - consensus[1, y, x]) ** 2
        rough = _grain(image, int(found[pick, 0]), int(found[pick, 1]), hole) - grain
        cost = (found[pick, 2] + _STRAYING * stray / area + _GRAIN * rough * rough) * (1 + _JITTER * jitter[pick])
        if cost < least:
            least, best = cost, pick
    for channel in range(3):
        pull = consensus[channel] - pieces[best, channel]
        smooth(pull, 12)
        for y in range(height):
            for x in range(width):
                tone[y, x, channel] = _TONE * pull[y, x]
                sources[y, x, 0], sources[y, x, 1] = found[best, 1] + x, found[best, 0] + y
    return found[best, 2], sources, tone
