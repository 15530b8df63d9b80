"""Steps along the patterns that repeat around a hole, as transforms of the crops' fine pixels."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....geometry.transforms import Transform, shift_at, translation
from ....pixels.types import Array
from ...context import Context
from ...priors.lattice import LocalRepeat, is_new
from ..phase import Samples

_LENGTHS = (0.14, 0.36)  # of steps, in hole sizes: a long one repeats less, and a short one needs less to copy from
_PARTS, _BY_CHANCE = (0.5, 0.3), 1.5  # of a repeat; their error, times the second, is what any such step would have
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
        if not (fit := _fitted(repeat, samples, variances, context)):
            continue
        if is_new(shift := shift_at(fit.step, crops.centre), kept, 0.04):
            kept.append(shift)
            period = max(np.hypot(*shift_at(fit.step, repeat.place)), 1) / (crops.size * crops.cell)
            times = sorted({max(round(length / period), 1) for length in _LENGTHS})
            # Over several periods it can be fitted more exactly than over one.
            guesses = home @ np.array([np.linalg.matrix_power(fit.step, each) for each in times])
            penalty = context.weights.repeat * np.sqrt(fit.unexplained)
            for step in np.linalg.inv(home) @ samples.register(guesses, 3, fit.is_rigid)[0]:
                yield from ((step, penalty), (np.linalg.inv(step), penalty))


class _Fit(NamedTuple):
    step: Transform
    is_rigid: bool
    unexplained: Array  # (arcs,): the share of the variance


def _fitted(repeat: LocalRepeat, samples: Samples, variances: Array, context: Context) -> _Fit | None:
    """The best of a plain shift, a homography, and one on the plane there. None if the repeat is not real."""
    home = translation(*context.crops.home)
    planes = [plane for plane in context.priors.perspective.planes if 0.5 < plane.horizon @ (*repeat.place, 1) < 2]
    views = [np.eye(3), np.eye(3), *(plane.rectify for plane in planes[:1])]
    guesses = home @ np.array([_in_view(repeat, 1, view) for view in views])
    fits = samples.register(guesses[:1], 3, rigid=True), samples.register(guesses[1:])
    fitted, errors = map(np.concatenate, zip(*fits, strict=True))
    unexplained = np.minimum((errors + _NOISE) / (variances + _NOISE), 1)
    # The plain shift is favoured, since a perspective that is fitted to noise grows with each step.
    best = int((unexplained.sum(axis=1) * [_FOR_RIGID, 1, 1][: len(views)]).argmin())
    # In a smooth picture any short step fits. A true repeat fits better than a part of itself does.
    parts = home @ np.array([_in_view(repeat, part, views[best]) for part in _PARTS])
    by_chance = np.minimum(variances, _BY_CHANCE * samples.register(parts, rounds=1)[1].max(axis=0))
    is_real = ((errors[best] + _NOISE) / (by_chance + _NOISE)).min() < _MOST_UNEXPLAINED
    return _Fit(np.linalg.inv(home) @ fitted[best], best == 0, unexplained[best]) if is_real else None


def _in_view(repeat: LocalRepeat, part: float, rectify: Transform) -> Transform:
    shift = repeat.shift * part
    shift += shift_at(rectify, repeat.place + shift) - shift_at(rectify, repeat.place)
    return np.linalg.inv(rectify) @ translation(*shift) @ rectify
