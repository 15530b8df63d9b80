"""The scale on which a map is searched and blended: levels, of which an ordinary picture has 255."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...pixels.depth import full_scale, working_type
from ...pixels.features import Tones
from ...pixels.types import Array

_LINEAR = 8.0  # a picture whose brightest value is this many times its median holds linear light
_KNEE = 0.25  # of the median; darker values are on a straight scale, since they are mostly noise
_PER_E = 45.0  # levels for a factor of e, about as in the mid-tones of sRGB
_STRIP_PIXELS = 1 << 18


@dataclass(frozen=True)
class Levels:
    """Linear light is taken by its logarithm. Otherwise a highlight would ring when it is resampled and stain all
    around it when it is blended, and the shadows would fall into a few levels.
    """

    tones: Tones
    has_alpha: bool
    dtype: np.dtype
    knee: float | None = None  # where the logarithm begins, if it is used

    @classmethod
    def of(cls, pixels: Array, known: Array, has_alpha: bool, is_light: bool) -> Levels:
        if pixels.dtype == np.uint8 or not known.any():
            return cls(Tones(0.0, full_scale(pixels.dtype)), has_alpha, pixels.dtype)
        color, step = pixels[..., :-1] if has_alpha else pixels, max(int(known.size**0.5) // 128, 1)
        sampled = known[::step, ::step]
        samples = color[::step, ::step][sampled] if sampled.sum() > 64 else color[known]
        median = float(np.quantile(samples, 0.5, method="nearest"))
        brightest = float(color.max(where=known[..., None], initial=0) if has_alpha else color.max())
        linear = is_light and 1e-30 < median < brightest / _LINEAR and brightest < 1e30 and samples.min() > -median
        return cls(Tones.of(samples), has_alpha, pixels.dtype, _KNEE * median if linear else None)

    @property
    def step(self) -> float:
        """One level, in encoded values."""
        return 1 if self.knee else self.tones.white / 255 - self.tones.black / 255

    @property
    def black(self) -> float:
        """In encoded values."""
        return 0 if self.knee else self.tones.black

    def encoded(self, pixels: Array) -> Array:
        """`pixels` themselves, unless they are linear light."""
        if not self.knee:
            return pixels
        values = self._logarithm(pixels)
        if self.has_alpha:
            values[..., -1] = pixels[..., -1].astype(values.dtype) * (255 / full_scale(self.dtype))
        return values

    def decoded(self, values: Array) -> Array:
        if not self.knee:
            return values
        pixels = np.sinh(values / _PER_E) * self.knee
        if self.has_alpha:
            pixels[..., -1] = values[..., -1] / 255 * full_scale(self.dtype)
        return pixels

    def as_bytes(self, color: Array) -> Array:
        """Colours without their alpha, as uint8."""
        if color.dtype == np.uint8:
            return color
        levels = np.empty(color.shape, np.uint8)
        rows = max(_STRIP_PIXELS // color.shape[1], 1)
        for top in range(0, len(color), rows):
            strip = color[top : top + rows]
            values = self._logarithm(strip) if self.knee else self.tones.unit(strip) * 255
            levels[top : top + rows] = np.clip(values, 0, 255) + 0.5
        return levels

    def _logarithm(self, pixels: Array) -> Array:
        assert self.knee
        with np.errstate(over="ignore"):
            return np.arcsinh(np.divide(pixels, self.knee, dtype=working_type(self.dtype)).clip(-1e30, 1e30)) * _PER_E
