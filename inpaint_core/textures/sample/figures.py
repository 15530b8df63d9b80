"""What the eye follows in a sample, and a seam must not break: items on a ground, or a net of joints.

The distance to their outlines is matched along with the colours (Lefebvre and Hoppe, 2006). It tells a block that a
joint is coming before the joint itself is in the overlap.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from ...pixels.features import opponent_colors
from ...pixels.regions import components, touching
from ...pixels.types import Array
from .cells import signed_depth
from .sample import Sample

# Figures are found on a copy of about this many pixels a side, at most.
_SIDE = 256
# There are items if splitting the colours in two explains this much of their variance. Noise has 0.64.
_TWO_KINDS = 0.8
_MOST_ITEMS, _MOST_COVER = 0.7, 0.45  # shares of the sample: for items, and for motifs or joints
# A line stands out by so many deviations. There are joints if this share of the clear pixels lie on long lines.
_FAINT, _CLEAR, _ON_LONG_LINES = 1.2, 2.5, 0.75
_LEAST_COVER = 0.015
# The stones between may differ by this share of the joints' contrast.
_ALIKE = 0.28
# A hairline is this many times as strong as the grain of the stones, and has this share of a clear joint's strength.
_OVER_NOISE, _OF_CLEAR = 2.5, 0.27
_WIDEST, _OVER_STONES = 17, 4  # of a wide joint: its pixels, and its depth against the relief of the stones
_LONG = 0.2  # of the sample's side

# Separate things on one exact colour; things on a textured ground; stones in a net of joints.
Kind = Literal["motifs", "items", "stones"]


@dataclass(frozen=True)
class Figures:
    depth: Array  # float32, of the sample's shape: how many pixels inside a figure each one is; negative outside
    kind: Kind
    grain: float  # how many pixels the outlines may be off by

    @property
    def joints(self) -> bool:
        return self.kind == "stones"

    @property
    def radius(self) -> float:
        """How deep the inner tenth of the figures' area lies."""
        return float(np.quantile(self.depth[self.depth > 0], 0.9))

    @classmethod
    def of(cls, sample: Sample) -> Figures | None:
        shape = sample.shape
        if sample.ground is not None and _are_separate(~sample.ground, sample.inner()):
            return cls(signed_depth(~sample.ground), "motifs", 1.0)
        shrink = max(math.sqrt(shape[0] * shape[1]) / _SIDE, 1)
        size = [max(round(length / shrink), 1) for length in shape[::-1]]
        if min(size) < 32:
            return None
        colors = np.atleast_3d(
            cv2.resize(opponent_colors(sample.reduced(_SIDE)[0]), size, interpolation=cv2.INTER_AREA)
        )
        for find in (_items, _joints, _wide_joints):
            if (found := find(colors)) is not None:
                depth = cv2.resize(signed_depth(found) * shrink, shape[::-1])
                return cls(depth, "items", shrink) if find is _items else cls(-depth, "stones", shrink)
        return None


def _are_separate(motifs: Array, inner: Array) -> bool:
    """Whether many of these pixels lie in pieces that the sample's border does not cut."""
    labels = components(motifs)[0]
    return bool(0 < motifs.mean() < _MOST_COVER and touching(labels, ~inner)[labels[motifs]].mean() < 0.65)


