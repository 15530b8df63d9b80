"""Cut each piece into what is there already, pixel by pixel (Kwatra et al., 2003)."""

import numpy as np

from ...pixels.types import Array
from ...runtime.kernels import kernel
from ...solvers.expansion import expand, neighbours_of
from ..surroundings.crops import Crops
from .fitting import Offer

_SEAM_CONSTANT = 4.0
_STAY = 0.5  # what a piece pays for each pixel beyond its own cells
_NEITHER, _KEPT, _TAKEN = -1, 0, 1


class Composite:
    def __init__(self, crops: Crops) -> None:
        self._crops = crops
        self._picture, self._costs = crops.image.astype(np.float32), np.full(crops.todo.shape, np.inf, np.float32)
        self.labels = np.full(crops.todo.shape, -1, np.int32)
        self.seam_energy = 0.0  # the pieces' squared differences from what they border

    def add(self, index: int, offer: Offer) -> None:
        there = self._picture, self._costs, self.labels, self._crops.known
        costs, choices, nodes, pictures, prices = _overlap(offer, *there, self._crops.cell > 1)
        if len(nodes):
            labels = choices.take(nodes)
            expand(pictures, prices, neighbours_of(nodes, *choices.shape), labels, np.ones(1, np.int64), _SEAM_CONSTANT)
            choices.put(nodes, labels)
        self.seam_energy += _take(offer, *there, costs, choices, index)


@kernel
def _overlap(
    offer: Offer, placed: Array, placed_costs: Array, labels: Array, known: Array, cuts: bool
) -> tuple[Array, Array, Array, Array, Array]:
    """What the piece pays at each pixel of its box, and a first choice there; then the pixels that `expand` must see,
    with its pictures and costs for them.
    """
    left, top, picture, own, wide, allowed, present = offer
    height, width = allowed.shape
    costs, choices = np.empty((height, width), np.float32), np.empty((height, width), np.int32)
    near = np.zeros((height + 2, width + 2), np.bool_)
    for y in range(height):
        for x in range(width):
            before = wide[y, x] and labels[top + y, left + x] >= 0
            costs[y, x], choices[y, x] = np.inf, _KEPT if before else _NEITHER
            if not allowed[y, x]:
                continue
            if before and cuts:
                for around in range(9):
                    near[y + around // 3, x + around % 3] = True
            elif own[y, x] or not before:
                choices[y, x] = _TAKEN
            cost = np.float32(0 if own[y, x] else _STAY)
            for v, u in ((y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1)):
                if 0 <= v < height and 0 <= u < width and known[top + v, left + u] and present[v, u]:
                    distance = np.sqrt(_squared_distance(picture, v, u, placed, top + v, left + u))
                    cost += np.float32(2) * distance * np.sqrt(distance)
            costs[y, x] = cost
    nodes, count = np.empty(height * width + 1, np.int64), 0
    for y in range(height):
        for x in range(width):
            nodes[count] = y * width + x
            count += near[y + 1, x + 1] & (choices[y, x] != _NEITHER)
    pictures, prices = np.empty((2, 3, count), np.float32), np.empty((2, count), np.float32)
    for node in range(count):
        y, x = nodes[node] // width, nodes[node] % width
        prices[_KEPT, node], prices[_TAKEN, node] = placed_costs[top + y, left + x], costs[y, x]
        for c in range(3):
            pictures[_KEPT, c, node], pictures[_TAKEN, c, node] = placed[top + y, left + x, c], picture[y, x, c]
    return costs, choices, nodes[:count], pictures, prices


@kernel
def _take(
    offer: Offer,
    placed: Array,
    placed_costs: Array,
    labels: Array,
    known: Array,
    costs: Array,
    choices: Array,
    index: int,
) -> float:
    """Lay the piece where it was chosen. Returns its squared difference from the pixels around those."""
    left, top, picture, wide = offer.left, offer.top, offer.picture, offer.wide
    height, width = choices.shape
    energy = 0.0
    for y in range(height):
        above, below = max(y - 1, 0), min(y + 1, height - 1)
        for x in range(width):
            if not wide[y, x]:
                continue
            if choices[y, x] == _TAKEN:
                labels[top + y, left + x], placed_costs[top + y, left + x] = index, costs[y, x]
            elif labels[top + y, left + x] >= 0 or known[top + y, left + x]:
                beside = _NEITHER
                for u in (max(x - 1, 0), x, min(x + 1, width - 1)):
                    beside = max(beside, choices[above, u], choices[y, u], choices[below, u])
                if beside == _TAKEN:
                    energy += _squared_distance(picture, y, x, placed, top + y, left + x)
                continue
            # Beyond its reach it is laid too, so that a later cut can price a seam there.
            for c in range(3):
                placed[top + y, left + x, c] = picture[y, x, c]
    return energy


@kernel
def _squared_distance(one: Array, y: int, x: int, other: Array, v: int, u: int) -> float:
    red, green, blue = one[y, x, 0] - other[v, u, 0], one[y, x, 1] - other[v, u, 1], one[y, x, 2] - other[v, u, 2]
    return red * red + green * green + blue * blue
