"""How far a thing's blur, halo and stray hairs reach beyond its mask, judged from the pixels outside the mask alone.

Rays leave the outline at right angles. Where the mask hugs a thing, colour changes faster along their first steps than
further out. That is tested with steps of 1, 2, 4 and more pixels, so that a defocused thing or a large photo is
judged like a sharp, small one.
"""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.features import Tones, opponent_colors
from ..pixels.masks import bounds_of
from ..pixels.types import Array
from ..region import MAX_FRINGE, max_fringe

_NEAR, _FAR = 7, 6  # steps of a ray that may be fringe, and steps after them that show the ground
_LAGS = 3  # a fringe differs from each of this many samples after it, which a rule beside the mask does not
_NOISE = 0.4  # a change of colour that nobody sees
_MAX_RAYS = 1500  # for each length of step, unless there are so many holes that each would get too few
_MIN_RAYS = 16
_MAX_OUTLINES = 5000  # more are noise, not things
_STRETCH = 8  # rays that see much the same, and so count as one witness
_SMOOTHING = 12  # rays to each side over which the width is averaged
# The excess is the log of how much faster colour changes than on the ground.
_CLEAR_EXCESS = 0.3
_FADED_EXCESS = 0.15, 0.35
_SURE = 5.0  # standard errors


@dataclass(frozen=True)
class _Rays:
    """Points along all the outlines of a mask, one outline after the other."""

    points: Array  # (N, 2) x and y, on the mask's last pixels
    outline: Array  # (N,) the outline of each point
    starts: Array  # for each outline, its first point
    counts: Array  # and its number of points

    @classmethod
    def of(cls, points: Array, counts: Array) -> _Rays:
        return cls(points, np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - counts, counts)

    def shifted(self, by: Array | int, of: Array | slice = slice(None)) -> Array:
        """The index of the point `by` places further round the same outline."""
        starts, counts = self.starts[self.outline[of]], self.counts[self.outline[of]]
        return starts + (np.arange(len(self.points))[of] - starts + by) % counts

    def totals(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts)

    def running_totals(self, values: Array, half: Array | int) -> Array:
        """Sums over `half` points to each side, going round the outline at most once."""
        half = np.minimum(half, (self.counts[self.outline] - 1) // 2)
        first, last = self.shifted(-half), self.shifted(half)
        sums = np.concatenate([np.zeros_like(values[:1]), values.cumsum(axis=0)])
        return sums[last + 1] - sums[first] + (last < first)[:, None] * self.totals(values)[self.outline]


@dataclass(frozen=True)
class _Evidence:
    """What the rays with one length of step show."""

    rays: _Rays
    step: int
    lengths: Array  # (N,) pixels in each ray's step
    excess: Array  # (N, _NEAR + _FAR), 0 where not seen
    directions: Array  # (N, _NEAR + _FAR, colours) unit vectors of the change in colour, likewise
    seen: Array  # (N, _NEAR + _FAR), 0 or 1

    def profiles(self) -> Array:
        """The mean excess at each step, for each outline."""
        return self.rays.totals(self.excess) / np.maximum(self.rays.totals(self.seen), 1)


def fringe_of(pixels: Array, alpha: Array | None, mask: Array) -> Array:
    """(H, W) bool: the fringe, with some of the mask's own rim. It is empty if the rim is clean."""
    fringe = np.zeros(mask.shape, np.uint8)
    box = bounds_of(mask)
    outlines, _ = cv2.findContours(
        np.ascontiguousarray(mask[box.slices]).view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE, offset=box[:2]
    )
    if not 0 < len(outlines) <= _MAX_OUTLINES:
        return fringe.view(bool)
    whole = _Rays.of(np.concatenate(outlines)[:, 0], np.array([len(outline) for outline in outlines]))
    sides = np.maximum.reduceat(whole.points, whole.starts) - np.minimum.reduceat(whole.points, whole.starts) + 1
    limits = np.array([max_fringe(area) for area in sides.prod(axis=1).tolist()])
    steps = [step for step in 2 ** np.arange(MAX_FRINGE.bit_length()) if 3 * step <= limits.max()]
    evidence = [_look(pixels, alpha, mask, whole, int(step), 3 * step <= limits) for step in steps]
    chosen = _fitting_steps(evidence)
    for index, found in enumerate(evidence):
        if (wanted := chosen[found.rays.outline] == index).any():
            widths = np.minimum(np.rint(_widths(found)), limits[found.rays.outline]).astype(int)
            wanted &= widths > 0
            for point, width in zip(found.rays.points[wanted].tolist(), widths[wanted].tolist(), strict=True):
                cv2.circle(fringe, point, width, 1, cv2.FILLED)
    return fringe.view(bool) if alpha is None else fringe.view(bool) & (alpha > 0)


def _look(pixels: Array, alpha: Array | None, mask: Array, whole: _Rays, step: int, wanted: Array) -> _Evidence:
    """Send rays from the `wanted` outlines, about a step apart."""
    spacing = max(step, len(whole.points) / _MAX_RAYS)
    counts = np.where(wanted, np.maximum(whole.counts // spacing, np.minimum(whole.counts, _MIN_RAYS)), 1).astype(int)
    rays = _Rays.of(np.empty((counts.sum(), 2), np.int32), counts)
    turn = (np.arange(counts.sum()) - rays.starts[rays.outline]) / counts[rays.outline]
    picked = (whole.starts[rays.outline] + turn * whole.counts[rays.outline]).astype(int)
    rays.points[:] = whole.points[picked]

    span = np.clip(whole.counts[rays.outline] // 6, 1, 2 + step)
    tangents = whole.points[whole.shifted(span, picked)] - whole.points[whole.shifted(-span, picked)]
    # Scaled so that each step of 1 reaches a new pixel.
    normals = tangents[:, ::-1] * (-1, 1) / np.maximum(np.abs(tangents).max(axis=1, keepdims=True), 1)
    distances = 1 + step * np.arange(_NEAR + _FAR + _LAGS)
    xs, ys = (np.rint(rays.points[:, [axis]] + normals[:, [axis]] * distances).astype(int) for axis in (0, 1))
    free = (xs >= 0) & (ys >= 0) & (xs < mask.shape[1]) & (ys < mask.shape[0]) & wanted[rays.outline, None]
    xs, ys = xs * free, ys * free
    free &= ~mask[ys, xs] if alpha is None else ~mask[ys, xs] & (alpha[ys, xs] > 0)
    free = np.logical_and.accumulate(free, axis=1)
    samples = np.where(free[..., None], np.nan_to_num(pixels[ys, xs]), 0)
    tones = Tones.of(samples[:, ::5])
    free &= not _are_measurements(samples, tones)
    colors = np.moveaxis(opponent_colors(tones.unit(samples)), 2, 0).copy()
    # A ray counts only if it gets as far as the ground.
    seen = (free[:, _LAGS:] & free[:, [_NEAR + _LAGS + 1]]).astype(np.float32)
    steps = _NEAR + _FAR
    differences = [colors[..., :steps] - colors[..., lag : lag + steps] for lag in range(1, _LAGS + 1)]
    changes = [np.square(difference).sum(axis=0) for difference in differences]
    if step > 1:
        # In a drawing, what lies further from the mask than its anti-aliasing is another shape, such as a button.
        seen[(changes[0][:, :_NEAR] == 0).sum(axis=1) >= _NEAR - 1] *= 0
    change = np.log(np.sqrt(np.minimum.reduce(changes)) + _NOISE) * seen
    ground = change[:, _NEAR:].sum(axis=1, keepdims=True) / np.maximum(seen[:, _NEAR:].sum(axis=1, keepdims=True), 1)
    directions = np.moveaxis(differences[1] * (seen / (np.sqrt(changes[1]) + _NOISE)), 0, 2)
    return _Evidence(rays, step, step * np.hypot(*normals.T), (change - ground) * seen, directions, seen)


def _are_measurements(samples: Array, tones: Tones) -> bool:
    """Floats far below 0 are no light, and nor is one channel far above 1: heights, say, or temperatures."""
    return samples.dtype.kind == "f" and (
        tones.black < -0.1 * abs(tones.white) or (samples.shape[2] == 1 and tones.white > 1.5)
    )


def _sureness(found: _Evidence) -> Array:
    """For each outline: by how many standard errors its rim differs from the ground, in the clearest of four tests."""
    rays, beyond = found.rays, np.s_[:, _NEAR - 2 :]
    first = np.stack([found.excess[:, 0], found.seen[:, 0]], axis=1)
    own, seen = rays.totals(first), rays.totals(found.seen)
    # The spread of the steps on the ground says what chance alone does in this place.
    squares = rays.totals(np.square(found.excess[beyond]).sum(axis=1))
    spread = np.sqrt(squares / np.maximum(seen[beyond].sum(axis=1), 1)) + 0.1

    def score(sums: Array, spread: Array, least: float) -> Array:
        mean = sums[..., 0] / np.maximum(sums[..., 1], 1)
        return np.where(mean >= least, mean / spread * np.sqrt(sums[..., 1] / _STRETCH), 0)

    alone = score(own, spread, _CLEAR_EXCESS)
    # A third of the outline may hug the thing while the rest is loose.
    thirds = score(rays.running_totals(first, rays.counts[rays.outline] // 6), spread[rays.outline], 3 * _CLEAR_EXCESS)
    # Holes that are too small to be sure of alone, such as the letters of a caption, vouch for each other.
    together = score(own.sum(axis=0), spread @ own[:, 1] / max(own[:, 1].sum(), 1) + 1e-6, _CLEAR_EXCESS)
    # Round a thing of one colour, all rays start off in the same direction of colour.
    agreement = np.square(rays.totals(found.directions)).sum(axis=2) / np.maximum(seen, 1) ** 2
    chance = agreement[beyond].mean(axis=1) + 1 / np.maximum(seen[:, 0], 1)
    # With long steps, the shade round a thing that is well inside its mask can do the same.
    tinted = np.sqrt(agreement[:, 0] / chance) * (alone > 0) * (1.7 if found.step <= 2 else 1.35)
    return np.max(
        [alone, 0.6 * np.maximum.reduceat(thirds, rays.starts), np.minimum(together, 4 * alone), tinted], axis=0
    )


def _faded(profiles: Array) -> Array:
    """The excess at which the fringe has ended, for each of (..., steps) profiles."""
    return np.clip(0.25 * profiles[..., 0], *_FADED_EXCESS)


def _fitting_steps(evidence: list[_Evidence]) -> Array:
    """For each outline, the index of the shortest step whose rays see all of its fringe, or -1 if it has none."""
    is_sure = np.array([_sureness(found) >= _SURE for found in evidence])
    profiles = np.array([found.profiles() for found in evidence])
    rims = profiles[..., 0]
    is_clear = rims >= 0.65 * np.where(is_sure, rims, 0).max(axis=0)
    has_ended = profiles[..., 1:5].min(axis=2) < _faded(profiles)
    fits = (is_sure | is_clear) & has_ended
    return np.where(is_sure.any(axis=0), np.where(fits.any(axis=0), fits.argmax(axis=0), is_sure.argmax(axis=0)), -1)


def _widths(found: _Evidence) -> Array:
    """For each ray, in pixels: up to where the excess of its stretch has faded, and a little more."""
    sums = np.hstack([found.excess[:, :_NEAR], found.seen[:, :_NEAR]])
    sums = found.rays.running_totals(found.rays.running_totals(sums, _SMOOTHING), _SMOOTHING // 2)
    excess, seen = np.hsplit(sums, 2)
    whole = found.profiles()[found.rays.outline, :_NEAR]
    # Where the rays are cut short, as between two legs, the whole outline speaks for them.
    doubt = _SMOOTHING**2 / 2
    profile = (excess + doubt * whole) / (seen + doubt)
    present = np.minimum.accumulate(np.clip(profile / _faded(whole)[:, None] - 0.5, 0, 1), axis=1)
    return present.sum(axis=1) * found.lengths + 1.5 * present[:, 0]
