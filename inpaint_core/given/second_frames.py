"""Fill a job from aligned frames: one cut gives each cell to a frame and a surface, and goes round their intruders."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ..geometry.transforms import grid_of
from ..holes.request import Request
from ..holes.source_map import IDENTITY_JACOBIAN, SourceMap
from ..holes.surroundings.jobs import Job
from ..holes.surroundings.other_photo import OtherPhoto
from ..holes.surroundings.scene import Scene
from ..holes.surroundings.source import Source
from ..pixels.grids import any_in_cells, crop, enlarged
from ..pixels.regions import disc, distance_to, opened
from ..pixels.types import Array
from ..region import Box
from ..runtime.work import Work
from ..solvers.expansion import expand, neighbours_of
from .intruders import has_not_moved, intruders, rarity
from .noise import with_noise_of
from .overlays import Overlay, Underlay, difference

_RING, _LEAST_RING = 0.4, 24  # how far round the hole frames are compared: in hole sizes, and in pixels
_BEYOND = 12  # pixels round the hole in which noise is compared
_CELLS = 90_000
_SURFACES = 4
_LEAST_SURFACE = 0.01  # the share of the ring that a further overlay must fit much better
_LEAST_AGREEMENT = 0.4  # of the ring; with less, a frame is not aligned here
_MOST_TOLERANCE = 8.5  # nor is it if it is typically further off than this allows
_SEAM_CONSTANT = 6.0
# A cell's costs: for a misfit nearby, for one right beside it, for differing from other frames, and if so, for rarity.
_MISFIT, _AT_BOUNDARY, _DISSENT, _RARE = 8.0, 60.0, 8.0, 12.0


def from_frames(
    request: Request, scene: Scene, job: Job, photos: Sequence[OtherPhoto], by_vote: bool, work: Work
) -> tuple[SourceMap | None, list[int]]:
    """What they show of the hole, if anything; and the indices of those that line up round it."""
    box = job.box.grown(max(round(_RING * job.size), _LEAST_RING)).clipped(scene.box)
    corner = request.region[:2]
    under = Underlay.of(request.picture, scene.known[box.slices], box.moved(*corner), scene.levels[0], _CELLS)
    box = under.box.relative_to(request.region)
    hole = any_in_cells(crop(job.todo, box.relative_to(job.box)), under.cell)
    frames = work.map(lambda photo: _lined_up(under, photo) if photo.is_aligned else [], photos)
    fitting = [index for index, own in enumerate(frames) if own]
    frames = [own for own in frames if own and (by_vote or not has_not_moved(under, own[0], hole))]
    if not frames:
        return None, fitting
    overlays = [overlay for own in frames for overlay in own]
    costs = np.concatenate(work.map(lambda own: _costs(under, hole, own, frames), frames))
    near, labels = job.box.grown(_BEYOND), enlarged(_cut(overlays, costs, hole) + 1, under.cell)
    labels = crop(labels, near.relative_to(box)) * crop(job.todo, near.relative_to(job.box))
    return _source_map(scene, under, overlays, labels - 1, near.moved(*corner), near), fitting


def _lined_up(under: Underlay, photo: OtherPhoto) -> list[Overlay]:
    """An overlay for each surface that matters here; none if the frame does not line up."""
    overlays: list[Overlay] = []
    least = np.full(under.known.shape, np.nan, np.float32)
    for overlay in under.overlays(photo, _SURFACES):
        misfit = np.where(under.known & overlay.shown, overlay.misfit, np.nan)
        if not overlays or opened(misfit < np.fmin(least / 2, 1), 1).sum() >= _LEAST_SURFACE * under.known.sum():
            overlays.append(overlay)
            least = np.fmin(least, misfit)
    is_close = overlays[0].tolerance <= _MOST_TOLERANCE
    return overlays if is_close and (least < 1).sum() > _LEAST_AGREEMENT * (least >= 0).sum() else []


def _costs(under: Underlay, hole: Array, own: list[Overlay], frames: list[list[Overlay]]) -> Array:
    """(K, h, w) for one frame's overlays. They pay for a misfit nearby, and for showing what other frames do not."""
    nearness = np.exp(distance_to(hole) / -(0.1 * np.count_nonzero(hole) ** 0.5 + 1)) * under.known
    explained = np.any([overlay.shown & (overlay.misfit < 1) for overlay in own], axis=0)
    costs = []
    for overlay in own:
        misfit = np.where(overlay.shown, np.minimum(overlay.misfit, 2), 1) * under.known
        cost = _MISFIT * _spread(misfit, nearness) + _AT_BOUNDARY * cv2.dilate(misfit, disc(1))
        confirmed = np.zeros_like(hole)
        for theirs in (each for each in frames if each is not own):
            apart = np.min([difference(overlay.colors, other.colors) / other.tolerance for other in theirs], axis=0)
            price = _DISSENT + _RARE * rarity(overlay.colors, under.known & explained)
            cost += np.minimum(apart, 2) * theirs[0].shown * price
            confirmed |= theirs[0].shown & (apart < 1)
        is_free = hole & overlay.shown & ~intruders(under, overlay, hole, explained, confirmed)
        costs.append(np.where(is_free, cost, np.inf))
    return np.array(costs, np.float32)


