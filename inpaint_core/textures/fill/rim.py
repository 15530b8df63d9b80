"""The rim of a hole: where it is of the fill's own material, and blending the fill into it."""

import numpy as np

from ...operations import FILL_RIM
from ...pixels.blur import local_mean
from ...pixels.depth import to_type, working_type
from ...pixels.features import Tones, opponent_colors, some_pixels
from ...pixels.grids import dilated, nearest_true
from ...pixels.materials import Normals, is_normal, steepest_steps, without_cliffs
from ...pixels.types import Array
from ...runtime.work import Work
from ...solvers.blending import blend, find_seams
from ..sample.sample import Sample

# A rim whose mean colour is this many of the texture's standard deviations away is of another material.
_OTHER_MATERIAL = 1.9
_LEAST_CONTRAST = 0.35  # of the rim, against the texture
_LEAST_DEVIATION = 3.0  # of a texture with hardly any contrast, where white is 100
# Pixels over which a step fades. In a scalar map it fades over the whole hole, or a height would crease.
_COLOR_FADE, _NORMAL_FADE = 20, 8


def like_rim(color: Array, hole: Array, known: Array, sample: Sample) -> Array:
    """The `known` pixels near the hole that could be of the sample's material."""
    rim = known & dilated(hole, FILL_RIM)
    if not rim.any():
        return rim
    own = opponent_colors(sample.tones.unit(some_pixels(sample.color))[None])[0]
    colors = opponent_colors(sample.tones.unit(color))
    means, variance = local_mean(colors, rim, FILL_RIM / 2)[rim], own.var(axis=0) + _LEAST_DEVIATION**2
    alike = ((means - own.mean(axis=0)) ** 2 / variance).max(axis=1) < _OTHER_MATERIAL**2
    # A plain wall is not of the material of a patterned floor, whatever their mean colours.
    contrast = (colors[rim][alike, 0].var() + _LEAST_DEVIATION**2) / variance[0] if alike.any() else 0
    rim[rim.copy()] = alike & (contrast > _LEAST_CONTRAST**2)
    return rim


def blend_into_rim(
    fills: list[Array], photo: tuple[Array, ...], sample: Sample, hole: Array, known: Array, like: Array, work: Work
) -> None:
    """Colours are blended into the `like` part of the rim; heights and normals into all of it."""
    for index, role in enumerate(sample.copying_roles):
        edge = dilated(hole, 1) & (like if role == "color" else known)
        if role == "copy" or not edge.any():
            continue
        channels = np.s_[..., : None if index else sample.channels]
        fill, old, source = fills[index][channels], photo[index][channels], sample.maps[index][channels]
        changed = hole if role == "scalar" else hole & dilated(edge, _COLOR_FADE if role == "color" else _NORMAL_FADE)
        _blend(fill, old, changed, edge, hole, Tones.of(source), role == "color", work)
        if is_normal(role):
            fill[:] = Normals.of(source, role).renormalized(fill)
        elif role == "scalar":
            steepest = np.maximum(steepest_steps(source, sample.usable), steepest_steps(old, known))
            fill[:] = without_cliffs(np.where(hole[..., None], fill, old)[nearest_true(hole | edge)], steepest, ~edge)


def _blend(
    fill: Array, old: Array, changed: Array, edge: Array, hole: Array, tones: Tones, is_color: bool, work: Work
) -> None:
    """The fill extends under the `edge`, which gives the slope that the seam should have."""
    spare, real = ((0, 1), (0, 1), (0, 0)), working_type(fill.dtype)
    # Halved, so that no difference overflows.
    own, values = (np.pad(each.astype(real) / 2, spare) for each in (fill, np.where(edge[..., None], old, fill)))
    pieces, known = np.pad(changed, spare[:2]).astype(np.int32) - 1, np.pad(edge | hole, spare[:2])
    ends = find_seams(pieces, known)
    slopes = np.diff(own.reshape(-1, own.shape[2])[ends], axis=1)[:, 0]
    with np.errstate(over="ignore"):
        blend(values, pieces, known, ends, slopes, (tones.white / 2 - tones.black / 2) / 255, is_color, work)
        both = np.concatenate([fill[hole], old[edge]])
        fill[changed] = to_type(np.clip(2 * values[:-1, :-1][changed], both.min(axis=0), both.max(axis=0)), fill.dtype)
