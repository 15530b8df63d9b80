"""Steps along the patterns that repeat around a hole, as transforms of the crops' fine pixels."""

from collections.abc import Iterator

import numpy as np

from ....geometry.transforms import Transform, jacobian, shift_at, translation
from ....pixels.types import Array
from ...context import Context
from ...priors.lattice import LocalRepeat, is_new
from ..phase import Samples

_LENGTHS = (0.14, 0.36)  # of steps, in hole sizes: a long one repeats less, and a short one needs less to copy from
_PARTS, _BY_CHANCE = (0.5, 0.3), 1.5
_FOR_RIGID = 0.97  # a plain shift is kept unless a homography leaves less than this share of its error
_NOISE = 10  # squared levels
_MOST_UNEXPLAINED = 0.5  # on some arc, for a repeat to be real


def along_repeats(context: Context) -> Iterator[tuple[Transform, Array]]:
    """Each with its (arcs,) penalty. It is fitted to the pixels round the hole, which gives it their perspective."""
    if not context.priors.repeats:
        return
    crops, home = context.crops, translation(*context.crops.home)
    samples = Samples.of(context, crops.visible, crops.pad)
    variances, kept = 2 * samples.variances(), list[Array]()
    for repeat in context.priors.repeats:
        # A plane may be a false one, and any perspective that is fitted to noise grows with each step.
        planes = [plane for plane in context.priors.perspective.planes if 0.5 < plane.horizon @ (*repeat.place, 1) < 2]
        views = [np.eye(3), np.eye(3), *(plane.rectify for plane in planes[:1])]
        guesses = home @ np.array([_in_view(repeat, 1, view) for view in views])
        fits = samples.register(guesses[:1], 3, rigid=True), samples.register(guesses[1:])
        fitted, errors = map(np.concatenate, zip(*fits, strict=True))
        unexplained = np.minimum((errors + _NOISE) / (variances + _NOISE), 1)
        best = int((unexplained.sum(axis=1) * [_FOR_RIGID, 1, 1][: len(views)]).argmin())
        step = np.linalg.inv(home) @ fitted[best]
        # In a smooth picture any short step fits. A true repeat fits better than a part of itself does.
        parts = home @ np.array([_in_view(repeat, part, views[best]) for part in _PARTS])
        by_chance = np.minimum(variances, _BY_CHANCE * samples.register(parts, rounds=1)[1].max(axis=0))
        is_real = ((errors[best] + _NOISE) / (by_chance + _NOISE)).min() < _MOST_UNEXPLAINED
        if is_real and is_new(shift := shift_at(step, crops.centre), kept, 0.04):
            kept.append(shift)
            period = max(np.hypot(*shift_at(step, repeat.place)), 1) / (crops.size * crops.cell)
            penalty = context.weights.repeat * np.sqrt(unexplained[best])
            times = sorted({max(round(length / period), 1) for length in _LENGTHS})
            # Over several periods it can be fitted more exactly than over one.
            longer, _ = samples.register(
                home @ np.array([np.linalg.matrix_power(step, each) for each in times]), 3, best == 0
            )
            for each in np.linalg.inv(home) @ longer:
                yield from ((each, penalty), (np.linalg.inv(each), penalty))


def _in_view(repeat: LocalRepeat, part: float, rectify: Transform) -> Transform:
    return np.linalg.inv(rectify) @ translation(*jacobian(rectify, *repeat.place) @ repeat.shift * part) @ rectify
