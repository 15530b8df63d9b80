"""Turn local matching errors into one slight warp.

Each stretch of a piece's border says how well it would fit under every small shift. An edge that crosses it pins
the shift across the edge and leaves it free along it; plain texture says little. The warp honours each by its
certainty.
"""

import functools

import numpy as np

from ...geometry.transforms import from_unit
from ...pixels.types import Array
from ...runtime.kernels import kernel

# Variances, in typical shifts, against 1 for a stretch or a shear. More perspective bends straight lines.
_SHIFT, _PERSPECTIVE = 0.7, 0.9
_BEND = 0.3
_NEGLIGIBLE = -40.0  # far less would give denormal numbers, which are slow
_GRID_DOUBT = 0.04  # the variance that a grid of shifts leaves, however sharp the match


def pins(errors: Array, sharpness: Array, spread: float) -> tuple[Array, Array]:
    """What each stretch says: its (..., 2, 2) certainty, in units of the prior's, and its (..., 2) pull.

    `errors` (..., S, S) are positive, for shifts around the middle. A shift's likelihood is its error to the power
    `-sharpness` (...). `spread` is the typical shift.
    """
    logarithms = np.log(errors.reshape(sharpness.size, -1))
    logarithms -= logarithms.min(axis=1, keepdims=True)
    logarithms *= -sharpness.reshape(-1, 1).astype(np.float32)
    np.maximum(logarithms, _NEGLIGIBLE, out=logarithms)
    certainty, pull = _pins(np.exp(logarithms, out=logarithms) @ _moments(errors.shape[-1], spread), spread)
    return certainty.reshape(*sharpness.shape, 2, 2), pull.reshape(*sharpness.shape, 2)


def fit_homographies(certainty: Array, pull: Array, centres: Array, span: float, give: float) -> Array:
    """(K, 3, 3), near the identity, from K pieces' pins at (N, 2) `centres` that lie about `span` apart.

    With less `give` than 1, they are nearer to plain shifts.
    """
    middle = centres.mean(axis=0)
    x, y = ((centres - middle) / span).T
    one, noughts = np.ones(len(x)), np.zeros((3, len(x)))
    # (N, 2, 8): how far each of a homography's numbers moves each centre.
    moves = np.array([[x, y, one, *noughts, -x * x, -x * y], [*noughts, x, y, one, -x * y, -y * y]]).transpose(2, 0, 1)
    variances = np.array([give, give, _SHIFT] * 2 + [_PERSPECTIVE * give] * 2)
    systems = moves.reshape(-1, 8).T @ (certainty @ moves).reshape(len(pull), -1, 8) + np.diag(1 / variances)
    steps = np.linalg.solve(systems, (pull.reshape(len(pull), -1) @ moves.reshape(-1, 8))[..., None])[..., 0]
    changes = np.hstack([steps / span, np.zeros((len(steps), 1))]).reshape(-1, 3, 3) + np.eye(3)
    return from_unit(span, middle) @ changes @ np.linalg.inv(from_unit(span, middle))


@kernel
def covariance(points: Array, centres: Array, span: float) -> Array:
    """How alike the shifts at `points` and at `centres`, both (N, 2), are expected to be.

    The warp is affine, but for a share that follows Matérn's 3/2 kernel over distances of about `span`.
    """
    middle_x = middle_y = 0.0
    for j in range(len(centres)):
        middle_x, middle_y = middle_x + centres[j, 0] / len(centres), middle_y + centres[j, 1] / len(centres)
    out = np.empty((len(points), len(centres)), np.float32)
    for i in range(len(points)):
        x, y = (points[i, 0] - middle_x) / span, (points[i, 1] - middle_y) / span
        for j in range(len(centres)):
            u, v = (centres[j, 0] - middle_x) / span, (centres[j, 1] - middle_y) / span
            distance = np.float32(np.sqrt(3 * ((x - u) ** 2 + (y - v) ** 2)))
            out[i, j] = (1 - _BEND) * (0.6 + x * u + y * v) + _BEND * (1 + distance) * np.exp(-distance)
    return out


@functools.lru_cache(16)
def _moments(side: int, spread: float) -> Array:
    """(S * S, 6): each shift's prior, times 1, x, y, x², xy and y²."""
    y, x = np.indices((side, side)).reshape(2, -1) - side // 2
    return (np.array([x**0, x, y, x * x, x * y, y * y]) * np.exp((x * x + y * y) / (-2 * spread**2))).T.astype("f4")


@kernel
def _pins(moments: Array, spread: float) -> tuple[Array, Array]:
    certainties, pulls = np.zeros((len(moments), 2, 2)), np.zeros((len(moments), 2))
    for pin in range(len(moments)):
        total = np.float64(moments[pin, 0])
        x, y = moments[pin, 1] / total, moments[pin, 2] / total
        xx, yy = moments[pin, 3] / total - x * x + _GRID_DOUBT, moments[pin, 5] / total - y * y + _GRID_DOUBT
        xy = moments[pin, 4] / total - x * y
        c, s = (xx - yy) / 2 + np.sqrt(((xx - yy) / 2) ** 2 + xy * xy) + 1e-9, xy + 1e-7
        c, s = c / np.sqrt(c * c + s * s), s / np.sqrt(c * c + s * s)
        # Along each axis of the doubt, take out the prior to leave what the pixels said.
        for _ in range(2):
            certainty = max(spread * spread / (c * c * xx + 2 * c * s * xy + s * s * yy) - 1, 0.0)
            pull = (c * x + s * y) * min(certainty + 1, 3 * certainty)
            for row, along in enumerate((c, s)):
                pulls[pin, row] += along * pull
                certainties[pin, row, 0] += along * certainty * c
                certainties[pin, row, 1] += along * certainty * s
            c, s = -s, c
    return certainties, pulls
