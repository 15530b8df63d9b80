"""Give each cell of the hole one candidate.

The candidates that fit the rim near a cell vote on what belongs there. Straying from that consensus costs, which keeps
out cloned objects, flat patches and sharp detail in a blurred area. Seams cost too, and a graph cut settles the sum.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.types import Array
from ..runtime.work import Work
from ..solvers.expansion import expand
from .candidates import Candidates
from .describe import COLOR, DETAIL, PLANES
from .effort import Effort, T
from .rim import Rim
from .site import Site


@dataclass(frozen=True)
class Choice:
    labels: Array  # (h, w): -1 outside the hole, and where no candidate has a source
    bias: Array  # (K, h, w, 3): the change of colour that fits each candidate to the rim
    tone: Array  # (h, w, 3)
    gain: Array  # (h, w, 2)


def choose(site: Site, rim: Rim, found: Candidates, effort: Effort, rng: np.random.Generator, work: Work) -> Choice:
    count, (height, width), arcs = len(found.planes), rim.hole.shape, len(rim.centres)
    planes, missing = found.planes.reshape(count, -1, PLANES), found.missing.reshape(count, -1)
    target = rim.planes.reshape(PLANES, -1).T
    band = np.flatnonzero(rim.weight)
    arc_of = rim.arc_of.ravel()[band]
    to_arcs = np.zeros((arcs, len(band)), np.float32)
    to_arcs[arc_of, np.arange(len(band))] = rim.weight.ravel()[band] / rim.arc_weights[arc_of]

    residual = target[band] - planes[:, band]
    gaps = missing[:, band] @ to_arcs.T
    offsets = to_arcs @ (residual * (1 - missing[:, band, None]))
    errors = (residual**2).sum(axis=2) @ to_arcs.T
    if site.adapt:
        errors -= T("discount2", 0.7) * (offsets[..., COLOR] ** 2).sum(axis=2)
    errors = (errors + T("floor", 0.3)) * (1 + T("gap", 1.0) * gaps) * found.handicap[:, None] ** T("hpow", 1)

    near = rim.spread(2, T("nearpow", 3))
    bias = near @ offsets
    adapted = planes.copy()
    if site.adapt:
        adapted[..., COLOR] += T("bias", 0.8) * bias[..., COLOR]
    fit = errors @ rim.spread(site.size * T("fitsoft", 0.15), T("fitpow", 3)).T
    if rim.guide is not None and rim.guide_weight is not None:
        astray = ((planes[..., COLOR] - rim.guide.reshape(3, -1).T) ** 2).sum(axis=2) * rim.guide_weight.ravel()
    absent = missing > 0.02
    fit[absent] = 1e9
    best_fit = fit.min(axis=0)
    votes = (best_fit / fit) ** np.float32(T("votepow", 4))
    votes /= votes.sum(axis=0)
    consensus = np.einsum("kp,kpc->pc", votes, adapted)
    consensus[:, DETAIL] += T("ebias", 0.7) * np.einsum("kp,kpc->pc", votes, bias[..., DETAIL])
    consensus[:, DETAIL] += T("erim", 0.15) * (near @ (to_arcs @ target[band, DETAIL]) - consensus[:, DETAIL])

    stray = (adapted - consensus) ** 2
    stray = stray @ np.array([T("ucolor", 0.5)] * 3 + [T("udetail", 1.5)] * 6, np.float32)
    costs = T("unary", 4) / site.size * (stray + T("ufit", 0.5) * fit) ** np.float32(0.75)
    if rim.guide is not None:
        costs += T("uguide", 1) * astray ** np.float32(0.75)
    seam_planes = adapted * np.array([1] * 3 + [T("sdetail", 0.5)] * 6, np.float32)
    # The seam against the rim is paid by the cells that touch it.
    joint = np.zeros_like(costs)
    joint[:, band] = ((seam_planes[:, band] - target[band] * np.array([1] * 3 + [T("sdetail", 0.5)] * 6, np.float32)) ** 2).sum(axis=2) ** 0.75
    joint, costs = joint.reshape(count, height, width) * np.float32(T("joint", 2)), costs.reshape(count, height, width)
    costs[:, 1:] += joint[:, :-1]
    costs[:, :-1] += joint[:, 1:]
    costs[:, :, 1:] += joint[:, :, :-1]
    costs[:, :, :-1] += joint[:, :, 1:]
    costs *= 1 + T("luck2", 0.05) * rng.random((count, 1, 1), np.float32)
    absent = absent.reshape(costs.shape)
    totals = np.where(absent, np.float32(1e4), costs)[:, rim.hole].sum(axis=1)
    costs[absent] = np.inf
    order = totals.argsort(kind="stable").astype(np.int32)
    labels = np.where(rim.hole & ~absent.all(axis=0), order[absent[order].argmin(axis=0)], np.int32(-1))
    pictures = seam_planes.reshape(count, height, width, PLANES)
    toll = T("toll", 0.5) * float(np.median(best_fit[rim.hole.ravel()])) ** 0.75 * 0.1
    for _ in range(effort.sweeps):
        expand(pictures, costs, labels, order, toll)
        work.report()
    expand(pictures, costs, labels, np.unique(labels[labels >= 0]), toll)

    inside = (labels >= 0).astype(np.float32)[..., None]
    picked = adapted[labels.ravel(), np.arange(labels.size)].reshape(height, width, PLANES)
    consensus = consensus.reshape(picked.shape)
    sigma = max(T("tonesig", 10) / site.cell / site.shrink, T("tonemin", 0.0) * site.size)
    if site.size * site.cell < 60:
        sigma = T("tonesmall", 4) / site.cell
    tone = T("tone", 0.7) * cv2.GaussianBlur((consensus - picked)[..., COLOR] * inside, (0, 0), sigma)
    if rim.guide is not None:
        tone *= 0
    have, want = (cv2.GaussianBlur(p[..., [3, 6]] * inside, (0, 0), T("gainsig", 1.5)) + 0.05 for p in (picked, consensus))
    gain = np.clip((np.maximum(want, 0.01) / have) ** np.float32(2 * T("gain", 0.6)), 1 / T("gainmax", 1.5), T("gainmax", 1.5))
    return Choice(labels, (T("bias", 0.8) * site.adapt * bias[..., COLOR]).reshape(count, height, width, 3), tone, gain)
