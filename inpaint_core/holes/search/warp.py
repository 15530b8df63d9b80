"""Turn local matching errors into one slight warp.

Each stretch of a piece's border says how well it would fit under every small shift. An edge that crosses it pins
the shift across the edge and leaves it free along it; plain texture says little. The warp honours each by its
certainty.
"""

import numpy as np

from ...geometry.transforms import from_unit
from ...pixels.types import Array
from ...runtime.kernels import kernel
from .minima import least_of

# Variances, in typical shifts, against 1 for a stretch or a shear. More perspective bends straight lines.
_SHIFT, _PERSPECTIVE = 0.7, 0.9
_BEND = 0.3
_SHARPNESS = 4.2
_NEGLIGIBLE = np.float32(1e-4)  # the fourth power of far less would be a denormal number, which is slow
_GRID_DOUBT = 0.04  # the variance that a grid of shifts leaves, however sharp the match


def fit_homographies(certainty: Array, pull: Array, centres: Array, span: float, give: float) -> Array:
    """(K, 3, 3), near the identity, from K pieces' pins at each of (N, 2) `centres` that lie about `span` apart.

    With less `give` than 1, they are nearer to plain shifts.
    """
    middle = centres.mean(axis=0)
    x, y = ((centres - middle) / span).T
    one, noughts = np.ones(len(x)), np.zeros((3, len(x)))
    # (N, 2, 8): how far each of a homography's numbers moves each centre.
    moves = np.array([[x, y, one, *noughts, -x * x, -x * y], [*noughts, x, y, one, -x * y, -y * y]]).transpose(2, 0, 1)
    variances = np.array([give, give, _SHIFT] * 2 + [_PERSPECTIVE * give] * 2)
    weighted = (certainty.reshape(-1, len(x), 2, 2) @ moves).reshape(-1, 2 * len(x), 8)
    systems, moves = moves.reshape(-1, 8).T @ weighted + np.diag(1 / variances), moves.reshape(-1, 8)
    steps = np.linalg.solve(systems, (pull.reshape(len(systems), -1) @ moves)[..., None])[..., 0]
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


@kernel
def pins(errors: Array, trust: Array, spread: float) -> tuple[Array, Array]:
    """What each of N stretches says: its (N, 2, 2) certainty, in units of the prior's, and its (N, 2) pull.

    `errors` (N, S, S) are positive, for shifts around the middle. A shift's likelihood falls steeply with the excess of
    its error over the least, as far as the stretch has (N,) `trust`, up to 1. `spread` is the typical shift.
    """
    count, side, _ = errors.shape
    xs, ys, priors = np.empty(side**2, np.float32), np.empty(side**2, np.float32), np.empty(side**2, np.float32)
    for i in range(side**2):
        xs[i], ys[i] = i % side - side // 2, i // side - side // 2
        priors[i] = np.exp((xs[i] ** 2 + ys[i] ** 2) / (-2 * spread**2))
    certainties, pulls = np.zeros((count, 2, 2)), np.zeros((count, 2))
    for pin in range(count):
        own, steep = errors[pin].reshape(-1), np.float32(_SHARPNESS / 4 * trust[pin])
        least = least_of(own)
        total = sum_x = sum_y = sum_xx = sum_xy = sum_yy = np.float32(0)
        for i in range(len(own)):
            root = max(least / (least + steep * (own[i] - least)), _NEGLIGIBLE)
            weight = priors[i] * (root * root) * (root * root)
            total, sum_x, sum_y = total + weight, sum_x + weight * xs[i], sum_y + weight * ys[i]
            sum_xx, sum_yy = sum_xx + weight * xs[i] * xs[i], sum_yy + weight * ys[i] * ys[i]
            sum_xy += weight * xs[i] * ys[i]
        x, y = float(sum_x / total), float(sum_y / total)
        xx, yy = sum_xx / total - x * x + _GRID_DOUBT, sum_yy / total - y * y + _GRID_DOUBT
        xy = sum_xy / total - x * y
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
