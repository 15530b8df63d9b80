"""How far a candidate turns the lines that run to a vanishing point. A slide along their own plane does not."""

import numpy as np

from ...pixels.types import Array
from ...runtime.kernels import kernel
from ..context import Context

_VISIBLE = 0.1  # the sine of the angle that costs half of the most
_BLOCK = 4  # cells; it changes slowly


def slants(to_source: Array, context: Context) -> Array:
    """(K, N): at each cell, the summed support of the vanishing points that each transform misses."""
    crops, perspective = context.crops, context.priors.perspective
    support = np.ascontiguousarray(perspective.support[:, ::_BLOCK, ::_BLOCK])
    blocks = _slants(to_source, perspective.points, support, crops.home, _BLOCK * crops.cell)
    rows, columns = np.divmod(context.boundary.cells, context.boundary.hole.shape[1])
    return blocks.reshape(len(blocks), -1).take(rows // _BLOCK * support.shape[2] + columns // _BLOCK, 1)


@kernel
def _slants(to_source: Array, points: Array, support: Array, home: Array, side: int) -> Array:
    out = np.zeros((len(to_source), support.shape[1], support.shape[2]), np.float32)
    for k in range(len(to_source)):
        t = to_source[k]
        for y in range(support.shape[1]):
            for x in range(support.shape[2]):
                u, v, total = (x + 0.5) * side, (y + 0.5) * side, 0.0
                depth = t[2, 0] * u + t[2, 1] * v + t[2, 2]
                there_x = (t[0, 0] * u + t[0, 1] * v + t[0, 2]) / depth
                there_y = (t[1, 0] * u + t[1, 1] * v + t[1, 2]) / depth
                for p in range(len(points)):
                    # A step towards the point, through the transform.
                    du, dv = points[p, 0] - u * points[p, 2], points[p, 1] - v * points[p, 2]
                    dw = t[2, 0] * du + t[2, 1] * dv
                    got_x = t[0, 0] * du + t[0, 1] * dv - there_x * dw
                    got_y = t[1, 0] * du + t[1, 1] * dv - there_y * dw
                    # The way that the source's own lines run.
                    run_x = points[p, 0] - (there_x - home[0]) * points[p, 2]
                    run_y = points[p, 1] - (there_y - home[1]) * points[p, 2]
                    cross = (got_x * run_y - got_y * run_x) ** 2
                    lengths = (got_x * got_x + got_y * got_y) * (run_x * run_x + run_y * run_y)
                    total += support[p, y, x] * cross / (cross + _VISIBLE**2 * lengths + 1e-30)
                out[k, y, x] = total if total < 1e3 else 1
    return out
