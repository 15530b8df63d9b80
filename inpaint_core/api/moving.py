"""move: a thing goes to a new place, and the old one is healed."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..errors import InputError
from ..holes.heal import heal_request
from ..moving.cut_outs import is_cut_out, moved_cut_out
from ..moving.lifting import lift
from ..moving.setting_down import set_down
from ..operations import OPERATIONS
from ..pixels.masks import Mask, as_mask
from ..pixels.picture import as_picture, size_text
from ..pixels.types import ImageLike, Raster, SameImage
from ..region import Box
from ..runtime.work import Progress, working
from .healing_inputs import checked_request
from .healing_options import checked_options


def move(
    image: SameImage,
    mask: Raster,
    offset: Sequence[int],
    *,
    shadow: bool = False,
    keep: bool = False,
    margin: int | str = "auto",
    sources: Iterable[ImageLike] | None = None,
    avoid_mask: Raster | None = None,
    quality: str = "normal",
    roles: Mapping[Any, str] | None = None,
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
) -> SameImage:
    """Take the thing under `mask` to a new place, with its own pixels and no halo, and heal the old one.

    mask
        ``(H, W)``; white on the thing. It may hug the thing, or be loose.
    offset
        ``(dx, dy)``: how far it goes to the right and down. It may leave the picture in part.
    shadow
        Take its shadow along, which then darkens the new ground; and a bag or the like that the mask missed.
    keep
        Leave the thing in its old place too.
    margin, sources, avoid_mask, quality
        For the old place, as for `heal`.

    >>> import numpy as np, inpaint_core as ic
    >>> spot = np.pad(np.full((10, 10), 200, np.uint8), 25, constant_values=90)
    >>> moved = ic.move(spot, spot > 90, (20, 0))
    >>> int(moved[30, 30]), int(moved[30, 50])
    (90, 200)
    """
    given = OPERATIONS["move"].checked(offset=offset, keep=keep)
    if (shift := given["offset"]) is None:
        raise InputError("there is no offset to move by; give the pixels to the right and down, such as 40,-10")
    options = checked_options({
        "shadow": shadow, "margin": margin, "sources": sources, "quality": quality, "roles": roles, "seed": seed,
        "threads": threads, "avoid_mask": avoid_mask,
    })  # fmt: skip
    picture = as_picture(image, alpha=alpha)
    picture.require_finite()
    marked = as_mask(mask, picture.shape)
    if not marked.bounds.moved(*shift).clipped(Box.of_shape(picture.shape)).area:
        raise InputError(
            f"an offset of {shift[0]},{shift[1]} takes the thing out of the picture, which is "
            f"{size_text(picture.shape)}; use a smaller one, or heal it"
        )
    if shift == (0, 0):
        return picture.restore(picture.copied_maps())
    if is_cut_out(picture, marked):
        return picture.restore(moved_cut_out(picture, marked, shift, keep))
    # All that a feather touches is healed, or a ghost would stay behind.
    request = checked_request(picture, Mask(marked.values > 0, 1, marked.bounds), options)
    with working(threads, progress) as work:
        healed = heal_request(request, options["seed"], work.part(0, 0.8))
        thing = lift(picture, healed, marked, request.bounds, shadow and request.roles[0] == "color")
        results = picture.copied_maps() if keep else healed
        set_down(thing, picture.with_maps(results), shift, request.roles, work.part(0.9, 1))
    return picture.restore(results)
