"""Lay the candidates over the hole, and measure each against the boundary."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...pixels.types import Array
from ...runtime.work import Work
from ..context import Context
from ..search.candidates import Candidates
from ..search.masked_ssd import BIAS_SHARE, OTHER_MATERIAL, charge_gaps
from ..search.views import LAYERS, MISSING, OBJECTS, SUSPECTS
from ..surroundings.boundary import Boundary
from ..surroundings.features import COLOR, DETAIL, PLANES
from ..weights import Weights
from .outliers import Exemplars

_MOST_IRREGULAR, _UNSEEN = 3000.0, 30.0  # the second is assumed where the source ends


@dataclass(frozen=True)
class Fitted:
    """For K candidates and a boundary's N `cells`."""

    layers: Array  # (K, LAYERS, N), as in a view, with the bias added
    bias: Array  # (K, 3, arcs): the boundary's colour less the candidate's, as far as that is put down to light
    lacking: Array  # (K, 6, arcs): the boundary's detail less the candidate's
    to_cells: Array  # (arcs, N): carries those two smoothly into the hole
    error: Array  # (K, N): of the arcs near each cell
    outlying: Array  # (K, N), from `Exemplars`
    irregular: Array  # (K, N), from `_irregularity`; 0 for a candidate that does not step
    absent: Array  # (K, N): where there is no source

    @property
    def objects(self) -> Array:
        return self.layers[:, OBJECTS]

    def things(self, suspicion: float, weights: Weights) -> Array:
        """(K, N): how much each shows of what must stay out. All of it counts more with more `suspicion`."""
        if not suspicion:
            return self.objects
        suspects = self.layers[:, SUSPECTS] * np.float32(suspicion * weights.suspect)
        return (self.objects + suspects) * np.float32(1 + weights.wariness * suspicion**2)

    @classmethod
    def of(cls, found: Candidates, context: Context, whole: Boundary, work: Work) -> Fitted:
        """Lay them over the `whole` hole. In a seam repair, the context's own boundary is only that of the seam."""
        boundary, count, cells = context.boundary, len(found.penalty), whole.cells
        layers = np.empty((count, LAYERS, len(cells)), np.float32)
        offsets, errors = (np.empty((count, *rows, len(boundary.centres)), np.float32) for rows in ((PLANES,), ()))
        outlying, exemplars = np.empty((count, len(cells)), np.float32), Exemplars.of(whole)
        irregular = np.empty_like(outlying)
        to_cells = boundary.spread(cells, softness=2.6, power=2.2)

        def fit(batch: slice) -> None:
            offsets[batch], errors[batch] = _on_band(found, batch, context)
            found.lay(batch, cells, context.crops.cell, layers[batch])
            irregular[batch] = _irregularity(found, batch, cells, context, layers[batch])
            layers[batch, COLOR] += np.tensordot(offsets[batch, COLOR], to_cells, 1)
            outlying[batch] = exemplars.distances(layers[batch])

        work.map(fit, found.batches())
        errors *= found.penalty**1.6
        error = errors @ boundary.spread(cells, softness=0.1 * boundary.size, power=7)
        absent = layers[:, MISSING] > 0.02
        if found.walks:
            own = np.s_[-len(found.walks.counts) :]
            error[own] += context.weights.contradiction * _contradiction(layers[own], whole.at_cells(found.counts[own]))
        return cls(layers, offsets[:, COLOR], offsets[:, DETAIL], to_cells, error, outlying, irregular, absent)


def _on_band(found: Candidates, batch: slice, context: Context) -> tuple[Array, Array]:
    """(k, PLANES, arcs) of bias and lacking detail, and (k, arcs) of the error that the bias leaves."""
    boundary = context.boundary
    layers = np.empty((batch.stop - batch.start, LAYERS, len(boundary.band)), np.float32)
    found.lay(batch, boundary.band, context.crops.cell, layers)
    residual, gaps = boundary.values.T.copy() - layers[:, :PLANES], layers[:, MISSING]
    errors = np.einsum("kcb,kcb->kb", residual, residual) @ boundary.to_arcs.T
    residual *= 1 - gaps[:, None]
    offsets = np.tensordot(residual, boundary.to_arcs.T, 1)
    apart = np.square(offsets[:, COLOR]).sum(axis=1)
    compensated = context.crops.adapt * BIAS_SHARE / (1 + apart / OTHER_MATERIAL**2)
    errors -= compensated * apart
    offsets[:, COLOR] *= compensated[:, None]
    charged = gaps @ boundary.to_arcs.T
    charge_gaps(errors.reshape(1, -1), charged.reshape(1, -1), np.ones(1, np.float32), context.weights.no_source)
    return offsets, charged


def _irregularity(found: Candidates, batch: slice, cells: Array, context: Context, layers: Array) -> Array | float:
    """(k, N): the squared difference of what the candidates show from what their next step would."""
    if found.walk_of[batch.start] < 0:
        return 0
    further = found.lay(batch, cells, context.crops.cell, np.empty_like(layers), further=True)
    apart = further[:, :PLANES] - layers[:, :PLANES]
    squared = np.minimum(np.einsum("kcn,kcn->kn", apart, apart), _MOST_IRREGULAR)
    return np.where(further[:, MISSING] > 0.02, np.float32(_UNSEEN), squared)


def _contradiction(layers: Array, counts: Array) -> Array:
    """(S, N): what each walk shows, against what the opposite one does. The one that went further bears more of it."""
    apart = layers[::2, :PLANES] - layers[1::2, :PLANES]
    squared = np.einsum("kcn,kcn->kn", apart, apart) * (counts[::2] > 0) * (counts[1::2] > 0)
    return counts * (squared / (counts[::2] + counts[1::2]).clip(1)).repeat(2, axis=0)
