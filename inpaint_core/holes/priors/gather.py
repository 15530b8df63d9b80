"""The priors of one job, side by side: a painted guide, lines, wires, planes, a lattice and things to leave out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...operations.corners import Corners
from ...pixels.types import Array
from ...runtime.work import Work
from ..presets import Preset
from ..surroundings.boundary import Boundary
from ..surroundings.crops import Crops
from .edges import joined_edges
from .guide import ColorPrior, painted_guide, painted_over, surest
from .lattice import has_fine_lattice
from .line_fit import LineModel, fit_lines
from .lines import Crossing, distinct, marks_beside, straight_lines, without_chords
from .objects import find_objects, with_reflections
from .planes import Perspective, find_perspective, given_perspective
from .segments import Segments
from .wires import Wire, find_wires


@dataclass(frozen=True)
class Priors:
    """Those that steer the search and the cut."""

    colors: ColorPrior | None = None
    crossings: Sequence[Crossing] = ()  # the surest lines
    perspective: Perspective = field(default_factory=Perspective)
    lattice: bool = False  # whether pieces must keep the phase of a fine pattern
    objects: Array | None = None  # on the source's cells: how surely each shows a thing that must stay out

    @classmethod
    def of(
        cls,
        crops: Crops,
        boundary: Boundary,
        segments: Segments | None,
        plane: str | Corners,
        preset: Preset,
        work: Work,
    ) -> Priors:
        """Those that the known pixels give, whatever may be copied. Without `segments`, no line is looked for."""

        def perspective() -> Perspective:
            if plane == "auto" and segments and preset.planes and not crops.exact:
                return find_perspective(crops, boundary, segments.in_crops(crops), preset.planes)
            return Perspective() if isinstance(plane, str) else given_perspective(plane, crops, boundary)

        def from_segments() -> tuple[Perspective, tuple[ColorPrior | None, list[Crossing]]]:
            return perspective(), joined_edges(crops, boundary, segments) if segments else (None, [])

        def from_cells() -> tuple[bool, tuple[ColorPrior | None, list[Crossing]]]:
            lattice = not crops.exact and has_fine_lattice(crops, boundary)
            return lattice, straight_lines(crops, boundary.hole) if segments else (None, [])

        (planes, (edges, joined)), (lattice, rays) = work.both(from_segments, from_cells)
        lines, crossings = without_chords(*rays, joined)
        return cls(surest(edges, lines), distinct([*joined, *crossings]), planes, lattice)

    def with_objects(self, crops: Crops, boundary: Boundary, preset: Preset) -> Priors:
        marks = np.concatenate([self.perspective.marks, marks_beside(self.crossings) * crops.cell])
        objects = find_objects(crops, boundary, marks) if preset.follows_lines else None
        return replace(self, objects=with_reflections(objects, crops))

    def with_guide(self, crops: Crops, boundary: Boundary) -> Priors:
        return replace(self, colors=painted_over(painted_guide(crops, boundary.hole), self.colors))

    def within(self, cells: Array) -> Priors:
        """For a search that is to fill these cells only."""
        colors = self.colors and self.colors._replace(weight=self.colors.weight * cells)
        return replace(self, colors=colors, crossings=(), lattice=False)


@dataclass(frozen=True)
class FinePriors:
    """Those that act on pixels. They are found while the cut, which has work for one thread only, is running."""

    lines: Sequence[LineModel] = ()  # pieces are bent onto these
    wires: Sequence[Wire] = ()  # are laid over the finished fill

    @classmethod
    def of(cls, crops: Crops, priors: Priors, preset: Preset) -> FinePriors:
        if crops.exact or not preset.follows_lines or priors.lattice:
            return cls()
        return cls(fit_lines(crops, [ends for ends, bend in priors.crossings if not bend]), find_wires(crops))
