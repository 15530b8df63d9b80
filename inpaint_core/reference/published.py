"""Running the published algorithms on a sample. Their results are plain copies, with no blending."""

import numpy as np

from ..errors import InputError
from ..pixels.types import Array, Size
from ..runtime.work import Work
from ..textures.blocks.plan import check_overlap
from ..textures.blocks.render import render
from ..textures.options import SynthesisOptions
from ..textures.sample.measure import Structure
from ..textures.sample.sample import Sample
from . import quilting
from .growth import grow_texture
from .wei_levoy import synthesize_pyramid

_WINDOWS = {"efros-leung": 11, "wei-levoy": 9}


def grow_as_published(
    sample: Sample, shape: Size, options: SynthesisOptions, rng: np.random.Generator, work: Work
) -> list[Array]:
    method, search = options.method, work.part(0, 0.98)
    if method == "efros-freeman":
        rules = _rules(sample, options, work)
        sources = quilting.quilt(sample.unit, sample.places((rules.block,) * 2), shape, rules, rng, search)
    else:
        if options.window:
            sample.require_room(options.window, "window")
            if options.window % 2 == 0:
                raise InputError(f"window is {options.window}; use an odd number, so that it has a centre")
        growing = sample.unit, sample.usable, shape, options.window or _WINDOWS[method]
        if method == "efros-leung":
            sources = grow_texture(*growing, rng, search)
        else:
            sources = synthesize_pyramid(*growing, options.search_rate, rng, search)
    return _copied(sample, sources, work.part(0.98, 1))


def transfer_as_published(
    sample: Sample, sample_map: Array, target_map: Array, block: int, passes: int, rng: np.random.Generator, work: Work
) -> list[Array]:
    sources = quilting.transfer(
        sample.unit, lambda side: sample.places((side, side)), sample_map, target_map, block, passes, rng,
        work.part(0, 0.98),
    )  # fmt: skip
    return _copied(sample, sources, work.part(0.98, 1))


def fitting_square(sample: Sample, side: int) -> int:
    """The largest side, up to this, of a block that holds only usable pixels."""
    side = min(side, *sample.shape)
    while not sample.places((side, side)).any():
        side = side * 4 // 5
    return side


def _rules(sample: Sample, options: SynthesisOptions, work: Work) -> quilting.Rules:
    block, overlap = options.block, options.overlap
    if block:
        sample.require_room(block)
    else:
        block = fitting_square(sample, max(*Structure.of(sample, work).block(sample.shape)[0], 2 * (overlap or 0)))
    check_overlap(overlap, block)
    overlap = 0 if options.stage == "random" else overlap or min(quilting.usual_overlap(block), block // 2)
    absolute = options.error == "absolute"
    return quilting.Rules(block, overlap, options.tolerance, options.stage, absolute, options.shortcut)


def _copied(sample: Sample, sources: Array, work: Work) -> list[Array]:
    return render(sample, sources[..., 0] * np.int32(sample.shape[1]) + sources[..., 1], work)
