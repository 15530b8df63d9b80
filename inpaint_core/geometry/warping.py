"""Resizing maps, and seeing them through a homography, without aliasing and as each one's role asks.

A homography takes (x, y, 1) in the result to the source. Pixel (0, 0) covers the square from (0, 0) to (1, 1).
"""

import functools
import math

import cv2
import numpy as np

from ..pixels.depth import to_type, working_type
from ..pixels.materials import Normals, is_normal
from ..pixels.strips import tiles
from ..pixels.types import Array, Size
from ..region import Box
from ..runtime.work import Work
from .transforms import jacobian, project

_TILE = 64
# A pixel is the mean of up to this many samples along each axis. Further away they come from a reduced copy.
_MOST_SAMPLES = 8
_LENS_BLUR = 0.35  # in pixels of the result


def resized(pixels: Array, shape: Size) -> Array:
    shrinks = shape[0] * shape[1] < 0.7 * pixels.shape[0] * pixels.shape[1]
    result = np.empty((*shape, pixels.shape[2]), pixels.dtype)
    for channel in range(pixels.shape[2]):
        plane: Array = np.ascontiguousarray(pixels[..., channel], working_type(pixels.dtype))
        values = cv2.resize(plane, shape[::-1], interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_CUBIC)
        result[..., channel] = to_type(np.clip(np.nan_to_num(values), plane.min(), plane.max()), pixels.dtype)
    return result


def warped(
    pixels: Array,
    role: str,
    homography: Array,
    shape: Size,
    work: Work,
    wrap: bool = False,
    where: Array | None = None,
) -> Array:
    """Beyond its edges the source is its last pixels, unless it is to `wrap`. Only pixels `where` need be right."""
    result = np.zeros((*shape, pixels.shape[2]), pixels.dtype)
    normals = Normals.of(pixels, role) if is_normal(role) else None

    @functools.cache
    def reduced(level: int) -> Array:
        return resized(pixels, (max(len(pixels) >> level, 1), max(pixels.shape[1] >> level, 1))) if level else pixels

    def warp(box: Box) -> None:
        if where is not None and not where[box.slices].any():
            return
        corners = np.meshgrid([box.left, box.right], [box.top, box.bottom])
        steps = np.linalg.norm(jacobian(homography, *corners), axis=-2).reshape(4, 2)
        if steps.max() > max(2 * steps.max(axis=1).min(), _MOST_SAMPLES) and box.area > 64:
            # Near a horizon, one tile holds very different distances.
            for part in tiles((box.height, box.width), (-(-box.height // 2), -(-box.width // 2))):
                warp(part.moved(box.left, box.top))
            return
        if role == "copy":
            xs, ys = _positions(homography, box, (1, 1), pixels.shape, wrap)
            tile = pixels[np.rint(ys).astype(int), np.rint(xs).astype(int)]
        else:
            source = reduced(min(math.ceil(math.log2(max(steps.max() / _MOST_SAMPLES, 1))), 16))
            scale = np.diag([source.shape[1] / pixels.shape[1], len(source) / len(pixels), 1])
            tile = _averaged(source, scale @ homography, box, steps.max(axis=0) * scale[0, 0], wrap)
        if normals:
            ys, xs = np.mgrid[box.slices]
            tile = normals.renormalized(normals.turned(tile, jacobian(homography, xs, ys)))
        result[box.slices] = tile

    work.map(warp, tiles(shape, (_TILE, _TILE)))
    return result


def _averaged(pixels: Array, homography: Array, box: Box, steps: Array, wrap: bool) -> Array:
    """Each pixel as the mean of its footprint, which spans `steps` source pixels along x and y."""
    across, down = np.clip(np.ceil(steps - 0.2), 1, _MOST_SAMPLES).astype(int)
    xs, ys = _positions(homography, box.grown(1), (down, across), pixels.shape, wrap)
    # A plain mean lets a fine pattern beat against the pixels, so it is softened as a lens would.
    sigmas = [_LENS_BLUR * math.sqrt(max(min(step, _MOST_SAMPLES) ** 2 - 1, 0)) + 0.01 for step in steps]
    seen = Box(int(xs.min()), int(ys.min()), int(xs.max()) + 1, int(ys.max()) + 1)
    seen = seen.grown(2).clipped(Box.of_shape(pixels.shape))
    xs, ys = (xs - seen.left).astype(np.float32), (ys - seen.top).astype(np.float32)
    tile = np.empty((box.height, box.width, pixels.shape[2]), pixels.dtype)
    for channel in range(pixels.shape[2]):
        plane: Array = np.ascontiguousarray(pixels[seen.slices][..., channel], working_type(pixels.dtype))
        values = cv2.remap(plane, xs, ys, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
        values = cv2.GaussianBlur(values, (0, 0), sigmaX=sigmas[0], sigmaY=sigmas[1])
        values = cv2.resize(values, (box.width + 2, box.height + 2), interpolation=cv2.INTER_AREA)[1:-1, 1:-1]
        tile[..., channel] = to_type(np.clip(np.nan_to_num(values), plane.min(), plane.max()), pixels.dtype)
    return tile


def _positions(homography: Array, box: Box, samples: Size, source: tuple[int, ...], wrap: bool) -> list[Array]:
    """The source's columns and rows, inside it, for so many `samples` down and across each pixel of the box."""
    ys = box.top + (np.arange(box.height * samples[0]) + 0.5) / samples[0]
    xs = box.left + (np.arange(box.width * samples[1]) + 0.5) / samples[1]
    positions = []
    for values, length in zip(project(homography, xs[None], ys[:, None]), source[1::-1], strict=True):
        if wrap and not 0 <= values.min() <= values.max() <= length:
            values = values % length
        positions.append(np.clip(values - 0.5, 0, length - 1))
    return positions
