"""One layout of copied pieces, filled in every frame of a sequence from that frame's own pixels."""

from dataclasses import replace

import numpy as np

from ..pixels.depth import to_unit
from ..pixels.picture import Picture
from ..pixels.types import Array
from ..runtime.work import Work
from .heal import heal_maps, replay_maps
from .request import Request
from .source_map import Record, SourceMap
from .wrapping.windows import Window, heal_in_windows


class Layout:
    """Where each pixel of the hole is copied from, as chosen in the request's picture."""

    def __init__(self, request: Request, seed: int, work: Work) -> None:
        self._records: list[tuple[Record, float]] = []  # for each window, with its contrast

        def recording(window: Window, part: Work) -> list[Array]:
            record: Record = []
            self._records.append((record, _contrast(window.request)))
            return heal_maps(window.request, seed, part, record=record)

        heal_in_windows(request, recording, work)
        self.request = replace(request, picture=request.picture.with_maps([]))

    def fill(self, picture: Picture, work: Work) -> list[Array]:
        records = iter(self._records)

        def replaying(window: Window, part: Work) -> list[Array]:
            record, planned = next(records)
            if (contrast := _contrast(window.request)) < planned:
                record = [[_dimmed(source_map, contrast / planned) for source_map in wave] for wave in record]
            return replay_maps(window.request, record, part)

        return heal_in_windows(replace(self.request, picture=picture), replaying, work)


def _contrast(request: Request) -> float:
    step = max(request.region.width, request.region.height) // 256 + 1
    sparse = np.s_[::step, ::step]
    seen = to_unit(request.picture.color[request.region.slices][sparse][request.visible[sparse]])
    return float(seen.std(axis=0, dtype=np.float64).mean()) if seen.size else 0.0


def _dimmed(source_map: SourceMap, share: float) -> SourceMap:
    """The corrections of colour that suited the pieces by day would be stains at dusk."""
    return source_map if source_map.tone is None else replace(source_map, tone=source_map.tone * np.float32(share))
