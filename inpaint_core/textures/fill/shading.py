"""Making a fill look photographed: in the room's light and shadows, and with the photo's blur and grain."""

import functools
import math

import cv2
import numpy as np

from ...pixels.blur import blurred, gradients
from ...pixels.features import Tones, luminance
from ...pixels.grids import dilated, nearest_true, shrunk
from ...pixels.picture import Picture
from ...pixels.regions import components, touching
from ...pixels.types import Array
from ...region import Box
from ...runtime.work import Work
from ..pictures import cropped
from ..sample.light import FLARE, pattern_mean, relit
from ..sample.repeats import lattice_of
from ..sample.sample import Sample
from .planes import PlaneView

_GRID = 320  # cells a side, on which shadows are found
_PATTERN = 1 / 14  # of the surface's side: any smaller spot is its pattern, not a shadow
_FAINTEST = 0.18  # the least depth of a thin shadow, in log units
_ALL_OVER = 0.6  # streaks are the surface's pattern if this share of it is near one
_LIT = 0.75  # the share of the surface that is darker than its fully lit part
_WHITE = 0.8  # a white wall in a well-lit photo, in which a texture keeps its own brightness
_MOST_CAST, _MOST_SHADOW_CAST = 0.35, 0.2  # in log units; the latter for each unit of darkening
_MOST_GLARE = 0.3  # in log units, over the lit part
_MOST_BLUR, _MOST_GRAIN = 2.5, 0.035  # standard deviations: in pixels, and as a share of white


def shade(
    lead: Array, sample: Sample, photo: Picture, box: Box, hole: Array, plane: Array, amount: float,
    rng: np.random.Generator, work: Work,
) -> None:  # fmt: skip
    """Change the fill of a `hole` in a `box` of the photo, in place."""
    old, color = cropped(photo, box), lead[..., : sample.channels]
    surface = hole & old.visible & np.isfinite(old.color).all(axis=2)
    if not surface.any():
        return
    # Integers say what white is. In a dim photo, `Tones` would take something darker for it.
    tones = Tones.of(old.color[surface]) if lead.dtype.kind == "f" else Tones(0, np.iinfo(lead.dtype).max)
    unit, view = tones.unit(old.color), PlaneView.of(plane, box, hole).reduced(_GRID)
    logs = _room_light(photo, tones, box, hole)
    if (seen := view.marks(surface)).any():
        shadows = _shadows(view.flat(unit[nearest_true(surface)], "color", work.part(0, 0.3)), seen)
        logs = logs + view.in_photo(shadows, "scalar", surface, work.part(0.3, 0.6))
    new, gain = sample.tones.unit(color), np.exp(amount * logs, dtype=np.float32)
    added = amount * _grain(unit, rng)
    if (blur := amount * math.sqrt(max(_edge_variance(unit) - _edge_variance(new, hole), 0))) > 0.3:
        inside = blurred(hole.astype(np.float32), blur)[..., None] + np.float32(1e-6)
        added += (blurred(new * hole[..., None], blur) / inside - new) * gain
    color[:] = relit(color, gain, sample.tones, added)


def _room_light(photo: Picture, tones: Tones, box: Box, hole: Array) -> Array:
    """(C,) logarithms. The photo's brightest parts are taken to be white things; the old surface gives no colour."""
    step = max(round(math.sqrt(photo.color[..., 0].size) / _GRID), 1)
    elsewhere = np.ones(photo.shape, bool)
    elsewhere[box.slices] = ~hole
    unit, shown = tones.unit(photo.color[::step, ::step]), photo.visible[::step, ::step]
    lightness = luminance(unit)
    # A lamp or a window that is burnt out says nothing of the light in the room.
    unclipped = shown & (unit.min(axis=2) < 0.97)
    white = np.quantile(lightness[unclipped], 0.95) if unclipped.sum() > 0.7 * shown.sum() else 1
    logs = np.full(unit.shape[2], math.log(np.clip(white / _WHITE, 0.1, 1)))
    if (others := unclipped & elsewhere[::step, ::step]).mean() > 0.1:
        brightest = np.log(unit[others & (lightness >= np.quantile(lightness[others], 0.8))].clip(0) + FLARE)
        cast = np.median(brightest - brightest.mean(axis=1, keepdims=True), axis=0)
        logs += _MOST_CAST * np.tanh(cast / _MOST_CAST)
    return logs


