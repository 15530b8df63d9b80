"""Draw the lines that cross a hole to a fraction of a pixel, and bend pieces onto them.

A piece is held at the rim only, so two that carry one line meet at a slight angle, which the eye finds at once.
Lines are compared by their slopes, the change of colour across them, so that light plays no part.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.types import Array
from ..region import Box
from .aligning import grid_of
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


def ruled(site: Site, segments: Sequence[Array]) -> list[Rule]:
    """Those segments whose two ends, seen at the site's fine scale, are one line."""
    if site.exact or not segments:
        return []
    look, known = site.surround
    flagged, pad = np.dstack([look, known]).astype(np.float32), (len(known) - len(site.known)) // 2
    rules = (_rule(flagged, pad, segment * site.cell - 0.5, site.cell) for segment in segments)
    return [rule for rule in rules if rule]


def straightened(source: Array, sources: Array, turn: Array, box: Box, own: Array, rules: list[Rule]) -> Array:
    """A piece's `sources`, over `box` of the site, moved so that the lines which it has in `own` lie on the rules."""
    if not rules:
        return sources
    flagged = np.dstack([cv2.remap(source, sources, None, cv2.INTER_LINEAR), own]).astype(np.float32)
    moves, says = np.zeros_like(sources), np.zeros(own.shape, np.float32)
    for rule in rules:
        frame = rule.frame - np.array([(0, 0, box.left), (0, 0, box.top)])
        if not (found := _shifts(rule, frame, flagged)):
            continue
        shifts, certainty = found
        across, along = cv2.split(cv2.transform(grid_of(box), cv2.invertAffineTransform(rule.frame)))
        row = np.rint(along).astype(np.intp).clip(0, len(shifts) - 1)
        energy = np.square(rule.slopes).sum(axis=(0, 2))
        away = (across - float(np.average(np.arange(len(energy)), weights=energy))) / (_FADE * rule.cell)
        say = 8 * certainty[row] / (1 + np.square(np.square(away)))
        moves += (say * shifts[row])[..., None] * (turn @ frame[:, 0]).astype(np.float32)
        says += say
    return sources + moves / np.sqrt(says * says + 1)[..., None]


def _rule(flagged: Array, pad: int, segment: Array, cell: int) -> Rule | None:
    half, run_up, play = round(_HALF_WIDTH * cell), round(_RUN_UP * cell), max(cell, 2)
    start, end = segment
    for _ in range(2):  # the second time, with the ends in line
        length = np.hypot(*(end - start))
        along = (end - start) / length
        across = np.array([along[1], -along[0]])
        frame = np.column_stack([across, along, start - half * across - run_up * along])
        shape = round(length) + 2 * run_up + 1, 2 * half + 1
        slopes, seen = _slopes(flagged, frame + np.array([0, 0, pad]), shape)
        (first, last), steadiness = zip(
            *(_profile(slopes[rows], seen[rows]) for rows in (np.s_[: 2 * run_up], np.s_[-2 * run_up :])), strict=True
        )
        likeness = _likeness(last[None], first[None], play)
        shift = _peaks(likeness)[0] * length / (length + run_up)
        start, end = start - shift / 2 * across, end + shift / 2 * across
    is_sharp = np.square(np.diff(first + last, axis=0)).sum() > _LEAST_SHARPNESS * np.square(first + last).sum()
    if not is_sharp or min(steadiness) < _LEAST_STEADINESS or likeness[0, play] < _LEAST_LIKENESS:
        return None
    done = np.linspace(0, 1, len(slopes), dtype=np.float32)[:, None, None]
    return Rule(frame, (1 - done) * first + done * last, cell)


