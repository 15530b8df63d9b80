"""Poisson blending (Pérez et al., 2003): the smoothest change of some pieces that takes the steps out of their seams.

`pieces` (H, W) int32 is equal where pixels were copied together, and -1 at those that must not change. `level` is the
size of a 255th of white in the values.
"""

import numpy as np

from ..pixels.grids import nearest_true
from ..pixels.types import Array
from ..runtime.kernels import kernel
from ..runtime.work import Work
from .poisson import Membrane
from .seam_weights import seam_weights, soften

_NEIGHBOURS = (np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:-1, :], np.s_[1:, :])  # across, and down
THIN_LINE = 3  # pixels; a line no wider, along a seam, says nothing of the light
_LARGEST = 1e6  # levels; a larger step would overflow the solver
_STEPS, _SETTLED = 4, 1.5  # at most, and in levels; what error is left is too smooth to see


def blend(
    values: Array,
    pieces: Array,
    known: Array,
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
    jumps = _jumps(values, ends, np.ascontiguousarray(slopes, values.dtype), float(level))
    weights = np.ones(len(ends), np.float32)
    if is_color:
        further = _further_apart(pieces, np.ascontiguousarray(known), ends)
        wide = _jumps(values, further, np.zeros_like(jumps, values.dtype), float(level))
        weights = seam_weights(pieces, ends, jumps, wide)
    system, forces = _assemble(pieces, ends, jumps, weights)
    # Colours change much alike, so their differences from the first settle in fewer steps.
    others = slice(1, 3 if is_color and len(forces) >= 3 else 1)
    forces[others] -= forces[0]
    changes = Membrane(*system).solve(forces, _STEPS, work, _SETTLED)
    changes[others] += changes[0]
    _add(values, changes, float(level), ends, jumps)
    if softens:
        soften(pieces, ends, jumps, float(level), values)


def find_seams(pieces: Array, known: Array) -> Array:
    """(S, 2): the flat indices of each two neighbours of which one is in a piece, and the other known or in another.

    The second lies right of the first or below it. The last row and column are passed over, so leave them free.
    """
    return _seams(np.ascontiguousarray(pieces), np.ascontiguousarray(known))


def interpolate(values: Array, known: Array, pending: Array, level: float, work: Work) -> None:
    """Make the `pending` ones of (H, W, C) `values` the smoothest surface through the `known` ones, in place."""
    rows, columns = nearest_true(known)
    guess = values[rows, columns]
    system, forces = np.zeros((3, *known.shape), np.float32), np.zeros((values.shape[2], *known.shape), np.float32)
    system[2] = 1e-3 * pending
    for axis, (one, other) in enumerate(_NEIGHBOURS):
        system[axis][one] = pending[one] & pending[other]
        slopes = np.nan_to_num((guess[other] - guess[one]) / level).clip(-_LARGEST, _LARGEST).transpose(2, 0, 1)
        for own, theirs, sign in ((one, other, 1), (other, one, -1)):
            system[2][own] += pending[own] & known[theirs]
            forces[:, own[0], own[1]] += slopes * (np.float32(sign) * (pending[own] & (pending | known)[theirs]))
    changes = Membrane(*system).solve(forces, _STEPS, work, _SETTLED)
    values[:] = guess + changes.transpose(1, 2, 0) * values.dtype.type(level)


@kernel
def _seams(pieces: Array, known: Array) -> Array:
    height, width = pieces.shape
    ends, count = np.empty((2 * height * width, 2), np.int64), 0
    for y in range(height - 1):
        for x in range(width - 1):
            own = pieces[y, x]
            if own == pieces[y, x + 1] and own == pieces[y + 1, x]:
                continue
            for down in range(2):
                v, u = y + down, x + 1 - down
                if own != pieces[v, u] and (own >= 0 or known[y, x]) and (pieces[v, u] >= 0 or known[v, u]):
                    ends[count, 0], ends[count, 1], count = y * width + x, v * width + u, count + 1
    return ends[:count]


@kernel
def _further_apart(pieces: Array, known: Array, ends: Array) -> Array:
    """The `ends`, each moved a few pixels away from its seam, as far as its piece or the known pixels go."""
    flat, seen, moved = pieces.reshape(-1), known.reshape(-1), np.empty_like(ends)
    for seam in range(len(ends)):
        for side in range(2):
            at, step = ends[seam, side], ends[seam, side] - ends[seam, 1 - side]
            for _ in range(THIN_LINE):
                if 0 <= at + step < len(flat) and flat[at + step] == flat[at] and (flat[at] >= 0 or seen[at + step]):
                    at += step
            moved[seam, side] = at
    return moved


@kernel
def _jumps(values: Array, ends: Array, slopes: Array, level: float) -> Array:
    """(S, C), in levels: by how much the step at each seam exceeds its slope."""
    channels = values.shape[2]
    flat, jumps = values.reshape(-1), np.empty((len(ends), channels), np.float32)
    for seam in range(len(ends)):
        one, other = ends[seam, 0] * channels, ends[seam, 1] * channels
        for channel in range(channels):
            jump = (flat[other + channel] - flat[one + channel] - slopes[seam, channel]) / level
            jumps[seam, channel] = 0 if np.isnan(jump) else min(max(jump, -_LARGEST), _LARGEST)
    return jumps


@kernel
def _add(values: Array, changes: Array, level: float, ends: Array, jumps: Array) -> None:
    """Add (C, H, W) `changes`, which are in levels, and note what they leave of the `jumps`."""
    height, width, channels = values.shape
    unit = values.dtype.type(level)
    for y in range(height):
        for channel in range(channels):
            for x in range(width):
                values[y, x, channel] += unit * changes[channel, y, x]
    for seam in range(len(ends)):
        y, x = ends[seam, 0] // width, ends[seam, 0] % width
        down = 1 if ends[seam, 1] - ends[seam, 0] > 1 else 0
        for channel in range(channels):
            jumps[seam, channel] += changes[channel, y + down, x + 1 - down] - changes[channel, y, x]


@kernel
def _assemble(pieces: Array, ends: Array, jumps: Array, weights: Array) -> tuple[Array, Array]:
    (height, width), flat = pieces.shape, pieces.reshape(-1)
    system = np.zeros((3, height, width), np.float32)  # ties across, ties down, anchors
    forces = np.zeros((jumps.shape[1], height, width), np.float32)
    area = outline = held = 0
    for y in range(height - 1):
        for x in range(width - 1):
            own, right, below = pieces[y, x] >= 0, pieces[y, x + 1] >= 0, pieces[y + 1, x] >= 0
            system[0, y, x], system[1, y, x], system[2, y, x] = own & right, own & below, own
            area, outline = area + own, outline + (own != right) + (own != below)
    for seam in range(len(ends)):
        held += (flat[ends[seam, 0]] < 0) | (flat[ends[seam, 1]] < 0)
    # A weak pull back to each piece's own colour. Without it, colour drifts in a fill that is held on one side only,
    # or that is made of very small pieces.
    seams = (len(ends) - held) / max(area, 1)
    thickness = max(area, 1) / max(held, np.sqrt(area), 1)
    anchor = np.float32((1 / thickness**2 if held < 0.65 * outline else 0.01 / max(area, 1)) + 5 * seams**4)
    for y in range(height):
        for x in range(width):
            system[2, y, x] *= anchor
    ties, pushes = system.reshape(3, -1), forces.reshape(len(forces), -1)
    for seam in range(len(ends)):
        one, other, weight = ends[seam, 0], ends[seam, 1], weights[seam]
        inner = flat[one] >= 0 and flat[other] >= 0
        ties[1 if other - one > 1 else 0, one] = weight * inner
        for side in range(2):
            at = ends[seam, side]
            if flat[at] >= 0:
                ties[2, at] += 0 if inner else weight
                for channel in range(jumps.shape[1]):
                    pushes[channel, at] += (1 - 2 * side) * weight * jumps[seam, channel]
    return system, forces
