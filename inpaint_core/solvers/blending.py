"""Poisson blending (Pérez et al., 2003): the smoothest change of some pieces that takes the steps out of their seams.

`pieces` (H, W) int32 is equal where pixels were copied together, and -1 at those that must not change. `level` is the
size of a 255th of white in the values.
"""

import numpy as np

from ..pixels.grids import nearest_true
from ..pixels.strips import strips
from ..pixels.types import Array
from ..runtime.kernels import kernel
from ..runtime.work import Work
from .poisson import Membrane
from .seam_weights import seam_weights, soften

_NEIGHBOURS = (np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:-1, :], np.s_[1:, :])  # across, and down
_STEPS = 4  # what error is left is too smooth to see


def blend(
    values: Array,
    pieces: Array,
    ends: Array,
    slopes: Array,
    level: float,
    is_color: bool,
    work: Work,
    softens: bool = True,
) -> None:
    """Change contiguous (H, W, C) float `values` in place, so that each seam gets its natural (S, C) slope.

    `ends` are from `find_seams`. If the values are colours, a step between two materials is only softened.
    """
    if not len(ends):
        return
    pairs, unit = values.reshape(-1, values.shape[2]).take(ends, axis=0), values.dtype.type(level)
    jumps = _in_levels(pairs[:, 1] - pairs[:, 0] - slopes, level)
    weights = seam_weights(pieces, ends, jumps) if is_color else np.ones(len(ends), np.float32)
    system, forces = _assemble(pieces, ends, jumps, weights)
    changes = Membrane(*system).solve(forces, _STEPS, work)

    def add(rows: slice) -> None:
        for channel, change in enumerate(changes):
            values[rows, :, channel] += change[rows] * unit

    work.part(1, 1).map(add, strips(values.shape))
    if not softens:
        return
    at_ends = np.divmod(ends, pieces.shape[1])
    moved = np.dstack([change[at_ends] for change in changes])
    soften(pieces, ends, (jumps + moved[:, 1] - moved[:, 0]) * unit, float(level), values)


def find_seams(pieces: Array, known: Array) -> Array:
    """(S, 2): the flat indices of each two neighbours of which one is in a piece, and the other known or in another.

    The second lies right of the first or below it. The last row and column are passed over, so leave them free.
    """
    width, flat, present = pieces.shape[1], pieces.ravel(), (known | (pieces >= 0)).ravel()
    found = []
    for step in (1, width):
        firsts = np.flatnonzero(flat[:-width] != flat[step : len(flat) - width + step])
        firsts = firsts[present[firsts] & present[firsts + step] & (firsts % width < width - 1)]
        found.append(firsts[:, None] + (0, step))
    return np.concatenate(found)


def interpolate(values: Array, known: Array, pending: Array, level: float, work: Work) -> None:
    """Make the `pending` ones of (H, W, C) `values` the smoothest surface through the `known` ones, in place."""
    rows, columns = nearest_true(known)
    guess = values[rows, columns]
    system, forces = np.zeros((3, *known.shape), np.float32), np.zeros((values.shape[2], *known.shape), np.float32)
    system[2] = 1e-3 * pending
    for axis, (one, other) in enumerate(_NEIGHBOURS):
        system[axis][one] = pending[one] & pending[other]
        slopes = _in_levels(guess[other] - guess[one], level).transpose(2, 0, 1)
        for own, theirs, sign in ((one, other, 1), (other, one, -1)):
            system[2][own] += pending[own] & known[theirs]
            forces[:, own[0], own[1]] += slopes * (np.float32(sign) * (pending[own] & (pending | known)[theirs]))
    values[:] = guess + np.dstack(Membrane(*system).solve(forces, _STEPS, work)) * values.dtype.type(level)


def _in_levels(differences: Array, level: float) -> Array:
    return np.nan_to_num(differences / level).clip(-1e6, 1e6).astype(np.float32)


@kernel
def _assemble(pieces: Array, ends: Array, jumps: Array, weights: Array) -> tuple[Array, Array]:
    height, width = pieces.shape
    system = np.zeros((3, height, width), np.float32)  # ties across, ties down, anchors
    forces = np.zeros((jumps.shape[1], height, width), np.float32)
    area = outline = held = 0
    for y in range(height - 1):
        for x in range(width - 1):
            own, right, below = pieces[y, x] >= 0, pieces[y, x + 1] >= 0, pieces[y + 1, x] >= 0
            system[0, y, x], system[1, y, x], system[2, y, x] = own and right, own and below, own
            area, outline = area + own, outline + (own != right) + (own != below)
    for seam in range(len(ends)):
        held += min(pieces.flat[ends[seam, 0]], pieces.flat[ends[seam, 1]]) < 0
    # A weak pull back to each piece's own colour. Without it, colour drifts in a fill that is held on one side only,
    # or that is made of very small pieces.
    seams = (len(ends) - held) / max(area, 1)
    thickness = max(area, 1) / max(held, np.sqrt(area), 1)
    anchor = np.float32((1 / thickness**2 if held < 0.65 * outline else 0.01 / max(area, 1)) + 5 * seams**4)
    for y in range(height):
        for x in range(width):
            system[2, y, x] *= anchor
    for seam in range(len(ends)):
        y, x, v, u = ends[seam, 0] // width, ends[seam, 0] % width, ends[seam, 1] // width, ends[seam, 1] % width
        weight, inner = weights[seam], pieces[y, x] >= 0 and pieces[v, u] >= 0
        system[v - y, y, x] = weight * inner
        for row, column, sign in ((y, x, 1), (v, u, -1)):
            if pieces[row, column] >= 0:
                system[2, row, column] += 0 if inner else weight
                for channel in range(jumps.shape[1]):
                    forces[channel, row, column] += sign * weight * jumps[seam, channel]
    return system, forces
