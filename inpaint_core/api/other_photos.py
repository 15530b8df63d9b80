"""Check further photos, and lay what they or an offset give into a heal's hole."""

import warnings
from collections.abc import Mapping
from typing import Any

from ..errors import InputError, NotAlignedWarning
from ..given.laying import with_patch, with_photos
from ..holes.request import Request
from ..pixels.picture import Picture, as_companion, require_several
from ..runtime.work import working
from .healing_options import HealOptions


def with_given(request: Request, options: HealOptions) -> Request:
    """Lay in the patch or the further photos, and return the request for the rest of the hole."""
    with working(options["threads"]) as work:
        if options["offset"] is not None:
            return with_patch(request, options["offset"], work)
        require_several(options["sources"], "sources")
        others = checked_photos(options["sources"], request.picture, "source")
        request, unaligned = with_photos(request, others, work) if others else (request, [])
    for index in unaligned:
        warnings.warn(NotAlignedWarning(index), stacklevel=2)
    return request


def checked_photos(photos: Any, like: Picture, name: str, first: int = 0) -> list[Picture]:
    """They may have any size and depth, and be grey or in colour. Errors number them from `first`."""
    checked = []
    for index, photo in enumerate(photos, first):
        if isinstance(photo, Mapping) and like.keys and photo.keys() == set(like.keys):
            photo = {key: photo[key] for key in like.keys}
        picture = as_companion(photo, f"{name} at index {index}", like)
        if picture.keys != like.keys:
            raise InputError(f"the {picture.name} has other maps than the {like.name}; give both the same keys")
        own, wanted = ([pixels.shape[2] for pixels in (one.color, *one.maps[1:])] for one in (picture, like))
        if own[1:] != wanted[1:] or (own[0] != wanted[0] and {own[0], wanted[0]} != {1, 3}):
            raise InputError(
                f"the {picture.name} has {sum(own)} colour channels but the {like.name} has {sum(wanted)}; "
                "convert it to the same colour mode"
            )
        picture.require_finite()
        checked.append(picture)
    return checked
