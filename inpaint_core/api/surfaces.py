"""Surfaces in a photo: seeing one head-on, and giving one a new texture."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..geometry.head_on import head_on
from ..geometry.transforms import rotation, translation
from ..operations import FILL_RIM, OPERATIONS, SEED
from ..operations.corners import Corners
from ..pixels.features import Tones
from ..pixels.masks import as_mask
from ..pixels.materials import roles_of
from ..pixels.picture import Picture, as_picture
from ..pixels.types import Array, ImageLike, Raster, SameImage
from ..region import Box
from ..runtime.work import Progress, Work, working
from ..structure.corners import find_corners
from ..textures.blocks.plan import Settings
from ..textures.fill.fill import Filler, islands
from ..textures.fill.placement import View, fill_on_plane, flattened, join_maps, shade
from ..textures.sample.extent import best_part
from ..textures.sample.light import evenly_lit
from ..textures.sample.measure import periods_of
from ..textures.sample.sample import Sample, visible
from ..textures.sample.scaling import scaled, scaled_shape
from .texture_inputs import (
    Roles,
    as_sample,
    as_texture,
    cropped,
    generator,
    marked_part,
    paste,
    require_finite,
    require_memory,
)

# A head-on view has at most this many times the photo's pixels.
_MOST_GROWTH = 4


def flatten(
    image: SameImage,
    corners: Sequence[Sequence[float]] | Array | str | None = None,
    *,
    even_light: float = 0.0,
    aspect: float | None = None,
    roles: Roles = None,
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
) -> SameImage:
    """The head-on view of a wall or a floor, as large as keeps the detail of its nearest side.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``, or a material set.
    corners
        Four ``(x, y)`` points around a rectangle on the plane, which becomes the result. By default, or with
        ``"auto"``, the plane is found from the photo's lines.
    even_light
        0 to 1: evens out the light, and towards 1 ever smaller blotches of colour and contrast.
    aspect
        The rectangle's true width over its height. By default it is estimated from the perspective.

    Examples
    --------
    >>> import numpy as np, inpaint_core as ic
    >>> photo = np.zeros((100, 120, 3), np.uint8)
    >>> ic.flatten(photo, [(40, 20), (80, 20), (100, 90), (20, 90)], aspect=1).shape
    (80, 80, 3)
    """
    options = OPERATIONS["flatten"].checked(
        corners="auto" if corners is None else corners, even_light=even_light, aspect=aspect
    )
    SEED.checked(seed)
    picture = as_picture(image, "image", alpha)
    map_roles = roles_of(picture, roles)
    with working(threads, progress) as work:
        sample = as_sample(picture, map_roles)
        rectangle = _corners(options["corners"], picture)
        if options["corners"] == "auto":
            rectangle = best_part(rectangle, sample.unit, work.part(0.05, 0.1))
        to_photo, size = head_on(rectangle, picture.shape, options["aspect"])
        shrink = max(math.sqrt(size[0] * size[1] / (_MOST_GROWTH * sample.usable.size)), 1)
        shape = max(round(size[0] / shrink), 1), max(round(size[1] / shrink), 1)
        view = View(to_photo @ np.diag([size[1] / shape[1], size[0] / shape[0], 1]), shape, True)
        inside = view.marks(sample.usable)
        if not inside.any():
            raise InputError("the corners hold no visible part of the image; give them in its pixels, as (x, y)")
        flat = flattened(sample, view, work.part(0.1, 0.7), inside | (not picture.has_alpha))
        if options["even_light"]:
            flat = evenly_lit(flat, periods_of(flat.unit, flat.usable), options["even_light"], work.part(0.7, 1))
    if picture.has_alpha:
        flat.maps[0][~inside, -1] = 0
    return picture.restore(flat.maps)


def fill_texture(
    image: SameImage,
    mask: Raster,
    texture: ImageLike | None = None,
    *,
    source_mask: Raster | None = None,
    corners: Sequence[Sequence[float]] | Array | str | None = "off",
    scale: float = 1.0,
    angle: float = 0.0,
    shading: float = 0.0,
    quality: str = "normal",
    block: int | None = None,
    roles: Roles = None,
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
    corners
        Four ``(x, y)`` points around any rectangle on the surface, or ``"auto"`` to find its plane. The texture is
        laid in that perspective, along the rectangle's sides, and has its own size at the nearest of them.
    scale, angle
        The texture is resized by 0.05 to 8, and turned anticlockwise by so many degrees.
    shading
        0 to 1: how much of the light and shadows on the old surface stays. Its pattern and colour do not.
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
    options = OPERATIONS["fill_texture"].checked(
        corners="off" if corners is None else corners, scale=scale, angle=angle, shading=shading, quality=quality,
        block=block,
    )  # fmt: skip
    rng, picture = generator(seed), as_picture(image, "image", alpha)
    map_roles, whole = roles_of(picture, roles), Box.of_shape(picture.shape)
    selection = as_mask(mask, picture.shape)
    if texture is None and source_mask is None:
        raise InputError("there is nothing to fill with; give a texture, or a source mask that marks part of the image")
    bounds = selection.bounds.grown(FILL_RIM).clipped(whole)
    with working(threads, progress) as work:
        source = picture if texture is None else as_texture(texture, picture, alpha)
        # The image as its own texture must not give back what lies in the hole.
        own = texture is None or (
            np.array_equal(source.lead, picture.lead, equal_nan=True) and not selection.values.all()
        )
        part, allowed = marked_part(source, source_mask)
        if own:
            allowed = ~selection.selected(part) & (True if allowed is None else allowed)
        sample = as_sample(cropped(source, part), map_roles, picture, allowed)
        plane = np.eye(3)
        if options["corners"] != "off":
            plane, _ = head_on(_corners(options["corners"], picture, selection.selected(whole)), picture.shape)
            if own:
                sample = flattened(sample, _view(plane, part, sample.usable), work.part(0, 0.02))
        require_memory(scaled_shape(sample.shape, options["scale"]), sample.maps, "a texture", 64)
        sample = scaled(sample, options["scale"])
        filler = Filler(sample, Settings(options["quality"], options["block"]), work.part(0.02, 0.05))
        maps = [pixels.copy() for pixels in picture.maps]
        # Parts of a mask share their light, and on a plane their pattern.
        together = options["corners"] != "off" or options["shading"]
        selected = selection.selected(bounds)
        parts = [(Box.of_shape(selected.shape), selected)] if together else islands(selected)
        for index, (island, hole) in enumerate(parts):
            box = island.moved(bounds.left, bounds.top)
            around = cropped(picture, box)
            known = ~selection.selected(box) & visible(around)
            require_finite(picture, known, box)
            share = work.part(0.05, 1).part(index / len(parts), (index + 1) / len(parts))
            if options["corners"] == "off" and options["angle"] % 360 == 0:
                fills = filler.fill(around.maps, hole, known, rng, share.part(0, 0.8))
            else:
                view = _view(plane @ rotation(options["angle"]), box, hole, FILL_RIM)
                fills = fill_on_plane(filler, view, around.maps, hole, known, rng, share.part(0, 0.8))
            if options["shading"]:
                _keep_light(
                    fills[0], sample, around, hole, _view(plane, box, hole), options["shading"], share.part(0.8, 0.9)
                )
            join_maps(fills, around.maps, sample, hole, known, share.part(0.9, 0.9))
            paste(maps, box, fills, selection.coverage(box) * hole, map_roles, picture.has_alpha)
    return picture.restore(maps)


def _keep_light(lead: Array, sample: Sample, old: Picture, hole: Array, view: View, amount: float, work: Work) -> None:
    surface = hole & visible(old) & np.isfinite(old.color).all(axis=2)
    if surface.any():
        shade(lead, sample, Tones.of(old.color[surface]).unit(old.color), surface, view, amount, work)


def _view(plane: Array, box: Box, marked: Array, margin: int = 0) -> View:
    """Of the `marked` pixels in a box of the photo."""
    view = View.of(translation(-box.left, -box.top) @ plane, marked, margin)
    if view is None:
        raise InputError("a mask lies past the horizon of the plane that the corners give; put them on its surface")
    return view


def _corners(given: Any, picture: Picture, mask: Array | None = None) -> Corners:
    if given != "auto":
        return given
    found = find_corners(Tones.of(np.nan_to_num(picture.color)).unit(picture.color), mask)
    if found is None:
        place = "in the image" if mask is None else "at the mask"
        raise InputError(f"no plane was found {place}; give the four corners of a rectangle on it")
    return found
