"""Growing a texture from a sample, and reworking a picture so that it tiles."""

import numpy as np

from ..pixels.types import Array
from ..runtime.work import Work
from .grid import Wraps
from .light import evenly_lit
from .measure import Structure
from .plan import Plan, Settings
from .sample import Palette, Sample, Size, gather
from .tiles import close_edges, in_whole_periods, stretched

_EDGE_MENDING = (1, 0.7, 0.5, 0.35)


def grow(
    sample: Sample, shape: Size, wraps: Wraps, settings: Settings, rng: np.random.Generator, work: Work
) -> list[Array]:
    """The maps of a new texture."""
    structure = Structure.of(sample)
    sample = evenly_lit(sample, structure.periods)
    work.report(0.03)
    plan = Plan.of(sample, structure, settings, in_whole_periods(shape, structure.periods, wraps), wraps)
    features = Palette.of(sample.unit).features(sample.unit)
    work.report(0.06)
    quilt = plan.quilt(features, rng)
    plan.cover(quilt, work.part(0.1, 0.6 if any(wraps) else 0.8))
    if any(wraps):
        mending = _EDGE_MENDING if settings.quality == "best" else _EDGE_MENDING[2:3]
        close_edges(plan, quilt, wraps, mending if quilt.cut_stride else (), work.part(0.6, 0.8))
    return plan.render(stretched(quilt.origins, shape), work.part(0.8, 1), wraps)


def rework_edges(
    sample: Sample, originals: tuple[Array, ...], wraps: Wraps, rng: np.random.Generator, work: Work
) -> list[Array]:
    """The sample's own maps, with blocks from its inside laid over the lines where it is to wrap.

    Its transparent pixels get back their `originals`.
    """
    structure = Structure.of(sample)
    sample = evenly_lit(sample, structure.periods, wraps)
    work.report(0.05)
    shape = in_whole_periods(sample.shape, structure.periods, wraps)
    plan = Plan.of(sample, structure, Settings(seam="graph-cut"), shape, wraps)
    quilt = plan.quilt(Palette.of(sample.unit).features(sample.unit), rng)
    height, width = np.minimum(shape, sample.shape)
    quilt.origins[:height, :width] = np.arange(sample.usable.size, dtype=np.int32).reshape(sample.shape)[
        :height, :width
    ]
    close_edges(plan, quilt, wraps, _EDGE_MENDING, work.part(0.1, 0.8))
    origins = stretched(quilt.origins, sample.shape)
    maps = plan.render(origins, work.part(0.8, 1), wraps)
    if sample.stand_in is not None:
        gaps = ~sample.usable.reshape(-1)[origins]
        for pixels, original in zip(maps, originals, strict=True):
            pixels[gaps] = gather(original, origins[gaps])
    return maps
