"""How well each candidate fits the rim, and what the well-fitting ones agree should be in the hole.

Straying from that consensus costs, which keeps out cloned objects, flat patches and sharp detail in a blurred area.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..pixels.types import Array
from .candidates import Candidates
from .describe import COLOR, DETAIL, PLANES
from .effort import T
from .rim import Rim


@dataclass(frozen=True)
class Fitted:
    """Candidates measured against a rim. P counts the cells of the rim's box."""

    planes: Array  # (K, P, PLANES), with the colour bias applied
    bias: Array  # (K, P, PLANES): the rim less the candidate, carried smoothly into the hole
    error: Array  # (K, P): of the arcs near each cell
    absent: Array  # (K, P): where there is no source

    @classmethod
    def of(cls, found: Candidates, rim: Rim, adapt: bool) -> Fitted:
        count = len(found.planes)
        planes, missing = found.planes.reshape(count, -1, PLANES), found.missing.reshape(count, -1)
        residual, gaps = rim.values - planes[:, rim.band], missing[:, rim.band]
        offsets = rim.to_arcs @ (residual * (1 - gaps[..., None]))
        errors = np.einsum("kbc,kbc->kb", residual, residual) @ rim.to_arcs.T
        errors -= adapt * T("discount2", 0.68) * (offsets[..., COLOR] ** 2).sum(axis=2)
        errors = (np.maximum(errors, 0) + T("floor", 0.33)) * (1 + T("gap2", 0.81) * gaps @ rim.to_arcs.T)
        errors *= found.handicap[:, None] ** T("hpow", 1.4)
        offsets[..., COLOR] *= adapt * T("bias", 0.75)
        bias = rim.to_cells @ offsets
        adapted = planes + bias * (np.arange(PLANES) < COLOR.stop)
        error = errors @ rim.spread(rim.size * T("fitsoft", 0.12), T("fitpow", 5.8)).T
        return cls(adapted, bias, error, missing > 0.02)


def consensus_of(fitted: Fitted, rim: Rim) -> Array:
    """(P, PLANES). Deep in the hole a good fit to the rim proves less, so the vote is more even there."""
    error = np.where(fitted.absent, np.float32(1e9), fitted.error)
    depth = rim.depth.ravel() / np.float32(rim.size)
    votes = (error.min(axis=0) / error) ** (T("votepow", 4.0) / (1 + T("votedepth", 1.1) * depth))
    votes /= votes.sum(axis=0)
    consensus = np.einsum("kp,kpc->pc", votes, fitted.planes)
    consensus[:, DETAIL] += T("ebias", 0.67) * np.einsum("kp,kpc->pc", votes, fitted.bias)[:, DETAIL]
    pull = np.array([T("crim", 0.043)] * 3 + [T("erim", 0.078)] * 6, np.float32)
    consensus += np.minimum(pull * (1 + T("rimdepth", 1.2) * depth[:, None]), 1) * (rim.interpolated - consensus)
    consensus[:, [3, 6]] *= (T("eup1", 1.0), T("eup2", 1.0))
    return consensus
