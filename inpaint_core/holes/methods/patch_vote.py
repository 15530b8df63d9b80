"""Weigh each cell's patches, and let them vote (Wexler et al., 2007).

A mean of patches has the surest shape but no grain. So each pixel is copied from the patch with the most say there, and
only its tone is drawn towards the mean. Points and shifts are as in `patch_search.py`.
"""

import numpy as np

from ...pixels.types import Array
from ...runtime.kernels import kernel
from ..surroundings.features import smooth
from .patch_search import KEPT, NOISE, USABLE, Windows

_COST, _OFFSETS, _FIGURES = 0, 1, 4  # a patch's figures: its cost, and what it adds to each channel of its source
_FLATNESS = 0.7  # squared error favours a flat source, which pays the ratio of the contrasts to this power
_GAPS = 1.2  # a patch pays for the share of its cell that it leaves empty, to this power
_RADIUS = 14  # pixels over which a cell votes
_TONE, _SMOOTHING = 0.6, 4  # how far the tone goes towards the mean, and in how many passes that change is blurred


@kernel
def compare(
    planes: Array, windows: Windows, penalties: Array, forgiven: float, shifts: Array, handicaps: Array
) -> tuple[Array, float]:
    """The figures of each of the `shifts`, and the mean error of each cell's best.

    Each cell also tries its neighbours' best shifts, which take the place of its worst.
    """
    (rows, columns, _), reach, width = shifts.shape, len(penalties) // 2, planes.shape[2]
    patches = np.full((rows * columns, KEPT, _FIGURES), np.float32(np.inf))
    tried = np.empty(_FIGURES, np.float32)
    kept, middles, flat = shifts.reshape(-1, KEPT), windows.middles.reshape(-1, 2), planes.reshape(4, -1)
    best, errors = np.zeros(len(kept), np.int64), np.zeros(len(kept), np.float32)
    for turn in range(2 * len(kept)):
        cell, is_own = turn % len(kept), turn < len(kept)
        row, column, own, least = cell // columns, cell % columns, patches[cell], np.inf
        for trial in range((KEPT if is_own else 9) if middles[cell, 0] else 0):
            y, x = min(max(row + trial // 3 - 1, 0), rows - 1), min(max(column + trial % 3 - 1, 0), columns - 1)
            shift, worst, is_new = kept[cell, trial] if is_own else best[y * columns + x], 0, True
            for rank in range(KEPT):
                is_new &= kept[cell, rank] != shift
                worst = rank if own[rank, _COST] > own[worst, _COST] else worst
                least = min(least, own[rank, _COST])
            if not (is_own or (is_new and shift)):
                continue
            error = _fit(flat, windows.boundary[row, column], windows.hole[row, column], shift, forgiven, tried)
            v, u = divmod(shift + reach * (width + 1), width)
            tried[_COST] *= penalties[v, u] * (1 + handicaps[shift % len(handicaps)])
            if tried[_COST] < least:
                best[cell], errors[cell] = shift, error
            if tried[_COST] < own[worst, _COST]:
                kept[cell, worst] = shift
                for figure in range(_FIGURES):
                    own[worst, figure] = tried[figure]
    total, count = 0.0, 1e-9
    for cell in range(len(kept)):
        total, count = total + errors[cell], count + (best[cell] != 0)
    return patches, total / count


@kernel
def _fit(planes: Array, boundary: Array, hole: Array, shift: int, forgiven: float, patch: Array) -> float:
    """Fill in a patch's figures. Returns its squared error on the boundary."""
    error, count, covered = 0.0, len(boundary), 1e-3
    for channel in range(3):
        plane, base = planes[channel], planes[channel, boundary[0]]
        ours = theirs = our_squares = their_squares = products = np.float32(0)
        for i in range(count):
            one, other = plane[np.uint64(boundary[i])] - base, plane[np.uint64(boundary[i] + shift)] - base
            ours, theirs, products = ours + one, theirs + other, products + one * other
            our_squares, their_squares = our_squares + one * one, their_squares + other * other
        offset = float(ours - theirs) / count
        error += (float(our_squares + their_squares - 2 * products) / count - forgiven * offset**2) / 3
        if channel == 1:
            ratio = np.sqrt((our_squares - ours**2 / count + count) / (their_squares - theirs**2 / count + count))
            patch[_COST] = max(ratio, 1.0) ** _FLATNESS
        patch[_OFFSETS + channel] = forgiven * offset
    for i in range(len(hole)):
        covered += planes[USABLE, hole[i] + shift] / len(hole)
    patch[_COST] *= (max(error, 0.0) + NOISE) / covered**_GAPS
    return error


@kernel
def vote(planes: Array, windows: Windows, shifts: Array, patches: Array, away: Array) -> tuple[Array, Array]:
    """Each pixel's patch, and its (H, W, 4) sums of the three channels and of the say. `away` is 0 in the hole."""
    (height, width), stride = away.shape, planes.shape[2]
    kept, middles, flat = shifts.reshape(-1, KEPT), windows.middles.reshape(-1, 2), planes.reshape(4, -1)
    corner = (stride - width) // 2 * (stride + 1)
    pieces, most_say = np.full(away.shape, np.int32(-1)), np.zeros(away.shape, np.float32)
    tally = np.zeros((height, width, 4), np.float32)
    shares = np.empty(KEPT, np.float32)
    for cell in range(len(kept)):
        down, across, own, least = middles[cell, 0], middles[cell, 1], patches[cell], np.float32(np.inf)
        for rank in range(KEPT):
            least = min(least, own[rank, _COST])
        for rank in range(KEPT):
            shares[rank] = (least / own[rank, _COST]) ** 2
        for y in range(max(down - _RADIUS, 0), min(down + _RADIUS, height) if down else 0):
            for x in range(max(across - _RADIUS, 0), min(across + _RADIUS, width)):
                near = np.float32(_RADIUS**2 - (y - down) ** 2 - (x - across) ** 2)
                if near <= 0 or away[y, x] > 0:
                    continue
                red = green = blue = total = np.float32(0)
                for rank in range(KEPT):
                    at = np.uint64(corner + y * stride + x + kept[cell, rank])
                    say = near * near * near * shares[rank] * flat[USABLE, at]
                    red += say * (flat[0, at] + own[rank, _OFFSETS])
                    green += say * (flat[1, at] + own[rank, _OFFSETS + 1])
                    blue += say * (flat[2, at] + own[rank, _OFFSETS + 2])
                    total += say
                    if say > most_say[y, x]:
                        most_say[y, x], pieces[y, x] = say, cell * KEPT + rank
                for channel, value in enumerate((red, green, blue, total)):
                    tally[y, x, channel] += value
    return pieces, tally


@kernel
def sources_and_tone(planes: Array, shifts: Array, patches: Array, pieces: Array, tally: Array) -> tuple[Array, Array]:
    """Of a source map, from the result of the vote."""
    (height, width), stride, flat = pieces.shape, planes.shape[2], planes.reshape(4, -1)
    reach, each_shift, figures = (stride - width) // 2, shifts.reshape(-1), patches.reshape(-1, _FIGURES)
    sources, tone = np.zeros((height, width, 2), np.float32), np.zeros((height, width, 3), np.float32)
    pull = np.zeros((3, height, width), np.float32)
    for y in range(height):
        for x in range(width):
            piece = pieces[y, x]
            if piece >= 0:
                at = (y + reach) * stride + x + reach + each_shift[piece]
                sources[y, x, 1], sources[y, x, 0] = divmod(np.uint32(at), np.uint32(stride))
                for channel in range(3):
                    tone[y, x, channel] = offset = figures[piece, _OFFSETS + channel]
                    pull[channel, y, x] = tally[y, x, channel] / tally[y, x, 3] - flat[channel, at] - offset
    for channel in range(3):
        smooth(pull[channel], _SMOOTHING)
        for y in range(height):
            for x in range(width):
                tone[y, x, channel] += np.float32(_TONE) * pull[channel, y, x]
    return sources, tone
