"""Growing textures, and making them tile."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..operations import COUNT, OPERATIONS, SEED, Option
from ..pixels.materials import roles_of
from ..pixels.picture import as_picture
from ..pixels.types import Raster, SameImage
from ..reference.published import grow_as_published
from ..region import Box
from ..runtime.work import Progress, working
from ..textures.blocks.grid import WRAPS
from ..textures.layout import Layout, SamplePart, relit_atlas, rendered, sources_for
from ..textures.options import SynthesisOptions
from ..textures.pictures import cropped
from ..textures.sample.scaling import scaled_shape
from ..textures.synthesis import Synthesizer
from ..textures.tiling.seamless import rework_edges
from .texture_inputs import Roles, as_pictures, as_sample, as_samples, as_shape, as_spots, generator, require_memory

__all__ = ["Layout", "apply_layout", "make_tileable", "synthesize", "synthesize_variations"]
_RETURN_LAYOUT = Option("return_layout", "bool", False, "", "")


def synthesize(
    sample: SameImage | Sequence[SameImage],
    shape: tuple[int, int],
    *,
    source_mask: Raster | Sequence[Raster | None] | None = None,
    frequency: Raster | Sequence[Raster | None] | None = None,
    redo: Raster | Sequence[Raster] | None = None,
    method: str = "quilt",
    quality: str = "normal",
    tileable: bool | str = False,
    flips: str = "none",
    turns: str = "none",
    even_light: float | None = None,
    block: int | None = None,
    overlap: int | None = None,
    tolerance: float = 0.1,
    seam: str = "auto",
    stage: str = "cut",
    error: str = "squared",
    shortcut: bool = False,
    window: int | None = None,
    search_rate: float = 1.0,
    return_layout: bool = False,
    roles: Roles = None,
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
) -> Any:
    """Grow a texture of any size from a sample.

    sample
        ``(h, w)`` or ``(h, w, C)``, or a material set. Fully transparent pixels are never copied. For ``"quilt"``
        it may be a list of samples, of any sizes; the result is like the first.
    shape
        The result's ``(height, width)``, each at least 1.
    source_mask
        White where pixels may be copied from. For a list of samples, a list, with None for those that need none.
    frequency
        Paint on the sample: what is dark becomes rarer, what is light more common, and mid-grey or transparent
        changes nothing. For a list of samples, a list. For ``"quilt"``.
    redo
        A mask of the result's size, or a list of them. The texture is made as without it, and then each marked spot
        alone is made again, in turn. Repeat a mask for another try. For ``"quilt"``.
    return_layout
        Return ``(texture, layout)``; see `apply_layout`. For ``"quilt"``.
    method
        ``"quilt"`` evens out the sample's light, avoids repeats and blends its seams. ``"efros-freeman"``,
        ``"efros-leung"`` and ``"wei-levoy"`` are the published algorithms, which only copy.
    quality
        ``"fast"``, ``"normal"`` or ``"best"``. For ``"quilt"``.
    tileable
        True, ``"x"`` or ``"y"``: the result wraps on both axes or on that one. For ``"quilt"``; ``"wei-levoy"``
        always wraps.
    flips, turns
        Also use the sample mirrored (``"x"``, ``"y"`` or ``"xy"``) or turned (``"half"`` or ``"quarter"``), which
        suits one that is lit from the front. Normals follow. For ``"quilt"``.
    even_light
        As for `make_tileable`. For ``"quilt"``.
    block, overlap
        The side of the pieces, from 2 to the sample's shorter side, and how much of that neighbours share, at most
        half. By default both come from the sample. For both kinds of quilting.
    tolerance
        How much worse than the best match a block may be, as a share of its error. For both kinds of quilting.
    seam
        ``"path"`` or ``"graph-cut"``; ``"auto"`` cuts graphs at the best quality, and at the normal one if the
        sample has bold outlines. For ``"quilt"``.
    stage, error, shortcut
        For ``"efros-freeman"``: ``"random"`` blocks, ``"matched"`` blocks or matched and ``"cut"``; ``"squared"`` or
        ``"absolute"`` differences; and whether a block that continues its neighbours is taken without a search.
    window
        For the pixel methods: the odd side, 3 to 99, of the neighbourhood that is matched.
    search_rate
        For ``"wei-levoy"``: the share of pixels, 0 to 1, that is searched for. The rest continue their neighbour.

    >>> import numpy as np, inpaint_core as ic
    >>> sample = np.random.default_rng(0).integers(0, 256, (48, 48, 3), np.uint8)
    >>> ic.synthesize(sample, (100, 160), tileable=True).shape
    (100, 160, 3)

    See Efros and Freeman, "Image Quilting for Texture Synthesis and Transfer", 2001. Kwatra et al., "Graphcut
    Textures", 2003. Efros and Leung, "Texture Synthesis by Non-parametric Sampling", 1999. Wei and Levoy, "Fast Texture
    Synthesis using Tree-structured Vector Quantization", 2000.
    """
    return synthesize_variations(
        sample, shape, count=1, source_mask=source_mask, method=method, quality=quality, tileable=tileable,
        flips=flips, turns=turns, even_light=even_light, block=block, overlap=overlap, tolerance=tolerance, seam=seam,
        stage=stage, error=error, shortcut=shortcut, window=window, search_rate=search_rate, roles=roles, seed=seed,
        threads=threads, alpha=alpha, progress=progress, frequency=frequency, redo=redo, return_layout=return_layout,
    )[0]  # fmt: skip


def synthesize_variations(
    sample: SameImage | Sequence[SameImage],
    shape: tuple[int, int],
    *,
    count: int = 3,
    source_mask: Raster | Sequence[Raster | None] | None = None,
    frequency: Raster | Sequence[Raster | None] | None = None,
    redo: Raster | Sequence[Raster] | None = None,
    return_layout: bool = False,
    roles: Roles = None,
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> list[Any]:
    """A list of `count` (1 to 64) textures. Number k is what `synthesize` gives for the options and ``seed + k``.

    >>> import numpy as np, inpaint_core as ic
    >>> sample = np.random.default_rng(0).random((32, 32))
    >>> len(ic.synthesize_variations(sample, (40, 40), count=2, flips="x"))
    2
    """
    chosen = SynthesisOptions(**OPERATIONS["synthesize"].checked(**options))
    count, seed, shape = COUNT.checked(count), SEED.checked(seed), as_shape(shape)
    return_layout = _RETURN_LAYOUT.checked(return_layout)
    spots, results = as_spots(redo, shape), []
    with working(threads, progress) as work:
        picture, samples, sources = as_samples(sample, source_mask, frequency, roles, alpha)
        require_memory(shape, picture.maps * count, "a texture")
        parts = [work.part(0.1 / count, 1).part(k / count, (k + 1) / count) for k in range(count)]
        rngs = [np.random.default_rng(seed + k) for k in range(count)]
        if chosen.method != "quilt":
            if len(samples) > 1:
                raise InputError(f"the method {chosen.method!r} takes one sample; leave out the others, or use 'quilt'")
            if spots or return_layout or frequency is not None:
                raise InputError(
                    f"redo, frequency and layouts do not apply to the method {chosen.method!r}; use 'quilt'"
                )
            return [
                picture.restore(grow_as_published(samples[0], shape, chosen, *each))
                for each in zip(rngs, parts, strict=True)
            ]
        synthesizer = Synthesizer.of(samples, chosen, work.part(0, 0.1 / count))
        for rng, part in zip(rngs, parts, strict=True):
            draft = synthesizer.draft(shape, WRAPS[chosen.tileable], rng, part.part(0, 0.7))
            stages = draft.stages(spots, part.part(0.7, 0.75))
            layout = Layout(shape, sources, stages, chosen.even_light, _flips=chosen.flips, _turns=chosen.turns)
            maps = rendered(layout, synthesizer.sample, picture.maps, part.part(0.75, 1))
            results.append((picture.restore(maps), layout) if return_layout else picture.restore(maps))
    return results


def make_tileable(
    image: SameImage,
    *,
    redo: Raster | Sequence[Raster] | None = None,
    axes: str = "xy",
    even_light: float | None = None,
    return_layout: bool = False,
    roles: Roles = None,
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
) -> Any:
    """Rework a picture's edges, with pieces from its inside, so that it repeats without a seam.

    The size stays. So does the middle, unless uneven light has to be evened out, a regular pattern stretched so that
    whole periods fit, or lines sheared so that they meet their other ends. Edges that meet already are left alone.

    image
        ``(H, W)`` or ``(H, W, C)``, or a material set.
    axes
        ``"xy"``, ``"x"`` (left meets right) or ``"y"`` (top meets bottom).
    even_light
        0 keeps the light as it is; towards 1 ever smaller blotches of light, colour and contrast are evened out. By
        default only a clear, smooth trend is.
    redo, return_layout
        As for `synthesize`.

    >>> import numpy as np, inpaint_core as ic
    >>> image = np.random.default_rng(0).random((64, 96), np.float32)
    >>> np.tile(ic.make_tileable(image), (2, 2)).shape
    (128, 192)

    See Kwatra et al., "Graphcut Textures", 2003.
    """
    options = OPERATIONS["make_tileable"].checked(axes=axes, even_light=even_light)
    rng, picture = generator(seed), as_picture(image, "image", alpha)
    return_layout = _RETURN_LAYOUT.checked(return_layout)
    spots, shape = as_spots(redo, picture.shape), picture.shape
    with working(threads, progress) as work:
        sample = as_sample(picture, roles_of(picture, roles))
        lit, opened, draft = rework_edges(sample, WRAPS[options["axes"]], options["even_light"], rng, work.part(0, 0.8))
        source, stages = SamplePart(shape, Box.of_shape(shape), sample.usable), draft.stages(spots, work.part(0.8, 0.9))
        layout = Layout(shape, [source], stages, options["even_light"], opened, True)
        maps = rendered(layout, lit, picture.maps, work.part(0.9, 1)) if any(opened) or spots else picture.copied_maps()
    return (picture.restore(maps), layout) if return_layout else picture.restore(maps)


def apply_layout(
    sample: SameImage | Sequence[SameImage],
    layout: Layout,
    *,
    roles: Roles = None,
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
) -> SameImage:
    """Lay other maps of a material out as an earlier texture was, with no new search.

    sample
        What the layout was made from, or other maps of it, at any scale: with a sample four times as wide and high,
        the result is too. Pass a map that is not colour in a dict, whose key tells its role.
    layout
        From `synthesize` or `make_tileable` with ``return_layout=True``, or from `Layout.load`.

    >>> import numpy as np, inpaint_core as ic
    >>> height = np.random.default_rng(0).random((96, 96))
    >>> small, layout = ic.synthesize(height[::2, ::2], (80, 80), tileable=True, return_layout=True)
    >>> ic.apply_layout({"height": height}, layout)["height"].shape
    (160, 160)
    """
    if not isinstance(layout, Layout):
        raise InputError(f"the layout is a {type(layout).__name__}; pass a Layout, such as Layout.load(path) gives")
    SEED.checked(seed)
    first, *_ = pictures = as_pictures(sample, alpha)
    scale, sources = sources_for(layout, [picture.shape for picture in pictures])
    require_memory(scaled_shape(layout.shape, scale), first.maps, "a texture")
    with working(threads, progress) as work:
        samples = [
            as_sample(
                cropped(picture, source.box), roles_of(first, roles), None if picture is first else first, source.usable
            )
            for picture, source in zip(pictures, sources, strict=True)
        ]
        lit, originals = relit_atlas(layout, samples, work.part(0, 0.2)), cropped(first, sources[0].box).maps
        return first.restore(rendered(layout, lit, originals, work.part(0.2, 1), scale))
