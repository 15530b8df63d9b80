"""Growing, filling with, tiling and transferring textures."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..operations import FILL_RIM, OPERATIONS, SEED
from ..pixels.depth import full_scale, mix
from ..pixels.features import Tones
from ..pixels.masks import as_mask
from ..pixels.picture import Picture, as_picture, size_text
from ..pixels.types import Array, ImageLike, Raster, SameImage
from ..quilting.correspondence import luminance
from ..quilting.fill import Filler, islands
from ..quilting.plan import Settings
from ..quilting.published import grow_as_published
from ..quilting.sample import gather, nearest, some_pixels, visible
from ..quilting.synthesis import grow, rework_edges
from ..quilting.transfer import Transfer, rerender, resized, scaled
from ..region import Box
from ..runtime.work import Progress, working
from .texture_inputs import as_sample, as_shape, as_texture, require_finite, require_memory

_WRAPS = {False: (False, False), True: (True, True), "xy": (True, True), "y": (True, False), "x": (False, True)}


def synthesize(
    sample: SameImage,
    shape: tuple[int, int],
    *,
    method: str = "quilt",
    quality: str = "normal",
    tileable: bool | str = False,
    block: int | None = None,
    overlap: int | None = None,
    tolerance: float = 0.1,
    seam: str = "auto",
    stage: str = "cut",
    error: str = "squared",
    shortcut: bool = False,
    window: int | None = None,
    search_rate: float = 1.0,
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
) -> SameImage:
    """Grow a texture of any size from a sample.

    Parameters
    ----------
    sample
        ``(h, w)`` or ``(h, w, C)``, or a material set. Fully transparent pixels are never copied.
    shape
        The result's ``(height, width)``, each at least 1.
    method
        ``"quilt"`` evens out the sample's light, avoids repeats and blends its seams. ``"efros-freeman"``,
        ``"efros-leung"`` and ``"wei-levoy"`` are the published algorithms, which only copy.
    quality
        ``"fast"``, ``"normal"`` or ``"best"``. For ``"quilt"``.
    tileable
        True, ``"x"`` or ``"y"``: the result wraps on both axes or on that one. For ``"quilt"``; ``"wei-levoy"``
        always wraps.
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
    options = OPERATIONS["synthesize"].checked(
        method=method, quality=quality, tileable=tileable, block=block, overlap=overlap, tolerance=tolerance,
        seam=seam, stage=stage, error=error, shortcut=shortcut, window=window, search_rate=search_rate,
    )  # fmt: skip
    rng, picture, shape = _random(seed), as_picture(sample, "sample", alpha), as_shape(shape)
    require_memory(shape, picture.maps, "a texture")
    with working(threads, progress) as work:
        if options["method"] == "quilt":
            settings = Settings(*(options[name] for name in ("quality", "block", "overlap", "tolerance", "seam")))
            maps = grow(as_sample(picture), shape, _WRAPS[options["tileable"]], settings, rng, work)
        else:
            maps = grow_as_published(as_sample(picture), shape, options, rng, work)
    return picture.restore(maps)


