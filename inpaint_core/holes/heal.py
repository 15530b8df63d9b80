"""From a caller's picture and masks to a healed copy: crop, blank the hole, fill it, feather it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..operations.corners import Corners
from ..pixels.depth import full_scale, mix
from ..pixels.grids import dilated
from ..pixels.masks import bounds_of, copy_where
from ..pixels.materials import roles_of
from ..pixels.picture import Picture
from ..pixels.strips import by_strips
from ..pixels.types import Array
from ..region import Box
from ..runtime.work import Work
from .memo import Memo, recalled
from .presets import Preset
from .rounds import heal_scene, replay
from .source_map import IDENTITY_JACOBIAN, Record, SourceMap
from .surroundings.scene import Scene


@dataclass(frozen=True)
class Request:
    """Checked input. The arrays cover `region`, apart from `feather`, which covers `bounds`."""

    picture: Picture
    preset: Preset
    window: int | None  # for growth as published, in place of the preset
    adapt: bool
    region: Box
    bounds: Box
    hole: Array
    feather: Array | None
    visible: Array
    usable: Array
    guide: Array | None
    guide_weight: Array | None
    perspective: str | Corners = "auto"  # corners are in the region's pixels
    roles: tuple[str, ...] | None = None  # of the maps; by their keys if None


def heal_maps(request: Request, seed: int, work: Work, memo: Memo | None, record: Record | None = None) -> list[Array]:
    """New copies of the picture's maps, healed. `record` is given the source maps, in the region's coordinates."""
    results, scene = _blanked(request, work.part(0, 0))
    if request.window:
        waves = [[_grown_as_published(scene, request.window, seed, work)]]
        replay(scene, waves, work.part(1, 1))
        if record is not None:
            record += waves
    else:
        heal_scene(scene, request.preset, seed, work, memo, _start(request, scene, memo), record)
    return feathered(request, results)


def _start(request: Request, scene: Scene, memo: Memo | None) -> object:
    """One object for as long as the unfilled scene is the same, apart from what is `usable` in it."""
    pixels = tuple((each.dtype, each) for each in request.picture.maps)
    masks = request.region, request.hole, request.visible, scene.visible, scene.guide, scene.guide_weight
    return recalled(memo, "start", (*masks, scene.has_alpha, scene.adapt, scene.roles, pixels), object)


def replay_maps(request: Request, record: Record, work: Work) -> list[Array]:
    """Likewise, by the source maps of an earlier heal with the same masks, from this picture's own pixels."""
    results, scene = _blanked(request, work.part(0, 0))
    replay(scene, record, work)
    return feathered(request, results)


def _blanked(request: Request, work: Work) -> tuple[list[Array], Scene]:
    """Copies of the maps with nothing in the hole, and the scene that fills them in place."""
    results, masks = work.both(
        lambda: [by_strips(each.__getitem__, each.shape, work, each.dtype) for each in request.picture.maps],
        lambda: (request.hole.copy(), request.visible.copy(), *_sources(request)),
    )
    maps = [pixels[request.region.slices] for pixels in results]
    inner = request.bounds.relative_to(request.region).slices
    for pixels in maps:
        copy_where(pixels[inner], np.zeros((1, 1, pixels.shape[2]), pixels.dtype), request.hole[inner])
    return results, Scene(
        maps, request.picture.has_alpha, *masks,
        request.guide, request.guide_weight, request.adapt, request.roles or roles_of(request.picture),
        request.perspective,
    )  # fmt: skip


def feathered(request: Request, results: list[Array]) -> list[Array]:
    picture = request.picture
    if request.feather is not None:
        inner = request.bounds.slices
        for index, (healed, original) in enumerate(zip(results, picture.maps, strict=True)):
            healed[inner] = mix(original[inner], healed[inner], request.feather, picture.has_alpha and not index)
    return results


def _sources(request: Request) -> tuple[Array, Array]:
    """What is visible, and what usable. A hole in an opaque area must not be filled from a cut-out's soft edge."""
    visible, usable = request.visible, request.usable
    if request.picture.alpha is not None:
        alpha = request.picture.alpha[request.region.slices]
        opaque, boundary = alpha >= full_scale(alpha.dtype), dilated(request.hole, 1) & visible
        if (solid := usable & opaque).any() and np.count_nonzero(boundary & opaque) >= 0.9 * np.count_nonzero(boundary):
            return solid if usable is visible else visible & opaque, solid
    return visible, usable


def _grown_as_published(scene: Scene, window: int, seed: int, work: Work) -> SourceMap:
    from ..reference.growth import grow_hole

    color = scene.maps[0][..., :-1] if scene.has_alpha else scene.maps[0]
    origins = grow_hole(
        scene.levels[0].tones.unit(color),
        scene.known,
        scene.pending,
        scene.usable,
        window,
        np.random.default_rng(seed),
        work,
    )
    box = bounds_of(scene.pending)
    filled = scene.pending[box.slices]
    points = (origins[box.slices][..., ::-1] * filled[..., None]).astype(np.float32)
    return SourceMap(box, scene.box, points, filled.astype(np.int32) - 1, IDENTITY_JACOBIAN, exact=True, seamless=True)
