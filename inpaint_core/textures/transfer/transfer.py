"""Re-rendering a picture in a texture: quilting in passes, with each block also matched to the picture."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...pixels.blur import Blurred, blurred
from ...pixels.features import Tones, luminance, opponent_colors, some_pixels
from ...pixels.strips import by_strips, strips
from ...pixels.types import Array
from ...reference.published import fitting_square, transfer_as_published
from ...runtime.work import Work
from ...solvers.schedule import schedule
from ..blocks.canvas import Quilt
from ..blocks.grid import Grid
from ..blocks.pool import block_pool
from ..blocks.render import Blend, render
from ..blocks.search import FULL_WEIGHT, MOST_WEIGHT, Criteria
from ..options import TransferOptions
from ..sample.features import SPREAD, describe, to_bytes
from ..sample.light import FLARE, relit
from ..sample.sample import Sample, pair
from .correspondence import correspondence_map, some_values, tone_curve
from .patch_transfer import Guide, joined, transfer_patches

_CRITERIA = Criteria(inner=0.1, shortlist=12, tolerance=0.15, repeat=0.4)
_REUSE = 0.1
_POOL = 6, 3000  # cells along a thumbnail's side, and candidates
# The small-patch method's own guides: their weights at the middle strength, and the blur that hides strokes from them.
_TONE_WEIGHT, _HUE_WEIGHT, _RELIEF_WEIGHT = 1.1, 0.7, 70.0
_SOFT = 2.5
# Sources should have at least this quantile of the painting's relief.
_RELIEF_QUANTILE = 0.7


@dataclass(frozen=True)
class Target:
    """The picture to re-render, at its own depth."""

    color: Array
    tones: Tones
    selected: Array
    guides: Sequence[Guide]  # the user's

    def unit(self, rows: slice = slice(None)) -> Array:
        return self.tones.unit(self.color[rows])


def rerender(
    sample: Sample, target: Target, options: TransferOptions, rng: np.random.Generator, work: Work
) -> list[Array]:
    """Maps of the target's shape, which mean something only where it is selected."""
    if options.method == "patch":
        guides = target.guides or _style_guides(sample, target, options, work)
        guides = [guide._replace(weight=guide.weight * 16 ** (options.strength - 0.5)) for guide in guides]
        maps = transfer_patches(sample, guides, rng, work.part(0, 0.98))
    else:
        maps = _quilted(sample, target, options, rng, work.part(0, 0.98))
    if options.keep_color and target.color.shape[2] == sample.channels > 1:
        color = maps[0][..., : sample.channels]
        work.part(0.98, 1).map(lambda rows: _take_color(color[rows], sample, target.unit(rows)), strips(color.shape))
    return maps


def _quilted(
    sample: Sample, target: Target, options: TransferOptions, rng: np.random.Generator, work: Work
) -> list[Array]:
    if options.block:
        sample.require_room(options.block)
    block = options.block or fitting_square(sample, _first_block(sample, target.selected.size, options))
    sides = [side for side, _ in schedule(block, options.passes)]
    if guides := target.guides:
        # On the scale of a single map, whose channels each count fully.
        total = sum(guide.weight for guide in guides) / max(guide.own.shape[2] for guide in guides)
        own, wanted = (joined([g._replace(weight=g.weight / total) for g in guides], side) for side in (0, 1))
    elif options.method == "efros-freeman":
        own, wanted = (correspondence_map(unit, options.correspondence) for unit in (sample.unit, target.unit()))
    else:
        own, wanted, _ = _tone_guide(sample, target, options, sides[-1], work.part(0, 0.05))
    if options.method == "efros-freeman":
        return transfer_as_published(sample, own, wanted, block, options.passes, rng, work)
    origins = _lay_passes(sample, own, wanted, target.selected, sides, options.strength, rng, work.part(0.05, 0.75))
    del wanted
    maps = render(sample, origins, work.part(0.75, 0.85), Blend(max(sides[-1] / 6, 1)))
    del origins
    if not guides and sample.adaptable:
        _shade(maps[0], sample, target, sides[-1], np.sqrt(options.strength / 2), work.part(0.85, 1))
    return maps


def _first_block(sample: Sample, area: int, options: TransferOptions) -> int:
    """Such that the last pass's blocks are small enough to draw a face of the target's size."""
    last = np.clip(np.sqrt(area) / 44, 12, 48) * 2 ** (0.75 - 1.5 * options.strength)
    growth = 1.5 ** (options.passes - 1)
    # The published method has no shading to help it.
    side = last * growth * (0.75 if options.method == "efros-freeman" else 1.2)
    return max(int(min(side, min(sample.shape) / 2)), 1)


