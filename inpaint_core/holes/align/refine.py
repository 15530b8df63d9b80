"""Take the chosen pieces from cells to pixels: line each up with what it borders, then cut the seams again."""

from dataclasses import replace

import numpy as np

from ...pixels.grids import crop, dilated, enlarged
from ...pixels.masks import bounds_of
from ...pixels.types import Array
from ...region import Box
from ...runtime.kernels import kernel
from ...runtime.work import Work
from ..context import Context
from ..labeling.graph_cut import Labeling
from ..priors.gather import FinePriors
from ..source_map import SourceMap
from ..surroundings.crops import Crops
from .composite import Composite
from .fitting import SEEN, Fitting, Offer, Piece


def refine(context: Context, labeling: Labeling, fine: FinePriors, work: Work) -> SourceMap | None:
    """None if no piece is left. The largest goes first, and each later one is fitted to those before it."""
    crops = context.crops
    areas = np.bincount(labeling.labels.ravel() + 1)[1:]
    used = np.argsort(-areas, kind="stable")[: np.count_nonzero(areas)].tolist()
    if not used:
        return None
    fitting, composite = Fitting(context, labeling, fine), Composite(crops)
    pieces: list[Piece] = []
    fitted: list[tuple[Piece, Offer]] = []

    def cut_in() -> None:
        for piece, offer in fitted:
            composite.add(len(pieces), offer)
            pieces.append(piece)

    for wave in _waves(labeling.labels, used):  # while one is cut in, the next is fitted
        fitted, _ = work.both(lambda: work.part(0, 0).map(fitting.add, wave), cut_in)  # noqa: B023
        work.report(0.8 * len(pieces) / len(used))
    cut_in()
    source_map = _at_full_size(crops, labeling, pieces, composite.labels, work.part(0.8, 1))
    if (ignored := context.boundary.ignored) is not None:
        ignored = enlarged(ignored, crops.cell * crops.shrink)
        source_map = replace(source_map, ignored=crop(ignored, source_map.box.relative_to(crops.box)))
    seam_energy = composite.seam_energy / max(int(np.count_nonzero(composite.labels >= 0)) * crops.shrink, 1)
    return replace(source_map, seam_energy=seam_energy, wires=fine.wires, on_lattice=context.priors.lattice)


def _waves(labels: Array, used: list[int]) -> list[list[int]]:
    """Each piece comes after the earlier ones that it sees."""
    waves: list[list[int]] = []
    next_wave = np.zeros(labels.shape, int)
    for label in used:
        own = labels == label
        if (wave := int(next_wave[dilated(own, SEEN)].max())) == len(waves):
            waves.append([])
        waves[wave].append(label)
        next_wave[own] = wave + 1
    return waves


def _at_full_size(crops: Crops, labeling: Labeling, pieces: list[Piece], labels: Array, work: Work) -> SourceMap:
    shrink, step = crops.shrink, crops.cell * crops.shrink
    # Blending needs only the boundary's first cell, and costs by the box.
    cells = bounds_of(labeling.labels >= 0).grown(1).clipped(Box.of_shape(labeling.labels.shape))
    kept = cells.scaled(step)
    labels = enlarged(labels[cells.scaled(crops.cell).slices], shrink)
    labels = np.where(crops.full_todo[kept.slices], labels, np.int32(-1))
    sources, tones = (np.zeros((*labels.shape, depth), np.float32) for depth in (2, 3))

    def lay(index: int) -> None:
        piece = pieces[index]
        corner = piece.left * shrink - kept.left, piece.top * shrink - kept.top
        _interpolate(piece.sources, shrink, *corner, labels, index, sources)
        _interpolate(piece.tone, step, *corner, labels, index, tones)

    work.map(lay, range(len(pieces)))
    if shrink > 1:
        sources = sources * np.float32(shrink) + np.float32((shrink - 1) / 2)
    if crops.exact:
        np.rint(sources, out=sources)
    jacobians = np.array([piece.jacobian for piece in pieces], np.float32)
    steering = tones, labeling.gain[cells.slices], step
    source_box, sources = crops.real_source_box, crops.unreflected(sources)
    return SourceMap(kept.moved(*crops.box[:2]), source_box, sources, labels, jacobians, crops.exact, *steering)


@kernel
def _interpolate(field: Array, by: int, left: int, top: int, labels: Array, index: int, out: Array) -> None:
    """Enlarge `field`, and with its corner at `left` and `top` write it to the pixels that carry this label."""
    height, width, channels = field.shape
    line = np.empty(width * channels, np.float32)
    for y in range(max(top, 0), min(top + height * by, len(labels))):
        down = (y - top + 0.5) / by - 0.5
        v = max(min(int(down), height - 2), 0)
        upper, lower, weight = field[v].reshape(-1), field[min(v + 1, height - 1)].reshape(-1), np.float32(down - v)
        for i in range(len(line)):
            line[i] = upper[i] + weight * (lower[i] - upper[i])
        for x in range(max(left, 0), min(left + width * by, labels.shape[1])):
            if labels[y, x] == index:
                across = (x - left + 0.5) / by - 0.5
                u = max(min(int(across), width - 2), 0)
                one, other, weight = u * channels, min(u + 1, width - 1) * channels, np.float32(across - u)
                for c in range(channels):
                    first = line[np.uint64(one + c)]
                    out[y, x, c] = first + weight * (line[np.uint64(other + c)] - first)
