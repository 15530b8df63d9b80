"""Turning origins into pixels. Every map is copied, and then blended across the seams as its role asks."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from ...pixels.depth import to_type, working_type
from ...pixels.features import Tones
from ...pixels.materials import Normals, is_normal, steepest_steps, without_cliffs
from ...pixels.strips import by_strips, tiles
from ...pixels.types import Array
from ...region import Box
from ...runtime.kernels import kernel
from ...runtime.work import Work
from ...solvers.screened import ScreenedPoisson
from ..sample.sample import Sample, gather
from .grid import Wraps

# A correction has faded to 2 % at this many times its reach, so the tiles that are solved overlap by that.
_FADED = 4
# A step is hardly blended where the pieces are this steep themselves: it is part of an edge, and would glow.
_STEEP = 0.2
_INVISIBLE = 1e-3  # of white; smaller changes are left out, so that pixels far from seams are exact copies
# A ramp in a height map shows under raking light, so it is spread this many times as far as a step in colour.
_SCALAR_REACH = 3


@dataclass(frozen=True)
class Blend:
    """Each step at a seam is spread over about `reach` pixels, unless it is over `largest_step` of white."""

    reach: float
    largest_step: float = 0.35
    wraps: Wraps = (False, False)
    bent: bool = False  # whether pieces were bent, by skipping and doubling their lines


def render(sample: Sample, origins: Array, work: Work, blend: Blend | None = None) -> list[Array]:
    """All maps; without a `blend`, as plain copies."""
    maps = []
    for index, (pixels, role) in enumerate(zip(sample.maps, sample.copying_roles, strict=True)):
        maps.append(_copied(pixels, origins, work.part(0, 0)))
        if blend is None or role == "copy":
            continue
        channels = np.s_[..., : None if index else sample.channels]
        source, result = pixels[channels], maps[-1][channels]
        part = work.part(index / len(sample.maps), (index + 1) / len(sample.maps))
        if blend.bent and max(source.shape) < 2**15 - 1:  # OpenCV reads no larger picture
            _smooth_bends(result, source, origins, blend, part.part(0, 0))
        _blend(result, source, origins, blend, role == "scalar", part)
        if role == "scalar":
            result[:] = without_cliffs(result, steepest_steps(source, sample.usable), None, blend.wraps)
        elif is_normal(role):
            result[:] = Normals.of(source, role).renormalized(result)
        elif index == 0:
            if sample.ground is not None:  # it keeps its exact colour
                result[sample.ground.reshape(-1)[origins]] = sample.color[sample.ground][0]
            sample.snap(result)
    work.report(1)
    return maps


def _copied(pixels: Array, origins: Array, work: Work) -> Array:
    return by_strips(lambda rows: gather(pixels, origins[rows]), (*origins.shape, pixels.shape[2]), work, pixels.dtype)


def _blend(result: Array, source: Array, origins: Array, blend: Blend, is_scalar: bool, work: Work) -> None:
    """Give each seam the gradient that its pieces have in the source, tile by tile.

    In a height map every step shows, even the end of a tile, so a scalar map is one tile and has all steps blended.
    """
    tones = Tones.of(source)
    unit, limits = tones.unit(source), [(plane.min(), plane.max()) for plane in source.transpose(2, 0, 1)]
    reach = blend.reach * (_SCALAR_REACH if is_scalar else 1)
    steps = (np.inf, np.inf) if is_scalar else (blend.largest_step, _STEEP)

    def add(box: Box, changes: Array) -> None:
        for channel, change in enumerate(changes):
            change *= is_scalar | (np.abs(change) > _INVISIBLE)
            _add(result[box.slices][..., channel], change, tones, limits[channel])

    _spread_steps(unit, origins, reach, steps, blend.wraps, add, work)


def _smooth_bends(result: Array, source: Array, origins: Array, blend: Blend, work: Work) -> None:
    """A bent piece skips or doubles lines, which shows as jags. So smooth its coordinates, and interpolate there."""
    places = np.dstack([*np.indices(source.shape[:2], np.float32)[::-1]])
    planes: Array = source.transpose(2, 0, 1).astype(working_type(source.dtype), order="C")
    limits = [(plane.min(), plane.max()) for plane in planes]

    def read(box: Box, changes: Array) -> None:
        changes *= np.abs(changes) > 0.02  # so that what is not bent stays an exact copy
        xs, ys = np.add(gather(places, origins[box.slices]).transpose(2, 0, 1), changes, order="C")
        for channel, plane in enumerate(planes):
            values = cv2.remap(plane, xs, ys, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
            result[box.slices][..., channel] = to_type(values.clip(*limits[channel]), result.dtype)

    _spread_steps(places, origins, blend.reach, (2 * blend.reach, np.inf), blend.wraps, read, work)


def _spread_steps(
    values: Array, origins: Array, reach: float, steps: tuple[float, float], wraps: Wraps,
    apply: Callable[[Box, Array], None], work: Work,
) -> None:  # fmt: skip
    """Hand the change (C, h, w) that spreads the steps in the copied `values` to `apply`, tile by tile."""
    margin = math.ceil(_FADED * reach)
    longest = max(origins.shape) if steps[0] == np.inf else max(min(10 * margin, 2048), 3 * margin, 256)
    core = [math.ceil(length / math.ceil(length / longest)) for length in origins.shape]
    size = [2 * cv2.getOptimalDFTSize(side // 2 + 1 + margin) for side in core]
    equation = ScreenedPoisson(size, reach)

    def solve(box: Box) -> None:
        rows, columns = map(_indices, (box.top - margin, box.left - margin), size, origins.shape, wraps)
        forces = _divergence(values.reshape(-1, values.shape[2]), values.shape[1], origins, rows, columns, *steps)
        for force in forces:
            force[:] = equation.solve(force) if force.any() else 0
        apply(box, forces[:, margin : margin + box.height, margin : margin + box.width])

    work.map(solve, tiles(origins.shape, core))


def _indices(start: int, count: int, length: int, wraps: bool) -> Array:
    """Rows or columns on the canvas, which is mirrored where it does not wrap."""
    indices = (start + np.arange(count)) % (length if wraps else 2 * length)
    return np.minimum(indices, 2 * length - 1 - indices)


def _add(plane: Array, change: Array, tones: Tones, limits: tuple[float, float]) -> None:
    values: Array = change.astype(working_type(plane.dtype))
    with np.errstate(over="ignore"):
        values *= tones.white / 2 - tones.black / 2
        values += values
        values += plane
    np.clip(values, *limits, out=values)
    plane[:] = np.rint(values, out=values) if plane.dtype.kind == "u" else values


@kernel
def _divergence(
    unit: Array, sample_width: int, origins: Array, rows: Array, columns: Array, largest: float, steep: float
) -> Array:
    """(C, rows, columns): the divergence of the difference between the gradients across seams and the sample's."""
    count, channels = unit.shape
    forces = np.zeros((channels, len(rows), len(columns)), np.float32)
    shown = np.empty((len(rows), len(columns)), np.int32)
    for y in range(len(rows)):
        for x in range(len(columns)):
            shown[y, x] = origins[np.uint64(rows[y]), np.uint64(columns[x])]
    for down in range(2):
        for y in range(len(rows) - down):
            forwards = sample_width if down else 1
            for x in range(len(columns) - 1 + down):
                next_y, next_x = y + down, x + 1 - down
                here, there = shown[np.uint64(y), np.uint64(x)], shown[np.uint64(next_y), np.uint64(next_x)]
                if there - here == forwards or there == here:
                    continue
                mirrored = rows[next_y] - rows[y] + columns[next_x] - columns[x] == -1
                step = -forwards if mirrored else forwards
                if there - here == step:
                    continue
                # Each piece says what the gradient should be, unless the sample ends there.
                ahead = 0 <= here + step < count and (down == 1 or 0 <= here % sample_width + step < sample_width)
                behind = 0 <= there - step < count and (down == 1 or 0 <= there % sample_width - step < sample_width)
                for channel in range(channels if ahead or behind else 0):
                    first = unit[here + step if ahead else here, channel] - unit[here, channel]
                    second = unit[there, channel] - unit[there - step if behind else there, channel]
                    wanted = (first + second) / (2 if ahead and behind else 1)
                    excess = unit[there, channel] - unit[here, channel] - wanted
                    large, edge = (excess / largest) ** 2, (abs(first) + abs(second)) / steep
                    excess /= 1 + large * large + edge * edge
                    forces[channel, y, x] += excess
                    forces[channel, next_y, next_x] -= excess
    return forces
