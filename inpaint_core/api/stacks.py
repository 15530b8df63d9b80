"""heal_stack: several frames of one scene, and no mask."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..errors import InputError, NotAlignedWarning
from ..given.aligning import aligned
from ..given.laying import with_frames
from ..given.passers_by import passers_by
from ..holes.heal import heal_request
from ..pixels.masks import as_mask
from ..pixels.materials import roles_of
from ..pixels.picture import as_picture, require_several
from ..pixels.types import SameImage
from ..runtime.work import Progress, working
from .healing_inputs import checked_request
from .healing_options import checked_options
from .other_photos import checked_photos


def heal_stack(
    frames: Iterable[SameImage],
    *,
    quality: str = "normal",
    roles: Mapping[Any, str] | None = None,
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
) -> SameImage:
    """The first of three or more `frames` of one scene, without whoever is not in most of them.

    They may be taken by hand, and differ in size, depth and exposure. One that cannot be aligned is named by a
    `NotAlignedWarning`, and has no vote. Pixels away from the passers-by come back unchanged.

    >>> import numpy as np, inpaint_core as ic
    >>> scene = np.random.default_rng(0).integers(0, 200, (40, 60), np.uint8).repeat(4, 0).repeat(4, 1)
    >>> busy = scene.copy()
    >>> busy[60:100, 100:120] = 255
    >>> bool(ic.heal_stack([busy, scene, scene]).max() < 210)
    True
    """
    options = checked_options({"quality": quality, "roles": roles, "seed": seed, "margin": 0})
    require_several(frames, "frames")
    if len(frames := list(frames)) < 3:
        raise InputError("it takes three frames or more to tell who passes by; with two, heal with a mask and a source")
    picture = as_picture(frames[0], "first frame", alpha)
    picture.require_finite()
    roles_of(picture, roles)
    others = checked_photos(frames[1:], picture, "frame", 1)
    with working(threads, progress) as work:
        photos = aligned(picture, np.zeros(picture.shape, bool), others, work.part(0, 0.2))
        for index in (index for index, photo in enumerate(photos, 1) if not photo.is_aligned):
            warnings.warn(NotAlignedWarning(index), stacklevel=2)
        if len(photos := [photo for photo in photos if photo.is_aligned]) < 2:
            raise InputError("fewer than three of the frames could be aligned; use frames of one scene, from one place")
        mask = passers_by(picture, photos, work.part(0.2, 0.5))
        if not mask.any() or mask.all():
            return picture.restore(picture.copied_maps())
        request = checked_request(picture, as_mask(mask, picture.shape), options)
        request, _ = with_frames(request, photos, work.part(0.5, 0.8), by_vote=True)
        return picture.restore(heal_request(request, options["seed"], work.part(0.8, 1)))