def _tone_guide(sample: Sample, target: Target, options: TransferOptions, side: int, work: Work) -> Guide:
    """The correspondence maps, with the target's tones moved onto those that blocks of this `side` can offer."""
    kind, shape = options.correspondence, target.selected.shape
    own = correspondence_map(sample.unit, kind)

    def mapped(rows: slice) -> Array:
        top = max(rows.start - (margin := 0 if kind == "luminance" else 24), 0)
        values = correspondence_map(target.unit(slice(top, rows.stop + margin)), kind)
        return values[rows.start - top : rows.stop - top]

    wanted = by_strips(mapped, (*shape, own.shape[2]), work.part(0, 0.4))
    if kind == "orientation":
        return Guide(own, wanted, 1)
    plane, tones = wanted[..., 0], blurred(own[..., 0], side / 16 or _SOFT)
    curve = tone_curve(some_values(plane, target.selected), some_values(tones, sample.usable))
    edges = by_strips(lambda rows: curve(plane[rows]), shape, work.part(0.4, 1))
    return Guide(tones[..., None], blurred(edges, 1)[..., None], 1)


def _style_guides(sample: Sample, target: Target, options: TransferOptions, work: Work) -> list[Guide]:
    """Tones; hues, so that a sky is made of the painting's bluest strokes; and relief."""
    guides = [_tone_guide(sample, target, options, 0, work.part(0, 0))._replace(weight=_TONE_WEIGHT)]
    if sample.channels == target.color.shape[2] == 3:
        own = blurred(_hues(sample.unit), 2)
        wanted = by_strips(lambda rows: _hues(target.unit(rows)), (*target.selected.shape, 2), work.part(0, 0))
        # No more colourful than the painting, and halfway to its cast.
        wanted *= min(some_pixels(own).std() / (some_pixels(wanted).std() + 1e-6), 1)
        wanted += (some_pixels(own).mean(axis=0) - some_pixels(wanted).mean(axis=0)) / 2
        guides.append(Guide(own, wanted, _HUE_WEIGHT))
    # Plain patches match anything fairly well, and would be all that is chosen.
    lightness = luminance(sample.unit)
    relief = blurred(np.abs(lightness - blurred(lightness, 3)), 5)[..., None]
    enough = np.quantile(some_values(relief[..., 0], sample.usable), _RELIEF_QUANTILE).astype(np.float32)
    wanted = np.broadcast_to(enough, (*target.selected.shape, 1))
    return [*guides, Guide(np.minimum(relief, enough), wanted, _RELIEF_WEIGHT)]


def _hues(unit: Array) -> Array:
    return opponent_colors(unit)[..., 1:] / np.float32(100)


