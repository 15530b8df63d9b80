"""The kinds of candidate: those that are matched to the boundary in some view, and those that step."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...pixels.types import Array
from ...runtime.work import Work
from ..context import Context
from ..priors.gather import Priors
from .candidates import Candidates
from .in_views import find_in_views
from .matches import boundary_errors
from .phase import in_phase
from .planar import planar_views
from .posed import posed_views
from .steps.walks import Step, Walks
from .views import OBJECTS, SUSPECTS, SourceView

# Each lists the views that it would like made. They get equal shares of the matched candidates, and the source as it is
# belongs to the first.
KINDS: Sequence[Callable[[Context], Iterable[Callable[[], SourceView | None]]]] = (posed_views, planar_views)


class _Searched(NamedTuple):
    kind: int
    view: SourceView
    errors: Array  # on the boundary


@dataclass(frozen=True, eq=False)
class Search:
    views: Sequence[_Searched]  # the first is the source as it is
    steps: Sequence[Step] = ()

    @classmethod
    def plain(cls, context: Context) -> Search:
        """In the source as it is, which needs no priors."""
        view = SourceView.of(context, context.crops.source_cells, np.eye(3), 1, None)
        return cls([_Searched(0, view, boundary_errors(context, view))])

    def widened(self, context: Context, work: Work) -> Search:
        """With the other views. It is the same whatever may be copied, and whatever a guide asks for."""

        def searched(kind: int, make: Callable[[], SourceView | None]) -> _Searched | None:
            return _Searched(kind, view, boundary_errors(context, view)) if (view := make()) else None

        wanted = [(number, make) for number, kind in enumerate(KINDS) for make in kind(context)]
        return Search([*self.views, *filter(None, work.map(lambda each: searched(*each), wanted))])

    def mark(self, priors: Priors, cell: int) -> None:
        """The things that must stay out are found while the views are made."""
        for layer, things in ((OBJECTS, priors.objects), (SUSPECTS, priors.suspects)):
            if things is not None:
                for each in self.views:
                    each.view.mark(layer, things, cell)

    def without(self, barred: Array, cell: int) -> Search:
        return Search([each._replace(view=each.view.without(barred, cell)) for each in self.views], self.steps)

    def around_seam(self, context: Context, chosen: Collection[int]) -> Search:
        """For the context of a seam that is being repaired, in the first view and the `chosen` ones."""
        kept = (each for index, each in enumerate(self.views) if index in chosen or not index)
        return Search([each._replace(errors=boundary_errors(context, each.view)) for each in kept])

    def find(self, context: Context, work: Work) -> Candidates:
        kinds, views, errors = zip(*self.views, strict=True)
        found, walks = work.both(
            lambda: find_in_views(views, errors, kinds, context, work),
            lambda: Walks.of(self.steps, context, views[0]) if self.steps else None,
        )
        if context.priors.lattice:
            found = in_phase(context, found)
        return found.with_walks(walks, self.steps, context) if walks else found
