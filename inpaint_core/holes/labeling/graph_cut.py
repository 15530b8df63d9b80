"""Give each cell of a hole one candidate, by graph cut."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from ...geometry.transforms import Transform
from ...pixels.grids import dilated
from ...pixels.types import Array
from ...runtime.kernels import kernel
from ...runtime.work import Work
from ...solvers.expansion import expand
from ..context import Context
from ..search.candidates import Candidates
from ..search.steps.walks import repeated
from ..surroundings.features import TO_RGB
from .costs import IN_SEAMS, Evidence, data_term, freedom
from .energy import Energy
from .fit import Fitted

_BLOCK = 4  # cells
_HOPELESS = 60.0  # a cost beyond the least, at which a cell will go to another anyway
_WORTH_HALVING = 500  # cells
_SCRAP = 0.015  # of the hole
_NEEDED = 1.0  # what a scrap must save to stay, in seams as long as the hole's size


@dataclass(frozen=True)
class Labeling:
    labels: Array  # (h, w): -1 outside the hole, and where no candidate may go
    to_source: list[Transform]
    moves: list[Array | None]  # by label, (h, w, 2): how far its steps take each cell before that, if it has any
    bias: list[Array]  # by label, (h, w, 3): the change of red, green and blue that fits it to the boundary
    tones: list[Array]  # likewise, the smooth change that brings it nearer the consensus
    gain: Array  # (h, w, 2): factors on fine and on coarser detail, to the same end


class _Offers(NamedTuple):
    """Priced candidates. All but the first three are (K, ..., N)."""

    to_source: Array
    walk_of: Array
    counts: Array
    bias: Array
    pictures: Array  # as the cut compares them
    costs: Array
    visible: Array  # the part of the costs that shows: the seam against the boundary, and differing from a prior

    @classmethod
    def of(cls, found: Candidates, fitted: Fitted, costs: Array, visible: Array, chosen: Array) -> "_Offers":
        maps = found.to_source[chosen], found.walk_of[chosen], found.counts[chosen]
        bias, pictures = fitted.bias[chosen] @ fitted.to_cells, _scaled(fitted.layers, chosen, IN_SEAMS)
        return cls(*maps, bias, pictures, costs[chosen], visible[chosen])


class Montage:
    """A labeling of the boundary's `cells` while it is being improved."""

    def __init__(self, context: Context, energy: Energy, jitter: Array, work: Work) -> None:
        self._context, self._boundary, self._energy = context, context.boundary, energy
        found, self.filled, self._filled = energy.found, energy.filled, context.boundary.at_cells(energy.filled)
        costs = energy.costs * (1 + np.float32(context.weights.jitter) * jitter[:, None])
        parts = self._halves()
        ranked = np.minimum(costs[:, : self._boundary.area], 1e4).sum(axis=1).argsort(kind="stable")
        leads = self._contenders(costs, parts)
        leads[:, ranked[0]] = True
        order = ranked[leads[:, ranked].any(axis=0)]
        self._offers = _Offers.of(found, energy.fitted, costs, energy.visible, order)
        first = np.isfinite(self._offers.costs).argmax(axis=0)
        labels = np.where(parts, first, -1).astype(np.int32)
        work.map(lambda part: self._expand(np.flatnonzero(leads[part, order]), labels[part]), range(len(parts)))
        self._labels = labels.max(axis=0)
        self._settle()
        used = np.flatnonzero(np.bincount(self._labels[self._filled]))
        self.views = set(found.found_in[order[used]].tolist())  # that gave pieces
        self._first_round = len(order)

    def planes(self) -> Array:
        """(PLANES, h, w): the boundary with the fill inside it."""
        fill = self._boundary.on_grid(self._shown()).transpose(2, 0, 1)
        return np.ascontiguousarray(np.where(self.filled, fill, self._boundary.planes))

    def worst_seams(self, tried: Array, least: float, most: int) -> list[Array]:
        """The cells around each of the most visible faults outside `tried` that exceeds `least`."""
        offers, size = self._offers, self._boundary.size
        faults = _faults(offers.pictures, offers.visible, self._boundary.neighbours, self._labels)
        blurred = cv2.GaussianBlur(self._boundary.on_grid(faults) * self.filled, (0, 0), max(0.05 * size, 1))
        faults = np.where(self.filled & ~tried, blurred, 0)
        ys, xs = np.ogrid[: faults.shape[0], : faults.shape[1]]
        spots: list[Array] = []
        while len(spots) < most and faults.max() > least:
            y, x = np.unravel_index(faults.argmax(), faults.shape)
            away = np.hypot(ys - y, xs - x) / max(0.17 * size, 2)
            spots.append(self.filled & (away <= 1))
            faults[away < 1.8] = 0
        return spots

    def offer(self, found: Candidates, fitted: Fitted, spot: Array, work: Work) -> bool:
        """Let pieces that were matched around `spot` take cells near it; returns whether any did."""
        far = self._boundary.at_cells(~dilated(spot, round(0.2 * self._boundary.size)))
        # They were not matched to the hole's boundary, so they count as fitting it a little worse than the best do.
        fitted = replace(fitted, absent=fitted.absent | far, error=1.3 * self._energy.least_error)
        consensus, things = self._energy.consensus, fitted.things(self._energy.suspicion, self._context.weights)
        evidence = Evidence(self._context, found, fitted, things, consensus.planes, 0.5 * consensus.certainty)
        costs, visible = data_term(evidence, work)
        before, repairs = len(self._offers.costs), _Offers.of(found, fitted, costs, visible, np.arange(len(costs)))
        self._offers = _Offers(*(np.concatenate(pair) for pair in zip(self._offers, repairs, strict=True)))
        self._expand(np.arange(before, len(self._offers.costs)), self._labels)
        return bool((self._labels >= before).any())

    def labeling(self) -> Labeling:
        offers, context = self._offers, self._context
        labels = np.where(self.filled, self._boundary.on_grid(self._labels), -1)
        # The consensus saw no repair.
        steered = freedom(context) * (self.filled & (labels < self._first_round))
        steered *= not any(context.crops.reflected)  # far from any boundary, it would only tint the fill
        tones, gain = self._energy.consensus.corrections(self._shown(), labels, steered, context)
        # A candidate that steps gives one piece for each number of steps.
        counts = np.take_along_axis(offers.counts, labels[None], 0)[0]
        pieces, numbers = np.unique((labels * 256 + counts)[self.filled], return_inverse=True)
        labels[self.filled], (used, counts) = numbers, np.divmod(pieces, 256)
        walks = self._energy.found.walks
        walked = {
            k: repeated(walks.fields[offers.walk_of[k]], counts[used == k].max())
            for k in tones
            if walks and offers.walk_of[k] >= 0
        }
        moves = [walked[k][n - 1] if k in walked else None for k, n in zip(used, counts, strict=True)]
        bias = {label: self._boundary.on_grid(TO_RGB @ offers.bias[label]) for label in tones}
        return Labeling(
            labels, list(offers.to_source[used]), moves, [bias[k] for k in used], [tones[k] for k in used], gain
        )

    def _halves(self) -> Array:
        """(parts, N). A large hole's two halves are labeled apart at first, which is less work and can be shared."""
        if self._boundary.area < _WORTH_HALVING:
            return self._filled[None]
        places = max(np.divmod(self._boundary.cells, self.filled.shape[1]), key=np.ptp) // _BLOCK
        before = places < np.sort(places)[len(places) // 2]
        return np.array([before, ~before]) & self._filled

    def _contenders(self, costs: Array, parts: Array) -> Array:
        """(parts, K): which are among the cheapest in some block of a part's cells. Others seldom win a cell."""
        rows, columns = np.divmod(self._boundary.cells, self.filled.shape[1])
        blocks = rows // _BLOCK * (self.filled.shape[1] // _BLOCK + 1) + columns // _BLOCK
        leads, least = np.zeros((len(parts), len(costs)), bool), costs.min(axis=0)
        for lead, part in zip(leads, parts, strict=True):
            sums = _excesses(costs, least, np.flatnonzero(part), blocks)[np.bincount(blocks, part) > 0]
            lead[sums.argsort(axis=1)[:, : self._context.preset.contenders]] = True
            lead[costs[:, part & np.isinf(costs[lead]).all(axis=0)].argmin(axis=0)] = True
        return leads

    def _expand(self, order: Array, labels: Array) -> None:
        offers = self._offers
        expand(offers.pictures, offers.costs, self._boundary.neighbours, labels, order, self._energy.seam_constant)

    def _settle(self) -> None:
        """Hand the cells of scraps to the other pieces, and give those another turn over the whole hole.

        A scrap stays if nothing can replace it, such as the one piece that carries a thin line.
        """
        costs, labels = self._offers.costs[:, self._filled], self._labels[self._filled]
        is_large = np.bincount(labels, minlength=len(costs)) > _SCRAP * len(labels)
        instead = costs[is_large].min(axis=0, initial=np.inf)
        saved = np.bincount(labels, instead - costs[labels, np.arange(len(labels))], len(costs))
        kept = np.flatnonzero(is_large | (saved > _NEEDED * self._energy.seam_constant * self._boundary.size))
        if len(kept):
            self._labels[self._filled] = np.where(np.isin(labels, kept), labels, kept[costs[kept].argmin(axis=0)])
            self._expand(kept, self._labels)

    def _shown(self) -> Array:
        """(PLANES, N): the fill."""
        return self._offers.pictures[self._labels, :, np.arange(len(self._labels))].T / IN_SEAMS[:, None]


@kernel
def _scaled(layers: Array, chosen: Array, factors: Array) -> Array:
    """Some candidates' first layers, each times its factor."""
    scaled = np.empty((len(chosen), len(factors), layers.shape[2]), np.float32)
    for row in range(len(chosen)):
        for plane in range(len(factors)):
            values, factor = layers[chosen[row], plane], factors[plane]
            for cell in range(len(values)):
                scaled[row, plane, cell] = values[cell] * factor
    return scaled


@kernel
def _excesses(costs: Array, least: Array, cells: Array, blocks: Array) -> Array:
    """(blocks, K): how much more than the `least` each candidate costs at these cells."""
    sums = np.zeros((blocks.max() + 1, len(costs)), np.float32)
    for cell in cells:
        for candidate in range(len(costs)):
            sums[blocks[cell], candidate] += min(costs[candidate, cell] - least[cell], np.float32(_HOPELESS))
    return sums


@kernel
def _faults(pictures: Array, visible: Array, neighbours: Array, labels: Array) -> Array:
    """(N,): what each cell pays for its seams, and half of its visible cost."""
    faults = np.zeros(len(labels), np.float32)
    for cell in range(len(labels)):
        own = labels[cell]
        faults[cell] = visible[own, cell] / 2
        for beside in neighbours[cell]:
            if beside >= 0 and own != labels[beside] >= 0:
                squared = np.float32(0)
                for plane in range(pictures.shape[1]):
                    squared += (pictures[labels[beside], plane, cell] - pictures[own, plane, cell]) ** 2
                faults[cell] += squared**0.75
    return faults
