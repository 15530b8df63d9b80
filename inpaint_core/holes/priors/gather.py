"""The priors of one job, side by side: a painted guide, lines, wires, planes, a lattice and things to leave out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...operations.corners import Corners
from ...pixels.types import Array
from ...runtime.work import Work
from ..lines.crossings import Crossing, Lines, marks_beside
from ..lines.fit import LineModel, fit_lines
from ..lines.pairing import joined_edges, pair_ends
from ..lines.rays import traced_lines
from ..lines.wires import Wire, find_wires
from ..presets import Preset
from ..surroundings.boundary import Boundary
from ..surroundings.crops import Crops
from ..surroundings.guide import ColorPrior, painted_over
from ..surroundings.overview import Overview
from .lattice import has_fine_lattice
from .objects import find_objects, with_reflections
from .perspective import HolePerspective


@dataclass(frozen=True)
class Priors:
    """Those that steer the search and the cut."""

    colors: ColorPrior | None = None
    is_guided: bool = False  # whether the user painted some of those
    crossings: Sequence[Crossing] = ()  # the surest lines
    pairs: Sequence[Crossing] = ()  # all ends of edges that are in line, sure or not
    perspective: HolePerspective = field(default_factory=HolePerspective)
    lattice: bool = False  # whether pieces must keep the phase of a fine pattern
    objects: Array | None = None  # on the source's cells: how surely each shows a thing that must stay out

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
        segments = overview.segments_in(crops) if overview else np.zeros((0, 2, 2))

        def perspective() -> HolePerspective:
            if not isinstance(plane, str):
                return HolePerspective.given(crops, boundary, plane)
            is_wanted = plane == "auto" and overview and preset.planes and not crops.exact
            return HolePerspective.found(crops, boundary, segments, preset.planes) if is_wanted else HolePerspective()

        def lines() -> tuple[Sequence[Crossing], Lines]:
            if not overview:
                return (), Lines()
            pairs = pair_ends(crops, segments)
            return pairs, joined_edges(crops, boundary, overview, pairs).with_traced(traced_lines(crops, boundary.hole))

        (planes, lattice), (pairs, found) = work.both(
            lambda: (perspective(), not crops.exact and has_fine_lattice(crops, boundary)), lines
        )
        return cls(found.colors, False, found.crossings, pairs, planes, lattice)

    def with_objects(self, crops: Crops, boundary: Boundary, preset: Preset) -> Priors:
        marks = np.concatenate([self.perspective.marks, marks_beside(self.crossings) * crops.cell])
        objects = find_objects(crops, boundary, marks) if preset.follows_lines else None
        return replace(self, objects=with_reflections(objects, crops))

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
