"""Join the sharp edges that run into a hole with those that come out of it, straight or in an even curve.

A thin line is cheap to break, since its ends make two short seams. Drawn through the hole as a prior, the gap between
them costs too. Lengths here are in the crops' fine pixels.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ...geometry.transforms import grid_of
from ...pixels.types import Array
from ...region import Box
from ..surroundings.boundary import Boundary
from ..surroundings.crops import Crops
from ..surroundings.features import TO_OPPONENT
from ..surroundings.guide import ColorPrior
from ..surroundings.overview import Overview
from .crossings import Crossing, distinct, on_arcs

_NEAR = 4.0  # cells from the hole at which an edge may end
_MOST_ENDS, _MOST_PAIRS, _MOST_EDGES = 60, 80, 16
_MISS, _BEND = 0.035, 0.55  # radians: by which two ends may disagree, and each may turn from their chord
_FOLLOWED = 0.45  # of its length, beyond each end, an edge must go on
_LEAST_THERE = 0.7  # of that stretch
_SHORTEST_STUB, _SHORTEST_TO_BORDER = 0.15, 0.3  # hole sizes
_WEIGHT = 0.45  # of a sure edge, against a painted guide
_OTHER_COLOR = 16.0
_HALF_WIDTH = 1.5  # cells that are drawn on each side


class _Edges(NamedTuple):
    starts: Array  # (N, 2)
    ends: Array
    bends: Array  # (N,): the slope against the chord at the start

    def points(self, along: Array, across: Array) -> Array:
        """(N, A, B, 2), for (A,) shares of the way from start to end and (B,) distances to the side."""
        starts, ends = (each @ (1, 1j) for each in (self.starts, self.ends))
        points, headings = on_arcs(starts[:, None], ends[:, None], self.bends[:, None], along)
        return (points[..., None] + 1j * headings[..., None] * across).astype(np.complex64)[..., None].view(np.float32)


def pair_ends(crops: Crops, segments: Array) -> list[Crossing]:
    """From the end of each segment that points into the hole to the start of each that leads out in line with it."""
    outside = cv2.distanceTransform((~crops.todo).view(np.uint8), cv2.DIST_L2, 3)

    def distance(points: Array) -> Array:
        inside = points.clip(0, np.array(outside.shape[::-1]) - 1)
        return outside[inside[..., 1].astype(int), inside[..., 0].astype(int)] + np.abs(points - inside).sum(axis=-1)

    spans = segments[:, 1] - segments[:, 0]
    lengths = np.hypot(*spans.T)
    entering, leaving = (np.flatnonzero(distance(segments[:, end]) < _NEAR * crops.cell)[:_MOST_ENDS] for end in (1, 0))
    chords = segments[leaving, 0] - segments[entering, 1][:, None]
    headings = np.arctan2(spans[:, 1], spans[:, 0])
    first, last = (
        (each - np.arctan2(chords[..., 1], chords[..., 0]) + np.pi) % (2 * np.pi) - np.pi
        for each in (headings[entering][:, None], headings[leaving])
    )
    doubt = _MISS + 1 / lengths[entering][:, None] + 1 / lengths[leaving]
    straight = np.maximum(np.abs(first), np.abs(last)) < doubt * 0.7
    misses = np.where(straight, np.abs(first) + np.abs(last), np.abs(first + last) + doubt * 0.3) / doubt
    gaps = np.hypot(*chords.T).T
    fits = (misses < 1.4) & (np.abs(first) < _BEND) & (gaps > 4 * crops.cell)
    rows, columns = np.nonzero(fits)
    # A segment heads as its curve does at its middle, which has turned further than its end.
    turns = (first - last) / 2 * gaps / (gaps + (lengths[entering][:, None] + lengths[leaving]) / 2)
    edges = _Edges(segments[entering[rows], 1], segments[leaving[columns], 0], (np.tan(turns) * ~straight)[fits])
    hidden = (distance(edges.points(np.linspace(0, 1, 9), np.zeros(1))) == 0).mean(axis=(1, 2)) > 0.4
    order = np.flatnonzero(hidden)[misses[fits][hidden].argsort(kind="stable")][:_MOST_PAIRS]
    places = (np.stack([edges.starts, edges.ends], axis=1) + 0.5) / crops.cell
    return [Crossing(places[index], float(edges.bends[index])) for index in order]


def to_border(crops: Crops, lines: Sequence[Crossing]) -> Iterator[Crossing]:
    """The way on of each long edge that meets nothing known beyond the hole, as at the picture's border."""
    (height, width), steps = crops.todo.shape, np.arange(0, np.hypot(*crops.todo.shape), crops.cell)
    for line, end in itertools.product(lines, (0, 1)):
        if np.hypot(*(line.ends[1] - line.ends[0])) > _SHORTEST_TO_BORDER * crops.size:
            points = line.ends[end] * crops.cell + (2 * end - 1) * steps[:, None] * line.axes[0]
            xs, ys = points.astype(int).clip(0, (width - 1, height - 1)).T
            inside = np.flatnonzero(crops.todo[ys, xs])
            if len(inside) > _NEAR and inside[0] <= _NEAR and not crops.known[ys, xs][inside[0] :].any():
                yield Crossing(
                    np.array([line.ends[end], points[inside[-1]] / crops.cell + (2 * end - 1) * line.axes[0]])[
                        :: 2 * end - 1
                    ]
                )


