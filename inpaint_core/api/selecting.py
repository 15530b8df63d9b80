"""select_hole, select_inside, select_wire, select_dust and select_sensor_dust: masks to show, edit, save or heal."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from PIL import Image

from ..errors import InputError
from ..holes.wrapping.windows import grown, spanning
from ..operations.healing import SENSITIVITY
from ..pixels.masks import as_mask
from ..pixels.picture import Picture, as_picture, require_same_size, require_several, size_text
from ..pixels.types import Array, ImageLike, Raster
from ..region import Box
from ..selection.circled import enclosed_by
from ..selection.dust import dust_in, suspected_spots
from ..selection.photo import Photo
from ..selection.spots import paint_spots, recurring
from ..selection.wire import wire_between, wire_under
from .healing_inputs import chosen_hole
from .healing_options import checked_options


def select_hole(
    image: ImageLike,
    mask: Raster,
    *,
    margin: int | str = "auto",
    shadow: bool = False,
    tighten: bool = False,
    wrap: str | None = None,
    roles: Mapping[Any, str] | None = None,
    alpha: bool | None = None,
) -> Array:
    """The hole that `heal` fills, given the same mask and options.

    It is ``(H, W)`` bool or, if the mask is feathered, float32 from 0 to 1. Heal it with ``margin=0``.

    >>> import numpy as np, inpaint_core as ic
    >>> distance = np.hypot(*np.ogrid[-50:50, -50:50])
    >>> soft_disc = np.clip(22 - distance, 0, 4) / 4
    >>> hole = ic.select_hole(soft_disc, soft_disc > 0.5)
    >>> float(soft_disc[~hole].max())
    0.0
    """
    options = checked_options({"margin": margin, "shadow": shadow, "tighten": tighten, "wrap": wrap, "roles": roles})
    picture = as_picture(image, alpha=alpha)
    hole, fixed = chosen_hole(picture, as_mask(mask, picture.shape), options)
    bounds = spanning(hole.bounds.grown(fixed), Box.of_shape(picture.shape), wrap)
    coverage = hole.coverage(bounds)
    is_feathered = ((coverage > 0) & (coverage < 1)).any()
    whole = np.zeros(picture.shape, np.float32 if is_feathered else bool)
    whole[bounds.slices] = grown(coverage if is_feathered else coverage > 0, fixed, picture.shape, wrap)
    return whole


def select_inside(stroke: Raster) -> Array:
    """``(H, W)`` bool: a stroke and all that its loops enclose. A loop whose ends nearly meet counts as closed.

    >>> import numpy as np, inpaint_core as ic
    >>> distance = np.hypot(*np.ogrid[-20:20, -20:20])
    >>> bool((ic.select_inside((distance > 12) & (distance < 15)) == (distance < 15)).all())
    True
    """
    shape: Any = stroke.size[::-1] if isinstance(stroke, Image.Image) else getattr(stroke, "shape", ())
    marked = as_mask(stroke, shape, "stroke", may_be_empty=True)
    return enclosed_by(marked.values > 0)


def select_wire(image: ImageLike, along: Raster | Sequence[Sequence[float]], *, alpha: bool | None = None) -> Array:
    """``(H, W)`` bool: a wire, scratch or pole, along its curve and at its own width. All false if there is none.

    along
        The ``(x, y)`` of its two ends, to within a few pixels, with more points between them if it bends sharply.
        Or an ``(H, W)`` mask of a stroke over a part of it, from which it is followed both ways to its ends.

    >>> import numpy as np, inpaint_core as ic
    >>> sky = np.full((60, 200), 200, np.uint8)
    >>> sky[30:32] = 40
    >>> bool(ic.select_wire(sky, [(0, 28), (199, 33)])[30:32, 5:-5].all())
    True
    """
    picture = as_picture(image, alpha=alpha)
    if isinstance(along, Image.Image) or (isinstance(along, np.ndarray) and along.shape[1:] != (2,)):
        return wire_under(_photo(picture), as_mask(along, picture.shape, "stroke").values > 0)
    return wire_between(_photo(picture), _checked_points(along, picture.shape))


def select_dust(image: ImageLike, *, sensitivity: float = 50, alpha: bool | None = None) -> Array:
    """``(H, W)`` bool: a sensor's soft spots, and the specks and hairs on a scan. All false if there are none.

    sensitivity
        From 0 to 100. Above about 75, stars are taken for dust too.

    >>> import numpy as np, inpaint_core as ic
    >>> sky = np.full((200, 300), 0.7) * (1 - 0.1 * np.exp(-np.hypot(*np.ogrid[-80:120, -90:210]) ** 2 / 50))
    >>> dust = ic.select_dust(sky)
    >>> bool(dust[80, 90]), bool(dust[80, 120])
    (True, False)
    """
    return dust_in(_photo(as_picture(image, alpha=alpha)), SENSITIVITY.checked(sensitivity))


def select_sensor_dust(images: Iterable[ImageLike], *, sensitivity: float = 50, alpha: bool | None = None) -> Array:
    """``(H, W)`` bool: the spots that are in the same place in several photos, and so surely on the sensor.

    Heal them in all of the photos, also in those where they are too faint to be found. The photos are taken one at a
    time. They need one size, and to be the way up that the sensor was.

    >>> import numpy as np, inpaint_core as ic
    >>> bool(ic.select_sensor_dust(np.full((64, 64), level, np.uint8) for level in (90, 160)).any())
    False
    """
    sensitivity = SENSITIVITY.checked(sensitivity)
    require_several(images, "images")
    shapes, spots = [], []
    for index, image in enumerate(images):
        picture = as_picture(image, f"photo at index {index}", alpha)
        shapes.append(picture.shape)
        require_same_size(f"the {picture.name}", picture.shape, "the first", shapes[0])
        spots.append(suspected_spots(_photo(picture), sensitivity))
    if len(shapes) < 2:
        raise InputError("there are fewer than two photos to compare; use select_dust for one")
    mask = np.zeros(shapes[0], bool)
    paint_spots(recurring(spots), mask)
    return mask


def _photo(picture: Picture) -> Photo:
    return Photo.of(picture.color, picture.alpha)


def _checked_points(along: Any, shape: tuple[int, int]) -> Array:
    try:
        points = np.array(along, float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.shape[1:] != (2,) or len(points) < 2 or not np.isfinite(points).all():
        raise InputError("the wire is neither two or more (x, y) points nor a mask; give its ends, or a stroke on it")
    size = np.array(shape[::-1])
    # A click on a wire that leaves the picture may land just beyond its edge.
    if (outside := (np.abs(points - size / 2) > 0.55 * size + 8).any(axis=1)).any():
        x, y = points[outside][0]
        raise InputError(f"the wire's point {x:g},{y:g} lies outside the picture, which is {size_text(shape)}")
    return points.clip(0, size - 1)