def _shadows(unit: Array, surface: Array) -> Array:
    """(H, W, C) logarithms of the light on a surface, against its lit part, from a small head-on view of it.

    Medians wipe out joints and single stones but keep the edges of shadows, which are larger.
    """
    unit = np.maximum(unit[nearest_true(surface)], 0) + np.float32(FLARE)
    logs = np.log(luminance(unit))
    low, span = logs.min(), max(float(np.ptp(logs)), 1e-3)
    levels = np.rint((logs - low) * (255 / span)).astype(np.uint8)
    window = max(round(math.sqrt(surface.sum()) * _PATTERN), 3)

    def medians(*sides: int) -> Array:
        filtered = functools.reduce(lambda plane, side: cv2.medianBlur(plane, side | 1), sides, levels)
        return filtered * np.float32(span / 255)

    light = medians(window // 3, window, window)
    details = [medians(side, side) - light for side in (window // 5, window // 3, window // 2)]
    thin = _thin_shadows(details, surface, window)
    # Medians leave a pattern of equal parts, such as a chessboard. A mean over its period does not.
    lattice = lattice_of(light[..., None], surface)
    if lattice and light[surface].std() > 0.02:
        periods = np.array(lattice.periods) * (1 if lattice.in_color else 2)  # colours may alternate between joints
        light = pattern_mean(logs, (periods * np.ceil(window / periods.clip(1))).tolist(), 1)
        thin[:] = 0  # the corners of its squares would pass for streaks
    light = blurred(light, max(window / 12, 0.7)) + blurred(thin, 0.8)
    light -= np.quantile(light[surface], _LIT)
    light = np.minimum(light, _MOST_GLARE * np.tanh(light.clip(0) / _MOST_GLARE))
    # Shadows may be lit by something of another colour, such as the sky.
    darkening = light[surface] - light[surface].mean()
    cast = darkening @ (np.log(unit) - logs[..., None])[surface] / (darkening @ darkening + 0.005 * len(darkening))
    return light[..., None] * (1 + cast.clip(-_MOST_SHADOW_CAST, _MOST_SHADOW_CAST))


def _thin_shadows(details: list[Array], surface: Array, window: int) -> Array:
    """The long dark streaks in the first of these ever coarser `details` that does not have them all over.

    What lies all over a surface is its own pattern: joints, planks or grain.
    """
    for detail in details:
        depth = max(_FAINTEST, 2 * float(np.quantile(np.abs(detail[surface]), 0.8)))
        labels, stats = components(surface & (detail < -depth / 2))
        streaks = (touching(labels, detail < -depth) & (np.hypot(stats[:, 2], stats[:, 3]) > 2.5 * window))[labels]
        if dilated(streaks := streaks & (labels > 0), window)[surface].mean() < _ALL_OVER:
            return np.minimum(detail, 0) * dilated(streaks, 2)
    return np.zeros_like(details[0])


def _edge_variance(unit: Array, where: Array | bool = True) -> float:
    """The squared blur of the strongest edges, from how much a further blur flattens them (Zhuo and Sim, 2011)."""
    lightness = luminance(unit)
    sharp, soft, wide = (cv2.magnitude(*gradients(lightness, sigma)) for sigma in (1, 2, 5))
    crests = where & (soft > 0.93 * cv2.dilate(soft, np.ones((5, 5), np.uint8))) & (soft > max(soft.max() / 3, 0.03))
    crests &= soft < 2.8 * wide  # a thin line fades faster than a step, and would pass for a sharp edge
    if not crests.any():
        return 0.0
    ratio = float(np.quantile(sharp[crests] / soft[crests], 0.8)) ** 2
    return float(np.clip((4.5 - 1.5 * ratio) / max(ratio - 1, 1e-3), 0, _MOST_BLUR**2))


def _grain(unit: Array, rng: np.random.Generator) -> Array:
    """Noise as strong as that of the photo's plainest parts, in lightness and in colour."""
    fine = unit - np.atleast_3d(cv2.blur(unit, (3, 3)))
    grey = fine.mean(axis=2, keepdims=True)
    noise, grain = rng.standard_normal(unit.shape, np.float32), np.zeros(unit.shape, np.float32)
    shared = noise.mean(axis=2, keepdims=True)
    for seen, drawn in ((grey, shared), (fine - grey, noise - shared)):
        if (cells := shrunk(np.square(seen).mean(axis=2), 4)).size:
            grain += drawn * min(1.35 * math.sqrt(np.quantile(cells, 0.15)), _MOST_GRAIN) / (drawn.std() + 1e-6)
    return grain
