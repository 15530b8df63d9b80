"""Turning origins into pixels. Every map is copied, and then blended across the seams as its role asks."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ...pixels.depth import working_type
from ...pixels.features import Tones
from ...pixels.materials import Normals, is_normal, steepest_steps, without_cliffs
from ...pixels.strips import tiles
from ...pixels.types import Array
from ...region import Box
from ...runtime.kernels import kernel
from ...runtime.work import Work
from ..sample.sample import Sample, gather
from .grid import Wraps

# A correction has faded to 2 % at this many times its reach, which is where tiles may end.
_FADED = 4
# A step is hardly blended where the pieces are this steep themselves: it is part of an edge, and would glow.
_STEEP = 0.2
_INVISIBLE = 1e-3
# A ramp in a height map shows under raking light, so it is spread this many times as far as a step in colour.
_SCALAR_REACH = 3


@dataclass(frozen=True)
class Blend:
    """Each step at a seam is spread over about `reach` pixels, unless it is over `largest_step` of white."""

    reach: float
    largest_step: float = 0.35
    wraps: Wraps = (False, False)


def render(sample: Sample, origins: Array, work: Work, blend: Blend | None = None) -> list[Array]:
    """All maps; without a `blend`, as plain copies."""
    maps = []
    for index, (pixels, role) in enumerate(zip(sample.maps, sample.roles, strict=True)):
        part = work.part(index / len(sample.maps), (index + 1) / len(sample.maps))
        if blend is None or role == "copy":
            maps.append(_in_tiles(pixels, origins, None, part))
            continue
        channels = pixels.shape[2] if index else sample.channels
        color = pixels[..., :channels]
        tones = Tones.of(color) if index else sample.tones
        unit = tones.unit(color) if index else sample.unit
        if role == "scalar":
            result = _in_tiles(pixels, origins, None, part.part(0, 0.1))
            _level(result, color, unit, tones, origins, blend, part.part(0.1, 1))
            steepest = steepest_steps(color, sample.usable)
            result[..., :channels] = without_cliffs(result[..., :channels], steepest, None, blend.wraps)
        else:
            result = _in_tiles(pixels, origins, _Blender(color, unit, tones, origins, blend), part)
        if is_normal(role):
            result[..., :channels] = Normals.of(color, role).renormalized(result[..., :channels])
        maps.append(result)
    return maps


def _in_tiles(pixels: Array, origins: Array, blender: "_Blender | None", work: Work) -> Array:
    result = np.empty((*origins.shape, pixels.shape[2]), pixels.dtype)

    def render_tile(box: Box) -> None:
        result[box.slices] = gather(pixels, origins[box.slices])
        if blender:
            blender.blend(result, box)

    work.map(render_tile, tiles(origins.shape, blender.core if blender else (512, 512)))
    return result


def _level(result: Array, source: Array, unit: Array, tones: Tones, origins: Array, blend: Blend, work: Work) -> None:
    """Blend every step of a scalar map, however large, in one piece: the ends of tiles would show in a height map."""
    reach = _SCALAR_REACH * blend.reach
    margins = [0 if wraps else math.ceil(_FADED * reach) for wraps in blend.wraps]
    size = [
        cv2.getOptimalDFTSize(length + 2 * margin) if margin else length
        for length, margin in zip(origins.shape, margins, strict=True)
    ]
    rows, columns = (
        _indices(-margin, count + 1, length, wraps)
        for margin, count, length, wraps in zip(margins, size, origins.shape, blend.wraps, strict=True)
    )
    # With a further line on each side, so that the seams where the canvas wraps pull too.
    rows, columns = (np.append(lines[-2], lines) for lines in (rows, columns))
    response = _response(size, reach).astype(np.float32)
    core = Box.of_shape(origins.shape).moved(margins[1], margins[0])

    def level(channel: int) -> None:
        plane = np.ascontiguousarray(unit[..., channel]).reshape(-1, 1)
        pull = _seam_pulls(plane, unit.shape[1], origins, rows, columns, np.inf, np.inf)[0, 1:-1, 1:-1]
        change = np.fft.irfft2(np.fft.rfft2(pull) * response, size)[core.slices]
        _add(result[..., channel], change, tones, (source[..., channel].min(), source[..., channel].max()))

    work.map(level, range(unit.shape[2]))


def _response(size: list[int], reach: float) -> Array:
    """Of the screened Poisson equation, at the frequencies of a real transform."""
    down, across = (2 - 2 * np.cos(2 * np.pi * np.fft.fftfreq(side)) for side in size)
    return 1 / (down[:, None] + across[: len(across) // 2 + 1] + reach**-2)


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


class _Blender:
    """Solves a screened Poisson equation for the gradients that the pieces have in the sample, tile by tile."""

    def __init__(self, color: Array, unit: Array, tones: Tones, origins: Array, blend: Blend) -> None:
        self._unit, self._tones, self._origins, self._blend = unit, tones, origins, blend
        self._margin = math.ceil(_FADED * blend.reach)
        counts = [math.ceil(length / max(10 * self._margin, 256)) for length in origins.shape]
        self.core = [math.ceil(length / count) for length, count in zip(origins.shape, counts, strict=True)]
        self._size = [2 * cv2.getOptimalDFTSize(side // 2 + 1 + self._margin) for side in self.core]
        response = np.fft.irfft2(_response(self._size, blend.reach), self._size)
        self._spectrum = cv2.dft(response.astype(np.float32))
        self._ranges = [(plane.min(), plane.max()) for plane in color.transpose(2, 0, 1)]

    def blend(self, result: Array, box: Box) -> None:
        starts = box.top - self._margin, box.left - self._margin
        rows, columns = map(_indices, starts, self._size, self._origins.shape, self._blend.wraps)
        _, width, channels = self._unit.shape
        unit = self._unit.reshape(-1, channels)
        pulls = _seam_pulls(unit, width, self._origins, rows, columns, self._blend.largest_step, _STEEP)
        core = Box(0, 0, box.width, box.height).moved(self._margin, self._margin)
        for channel, pull in enumerate(pulls):
            if not pull.any():
                continue
            spectrum = cv2.mulSpectrums(cv2.dft(pull), self._spectrum, 0)
            change = cv2.idft(spectrum, flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT)[core.slices]
            change *= np.abs(change) > _INVISIBLE
            _add(result[box.slices][..., channel], change, self._tones, self._ranges[channel])


@kernel
def _seam_pulls(
    unit: Array, sample_width: int, origins: Array, rows: Array, columns: Array, largest: float, steep: float
) -> Array:
    """(C, rows, columns): the divergence of what the gradients across seams lack."""
    count, channels = unit.shape
    pulls = np.zeros((channels, len(rows), len(columns)), np.float32)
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
                ahead = 0 <= here + step < count and (
                    down == 1 or 0 <= np.int64(np.uint32(here) % np.uint32(sample_width)) + step < sample_width
                )
                behind = 0 <= there - step < count and (
                    down == 1 or 0 <= np.int64(np.uint32(there) % np.uint32(sample_width)) - step < sample_width
                )
                for channel in range(channels if ahead or behind else 0):
                    first = unit[here + step if ahead else here, channel] - unit[here, channel]
                    second = unit[there, channel] - unit[there - step if behind else there, channel]
                    excess = (
                        unit[there, channel] - unit[here, channel] - (first + second) / (2 if ahead and behind else 1)
                    )
                    large, edge = (excess / largest) ** 2, (abs(first) + abs(second)) / steep
                    excess /= 1 + large * large + edge * edge
                    pulls[channel, y, x] += excess
                    pulls[channel, next_y, next_x] -= excess
    return pulls