def make_tileable(
    image: SameImage,
    *,
    axes: str = "xy",
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
) -> SameImage:
    """Rework a picture's edges, with pieces from its inside, so that it repeats without a seam.

    The size stays. So does the middle, unless uneven light has to be evened out, a regular pattern stretched so that
    whole periods fit, or lines sheared so that they meet their other ends.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``, or a material set.
    axes
        ``"xy"``, ``"x"`` (left meets right) or ``"y"`` (top meets bottom).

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
    options = OPERATIONS["make_tileable"].checked(axes=axes)
    rng, picture = _random(seed), as_picture(image, "image", alpha)
    with working(threads, progress) as work:
        maps = rework_edges(as_sample(picture), picture.maps, _WRAPS[options["axes"]], rng, work)
    return picture.restore(maps)


def fill_texture(
    image: SameImage,
    mask: Raster,
    texture: ImageLike | None = None,
    *,
    source_mask: Raster | None = None,
    quality: str = "normal",
    block: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
) -> SameImage:
    """Quilt a texture, or a marked part of the image itself, into a mask.

    Where the mask's rim is of the texture's material, the fill lines up with it and blends into it. Elsewhere the
    texture keeps its own colours up to the edge. Pixels outside the mask come back bit for bit.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``, or a material set.
    mask
        ``(H, W)``; white is filled and grey feathers.
    texture
        Of any size; it is converted to the image's depth and channels. For a set, a set with the same keys.
    source_mask
        White where pixels may be copied from: of the texture, or without one, of the image.
    quality, block
        As for `synthesize`.

    Examples
    --------
    >>> import numpy as np, inpaint_core as ic
    >>> image, mask = np.zeros((80, 80, 3), np.uint8), np.zeros((80, 80), bool)
    >>> mask[20:60, 20:60] = True
    >>> filled = ic.fill_texture(image, mask, np.ones((16, 16), np.float32))
    >>> filled[40, 40].tolist(), filled[0, 0].tolist()
    ([255, 255, 255], [0, 0, 0])

    References
    ----------
    Efros and Freeman, "Image Quilting for Texture Synthesis and Transfer", 2001.
    """
    settings = Settings(**OPERATIONS["fill_texture"].checked(quality=quality, block=block))
    rng, picture = _random(seed), as_picture(image, "image", alpha)
    selection = as_mask(mask, picture.shape)
    if texture is None and source_mask is None:
        raise InputError("there is nothing to fill with; give a texture, or a source mask that marks part of the image")
    bounds = selection.bounds.grown(FILL_RIM).clipped(Box.of_shape(picture.shape))
    with working(threads, progress) as work:
        source = picture if texture is None else as_texture(texture, picture, alpha)
        # The image as its own texture must not give back what lies in the hole.
        own = texture is None or (
            np.array_equal(source.lead, picture.lead, equal_nan=True) and not selection.values.all()
        )
        allowed = None
        part = Box.of_shape(source.shape)
        if source_mask is not None:
            marked = as_mask(source_mask, source.shape, "source mask")
            part, allowed = marked.bounds, marked.selected(marked.bounds)
        if own:
            allowed = ~selection.selected(part) & (True if allowed is None else allowed)
        filler = Filler(as_sample(_cropped(source, part), picture, allowed), settings, work.part(0, 0.05))
        maps = [pixels.copy() for pixels in picture.maps]
        parts = islands(selection.selected(bounds))
        for index, (island, hole) in enumerate(parts):
            box = island.moved(bounds.left, bounds.top)
            around = _cropped(picture, box)
            known = ~selection.selected(box) & visible(around)
            require_finite(picture, known, box)
            share = work.part(0.05, 1).part(index / len(parts), (index + 1) / len(parts))
            fills = filler.fill(around.color, hole, known, rng, share)
            _paste(maps, box, fills, selection.coverage(box) * hole, picture.has_alpha)
    return picture.restore(maps)


def transfer(
    target: ImageLike,
    texture: ImageLike,
    *,
    mask: Raster | None = None,
    target_map: Raster | None = None,
    texture_map: Raster | None = None,
    strength: float = 0.5,
    scale: float = 1.0,
    keep_color: bool = False,
    correspondence: str = "luminance",
    passes: int = 3,
    block: int | None = None,
    method: str = "quilt",
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
) -> Any:
    """Re-render a picture in a texture.

    The result has the target's size, depth, channels and alpha. A single target with a material set for a texture
    gives a set like the texture's, of the target's size.

    Parameters
    ----------
    target, texture
        ``(H, W)`` or ``(H, W, C)``, or material sets. The texture may have any size and depth.
    mask
        ``(H, W)``; only white is re-rendered, and grey feathers.
    target_map, texture_map
        A pair of pictures, of the target's and the texture's size, that are matched in place of `correspondence`:
        each part of the target is made from the parts of the texture that have its colour in the maps.
    strength
        0 to 1. Towards 0 the texture stays intact; towards 1 the picture shows best. For ``"quilt"``.
    scale
        0.05 to 8: the texture is resized by this first.
    keep_color
        Keep the target's hue and chroma, and take only light and shade from the texture.
    correspondence
        ``"luminance"``, ``"blurred-luminance"`` or ``"orientation"``.
    passes, block
        1 to 8 passes, each with blocks a third smaller, and the side of the first pass's blocks.
    method
        ``"quilt"`` matches the tonal ranges, blends its seams and shades the result. ``"efros-freeman"`` is the
        published algorithm, which only copies.

    Examples
    --------
    >>> import numpy as np, inpaint_core as ic
    >>> target = np.tile(np.linspace(0, 1, 96), (64, 1))
    >>> texture = np.random.default_rng(0).random((40, 40))
    >>> result = ic.transfer(target, texture)
    >>> bool(result[:, :20].mean() < result[:, -20:].mean())
    True

    References
    ----------
    Efros and Freeman, "Image Quilting for Texture Synthesis and Transfer", 2001.
    """
    options = OPERATIONS["transfer"].checked(
        strength=strength, scale=scale, keep_color=keep_color, correspondence=correspondence, passes=passes,
        block=block, method=method,
    )  # fmt: skip
    scale = options.pop("scale")
    rng, picture = _random(seed), as_picture(target, "target", alpha)
    source = as_texture(texture, picture, alpha)
    as_set = picture.keys is None and source.keys is not None
    if as_set and mask is not None:
        raise InputError("a mask needs a target with the same maps as the texture; leave it out, or pass such a set")
    if (target_map is None) != (texture_map is None):
        raise InputError("only one of the target map and the texture map is given; give both or neither")
    if target_map is not None and options["correspondence"] != "luminance":
        raise InputError("correspondence does not apply when maps are given; leave it out")
    selection = None if mask is None else as_mask(mask, picture.shape)
    box = selection.bounds if selection else Box.of_shape(picture.shape)
    require_memory((round(source.shape[0] * scale), round(source.shape[1] * scale)), source.maps, "a texture", 64)
    with working(threads, progress) as work:
        sample = scaled(as_sample(source, None if as_set else picture), scale)
        shown = visible(part := _cropped(picture, box))
        coverage = shown * (selection.coverage(box) if selection else np.float32(1))
        if not coverage.any():
            raise InputError("the target is fully transparent where it is to be re-rendered; there is nothing to show")
        require_finite(picture, shown, box)
        color = part.color if shown.all() else gather(part.color, nearest(shown))
        user_maps = None
        if target_map is not None and texture_map is not None:
            own, wanted = _user_maps(_as_map(texture_map, source), _cropped(_as_map(target_map, picture), box))
            user_maps = resized(own, scale) if scale != 1 else own, wanted
        fills = rerender(sample, Tones.of(color).unit(color), coverage > 0, user_maps, Transfer(**options), rng, work)
        if as_set:
            return source.restore(fills)
        if picture.has_alpha:
            fills[0][..., -1] = part.alpha
        maps = [pixels.copy() for pixels in picture.maps]
        _paste(maps, box, fills, coverage, picture.has_alpha)
    return picture.restore(maps)


def _random(seed: int) -> np.random.Generator:
    return np.random.default_rng(SEED.checked(seed))


def _cropped(picture: Picture, box: Box) -> Picture:
    return replace(picture, maps=tuple(pixels[box.slices] for pixels in picture.maps))


def _paste(maps: list[Array], box: Box, fills: list[Array], coverage: Array, has_alpha: bool) -> None:
    for index, (pixels, fill) in enumerate(zip(maps, fills, strict=True)):
        pixels[box.slices] = mix(pixels[box.slices], fill, coverage, has_alpha and index == 0)


def _as_map(image: Raster, of: Picture) -> Picture:
    if isinstance(image, np.ndarray) and image.dtype == bool:
        image = image.astype(np.float32)
    picture = as_picture(image, f"{of.name} map")
    if picture.shape != of.shape:
        raise InputError(
            f"the {picture.name} is {size_text(picture.shape)} but the {of.name} is {size_text(of.shape)}; "
            "they need the same size"
        )
    picture.require_finite()
    return picture


def _user_maps(own: Picture, wanted: Picture) -> tuple[Array, Array]:
    """The two maps on one scale, with the same channels."""
    units = [picture.color / np.float64(full_scale(picture.lead.dtype)) for picture in (own, wanted)]
    if units[0].shape[2] != units[1].shape[2] or units[0].shape[2] > 4:
        units = [luminance(unit)[..., None] for unit in units]
    tones = Tones.of(np.concatenate([some_pixels(unit) for unit in units]))
    return tones.unit(units[0]), tones.unit(units[1])
