"""Surfaces in a photo: seeing one head-on, and giving one a new texture."""

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..operations import OPERATIONS, SEED
from ..pixels.masks import as_mask
from ..pixels.materials import roles_of
from ..pixels.picture import as_companion, as_picture
from ..pixels.types import Array, ImageLike, Raster, SameImage, Size
from ..region import Box
from ..runtime.work import Progress, working
from ..textures.fill.fill import best_window, retexture
from ..textures.fill.planes import PlaneView
from ..textures.options import FillOptions
from ..textures.pictures import cropped
from ..textures.sample.light import evenly_lit
from ..textures.sample.repeats import find_lattice
from ..textures.sample.sample import Sample
from ..textures.sample.scaling import scaled_shape
from .texture_inputs import Roles, as_sample, generator, marked_part, require_memory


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

    image
        ``(H, W)`` or ``(H, W, C)``, or a material set.
    corners
        Four ``(x, y)`` points around a rectangle on the plane, which becomes the result. By default, or with
        ``"auto"``, the plane is found from the photo's lines.
    even_light
        0 to 1: evens out the light, and towards 1 ever smaller blotches of colour and contrast.
    aspect
        The rectangle's true width over its height. By default it is estimated from the perspective.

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
        view = PlaneView.of_rectangle(options["corners"], options["aspect"], picture, sample, work.part(0.05, 0.1))
        require_memory(view.shape, picture.maps, "a head-on view")
        inside = view.marks(sample.usable)
        if not inside.any():
            raise InputError("the corners hold no visible part of the image; give them in its pixels, as (x, y)")
        flat = view.flattened(sample, work.part(0.1, 0.7), inside | (not picture.has_alpha))
        if options["even_light"]:
            flat = evenly_lit(flat, find_lattice(flat), options["even_light"], work.part(0.7, 1))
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
        0 to 1: how far the texture takes the level and colour of the photo's light, the shadows on the old surface,
        and the photo's blur and grain.
    quality, block
        As for `synthesize`.

    >>> import numpy as np, inpaint_core as ic
    >>> image, mask = np.zeros((80, 80, 3), np.uint8), np.zeros((80, 80), bool)
    >>> mask[20:60, 20:60] = True
    >>> filled = ic.fill_texture(image, mask, np.ones((16, 16), np.float32))
    >>> filled[40, 40].tolist(), filled[0, 0].tolist()
    ([255, 255, 255], [0, 0, 0])

    See Efros and Freeman, "Image Quilting for Texture Synthesis and Transfer", 2001.
    """
    checked = OPERATIONS["fill_texture"].checked(
        corners="off" if corners is None else corners, scale=scale, angle=angle, shading=shading, quality=quality,
        block=block,
    )  # fmt: skip
    rng, picture = generator(seed), as_picture(image, "image", alpha)
    options, map_roles, selection = FillOptions(**checked), roles_of(picture, roles), as_mask(mask, picture.shape)
    if texture is None and source_mask is None:
        raise InputError("there is nothing to fill with; give a texture, or a source mask that marks part of the image")
    source = picture if texture is None else as_companion(texture, "texture", picture)
    # The image as its own texture must not give back what lies in the hole.
    own = texture is None or (np.array_equal(source.lead, picture.lead, equal_nan=True) and not selection.values.all())
    part, marked = marked_part(source, source_mask)
    allowed = cropped(source, part).visible & (True if marked is None else marked)
    allowed = allowed & ~selection.selected(part) if own else allowed

    def read(most: Size) -> tuple[Sample, Box | None]:
        window = best_window(allowed, most)
        box = window.moved(part.left, part.top)
        require_memory(scaled_shape((box.height, box.width), options.scale), picture.maps, "a texture", 64)
        return as_sample(cropped(source, box), map_roles, picture, allowed[window.slices]), box if own else None

    with working(threads, progress) as work:
        return picture.restore(retexture(picture, selection, read, options, rng, work))
