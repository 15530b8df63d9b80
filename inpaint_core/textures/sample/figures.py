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

from ...pixels.blur import blurred
from ...pixels.features import opponent_colors
from ...pixels.grids import dilated
from ...pixels.regions import components, touching
from ...pixels.types import Array
from .cells import signed_depth
from .sample import Sample
from .scaling import scaled_shape

# Figures are found on a copy of about this many pixels a side, at most.
_SIDE = 256
# There are items if splitting the colours in two explains this much of their variance. Noise has 0.64.
_TWO_KINDS = 0.8
_MOST_ITEMS, _MOST_COVER = 0.7, 0.45  # the most of the sample that items may cover; and motifs or joints
_FAINT, _CLEAR = 1.2, 2.5  # ridge strengths, in standard deviations: hysteresis thresholds
# There are joints if the clear ridges on long lines are this share of all clear ones, and of the sample.
_ON_LONG_LINES, _LEAST_COVER = 0.75, 0.015
_ALIKE = 0.28  # the stones' tones may vary by this share of the joints' contrast
# A hairline joint is this many times as strong as the stones' grain, and has this share of a clear joint's strength.
_OVER_NOISE, _OF_CLEAR = 2.5, 0.27
_WIDEST, _OVER_STONES = 17, 4  # a wide joint's most pixels, and its least depth over the relief of the stones
_LONG = 0.2  # the least extent of a long line, as a share of the sample's side

# Separate things on one exact colour; things on a textured ground; stones in a net of joints.
Kind = Literal["motifs", "items", "stones"]


@dataclass(frozen=True)
class Figures:
    depth: Array  # float32, of the sample's shape: how many pixels inside a figure each one is; negative outside
    kind: Kind
    precision: float  # how many pixels the outlines may be off by

    @property
    def joints(self) -> bool:
        return self.kind == "stones"

    @property
    def radius(self) -> float:
        """Of a large figure, in pixels."""
        return float(np.quantile(self.depth[self.depth > 0], 0.9))

    @classmethod
    def of(cls, sample: Sample) -> Figures | None:
        shape = sample.shape
        if sample.ground is not None and _are_separate(~sample.ground, sample.inner()):
            return cls(signed_depth(~sample.ground), "motifs", 1.0)
        shrink = max(math.sqrt(shape[0] * shape[1]) / _SIDE, 1)
        if min(small := scaled_shape(shape, 1 / shrink)) < 32:
            return None
        colors = opponent_colors(sample.reduced(_SIDE)[0])
        colors = np.atleast_3d(cv2.resize(colors, small[::-1], interpolation=cv2.INTER_AREA))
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
    """Long thin ridges, all dark or all light, between areas of one tone."""
    lightness = np.ascontiguousarray(colors[..., 0])
    ridges = blurred(lightness, 1) - blurred(lightness, 3)
    sign, noise = np.sign(np.mean(ridges**3)), 1.48 * np.median(np.abs(ridges)) + 0.1
    clear = sign * ridges > _CLEAR * noise
    joints = _long(sign * ridges > _FAINT * noise)
    between = ~dilated(joints, 2)
    if (joints & clear).sum() <= max(_ON_LONG_LINES * clear.sum(), _LEAST_COVER * clear.size) or not between.any():
        return None
    # Lines between very different areas are outlines of things, unless `_wide_joints` finds that they form a net.
    contrast = np.abs(lightness - blurred(lightness, 6))[joints & clear].mean()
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
    lightness = blurred(colors[..., 0], 1)
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (_WIDEST, _WIDEST))
    for operation in (cv2.MORPH_BLACKHAT, cv2.MORPH_TOPHAT):
        relief = cv2.morphologyEx(lightness, operation, disc)
        depth = cv2.normalize(relief, np.empty(0), 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)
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
    smooth = blurred(colors, 1.5).reshape(-1, colors.shape[2])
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
    for side in sorted((side for side in (upper, ~upper) if side.any()), key=_roundness, reverse=True):
        if 0 < _largest_share(_cores(side)[0]) < 0.5:
            return side if side.mean() < _MOST_ITEMS else None
    return None


def _cores(shapes: Array) -> tuple[Array, float]:
    """The shapes eroded by most of their usual radius; and by how much."""
    depth = signed_depth(shapes)
    return depth > (radius := 0.7 * np.quantile(depth[shapes], 0.9)), radius


def _roundness(shapes: Array) -> float:
    """The share of the shapes that comes back when their cores are dilated again."""
    cores, radius = _cores(shapes)
    return float(np.mean(signed_depth(cores)[shapes] >= -radius - 1))


def _largest_share(marked: Array) -> float:
    """The share of these pixels that lies in their largest connected part."""
    return float(components(marked)[1][1:, 4].max(initial=0) / max(marked.sum(), 1))
