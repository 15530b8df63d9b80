"""How well each candidate fits the rim, and what the well-fitting ones agree should be in the hole.

Straying from that consensus costs, which keeps out cloned objects, flat patches and sharp detail in a blurred area.
"""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.types import Array
from ..runtime.kernels import kernel
from .candidates import Candidates
from .describe import COLOR, DETAIL, PLANES, STRENGTHS, per_plane
from .matching import FORGIVEN, OTHER_MATERIAL, charge_gaps
from .rim import Rim

_VOTE_POWER = 4.0
_TOWARDS_RIM = per_plane(color=0.04, detail=0.08)
_TONE = 0.65  # how far colours are moved to the consensus
_MOST_GAIN = 1.5


@dataclass(frozen=True)
class Fitted:
    """Candidates measured against a rim. P counts the cells of the rim's box."""

    planes: Array  # (K, P, PLANES), with the bias applied
    bias: Array  # (K, P, 3): the rim's colour less the candidate's, carried smoothly into the hole
    lacking: Array  # (K, arcs, 6): the rim's detail less the candidate's
    error: Array  # (K, P): of the arcs near each cell
    absent: Array  # (K, P): where there is no source

    @classmethod
    def of(cls, found: Candidates, rim: Rim, adapt: bool) -> Fitted:
        count = len(found.planes)
        planes, missing = found.planes.reshape(count, -1, PLANES), found.missing.reshape(count, -1)
        residual, gaps = rim.values - planes.take(rim.band, 1), missing.take(rim.band, 1)
        offsets = rim.to_arcs @ (residual * (1 - gaps[..., None]))
        apart = np.square(offsets[..., COLOR]).sum(axis=2)
        forgiven = adapt * FORGIVEN / (1 + apart / OTHER_MATERIAL**2)
        errors = np.einsum("kbc,kbc->kb", residual, residual) @ rim.to_arcs.T - forgiven * apart
        charge_gaps(errors.reshape(1, -1), (gaps @ rim.to_arcs.T).reshape(1, -1), np.ones(1, np.float32), rim.is_open)
        errors *= found.handicap[:, None] ** 1.4
        bias = rim.to_cells @ (offsets[..., COLOR] * forgiven[..., None])
        error = errors @ rim.spread(softness=0.12 * rim.size, power=6).T
        return cls(_biased(planes, bias), bias, offsets[..., DETAIL], error, missing > 0.02)


@kernel
def _biased(planes: Array, bias: Array) -> Array:
    moved = planes.copy()
    for candidate in range(bias.shape[0]):
        for cell in range(bias.shape[1]):
            for channel in range(3):
                moved[candidate, cell, channel] += bias[candidate, cell, channel]
    return moved


def consensus_of(fitted: Fitted, strange: Array, rim: Rim) -> Array:
    """(P, PLANES). Deep in the hole a good fit to the rim proves less, so the vote is more even there."""
    error = np.where(fitted.absent, np.float32(1e9), fitted.error + strange)
    doubt = 1 + 1.15 * rim.depth.ravel() / np.float32(rim.size)
    votes = (error.min(axis=0) / error) ** (_VOTE_POWER / doubt)
    votes /= votes.sum(axis=0)
    consensus = np.einsum("kp,kpc->pc", votes, fitted.planes)
    # If the voters have less detail than the rim, the hole probably has more than they say.
    lacking = (votes.T @ fitted.lacking.reshape(len(votes), -1)).reshape(*rim.to_cells.shape, -1)
    consensus[:, DETAIL] += 0.67 * np.einsum("pa,pac->pc", rim.to_cells, lacking)
    share = _TOWARDS_RIM * doubt[:, None] * (3 if rim.is_open else 1)
    return consensus + np.minimum(share, 1) * (rim.interpolated - consensus)


def steering(
    picked: Array, labels: Array, consensus: Array, weight: Array, size: float
) -> tuple[dict[int, Array], Array]:
    """What takes (h, w, PLANES) part-way to the consensus: each piece's smooth change of colour, and factors on detail.

    One change for all pieces would even out the steps at their seams, which blending then takes out a second time.
    """
    pull = (consensus - picked)[..., COLOR]
    # A large difference is an edge that lies elsewhere; tinting towards it would leave a haze.
    pull /= 1 + np.square(pull).sum(axis=2, keepdims=True) / OTHER_MATERIAL**2
    pull, tones = np.dstack([pull * weight[..., None], np.ones_like(weight)]), {}
    for label in np.unique(labels[labels >= 0]).tolist():
        near = cv2.GaussianBlur(pull * ((labels == label) | (labels < 0))[..., None], (0, 0), max(0.04 * size, 1.3))
        tones[label] = _TONE * near[..., COLOR] / (near[..., -1:] + np.float32(1e-6))
    have, want = (
        cv2.GaussianBlur(planes[..., STRENGTHS] * weight[..., None], (0, 0), 1.1).clip(0) + 0.5
        for planes in (picked, consensus)
    )
    # Strengths are square roots, so a power of 2 would go all the way.
    return tones, np.clip((want / have) ** 1.35, 1 / _MOST_GAIN, _MOST_GAIN)
