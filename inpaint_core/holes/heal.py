"""From a caller's picture and masks to a healed copy: crop, blank the hole, fill it, feather it."""

import itertools
from collections.abc import Iterator

import numpy as np

from ..pixels.masks import bounds_of, copy_where
from ..pixels.strips import by_strips
from ..pixels.types import Array
from ..runtime.work import Work
from .cache import FillCache
from .request import Request
from .rounds import heal_scene, replay
from .source_map import IDENTITY_JACOBIAN, Record, SourceMap
from .surroundings.scene import Scene
from .surroundings.source import Source
from .transparency import to_copy, to_fill
from .wrapping.windows import Window, heal_in_windows


def heal_request(
    request: Request, seed: int, work: Work, cache: FillCache | None = None, copied: Array | None = None
) -> list[Array]:
    """New copies of the picture's maps, healed. The pixels that were copied are marked in `copied`, if there is one."""
    if request.original and not request.hole.any():
        return request.feathered([pixels.copy() for pixels in request.picture.maps])
    caches = [cache]  # for the first window only, since a later one shows the fill of those before it

    def fill(window: Window, part: Work) -> list[Array]:
        record: Record = []
        maps = heal_maps(
            window.request, seed, part, caches.pop() if caches else None, None if copied is None else record
        )
        for source_map in itertools.chain(*record):
            assert copied is not None
            copied[window.places(source_map.copied())] = True
        return maps

    return heal_in_windows(request, fill, work)


def heal_maps(
    request: Request, seed: int, work: Work, cache: FillCache | None = None, record: Record | None = None
) -> list[Array]:
    """Likewise, with no wrapping. `record` is given the source maps, in the region's coordinates."""
    results, scene = blanked(request, work.part(0, 0))
    if cache:
        cache.prepare(request, scene)
    if not scene.pending.any():
        return request.feathered(results)
    waves = (
        _grown_as_published(scene, request.window, seed, work)
        if request.window
        else heal_scene(scene, seed, work, cache)
    )
    for wave in waves:
        if record is not None:
            record.append(wave)
    return request.feathered(results)


def replay_maps(request: Request, record: Record, work: Work) -> list[Array]:
    """Likewise, by the source maps of an earlier heal with the same masks, from this picture's own pixels."""
    results, scene = blanked(request, work.part(0, 0))
    replay(scene, record, work)
    return request.feathered(results)


def blanked(request: Request, work: Work) -> tuple[list[Array], Scene]:
    """Copies of the maps with nothing in the hole, and the scene that fills them in place."""
    results, masks = work.both(
        lambda: [by_strips(each.__getitem__, each.shape, work, each.dtype) for each in request.picture.maps],
        lambda: (to_fill(request), request.visible.copy(), to_copy(request)),
    )
    maps, (pending, known, sources) = [pixels[request.region.slices] for pixels in results], masks
    inner = request.bounds.relative_to(request.region).slices
    for pixels in maps:
        copy_where(pixels[inner], np.zeros((1, 1, pixels.shape[2]), pixels.dtype), request.hole[inner])
    return results, Scene(
        maps, request.picture.has_alpha, pending, known, Source(maps, *sources),
        request.guide, request.guide_weight, request.adapt, request.roles, request.perspective, request.preset,
        request.material,
    )  # fmt: skip


def _grown_as_published(scene: Scene, window: int, seed: int, work: Work) -> Iterator[list[SourceMap]]:
    from ..reference.growth import grow_hole

    color = scene.levels[0].tones.unit(scene.maps[0][..., :-1] if scene.has_alpha else scene.maps[0])
    origins = grow_hole(
        color, scene.known, scene.pending, scene.source.usable, window, np.random.default_rng(seed), work
    )
    box = bounds_of(scene.pending)
    filled = scene.pending[box.slices]
    points = (origins[box.slices][..., ::-1] * filled[..., None]).astype(np.float32)
    wave = [
        SourceMap(box, scene.box, points, filled.astype(np.int32) - 1, IDENTITY_JACOBIAN, exact=True, seamless=True)
    ]
    replay(scene, [wave], work.part(1, 1))
    yield wave
