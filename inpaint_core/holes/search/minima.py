"""Take the cheapest positions from a table of positive costs, each at some distance from those before."""

import numpy as np

from ...pixels.types import Array, Scalar
from ...runtime.kernels import kernel


@kernel
def row_minima(costs: Array) -> Array:
    """What `take_cheapest` needs beside the costs."""
    minima = np.empty(len(costs), np.float32)
    for y in range(len(costs)):
        minima[y] = least_of(costs[y])
    return minima


@kernel
def take_cheapest(costs: Array, minima: Array, apart: int) -> tuple[int, int, Scalar]:
    """Its row, column and cost. All within `apart` of it become infinite."""
    least, y, x = least_of(minima), 0, 0
    while y + 1 < len(minima) and minima[y] != least:
        y += 1
    while x + 1 < costs.shape[1] and costs[y, x] != least:
        x += 1
    for v in range(max(y - apart, 0), min(y + apart + 1, len(costs))):
        for u in range(max(x - apart, 0), min(x + apart + 1, costs.shape[1])):
            costs[v, u] = np.inf
        minima[v] = least_of(costs[v])
    return y, x, least


@kernel
def least_of(row: Array) -> Scalar:
    """Positive floats order as their bits do, and a minimum of integers vectorises."""
    bits, least = row.view(np.int32), np.int32(0x7F800000)
    for x in range(len(bits)):
        least = min(least, bits[x])
    return np.int32(least).view(np.float32)
