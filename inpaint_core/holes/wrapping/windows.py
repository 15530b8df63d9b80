"""Healing a picture that wraps, as a series of plain heals in windows on it that have no edge at the hole."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...pixels.masks import bounds_of, grow
from ...pixels.types import Array
from ...region import Box, reach
from ...runtime.work import Work
from ..request import Request
from . import poles

# Whether rows wrap, and whether columns do.
_AXES = {None: (False, False), "x": (False, True), "y": (True, False), "xy": (True, True), "sphere": (False, True)}
_LEAST_GAP = 4  # lines of known pixels, for a hole to have ends on an axis
_LEAST_SIDE = 32
_LEAST_STRIP = 16


@dataclass(frozen=True)
class Window:
    """A plain heal, and where each pixel of its region lies in the picture."""

    request: Request
    rows: Array  # these two broadcast to the region's shape
    columns: Array

    def places(self, points: Array) -> tuple[Array, Array]:
        """The picture's rows and columns at (N, 2) points of the region."""
        rows, columns = np.broadcast_arrays(self.rows, self.columns)
        xs, ys = points.clip(0, np.array(rows.shape[::-1]) - 1).T
        return rows[ys, xs], columns[ys, xs]


Fill = Callable[[Window, Work], list[Array]]


def spanning(box: Box, canvas: Box, wrap: str | None) -> Box:
    """`box` within the canvas, and all across it on each wrapping axis on which it comes to an edge."""
    down, across = _closed(box, canvas, wrap)
    left, top, right, bottom = box.clipped(canvas)
    left, right = (0, canvas.right) if across else (left, right)
    top, bottom = (0, canvas.bottom) if down else (top, bottom)
    return Box(left, top, right, bottom)


def wrapped_region(region: Box, hole: Box, canvas: Box, wrap: str | None) -> Box:
    """What a heal reads, given what it would without wrapping."""
    if wrap == "sphere" and poles.near_pole(hole, canvas.height):
        return canvas
    return spanning(region, canvas, wrap)


def grown(mask: Array, by: int, shape: tuple[int, int], wrap: str | None) -> Array:
    """`grow` for a part of a mask of this `shape`, going round the axes that the part spans."""
    pads = [by * (wraps and part == whole) for wraps, part, whole in zip(_AXES[wrap], mask.shape, shape, strict=True)]
    if not any(pads):
        return grow(mask, by)
    padded = grow(np.pad(mask, [(pad, pad) for pad in pads], "wrap"), by)
    return padded[Box.of_shape(mask.shape).moved(pads[1], pads[0]).slices]


def heal_in_windows(request: Request, fill: Fill, work: Work) -> list[Array]:
    """New copies of the picture's maps. The windows, and their order, follow from the masks alone."""
    picture, region, wrap = request.picture, request.region, request.wrap
    closed = _closed(region, Box.of_shape(picture.shape), wrap)
    if not any(closed):
        return fill(Window(request, *np.ogrid[region.slices]), work)
    results = picture.copied_maps()
    maps = [pixels[region.slices] for pixels in results]
    steps = list(_steps(request, closed, wrap == "sphere" and region == Box.of_shape(picture.shape)))
    ends = np.cumsum([0, *(step.area for step in steps)], dtype=float)
    for index, step in enumerate(steps):
        step.run(request, maps, fill, work.part(*ends[index : index + 2] / ends[-1]))
    return request.feathered(results)


def _closed(box: Box, canvas: Box, wrap: str | None) -> tuple[bool, bool]:
    """On which wrapping axes the box comes to an edge."""
    down, across = _AXES[wrap]
    down &= box.top <= 0 or box.bottom >= canvas.bottom
    return down, across and (box.left <= 0 or box.right >= canvas.right)


@dataclass(frozen=True)
class _Part:
    """Rows and columns of the region, which may run over its edge and on from the other."""

    rows: Array
    columns: Array
    hole: Array

    @property
    def area(self) -> int:
        return int(np.count_nonzero(self.hole))

    def run(self, whole: Request, maps: list[Array], fill: Fill, work: Work) -> None:
        place = np.ix_(self.rows, self.columns)
        visible = (whole.visible[place] | whole.hole[place]) & ~self.hole
        guides = [None if values is None else values[place] for values in (whole.guide, whole.guide_weight)]
        request = _request(whole, [pixels[place] for pixels in maps], self.hole, visible, whole.usable[place], *guides)
        if not isinstance(whole.perspective, str):
            request = replace(request, perspective=self._moved(whole.perspective, whole.hole.shape))
        healed = fill(Window(request, place[0] + whole.region.top, place[1] + whole.region.left), work)
        rows, columns = np.nonzero(self.hole)
        for pixels, new in zip(maps, healed, strict=True):
            pixels[self.rows[rows], self.columns[columns]] = new[rows, columns]

    def _moved(
        self, corners: tuple[tuple[float, float], ...], shape: tuple[int, ...]
    ) -> tuple[tuple[float, float], ...]:
        """Into the window, by way of the repeat of the picture that is nearest to its middle."""
        periods, middle = np.array(shape[::-1]), np.array([len(self.columns), len(self.rows)]) / 2
        points = np.array(corners) - (self.columns[0], self.rows[0])
        goes_round = [(np.diff(lines) < 0).any() for lines in (self.columns, self.rows)]
        points += np.rint((middle - points.mean(axis=0)) / periods) * periods * goes_round
        return tuple((x, y) for x, y in points.tolist())


