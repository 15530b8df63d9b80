"""Finding masonry in a sample: straight bed joints that run all the way through, and head joints between them.

Tiles, bricks, ashlar and planks are all of this kind. Courses run along x here; the caller turns upright ones.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from ...pixels.features import opponent_colors
from ...pixels.types import Array
from ..sample.sample import Sample, gather

_STRIPS = 14  # the width is cut into so many strips, and a bed joint has to show in nearly all
_MOST_SLANT = 0.05
# A clear joint is this many times as strong as the median edge. Faint ones count if they are evenly spaced, and their
# sum is this many standard errors above chance.
_CLEAR, _FAINT, _SIGNIFICANT = 3.3, 2.1, 5.5
_HEAD_OF_BED = 0.22  # the least strength of a head joint, against the bed joints'
_EVEN = 0.05  # of the pitch: how far off their places the joints of a regular pattern may be
_LEAST_HEIGHT = 5  # pixels


@dataclass(frozen=True)
class Courses:
    plane: Array  # (h, w): the flat index in the sample of each pixel, turned level
    beds: Array  # the first row of each whole course, and the row after the last. Joints are split in their middle.
    heads: list[Array]  # likewise, the columns of each course's head joints
    joint: int  # its width
    pitch: float  # from bed to bed; 0 if that varies
    length: float  # from head to head; 0 if that varies
    clarity: float  # the strength of the bed joints, over the median edge
    plainest_head: tuple[int, int]  # the course and column of the head joint with the least clutter beside it

    def phase(self, course: int) -> float:
        """Where evenly spaced head joints would begin."""
        turns = np.exp(2j * np.pi * self.heads[course] / (self.length or 1))
        return float(np.angle(turns.sum()) / (2 * np.pi) % 1 * self.length)


def find_courses(sample: Sample, indices: Array) -> Courses | None:
    """In a plane of the sample's flat `indices`."""
    if min(indices.shape) < 3 * _LEAST_HEIGHT:
        return None
    span = max(round(min(indices.shape) / 450), 1)  # over how many pixels an edge is measured
    count = min(_STRIPS, indices.shape[1] // 8 + 1)
    plane = _levelled(indices, _slant(_strip_means(sample, indices, count), indices.shape[1], span))
    steps = _steps(_strip_means(sample, plane, count), span)
    across, usual = _strength_across(steps, span, 0.15), _median_edge(steps)
    beds, joint = _beds(across / usual, steps.mean(axis=1), span)
    inset = joint // 2 + span
    beds = beds[(beds > inset + span) & (beds < len(plane) - inset - span)]  # the middle of one that is cut is unknown
    heights = np.diff(beds)
    if len(beds) < 3 or heights.min() < max(_LEAST_HEIGHT, 2 * joint):
        return None
    if max(beds[0], len(plane) - beds[-1]) > 1.5 * heights.max():  # the lines are not all over it
        return None
    clarity = float(np.median([across[max(bed - joint, 0) : bed + joint].max() for bed in beds]) / usual)
    if clarity < _FAINT:
        return None
    bands = [plane[top + inset : max(bottom - inset, top + inset + 1)].T for top, bottom in pairwise(beds)]
    faintest = _HEAD_OF_BED * clarity * usual
    strengths, clutter = zip(*(_head_strengths(sample, each, span, faintest) for each in bands), strict=True)
    # Grain and stains make weak lines too.
    least = max(1, 0.4 * np.median([each.max() for each in strengths]))
    heads = [_heads(each / least, joint * 3 // 2 + span, inset) for each in strengths]
    length = _even_spacing(heads)
    if clarity < _CLEAR and sum(map(len, heads)) * heights.mean() > len(heads) * plane.shape[1] / 3:
        return None  # faint lines between busy rows, as in print
    around = [
        (each[max(at - 4 * inset, 0) : at + 4 * inset].mean(), index, at)
        for index, each in enumerate(clutter)
        for at in heads[index]
    ]
    pitch = _pitch(heights) if np.abs(heights - heights.mean()).max() <= max(1.5, 2 * _EVEN * heights.mean()) else 0
    return Courses(plane, beds, heads, joint, pitch, length, clarity, min(around)[1:]) if around else None


def drawn_courses(sample: Sample, indices: Array, basis: Array) -> Courses | None:
    """Pixel art has stones too small for edges to be told from grain. Its joints are the plain lines on its lattice."""
    (rise, run), (other_rise, other_run) = np.rint(basis).astype(int).tolist()
    pitch = math.gcd(rise, other_rise)
    length = abs(rise * other_run - run * other_rise) // max(pitch, 1)
    if min(pitch, length) < 3 or (basis != np.rint(basis)).any():
        return None
    shift = next(x for x in range(length) if not (np.linalg.solve(basis.T, (pitch, x)).round(6) % 1).any())
    height, width = indices.shape
    # If the sample wraps, the stones along its border are whole too.
    if not (width % length or height % pitch or height // pitch * shift % length):
        columns = gather(sample.unit, indices[:, [-1, 0, length - 1, length % width]])
        across_edge, inside = (np.abs(columns[:, x] - columns[:, x + 1]).mean() for x in (0, 2))
        indices = np.pad(indices, ((0, pitch), (0, length * int(across_edge <= 2 * inside))), "wrap")
    colors = opponent_colors(gather(sample.unit, indices))
    ys, xs = np.broadcast_arrays(*np.ogrid[: indices.shape[0], : indices.shape[1]])

    def plainest(lines: Array, count: int) -> int | None:
        spreads = np.array([colors[lines % count == line].var(axis=0).sum() for line in range(count)])
        return int(spreads.argmin()) if spreads.min() < 0.3 * np.median(spreads) else None

    if (bed := plainest(ys, pitch)) is None:
        return None
    course = (ys - bed - 1) // pitch
    if (head := plainest(xs - course * shift, length)) is None:
        return None
    beds = np.arange(bed + 1, len(indices) + 1, pitch)
    firsts = (head + np.arange(len(beds) - 1) * shift) % length + 1
    heads = [np.arange(first, indices.shape[1] + 1, length) for first in firsts]
    has_stones = heads and min(map(len, heads)) > 1
    return Courses(indices, beds, heads, 1, pitch, length, np.inf, (0, 0)) if has_stones else None


def _strip_means(sample: Sample, plane: Array, count: int) -> Array:
    """(h, count, C): each row's mean colour in so many strips."""
    step = max(plane.shape[1] // (24 * count), 1)
    seen = opponent_colors(gather(sample.unit, plane[:, ::step]))
    return np.atleast_3d(cv2.resize(seen, (min(count, seen.shape[1]), len(seen)), interpolation=cv2.INTER_AREA))


def _steps(means: Array, span: int) -> Array:
    """The change across each row."""
    padded = np.pad(np.atleast_3d(cv2.blur(means, (1, span | 1))), ((span, span), (0, 0), (0, 0)), "edge")
    return padded[2 * span :] - padded[: -2 * span]


def _median_edge(steps: Array) -> float:
    return float(np.median(np.linalg.norm(steps, axis=2))) + 0.3


def _strength_across(steps: Array, span: int, share: float) -> Array:
    """For each row, the strength of edge that all but this share of the strips have."""
    near = cv2.dilate(np.linalg.norm(steps, axis=2), np.ones((2 * span + 1, 1), np.uint8))
    return np.sort(near, axis=1)[:, int(share * near.shape[1])]


def _slant(means: Array, width: int, span: int) -> float:
    """The slope of the lines; 0 unless they are clearly sharper along another."""
    edges, most = np.linalg.norm(_steps(means, span), axis=2), int(_MOST_SLANT * width / span)
    rises, columns = np.arange(-most, most + 1) * span, np.arange(edges.shape[1])
    shifts = np.rint(rises[:, None, None] * ((columns + 0.5) / len(columns) - 0.5)).astype(int)
    sharpness = edges[(np.arange(len(edges))[:, None] + shifts) % len(edges), columns].mean(axis=2).var(axis=1)
    return float(rises[sharpness.argmax()] / width) if sharpness.max() > 1.2 * sharpness[most] else 0.0


def _levelled(indices: Array, slant: float) -> Array:
    if not slant:
        return indices
    height, width = indices.shape
    ys, xs = np.ogrid[:height, :width]
    rows = ys + np.rint(slant * (xs - width / 2)).astype(int)
    columns = xs - np.rint(slant * (ys - height / 2)).astype(int)
    top, left = (int(abs(slant) * length / 2) + 1 for length in (width, height))
    return indices[rows.clip(0, height - 1), columns.clip(0, width - 1)][top:-top, left:-left]


def _beds(strength: Array, steps: Array, span: int) -> tuple[Array, int]:
    """The rows of the bed joints, and their width. `steps` (h, C) is the mean change across each row."""
    runs = _runs(strength > max(_CLEAR, 0.2 * strength.max()), span)
    if len(runs) > 2:
        gaps = runs[1:, 0] - runs[:-1, 1]
        # A wide joint shows as two runs that each step one way only. Such runs are merged across a wider gap.
        sizes = np.linalg.norm(steps, axis=1)
        one_sided = np.array([np.linalg.norm(steps[a:b].sum(axis=0)) > 0.5 * sizes[a:b].sum() for a, b in runs])
        apart = gaps > np.quantile(gaps, 0.8) * np.where(one_sided[1:] & one_sided[:-1], 0.35, 0.12)
        runs = np.column_stack([runs[np.append(True, apart), 0], runs[np.append(apart, True), 1]])
    beds = _middles(runs, strength, 0)
    joint = max(int(np.median(np.diff(runs))) - 4 * span, 2) if len(runs) else 2 * span
    comb = _comb(strength, span) if _FAINT < strength.max() < 3 * _CLEAR else beds
    on_comb = len(comb) > len(beds) and all(np.abs(comb - bed).min() <= 2 * span for bed in beds)
    return comb if on_comb else beds, joint


def _comb(strength: Array, span: int) -> Array:
    """The evenly spaced rows that stand out most together, if they do so beyond chance."""
    logs = np.log(strength + 0.2)
    scores = ((logs - np.median(logs)) / (1.48 * np.median(np.abs(logs - np.median(logs))) + 0.05)).clip(None, 4)
    best, rows = _SIGNIFICANT, np.zeros(0, int)
    for pitch in np.arange(max(len(scores) / 24, 2 * _LEAST_HEIGHT), len(scores) / 3.5, span / 6):
        teeth = np.rint(np.arange(int(pitch))[:, None] + np.arange(0, len(scores), pitch)).astype(int)
        inside = teeth < len(scores)
        sums = (scores.take(teeth, mode="clip") * inside).sum(axis=1) / np.sqrt(inside.sum(axis=1))
        chosen = teeth[sums.argmax()][inside[sums.argmax()]]
        # At half the true pitch, every other row is plain.
        if sums.max() > best and min(scores[chosen[::2]].mean(), scores[chosen[1::2]].mean()) > 1.5:
            best, rows = sums.max(), chosen
    return rows


def _head_strengths(sample: Sample, columns: Array, span: int, least: float) -> tuple[Array, Array]:
    """For each of a course's `columns`: a number that is over 1 on a head joint, and how uneven its edges are."""
    steps = _steps(_strip_means(sample, columns, int(np.clip(columns.shape[1] // 5, 2, 8))), span)
    weakest, strong = _strength_across(steps, span, 0), _strength_across(steps, span, 0.8)
    # A knot is far stronger in its middle, and a joint that stops short of a bed joint lies inside a larger unit.
    return weakest * (weakest > 0.33 * strong) / max(0.8 * _CLEAR * _median_edge(steps), least), strong - weakest


def _heads(strength: Array, widest: int, margin: int) -> Array:
    """The columns of the head joints, by hysteresis, since one side of a joint may be fainter than the other."""
    runs = _runs(strength > 0.6, widest)
    return _middles(runs[[strength[a:b].max() > 1 for a, b in runs]], strength, margin)


def _runs(marked: Array, gap: int) -> Array:
    """(N, 2): the start and end of each stretch of marks that lie up to `gap` apart."""
    at = np.flatnonzero(marked)
    return np.column_stack([at[np.diff(at, prepend=-np.inf) > gap], at[np.diff(at, append=np.inf) > gap] + 1])


def _middles(runs: Array, strength: Array, margin: int) -> Array:
    """Centroids, except near the ends. Strengths are capped, since the two sides of a joint may differ."""
    weights = [strength[a:b].clip(None, 0.4 * strength[a:b].max()) + 1e-6 for a, b in runs]
    middles = runs[:, 0] + np.array([np.average(np.arange(len(each)), weights=each) + 0.8 for each in weights], int)
    return middles[(middles > margin) & (middles < len(strength) - margin)]


def _even_spacing(heads: list[Array]) -> float:
    """The stones' length, if nearly all have it; a joint that was missed makes a multiple."""
    gaps = np.concatenate([np.diff(each) for each in heads])
    if len(gaps) < 2:
        return 0.0
    usual = np.quantile(gaps, 0.5, method="lower")
    counts = np.rint(gaps / usual).clip(1)
    fits = np.abs(gaps - counts * usual) <= max(1.5, _EVEN * usual)
    return _pitch(gaps[fits] / counts[fits]) if gaps[fits].sum() > 0.8 * gaps.sum() else 0.0


def _pitch(gaps: Array) -> float:
    """Their mean; a whole number if that is as likely, since drawn patterns are in whole pixels."""
    mean = float(gaps.mean())
    return round(mean) if abs(mean - round(mean)) * len(gaps) <= 1 else mean
