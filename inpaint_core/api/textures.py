"""Growing textures, and making them tile."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from ..errors import InputError
from ..operations import COUNT, OPERATIONS, SEED
from ..pixels.materials import roles_of
from ..pixels.picture import as_picture
from ..pixels.types import Raster, SameImage
from ..reference.published import grow_as_published
from ..runtime.work import Progress, working
from ..textures.blocks.synthesis import grow, rework_edges
from ..textures.options import SynthesisOptions
from .texture_inputs import Roles, as_sample, as_samples, as_shape, generator, require_memory

_WRAPS = {False: (False, False), True: (True, True), "xy": (True, True), "y": (True, False), "x": (False, True)}


def synthesize(
    sample: SameImage | Sequence[SameImage],
    shape: tuple[int, int],
    *,
    source_mask: Raster | Sequence[Raster | None] | None = None,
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
    roles: Roles = None,
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
) -> SameImage:
    """Grow a texture of any size from a sample.

    Parameters
    ----------
    sample
        ``(h, w)`` or ``(h, w, C)``, or a material set. Fully transparent pixels are never copied. For ``"quilt"``
        it may be a list of samples, of any sizes; the result is like the first.
    shape
        The result's ``(height, width)``, each at least 1.
    source_mask
        White where pixels may be copied from. For a list of samples, a list, with None for those that need none.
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

    Examples
    --------
    >>> import numpy as np, inpaint_core as ic
    >>> sample = np.random.default_rng(0).integers(0, 256, (48, 48, 3), np.uint8)
    >>> ic.synthesize(sample, (100, 160), tileable=True).shape
    (100, 160, 3)

    References
    ----------
    Efros and Freeman, "Image Quilting for Texture Synthesis and Transfer", 2001. Kwatra et al., "Graphcut Textures",
    2003. Efros and Leung, "Texture Synthesis by Non-parametric Sampling", 1999. Wei and Levoy, "Fast Texture Synthesis
    using Tree-structured Vector Quantization", 2000.
    """
    return synthesize_variations(
        sample, shape, count=1, source_mask=source_mask, method=method, quality=quality, tileable=tileable,
        flips=flips, turns=turns, even_light=even_light, block=block, overlap=overlap, tolerance=tolerance, seam=seam,
        stage=stage, error=error, shortcut=shortcut, window=window, search_rate=search_rate, roles=roles, seed=seed,
        threads=threads, alpha=alpha, progress=progress,
    )[0]  # fmt: skip


def synthesize_variations(
    sample: SameImage | Sequence[SameImage],
    shape: tuple[int, int],
    *,
    count: int = 3,
    source_mask: Raster | Sequence[Raster | None] | None = None,
    roles: Roles = None,
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> list[SameImage]:
    """A list of `count` (1 to 64) textures. Number k is what `synthesize` gives for the options and ``seed + k``.

    >>> import numpy as np, inpaint_core as ic
    >>> sample = np.random.default_rng(0).random((32, 32))
    >>> len(ic.synthesize_variations(sample, (40, 40), count=2, flips="x"))
    2
    """
    chosen = SynthesisOptions(**OPERATIONS["synthesize"].checked(**options))
    count, seed, shape = COUNT.checked(count), SEED.checked(seed), as_shape(shape)
    with working(threads, progress) as work:
        picture, samples = as_samples(sample, source_mask, roles, alpha)
        require_memory(shape, picture.maps * count, "a texture")
        seeds = range(seed, seed + count)
        if chosen.method == "quilt":
            results = grow(samples, shape, _WRAPS[chosen.tileable], chosen, seeds, work)
        elif len(samples) > 1:
            raise InputError(f"the method {chosen.method!r} takes one sample; leave out the others, or use 'quilt'")
        else:
            parts = (work.part(k / count, (k + 1) / count) for k in range(count))
            results = list(map(partial(grow_as_published, samples[0], shape, chosen), map(generator, seeds), parts))
    return [picture.restore(maps) for maps in results]


def make_tileable(
    image: SameImage,
    *,
    axes: str = "xy",
    even_light: float | None = None,
    roles: Roles = None,
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
) -> SameImage:
    """Rework a picture's edges, with pieces from its inside, so that it repeats without a seam.

    The size stays. So does the middle, unless uneven light has to be evened out, a regular pattern stretched so that
    whole periods fit, or lines sheared so that they meet their other ends. Edges that meet already are left alone.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``, or a material set.
    axes
        ``"xy"``, ``"x"`` (left meets right) or ``"y"`` (top meets bottom).
    even_light
        0 keeps the light as it is; towards 1 ever smaller blotches of light, colour and contrast are evened out. By
        default only a clear, smooth trend is.

    Examples
    --------
    >>> import numpy as np, inpaint_core as ic
    >>> image = np.random.default_rng(0).random((64, 96), np.float32)
    >>> np.tile(ic.make_tileable(image), (2, 2)).shape
    (128, 192)

    References
    ----------
    Kwatra et al., "Graphcut Textures", 2003.
    """
    options = OPERATIONS["make_tileable"].checked(axes=axes, even_light=even_light)
    rng, picture = generator(seed), as_picture(image, "image", alpha)
    with working(threads, progress) as work:
        sample = as_sample(picture, roles_of(picture, roles))
        maps = rework_edges(sample, picture.maps, _WRAPS[options["axes"]], options["even_light"], rng, work)
    return picture.restore(maps)
