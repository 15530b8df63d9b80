"""Arithmetic on whole pictures, strip by strip: on every thread, in the cache, and with no large temporaries."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import DTypeLike

from ..region import Box
from ..runtime.work import Work
from .types import Array

_STRIP_PIXELS = 2**16
_LEAST_ROWS = 64


def strips(shape: tuple[int, ...]) -> list[slice]:
    rows = max(_STRIP_PIXELS // shape[1], _LEAST_ROWS)
    return [slice(top, min(top + rows, shape[0])) for top in range(0, shape[0], rows)]


def by_strips(
    function: Callable[[slice], Array], shape: tuple[int, ...], work: Work, dtype: DTypeLike = np.float32
) -> Array:
    """The array of this shape whose rows `function` gives."""
    result: Array = np.empty(shape, dtype)
    work.map(lambda rows: np.copyto(result[rows], function(rows), "unsafe"), strips(shape))
    return result


def tiles(shape: tuple[int, ...], size: Sequence[int]) -> list[Box]:
    """Boxes of this height and width, or less at the ends, that cover a picture."""
    canvas, (height, width) = Box.of_shape(shape), size
    corners = [(left, top) for top in range(0, canvas.bottom, height) for left in range(0, canvas.right, width)]
    return [Box(left, top, left + width, top + height).clipped(canvas) for left, top in corners]