def joined_edges(
    crops: Crops, boundary: Boundary, overview: Overview, pairs: Sequence[Crossing]
) -> tuple[ColorPrior | None, list[Crossing]]:
    """The colours of those `pairs` that go on unbroken beyond the hole; and those pairs, the surest first."""
    if not pairs:
        return None, []
    places, bends = map(np.array, zip(*pairs, strict=True))
    edges = _Edges(places[:, 0] * crops.cell - 0.5, places[:, 1] * crops.cell - 0.5, bends)
    evidence = _evidence(crops, overview, edges)
    color, weight = np.zeros((3, *boundary.hole.shape), np.float32), np.zeros(boundary.hole.shape, np.float32)
    cells, crossings = (grid_of(Box.of_shape(weight.shape)) + 0.5) * crops.cell - 0.5, []
    image, known = crops.surround
    blurred = cv2.blur(cv2.copyTo(cv2.cvtColor(image, cv2.COLOR_RGB2RGBA), known.view(np.uint8)), (crops.cell,) * 2)
    sides = np.linspace(-_HALF_WIDTH, _HALF_WIDTH, 13) * crops.cell
    taken = np.zeros((0, 2, 2))
    for index in np.argsort(-evidence, kind="stable")[: np.count_nonzero(evidence)]:
        start, end, bend = (each[index] for each in edges)
        if len(taken) == _MOST_EDGES or (np.linalg.norm(taken - (start, end), axis=2) < 0.4 * crops.cell).any():
            continue
        taken = np.vstack([taken, [(start, end)]])
        length = np.hypot(*(end - start))
        beyond = np.linspace(-0.5, 3, 8) * crops.cell / length
        points = _Edges(start[None], end[None], bend[None]).points(np.concatenate([-beyond, 1 + beyond]), sides)[0]
        sums = cv2.remap(blurred, points + crops.pad, None, cv2.INTER_LINEAR).reshape(2, -1, len(sides), 4).sum(axis=1)
        sums[~sums.any(axis=(1, 2))] = sums.max(axis=0)  # an end at the picture's border is like the other
        profiles = sums[..., :3] * 255 / np.maximum(sums[..., 3:], 1) @ TO_OPPONENT.T
        axes = np.array([end - start, (end - start)[::-1] * (-1, 1)]) / length
        along, across = np.moveaxis((cells - start) @ axes.T / (length, 1), 2, 0)
        across -= bend * length * along * (1 - along)
        say = evidence[index] * (1 - np.square(across / sides[-1]))
        own = boundary.hole & (say > weight) & (along > 0) & (along < 1)
        columns, done = np.rint((across[own] / sides[-1] + 1) * 6).astype(int), along[own][:, None]
        own_known = (sums[:, columns, 3] > 255).all(axis=0)
        color[:, own] = ((1 - done) * profiles[0, columns] + done * profiles[1, columns]).T
        # Where the two ends show different materials, a colour between them is like neither.
        apart = np.square(profiles[0] - profiles[1]).sum(axis=1)
        doubt = (apart[columns] + apart.mean()) * (4 * done * (1 - done))[:, 0]
        weight[own] = say[own] * own_known / (1 + doubt / _OTHER_COLOR**2)
        crossings.append(pairs[index])
    return (ColorPrior(color, weight * _WEIGHT), distinct(crossings)) if weight.any() else (None, [])


