"""A rectangle on a plane of a photo, for flattening that plane or laying a texture on it."""

import itertools

import cv2
import numpy as np

from ..geometry.transforms import Transform, project
from ..operations.corners import Corners
from ..pixels.features import Tones
from ..pixels.grids import dilated
from ..pixels.types import Array
from .planes import find_perspective
from .segments import line_segments

_PIXELS = 700_000
_LEAST_SHARE = 0.075  # of all segments' length, for each of a plane's two directions; foliage gets about 0.05
_LEAST_SINE = 0.3  # of the angle at which the two cross
_MISS = 0.04  # the sine of the angle by which a segment may miss its vanishing point
_NEAR = 0.06  # picture sizes: a segment lies on the plane if one of the other direction passes this near
_TRIMMED = 0.08  # the share of segments left outside at each side
_OUTLINE = 4  # pixels to either side of a mask's outline
_LEAST_LENGTH = 0.12  # of a mask's size, for the segments of each direction
_ON_FLOOR = 0.15  # of the length of its own lines
_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])


def find_corners(color: Array, tones: Tones, mask: Array | None = None) -> Corners | None:
    """Of a large rectangle on the main plane, or of a small one at the near end of the plane that `mask` lies on."""
    scale = min((_PIXELS / color[..., 0].size) ** 0.5, 1)
    shape, step = [max(round(length * scale), 1) for length in color.shape[1::-1]], max(int(0.5 / scale), 1)
    grey = np.vstack([tones.unit(rows).mean(axis=2) for rows in np.array_split(color[::step, ::step, :3], 16)])
    grey = (cv2.resize(grey.clip(0, 1), shape, interpolation=cv2.INTER_AREA) * 255).astype(np.uint8)
    everywhere = np.ones(grey.shape, bool)
    area = everywhere if mask is None else cv2.resize(mask.view(np.uint8), shape, interpolation=cv2.INTER_NEAREST) > 0
    segments, places = line_segments(grey, everywhere, 10), np.argwhere(area)[:, ::-1]
    if not (len(segments) and len(places)):
        return None
    size, places = len(places) ** 0.5, places[np.random.default_rng(0).integers(len(places), size=200)]
    perspective = find_perspective(segments, places, size, 3)
    if mask is None:
        found = (_rectangle(segments, plane.axes, size, np.array(shape)) for plane in perspective.planes)
        corners = next((each for each in found if each is not None), None)
    else:
        corners = _under_mask(segments, [each.point for each in perspective.points], area, places)
    return None if corners is None else tuple((x, y) for x, y in (corners / scale).tolist())


