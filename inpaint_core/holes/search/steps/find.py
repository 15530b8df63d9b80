"""The steps that are worth taking: along repeats, lines and stripes."""

import numpy as np

from ....geometry.transforms import apply, cells_to_pixels, grid_of, shift_at, translation
from ....region import Box
from ...context import Context
from .lines import along_lines
from .repeats import along_repeats
from .stripes import along_stripes
from .walks import Step


def find_steps(context: Context) -> list[Step]:
    """In pairs: each is followed by its opposite."""
    crops, in_pixels = context.crops, cells_to_pixels(context.crops.cell)
    grid, in_cells = grid_of(Box.of_shape(context.boundary.hole.shape)), np.linalg.inv(in_pixels)
    steps = []
    for transform, penalty in (*along_repeats(context), *along_lines(context)):
        whole = translation(*np.rint(shift_at(transform, crops.centre))) if crops.exact else transform
        steps.append(Step(apply(in_cells @ whole @ in_pixels, grid) - grid, penalty))
    return steps if crops.exact or context.priors.lattice else [*steps, *along_stripes(context)]
