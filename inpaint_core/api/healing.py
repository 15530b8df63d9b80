"""heal, heal_variations, heal_transparency and extend."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from ..errors import InputError
from ..holes.cache import FillCache
from ..holes.heal import heal_request
from ..operations import COUNT, OPERATIONS
from ..pixels.depth import full_scale, mix, to_unit
from ..pixels.masks import Mask, as_mask, bounds_of
from ..pixels.picture import as_picture
from ..pixels.types import Array, Raster, SameImage
from ..region import Box
from ..runtime.work import Progress, Work, working
from .healing_inputs import checked_request
from .healing_options import HealOptions, checked_options, takes_heal_options

_WORKING_BYTES = 24  # the memory that a heal needs for each pixel of the canvas, besides the pixel itself


@takes_heal_options
def heal(image: SameImage, mask: Raster, **options: Unpack[HealOptions]) -> SameImage:
    """Remove what is under `mask`, filling it from the rest of `image`.

    Pixels outside the hole come back unchanged. The hole is the mask after `margin`, `shadow` and `tighten`;
    `select_hole` returns it.

    image
        ``(H, W)`` or ``(H, W, C)``, a Pillow image, or a dict of maps that are healed with one layout.
    mask
        ``(H, W)``; white is filled, and grey mixes the fill with the original.
    sources
        A list of further photos, of any size and depth. A frame of the same scene is aligned, and gives what was really
        behind the thing. Any other is more material to copy from, and is named by a `NotAlignedWarning`.
    offset
        ``(dx, dy)``: a patch. The fill comes from this far to the right and down, and is cut and blended to fit.
    source_mask
        ``(H, W)``; pixels are copied only from where it is not black.
    avoid_mask
        ``(H, W)``; pixels are never copied from where it is not black. It combines with `source_mask`.
    perspective
        ``"auto"`` finds the planes near the hole, such as a wall or a floor, and ``"off"`` looks for none. Four
        ``(x, y)`` corners of a rectangle on the plane, in order around it, give the plane.
    wrap
        ``"x"``, ``"y"`` or ``"xy"`` for a picture that repeats, which then stays seamless; ``"sphere"`` for an
        equirectangular 360° panorama.
    guide
        A picture of the image's size with rough colours or lines over the hole, which the fill follows. It counts
        where it is opaque or, if it has no alpha, where it differs from the image.
    margin
        ``"auto"`` grows the mask over the blur and halo that a tight outline leaves of a thing, by at most 96 pixels,
        and not at all where its rim is clean. A number, 0 to 500, grows it by exactly that many pixels.
    shadow
        Also remove the shadow that touches the mask, and small leftovers that hang on it.
    tighten
        Keep the background inside a loose mask, and remove only the thing in it.
    method
        ``"auto"`` copies large pieces and cuts them by graph cut (Kwatra et al., 2003). ``"efros-leung"`` is growth
        pixel by pixel as published (Efros and Leung, 1999): plain copies, never adapted, and slow in a large hole.
    window
        For ``"efros-leung"``: the side of the matched square; odd, 11 by default.
    quality
        For ``"auto"``: ``"fast"``, ``"normal"`` or ``"best"``.
    adapt_color
        Whether pieces are bent and blended to fit. If not, each filled pixel is an exact copy.
    roles
        For a material set: what each map holds, by its key, where the key does not tell.

    >>> import numpy as np, inpaint_core as ic
    >>> stripes = np.tile(np.array([40, 40, 200, 200], np.uint8), (64, 16))
    >>> mask = np.zeros((64, 64), bool)
    >>> mask[24:40, 24:40] = True
    >>> bool((ic.heal(stripes * ~mask, mask, adapt_color=False) == stripes).all())
    True
    """
    return heal_variations(image, mask, count=1, **options)[0]


@takes_heal_options
def heal_variations(
    image: SameImage, mask: Raster, *, count: int = 3, **options: Unpack[HealOptions]
) -> list[SameImage]:
    """A list of `count` (1 to 64) fills to choose from. Number k is what `heal` gives for ``seed + k``.

    >>> import numpy as np, inpaint_core as ic
    >>> noise = np.random.default_rng(0).random((64, 64))
    >>> len(ic.heal_variations(noise, np.pad(np.ones((8, 8)), 28), count=2))
    2
    """
    options, count = checked_options(options), COUNT.checked(count)
    picture, cache = as_picture(image, alpha=options["alpha"]), FillCache() if count > 1 else None
    request = checked_request(picture, as_mask(mask, picture.shape), options)
    with working(options["threads"], options["progress"]) as work:

        def variation(index: int, part: Work) -> SameImage:
            return picture.restore(heal_request(request, options["seed"] + index, part, cache))

        # The others start from the first one's search, and can then run side by side.
        first, rest = variation(0, work.part(0, 1 / count)), work.part(1 / count, 1)
        each = rest if count == 2 else rest.part(0, 0)
        return [first, *rest.map(lambda index: variation(index, each), range(1, count))]


def heal_with_sources(
    image: Array, mask: Array, cache: FillCache, **options: Unpack[HealOptions]
) -> tuple[Array, Array]:
    """For the editors: what `heal` gives, and (H, W) bool, where it copied from."""
    options = checked_options(options)
    picture, copied = as_picture(image, alpha=options["alpha"]), np.zeros(mask.shape, bool)
    request = checked_request(picture, as_mask(mask, picture.shape), options)
    with working(options["threads"], options["progress"]) as work:
        return picture.restore(heal_request(request, options["seed"], work, cache, copied)), copied


@takes_heal_options
def heal_transparency(image: SameImage, **options: Unpack[HealOptions]) -> SameImage:
    """Make `image` opaque: fill behind every pixel that is not, from those that are. Options are as for `heal`.

    What remains of a softly erased pixel is laid over the fill, unless a `margin` takes it in. Opaque pixels
    change only if `margin` is a number. `shadow` and `tighten` do not apply.

    >>> import numpy as np, inpaint_core as ic
    >>> erased = np.full((32, 32, 4), 255, np.uint8)
    >>> erased[8:16, 8:16] = 0
    >>> int(ic.heal_transparency(erased).min())
    255
    """
    options = checked_options(options)
    if options["shadow"] or options["tighten"]:
        raise InputError("shadow and tighten need to see the thing, which is erased; heal the photo with a mask")
    options["margin"] = 0 if options["margin"] == "auto" else options["margin"]
    picture = as_picture(image, alpha=options["alpha"])
    if picture.alpha is None:
        raise InputError("the image has no alpha channel, so nothing in it is transparent; heal it with a mask")
    opaque = full_scale(picture.lead.dtype)
    gaps = ~(picture.alpha >= opaque)
    bounds = bounds_of(gaps)
    if not bounds.area:
        raise InputError("the image has no transparent pixels; erase what should go, or heal it with a mask")
    request = checked_request(picture, Mask(gaps, 1.0, bounds), options)
    with working(options["threads"], options["progress"]) as work:
        maps = heal_request(request, options["seed"], work)
    if not options["margin"]:
        erased = 1 - np.clip(np.nan_to_num(to_unit(picture.alpha[bounds.slices])), 0, 1)
        for healed, original in zip(maps, picture.maps, strict=True):
            healed[bounds.slices] = mix(original[bounds.slices], healed[bounds.slices], erased)
    maps[0][..., -1][gaps] = opaque
    return picture.restore(maps)


def extend(
    image: SameImage,
    *,
    left: int = 0,
    top: int = 0,
    right: int = 0,
    bottom: int = 0,
    quality: str = "normal",
    roles: Mapping[Any, str] | None = None,
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
) -> SameImage:
    """Add pixels at the given sides and continue the picture into them. The original area is unchanged.

    >>> import numpy as np, inpaint_core as ic
    >>> ic.extend(np.zeros((40, 60, 3), np.uint8), left=10, bottom=5).shape
    (45, 70, 3)
    """
    given = OPERATIONS["extend"].checked(left=left, top=top, right=right, bottom=bottom, quality=quality)
    picture = as_picture(image, alpha=alpha)
    picture.require_finite()
    inner = Box.of_shape(picture.shape).moved(given["left"], given["top"])
    shape = inner.bottom + given["bottom"], inner.right + given["right"]
    if shape == picture.shape:
        raise InputError("there is nothing to extend by; give left, top, right or bottom a number of pixels")
    from .texture_inputs import require_memory  # here, so that a plain heal does not wait for its imports

    require_memory(shape, picture.maps, "a canvas", _WORKING_BYTES)
    padding = ((given["top"], given["bottom"]), (given["left"], given["right"]), (0, 0))
    canvas = picture.with_maps([np.pad(pixels, padding) for pixels in picture.maps])
    added = np.ones(shape, bool)
    added[inner.slices] = False
    options = checked_options({"quality": given["quality"], "roles": roles, "seed": seed, "margin": 0})
    request = checked_request(canvas, Mask(added, 1.0, bounds_of(added)), options)
    with working(threads, progress) as work:
        return picture.restore(heal_request(request, options["seed"], work))
