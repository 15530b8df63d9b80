"""Draw the lines that cross a hole to a fraction of a pixel, and bend pieces onto them.

A piece is held at the rim only, so two that carry one line meet at a slight angle, which the eye finds at once.
Lines are compared by their slopes, the change of colour across them, so that light plays no part.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..pixels.types import Array
from ..region import Box
from ..runtime.kernels import kernel
from .site import Site

# In cells.
_HALF_WIDTH = 3.0
_RUN_UP = 3.5  # that is read beyond each end
_SMOOTH = 3.0  # along a line, of a piece's shifts
_FADE = 3.0  # across it
_SHORTEST = 2.0  # stretch of a line by which a piece is moved

# What makes two ends one line: neither is a blur or a curve, and they look alike.
_LEAST_SHARPNESS, _LEAST_STEADINESS, _LEAST_LIKENESS = 0.15, 0.75, 0.7
# What makes a piece carry it: it looks alike too, and is off by a steady shift or a small angle.
_LEAST_FIT, _MOST_SCATTER, _MOST_LEAN = 0.6, 0.15, 0.12


@dataclass(frozen=True)
class Rule:
    """A line, straightened out: row `t` and column `s` of `slopes` lie at `frame @ (s, t, 1)` of the site."""

    frame: Array
    slopes: Array  # (length, width, 3)
    cell: int

    @cached_property
    def energy(self) -> Array:
        return np.einsum("tsc,tsc->ts", self.slopes, self.slopes)

    @cached_property
    def axis(self) -> float:
        """The column in which the line is strongest, on average."""
        return float(np.average(np.arange(self.energy.shape[1]), weights=self.energy.sum(axis=0)))


def ruled(site: Site, segments: Sequence[Array]) -> list[Rule]:
    """Those segments whose two ends, seen at the site's fine scale, are one line."""
    if site.exact or not segments:
        return []
    look, known = site.surround
    rules = (_rule(look, known, site.pad, segment * site.cell - 0.5, site.cell) for segment in segments)
    return [rule for rule in rules if rule]


def straightened(source: Array, sources: Array, turn: Array, box: Box, own: Array, rules: list[Rule]) -> Array:
    """A piece's `sources`, over `box` of the site, moved so that the lines which it has in `own` lie on the rules."""
    if not rules:
        return sources
    picture = cv2.remap(source, sources, None, cv2.INTER_LINEAR)
    moves, says = np.zeros_like(sources), np.zeros(own.shape, np.float32)
    for rule in rules:
        frame = rule.frame - np.array([(0, 0, box.left), (0, 0, box.top)])
        if found := _shifts(rule, *_slopes(picture, own, frame, *rule.energy.shape)):
            to_strip = cv2.invertAffineTransform(frame)
            to_strip[0, 2] -= rule.axis
            to_strip[0] /= _FADE * rule.cell
            _pull(to_strip, *found, turn @ frame[:, 0], moves, says)
    return sources + moves / np.sqrt(says * says + 1)[..., None] if says.any() else sources


@kernel
def _pull(to_strip: Array, shifts: Array, certainty: Array, step: Array, moves: Array, says: Array) -> None:
    """Add one rule's say to each pixel, fading away from the line, and its move, weighted by that."""
    for y in range(says.shape[0]):
        for x in range(says.shape[1]):
            away = to_strip[0, 0] * x + to_strip[0, 1] * y + to_strip[0, 2]
            along = to_strip[1, 0] * x + to_strip[1, 1] * y + to_strip[1, 2]
            row = min(max(int(along + 0.5), 0), len(shifts) - 1)
            say = 8 * certainty[row] / (1 + away**4)
            says[y, x] += say
            for axis in range(2):
                moves[y, x, axis] += say * shifts[row] * step[axis]


def _rule(look: Array, known: Array, pad: int, segment: Array, cell: int) -> Rule | None:
    half, run_up, play = round(_HALF_WIDTH * cell), round(_RUN_UP * cell), max(cell, 2)
    start, end = segment
    for _ in range(2):  # the second time, with the ends in line
        length = np.hypot(*(end - start))
        along = (end - start) / length
        across = np.array([along[1], -along[0]])
        frame = np.column_stack([across, along, start - half * across - run_up * along])
        shape = round(length) + 2 * run_up + 1, 2 * half + 1
        slopes, seen = _slopes(look, known, frame + np.array([0, 0, pad]), *shape)
        (first, last), steadiness = zip(
            *(_profile(slopes[rows], seen[rows]) for rows in (np.s_[: 2 * run_up], np.s_[-2 * run_up :])), strict=True
        )
        likeness = _likeness(last[None], first[None], np.ones((1, len(first)), np.float32), play)
        shift = _peaks(likeness)[0] * length / (length + run_up)
        start, end = start - shift / 2 * across, end + shift / 2 * across
    is_sharp = np.square(np.diff(first + last, axis=0)).sum() > _LEAST_SHARPNESS * np.square(first + last).sum()
    if not is_sharp or min(steadiness) < _LEAST_STEADINESS or likeness[0, play] < _LEAST_LIKENESS:
        return None
    done = np.linspace(0, 1, len(slopes), dtype=np.float32)[:, None, None]
    return Rule(frame, (1 - done) * first + done * last, cell)