def _spread(values: Array, weights: Array) -> Array:
    """For each cell, about the weighted mean of the nearest values, by push-pull on a pyramid."""
    sums: Array = np.dstack([values * weights, weights]).astype(np.float32)
    levels = [sums := cv2.pyrDown(sums) for _ in range(max(values.shape).bit_length() - 1)]
    for finer in levels[-2::-1]:
        sums = finer + 0.1 * cv2.resize(sums, finer.shape[1::-1])
    return cv2.resize(sums[..., 0] / (sums[..., 1] + 1e-30), values.shape[::-1])


def _cut(overlays: list[Overlay], costs: Array, hole: Array) -> Array:
    """(h, w): an index into the overlays, or -1."""
    offered = np.isfinite(costs).any(axis=0)
    # A sliver between two intruders is likely a part of them.
    nodes = np.flatnonzero(offered & opened(offered | ~hole, 2))
    costs = costs.reshape(len(costs), -1)[:, nodes].copy()
    chosen = costs.argmin(axis=0).astype(np.int32)
    if len(overlays) > 1 and len(nodes):
        pictures = np.array([2 * overlay.colors.reshape(hole.size, -1)[nodes].T for overlay in overlays], order="C")
        order = np.argsort(np.minimum(costs, 100).sum(axis=1))
        expand(pictures, costs, neighbours_of(nodes, *hole.shape), chosen, order, _SEAM_CONSTANT)
    labels = np.full(hole.shape, -1, np.int32)
    labels.put(nodes, chosen)
    return labels


def _source_map(
    scene: Scene, under: Underlay, overlays: list[Overlay], labels: Array, in_picture: Box, box: Box
) -> SourceMap | None:
    """Its source is each chosen overlay at full size, one below the other."""
    plates, sources, top = [], grid_of(Box(0, 0, box.width, box.height)), 0
    for index, overlay in enumerate(overlays):
        if not (own := labels == index).any():
            continue
        shift = cv2.resize(overlay.shift * under.cell, (under.box.width, under.box.height))
        points = grid_of(in_picture) + crop(shift, in_picture.relative_to(under.box))
        maps, shown = overlay.photo.seen_at(points, 1, cv2.INTER_NEAREST if scene.exact else cv2.INTER_LANCZOS4)
        if scene.adapt and scene.roles[0] == "color":
            maps, color = overlay.photo.as_picture(maps), np.s_[..., : overlay.photo.like.color.shape[2]]
            around, both = crop(scene.maps[0], box)[color], shown & crop(scene.known, box)
            with np.errstate(over="ignore", invalid="ignore"):  # floats near the largest of their type
                maps[0][color] = with_noise_of(around, maps[0][color], both)
        else:
            maps = replace(overlay.photo, curves=()).as_picture(maps)
        plates.append((*maps, shown))
        labels[own & ~shown] = -1
        sources[own, 1] += top
        top += box.height
    if labels.max() < 0:
        return None
    *maps, shown = map(np.concatenate, zip(*plates, strict=True))
    jacobians, source = IDENTITY_JACOBIAN.repeat(len(overlays), axis=0), Source(maps, shown, shown)
    return SourceMap(box, source.box, sources, labels, jacobians, exact=True, source=source)
