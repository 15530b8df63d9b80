"""The priors of one job, side by side: a painted guide, lines, wires, planes, a lattice and things to leave out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...operations.corners import Corners
from ...pixels.types import Array
from ...runtime.work import Work
from ..lines.crossings import Crossing, marks_beside
from ..lines.fit import LineModel, fit_lines
from ..lines.pairing import joined_edges, pair_ends, stubs, to_border
from ..lines.wires import Wire, find_wires
from ..presets import Preset
from ..surroundings.boundary import Boundary
from ..surroundings.crops import Crops
from ..surroundings.guide import ColorPrior, painted_over
from ..surroundings.overview import Overview
from .lattice import LocalRepeat, has_fine_lattice, local_repeats
from .leftovers import find_leftovers
from .objects import find_objects, find_suspects, reflections
from .perspective import HolePerspective
from .places import Places

_STROKE = 1.5  # the thinness of a job
_FIGURE = 1.15, 1.5  # likewise, from a blob to a standing figure
_BUILT, _AT_LEAST = (9.5, 17), 0.2  # the straightness over which things count less, and how little


class Things(NamedTuple):
    """The start of the look for things that must stay out, which needs no other prior."""

    places: Places
    leftovers: Array | None
    share: np.float32  # how much they count: in a built scene, what stands out is mostly a window or a door

    @classmethod
    def of(cls, crops: Crops, boundary: Boundary, overview: Overview) -> Things:
        places, share = Places.of(crops), np.float32(np.interp(overview.straightness, _BUILT, (1, 0)))
        return cls(places, find_leftovers(places, crops, boundary), share)


@dataclass(frozen=True)
class Priors:
    """Those that steer the search and the cut."""

    colors: ColorPrior | None = None
    is_guided: bool = False  # whether the user painted some of those
    crossings: Sequence[Crossing] = ()  # the surest lines
    pairs: Sequence[Crossing] = ()  # all ends of edges that are in line, sure or not
    stubs: Sequence[Crossing] = ()  # long edges that run into the hole
    repeats: Sequence[LocalRepeat] = ()
    perspective: HolePerspective = field(default_factory=HolePerspective)
    lattice: bool = False  # whether pieces must keep the phase of a fine pattern
    objects: Array | None = None  # on the source's cells: how surely each shows a thing that must stay out
    suspects: Array | None = None  # likewise, a thing that must stay out if nothing fits well

    @classmethod
    def of(
        cls,
        crops: Crops,
        boundary: Boundary,
        overview: Overview | None,
        plane: str | Corners,
        preset: Preset,
        work: Work,
    ) -> Priors:
        """Those that the known pixels give. Without an `overview`, no line is looked for."""

        def planes_and_lattice() -> Priors:
            if not isinstance(plane, str):
                perspective = HolePerspective.given(crops, boundary, plane)
            elif plane == "auto" and overview and preset.planes and not crops.exact:
                perspective = HolePerspective.found(crops, boundary, overview.segments_in(crops), preset.planes)
            else:
                perspective = HolePerspective()
            lattice = not crops.exact and (preset.in_phase or has_fine_lattice(crops, boundary))
            return cls(perspective=perspective, lattice=lattice)

        def lines_and_repeats() -> Priors:
            if not overview:
                return cls()
            segments, repeats = overview.segments_in(crops), local_repeats(crops, boundary, overview)
            pairs, entering = pair_ends(crops, segments), stubs(crops, segments)
            # A line that runs along a stroke is what the stroke is to remove.
            running_out = to_border(crops, entering) if preset.thinness < _STROKE else ()
            colors, crossings = joined_edges(crops, boundary, overview, [*pairs, *running_out])
            return cls(colors, crossings=crossings, pairs=pairs, stubs=entering, repeats=repeats)

        planes, lines = work.both(planes_and_lattice, lines_and_repeats)
        return replace(lines, perspective=planes.perspective, lattice=planes.lattice)

    def with_things(self, crops: Crops, boundary: Boundary, things: Things | None, thinness: float) -> Priors:
        maps, suspects = [reflections(crops)], None
        if things:
            marks = np.concatenate([self.perspective.marks, marks_beside(self.crossings) * crops.cell])
            objects = find_objects(things.places, crops, boundary, marks)
            maps += [things.leftovers, None if objects is None else objects * max(things.share, _AT_LEAST)]
            # Figures come in groups, so they are likelier beside a hole that is as slender as one.
            if share := things.share * np.float32(np.interp(thinness, _FIGURE, (_AT_LEAST, 1))):
                suspects = find_suspects(things.places, crops, boundary) * share
        found = [each for each in maps if each is not None]
        return replace(self, objects=np.max(found, axis=0).astype(np.float32) if found else None, suspects=suspects)

    def with_guide(self, guide: ColorPrior) -> Priors:
        return replace(self, colors=painted_over(guide, self.colors), is_guided=True)

    def within(self, cells: Array) -> Priors:
        """For a search that is to fill these cells only."""
        colors = self.colors and self.colors._replace(weight=self.colors.weight * cells)
        return replace(self, colors=colors, crossings=(), lattice=False)


@dataclass(frozen=True)
class FinePriors:
    """Those that act on pixels."""

    lines: Sequence[LineModel] = ()  # pieces are bent onto these
    wires: Sequence[Wire] = ()  # are laid over the finished fill

    @classmethod
    def of(cls, crops: Crops, priors: Priors) -> FinePriors:
        if crops.exact or priors.lattice:
            return cls()
        lines, edges = ([ends for ends, bend in each if not bend] for each in (priors.crossings, priors.pairs))
        return cls(fit_lines(crops, lines), find_wires(crops, edges))
