"""The screened Poisson equation on a grid that wraps, by Fourier transform (Bhat et al., 2008)."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..pixels.types import Array


class ScreenedPoisson:
    """Solves `x / reach² - Δx = force` for any force of this shape. A force fades by e over `reach` pixels."""

    def __init__(self, shape: Sequence[int], reach: float) -> None:
        down, across = (2 - 2 * np.cos(2 * np.pi * np.fft.fftfreq(side)) for side in shape)
        response = 1 / (down[:, None] + across[: len(across) // 2 + 1] + reach**-2)
        self._spectrum = cv2.dft(np.fft.irfft2(response.astype(np.float32), shape))

    def solve(self, force: Array) -> Array:
        return cv2.idft(cv2.mulSpectrums(cv2.dft(force), self._spectrum, 0), flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT)
