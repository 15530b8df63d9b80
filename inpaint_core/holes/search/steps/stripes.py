"""A step along curved stripes, as on an animal, cloth or an arch. Their direction is interpolated across the hole
(Bornemann and März, 2007), and then turned a little, so that each stripe meets its other end.
"""

from collections.abc import Iterator

import cv2
import numpy as np

from ....geometry.transforms import grid_of
from ....pixels.grids import dilated, shrunk
from ....pixels.types import Array
from ....region import Box
from ...context import Context
from ...surroundings.boundary import Boundary
from ...surroundings.crops import Crops
from ..warp import covariance
from .walks import Step, repeated

_LENGTH, _SUBSTEPS = 0.13, 3  # of a step, in hole sizes
_SAMPLES = 110  # of the band's cells
_NOISE = 3.0  # squared slope
_DOUBT, _OUTLIER = 0.01, 0.3  # in doubled angles: a clear direction's variance, and how far another family's differs
_ACROSS, _STRAIGHT = 1.8, 0.15  # likewise, from the usual one: what crosses the stripes; and what lines serve better
_LEAST_STRIPED = 0.25  # of the band's edges
_IF_STRIPED = 0.14  # the factor on the penalty of an arc whose edges all follow them
_NODES = 12  # across the box, at which the direction is worked out
_MEETINGS, _TOGETHER = 2, 0.12  # how often the ends are drawn together, and how many hole sizes of stripes move as one


def along_stripes(context: Context) -> Iterator[Step]:
    boundary, grey = context.boundary, cv2.cvtColor(context.crops.image, cv2.COLOR_RGB2GRAY)
    cells = boundary.band[:: len(boundary.band) // _SAMPLES + 1]
    directions, strengths = (each.ravel()[cells] for each in _edges(grey, context.crops))
    if not (found := _interpolated(directions, strengths, cells, boundary)):
        return
    headings, say = found
    for _ in range(_MEETINGS):
        headings = headings + _turn_to_meet(headings, boundary)
    arcs, count = boundary.arc_of.ravel()[cells], len(boundary.centres)
    striped = np.bincount(arcs, say * strengths, count) / (np.bincount(arcs, strengths, count) + 1e-3)
    length, penalty = _LENGTH * boundary.size / _SUBSTEPS, context.weights.stripes * _IF_STRIPED**striped
    ahead, back = (repeated(_advance(headings, sign * length), 2 * _SUBSTEPS) for sign in (1, -1))
    for index in (_SUBSTEPS - 1, -1):  # a long step repeats less, and a short one needs less to copy from
        yield from (Step(ahead[index], penalty), Step(back[index], penalty))


def _edges(grey: Array, crops: Crops) -> tuple[Array, Array]:
    """In each cell: their doubled angle, as a complex number that is 1 long if they all agree; and their strength."""
    known = cv2.erode(crops.known.view(np.uint8), np.ones((3, 3), np.uint8)) * np.float32(1 / 32)
    across, down = (cv2.Scharr(grey, cv2.CV_32F, *order) * known for order in ((1, 0), (0, 1)))
    products = across * across, down * down, across * down
    xx, yy, xy = (cv2.GaussianBlur(shrunk(each, crops.cell), (3, 3), 0.8) for each in products)
    return (yy - xx - 2j * xy) / (xx + yy + _NOISE), np.sqrt(xx + yy + _NOISE)


def _interpolated(directions: Array, strengths: Array, cells: Array, boundary: Boundary) -> tuple[Array, Array] | None:
    """The stripes' (h, w) headings, and how well each of these cells bears them out. None unless many, and curved."""
    clarity = np.abs(directions) ** 4 + 1e-4
    usual, (height, width) = np.angle(directions @ clarity), boundary.hole.shape
    places = np.column_stack(np.divmod(cells, width)[::-1]).astype(np.float32)
    turns, ties = np.angle(directions * np.exp(-1j * usual)), covariance(places, places, boundary.size)
    say = clarity / (1 + (turns / _ACROSS) ** 8)
    # Gaussian-process regression, which gives ever less say to what does not follow the stripes.
    for _ in range(3):
        coefficients = np.linalg.solve(ties + np.diag(_DOUBT / say), turns)
        say = clarity / np.square(1 + np.square((ties @ coefficients - turns) / _OUTLIER))
        if np.average(say, weights=strengths) < _LEAST_STRIPED:
            return None
    if np.cov(turns, aweights=say, ddof=0) < _STRAIGHT**2:
        return None
    nodes = (grid_of(Box(0, 0, _NODES, _NODES)) + 0.5) * np.array([width, height], np.float32) / _NODES - 0.5
    at_nodes = (covariance(nodes.reshape(-1, 2), places, boundary.size) @ coefficients + usual) / 2
    headings = at_nodes.reshape(_NODES, -1).astype(np.float32)
    return cv2.resize(headings, (width, height), interpolation=cv2.INTER_CUBIC), say


def _advance(headings: Array, length: float) -> Array:
    """(h, w, 2): a short step. It takes the heading that it meets half-way, or it would drift out of a curve."""
    first, both = repeated(np.dstack([np.cos(headings), np.sin(headings)]) * np.float32(length / 2), 2)
    return 2 * (both - first)


def _turn_to_meet(headings: Array, boundary: Boundary) -> Array:
    """By Lucas-Kanade between the lightness at the two ends of the path through each cell."""
    (ahead, to_go, seen), (behind, gone, also_seen) = (_at_end(headings, sign, boundary) for sign in (1, -1))
    down, across = np.gradient((ahead + behind) / 2)
    slope = (down * np.cos(headings) - across * np.sin(headings)) * (boundary.hole & seen & also_seen)
    spread = _TOGETHER * boundary.size
    pull, hold, miss = (
        cv2.GaussianBlur(each, (0, 0), spread)
        for each in (slope * (behind - ahead), slope * slope, (slope != 0) * np.square(behind - ahead))
    )
    # Most of the turn is in the middle, so that a stripe enters the hole with no kink.
    return pull / (hold + 0.1 * miss + 0.3) * 6 * to_go * gone / (to_go + gone + 2) ** 3


def _at_end(headings: Array, sign: int, boundary: Boundary) -> tuple[Array, Array, Array]:
    """The lightness where each cell's path has left the hole, the length of that path, and whether that is known."""
    inside = dilated(~boundary.known, 1) & dilated(boundary.hole, 2)
    grid, moves = grid_of(Box.of_shape(inside.shape)), _advance(headings, sign) * inside[..., None]
    for _ in range(7):  # each time, the paths get twice as long
        moves = repeated(moves, 2)[1]
    light, known = (
        cv2.remap(each, grid + moves, None, cv2.INTER_LINEAR)
        for each in (boundary.planes[0], boundary.known.astype("f4"))
    )
    return light, np.hypot(moves[..., 0], moves[..., 1]), known > 0.9
