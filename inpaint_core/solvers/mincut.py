"""Minimum cuts of a four-connected grid, by push-relabel (Goldberg and Tarjan, 1988).

Here nearly every node has a weak tie to a terminal. Augmenting paths would carry each one's flow alone, and take three
times as long. SciPy's maximum flow holds the GIL and needs a sparse matrix for each of a hole's hundred cuts.
"""

import numpy as np

from ..pixels.types import Array
from ..runtime.kernels import kernel

# An arc and its reverse differ in the last bit.
RIGHT, LEFT, DOWN, UP = 0, 1, 2, 3


@kernel
def source_side(terminal: Array, arcs: Array, neighbours: Array) -> Array:
    """Which nodes stay with the source, as all do that cost the same on either side. Uses up `terminal` and `arcs`.

    `terminal` (N,) is each node's capacity from the source, or if negative to the sink; `arcs` (N, 4) its capacities
    towards `neighbours` (N, 4). A missing neighbour is any node, with no capacity either way: the node itself will do.
    """
    count = len(terminal)
    # A sweep each way gathers many small excesses into a few, and cancels most.
    for visit in range(2 * count):
        back = int(visit >= count)
        node = np.uint32(2 * count - 1 - visit if back else visit)
        for arc in (DOWN + back, RIGHT + back):
            other, flow = np.uint32(neighbours[node, arc]), max(min(terminal[node], arcs[node, arc]), np.float32(0))
            terminal[node] -= flow
            terminal[other] += flow
            arcs[node, arc] -= flow
            arcs[other, arc ^ 1] += flow

    heights, found, queue = np.empty(count, np.int32), np.empty(count + 1, np.int32), np.empty(count + 1, np.int32)
    while True:
        # A node's height is its distance from the sink, or `count` if it is cut off. The farthest excess moves first.
        reached, first, last = 0, count, count
        for at in range(count):
            heights[at], found[reached] = 0 if terminal[at] < 0 else count, at
            reached += terminal[at] < 0
        done = 0
        while done < reached:
            node, done = np.uint32(found[done]), done + 1
            for arc in range(4):
                other = np.uint32(neighbours[node, arc])
                if heights[other] == count and arcs[other, arc ^ 1] > 0:
                    heights[other], found[reached], reached = heights[node] + 1, other, reached + 1
                    if terminal[other] > 0:
                        first -= 1
                        queue[first] = other
        if first == last:
            break

        # Raising one node at a time is slow to find a dead end, so the heights are soon measured again.
        raised = 0
        while first != last and raised < count:
            node, first = np.uint32(queue[first]), first + 1 if first < count else 0
            excess, height = terminal[node], int(heights[node])
            while excess > 0 and height < count:
                lowest, raised = count - 1, raised + 1
                for arc in range(4):
                    other, room = np.uint32(neighbours[node, arc]), arcs[node, arc]
                    if not room > 0:
                        continue
                    if heights[other] >= height:
                        lowest = min(lowest, heights[other])
                        continue
                    flow, before = min(room, excess), terminal[other]
                    arcs[node, arc], terminal[other], excess = room - flow, before + flow, excess - flow
                    arcs[other, arc ^ 1] += flow
                    if before <= 0 < terminal[other]:
                        queue[last], last = other, last + 1 if last < count else 0
                    if excess <= 0:
                        break
                height = lowest + 1 if excess > 0 else height
            terminal[node], heights[node] = excess, height
    side = np.empty(count, np.bool_)
    for at in range(count):
        side[at] = heights[at] == count
    return side
