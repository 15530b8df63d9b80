"""Re-rendering a picture in a texture: quilting in passes, with each block also matched to the picture."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.depth import to_type, working_type
from ..pixels.types import Array
from ..reference.quilting import schedule
from ..runtime.work import Work
from .correspondence import blurred, correspondence_map, luminance, matched_tones
from .grid import Grid
from .layout import Quilt
from .published import fitting_square, transfer_as_published
from .render import render
from .sample import SPREAD, Palette, Sample, some_pixels, to_bytes
from .search import FULL_PULL, Criteria, list_candidates
from .synthesis import pair


@dataclass(frozen=True)
class Transfer:
    """The user's options, as in the operations table."""

    strength: float
    keep_color: bool
    correspondence: str
    passes: int
    block: int | None
    method: str


def rerender(
    sample: Sample,
    target: Array,
    selected: Array,
    user_maps: tuple[Array, Array] | None,
    options: Transfer,
    rng: np.random.Generator,
    work: Work,
) -> list[Array]:
    """Maps of the target's shape, which mean something only where `selected`.

    `target` is the picture's colour, and `user_maps` the texture's and the target's map, all from about 0 to 1.
    """
    if options.block:
        sample.require_room(options.block)
    block = options.block or fitting_square(sample, _first_block(sample, target, options))
    own, wanted = user_maps or (correspondence_map(unit, options.correspondence) for unit in (sample.unit, target))
    if options.method == "efros-freeman":
        maps = transfer_as_published(sample, own, wanted, block, options.passes, rng, work)
    else:
        sides = [side for side, _ in schedule(block, options.passes)]
        by_tone = user_maps is None and options.correspondence != "orientation"
        if by_tone:
            available = blurred(own[..., 0], sides[-1] / 8)[sample.usable]
            wanted = matched_tones(wanted[..., 0], selected, available)[..., None]
        work.report(0.05)
        origins = _lay_passes(sample, own, wanted, selected, sides, options.strength, rng, work.part(0.05, 0.85))
        maps = render(sample, origins, work.part(0.85, 0.95), max(sides[-1] / 10, 1))
        if by_tone and sample.adaptable:
            _shade(maps[0], sample, luminance(target), selected, sides[-1], options.strength)
    if options.keep_color:
        _take_color(maps[0], sample, target)
    return maps


def scaled(sample: Sample, scale: float) -> Sample:
    if scale == 1:
        return sample
    return Sample.of(
        tuple(resized(pixels, scale) for pixels in sample.maps),
        sample.channels,
        resized(sample.usable[..., None].astype(np.float32), scale)[..., 0] > 0.5 * sample.usable.mean(),
        sample.adaptable,
    )


def resized(pixels: Array, scale: float) -> Array:
    size = [max(round(length * scale), 1) for length in pixels.shape[1::-1]]
    result = np.empty((size[1], size[0], pixels.shape[2]), pixels.dtype)
    for channel in range(pixels.shape[2]):
        plane = np.ascontiguousarray(pixels[..., channel], working_type(pixels.dtype))
        values = cv2.resize(plane, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
        result[..., channel] = to_type(np.clip(np.nan_to_num(values), plane.min(), plane.max()), pixels.dtype)
    return result


def _first_block(sample: Sample, target: Array, options: Transfer) -> int:
    """Such that the last pass's blocks are small enough to draw a face of the target's size."""
    last = np.clip(np.sqrt(target.shape[0] * target.shape[1]) / 48, 11, 48) * 2 ** (1 - 2 * options.strength)
    return max(int(min(last * 1.5 ** (options.passes - 1), min(sample.shape) / 2)), 1)


def _lay_passes(
    sample: Sample,
    own: Array,
    wanted: Array,
    selected: Array,
    sides: list[int],
    strength: float,
    rng: np.random.Generator,
    work: Work,
) -> Array:
    values = some_pixels(own)
    middle, gain = values.mean(axis=0), np.float32(SPREAD / max(np.sqrt(values.var(axis=0).sum()), 0.01))
    features = np.dstack([Palette.of(sample.unit).features(sample.unit), to_bytes((own - middle) * gain)])
    guide = np.dstack(
        [to_bytes((wanted - middle) * gain), selected * np.uint8(round(FULL_PULL * min(4 * strength**2, 4)))]
    )
    origins = np.full(selected.shape, -1, np.int32)
    for index, side in enumerate(sides):
        block = pair(np.minimum(side, selected.shape))
        overlap = pair(np.minimum(np.array(block) // 2, round(side / 3)))
        candidates = list_candidates(features, sample.places(block), block, 5, 4000, rng)
        quilt = Quilt(origins, candidates, Criteria(0.15, 12, 0.1, 0.3, 0.0), rng, 0.05, guide=guide)
        part = work.part((2**index - 1) / (2 ** len(sides) - 1), (2 ** (index + 1) - 1) / (2 ** len(sides) - 1))
        quilt.lay(Grid.covering((selected.shape[0], selected.shape[1]), block, overlap), part, selected)
    return np.maximum(origins, 0)


def _shade(lead: Array, sample: Sample, lightness: Array, selected: Array, side: int, strength: float) -> None:
    """Light the result a little as the target is lit: few textures have blocks as dark or bright as a picture needs."""
    color = lead[..., : sample.channels]
    got = luminance(sample.tones.unit(color))
    wanted = matched_tones(lightness, selected, luminance(sample.unit)[sample.usable])
    weight = selected.astype(np.float32)
    got, wanted = (blurred(np.maximum(plane, 0) * weight, side / 8) + 0.02 for plane in (got, wanted))
    gain = np.clip(wanted / got, 0.25, 4) ** np.float32(strength)
    black = sample.tones.black
    for channel in range(sample.channels):
        with np.errstate(over="ignore"):
            values = (color[..., channel].astype(working_type(lead.dtype)) - black) * gain + black
        color[..., channel] = to_type(np.minimum(values, sample.maps[0][..., : sample.channels].max()), lead.dtype)


def _take_color(lead: Array, sample: Sample, target: Array) -> None:
    """Give the result the target's hue and chroma, the latter lessened where it would leave the range."""
    if target.shape[2] != sample.channels or sample.channels == 1:
        return
    color = lead[..., : sample.channels]
    lightness = luminance(sample.tones.unit(color))
    chroma = target - luminance(target)[..., None]
    planes = [chroma[..., channel] for channel in range(sample.channels)]
    below = np.maximum(lightness, 0) / np.maximum(-np.minimum.reduce(planes), 1e-6)
    above = np.maximum(1 - lightness, 0) / np.maximum(np.maximum.reduce(planes), 1e-6)
    unit = lightness[..., None] + chroma * np.minimum(np.minimum(below, above), 1)[..., None]
    with np.errstate(over="ignore"):
        values = unit.astype(working_type(lead.dtype)) * (sample.tones.white - sample.tones.black) + sample.tones.black
    color[:] = to_type(values, lead.dtype)