@dataclass(frozen=True)
class _Cap:
    """The part of the hole around a pole, seen from straight above."""

    view: poles.PoleView
    cap: Array  # what is taken from the view
    pending: Array  # all that is still a hole

    @property
    def area(self) -> int:
        return int(np.count_nonzero(self.cap))

    def run(self, whole: Request, maps: list[Array], fill: Fill, work: Work) -> None:
        view, exact = self.view, bool(whole.window or not whole.adapt)
        copies = [exact or role == "copy" for role in whole.roles]
        hole = view.covering(self.pending)
        usable = view.within(whole.usable) & ~hole
        # If little in view may be copied, the nearest source is laid below it, as it stands in the panorama.
        is_short = bool(np.count_nonzero(usable) < np.count_nonzero(hole) / 4)
        annex = view.nearest_part(whole.usable, 2 * view.radius * is_short)
        allowed = whole.usable[annex]

        def stacked(seen: Array, below: Array) -> Array:
            return np.concatenate([seen, np.zeros_like(seen[:_LEAST_GAP]), below]) if is_short else seen

        seen = [
            stacked(view.of(pixels, self.pending, copy), np.where(self.pending[annex][..., None], 0, pixels[annex]))
            for pixels, copy in zip(maps, copies, strict=True)
        ]
        visible = stacked(view.nearest(whole.visible | whole.hole) & ~hole, allowed)
        guides = [
            None if values is None else stacked(view.nearest(values), values[annex])
            for values in (whole.guide, whole.guide_weight)
        ]
        request = _request(
            whole, seen, stacked(hole, np.zeros_like(allowed)), visible, stacked(usable, allowed), *guides
        )
        places = map(stacked, view.places(), np.broadcast_arrays(*annex))
        healed = fill(Window(replace(request, perspective="off"), *places), work)
        for pixels, new, copy in zip(maps, healed, copies, strict=True):
            view.put_back(pixels, new[: len(hole)], self.cap, copy)


def _request(
    whole: Request,
    maps: list[Array],
    hole: Array,
    visible: Array,
    usable: Array,
    guide: Array | None,
    weight: Array | None,
) -> Request:
    return replace(
        whole, picture=whole.picture.with_maps(maps), region=Box.of_shape(hole.shape), bounds=bounds_of(hole),
        hole=hole, feather=None, visible=visible, usable=usable, guide=guide,
        guide_weight=None if weight is None else weight * hole,
    )  # fmt: skip


def _steps(request: Request, closed: tuple[bool, bool], has_poles: bool) -> Iterator[_Part | _Cap]:
    pending = request.hole
    for south in (False, True) if has_poles else ():
        if (cap := poles.cap_of(request.hole, south)) is not None:
            yield _Cap(poles.PoleView.around(cap, south), cap, pending)
            pending = pending & ~cap
    yield from _windows(request, pending, closed)


def _windows(request: Request, hole: Array, closed: tuple[bool, bool]) -> Iterator[_Part]:
    """One that holds the hole. If that has to cut the hole, more follow that fill a strip along each cut again."""
    if not (area := int(np.count_nonzero(hole))):
        return
    counts = [np.count_nonzero(hole, axis=1 - axis) for axis in (0, 1)]
    for side in (reach(area), max(hole.shape)):
        (rows, row_cut), (columns, column_cut) = (
            _lines(count, side) if wraps else (np.arange(len(count)), None)
            for count, wraps in zip(counts, closed, strict=True)
        )
        place = np.ix_(rows, columns)
        if np.count_nonzero(request.usable[place]) > np.count_nonzero(request.visible[place]) / 2:
            break
    yield _Part(rows, columns, hole[place])
    for axis, cut in enumerate((row_cut, column_cut)):
        if cut is not None:
            length = hole.shape[axis]
            half = min(max(_longest_run(hole.take(cut, axis))[1] // 2, _LEAST_STRIP), length // 4)
            near = (np.arange(length) - cut + half) % length < 2 * half
            yield from _windows(request, hole & np.expand_dims(near, 1 - axis), closed)


def _lines(counts: Array, side: int) -> tuple[Array, int | None]:
    """The rows or columns of a window with `side` more beyond each end of the hole; and its cut, if it has no ends."""
    length = len(counts)
    start, gap = _longest_run(counts == 0)
    if gap < min(_LEAST_GAP, length // 2):
        cut = int(counts.argmin())
        return (cut + np.arange(length)) % length, cut
    side = min(max(min(side, math.ceil(gap / 2)), _LEAST_SIDE), gap)
    return np.arange(start + gap - side, start + length + side) % length, None


def _longest_run(flags: Array) -> tuple[int, int]:
    """The start and length of the longest run of true values, which may go round."""
    others = np.flatnonzero(~flags)
    if not others.size:
        return 0, len(flags)
    lengths = np.diff(others, append=others[0] + len(flags)) - 1
    return int(others[lengths.argmax()]) + 1, int(lengths.max())