def _lay_passes(
    sample: Sample, own: Array, wanted: Array, selected: Array, sides: list[int], strength: float,
    rng: np.random.Generator, work: Work,
) -> Array:  # fmt: skip
    """Origins, from blocks of these `sides` in turn whose `own` correspondence map matches the `wanted` one."""
    values = some_pixels(own)
    middle = values.mean(axis=0)
    gain = np.float32(SPREAD / max(np.sqrt(values.var(axis=0).sum()), some_pixels(wanted).std(axis=0).max(), 0.01))
    texture = describe(sample, None, work.part(0, 0))
    features = np.dstack([texture, to_bytes((own - middle) * gain)])
    guide, needed = np.empty((*selected.shape, own.shape[2] + 1), np.uint8), selected.copy()

    def set_guide(index: int, side: int, part: Work) -> None:
        """Smaller blocks go only where the target has detail to draw, so that plain areas keep the texture whole."""
        details = _detail(wanted, side, part)

        def strip(rows: slice) -> None:
            detail = details(rows) * np.float32(gain / (SPREAD * (1.1 - strength)))
            weight = np.float32(FULL_WEIGHT * 3 * strength**2) * (1 + np.minimum(2 * detail, 3))
            guide[rows, :, -1] = np.minimum(weight + 0.5, MOST_WEIGHT) * selected[rows]
            if index:
                needed[rows] = selected[rows] & (detail > 1)
            else:
                guide[rows, :, :-1] = to_bytes((wanted[rows] - middle) * gain)

        part.map(strip, strips(selected.shape))

    origins, typical = np.full(selected.shape, -1, np.int32), 0.0
    for (index, side), part in work.split(list(enumerate(sides))):
        block = pair(np.minimum(side, selected.shape))
        overlap = pair(np.minimum(np.array(block) // 2, round(side / 3)))
        pool = partial(block_pool, sample, features, texture.shape[2], sample.places(block), block, *_POOL, rng)
        _, candidates = part.both(partial(set_guide, index, side, part.part(0, 0)), pool)
        quilt = Quilt(origins, candidates, _CRITERIA, rng, _REUSE, typical=typical, guide=guide)
        grid = Grid.covering(selected.shape[:2], block, overlap)
        if index:
            grid = Grid(*(replace(axis, ring=axis.size // 3) for axis in grid))
        quilt.lay(grid, part, needed)
        typical = quilt.typical
    return np.maximum(origins, 0, out=origins)


def _detail(values: Array, side: int, work: Work) -> Callable[[slice], Array]:
    """A function that gives, for some rows, how far each pixel lies from the mean of a block around it."""
    planes = [np.ascontiguousarray(values[..., channel]) for channel in range(values.shape[2])]
    means = [Blurred(plane, side / 2) for plane in planes]

    def squares(rows: slice) -> Array:
        return np.add.reduce([(plane[rows] - mean[rows]) ** 2 for plane, mean in zip(planes, means, strict=True)])

    energy = Blurred(by_strips(squares, values.shape[:2], work), side / 8)
    return lambda rows: np.sqrt(energy[rows].clip(0))


def _shade(lead: Array, sample: Sample, target: Target, side: int, amount: float, work: Work) -> None:
    """Light the result somewhat as the target is lit: few textures have areas as dark or bright as a picture needs."""
    color, selected = lead[..., : sample.channels], target.selected
    shape, first = selected.shape, work.part(0, 0.5)
    wanted = by_strips(lambda rows: luminance(target.unit(rows)), shape, first)
    curve = tone_curve(some_values(wanted, selected), some_values(luminance(sample.unit), sample.usable))
    wanted = by_strips(lambda rows: np.maximum(curve(wanted[rows]), 0), shape, first)
    got = by_strips(lambda rows: np.maximum(luminance(sample.tones.unit(color[rows])), 0), shape, first)
    details = _detail(wanted[..., None], side, first)
    usual = np.float32(0.3 * some_values(wanted, selected).std() + 1e-3)
    whole = selected.all()
    total = None if whole else Blurred(selected.astype(np.float32), side)
    broads = first.map(lambda plane: Blurred(plane if whole else plane * selected, side), (got, wanted))
    fines = Blurred(got, side / 12), Blurred(wanted, side / 20)
    brightest = sample.color.max()

    def strip(rows: slice) -> None:
        weight = total[rows] + 1e-6 if total else 1
        broad_got, broad_wanted = (np.log(plane[rows] / weight + FLARE) for plane in broads)
        fine_got, fine_wanted = (np.log(plane[rows] + FLARE) for plane in fines)
        # The texture's own relief gives way only where the target has features that it would drown: not on plain
        # ground, and not at bold edges.
        busy = (details(rows) / usual) ** 2
        busy = np.minimum(2.4 * busy / (1 + busy**2), 1)
        change = (broad_wanted - broad_got) * np.float32(min(1.4 * amount, 1))
        change += (fine_wanted - broad_wanted) * np.float32(min(1.3 * amount, 1))
        change += (broad_got - fine_got) * busy * np.float32(min(1.15 * amount, 0.8))
        gain = np.clip(np.exp(change), 0.2, 4)
        color[rows] = np.minimum(relit(color[rows], gain[..., None], sample.tones), brightest)

    work.part(0.5, 1).map(strip, strips(shape))


def _take_color(color: Array, sample: Sample, target: Array) -> None:
    """Give the result the target's hue and chroma, the latter lessened where it would leave the range."""
    lightness = luminance(sample.tones.unit(color))
    chroma = target - luminance(target)[..., None]
    planes = [chroma[..., channel] for channel in range(sample.channels)]
    below = np.maximum(lightness, 0) / np.maximum(-np.minimum.reduce(planes), 1e-6)
    above = np.maximum(1 - lightness, 0) / np.maximum(np.maximum.reduce(planes), 1e-6)
    unit = lightness[..., None] + chroma * np.minimum(np.minimum(below, above), 1)[..., None]
    color[:] = relit(color, np.zeros(1, np.float32), sample.tones, unit)
