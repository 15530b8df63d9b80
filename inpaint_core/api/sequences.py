"""heal_frames: one layout of copied pieces, filled in every frame from that frame's own pixels."""

from collections.abc import Iterable, Iterator, Sized
from typing import Any, Unpack

from ..errors import InputError
from ..holes.frames import Layout
from ..pixels.masks import as_mask
from ..pixels.picture import Picture, as_picture, require_several, size_text
from ..pixels.types import Raster, SameImage
from ..runtime.work import Progress, working
from .healing_inputs import checked_request, require_finite_outside
from .healing_options import HealOptions, checked_options, takes_heal_options

_PLANNING = 0.9  # the share of the first frame's time that goes into choosing the layout


@takes_heal_options
def heal_frames(
    frames: Iterable[SameImage], mask: Raster, *, reference: SameImage | None = None, **options: Unpack[HealOptions]
) -> Iterator[SameImage]:
    """Heal frames from a fixed camera alike, so that the fill does not flicker. Options are as for `heal`.

    Each frame is filled from the same places, with its own pixels and in its own light. Frames are taken and given
    one at a time, so memory does not grow with their number.

    frames
        Any iterable of pictures of one size and type.
    reference
        The frame in which the places are chosen; the first by default. Give a well-lit one if that is dark.
    progress
        Gets the fraction of all frames if they have a length, and else that of the current frame.

    >>> import numpy as np, inpaint_core as ic
    >>> frames = (np.full((32, 32), level, np.uint8) for level in (50, 120))
    >>> [int(frame[16, 16]) for frame in ic.heal_frames(frames, np.pad(np.ones((8, 8)), 12))]
    [50, 120]
    """
    options = checked_options(options)
    require_several(frames, "frames", may_be_stacked=True)
    return _healed(frames, mask, reference, options)


def _healed(frames: Iterable[Any], mask: Raster, reference: Any, options: HealOptions) -> Iterator[Any]:
    count, progress, plan = len(frames) if isinstance(frames, Sized) else 0, options["progress"], None

    def stretch(index: int, start: float, end: float) -> Any:
        """The progress function for a part of one frame's work."""
        if not callable(progress):
            return progress
        return lambda fraction: progress(((index if count else 0) + start + fraction * (end - start)) / (count or 1))

    for index, frame in enumerate(frames):
        if plan is None:
            planning: HealOptions = {**options, "progress": stretch(0, 0, _PLANNING)}
            plan = FramePlan(frame if reference is None else reference, mask, **planning)
        yield plan.fill(frame, f"frame at index {index}", stretch(index, 0 if index else _PLANNING, 1))


class FramePlan:
    """A layout chosen in `image`, for frames that come one by one. It takes what `heal` takes."""

    def __init__(self, image: Any, mask: Raster, **options: Unpack[HealOptions]) -> None:
        self._options = options = checked_options(options)
        if options["sources"] is not None or options["offset"] is not None:
            raise InputError("sources and offset do not apply to a sequence; leave them out, or heal frame by frame")
        picture = as_picture(image, alpha=options["alpha"])
        request, self._kind = checked_request(picture, as_mask(mask, picture.shape), options), _kind_of(picture)
        with working(options["threads"], options["progress"]) as work:
            self._layout = Layout(request, options["seed"], work)

    def fill(self, frame: Any, name: str, progress: Progress | None = None) -> Any:
        picture, request = as_picture(frame, name, self._options["alpha"]), self._layout.request
        if (kind := _kind_of(picture)) != self._kind:
            raise InputError(f"the {name} is {kind} but the sequence is {self._kind}; all frames need to be alike")
        require_finite_outside(picture, request.hole, request.region)
        with working(self._options["threads"], progress) as work:
            return picture.restore(self._layout.fill(picture, work))


def _kind_of(picture: Picture) -> str:
    maps = ", ".join(f"{pixels.shape[2]} x {pixels.dtype}" for pixels in picture.maps)
    return f"{size_text(picture.shape)} ({maps})"