def _shifts(rule: Rule, frame: Array, flagged: Array) -> tuple[Array, Array] | None:
    """For each row of the rule, how far across the piece has the line, and how sure that is. None if it has not."""
    slopes, seen = _slopes(flagged, frame, rule.slopes.shape[:2])
    energy = np.square(rule.slopes).sum(axis=2)
    covered = (energy * seen).sum(axis=1) > 0.7 * energy.sum(axis=1)
    if covered.sum() < _SHORTEST * rule.cell:
        return None
    play, stretch = max(rule.cell, 2) + 1, (1, rule.cell | 1)
    likeness = _likeness(cv2.blur(slopes, stretch), rule.slopes * cv2.blur(seen, stretch)[..., None], play)
    trust = covered * np.clip((likeness.max(axis=1) - _LEAST_FIT) / (1 - _LEAST_FIT), 0, 1)
    if trust.sum() < _SHORTEST * rule.cell:
        return None
    peaks = _peaks(likeness)
    shifts, certainty = _smoothed(peaks, trust, _SMOOTH * rule.cell)
    scatter, lean = (np.average(np.abs(each), weights=trust) for each in (peaks - shifts, np.gradient(shifts)))
    return (shifts, certainty) if scatter < _MOST_SCATTER * play and lean < _MOST_LEAN else None


def _slopes(flagged: Array, frame: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """A strip's slopes, and where they are seen. `flagged` has a fourth channel, 1 where its colours count."""
    strip = cv2.warpAffine(flagged, frame, shape[::-1], flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    whole, seen = strip[..., 3] > 0.999, np.zeros(shape, np.float32)
    seen[:, 1:-1] = whole[:, 2:] & whole[:, :-2]
    return np.gradient(strip[..., :3], axis=1) * seen[..., None], seen


def _profile(slopes: Array, seen: Array) -> tuple[Array, float]:
    """The mean of these rows, and the share of their energy that it explains."""
    mean = slopes.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)[:, None]
    return mean, float((mean * slopes).sum() / (np.square(slopes).sum() + 1e-6))


def _likeness(found: Array, wanted: Array, play: int) -> Array:
    """(rows, 2 * play + 1), up to 1: of two (rows, width, 3) arrays of slopes, with `found` read further across."""
    rows, width = wanted.shape[:2]
    padded = np.pad(found, ((0, 0), (play, play), (0, 0))).reshape(rows, -1)
    windows = np.lib.stride_tricks.sliding_window_view(padded, 3 * width, axis=1)[:, ::3]
    flat = wanted.reshape(rows, -1)
    energies = np.einsum("tsw,tsw->ts", windows, windows) + np.square(flat).sum(axis=1, keepdims=True)
    return 2 * np.einsum("tsw,tw->ts", windows, flat) / (energies + width)  # faint slopes are like nothing


def _peaks(likeness: Array) -> Array:
    """Each row's best shift, between pixels."""
    best = likeness[:, 1:-1].argmax(axis=1) + 1
    before, at, after = (likeness[np.arange(len(best)), best + step] for step in (-1, 0, 1))
    offset = (after - before) / np.maximum(2 * (2 * at - before - after), 1e-6)
    return best + offset.clip(-1, 1) - likeness.shape[1] // 2


def _smoothed(shifts: Array, trust: Array, reach: float) -> tuple[Array, Array]:
    """A local straight fit to the trusted shifts, and the mean trust near each."""
    rows = np.flatnonzero(trust)
    gaps = (rows - np.arange(len(shifts))[:, None]) / reach
    weights = trust[rows] / np.square(1 + gaps * gaps)
    total = weights.sum(axis=1)
    mean_gap, mean = (weights * gaps).sum(axis=1) / total, weights @ shifts[rows] / total
    apart = gaps - mean_gap[:, None]
    lean = (weights * apart) @ shifts[rows] / ((weights * apart * apart).sum(axis=1) + 0.05 * total)
    fit = mean - lean * mean_gap.clip(-0.7, 0.7)  # not far beyond what was seen
    return fit.astype(np.float32), (total / (np.pi / 2 * reach)).astype(np.float32)