def _evidence(crops: Crops, overview: Overview, edges: _Edges) -> Array:
    """(N,), 0 to 1: how unbroken and alike each edge is on both sides of the hole, and wherever it shows between."""
    grey, known, to_overview = overview.grey, overview.known, overview.from_scene @ crops.to_scene
    beyond = np.linspace(0, _FOLLOWED, 16)
    along, across = (
        np.concatenate([-beyond, 1 + beyond, np.linspace(0.1, 0.9, 16)]),
        np.arange(-3.0, 4) / to_overview[0, 0],
    )
    points = cv2.transform(edges.points(along, across).reshape(-1, len(across), 2), to_overview[:2])
    strips, seen = (
        cv2.remap(each, points, None, cv2.INTER_LINEAR).reshape(-1, 3, 16, len(across))
        for each in (grey, known * np.uint8(255))
    )
    # A segment's lighter side is always on the same hand. The edge may wander by a pixel.
    steps = (strips[..., :-3].astype(np.float32) - strips[..., 3:]).max(axis=3)
    seen = (seen == 255).all(axis=3)
    counts = seen.sum(axis=2)
    contrast = (steps * seen).sum(axis=2) / counts.clip(1)
    for end in (0, 1):  # an end at the picture's border is like the other
        unseen = counts[:, end] == 0
        for each in (steps, seen, counts, contrast):
            each[unseen, end] = each[unseen, 1 - end]
    least, most = contrast[:, :2].min(axis=1), contrast[:, :2].max(axis=1)
    there = ((steps > 0.45 * np.column_stack([contrast[:, :2], least])[..., None]) & seen).sum(axis=2)
    spare = np.array([0, 0, 2])  # between its ends it need not show at all
    share = ((there + spare) / (counts + spare).clip((7, 7, 0))).min(axis=1)
    evidence = (
        ((share - _LEAST_THERE) / (1 - _LEAST_THERE) * 1.3).clip(0, 1)
        * ((least - 7) / 15).clip(0, 1)
        * (least > 0.22 * most)
    )
    return np.where(edges.bends, 0.7 * evidence * (share > 0.9), evidence)


def stubs(crops: Crops, segments: Array) -> list[Crossing]:
    """The long segments that run into the hole, whether or not they come out again; the longest first."""
    segments = segments[np.hypot(*(segments[:, 1] - segments[:, 0]).T) > _SHORTEST_STUB * crops.size * crops.cell]
    along = segments[:, 1] - segments[:, 0]
    beyond = along[:, None] / np.hypot(*along.T)[:, None, None] * [[-_NEAR], [_NEAR]] * crops.cell
    xs, ys = np.moveaxis((segments + beyond).astype(int).clip(0, np.array(crops.todo.shape[::-1]) - 1), 2, 0)
    return [Crossing((ends + 0.5) / crops.cell) for ends in segments[crops.todo[ys, xs].any(axis=1)]]
