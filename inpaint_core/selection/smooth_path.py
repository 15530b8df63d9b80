"""The best path down a table of scores that bends little, by dynamic programming over place and slope."""

import numpy as np

from ..pixels.types import Array

_MAX_TURN = 3  # the most that the columns crossed may change from one segment to the next


def smoothest_path(
    scores: Array, first: Array, last: Array, stiffness: float = 0.7, sets_out_straight: bool = False
) -> Array:
    """For each row, a fractional column. `first` and `last` are further scores for where the path starts and ends.

    The path is made of straight segments, and pays `stiffness` times the square of each turn between them.
    """
    rows, width = scores.shape
    length = 16 if rows >= 200 else 8
    count, most = -(-rows // length), min(length, width // 2)
    slopes = np.arange(-most, most + 1)  # columns per segment
    padded = np.pad(scores.astype(np.float32), ((0, count * length - rows), (most, most)), constant_values=0)
    padded = padded.reshape(count, length, -1)
    gains = np.zeros((len(slopes), count, width), np.float32)  # of each segment, by the column where it starts
    for gain, slope in zip(gains, slopes.tolist(), strict=True):
        for row in range(length):
            shift = most + round(slope * row / length)
            gain += padded[:, row, shift : shift + width]

    turns = np.arange(-_MAX_TURN, _MAX_TURN + 1)
    costs = (stiffness * turns**2).astype(np.float32)
    # The best total with which a path arrives at each joint, by its slope and column; padded with the impossible.
    totals = np.full((count + 1, len(slopes) + 2 * _MAX_TURN, width + 2 * most), -np.inf, np.float32)
    inner, columns = slice(_MAX_TURN, -_MAX_TURN), slice(most, most + width)
    totals[0, inner, columns] = first - sets_out_straight * stiffness * slopes[:, None] ** 2
    arrivals = np.arange(len(slopes))[:, None] + _MAX_TURN, np.arange(width) + most + slopes[:, None]
    for joint in range(count):
        before = totals[joint, :, columns]
        best = np.maximum.reduce([before[at : at + len(slopes)] - cost for at, cost in enumerate(costs)])
        totals[joint + 1][arrivals] = best + gains[:, joint]

    slope, column = np.unravel_index((totals[-1, inner, columns] + last).argmax(), (len(slopes), width))
    path = [column]
    for total in totals[-2::-1]:
        column -= slopes[slope]
        path.append(column)
        slope += turns[(total[slope : slope + len(turns), column + most] - costs).argmax()]
    return np.interp(np.arange(rows), np.arange(count + 1) * length, path[::-1])
