"""A rectangle on the main plane of a photo, for flattening that plane or laying a texture on it."""

import itertools

import cv2
import numpy as np

from ..operations.corners import Corners
from ..pixels.grids import dilated
from ..pixels.types import Array
from .segments import line_segments
from .vanishing import VanishingPoint, vanishing_points

_PIXELS = 700_000
_LEAST_SHARE = 0.075  # of all segments' length, for each family; in foliage, chance gives about 0.05
_LEAST_SINE = 0.3  # of the angle at which the two families cross
_NEAR = 0.06  # picture sizes: a segment lies on the plane if the other family passes this near
_TRIMMED = 0.08  # the share of segments left outside at each side


def find_corners(pixels: Array, mask: Array | None = None) -> Corners | None:
    """From the top left, clockwise; None if no two families of lines cross.

    `pixels` is (H, W, C), about 0 to 1. With a `mask`, the lines inside it count, or else those around it.
    """
    scale = min((_PIXELS / pixels[..., 0].size) ** 0.5, 1)
    shape = max(round(pixels.shape[1] * scale), 1), max(round(pixels.shape[0] * scale), 1)
    grey = cv2.resize(np.nan_to_num(pixels[..., :3].mean(axis=2)).clip(0, 1), shape, interpolation=cv2.INTER_AREA)
    areas = [np.ones(grey.shape, bool)]
    if mask is not None:
        inside = cv2.resize((mask != 0).view(np.uint8), shape, interpolation=cv2.INTER_NEAREST) > 0
        areas = [inside, dilated(inside, round(0.5 * inside.sum() ** 0.5))]
    centre, size = np.array(shape) / 2, grey.size**0.5
    for area in areas:
        segments = (line_segments((grey * 255).astype(np.uint8), area, 10) - centre) / size
        if (corners := _rectangle(segments, centre / size)) is not None:
            return tuple((x, y) for x, y in ((corners * size + centre) / scale).tolist())
    return None


def _rectangle(segments: Array, half: Array) -> Array | None:
    """(4, 2), no further from 0 than `half`."""
    middles, total = segments.mean(axis=1), np.hypot(*(segments[:, 1] - segments[:, 0]).T).sum()
    points = vanishing_points(segments, np.ones(len(segments)), 4)
    families = [each for each in points if each.votes.sum() > _LEAST_SHARE * total and np.count_nonzero(each.votes) > 7]
    pairs = [(_crossing(middles, *pair), *pair) for pair in itertools.combinations(families, 2)]
    for weights, one, other in sorted(pairs, key=lambda pair: -pair[0].sum()):
        anchor = np.average(middles, axis=0, weights=weights + 1e-12)
        axes = np.array([each.point[:2] - anchor * each.point[2] for each in (one, other)])
        lengths = np.hypot(*axes.T)
        if abs(np.linalg.det(axes)) < _LEAST_SINE * lengths.prod():
            continue
        # Its columns are where the plane's x and y axes vanish, and its origin.
        order = np.argsort(-np.abs(axes[:, 0]) / lengths)
        columns = [(one, other)[k].point / lengths[k] * np.sign(axes[k, axis]) for axis, k in enumerate(order)]
        to_photo = np.column_stack([*columns, (*anchor, 1)])
        flat = np.linalg.solve(to_photo, np.column_stack([middles, np.ones(len(middles))]).T)
        weights = weights * (flat[2] > 0.3) * flat[2]  # the near part shows more of the plane's detail
        places, shares = flat[:2] / flat[2].clip(0.3), (_TRIMMED, 1 - _TRIMMED)
        ranges = np.array([
            np.quantile(places, shares, axis=1, weights=weights * (each.votes > 0) + 1e-12, method="inverted_cdf")
            for each in (one, other)
        ])  # fmt: skip
        low, high = ranges[:, 0].max(axis=0), ranges[:, 1].min(axis=0)
        if (low < high).all() and (corners := _inside(to_photo, np.array([low, high]), half)) is not None:
            return corners
    return None


def _crossing(middles: Array, one: VanishingPoint, other: VanishingPoint) -> Array:
    """Each segment's weight as evidence that the two families share a surface."""
    first, second = np.flatnonzero(one.votes), np.flatnonzero(other.votes)
    near = np.exp(-np.square(middles[first, None] - middles[second]).sum(axis=2) / (2 * _NEAR**2))
    weights = np.zeros(len(middles))
    weights[first] = one.votes[first] * np.sqrt(near @ other.votes[second])
    weights[second] = other.votes[second] * np.sqrt(one.votes[first] @ near)
    return weights


def _inside(to_photo: Array, bounds: Array, half: Array) -> Array | None:
    """The corners of `bounds`, which is (2, 2) on the plane, drawn in until they lie in the picture."""
    sides = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])

    def excess(bounds: Array) -> tuple[float, Array]:
        moved = np.column_stack([bounds[sides, (0, 1)], np.ones(4)]) @ to_photo.T
        corners = moved[:, :2] / moved[:, 2:].clip(0.05)
        return float((np.abs(corners) - half).clip(0).sum()), corners

    for _ in range(80):
        outside, corners = excess(bounds)
        if not outside:
            return corners if np.hypot(*(corners - np.roll(corners, 1, axis=0)).T).min() > 0.05 else None
        steps = np.eye(4).reshape(4, 2, 2) * 0.04 * (bounds[::-1] - bounds)
        tries = [excess(each) for each in bounds + steps]
        gains = [(outside - left) / (_area(corners) - _area(smaller) + 1e-9) for left, smaller in tries]
        bounds = bounds + steps[np.argmax(gains)]
    return None


def _area(corners: Array) -> float:
    return cv2.contourArea(corners.astype(np.float32))
