"""Give each cell of a hole one candidate, by graph cut."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from ..pixels.types import Array
from ..runtime.kernels import kernel
from ..solvers.expansion import expand
from .candidates import Candidates
from .describe import COLOR, PLANES, per_plane
from .rim import Rim
from .site import dilated
from .strangers import Looks
from .verdict import Fitted, consensus_of, steering

_POWER = np.float32(0.75)  # on squared distances, as in `expand`
_IN_SEAMS = per_plane(color=1, detail=0.42)
_IN_STRAYING = per_plane(color=0.5, detail=1.6)
# Straying and misfit against seams. More scores a little better, but makes small pieces and wobbly lines.
_CONTENT = 7.0
_MISFIT = 0.55
_STRANGE = 3.0
_RIM_SEAM = np.float32(2.8)
_DISOBEYING = 2.0
_TOLL = 0.2  # what any seam costs, against the rim's typical error
_SCRAP = 0.015  # of the hole
_FAINTEST_SEAM = 4.0  # that is worth a search


@dataclass(frozen=True)
class Choice:
    labels: Array  # (h, w): -1 outside the hole, and where no candidate may go
    to_source: Array  # (K, 2, 3)
    shifts: Array  # (K, h, w, 2)
    bias: Array  # (K, h, w, 3): the change of colour that fits each candidate to the rim
    tones: dict[int, Array]  # by label, (h, w, 3): the smooth change of colour that brings it nearer the consensus
    gain: Array  # (h, w, 2): likewise for fine and for coarser detail, as factors


class _Offers(NamedTuple):
    """Priced candidates. All but the first are (K, h, w, ...)."""

    to_source: Array
    shifts: Array
    bias: Array
    pictures: Array  # as the cut compares them
    costs: Array
    flaws: Array  # the part of the costs that shows: the seam against the rim, and disobeying the guide


class Mosaic:
    def __init__(self, rim: Rim, found: Candidates, fitted: Fitted) -> None:
        self._rim, self._shape, self._looks = rim, rim.hole.shape, Looks.of(rim)
        strange = self._looks.strangeness(fitted.planes, rim.hole)
        self._consensus = consensus_of(fitted, strange, rim)
        # Where a guide speaks, the consensus does not.
        self._freedom = np.clip(1 - 2.5 * rim.guide.weight, 0, 1) if rim.guide else np.ones(self._shape, np.float32)
        self._least_error = np.where(fitted.absent, np.inf, fitted.error).min(axis=0).clip(max=1e6)
        self._toll = _TOLL * float(np.median(self._least_error[rim.hole.ravel()]) ** _POWER)
        self._offers = self._priced(found, fitted, strange, trust=1.0)

        absent = fitted.absent.reshape(-1, *self._shape)
        self.filled = rim.hole & ~absent.all(axis=0)
        if rim.is_open:
            # Where only misfits reach, wait: the next round starts from a nearer rim, from which good sources do.
            only_misfits = self._least_error > 5 * fitted.error.min(axis=0) + 80
            self.filled &= ~(dilated(only_misfits.reshape(self._shape), 1) & (rim.depth > 3))
        order = np.minimum(self._offers.costs[:, rim.hole], 1e4).sum(axis=1).argsort(kind="stable")
        self._labels = np.where(self.filled, order[absent[order].argmin(axis=0)], -1).astype(np.int32)
        self._expand(order)
        self._drop_scraps()
        self._forget_unused()
        self._first_round = len(self._offers.costs)

    def planes(self) -> Array:
        """(PLANES, h, w): the rim with the fill inside it."""
        fill = (self._picked(self._offers.pictures) / _IN_SEAMS).transpose(2, 0, 1)
        return np.ascontiguousarray(np.where(self.filled, fill, self._rim.planes))

    def worst_seam(self, tried: Array) -> Array | None:
        """The cells around the most visible flaw outside `tried`, if any is worth a search."""
        pictures, size = self._offers.pictures, self._rim.size
        own, pain = self._picked(pictures), self._picked(self._offers.flaws) / 2
        for axis, step in ((0, 1), (0, -1), (1, 1), (1, -1)):
            theirs = np.roll(self._labels, step, axis)
            pain += (theirs >= 0) * np.square(self._picked(pictures, theirs) - own).sum(axis=2) ** _POWER
        pain[:] = cv2.GaussianBlur(pain * self.filled, (0, 0), max(0.05 * size, 1)) * (self.filled & ~tried)
        y, x = np.unravel_index(pain.argmax(), pain.shape)
        if pain[y, x] <= _FAINTEST_SEAM:
            return None
        ys, xs = np.ogrid[: self._shape[0], : self._shape[1]]
        return self.filled & (np.hypot(ys - y, xs - x) <= max(0.17 * size, 2))

    def offer(self, found: Candidates, fitted: Fitted, spot: Array) -> bool:
        """Let pieces that were matched around `spot` take cells near it; returns whether any did."""
        far = ~dilated(spot, round(0.2 * self._rim.size))
        # They were not matched to the hole's rim, so they count as fitting it a little worse than the best do.
        fitted = replace(fitted, absent=fitted.absent | far.ravel(), error=1.3 * self._least_error)
        strange = self._looks.strangeness(fitted.planes, self.filled & ~far)
        before, bridges = len(self._offers.costs), self._priced(found, fitted, strange, trust=0.5)
        self._offers = _Offers(*(np.concatenate(pair) for pair in zip(self._offers, bridges, strict=True)))
        self._expand(np.arange(before, len(self._offers.costs)))
        return bool((self._labels >= before).any())

    def choice(self) -> Choice:
        offers = self._offers
        picked = self._picked(offers.pictures) / _IN_SEAMS
        steered = self._freedom * (self.filled & (self._labels < self._first_round))  # the consensus saw no bridge
        tones, gain = steering(picked, self._labels, self._consensus.reshape(picked.shape), steered, self._rim.size)
        return Choice(self._labels, offers.to_source, offers.shifts, offers.bias, tones, gain)

    def _priced(self, found: Candidates, fitted: Fitted, strange: Array, trust: float) -> _Offers:
        rim, stack = self._rim, (len(fitted.planes), *self._shape)
        stray = _squared_distances(fitted.planes, self._consensus, _IN_STRAYING) * self._freedom.ravel()
        costs = (trust * stray + _MISFIT * fitted.error) ** _POWER
        # What the voters agree on, or a guide asks for, is no stranger.
        costs += _STRANGE * np.minimum(strange, 2 * stray)
        costs *= np.float32(_CONTENT / rim.size)
        # The seam against the rim is paid by the cells that touch it.
        outer, flaws = np.zeros_like(costs), np.zeros(stack, np.float32)
        outer[:, rim.band] = _squared_distances(fitted.planes.take(rim.band, 1), rim.values, _IN_SEAMS**2) ** _POWER
        outer = outer.reshape(stack) * _RIM_SEAM
        flaws[:, 1:] += outer[:, :-1]
        flaws[:, :-1] += outer[:, 1:]
        flaws[:, :, 1:] += outer[:, :, :-1]
        flaws[:, :, :-1] += outer[:, :, 1:]
        if rim.guide:
            wanted = np.ascontiguousarray(rim.guide.color.reshape(3, -1).T)
            astray = _squared_distances(fitted.planes, wanted, _IN_SEAMS[COLOR].copy()).reshape(stack)
            flaws += _DISOBEYING * rim.guide.weight * astray**_POWER
        costs = np.where(fitted.absent, np.float32(np.inf), costs).reshape(stack) + flaws
        pictures = (fitted.planes * np.tile(_IN_SEAMS, (rim.hole.size, 1))).reshape(*stack, PLANES)  # tiled is faster
        return _Offers(found.to_source, found.shifts, fitted.bias.reshape(*stack, 3), pictures, costs, flaws)

    def _expand(self, order: Array) -> None:
        expand(self._offers.pictures, self._offers.costs, self._labels, order.astype(np.int32), self._toll)

    def _drop_scraps(self) -> None:
        """Hand the cells of very small pieces to the others, and let those settle once more."""
        areas = np.bincount(self._labels[self.filled], minlength=1)
        kept = np.flatnonzero(areas > _SCRAP * areas.sum())
        if len(kept):
            costs = self._offers.costs[kept]
            moved = self.filled & ~np.isin(self._labels, kept) & np.isfinite(costs).any(axis=0)
            self._labels[moved] = kept[costs.argmin(axis=0)][moved]
            self._expand(kept)

    def _forget_unused(self) -> None:
        """Each later offer copies the whole stack."""
        if self.filled.any():
            used, self._labels[self.filled] = np.unique(self._labels[self.filled], return_inverse=True)
            self._offers = _Offers(*(each[used] for each in self._offers))

    def _picked(self, stack: Array, labels: Array | None = None) -> Array:
        rows, columns = np.ogrid[: self._shape[0], : self._shape[1]]
        return stack[self._labels if labels is None else labels, rows, columns]


@kernel
def _squared_distances(planes: Array, wanted: Array, weights: Array) -> Array:
    """(K, P) from (K, P, PLANES) and (P, C), over the first C planes."""
    distances = np.empty(planes.shape[:2], np.float32)
    for candidate in range(planes.shape[0]):
        for cell in range(planes.shape[1]):
            total = np.float32(0)
            for plane in range(len(weights)):
                difference = planes[candidate, cell, plane] - wanted[cell, plane]
                total += weights[plane] * difference * difference
            distances[candidate, cell] = total
    return distances
