"""How far a thing's blur, halo and stray hairs reach beyond its mask, judged from the pixels outside the mask alone.

Rays leave the outline at right angles. Where the mask hugs a thing, colour changes faster along their first steps than
further out. That is tested with steps of 1, 2, 4 and more pixels, so that a defocused thing or a large photo is
judged like a sharp, small one.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..pixels.features import Tones, opponent_matrix
from ..pixels.masks import bounds_of
from ..pixels.types import Array
from ..region import max_fringe
from .outlines import Outlines
from .photo import tones_of

_NEAR, _FAR = 7, 6  # steps of a ray that may be fringe, and steps after them that show the ground
_LAGS = 3  # a fringe differs from each of this many samples after it, which a rule beside the mask does not
_NOISE = 0.4  # a change of colour that nobody sees
_MAX_RAYS = 400  # for each length of step, unless there are so many holes that each would get too few
_MIN_RAYS = 16  # for each outline; hundreds of outlines, as of a fence, get down to a third of that
_MAX_OUTLINES = 5000  # more are noise, not things
_STRETCH = 8  # steps of outline whose rays see much the same, and so count as one witness
_SMOOTHING = 12  # rays to each side over which the width is averaged
# The excess is the log of how much faster colour changes than on the ground.
_CLEAR_EXCESS = 0.3
_FADED_EXCESS = 0.15, 0.35  # a quarter of the excess at the rim, within these limits
_SURE = 5.0  # standard errors; no mask with a clean rim in the benchmarks comes to it


def fringe_of(pixels: Array, alpha: Array | None, mask: Array, hairs: bool = False) -> Array:
    """(H, W) bool: the fringe, with some of the mask's own rim. It is empty if the rim is clean.

    With `hairs`, the change from ray to ray counts too, since a hair that runs along a ray changes nothing on it.
    """
    fringe, box = np.zeros(mask.shape, np.uint8), bounds_of(mask)
    inner = np.ascontiguousarray(mask[box.slices]).view(np.uint8)
    # Tracing a mask of noise would take seconds, only to find that it has too many outlines.
    if 16 * np.count_nonzero(np.diff(inner[::16])) > 100 * _MAX_OUTLINES:
        return fringe.view(bool)
    contours, _ = cv2.findContours(inner, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE, offset=box[:2])
    if not 0 < len(contours) <= _MAX_OUTLINES:
        return fringe.view(bool)
    outlines = Outlines(np.concatenate(contours)[:, 0], np.array([len(contour) for contour in contours]))
    limits = np.array([max_fringe(width * height) for width, height in outlines.sizes().tolist()])
    evidence, step, pending = [], min(4, limits.max() // 3) if hairs else 1, np.ones(len(limits), bool)
    while (pending := pending & (3 * step <= limits)).any():
        evidence.append(found := _look(pixels, alpha, mask, outlines, step, pending, hairs))
        if found.is_sure.any():
            pending = pending & ~(found.is_sure & found.has_ended)
        step *= 4 if hairs else 2
    if not any(found.is_sure.any() for found in evidence):
        return fringe.view(bool)
    chosen = _fitting_steps(evidence)
    for index, found in enumerate(evidence):
        if (wanted := chosen[found.rays.outline] == index).any():
            widths = found.widths() * (1.3 if hairs else 1)  # the longest hairs are too few to show
            widths = np.minimum(np.rint(widths), limits[found.rays.outline]).astype(int)
            _paint(fringe, found.rays, widths * wanted)
    return fringe.view(bool) if alpha is None else fringe.view(bool) & (alpha > 0)


@dataclass(frozen=True)
class _Evidence:
    """What the rays with one length of step show. The steps are those of `_NEAR` and `_FAR`."""

    rays: Outlines
    step: int
    spans: Array  # (rays, 1) steps of outline that each speaks for
    lengths: Array  # (rays,) pixels in a step, which is longer on a diagonal
    seen: Array  # (rays, steps), 1 where the ray is in the open, and else 0
    excess: Array  # (rays, steps), 0 where not seen
    changes: Array  # (colours, steps, rays), over two steps
    colors: Array  # likewise

    @cached_property
    def profiles(self) -> Array:
        """(outlines, steps): the mean excess."""
        return self.rays.totals(self.excess) / np.maximum(self.rays.totals(self.seen), 1)

    @cached_property
    def faded(self) -> Array:
        """For each outline, the excess at which its fringe has ended."""
        return np.clip(self.profiles[:, 0] / 4, *_FADED_EXCESS)

    @property
    def has_ended(self) -> Array:
        """For each outline, whether the fringe ends well before the steps that are taken for ground."""
        profiles = self.profiles
        # Past a sharp edge, a slow tail is more often the clutter behind the thing than its blur.
        is_sharp = profiles[:, 1] < 0.7 * profiles[:, 0]
        return np.where(is_sharp, profiles[:, 1:6].min(axis=1), profiles[:, 1:5].min(axis=1)) < self.faded

    @cached_property
    def is_sure(self) -> Array:
        """For each outline, whether its rim differs from the ground by more than chance, in any of four ways."""
        rays, beyond = self.rays, np.s_[:, _NEAR - 2 :]
        first = np.stack([self.excess[:, 0], self.seen[:, 0]], axis=1) * (self.spans / _STRETCH)
        own, seen = rays.totals(first), rays.totals(self.seen)
        # The spread of the steps on the ground says what chance alone does in this place.
        squares = rays.totals(np.square(self.excess[beyond])).sum(axis=1)
        spread = np.sqrt(squares / np.maximum(seen[beyond].sum(axis=1), 1)) + 0.1
        alone = _standard_errors(own, spread, _CLEAR_EXCESS)
        # A third of the outline may hug the thing while the rest is loose. Having many thirds to pick from costs trust.
        thirds = rays.running_totals(first, rays.counts[rays.outline] // 6)
        partly = 0.6 * np.maximum.reduceat(
            _standard_errors(thirds, spread[rays.outline], 3 * _CLEAR_EXCESS), rays.starts
        )
        if not alone.any() and partly.max() < _SURE:  # the rest takes time, and cannot change this
            return partly >= _SURE
        # Holes that are too small to be sure of alone, such as the letters of a caption, vouch for each other.
        together = _standard_errors(own.sum(axis=0), spread @ own[:, 1] / own[:, 1].sum(), _CLEAR_EXCESS)
        best = np.max([alone, partly, np.minimum(together, 4 * alone), self._tint(seen) * (alone > 0)], axis=0)
        return (best >= _SURE) & ~self._has_gap()

    def _has_gap(self) -> Array:
        """Whether there is ground between the mask and what differs from it, as there is inside a table's rules."""
        a, b, c = (self.colors[:, _NEAR + step, None] for step in (0, 2, 4))
        ground = a.clip(np.minimum(b, c), np.maximum(b, c))  # their median
        distances = np.sqrt(np.linalg.norm(self.colors[:, :_NEAR] - ground, axis=0)).T * self.seen[:, :1]
        means = self.rays.totals(distances)
        return means[:, 1:].max(axis=1) > 1.25 * means[:, 0]

    def _tint(self, seen: Array) -> Array:
        """Round a thing of one colour, colour changes the same way on all rays. By how much more than chance?"""
        directions = self.changes * (self.seen.T / (np.linalg.norm(self.changes, axis=0) + _NOISE))
        agreement = np.square(self.rays.totals(directions.T)).sum(axis=2) / np.maximum(seen, 1) ** 2
        chance = agreement[:, _NEAR - 2 :].mean(axis=1) + 1 / np.maximum(seen[:, 0], 1)
        # With long steps, the shade round a thing that is well inside its mask can do the same.
        return np.sqrt(agreement[:, 0] / chance) * (1.7 if self.step <= 2 else 1.35)

    def widths(self) -> Array:
        """For each ray, in pixels: up to where the excess of its stretch has faded, and a little more."""
        rays, faded = self.rays, self.faded[self.rays.outline, None]
        whole = self.profiles[rays.outline, :_NEAR]

        def profile(half: int, steps: int) -> Array:
            sums = np.hstack([self.excess[:, :steps], self.seen[:, :steps]])
            excess, seen = np.hsplit(rays.running_totals(rays.running_totals(sums, half), half // 2), 2)
            # Where the rays are cut short, as between two legs, the whole outline speaks for them.
            unseen = np.maximum(half**2 - seen, 0)
            return (excess + unseen * whole[:, :steps]) / (seen + unseen)

        def presence(profile: Array) -> Array:
            return np.minimum.accumulate(np.clip(profile / faded - 0.5, 0, 1), axis=1)

        # A busy ground hides a fringe, so it takes a long stretch to show that there is none.
        rim = profile(round(4 * _SMOOTHING / self.spans.mean()), 1) / np.maximum(whole[:, :1], faded)
        present = np.maximum(presence(profile(_SMOOTHING, _NEAR)), presence(whole) * np.clip(3 * rim - 0.4, 0, 1))
        # In a crevice, where a ray is cut short, an outline is least exact and there is little ground to lose.
        return (present.sum(axis=1) * self.lengths + 1.5 * present[:, 0]) * (2 - self.seen[:, 0])


def _look(
    pixels: Array, alpha: Array | None, mask: Array, outlines: Outlines, step: int, wanted: Array, hairs: bool
) -> _Evidence:
    """Send rays from the `wanted` outlines, about a step apart."""
    spacing = max(step, outlines.counts[wanted].sum() / _MAX_RAYS)
    fewest = min(max(8 * _MAX_RAYS // int(np.count_nonzero(wanted)), _MIN_RAYS // 3), _MIN_RAYS)
    counts = np.maximum(outlines.counts // spacing, np.minimum(outlines.counts, fewest))
    rays, normals = outlines.thinned(np.where(wanted, counts, 1).astype(int), 2 + step)
    outward = (1 + step * np.arange(_NEAR + _FAR + _LAGS, dtype=np.float32))[:, None, None] * normals
    # Two more samples lie on the tangent at each ray's first, beyond the ends of the mask.
    tangents = normals[:, ::-1] * (-1, 1)
    onward = tangents * (np.abs(tangents * outlines.sizes()[rays.outline]).max(axis=1, keepdims=True) + 4)
    places = np.rint(np.concatenate([outward, [normals + onward, normals - onward]], dtype=np.float32))
    xs, ys = (rays.points[:, axis] + places[..., axis].astype(int) for axis in (0, 1))
    free = (xs >= 0) & (ys >= 0) & (xs < mask.shape[1]) & (ys < mask.shape[0]) & wanted[rays.outline]
    xs, ys = xs * free, ys * free
    free &= ~mask[ys, xs] if alpha is None else ~mask[ys, xs] & (alpha[ys, xs] > 0)
    free[:-2] = np.logical_and.accumulate(free[:-2])
    # A ray counts only if it gets as far as the ground.
    seen = free[_LAGS:-2] & free[_NEAR + _LAGS + 1]
    samples = np.array([np.where(free, channel[ys, xs], 0) for channel in np.moveaxis(pixels, 2, 0)])
    tones = tones_of(np.moveaxis(samples[:, ::7], 0, 2))
    seen &= not _are_measurements(samples, tones)

    # Not by BLAS, whose threads would go on spinning beside the heal's.
    colors = np.einsum("fc,csr->fsr", opponent_matrix(len(samples)), tones.unit(samples))
    changes = [colors[:, : len(seen)] - colors[:, lag : lag + len(seen)] for lag in range(1, _LAGS + 1)]
    squares = [np.einsum("ijk,ijk->jk", change, change) for change in changes]
    # What runs on past a straight side of the mask is a line of the scene, such as a table's rule.
    runs_on = free[-2:] & (np.square(colors[:, -2:] - colors[:, :1]).sum(axis=0) < 0.1 * squares[1][0])
    is_straight = (normals[rays.shifted(1)] == normals[rays.shifted(-1)]).all(axis=1)
    is_ruled = runs_on.any(axis=0) & is_straight
    seen &= ~is_ruled & (rays.totals(is_ruled.astype(int)) < 0.4 * rays.counts)[rays.outline]
    if step > 1:
        # In a drawing, what lies further from the mask than its anti-aliasing is another shape, such as a button.
        seen &= (squares[0][:_NEAR] == 0).sum(axis=0) < _NEAR - 1
    least = np.minimum.reduce(squares)
    if hairs:
        beside = rays.shifted(1)
        across = colors[:, : len(seen)] - colors[:, : len(seen), beside]
        least = np.maximum(least, np.einsum("ijk,ijk->jk", across, across) * free[: len(seen), beside])
    speed, weight = np.log(np.sqrt(least) + _NOISE) * seen, seen.astype(np.float32)
    ground = speed[_NEAR:].sum(axis=0) / np.maximum(weight[_NEAR:].sum(axis=0), 1)
    spans = np.clip(outlines.counts / (rays.counts * step), 1, 2.5)[rays.outline, None]
    excess = (speed - ground) * weight
    return _Evidence(rays, step, spans, step * np.hypot(*normals.T), weight.T, excess.T, changes[1], colors)


def _are_measurements(samples: Array, tones: Tones) -> bool:
    """Floats far below 0 are no light, and nor is a single channel far above 1: heights, say, or temperatures."""
    is_beyond = tones.black < -0.1 * abs(tones.white) or (len(samples) == 1 and tones.white > 1.5)
    return samples.dtype.kind == "f" and is_beyond


def _standard_errors(sums: Array, spread: Array, least: float) -> Array:
    """By how many a mean excess is above 0, from (..., 2) sums of it and of witnesses. Below `least`, it is 0."""
    witnesses = np.maximum(sums[..., 1], 1e-3)
    mean = sums[..., 0] / witnesses
    return np.where(mean >= least, mean / spread * np.sqrt(witnesses), 0)


def _fitting_steps(evidence: list[_Evidence]) -> Array:
    """For each outline, the index of the shortest step whose rays see all of its fringe, or -1 if it has none."""
    is_sure, rims = (
        np.array([found.is_sure for found in evidence]),
        np.array([found.profiles[:, 0] for found in evidence]),
    )
    is_clear = rims >= 0.65 * np.where(is_sure, rims, 0).max(axis=0)
    fits = (is_sure | is_clear) & [found.has_ended for found in evidence]
    chosen = np.where(fits.any(axis=0), fits.argmax(axis=0), is_sure.argmax(axis=0))
    return np.where(is_sure.any(axis=0), chosen, -1)


def _paint(fringe: Array, rays: Outlines, widths: Array) -> None:
    """A line from each ray's root to the next, which on a long outline may be far away."""
    lines = np.stack([rays.points, rays.points[rays.shifted(1)]], axis=1)
    for width in set(widths.tolist()) - {0}:
        cv2.polylines(fringe, list(lines[widths == width]), False, 1, 2 * width)
