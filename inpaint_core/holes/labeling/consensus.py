"""What the candidates that fit the boundary agree should be in the hole.

Differing from that consensus costs, which keeps out odd things, flat patches and sharp detail in a blurred area.
"""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ...pixels.types import Array
from ...runtime.kernels import kernel
from ..context import Context
from ..surroundings.features import COLOR, DETAIL, PLANES, STRENGTHS, TO_RGB, per_plane
from .fit import Fitted

_TOWARDS_BOUNDARY = per_plane(color=0.04, detail=0.08)
_OTHER_COLOR = 26.0
_NEGLIGIBLE = -30.0  # far less would give denormal numbers, which are slow
_MOST_GAIN = 1.5


@dataclass(frozen=True)
class Consensus:
    planes: Array  # (PLANES, N)
    certainty: Array  # (N,), up to 1: less where the voters differ in colour, and their mean is like none of them
    votes: Array  # (K, N), summing to 1 at each cell
    layers: Array  # (K, LAYERS, N): the voters'

    @classmethod
    def of(cls, fitted: Fitted, things: Array, context: Context) -> Consensus:
        """Deep in the hole a good fit to the boundary proves less, so the vote is more even there."""
        boundary, weights = context.boundary, context.weights
        error = np.where(fitted.absent, np.float32(1e9), (fitted.error + fitted.outlying) * (1 + 10 * things))
        doubt = 1 + 0.6 * boundary.at_cells(boundary.depth) / np.float32(boundary.size)
        votes = np.exp(np.maximum(np.log(error.min(axis=0) / error) * (weights.vote_power / doubt), _NEGLIGIBLE))
        votes /= votes.sum(axis=0)
        planes, variance = _tally(fitted.layers, votes)
        # If the voters have less detail than the boundary, the hole probably has more than they say.
        lacking = (fitted.lacking.reshape(len(votes), -1).T @ votes).reshape(-1, *fitted.to_cells.shape)
        planes[DETAIL] += 0.75 * np.einsum("an,can->cn", fitted.to_cells, lacking)
        share = _TOWARDS_BOUNDARY[:, None] * doubt * weights.towards_boundary
        planes += np.minimum(share, 1) * (boundary.at_cells(boundary.interpolated) - planes)
        return cls(planes, 1 / (1 + variance / weights.discord), votes, fitted.layers)

    def corrections(
        self, picked: Array, labels: Array, weight: Array, context: Context
    ) -> tuple[dict[int, Array], Array]:
        """What takes (PLANES, N) part-way here: each piece's smooth change of colour, and factors on detail.

        One change for all pieces would even out the steps at their seams, which blending then takes out a second time.
        """
        boundary = context.boundary
        weight = weight[..., None]
        pull = boundary.on_grid(TO_RGB @ _pulls(self.layers, self.votes, np.ascontiguousarray(picked[COLOR])))
        pull, tones = pull * (weight * context.weights.tone), {}
        for label in np.flatnonzero(np.bincount(labels.ravel() + 1)[1:]).tolist():
            own, spread = ((labels == label) | (labels < 0)).view(np.uint8), max(0.045 * boundary.size, 1.0)
            near, share = (cv2.GaussianBlur(each, (0, 0), spread) for each in (cv2.copyTo(pull, own), own.astype("f4")))
            tones[label] = near / cv2.merge([share + 1e-6] * 3)
        have, want = (
            cv2.GaussianBlur(boundary.on_grid(planes[STRENGTHS]) * weight, (0, 0), 1.3).clip(0) + 0.5
            for planes in (picked, self.planes)
        )
        # Strengths are square roots, so a power of 2 would go all the way.
        return tones, np.clip((want / have) ** (1.7 * weight), 1 / _MOST_GAIN, _MOST_GAIN)


@kernel
def _tally(layers: Array, votes: Array) -> tuple[Array, Array]:
    """The voters' (PLANES, N) mean, and the (N,) variance of their colours."""
    count = layers.shape[2]
    means, variances = np.zeros((PLANES, count), np.float32), np.zeros(count, np.float32)
    for voter in range(len(layers)):
        for plane in range(PLANES):
            for i in range(count):
                means[plane, i] += votes[voter, i] * layers[voter, plane, i]
    for voter in range(len(layers)):
        for plane in range(3):
            for i in range(count):
                variances[i] += votes[voter, i] * (layers[voter, plane, i] - means[plane, i]) ** 2
    return means, variances


@kernel
def _pulls(layers: Array, votes: Array, picked: Array) -> Array:
    """(3, N): towards the voters' colours. One of quite another has an edge elsewhere, and would leave a haze."""
    pulls = np.zeros(picked.shape, np.float32)
    for voter in range(len(layers)):
        own = layers[voter]
        for i in range(picked.shape[1]):
            a, b, c = own[0, i] - picked[0, i], own[1, i] - picked[1, i], own[2, i] - picked[2, i]
            say = votes[voter, i] / (np.float32(1) + (a * a + b * b + c * c) * np.float32(_OTHER_COLOR**-2)) ** 2
            pulls[0, i] += say * a
            pulls[1, i] += say * b
            pulls[2, i] += say * c
    return pulls