def _joints(colors: Array) -> Array | None:
    lightness = np.ascontiguousarray(colors[..., 0])
    ridges = cv2.GaussianBlur(lightness, (0, 0), 1) - cv2.GaussianBlur(lightness, (0, 0), 3)
    sign, noise = np.sign(np.mean(ridges**3)), 1.48 * np.median(np.abs(ridges)) + 0.1
    clear = sign * ridges > _CLEAR * noise
    joints = _long(sign * ridges > _FAINT * noise)
    between = cv2.dilate(joints.view(np.uint8), np.ones((5, 5), np.uint8)) == 0
    if (joints & clear).sum() <= max(_ON_LONG_LINES * clear.sum(), _LEAST_COVER * clear.size) or not between.any():
        return None
    # Lines between very different areas are outlines of things, unless `_wide_joints` finds that they form a net.
    contrast = np.abs(lightness - cv2.GaussianBlur(lightness, (0, 0), 6))[joints & clear].mean()
    if cv2.medianBlur(lightness, 5)[between].std() > _ALIKE * contrast:
        return None
    # Hairlines show only in a mean along their own direction.
    ys, xs = np.mgrid[-8:9, -8:9]
    lines = np.zeros_like(lightness)
    for angle in np.linspace(0, np.pi, 12, endpoint=False):
        along, across = xs * np.cos(angle) + ys * np.sin(angle), ys * np.cos(angle) - xs * np.sin(angle)
        thin, wide = (np.exp(-((along / 4) ** 2 + (across / width) ** 2) / 2) for width in (0.7, 2.5))
        lines = np.maximum(lines, cv2.filter2D(lightness, -1, sign * (thin / thin.sum() - wide / wide.sum())))
    least = max(_OVER_NOISE * np.median(lines[between]), _OF_CLEAR * np.median(lines[joints & clear]))
    return _long((lines > least) & (sign * ridges > 0))


def _wide_joints(colors: Array) -> Array | None:
    """The darker or the lighter side of the picture, if that is one thin net around many stones."""
    lightness = cv2.GaussianBlur(np.ascontiguousarray(colors[..., 0]), (0, 0), 1)
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (_WIDEST, _WIDEST))
    for operation in (cv2.MORPH_BLACKHAT, cv2.MORPH_TOPHAT):
        depth = cv2.normalize(
            cv2.morphologyEx(lightness, operation, disc), np.empty(0), 0, 255, cv2.NORM_MINMAX, cv2.CV_8U
        )
        net = depth > 0.8 * cv2.threshold(depth, 0, 1, cv2.THRESH_OTSU)[0]
        is_clear = 0 < net.mean() < _MOST_COVER and depth[net].mean() > _OVER_STONES * depth[~net].mean()
        if is_clear and _largest_share(net) > 0.85 and _largest_share(~net) < 0.35:
            return _long(net)
    return None


def _long(lines: Array) -> Array:
    labels, stats = components(lines)
    return lines & (np.hypot(stats[:, 2], stats[:, 3]) > _LONG * math.sqrt(lines.size))[labels]


def _items(colors: Array) -> Array | None:
    """By Otsu's split along the colours' main axis."""
    smooth = cv2.GaussianBlur(colors, (0, 0), 1.5).reshape(-1, colors.shape[2])
    values = smooth @ np.linalg.eigh(np.atleast_2d(np.cov(smooth[::5].T)))[1][:, -1]
    if values.std() < 2:
        return None
    levels = np.rint((values - values.min()) * (255 / np.ptp(values))).astype(np.uint8)
    upper = levels > cv2.threshold(levels, 0, 1, cv2.THRESH_OTSU)[0]
    share = upper.mean()
    if share * (1 - share) * (values[upper].mean() - values[~upper].mean()) ** 2 < _TWO_KINDS * values.var():
        return None
    upper = cv2.medianBlur(upper.reshape(colors.shape[:2]).view(np.uint8), 5) > 0
    # The items are the rounder side, and even where they touch, their cores lie apart.
    for side, _, cores in sorted((_worn(side) for side in (upper, ~upper) if side.any()), key=lambda each: -each[1]):
        if 0 < _largest_share(cores) < 0.5:
            return side if side.mean() < _MOST_ITEMS else None
    return None


def _worn(shapes: Array) -> tuple[Array, float, Array]:
    """The shapes, the share of them that discs of over half their usual radius cover, and those discs' middles."""
    depth = signed_depth(shapes)
    cores = depth > (radius := 0.7 * np.quantile(depth[shapes], 0.9))
    return shapes, float(np.mean(signed_depth(cores)[shapes] >= -radius - 1)), cores


def _largest_share(marked: Array) -> float:
    """Of these pixels, in their largest connected part."""
    return float(components(marked)[1][1:, 4].max(initial=0) / max(marked.sum(), 1))
