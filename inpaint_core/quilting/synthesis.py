"""Growing a texture from a sample, and reworking a picture so that it tiles."""

import numpy as np

from ..pixels.types import Array
from ..runtime.work import Work
from .grid import Wraps
from .light import evenly_lit
from .measure import Structure
from .plan import Plan, Settings
from .sample import Palette, Sample, Size, gather
from .tiles import close_edges, in_whole_periods, line_up, stretched

_EDGE_MENDING = (1, 0.7, 0.5, 0.35)


def grow(
    sample: Sample, shape: Size, wraps: Wraps, settings: Settings, rng: np.random.Generator, work: Work
) -> list[Array]:
    """The maps of a new texture."""
    structure = Structure.of(sample)
    sample = evenly_lit(sample, structure.periods, work.part(0, 0.03))
    plan = Plan.of(sample, structure, settings, in_whole_periods(shape, structure.periods, wraps), wraps)
    features = Palette.of(sample.unit).features(sample.unit, work.part(0.03, 0.08))
    quilt = plan.quilt(features, rng)
    plan.cover(quilt, work.part(0.1, 0.6 if any(wraps) else 0.8))
    if any(wraps):
        mending = _EDGE_MENDING if settings.quality == "best" else _EDGE_MENDING[2:3]
        line_up(plan, quilt.origins, features, wraps, work)
        close_edges(plan, quilt, wraps, mending if quilt.cut_stride else (), work.part(0.6, 0.8))
    return plan.render(stretched(quilt.origins, shape), work.part(0.8, 1), wraps)


def rework_edges(
    sample: Sample, originals: tuple[Array, ...], wraps: Wraps, rng: np.random.Generator, work: Work
) -> list[Array]:
    """The sample's own maps, with blocks from its inside laid over the lines where it is to wrap.

    Its transparent pixels stay where they are, as in the `originals`.
    """
    structure, size = Structure.of(sample), sample.shape
    sample = evenly_lit(sample, structure.periods, work.part(0, 0.05), wraps)
    shape = in_whole_periods(sample.shape, structure.periods, wraps)
    settings, palette = Settings(seam="graph-cut"), Palette.of(sample.unit)
    plan = Plan.of(sample, structure, settings, shape, wraps)
    features = palette.features(sample.unit, work.part(0.05, 0.1))
    origins = _in_place(sample.shape, shape)
    if line_up(plan, origins, features, wraps, work):
        # The blocks must lean as the picture now does.
        sheared, inside = np.maximum(origins, 0), origins >= 0
        originals = tuple(gather(pixels, sheared) for pixels in originals)
        usable = inside & sample.usable.reshape(-1)[sheared]
        maps = tuple(gather(pixels, sheared) for pixels in sample.maps)
        work.report()
        sample = Sample.of(maps, sample.channels, usable if usable.any() else inside, sample.adaptable)
        plan = Plan.of(sample, structure, settings, shape, wraps)
        features = palette.features(sample.unit, work.part(0.1, 0.15))
        origins = np.where(inside, _in_place(shape, shape), np.int32(-1))
    quilt = plan.quilt(features, rng)
    quilt.origins = origins.copy()
    close_edges(plan, quilt, wraps, _EDGE_MENDING, work.part(0.15, 0.8))
    clear = (origins >= 0) & ~sample.usable.reshape(-1)[origins]
    origins = stretched(np.where(clear, origins, quilt.origins), size)
    result = plan.render(origins, work.part(0.8, 1), wraps)
    if sample.stand_in is not None:
        gaps = ~sample.usable.reshape(-1)[origins]
        for pixels, original in zip(result, originals, strict=True):
            pixels[gaps] = gather(original, origins[gaps])
    return result


def _in_place(sample: Size, canvas: Size) -> Array:
    """The origins of a canvas with the sample in its corner."""
    origins = np.full(canvas, -1, np.int32)
    own = np.arange(sample[0] * sample[1], dtype=np.int32).reshape(sample)
    origins[: sample[0], : sample[1]] = own[: canvas[0], : canvas[1]]
    return origins
