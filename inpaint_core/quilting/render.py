"""Turning origins into pixels. Every map is copied; the first one's colour is also blended across the seams."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.depth import to_type, working_type
from ..pixels.types import Array
from ..region import Box
from ..runtime.kernels import kernel
from ..runtime.work import Work
from .grid import Wraps
from .sample import Sample, gather

# A correction has faded to 2 % at this many times its reach, which is where tiles may end.
_FADED = 4
# A step is hardly blended where the pieces are this steep themselves: it is part of an edge, and would glow.
_STEEP = 0.2
_INVISIBLE = 1e-3


@dataclass(frozen=True)
class Blend:
    """Each step at a seam is spread over about `reach` pixels, unless it is over `largest_step` of white."""

    reach: float
    largest_step: float = 0.35
    wraps: Wraps = (False, False)


def render(sample: Sample, origins: Array, work: Work, blend: Blend | None = None) -> list[Array]:
    """All maps; without a `blend`, as plain copies."""
    maps = [np.empty((*origins.shape, pixels.shape[2]), pixels.dtype) for pixels in sample.maps]
    blender = _Blender(sample, origins, blend) if blend and sample.adaptable else None
    height, width = blender.core if blender else (512, 512)

    def render_tile(box: Box) -> None:
        for result, pixels in zip(maps, sample.maps, strict=True):
            result[box.slices] = gather(pixels, origins[box.slices])
        if blender:
            blender.blend(maps[0], box)

    canvas = Box.of_shape(origins.shape)
    corners = [(left, top) for top in range(0, canvas.bottom, height) for left in range(0, canvas.right, width)]
    work.map(render_tile, [Box(left, top, left + width, top + height).clipped(canvas) for left, top in corners])
    return maps


class _Blender:
    """Solves a screened Poisson equation for the gradients that the pieces have in the sample, tile by tile."""

    def __init__(self, sample: Sample, origins: Array, blend: Blend) -> None:
        self._sample, self._origins, self._blend = sample, origins, blend
        self._margin = math.ceil(_FADED * blend.reach)
        counts = [math.ceil(length / max(10 * self._margin, 256)) for length in origins.shape]
        self.core = [math.ceil(length / count) for length, count in zip(origins.shape, counts, strict=True)]
        self._size = [2 * cv2.getOptimalDFTSize(side // 2 + 1 + self._margin) for side in self.core]
        down, across = (2 - 2 * np.cos(2 * np.pi * np.fft.fftfreq(side)) for side in self._size)
        response = np.fft.irfft2(1 / (down[:, None] + across[: len(across) // 2 + 1] + blend.reach**-2), self._size)
        self._spectrum = cv2.dft(response.astype(np.float32))
        planes = [sample.maps[0][..., channel] for channel in range(sample.channels)]
        self._ranges = [(plane.min(), plane.max()) for plane in planes]

    def blend(self, lead: Array, box: Box) -> None:
        rows, columns = map(self._indices, (box.top, box.left), self._size, self._origins.shape, self._blend.wraps)
        sample = self._sample
        unit = sample.unit.reshape(-1, sample.channels)
        pulls = _seam_pulls(unit, sample.shape[1], self._origins, rows, columns, self._blend.largest_step)
        core = Box(0, 0, box.width, box.height).moved(self._margin, self._margin)
        for channel, pull in enumerate(pulls):
            if not pull.any():
                continue
            spectrum = cv2.mulSpectrums(cv2.dft(pull), self._spectrum, 0)
            change = cv2.idft(spectrum, flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT)[core.slices]
            change *= np.abs(change) > _INVISIBLE
            plane = lead[box.slices][..., channel]
            with np.errstate(over="ignore"):
                values: Array = change.astype(working_type(lead.dtype), copy=False) * 2
                values = plane + values * (sample.tones.white / 2 - sample.tones.black / 2)
            plane[:] = to_type(np.clip(values, *self._ranges[channel]), lead.dtype)

    def _indices(self, start: int, count: int, length: int, wraps: bool) -> Array:
        """A tile's rows or columns on the canvas, which is mirrored where it does not wrap."""
        indices = (start - self._margin + np.arange(count)) % (length if wraps else 2 * length)
        return np.minimum(indices, 2 * length - 1 - indices)


@kernel
def _seam_pulls(unit: Array, sample_width: int, origins: Array, rows: Array, columns: Array, largest: float) -> Array:
    """(C, rows, columns): the divergence of what the gradients across seams lack."""
    count, channels = unit.shape
    pulls = np.zeros((channels, len(rows), len(columns)), np.float32)
    for down in range(2):
        for y in range(len(rows) - down):
            line, next_line = origins[rows[y]], origins[rows[y + down]]
            forwards = sample_width if down else 1
            for x in range(len(columns) - 1 + down):
                next_y, next_x = y + down, x + 1 - down
                here, there = line[np.uint64(columns[np.uint64(x)])], next_line[np.uint64(columns[np.uint64(next_x)])]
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
                    excess = (
                        unit[there, channel] - unit[here, channel] - (first + second) / (2 if ahead and behind else 1)
                    )
                    excess /= 1 + (excess / largest) ** 4 + ((abs(first) + abs(second)) / _STEEP) ** 2
                    pulls[channel, y, x] += excess
                    pulls[channel, next_y, next_x] -= excess
    return pulls
