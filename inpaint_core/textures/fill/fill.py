"""Giving a part of a photo a new texture: flat, turned or in perspective, and in the photo's light."""

import math
from collections.abc import Callable, Sequence

import cv2
import numpy as np

from ...geometry.head_on import head_on
from ...geometry.transforms import is_affine, rotation
from ...operations import FILL_RIM
from ...pixels.grids import crop, dilated, enlarged, nearest_true
from ...pixels.masks import Mask, bounds_of
from ...pixels.palette import snapped
from ...pixels.picture import Picture
from ...pixels.regions import parts_of
from ...pixels.types import Array, Size
from ...region import Box
from ...runtime.work import Work
from ..options import FillOptions, SynthesisOptions
from ..pictures import cropped, paste
from ..sample.sample import Sample, pair
from ..sample.scaling import scaled
from .filler import Filler
from .planes import PlaneView, plane_corners
from .rim import blend_into_rim, like_rim
from .shading import shade

# Parts of a mask within this many pixels of each other are filled together, so that a pattern runs through them.
_CELL = 96
# The part of a texture that is read is this many times as wide and high as a hole, and at least this many pixels.
_ROOM, _LEAST_ROOM = 2, 640
# The fill lines up with the rim if this share of the hole's edge is of its material.
_LEAST_LIKE = 0.3
# On a plane, a small texture is grown to this many times its side, or this many pixels, and then repeated.
_REPEAT, _LEAST_REPEAT = 12, 256


def retexture(
    picture: Picture,
    selection: Mask,
    read: Callable[[Size], tuple[Sample, Box | None]],
    options: FillOptions,
    rng: np.random.Generator,
    work: Work,
) -> list[Array]:
    """The picture's new maps. `read` gives a sample of up to some shape, and its box if it is from the picture."""
    whole, plane = Box.of_shape(picture.shape), np.eye(3)
    if on_plane := options.corners != "off":
        plane, _ = head_on(plane_corners(options.corners, picture, selection.selected(whole)), picture.shape)
    bounds = selection.bounds.grown(FILL_RIM).clipped(whole)
    # Parts of a mask share their light, and on a plane their pattern.
    parts = [(bounds, selection.selected(bounds))] if on_plane or options.shading else islands(selection, bounds)
    turned = on_plane or options.angle % 360
    views = [PlaneView.of(plane @ rotation(options.angle), *part, FILL_RIM) if turned else None for part in parts]
    largest = np.max([view.shape if view else hole.shape for view, (_, hole) in zip(views, parts, strict=True)], axis=0)
    sample, source_box = read(pair(np.ceil(np.maximum(_ROOM * largest, _LEAST_ROOM) / options.scale)))
    if source_box and on_plane:
        sample = PlaneView.of(plane, source_box, sample.usable).flattened(sample, work.part(0, 0.02))
    sample = scaled(sample, options.scale)
    settings = SynthesisOptions(options.quality, block=options.block)
    filler = Filler(sample, settings, not source_box, work.part(0.02, 0.05))
    maps = picture.copied_maps()
    for ((box, hole), view), part in work.part(0.05, 1).split(list(zip(parts, views, strict=True))):
        around = cropped(picture, box)
        known = ~selection.selected(box) & around.visible
        picture.require_finite(known, box)
        # With shading, another picture's texture is a new surface, and is not blended into a rim of its colour.
        like = like_rim(around.color, hole, known & bool(source_box or not options.shading), sample)
        edge = known & dilated(hole, 1)
        rim = like if like[edge].sum() > _LEAST_LIKE * edge.sum() else None
        if view:
            fills = _on_plane(filler, view, around.maps, hole, rim, rng, part.part(0, 0.8))
        elif rim is not None:
            fills = filler.match(around.maps, hole, rim, rng, part.part(0, 0.8))
        else:
            fills = filler.cover(around.shape, (False, False), rng, part.part(0, 0.8))
        if options.shading and sample.adaptable:
            shade(fills[0], sample, picture, box, hole, plane, options.shading, rng, part.part(0.8, 0.9))
        blend_into_rim(fills, around.maps, sample, hole, known, like & (rim is not None), part.part(0.9, 1))
        if sample.palette is not None and not (on_plane or options.shading):
            fills[0][hole, : sample.channels] = snapped(fills[0][hole, : sample.channels], sample.palette)
        paste(maps, box, fills, selection.coverage(box) * hole, sample.roles, picture.has_alpha)
    return maps


def islands(selection: Mask, bounds: Box) -> list[tuple[Box, Array]]:
    """The parts of a mask that lie far apart, each as a box with its rim, and its pixels in that box."""
    selected = selection.selected(bounds)
    cells = np.logical_or.reduceat(selected, np.arange(0, bounds.width, _CELL), axis=1)
    cells = np.logical_or.reduceat(cells, np.arange(0, bounds.height, _CELL), axis=0)
    parts = []
    for group, own in parts_of(cells):
        area = group.scaled(_CELL).moved(*bounds[:2])
        hole = crop(selected, area.relative_to(bounds)) & enlarged(own, _CELL)
        box = bounds_of(hole).moved(*area[:2]).grown(FILL_RIM).clipped(bounds)
        parts.append((box, crop(hole, box.relative_to(area)).copy()))
    return parts


def best_window(usable: Array, shape: Size) -> Box:
    """The box of up to this shape that holds the most usable pixels, and of such the most central."""
    size = np.minimum(shape, usable.shape)
    step = math.ceil(size.min() / 16)
    coarse, box = usable[::step, ::step].astype(np.float32), size // step
    spare = (usable.shape - size) // step + 1
    counts = cv2.boxFilter(coarse, -1, box[::-1].tolist(), None, (0, 0), False)[: spare[0], : spare[1]]
    off_centre = np.abs(np.indices(counts.shape).T / spare - 0.5).sum(axis=2).T
    top, left = (step * int(at) for at in np.unravel_index((counts - off_centre / 2).argmax(), counts.shape))
    window = Box(left, top, left + int(size[1]), top + int(size[0]))
    return window if usable[window.slices].any() else Box.of_shape(usable.shape)


def _on_plane(
    filler: Filler, view: PlaneView, photo: Sequence[Array], hole: Array, rim: Array | None, rng: np.random.Generator,
    work: Work,
) -> list[Array]:  # fmt: skip
    """The texture is made head-on, and then seen as the photo sees the plane."""
    needed, roles = dilated(hole, 2), filler.sample.copying_roles if is_affine(view.to_photo) else filler.sample.roles
    # The view is also read past the photo's edge, where it has to continue the fill.
    flat_hole = dilated(~view.marks(~needed), 2)
    if rim is not None and view.whole and (flat_rim := view.marks(rim) & ~flat_hole).any():
        nearest = nearest_true(rim)
        part = work.part(0, 0.15)
        flat = [view.flat(each[nearest], role, part, flat_rim) for each, role in zip(photo, roles, strict=True)]
        maps = filler.match(flat, flat_hole, flat_rim, rng, work.part(0.15, 0.7))
    else:
        most = max(_REPEAT * max(filler.sample.shape), _LEAST_REPEAT)
        down, across = (length > most or not view.whole for length in view.shape)
        maps = filler.cover(pair(np.minimum(view.shape, most)), (down, across), rng, work.part(0, 0.7))
    part = work.part(0.7, 1)
    return [view.in_photo(pixels, role, needed, part, wrap=True) for pixels, role in zip(maps, roles, strict=True)]