def _under_mask(segments: Array, points: list[Array], area: Array, places: Array) -> Array | None:
    """From the two vanishing points that best explain the lines in the mask and along its outline.

    The lines around it count only if they lie on all its sides, since a floor has walls beside it.
    """
    size, middles = area.sum() ** 0.5, segments.mean(axis=1)
    at = tuple(np.rint(middles).astype(int).clip(0, np.array(area.shape[::-1]) - 1).T[::-1])
    inside, touching, near = (
        ~dilated(~area, _OUTLINE)[at],
        dilated(area, _OUTLINE)[at],
        dilated(area, int(size / 2))[at],
    )
    offsets, lengths = middles - places.mean(axis=0), np.hypot(*(segments[:, 1] - segments[:, 0]).T)
    sides = [near & ~touching & (offsets @ way > 0.7 * np.hypot(*offsets.T)) for way in (*np.eye(2), *-np.eye(2))]
    best, least = None, 0.0
    # Rows and uprights that do not converge have their vanishing points at infinity.
    for axes in map(np.array, itertools.combinations([*points, *np.eye(3)[:2]], 2)):
        nearness = np.column_stack([places, np.ones(len(places))]) @ np.cross(*axes)
        nearness *= np.sign(np.median(nearness))
        to_photo = _from_plane(axes, places[np.argsort(nearness)[len(places) * 9 // 10]])
        if to_photo is None or np.quantile(nearness, 0.03) <= 0:
            continue
        along = _lengths_towards(segments, axes)
        own, around = along @ (1.0 * inside + touching) / 2, 4 * np.min([along @ side for side in sides], axis=0)
        evidence = own + around.min() / 2
        # Things that stand on a floor put a few uprights into its mask.
        upright = np.abs(axes[:, 1]) > 4 * np.abs(axes[:, 0] - axes[:, 2] * places[:, 0].mean()) + 2 * len(
            area
        ) * np.abs(axes[:, 2])
        evidence -= _ON_FLOOR * evidence[::-1] * upright
        # Lines that lie in the mask must lie on its plane, unless they are those of a thing in front of it.
        explained = along.max(axis=0) @ inside >= 0.4 * (lengths @ inside - size) or around.min() > size
        # Cameras are mostly held level, so a horizon is level or upright.
        slopes = np.abs(np.cross(*axes)[:2])
        score = evidence.prod() * (1 + (slopes.min() <= 0.05 * slopes.max()))
        if explained and evidence.min() > _LEAST_LENGTH * size and score > least:
            best, least = np.column_stack(project(to_photo, *(_SQUARE.T - 0.5) * size / 10)), score
    return best


def _lengths_towards(segments: Array, points: Array) -> Array:
    """(points, N): each segment's length, if it runs to that vanishing point."""
    spans, ways = segments[:, 1] - segments[:, 0], points[:, None, :2] - segments.mean(axis=1) * points[:, None, 2:]
    lengths, crossed = np.hypot(*spans.T), spans[:, 0] * ways[..., 1] - spans[:, 1] * ways[..., 0]
    return lengths * (np.abs(crossed) < _MISS * lengths * np.linalg.norm(ways, axis=2))


def _from_plane(axes: Array, anchor: Array) -> Transform | None:
    """To the photo from a plane whose x and y run to these vanishing points; None if they hardly cross."""
    ways = axes[:, :2] - anchor * axes[:, 2:]
    lengths = np.hypot(*ways.T)
    if abs(np.linalg.det(ways)) <= _LEAST_SINE * lengths.prod():
        return None
    order = np.argsort(-np.abs(ways[:, 0]) / lengths)
    return np.column_stack(
        [*(axes[k] / lengths[k] * np.sign(ways[k, axis]) for axis, k in enumerate(order)), (*anchor, 1)]
    )


def _rectangle(segments: Array, axes: Array, size: float, shape: Array) -> Array | None:
    """(4, 2): around the part of a plane in which the lines of both its directions cross."""
    middles, along = segments.mean(axis=1), _lengths_towards(segments, axes)
    if along.sum(axis=1).min() < _LEAST_SHARE * np.hypot(*(segments[:, 1] - segments[:, 0]).T).sum():
        return None
    first, second = map(np.flatnonzero, along)
    near = np.exp(-np.square(middles[first, None] - middles[second]).sum(axis=2) / (2 * (_NEAR * size) ** 2))
    along[0, first], along[1, second] = (
        along[0, first] * np.sqrt(near @ along[1, second]),
        along[1, second] * np.sqrt(along[0, first] @ near),
    )
    if (to_photo := _from_plane(axes, np.average(middles, axis=0, weights=along.sum(axis=0) + 1e-12))) is None:
        return None
    flat = np.linalg.solve(to_photo, np.column_stack([middles, np.ones(len(middles))]).T)
    along *= (flat[2] > 0.3) * flat[2]  # the near part shows more of the plane's detail
    places, shares = flat[:2] / flat[2].clip(0.3), (_TRIMMED, 1 - _TRIMMED)
    ranges = np.array([np.quantile(places, shares, 1, weights=each + 1e-12, method="inverted_cdf") for each in along])
    low, high = ranges[:, 0].max(axis=0), ranges[:, 1].min(axis=0)
    return _inside(to_photo, np.array([low, high]), shape) if (low < high).all() else None


def _inside(to_photo: Array, bounds: Array, shape: Array) -> Array | None:
    """The corners of `bounds`, which is (2, 2) on the plane, drawn in until they lie in the picture."""

    def excess(bounds: Array) -> tuple[float, Array]:
        moved = np.column_stack([bounds[_SQUARE, (0, 1)], np.ones(4)]) @ to_photo.T
        corners = moved[:, :2] / moved[:, 2:].clip(0.05)
        return float((np.abs(corners - shape / 2) - shape / 2).clip(0).sum()), corners

    for _ in range(80):
        outside, corners = excess(bounds)
        if not outside:
            return corners if np.hypot(*(corners - np.roll(corners, 1, axis=0)).T).min() > shape.mean() / 20 else None
        steps = np.eye(4).reshape(4, 2, 2) * 0.04 * (bounds[::-1] - bounds)
        tries = [excess(each) for each in bounds + steps]
        gains = [(outside - left) / (_area(corners) - _area(smaller) + 1e-9) for left, smaller in tries]
        bounds = bounds + steps[np.argmax(gains)]
    return None


def _area(corners: Array) -> float:
    return cv2.contourArea(corners.astype(np.float32))
