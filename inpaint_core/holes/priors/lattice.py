"""Tell whether a pattern repeats around a hole with a period too fine for the cells of the search to see."""

from ...pixels.grids import crop
from ...region import Box
from ...structure.lattice import find_repeats
from ..surroundings.boundary import Boundary
from ..surroundings.crops import Crops

_WINDOWS, _SIDE = 7, 64
_LONGEST = 3.5  # cells
_LEAST_LIKENESS, _LEAST_PROMINENCE = 0.45, 0.8


def has_fine_lattice(crops: Crops, boundary: Boundary) -> bool:
    """Windows around the boundary vote, until one answer leads by two."""
    image, known = crops.surround
    longest, lead = min(max(round(_LONGEST * crops.cell), 8), _SIDE // 3), 0
    # The first arcs are the farthest apart.
    for left, top in ((boundary.centres[:_WINDOWS] + 0.5) * crops.cell + crops.pad - _SIDE / 2).astype(int).tolist():
        box = Box(left, top, left + _SIDE, top + _SIDE)
        repeats = find_repeats(crop(image[..., 1], box), crop(known, box), longest, _LEAST_LIKENESS, 16)
        lead += 1 if any(each.prominence > _LEAST_PROMINENCE for each in repeats) else -1
        if abs(lead) == 2:
            break
    return lead > 0
