"""The maps by which a transfer pairs places in the texture with places in the target. All are float32 (H, W, C)."""

from collections.abc import Callable

import numpy as np

from ...pixels.blur import blurred, gradients
from ...pixels.features import luminance
from ...pixels.types import Array

_BLUR = 3.0
_ORIENTATION_BLUR = 4.0
_QUANTILES = np.linspace(0.002, 0.998, 33)


def correspondence_map(unit: Array, kind: str) -> Array:
    """`unit` is a picture's colour from about 0 to 1."""
    lightness = luminance(unit)
    if kind == "orientation":
        return _orientation(lightness)
    return blurred(lightness, _BLUR if kind == "blurred-luminance" else 0)[..., None]


def some_values(plane: Array, where: Array) -> Array:
    """Enough of a plane's values at `where` for their statistics."""
    step = max(int(np.sqrt(np.count_nonzero(where) / 20_000)), 1)
    values = plane[::step, ::step][where[::step, ::step]]
    return values if len(values) >= 1000 else plane[where]


def tone_curve(values: Array, available: Array) -> Callable[[Array], Array]:
    """A curve that moves the tones of these `values` onto the range of the `available` ones.

    Halfway between matching histograms, which would turn a flat background's noise into blotches, and stretching.
    """
    own, theirs = (np.sort(each)[(_QUANTILES * len(each)).astype(int)].astype(float) for each in (values, available))
    spread = own[-1] - own[0]
    # A nearly flat target stays nearly flat, at the texture's middle tone.
    contrast = min(spread / 0.1, 1)
    stretched = theirs[0] + (own - own[0]) * (theirs[-1] - theirs[0]) / max(spread, 1e-6)
    edges = np.linspace(own[0], own[-1], 17)
    curve = np.interp(edges, own, (stretched + theirs) / 2)
    middle = theirs[len(theirs) // 2]
    return lambda plane: np.interp(plane, edges, middle + contrast * (curve - middle)).astype(np.float32)


def _orientation(lightness: Array) -> Array:
    """The structure tensor's direction at twice its angle, so that opposite gradients agree; long where it is clear."""
    dx, dy = gradients(lightness, 1)
    xx, yy, xy = (blurred(product, _ORIENTATION_BLUR) for product in (dx * dx, dy * dy, dx * dy))
    energy = xx + yy
    energy += 0.1 * energy.mean() + 1e-9
    return np.dstack([(xx - yy) / energy, 2 * xy / energy]) / 2
