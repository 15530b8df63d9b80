"""Give each cell of the hole one candidate by graph cut, then look for pieces that bridge the worst seams."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..pixels.types import Array
from ..runtime.work import Work
from ..solvers.expansion import expand
from .candidates import Candidates, find_candidates
from .describe import COLOR, PLANES
from .effort import Effort, T
from .rim import Rim
from .site import Site, dilated
from .verdict import Fitted, consensus_of
from .views import View

_GUIDED_MENDS = 4  # the rim says little about a guide deep in the hole, so it gets searches of its own


@dataclass(frozen=True)
class Choice:
    labels: Array  # (h, w): -1 outside the hole, and where no candidate has a source
    to_source: Array  # (K, 2, 3)
    shifts: Array  # (K, h, w, 2)
    bias: Array  # (K, h, w, 3): the change of colour that fits each candidate to the rim
    tone: Array  # (h, w, 3): the smooth change of colour that brings the fill nearer the consensus
    gain: Array  # (h, w, 2): likewise for fine and for coarser detail, as factors


def choose(site: Site, rim: Rim, views: list[View], effort: Effort, work: Work) -> Choice:
    found = find_candidates(site, rim, views, effort.keep, work.part(0, 0.4))
    fitted = Fitted.of(found, rim, site.adapt)
    mosaic = _Mosaic(rim, found, fitted, consensus_of(fitted, rim))
    tried = np.zeros_like(rim.hole)
    mends = effort.mends + (_GUIDED_MENDS if site.guide else 0)
    for mend in range(mends):
        part = work.part(0.5 + 0.5 * mend / mends, 0.5 + 0.5 * (mend + 1) / mends)
        spot = mosaic.worst_seam(tried)
        around = None if spot is None else Rim.around(spot, mosaic.planes(), rim.known | mosaic.filled, int(T("mendrim", 3)), int(T("mendarcs", 8)))
        if spot is None or around is None:
            break
        if rim.guide_weight is not None:
            around = replace(around, guide=rim.guide, guide_weight=rim.guide_weight * spot)
        bridges = find_candidates(site, around, views, effort.keep * T("mendkeep", 0.5), part)
        if not mosaic.offer(bridges, Fitted.of(bridges, around, site.adapt), spot):
            tried |= spot
    return mosaic.choice(site)


class _Mosaic:
    """The labelling in progress. Arrays over candidates are (K, h, w, ...)."""

    def __init__(self, rim: Rim, found: Candidates, fitted: Fitted, consensus: Array) -> None:
        self._rim, self._consensus, self._shape = rim, consensus, rim.hole.shape
        self._emphasis = np.array([1] * 3 + [T("sdetail", 0.42)] * 6, np.float32)
        self._to_source, self._shifts = found.to_source, found.shifts
        guided = np.zeros(rim.hole.size, np.float32) if rim.guide_weight is None else rim.guide_weight.ravel()
        self._freedom = np.clip(1 - guided * np.float32(T("lfree", 2.5)), 0, 1)
        self._first_round = len(found.planes)
        self._least_error = np.where(fitted.absent, np.inf, fitted.error).min(axis=0).clip(max=1e4)
        self._toll = T("toll", 0.075) * float(np.median(self._least_error[rim.hole.ravel()])) ** 0.75
        self._pictures, self._bias, self._costs, self._joints = self._priced(fitted, fitted.error, 1.0)
        absent = np.isinf(self._costs)
        order = np.minimum(self._costs[:, rim.hole], 1e4).sum(axis=1).argsort(kind="stable").astype(np.int32)
        self.filled = rim.hole & ~absent.all(axis=0)
        self._labels = np.where(self.filled, order[absent[order].argmin(axis=0)], np.int32(-1))
        self._expand(order)
        self._drop_scraps()

    def _priced(self, fitted: Fitted, error: Array, trust: float) -> tuple[Array, Array, Array, Array]:
        """Each candidate's picture for the cut, its colour bias, what it pays per cell, and the rim's part of that."""
        rim, stack = self._rim, (len(fitted.planes), *self._shape)
        stray = np.square(fitted.planes - self._consensus) @ np.array([T("ucolor", 0.5)] * 3 + [T("udetail", 1.6)] * 6, np.float32)
        costs = np.float32(T("unary", 9.0) / rim.size) * (trust * self._freedom * stray + T("ufit", 0.55) * error) ** np.float32(0.75)
        if rim.guide is not None and rim.guide_weight is not None:
            astray = np.square(fitted.planes[..., COLOR] - rim.guide.reshape(3, -1).T).sum(axis=2)
            disobedience = T("uguide", 2) * rim.guide_weight.ravel() * astray ** np.float32(0.75)
        pictures = fitted.planes * self._emphasis
        # The seam against the rim is paid by the cells that touch it.
        outer = np.zeros_like(costs)
        outer[:, rim.band] = np.square(pictures[:, rim.band] - rim.values * self._emphasis).sum(axis=2) ** 0.75
        outer, joints = outer.reshape(stack) * np.float32(T("joint", 2.8)), np.zeros(stack, np.float32)
        if rim.guide is not None:
            joints += disobedience.reshape(stack)
        joints[:, 1:] += outer[:, :-1]
        joints[:, :-1] += outer[:, 1:]
        joints[:, :, 1:] += outer[:, :, :-1]
        joints[:, :, :-1] += outer[:, :, 1:]
        costs = np.where(fitted.absent, np.float32(np.inf), costs).reshape(stack) + joints
        return pictures.reshape(*stack, PLANES), fitted.bias[..., COLOR].reshape(*stack, 3), costs, joints

    def _expand(self, order: Array) -> None:
        expand(self._pictures, self._costs, self._labels, order.astype(np.int32), self._toll)

    def _drop_scraps(self) -> None:
        """Hand the cells of very small pieces to the others, and let those settle once more."""
        areas = np.bincount(self._labels[self.filled], minlength=1)
        kept = np.flatnonzero(areas > T("scrap", 0.015) * areas.sum())
        if len(kept):
            costs = self._costs[kept]
            moved = self.filled & ~np.isin(self._labels, kept) & np.isfinite(costs).any(axis=0)
            self._labels[moved] = kept[costs.argmin(axis=0)][moved]
            self._expand(kept)

    def _picked(self, stack: Array, labels: Array | None = None) -> Array:
        return stack[self._labels if labels is None else labels, *np.indices(self._shape, sparse=True)]

    def planes(self) -> Array:
        """(PLANES, h, w): the rim with the fill inside it."""
        fill = (self._picked(self._pictures) / self._emphasis).transpose(2, 0, 1)
        return np.ascontiguousarray(np.where(self.filled, fill, self._rim.planes))

    def worst_seam(self, tried: Array) -> Array | None:
        """The cells around the most visible seam outside `tried`, if any is worth a search."""
        own = self._picked(self._pictures)
        pain = self._picked(self._joints) * T("mendjoint", 0.5)
        for axis, step in ((0, 1), (0, -1), (1, 1), (1, -1)):
            theirs = np.roll(self._labels, step, axis)
            pain += (theirs >= 0) * np.square(self._picked(self._pictures, theirs) - own).sum(axis=2) ** 0.75
        pain = cv2.GaussianBlur(pain * self.filled, (0, 0), max(self._rim.size * T("mendblur", 0.05), 1))
        pain *= self.filled & ~tried
        y, x = np.unravel_index(pain.argmax(), pain.shape)
        if pain[y, x] <= T("mendmin", 4):
            return None
        ys, xs = np.indices(self._shape, sparse=True)
        return self.filled & (np.hypot(ys - y, xs - x) <= max(self._rim.size * T("mendsize", 0.17), 2))

    def offer(self, found: Candidates, fitted: Fitted, spot: Array) -> bool:
        """Let pieces that were matched around `spot` take cells near it; returns whether any did."""
        far = ~dilated(spot, round(self._rim.size * T("mendreach", 0.2)))
        fitted = replace(fitted, absent=fitted.absent | far.ravel())
        before = len(self._costs)
        have = (self._pictures, self._bias, self._costs, self._joints, self._to_source, self._shifts)
        more = (*self._priced(fitted, self._least_error * T("mendfit", 1.3), T("mendtrust", 0.5)), found.to_source, found.shifts)
        joined = [np.concatenate(pair) for pair in zip(have, more, strict=True)]
        self._pictures, self._bias, self._costs, self._joints, self._to_source, self._shifts = joined
        self._expand(np.arange(before, len(self._costs)))
        return bool((self._labels >= before).any())

    def choice(self, site: Site) -> Choice:
        picked = self._picked(self._pictures) / self._emphasis
        consensus = self._consensus.reshape(picked.shape)
        # The consensus knows nothing of bridges.
        steered = self.filled & (self._labels < self._first_round)
        weight = (steered * self._freedom.reshape(self._shape))[..., None]
        pull = (consensus - picked)[..., COLOR]
        # A large difference is an edge that lies elsewhere; tinting towards it would leave a haze.
        pull /= 1 + np.square(pull).sum(axis=2, keepdims=True) / T("tonelimit", 14.0) ** 2
        sigma = max(T("tonesig", 0.039) * site.size, T("tonepx", 4) / site.cell / site.shrink)
        tone = T("tone", 0.65) * cv2.GaussianBlur(pull * weight, (0, 0), sigma)
        have, want = (
            cv2.GaussianBlur(planes[..., [3, 6]] * weight, (0, 0), T("gainsig", 1.1)).clip(0) + 0.5
            for planes in (picked, consensus)
        )
        gain = np.clip((want / have) ** np.array([2 * T("gain", 0.65), 2 * T("gain2", 0.69)], np.float32), 1 / T("gainmin", 1.5), T("gainmax", 1.5))
        return Choice(self._labels, self._to_source, self._shifts, self._bias, tone, gain)
