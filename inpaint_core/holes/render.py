"""Apply a layout to the real pixels, at their own depth, and hide the joins."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.depth import full_scale, to_type, working_type
from ..pixels.types import Array
from ..region import Box
from ..runtime.work import Work
from ..solvers.poisson import Membrane
from .effort import T
from .fitting import copyable
from .layout import Layout
from .scene import Scene, crop

_POINTS_PER_ROW = 64


@dataclass(frozen=True)
class Fill:
    box: Box
    filled: Array  # bool, of the box's shape
    values: list[Array]  # for each map, (filled pixels, C)


def render(scene: Scene, layout: Layout, work: Work) -> Fill:
    filled = layout.pieces >= 0
    maps = [_sample(pixels[layout.source_box.slices], layout.sources, layout.exact) for pixels in scene.maps]
    if scene.adapt:
        maps[0] = _blended(scene, layout, maps[0], filled, work)
    return Fill(layout.box, filled, [pixels[filled] for pixels in maps])


def _sample(source: Array, points: Array, exact: bool) -> Array:
    """`source` at (h, w, 2) points."""
    if exact:
        columns, rows = (np.clip(points[..., axis].astype(np.intp), 0, source.shape[1 - axis] - 1) for axis in (0, 1))
        return source[rows, columns]
    if source.dtype == np.float16:
        return to_type(_sample(source.astype(np.float32), points, exact), np.float16)
    parts = [
        cv2.remap(source[..., first : first + 4], points, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
        for first in range(0, source.shape[2], 4)
    ]
    return np.dstack(parts)


def _blended(scene: Scene, layout: Layout, copied: Array, filled: Array, work: Work) -> Array:
    """Add the smoothest correction under which each seam has the slope that its sources have there."""
    height, width, channels = copied.shape
    known = crop(scene.known, layout.box)
    unit = (scene.tones.white - scene.tones.black) / 255
    real = working_type(copied.dtype)
    values = np.where(filled[..., None], copied, crop(scene.maps[0], layout.box)).astype(real)
    if layout.gain is not None and layout.tone is not None and channels == 3:
        values += filled[..., None] * _steering(values, (filled | known), layout, unit)
    flat, pieces = values.reshape(-1, channels), layout.pieces.ravel()
    source = scene.maps[0][layout.source_box.slices]
    safe = copyable(scene.usable[layout.source_box.slices], layout.exact)

    ties = np.zeros((2, height * width), np.float32)
    anchor = filled.ravel() * np.float32(T("screen", 1e-7))
    force = np.zeros((channels, height * width), np.float32)
    present = (filled | known).ravel()
    for axis, stride in enumerate((1, width)):
        # The box's outermost pixels are never filled, so no seam wraps around a row's end.
        ties[axis, :-stride] = (pieces[:-stride] >= 0) & (pieces[stride:] >= 0)
        first = np.flatnonzero((pieces[:-stride] != pieces[stride:]) & present[:-stride] & present[stride:])
        if not len(first):
            continue
        second = first + stride
        slope, votes = np.zeros((len(first), channels), real), np.zeros((len(first), 1), real)
        for at, sign in ((first, 1), (second, -1)):
            here = layout.sources.reshape(-1, 2)[at]
            points = np.stack([here, here + sign * layout.turns[pieces[at], :, axis]], axis=1)
            points = np.resize(points, (-(-len(at) // _POINTS_PER_ROW), 2 * _POINTS_PER_ROW, 2))
            pair = _sample(source, points, layout.exact).reshape(-1, 2, channels)[: len(at)].astype(real)
            valid = cv2.remap(safe, points, None, cv2.INTER_NEAREST).reshape(-1, 2)[: len(at), 1:].view(bool) & (pieces[at, None] >= 0)
            slope += valid * sign * (pair[:, 1] - pair[:, 0])
            votes += valid
        jump = ((flat[second] - flat[first] - slope / np.maximum(votes, 1)) / unit).astype(np.float32)
        weight = (1 / (1 + (jump**2).mean(axis=1) / T("robust", 30) ** 2) ** T("robustpow", 1)).astype(np.float32)
        inner = (pieces[first] >= 0) & (pieces[second] >= 0)
        ties[axis, first] = weight * inner
        for at, sign in ((first, 1), (second, -1)):
            mine = pieces[at] >= 0
            anchor[at] += weight * (mine & ~inner)
            force[:, at] += sign * (weight * mine) * jump.T
    membrane = Membrane(*ties.reshape(2, height, width), anchor.reshape(height, width))
    steps = int(T("steps", 5))
    corrections = work.map(lambda plane: membrane.solve(plane.reshape(height, width), steps, work.report), force)
    for channel, correction in enumerate(corrections):
        values[..., channel] += correction * unit
    if scene.has_alpha:
        values[..., -1] = np.clip(values[..., -1], copied[..., -1][filled].min(), full_scale(copied.dtype))
    return to_type(values, copied.dtype)


def _steering(values: Array, present: Array, layout: Layout, unit: float) -> Array:
    size = values.shape[1::-1]
    weight = present.astype(np.float32)
    def blur(sigma):
        return cv2.GaussianBlur(values * weight[..., None], (0, 0), sigma) / (cv2.GaussianBlur(weight, (0, 0), sigma)[..., None] + 1e-6)
    fine, coarse = blur(layout.cell * T("g1", 0.4)), blur(layout.cell * T("g2", 1.5))
    gain = cv2.resize(layout.gain, size) - 1
    return cv2.resize(layout.tone, size) * unit + gain[..., :1] * (values - fine) + gain[..., 1:] * (fine - coarse)
