"""Lay the given pixels into a request's hole. What they leave of it is a request for a plain heal."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..holes.heal import blanked
from ..holes.request import Request
from ..holes.rounds import replay
from ..holes.source_map import SourceMap
from ..holes.surroundings.jobs import Job, plan_waves
from ..holes.surroundings.other_photo import OtherPhoto
from ..holes.surroundings.scene import Scene
from ..pixels.picture import Picture
from ..pixels.regions import parts_of
from ..runtime.work import Work
from .aligning import aligned
from .patch import patch
from .second_frames import from_frames

_SLENDER = 10  # a hole whose box is this many times its area is taken in stretches
_LONGEST = 4000  # pixels, of such a stretch


def with_patch(request: Request, offset: Sequence[int], work: Work) -> Request:
    return _laid(request, lambda scene, job: patch(scene, job, offset), work)


def with_photos(request: Request, others: Sequence[Picture], work: Work) -> tuple[Request, list[int]]:
    """Also the indices of the photos that could not be aligned, which become the request's further material."""
    hidden = np.zeros(request.picture.shape, bool)
    hidden[request.region.slices] = request.hole
    photos = aligned(request.picture, hidden, others, work)
    rest, unaligned = with_frames(request, photos, work)
    return replace(rest, material=[photos[index] for index in unaligned]), unaligned


def with_frames(
    request: Request, photos: Sequence[OtherPhoto], work: Work, by_vote: bool = False
) -> tuple[Request, list[int]]:
    """Also the indices of the photos that line up round none of the holes.

    With `by_vote`, the frames found the hole themselves, so one that shows the same as the picture is not left out.
    """
    unaligned = set(range(len(photos)))

    def fill(scene: Scene, job: Job) -> SourceMap | None:
        source_map, fitting = from_frames(request, scene, job, photos, by_vote, work.part(0, 0))
        unaligned.difference_update(fitting)
        return source_map

    return _laid(request, fill, work) if any(photo.is_aligned for photo in photos) else request, sorted(unaligned)


def _laid(request: Request, fill: Callable[[Scene, Job], SourceMap | None], work: Work) -> Request:
    results, scene = blanked(request, work)
    source_maps = work.map(lambda job: fill(scene, job), _jobs(scene))
    for source_map in filter(None, source_maps):  # one by one, so that each stretch is blended to those before it
        replay(scene, [[source_map]], work)
    usable = scene.known if request.usable is request.visible else request.usable | (request.hole & scene.known)
    return replace(
        request, picture=request.picture.with_maps(results), original=request.original or request.picture,
        hole=scene.pending, visible=scene.known, usable=usable,
    )  # fmt: skip


def _jobs(scene: Scene) -> list[Job]:
    """One for each hole if possible, since an intruder is followed from its boundary inwards."""
    jobs = []
    for box, todo in parts_of(scene.pending):
        whole = Job(box, todo, int(np.count_nonzero(todo)))
        if box.area < _SLENDER * whole.area:
            jobs.append(whole)
        else:
            stretches = (job for wave in plan_waves(todo, _LONGEST, 0) for job in wave)
            jobs += [replace(job, box=job.box.moved(*box[:2])) for job in stretches]
    return jobs
