"""Check further photos, and lay what they or an offset give into a heal's hole."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from PIL import Image

from ..errors import InputError, NotAlignedWarning
from ..given.laying import with_patch, with_photos
from ..holes.request import Request
from ..pixels.picture import Picture, as_picture
from ..runtime.work import working
from .healing_options import HealOptions


def with_given(request: Request, options: HealOptions) -> Request:
    """The request for what `offset` or `sources` leave of the hole."""
    with working(options["threads"]) as work:
        if options["offset"] is not None:
            return with_patch(request, options["offset"], work)
        others = checked_photos(options["sources"], request.picture, "sources", "source")
        request, unaligned = with_photos(request, others, work) if others else (request, [])
    for index in unaligned:
        warnings.warn(NotAlignedWarning(index), stacklevel=2)
    return request


def as_list(photos: Any, name: str) -> list[Any]:
    if isinstance(photos, (Mapping, Image.Image, np.ndarray, str)) or not isinstance(photos, Iterable):
        raise InputError(f"{name} is a single {type(photos).__name__}; pass a list of pictures")
    return list(photos)


def checked_photos(photos: Any, like: Picture, name: str, each: str, first: int = 0) -> list[Picture]:
    """Of any size and depth; grey and colour go together. Errors count them from `first`."""
    checked = []
    for index, photo in enumerate(as_list(photos, name), first):
        if isinstance(photo, Mapping) and like.keys and photo.keys() == set(like.keys):
            photo = {key: photo[key] for key in like.keys}
        picture = as_picture(photo, f"{each} at index {index}")
        if picture.keys != like.keys:
            raise InputError(f"the {picture.name} has other maps than the {like.name}; give both the same keys")
        if picture.lead.shape[2] == like.lead.shape[2]:
            picture = as_picture(photo, picture.name, like.has_alpha)
        elif picture.lead.shape[2] == like.color.shape[2] + 1:
            picture = as_picture(photo, picture.name, True)
        own, wanted = ([pixels.shape[2] for pixels in (one.color, *one.maps[1:])] for one in (picture, like))
        if own[1:] != wanted[1:] or (own[0] != wanted[0] and {own[0], wanted[0]} != {1, 3}):
            raise InputError(
                f"the {picture.name} has {sum(own)} colour channels but the {like.name} has {sum(wanted)}; "
                "convert it to the same colour mode"
            )
        picture.require_finite()
        checked.append(picture)
    return checked
