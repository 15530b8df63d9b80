"""Re-rendering a picture in a texture, or in a painting's style."""

import numbers
from collections.abc import Sequence
from typing import Any

from ..errors import InputError
from ..operations import OPERATIONS
from ..pixels.masks import as_mask
from ..pixels.materials import roles_of
from ..pixels.picture import as_companion, as_picture
from ..pixels.types import ImageLike, Raster
from ..region import Box
from ..runtime.work import Progress, working
from ..textures.options import TransferOptions
from ..textures.pictures import cropped, paste
from ..textures.sample.scaling import scaled, scaled_shape
from ..textures.transfer.inputs import rerendered
from .texture_inputs import Roles, as_map, as_sample, generator, require_memory

_MOST_WEIGHT = 1_000_000


def transfer(
    target: ImageLike,
    texture: ImageLike,
    *,
    mask: Raster | None = None,
    guides: Sequence[tuple[Raster, Raster, float] | tuple[Raster, Raster]] | None = None,
    target_map: Raster | None = None,
    texture_map: Raster | None = None,
    strength: float = 0.5,
    scale: float = 1.0,
    keep_color: bool = False,
    tileable: bool | str = False,
    correspondence: str = "luminance",
    passes: int = 3,
    block: int | None = None,
    method: str = "auto",
    roles: Roles = None,
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
) -> Any:
    """Re-render a picture in a texture.

    The result has the target's size, depth, channels and alpha. A single target with a material set for a texture
    gives a set like the texture's, of the target's size.

    target, texture
        ``(H, W)`` or ``(H, W, C)``, or material sets. The texture may have any size and depth.
    mask
        ``(H, W)``; only white is re-rendered, and grey feathers.
    guides
        Any number of ``(texture's map, target's map, weight)``, which are matched in place of `correspondence`: each
        part of the target is made from the parts of the texture that look like it in the maps. A weight of 1 counts
        as much as the texture's own look.
    target_map, texture_map
        One more such pair, of weight 1.
    strength
        0 to 1. Towards 0 the texture stays intact; towards 1 the picture shows best.
    scale
        0.05 to 8: the texture is resized by this first.
    keep_color
        Keep the target's hue and chroma, and take only light and shade from the texture.
    tileable
        True, ``"x"`` or ``"y"``: the texture wraps on both axes or on that one. Not with a mask.
    correspondence
        ``"luminance"``, ``"blurred-luminance"`` or ``"orientation"``.
    passes, block
        1 to 8 passes, each with blocks a third smaller, and the side of the first pass's blocks. Not for ``"patch"``.
    method
        ``"quilt"`` lays whole blocks, blends their seams and shades the result. ``"patch"`` lets 5 x 5 patches vote,
        which follows guides closely and keeps brush strokes whole. ``"efros-freeman"`` is the published algorithm,
        which only copies. ``"auto"`` is ``"patch"`` with maps, unless `passes` or `block` is set, and else ``"quilt"``.

    >>> import numpy as np, inpaint_core as ic
    >>> target = np.tile(np.linspace(0, 1, 96), (64, 1))
    >>> texture = np.random.default_rng(0).random((40, 40))
    >>> result = ic.transfer(target, texture)
    >>> bool(result[:, :20].mean() < result[:, -20:].mean())
    True

    See Efros and Freeman, "Image Quilting for Texture Synthesis and Transfer", 2001. Hertzmann et al., "Image
    Analogies", 2001. Fišer et al., "StyLit", 2016.
    """
    options = OPERATIONS["transfer"].checked(
        strength=strength, scale=scale, keep_color=keep_color, correspondence=correspondence, passes=passes,
        block=block, method=method, tileable=tileable,
    )  # fmt: skip
    rng, picture = generator(seed), as_picture(target, "target", alpha)
    source, listed = as_companion(texture, "texture", picture), _listed(guides, texture_map, target_map)
    as_set = picture.keys is None and source.keys is not None
    if as_set and mask is not None:
        raise InputError("a mask needs a target with the same maps as the texture; leave it out, or pass such a set")
    if options["tileable"] and mask is not None:
        raise InputError("tileable does not apply with a mask, which leaves the rest as it is; leave out one of them")
    if listed and options["correspondence"] != "luminance":
        raise InputError("correspondence does not apply when maps are given; leave it out")
    if options["method"] == "auto":
        usual = OPERATIONS["transfer"].checked()
        in_blocks = any(options[name] != usual[name] for name in ("passes", "block"))
        options["method"] = "patch" if listed and not in_blocks else "quilt"
    map_roles = roles_of(source if as_set else picture, roles)
    selection = None if mask is None else as_mask(mask, picture.shape)
    box = selection.bounds if selection else Box.of_shape(picture.shape)
    require_memory(scaled_shape(source.shape, options["scale"]), source.maps, "a texture", 64)
    shown = (part := cropped(picture, box)).visible
    coverage = shown * selection.coverage(box) if selection else shown
    if not coverage.any():
        raise InputError("the target is fully transparent where it is to be re-rendered; there is nothing to show")
    picture.require_finite(shown, box)
    pairs = [
        (as_map(own, "texture map", source), cropped(as_map(wanted, "target map", picture), box), weight)
        for own, wanted, weight in listed
    ]
    with working(threads, progress) as work:
        sample = scaled(as_sample(source, map_roles, None if as_set else picture), options["scale"])
        fills = rerendered(part, coverage > 0, sample, pairs, TransferOptions(**options), rng, work)
    if as_set:
        return source.restore(fills)
    if picture.has_alpha:
        fills[0][..., -1] = part.alpha
    if selection is None and shown.all():
        return picture.restore(fills)
    paste(maps := picture.copied_maps(), box, fills, coverage, map_roles, picture.has_alpha)
    return picture.restore(maps)


def _listed(guides: Any, texture_map: Raster | None, target_map: Raster | None) -> list[tuple[Any, Any, float]]:
    """Every pair of maps, with its weight."""
    if (target_map is None) != (texture_map is None):
        raise InputError("only one of the target map and the texture map is given; give both or neither")
    guides = () if guides is None else guides
    sequence = (list, tuple)
    if not (isinstance(guides, sequence) and all(isinstance(g, sequence) and len(g) in (2, 3) for g in guides)):
        raise InputError("guides is not a list of (texture's map, target's map, weight); pass one, even for one guide")
    listed = [(guide[0], guide[1], guide[2] if len(guide) == 3 else 1.0) for guide in guides]
    for number, (_, _, weight) in enumerate(listed, 1):
        is_number = isinstance(weight, numbers.Real) and not isinstance(weight, bool)
        if not (is_number and 0 <= weight <= _MOST_WEIGHT):
            raise InputError(f"the weight of guide {number} is not a number from 0 to {_MOST_WEIGHT}; give it one")
    listed += [] if target_map is None else [(texture_map, target_map, 1.0)]
    if listed and not any(weight for _, _, weight in listed):
        raise InputError("every guide has a weight of 0; give one of them more")
    return listed