def _shifts(rule: Rule, slopes: Array, seen: Array) -> tuple[Array, Array] | None:
    """For each row of the rule, how far across the piece has the line, and how sure that is. None if it has not."""
    covered = np.einsum("ts,ts->t", rule.energy, seen - 0.7) > 0
    if covered.sum() < _SHORTEST * rule.cell:
        return None
    play, stretch = max(rule.cell, 2) + 1, (1, rule.cell | 1)
    likeness = _likeness(cv2.blur(slopes, stretch), rule.slopes, cv2.blur(seen, stretch), play)
    trust = covered * np.clip((likeness.max(axis=1) - _LEAST_FIT) / (1 - _LEAST_FIT), 0, 1)
    if trust.sum() < _SHORTEST * rule.cell:
        return None
    peaks = _peaks(likeness)
    shifts, certainty = _smoothed(peaks, trust, _SMOOTH * rule.cell)
    scatter, lean = (np.average(np.abs(each), weights=trust) for each in (peaks - shifts, np.gradient(shifts)))
    return (shifts, certainty) if scatter < _MOST_SCATTER * play and lean < _MOST_LEAN else None


@kernel
def _slopes(look: Array, valid: Array, frame: Array, length: int, width: int) -> tuple[Array, Array]:
    """A strip's slopes, and where they are seen, which is where they come from `valid` pixels alone."""
    slopes, seen = np.zeros((length, width, 3), np.float32), np.zeros((length, width), np.float32)
    colors, whole = np.zeros((width, 3), np.float32), np.zeros(width, np.bool_)
    for row in range(length):
        for column in range(width):
            x = frame[0, 0] * column + frame[0, 1] * row + frame[0, 2]
            y = frame[1, 0] * column + frame[1, 1] * row + frame[1, 2]
            u, v = int(x), int(y)
            whole[column] = 0 <= x < look.shape[1] - 1 and 0 <= y < look.shape[0] - 1
            whole[column] = whole[column] and valid[v, u] & valid[v, u + 1] & valid[v + 1, u] & valid[v + 1, u + 1]
            if not whole[column]:
                continue
            for channel in range(3):
                above = (u + 1 - x) * look[v, u, channel] + (x - u) * look[v, u + 1, channel]
                below = (u + 1 - x) * look[v + 1, u, channel] + (x - u) * look[v + 1, u + 1, channel]
                colors[column, channel] = above + (y - v) * (below - above)
            if column >= 2 and whole[column - 2]:
                seen[row, column - 1] = 1
                for channel in range(3):
                    slopes[row, column - 1, channel] = (colors[column, channel] - colors[column - 2, channel]) / 2
    return slopes, seen


def _profile(slopes: Array, seen: Array) -> tuple[Array, float]:
    """The mean of these rows, and the share of their energy that it explains."""
    mean = slopes.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)[:, None]
    return mean, float((mean * slopes).sum() / (np.square(slopes).sum() + 1e-6))


@kernel
def _likeness(found: Array, wanted: Array, weights: Array, play: int) -> Array:
    """(rows, 2 * play + 1), up to 1: of two (rows, width, 3) arrays of slopes, with `found` read further across."""
    rows, width = weights.shape
    likeness = np.zeros((rows, 2 * play + 1), np.float32)
    padded, weighted = np.zeros(3 * (width + 2 * play), np.float32), np.empty(3 * width, np.float32)
    for row in range(rows):
        energy = np.float32(0)
        for column in range(width):
            for channel in range(3):
                padded[3 * (column + play) + channel] = found[row, column, channel]
                weighted[3 * column + channel] = wanted[row, column, channel] * weights[row, column]
                energy += weighted[3 * column + channel] ** 2
        for shift in range(2 * play + 1 if energy > 0 else 0):
            window, product, squares = padded[3 * shift :], np.float32(0), np.float32(0)
            for i in range(len(weighted)):
                product += window[i] * weighted[i]
                squares += window[i] * window[i]
            likeness[row, shift] = 2 * product / (energy + squares + width)  # faint slopes are like nothing
    return likeness


def _peaks(likeness: Array) -> Array:
    """Each row's best shift, between pixels."""
    best = likeness[:, 1:-1].argmax(axis=1) + 1
    before, at, after = (likeness[np.arange(len(best)), best + step] for step in (-1, 0, 1))
    offset = (after - before) / np.maximum(2 * (2 * at - before - after), 1e-6)
    return best + offset.clip(-1, 1) - likeness.shape[1] // 2


@kernel
def _smoothed(shifts: Array, trust: Array, reach: float) -> tuple[Array, Array]:
    """A local straight fit to the trusted shifts, and the mean trust near each."""
    fit, certainty = np.empty(len(shifts)), np.empty(len(shifts))
    for row in range(len(shifts)):
        total = gaps = values = squares = products = 0.0
        for other in range(len(shifts)):
            gap = (other - row) / reach
            weight = trust[other] / (1 + gap * gap) ** 2
            total, gaps, values = total + weight, gaps + weight * gap, values + weight * shifts[other]
            squares, products = squares + weight * gap * gap, products + weight * gap * shifts[other]
        lean = (products - gaps * values / total) / (squares - gaps * gaps / total + 0.05 * total)
        fit[row] = values / total - lean * min(max(gaps / total, -0.7), 0.7)  # not far beyond what was seen
        certainty[row] = total / (np.pi / 2 * reach)
    return fit, certainty
