"""Apply a source map to the real pixels, at their own depth, and hide the seams."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...pixels.depth import full_scale, to_type, working_type
from ...pixels.grids import crop, nearest_true
from ...pixels.masks import copy_where
from ...pixels.materials import Normals, is_normal, steepest_steps, without_cliffs
from ...pixels.palette import snapped
from ...pixels.types import Array
from ...region import Box
from ...runtime.kernels import kernel
from ...runtime.work import Work
from ...solvers.blending import blend, interpolate
from ..source_map import SourceMap, sample
from ..surroundings.levels import Levels
from ..surroundings.scene import Scene
from .grain import regrained, sampled_with_grain
from .seams import Seams
from .wires import Followed, followed_wires, overlay_wires


@dataclass(frozen=True)
class Fill:
    box: Box
    filled: Array  # bool, of the box's shape
    maps: list[Array]  # likewise


class _Laid(NamedTuple):
    """The pieces of one map in their surroundings, not yet blended."""

    values: Array
    source: Array  # encoded as the values are
    normals: Normals | None


class _Joins(NamedTuple):
    """What all maps share."""

    seams: Seams | None  # None if the fill is interpolated
    wires: list[Followed]

    @classmethod
    def of(cls, scene: Scene, source_map: SourceMap) -> "_Joins":
        seams = None if source_map.interpolated else Seams.of(scene, source_map)
        return cls(seams, followed_wires(scene, source_map.wires))


def render(scene: Scene, source_map: SourceMap, work: Work) -> Fill:
    source_map = source_map.tightened()
    if scene.is_crisp and not source_map.interpolated:
        source_map = replace(source_map, sources=np.rint(source_map.sources), exact=True, tone=None, gain=None)
    blends = scene.adapt and not source_map.seamless
    blended, maps = [index for index, role in enumerate(scene.roles) if blends and role != "copy"], {}
    if blended:
        with np.errstate(over="ignore", invalid="ignore"):  # floats near the largest of their type
            laid, joins = work.both(
                lambda: {index: _laid(scene, index, source_map) for index in blended},
                lambda: _Joins.of(scene, source_map),
            )
            maps = {index: _blended(scene, index, source_map, each, joins, work) for index, each in laid.items()}
    pixels = [maps[index] if index in maps else _copied(scene, index, source_map) for index in range(len(scene.maps))]
    return Fill(source_map.box, source_map.filled, pixels)


def _copied(scene: Scene, index: int, source_map: SourceMap) -> Array:
    return sample(_source(scene, index, source_map), source_map.sources, True, 0)


def _source(scene: Scene, index: int, source_map: SourceMap) -> Array:
    return crop((source_map.source or scene.source).maps[index], source_map.source_box)


def _laid(scene: Scene, index: int, source_map: SourceMap) -> _Laid:
    pixels, levels, role = scene.maps[index], scene.levels[index], scene.roles[index]
    real, source = working_type(pixels.dtype), _source(scene, index, source_map)
    encoded = levels.encoded(source)
    if source_map.exact or source_map.on_lattice:
        copied: Array = sample(encoded, source_map.sources, source_map.exact, levels.black).astype(real)
    else:
        copied = sampled_with_grain(encoded, source_map, levels, real)
    if normals := Normals.of(source, role) if is_normal(role) else None:
        copied = normals.turned(copied, source_map.jacobians[source_map.pieces])
    values: Array = levels.encoded(crop(pixels, source_map.box)).astype(real, order="C")
    copy_where(values, copied, source_map.filled)
    _add_tone(scene, source_map, values, levels)
    return _Laid(values, encoded, normals)


def _add_tone(scene: Scene, source_map: SourceMap, values: Array, levels: Levels) -> None:
    colors, tone = values.shape[2] - levels.has_alpha, source_map.tone
    if scene.is_steered and tone is not None and colors in (1, 3):
        change = tone if colors == 3 else tone.mean(axis=2, keepdims=True)
        _add_to_pieces(values, change, source_map.pieces, levels.step, colors)


@kernel
def _add_to_pieces(values: Array, change: Array, pieces: Array, level: float, colors: int) -> None:
    """Add (H, W, C or 1) `change`, which is in levels, to the first `colors` channels. NumPy is slow at that."""
    unit = values.dtype.type(level)
    for y in range(len(pieces)):
        for channel in range(colors):
            own = np.uint64(channel if change.shape[2] > 1 else 0)
            for x in range(pieces.shape[1]):
                values[y, x, channel] += unit * change[y, x, own] if pieces[y, x] >= 0 else np.float32(0)


def _blended(scene: Scene, index: int, source_map: SourceMap, laid: _Laid, joins: _Joins, work: Work) -> Array:
    (values, encoded, normals), (seams, wires) = laid, joins
    pixels, levels, role, filled = scene.maps[index], scene.levels[index], scene.roles[index], source_map.filled
    source, around = _source(scene, index, source_map), crop(pixels, source_map.box)
    known, joins_at = crop(scene.known, source_map.box), source_map.joins(scene.known)
    work.report(0.2)
    if not seams:
        interpolate(values, joins_at, crop(scene.pending, source_map.box), levels.step, work)
        _add_tone(scene, source_map, values, levels)
    elif len(seams.ends):
        slopes = seams.slopes(encoded, source_map.exact, levels.black)
        pieces, is_color, part = source_map.pieces, role == "color", work.part(0.3, 0.8)
        blend(values, pieces, joins_at, seams.ends, slopes, levels.step, is_color, part, softens=not scene.is_crisp)
    if scene.is_steered and source_map.gain is not None:
        change = regrained(values, filled | known, source_map, levels, work.part(0.8, 0.8))
        _add_to_pieces(values, change[..., None], source_map.pieces, levels.step, values.shape[2] - levels.has_alpha)
    values = levels.decoded(values)
    overlay_wires(scene, wires, source_map.box, filled, values)
    work.report(0.9)
    if levels.has_alpha or pixels.dtype.kind == "f":
        plain = sample(source, np.rint(source_map.sources[filled][None]), True, 0)[0]
        values[filled] = _within_limits(values[filled], plain, around[known], levels.has_alpha)
    result = to_type(values, pixels.dtype)
    if scene.palette is not None and not index:
        result[filled] = snapped(result[filled], scene.palette)
    if role == "scalar":
        present = filled | known
        steepest = np.maximum(
            steepest_steps(source, crop((source_map.source or scene.source).usable, source_map.source_box)),
            steepest_steps(around, known),
        )
        return without_cliffs(_extended(result, present), steepest, free=~known)
    if normals:
        result[filled] = normals.renormalized(result[filled])
    return result


def _within_limits(values: Array, plain: Array, beside: Array, has_alpha: bool) -> Array:
    """(N, C) values, kept from what resampling and blending must not invent. `plain` are their nearest whole pixels."""
    values = np.where(np.isfinite(values), values, plain)
    if has_alpha:
        values[:, -1] = np.clip(values[:, -1], plain[:, -1].min(), max(plain[:, -1].max(), full_scale(plain.dtype)))
    if plain.dtype.kind != "f":
        return values
    seen = np.concatenate([plain, beside])
    darkest, values = seen.min(axis=0), np.minimum(values, seen.max(axis=0))
    # Light is never negative, and a channel at 0 among others that are not would be a pit.
    return np.maximum(values, darkest / 2) if darkest.min() >= 0 else values


def _extended(pixels: Array, present: Array) -> Array:
    """With each absent pixel like its nearest present one, so that blanks make no cliffs."""
    rows, columns = nearest_true(present)
    return pixels[rows, columns]
