"""The answer of every search: for each pixel of a hole, which source pixel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import cv2
import numpy as np

from ..pixels.depth import to_type, working_type
from ..pixels.grids import crop
from ..pixels.types import Array
from ..region import Box
from ..runtime.kernels import kernel
from .lines.wires import Wire
from .surroundings.source import Source

_SPARE = 6  # pixels that sampling and blending may read beyond a source
_AT_ONCE = 32000  # OpenCV samples at most 32767 points in a row
IDENTITY_JACOBIAN = np.eye(2, dtype=np.float32)[None]


@dataclass(frozen=True)
class SourceMap:
    box: Box  # reaches at least a pixel beyond the hole
    source_box: Box
    sources: Array  # (H, W, 2) float32: x, y in the source box
    pieces: Array  # (H, W) int32: equal where pixels were copied together, -1 where nothing was placed
    jacobians: Array  # (pieces, 2, 2): how a step here moves in the source
    exact: bool  # whether all sources are whole pixels
    tone: Array | None = None  # (H, W, 3): a change of the search image, smooth within each piece
    gain: Array | None = None  # (h, w, 2): factors on fine and on coarser detail, on any grid over the box
    cell: int = 1  # the side in pixels that divides fine detail from coarser
    seam_energy: float = 0.0  # how much the seams show, per pixel that is filled
    wires: Sequence[Wire] = ()  # that pass through the hole, in the scene's pixels
    seamless: bool = False  # whether it is left unblended, as an exact pattern is
    on_lattice: bool = False  # whether a fine pattern's phase matters more than its grain
    interpolated: bool = False  # whether its sources are only a first guess at what lies between the known pixels
    ignored: Array | None = None  # (H, W): known pixels that are no evidence of the fill's colour, such as ink
    source: Source | None = None  # what it copies from, if not the picture itself

    @property
    def filled(self) -> Array:
        return self.pieces >= 0

    def joins(self, known: Array) -> Array:
        """(H, W): those of the scene's `known` pixels that the fill is blended to."""
        return crop(known, self.box) if self.ignored is None else crop(known, self.box) & ~self.ignored

    def copied(self) -> Array:
        """(N, 2): the x, y of the picture's own pixels that it copies."""
        points = self.sources.reshape(-1, 2).take(np.flatnonzero(self.filled & (self.source is None)), axis=0)
        return np.rint(points).astype(int) + self.source_box[:2]

    def tightened(self) -> "SourceMap":
        """The same, with a source box no larger than sampling needs."""
        sources, *used = _tightened(self.sources, self.pieces, self.source_box.width, self.source_box.height)
        return replace(self, source_box=Box(*used).moved(*self.source_box[:2]), sources=sources)


# The source maps of one heal, wave by wave.
Record: TypeAlias = list[list[SourceMap]]


def copyable(usable: Array, exact: bool) -> Array:
    """Where a sample may be centred, as uint8: between pixels it also reads two on each side."""
    flags = usable.view(np.uint8)
    return np.ascontiguousarray(flags) if exact else cv2.erode(flags, np.ones((5, 5), np.uint8))


def flags_at(flags: Array, points: Array) -> Array:
    return cv2.remap(flags.view(np.uint8), points, None, cv2.INTER_NEAREST).view(bool)


def sample(source: Array, points: Array, exact: bool, black: float) -> Array:
    """`source` at (h, w, 2) points."""
    if exact:
        if source.shape[2] <= 4 and source.dtype != np.float16 and max(*source.shape, *points.shape) < 32767:  # faster
            return cv2.remap(source, points, None, cv2.INTER_NEAREST).reshape(*points.shape[:2], -1)
        return source[points[..., 1].astype(np.intp), points[..., 0].astype(np.intp)]
    if source.dtype == np.float16:
        return to_type(sample(source.astype(np.float32), points, exact, black), np.float16)
    if source.dtype == np.float64 and black:  # OpenCV's weights are float32, and do not quite sum to 1
        return sample(source - black, points, exact, 0) + black
    parts = [
        cv2.remap(source[..., first : first + 4], points, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
        for first in range(0, source.shape[2], 4)
    ]
    return np.dstack(parts) if len(parts) > 1 else np.atleast_3d(parts[0])


def sample_each(source: Array, points: Array, exact: bool, black: float) -> Array:
    """(N, C) floats, at (N, 2) points."""
    rows = (points[None, first : first + _AT_ONCE] for first in range(0, len(points), _AT_ONCE))
    return np.concatenate([sample(source, row, exact, black)[0] for row in rows], dtype=working_type(source.dtype))


@kernel
def _tightened(sources: Array, pieces: Array, width: int, height: int) -> tuple[Array, int, int, int, int]:
    """The box around the sources that are used, and the sources in it. OpenCV is slow at its edge, so no other is."""
    left, top, right, bottom = width, height, 0, 0
    for y in range(pieces.shape[0]):
        for x in range(pieces.shape[1]):
            if pieces[y, x] >= 0:
                u, v = int(sources[y, x, 0]), int(sources[y, x, 1])
                left, top, right, bottom = min(left, u), min(top, v), max(right, u), max(bottom, v)
    left, top = max(min(left, right) - _SPARE, 0), max(min(top, bottom) - _SPARE, 0)
    right, bottom = min(right + 1 + _SPARE, width), min(bottom + 1 + _SPARE, height)
    moved = np.empty(sources.shape, np.float32)
    for y in range(pieces.shape[0]):
        for x in range(pieces.shape[1]):
            moved[y, x, 0] = sources[y, x, 0] - left if pieces[y, x] >= 0 else (right - left) // 2
            moved[y, x, 1] = sources[y, x, 1] - top if pieces[y, x] >= 0 else (bottom - top) // 2
    return moved, left, top, right, bottom
