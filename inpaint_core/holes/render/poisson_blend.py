"""Poisson blending (Pérez et al., 2003): the smoothest change that gives each seam the slope that its sources have."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...pixels.grids import crop, nearest_true
from ...pixels.strips import strips
from ...pixels.types import Array
from ...runtime.kernels import kernel
from ...runtime.work import Work
from ...solvers.poisson import Membrane
from ..source_map import SourceMap, copyable, sample
from ..surroundings.levels import Levels
from ..surroundings.scene import Scene
from .seam_weights import seam_weights, soften

_NEIGHBOURS = (np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:-1, :], np.s_[1:, :])  # across, and down
_STEPS = 4  # what error is left is too smooth to see
_SEAMS_AT_ONCE = 4096  # OpenCV samples at most 32767 rows of points


class Seams(NamedTuple):
    source_map: SourceMap
    ends: Array  # these three as `_find_seams` gives them
    probes: Array
    shares: Array

    @classmethod
    def of(cls, scene: Scene, source_map: SourceMap) -> Seams:
        known = np.ascontiguousarray(crop(scene.known, source_map.box))
        safe = copyable(crop(scene.usable, source_map.source_box), source_map.exact)
        return cls(source_map, *_find_seams(source_map.pieces, known, source_map.sources, source_map.jacobians, safe))

    def blend(self, source: Array, values: Array, levels: Levels, is_color: bool, work: Work) -> None:
        """Change (H, W, C) `values` in place. If they are colours, a step between two materials is only softened."""
        pieces, ends = self.source_map.pieces, self.ends
        if not len(ends):
            return

        def jumps_from(first: int) -> Array:
            """By how much each seam's step exceeds its natural slope."""
            part = slice(first, first + _SEAMS_AT_ONCE)
            probed = sample(source, self.probes[part], self.source_map.exact, levels.black).astype(values.dtype)
            pairs = values.reshape(-1, values.shape[2]).take(ends[part], axis=0)
            slopes = np.einsum("spc,sp->sc", probed, self.shares[part])
            return _in_levels(pairs[:, 1] - pairs[:, 0] - slopes, levels.step)

        jumps = np.concatenate(work.part(0, 0).map(jumps_from, range(0, len(ends), _SEAMS_AT_ONCE)))
        weights = seam_weights(pieces, ends, jumps) if is_color else np.ones(len(ends), np.float32)
        system, forces = _assemble(pieces, ends, jumps, weights)
        changes, unit = Membrane(*system).solve(forces, _STEPS, work), values.dtype.type(levels.step)

        def add(rows: slice) -> None:
            for channel, change in enumerate(changes):
                values[rows, :, channel] += change[rows] * unit

        work.part(1, 1).map(add, strips(values.shape))
        at_ends = np.divmod(ends, pieces.shape[1])
        moved = np.dstack([change[at_ends] for change in changes])
        soften(pieces, ends, (jumps + moved[:, 1] - moved[:, 0]) * unit, values)


def interpolate(values: Array, known: Array, pending: Array, step: float, work: Work) -> None:
    """Make the `pending` ones of (H, W, C) `values` the smoothest surface through the `known` ones, in place."""
    rows, columns = nearest_true(known)
    guess = values[rows, columns]
    system, forces = np.zeros((3, *known.shape), np.float32), np.zeros((values.shape[2], *known.shape), np.float32)
    system[2] = 1e-3 * pending
    for axis, (one, other) in enumerate(_NEIGHBOURS):
        system[axis][one] = pending[one] & pending[other]
        slopes = _in_levels(guess[other] - guess[one], step).transpose(2, 0, 1)
        for own, theirs, sign in ((one, other, 1), (other, one, -1)):
            system[2][own] += pending[own] & known[theirs]
            forces[:, own[0], own[1]] += slopes * (np.float32(sign) * (pending[own] & (pending | known)[theirs]))
    values[:] = guess + np.dstack(Membrane(*system).solve(forces, _STEPS, work)) * values.dtype.type(step)


def _in_levels(differences: Array, step: float) -> Array:
    return np.nan_to_num(differences / step).clip(-1e6, 1e6).astype(np.float32)


@kernel
def _find_seams(
    pieces: Array, known: Array, sources: Array, jacobians: Array, safe: Array
) -> tuple[Array, Array, Array]:
    """Each pair of neighbours that was not copied together, and how to read its natural slope off the source.

    Returns the pairs' flat indices (S, 2), four points of the source for each (S, 4, 2), and their factors (S, 4).
    """
    height, width = pieces.shape
    count = 0
    ends = np.empty((0, 2), np.int64)
    probes, shares = np.empty((0, 4, 2), np.float32), np.empty((0, 4), np.float32)
    for counting in (True, False):
        if not counting:
            ends = np.empty((count, 2), np.int64)
            probes, shares = np.zeros((count, 4, 2), np.float32), np.zeros((count, 4), np.float32)
        count = 0
        for y in range(height - 1):
            for x in range(width - 1):
                for axis in range(2):
                    v, u = y + axis, x + 1 - axis
                    if pieces[y, x] == pieces[v, u]:
                        continue
                    if not ((pieces[y, x] >= 0 or known[y, x]) and (pieces[v, u] >= 0 or known[v, u])):
                        continue
                    count += 1
                    if counting:
                        continue
                    ends[count - 1, 0], ends[count - 1, 1] = y * width + x, v * width + u
                    sides = 0
                    for row, column, sign in ((y, x, 1), (v, u, -1)):
                        piece = pieces[row, column]
                        if piece < 0:
                            continue
                        here_x, here_y = sources[row, column, 0], sources[row, column, 1]
                        next_x, next_y = (
                            here_x + sign * jacobians[piece, 0, axis],
                            here_y + sign * jacobians[piece, 1, axis],
                        )
                        at_x, at_y = int(np.rint(next_x)), int(np.rint(next_y))
                        if 0 <= at_y < safe.shape[0] and 0 <= at_x < safe.shape[1] and safe[at_y, at_x]:
                            probe = probes[count - 1, 2 * sides : 2 * sides + 2]
                            probe[0, 0], probe[0, 1], probe[1, 0], probe[1, 1] = here_x, here_y, next_x, next_y
                            shares[count - 1, 2 * sides], shares[count - 1, 2 * sides + 1] = -sign, sign
                            sides += 1
                    for point in range(2 * sides):
                        shares[count - 1, point] /= sides
    return ends, probes, shares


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
    # Pieces are drawn back to their own colour where it would otherwise drift: round after round if they are held on
    # one side only, and seam after seam if they are very small.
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
