"""Four points that stand for a rectangle on a plane in the scene."""

import math
import numbers
from typing import Any

from ..errors import InputError

Corners = tuple[tuple[float, float], ...]

# Below this sine of the angle at a corner, its two sides count as one line.
_LEAST_SINE = 0.01


def checked_corners(value: Any, name: str, words: tuple[str, ...] = ()) -> Corners:
    """Four (x, y) pairs that go around a convex shape, either way. `words` are what else the option takes."""
    try:
        points = [(x, y) for x, y in value]
    except (TypeError, ValueError):
        points = []
    if len(points) != 4 or not all(isinstance(n, numbers.Real) and math.isfinite(n) for p in points for n in p):
        others = "".join(f"{word!r}, " for word in words) + "or " * bool(words)
        shown = f" is {value!r}" if isinstance(value, str) else " is not four points"
        raise InputError(f"{name}{shown}; use {others}the four (x, y) corners of a rectangle on the plane")
    corners = tuple((float(x), float(y)) for x, y in points)
    sides = [(x - corners[i - 1][0], y - corners[i - 1][1]) for i, (x, y) in enumerate(corners)]
    turns = []
    for (ax, ay), (bx, by) in zip(sides, [*sides[1:], sides[0]], strict=True):
        turns.append(ax * by - ay * bx)
        if abs(turns[-1]) <= _LEAST_SINE * math.hypot(ax, ay) * math.hypot(bx, by):
            raise InputError(f"three corners of {name} lie on one line; spread them over the plane")
    if min(turns) < 0 < max(turns):
        fault = "cross" if sum(turn > 0 for turn in turns) == 2 else "bend inwards"
        raise InputError(f"the corners of {name} {fault}; list them in order around the rectangle")
    return corners
