"""Apply a layout to the real pixels, at their own depth, and hide the joins."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.depth import full_scale, to_type, working_type
from ..pixels.masks import copy_where
from ..pixels.types import Array
from ..region import Box
from ..runtime.work import Work
from .joins import correction, find_seams
from .layout import Layout, copyable, sample
from .scene import Scene, crop
from .stringing import string

_HALO = 22.0  # levels of the look


@dataclass(frozen=True)
class Fill:
    box: Box
    filled: Array  # bool, of the box's shape
    maps: list[Array]  # likewise
    repeated: bool = False  # whether it continues an exact pattern


def render(scene: Scene, layout: Layout, work: Work) -> Fill:
    sources = [crop(pixels, layout.source_box) for pixels in scene.maps]
    filled = layout.pieces >= 0
    maps = [sample(source, layout.sources, layout.exact, scene.tones.black) for source in sources]
    if scene.adapt:
        with np.errstate(over="ignore", invalid="ignore"):  # floats near the largest of their type
            maps[0] = _blended(scene, layout, sources[0], maps[0], filled, work)
    return Fill(layout.box, filled, maps)


def _blended(scene: Scene, layout: Layout, source: Array, copied: Array, filled: Array, work: Work) -> Array:
    channels, real = copied.shape[2], working_type(copied.dtype)
    values: Array = crop(scene.maps[0], layout.box).astype(real)
    copy_where(values, copied.astype(real), filled)
    color = values[..., :-1] if scene.has_alpha else values
    known = np.ascontiguousarray(crop(scene.known, layout.box))
    if layout.tone is not None:
        color += scene.from_look(layout.tone * filled[..., None], color)

    work.report(0.2)
    safe = copyable(crop(scene.usable, layout.source_box), layout.exact)
    ends, probes, shares = find_seams(layout.pieces, known, layout.sources, layout.turns, safe)
    # OpenCV samples at most 32767 rows of points.
    rows = [
        sample(source, probes[first : first + 30000], layout.exact, scene.tones.black)
        for first in range(0, len(ends), 30000)
    ]
    if rows:
        wanted = np.einsum("spc,sp->sc", np.concatenate(rows).astype(real), shares)
        pairs = values.reshape(-1, channels)[ends]
        jumps = np.nan_to_num((pairs[:, 1] - pairs[:, 0] - wanted) / scene.level).clip(-1e6, 1e6).astype(np.float32)
        values += correction(layout.pieces, ends, jumps, work.part(0.3, 0.8)) * real(scene.level)
    work.report(0.8)
    if layout.gain is not None:
        color += _regrained(color, filled | known, layout, scene.level)
    string(scene, layout.wires, layout.box, filled, values)
    work.report(0.9)
    # Resampled floats stray a little even where the source is flat, so their limits come from whole pixels.
    plain = sample(source, np.rint(layout.sources[filled][None]), True, 0)[0] if copied.dtype.kind == "f" else None
    if scene.has_alpha:
        alphas = copied[..., -1][filled] if plain is None else plain[:, -1]
        values[..., -1] = np.clip(values[..., -1], alphas.min(), max(alphas.max(), full_scale(copied.dtype)))
    if plain is not None:
        values[filled] = np.where(np.isfinite(values[filled]), values[filled], plain)
        if min(plain.min(), crop(scene.maps[0], layout.box)[known].min(initial=0)) >= 0:
            np.maximum(values, 0, out=values)  # resampling and blending must not invent negative light
    return to_type(values, copied.dtype)


def _regrained(color: Array, present: Array, layout: Layout, level: float) -> Array:
    """The change that scales the lightness's fine and coarser detail by the layout's gains."""
    assert layout.gain is not None
    weight = present.astype(np.float32)
    lightness = (color @ np.full(color.shape[2], 1 / level / color.shape[2], color.dtype)).clip(-1e6, 1e6).astype(
        np.float32
    ) * weight
    gain, change, sharper = cv2.resize(layout.gain - 1, present.shape[::-1]), np.zeros_like(weight), lightness
    for band, reach in enumerate((0.44, 1.5)):
        side = (2 * max(round(reach * layout.cell), 1) + 1,) * 2
        softer = cv2.blur(cv2.blur(lightness, side), side) / (cv2.blur(cv2.blur(weight, side), side) + 1e-6)
        # Limited, so that strong edges get no halo.
        change += gain[..., band] * np.clip(sharper - softer, -_HALO, _HALO)
        sharper = softer
    return change[..., None] * color.dtype.type(level)
