"""Lower a frame's noise to the picture's. One that was brightened has more, which would show on a plain sky."""

import cv2
import numpy as np

from ..pixels.blur import blurred
from ..pixels.depth import full_scale, to_type, to_unit
from ..pixels.grids import dilated
from ..pixels.types import Array


def with_noise_of(picture: Array, frame: Array, both: Array) -> Array:
    """`frame` with its finest detail damped, the more where noise is all there is (Lee, 1980).

    The two are (H, W, C) and line up. `both` marks the pixels that both of them show.
    """
    both = ~dilated(~both, 3)
    if np.count_nonzero(both) < 50:
        return frame
    values = to_unit(frame)
    for own, wanted in zip(_details(values), _details(to_unit(picture)), strict=True):
        power, wanted_power = _power(own), _power(wanted)
        ours, theirs = power[both], wanted_power[both]
        plain = ours + theirs <= np.quantile(ours + theirs, 0.3)
        kept = 1 - np.median((ours - theirs)[plain]) / (power + 1e-12)
        values += own * (np.sqrt(kept.clip(0, 1)) - 1)[..., None]
    return to_type(values * full_scale(frame.dtype), frame.dtype) if np.isfinite(values).all() else frame


def _details(values: Array) -> tuple[Array, Array]:
    """Of lightness and of colour. A photo has little of the second, so noise stands out more there."""
    detail = values - blurred(values, 1.2)
    light = detail @ np.full((values.shape[2], 1), 1 / values.shape[2], np.float32)
    return light, detail - light


def _power(detail: Array) -> Array:
    return cv2.blur(np.square(detail) @ np.ones(detail.shape[2], np.float32), (5, 5))
