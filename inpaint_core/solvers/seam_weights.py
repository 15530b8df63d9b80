"""Tell a step in light at a seam, which blending should spread, from another material, whose colour would bleed.

`ends` (S, 2) are the flat indices of the two pixels of each seam, and `jumps` (S, C) the excess of its step
in levels.
"""

import numpy as np

from ..pixels.types import Array
from ..runtime.kernels import kernel

# In levels: a jump at one pixel that may be an edge missing its continuation, one that surely is, and a step too large
# to be light.
_OUTLIER, _GROSS, _MATERIAL = 32.0, 60.0, 36.0
_THIN = 6.0  # levels, by which a step may exceed the wide one and still be light
_HUE = 6.0  # light changes brightness much more than hue
# A squared step counts as a material's up to this many times the variance of the jumps along its seam.
_ABRUPT_AT_BOUNDARY, _ABRUPT_INSIDE = 8.0, 20.0
_INSIDE = 0.5  # of a squared step: pieces from the two sides of a hole bring different light to where they meet
_NEVER_LIGHT = 60.0  # a step well beyond this is two materials, however even it is
_CELL = 4  # pixels; steps are averaged over 3 × 3 cells
_BORDERS = 4096  # slots; two borders that share one do little harm
_SOFT_AT_BOUNDARY, _SOFT_INSIDE = 4, 8  # pixels
_HARD = 70.0  # levels; a step this large is spread half as far, or it would be a haze between two materials


@kernel
def seam_weights(pieces: Array, ends: Array, jumps: Array, wide: Array) -> Array:
    """How firmly the two pixels of each seam are tied, up to 1.

    Light changes gradually along a seam, while a material begins at an edge. On the boundary, where the mask may cut
    through a plain object, that edge can be anywhere along the piece's border. Light also makes the `wide`
    step, between pixels a little further apart, which a thin line on the seam does not.
    """
    count, channels = jumps.shape
    width, flat = pieces.shape[1], pieces.reshape(-1)
    sums = np.zeros((pieces.shape[0] // _CELL + 3, width // _CELL + 3, 2 * channels + 2), np.float32)
    weights, borders = np.empty(count, np.float32), np.empty(count, np.int64)
    for seam in range(count):
        one, other = flat[ends[seam, 0]], flat[ends[seam, 1]]
        borders[seam] = max(one, other) % _BORDERS if min(one, other) < 0 else -1
        y, x, squared = ends[seam, 0] // width // _CELL + 1, ends[seam, 0] % width // _CELL + 1, 0.0
        sign = 1 if one > other else -1
        for channel in range(channels):
            sums[y, x, channel] += sign * jumps[seam, channel]
            sums[y, x, channels + channel] += sign * wide[seam, channel]
            squared += jumps[seam, channel] ** 2 / channels
        sums[y, x, -2] += squared
        sums[y, x, -1] += 1

    steps, most_uneven = np.empty(count, np.float32), np.zeros(_BORDERS, np.float32)
    near = np.empty(sums.shape[2], np.float32)
    for seam in range(count):
        y, x = ends[seam, 0] // width // _CELL, ends[seam, 0] % width // _CELL
        for channel in range(len(near)):
            near[channel] = 0
            for cell in range(9):
                near[channel] += sums[y + cell // 3, x + cell % 3, channel]
        light = squared = odd = thin = 0.0
        sign = 1 if flat[ends[seam, 0]] > flat[ends[seam, 1]] else -1
        for channel in range(channels):
            step, beyond = near[channel] / near[-1], near[channels + channel] / near[-1]
            thin += (step - min(max(step, min(beyond, 0)), max(beyond, 0))) ** 2 / channels
            light, squared = light + step / channels, squared + step * step / channels
            odd += (sign * jumps[seam, channel] - step) ** 2 / channels
        # Measured from the step around it, or in a rough texture only the small jumps would count.
        weights[seam] = 1 / (1 + odd / _OUTLIER**2 + (odd / _GROSS**2) ** 3) / (1 + (thin / _THIN**2) ** 2)
        steps[seam] = light**2 + _HUE * (squared - light**2)
        uneven = near[-2] / near[-1] - squared
        if borders[seam] < 0:
            steps[seam] = max(min(_INSIDE * steps[seam], _ABRUPT_INSIDE * uneven), steps[seam] - _NEVER_LIGHT**2)
        else:
            most_uneven[borders[seam]] = max(most_uneven[borders[seam]], uneven)
    for seam in range(count):
        step = steps[seam]
        if borders[seam] >= 0:
            step = max(min(step, _ABRUPT_AT_BOUNDARY * most_uneven[borders[seam]]), step - _NEVER_LIGHT**2)
        weights[seam] /= 1 + (step / _MATERIAL**2) ** 4
    return weights


@kernel
def soften(pieces: Array, ends: Array, jumps: Array, level: float, values: Array) -> None:
    """Spread the `jumps` at the seams of `values` over a few pixels, in place: no lens draws so hard an edge."""
    flat, moved = pieces.reshape(-1), values.reshape(-1, values.shape[2])
    totals = np.zeros(len(flat), np.float32)
    for adding in (False, True):
        for seam in range(len(ends)):
            largest = 0.0
            for channel in range(values.shape[2]):
                largest = max(largest, abs(jumps[seam, channel]))
            if largest < 1:
                continue
            for side in range(2):
                at, across = ends[seam, side], ends[seam, 1 - side]
                share, reach = (0.5, _SOFT_INSIDE) if flat[across] >= 0 else (1.0, _SOFT_AT_BOUNDARY)
                reach = max(round(reach / (1 + (largest / _HARD) ** 2)), 1 + (share < 1))
                for away in range(reach if flat[at] >= 0 else 0):
                    pixel, fade = at + away * (at - across), (reach - away) / (reach + share)
                    if not 0 <= pixel < len(flat) or flat[pixel] != flat[at]:
                        break
                    if not adding:
                        totals[pixel] += fade
                        continue
                    factor = (1 - 2 * side) * share * fade**3 / totals[pixel] * level
                    for channel in range(values.shape[2]):
                        moved[pixel, channel] += factor * jumps[seam, channel]
