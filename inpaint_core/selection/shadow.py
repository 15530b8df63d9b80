"""A masked thing's shadow, and the leftovers that hang on it, such as a bag that the outline missed.

Both differ from the ground around them, touch the mask, and end. What runs on is scenery, or another thing's shadow.
"""

from __future__ import annotations

import functools
import math

import cv2
import numpy as np

from ..pixels.features import opponent_colors
from ..pixels.grids import crop, nearest_true
from ..pixels.masks import bounds_of, grow
from ..pixels.types import Array
from ..region import Box, hole_bounds
from .cut import CERTAIN, cut_out
from .photo import Photo, blurred, closed, distance_to, mask_from_cells, mask_to_cells, opened, parts_of, parts_touching

_THING_CELLS = 300  # along a thing's longer side, at most
_THIRDS = np.full(3, 1 / 3, np.float32)
_MIN_SIDE = 12  # pixels; a speck casts no shadow
_BLACK = 0.04  # added before taking logs, so that noise in the dark does not pass for light
# Depths are logs of how much darker than the ground a pixel is.
_SOFT_DEPTH, _HARD_DEPTH = 0.05, 0.13
_GRAIN = 0.06  # a ground whose depth varies more than this is blurred first
_DAPPLED = 0.3  # the share of the ground on each side of the feet that is in shade
_LEVELS = 2.5, 5, 10, 20  # of difference in colour from the ground, at which leftovers are looked for
_PLAIN = 9.0  # the most that the colour of a plain ground varies
_MAX_SHADOW_AREA = 2.0  # times the thing's
_MAX_LEFTOVER_AREA = 0.25


def shadow_of(photo: Photo, mask: Array) -> Array:
    """(H, W) bool: what to add to the mask. It may overlap the mask."""
    found = np.zeros(mask.shape, bool)
    for bounds, pixels in parts_of(mask):
        if max(bounds.width, bounds.height) < _MIN_SIDE:
            continue
        box = hole_bounds(bounds, margin=0, shadow=True).clipped(photo.box)
        thing = np.zeros((box.height, box.width), bool)
        thing[bounds.relative_to(box).slices] = pixels
        cell = math.ceil(max(bounds.width, bounds.height) / (1.3 * _THING_CELLS))
        if (cells := mask_to_cells(thing, cell)).any():
            part = photo.part(box)
            hidden = mask_to_cells(mask[box.slices], cell) | ~part.visible(cell)
            if not hidden.all():
                added = _Surroundings(part.unit(cell), cells, hidden).belongings()
                found[box.slices] |= mask_from_cells(added, cell, thing.shape) & part.visible()
    return found


class _Surroundings:
    """One thing and the ground around it, in cells."""

    def __init__(self, unit: Array, thing: Array, hidden: Array) -> None:
        self.thing, self.known, self.bounds = thing, ~hidden, bounds_of(thing)
        self.area, self.side = np.count_nonzero(thing), max(self.bounds.width, self.bounds.height)
        self.thickness = 2 * float(distance_to(~np.pad(thing, 1)).max())
        self.distance = distance_to(thing)
        self.touch = 2 + self.side / 100  # this near to the mask is its fringe, not yet ground
        self.clear = distance_to(hidden) > self.touch
        unit = unit[..., :3] if unit.shape[2] >= 3 else unit[..., :1].repeat(3, axis=2)
        self.unit = blurred(np.ascontiguousarray(unit[nearest_true(self.known)]).clip(0, 2), 0.8)

    def belongings(self) -> Array:
        if not self.clear.any():
            return np.zeros_like(self.thing)
        berth, floor = round(self.touch), _Floor(self)
        found = grow(self._enclosed(), berth + 2) | (floor.shadow(berth) if floor.around.any() else False)
        return closed(found | self.thing, 2 * berth) & (distance_to(found) <= 2 * berth)

    def _enclosed(self) -> Array:
        """What hangs on any side of the thing and has plain ground all round it: a leftover, or a shadow on a wall."""
        filled = self.unit[nearest_true(self.clear)].clip(0, 1)
        window = min(int(1.5 * math.sqrt(self.area)), 254) | 1
        # Under the thing goes ground from further off, so that what touches it does not count twice.
        remote = self.clear & (self.distance > 0.4 * math.sqrt(self.area))
        behind = np.where(self.clear[..., None], filled, filled[nearest_true(remote)]) if remote.any() else filled
        ground = cv2.medianBlur(np.rint(behind * 255).astype(np.uint8), window) / np.float32(255)
        colors = opponent_colors(blurred(filled, 1.5))
        difference = np.linalg.norm(colors - opponent_colors(ground), axis=2)
        depth, is_shade = _shade(np.log(ground + _BLACK), np.log(self.unit + _BLACK))
        is_shade &= depth > 0
        contact, found = self.distance <= self.touch + 2, np.zeros_like(self.thing)
        for level in _LEVELS:
            odd = opened(closed((difference > level) & self.clear, 1), 1) & self.clear
            for bounds, pixels in parts_of(parts_touching(odd, contact)):
                box = bounds.grown(10).clipped(Box.of_shape(odd.shape))
                near, part, length = box.slices, crop(pixels, box.relative_to(bounds)), max(pixels.shape)
                area, own = np.count_nonzero(part), np.median(difference[near][part])
                is_shadow = is_shade[near][part].mean() > 0.85
                if not 0.003 * self.area <= area <= (_MAX_SHADOW_AREA if is_shadow else _MAX_LEFTOVER_AREA) * self.area:
                    continue
                # A kerb or a painted line that passes behind the thing is long, and touches it only at one end.
                hugging = np.count_nonzero(part & contact[near]) / length
                is_bag = not is_shadow and area > 0.35 * length**2 and own > 2 * _PLAIN
                leaving = area - np.count_nonzero(part[1:-1, 1:-1])  # the picture
                ends = leaving <= is_shadow * 0.5 * self.thickness and length <= 1.5 * self.side
                if not (ends and (is_bag or hugging > 0.8)):
                    continue
                away = distance_to(part)
                if (around := (away > 3) & (away <= 10) & self.clear[near]).any():
                    rim = colors[near][around]
                    uneven = np.quantile(np.linalg.norm(rim - np.median(rim, axis=0), axis=1), 0.85)
                    if is_shadow and hugging > 2 and uneven < 1.3 * _PLAIN:
                        least = max(1.3 * level, 2.2 * uneven)
                    else:
                        least = max(1.5 * level, (2.5 if uneven < _PLAIN else 3.5) * uneven, 0 if is_shadow else 7)
                    found[near] |= part & (own > max(least, 2.5 * np.median(difference[near][around])))
        # A shadow is paler towards its rim.
        paler = (depth > _SOFT_DEPTH) & (difference > _LEVELS[1]) & (distance_to(found & is_shade) < 0.1 * self.side)
        return parts_touching(found | opened(paler & self.clear, 1), found)


class _Floor:
    """The ground that a thing stands on."""

    def __init__(self, scene: _Surroundings) -> None:
        self.scene, side = scene, scene.side
        self.height = scene.bounds.bottom - np.arange(len(scene.thing))[:, None]  # above the thing's base
        self.from_feet = distance_to(scene.thing & (self.height < 0.15 * scene.bounds.height + 1))
        reach = max(0.3 * side, math.sqrt(scene.area))
        self.around = scene.clear & (self.from_feet < reach) & (np.abs(self.height) < 0.1 * side)
        self.contact = (self.from_feet <= scene.touch + 0.015 * side) & scene.known

    def shadow(self, berth: int) -> Array:
        scene, side, contact = self.scene, self.scene.side, self.contact
        logs = self._calm_logs()
        floor = self._lit(logs)
        depth, is_shade = _shade(floor, logs)
        standing = self._standing(np.linalg.norm(logs - floor, axis=2) > 0.35)
        # The thing's shadow is no wider than the thing, so there is lighter ground on both sides of it.
        hollow, is_local_shade = _shade(self._bridged(logs), logs)
        narrow = np.minimum(depth, hollow)
        near = is_shade & scene.clear & (self.from_feet < 0.12 * side) & (narrow > _HARD_DEPTH)
        umbra = float(np.quantile(depth[near], 0.75)) if near.any() else 0.0
        level, too_deep = max(_HARD_DEPTH, 0.35 * umbra), 1.5 * umbra + 0.3
        is_shade &= (depth < too_deep) | contact
        is_shade |= (
            is_local_shade & (depth - hollow > level) & (np.abs(hollow - umbra) < 0.4 * umbra)
        )  # on darker paving
        is_shade &= ~standing
        dark = closed((depth > level) & (hollow > 0.7 * level) & (scene.clear | contact), 1) & scene.known
        alien = opened(~is_shade & dark, 1)
        cast = self._own_part(dark, alien, narrow < level)
        others = parts_touching(opened(dark & ~cast & scene.clear, 1), self.from_feet > 0.15 * side)
        others = grow(others & (narrow > level), 1)
        # The light fades softly round the feet, and at the rim of the cast shadow.
        fading = blurred(narrow * scene.clear, 1.5)
        soft = is_shade & scene.known & ~others & (fading > _SOFT_DEPTH + 1.5 * _deviation(fading[self.around]))
        soft &= ((self.from_feet < 0.1 * side) & (self.height < 0.08 * side)) | (distance_to(cast) < 0.025 * side)
        found = grow(cast, 2) | parts_touching(soft | cast, contact | cast)
        return (found | (grow(found, berth - 1) & ~others)) & ~standing

    def _standing(self, unlike_floor: Array) -> Array:
        """The legs and posts nearby: narrow things that come down to the floor from above, unlike a shadow."""
        scene, side = self.scene, self.scene.side
        marked = (unlike_floor & scene.clear).view(np.uint8)
        narrow = marked > cv2.morphologyEx(marked, cv2.MORPH_OPEN, np.ones((1, side // 6 | 1), np.uint8))
        narrow = opened(narrow, 2)
        standing, top = np.zeros_like(narrow), max(scene.bounds.bottom - side // 5, 0)
        standing[top] = narrow[top]
        for row in range(top + 1, min(scene.bounds.bottom + side // 20, len(narrow))):
            standing[row] = narrow[row] & (np.convolve(standing[row - 1], np.ones(3))[1:-1] > 0)
        # A cast shadow that rises behind the thing is narrow too, but it slants, and so is not tall in any one column.
        tall = cv2.morphologyEx(standing.view(np.uint8), cv2.MORPH_OPEN, np.ones((side // 10 | 1, 3), np.uint8)).view(
            bool
        )
        return grow(standing & (distance_to(tall) < 0.04 * side), 2) & scene.clear

    def _calm_logs(self) -> Array:
        """Blurred until the grain of the ground, such as grass, no longer passes for shadow."""
        logs = np.log(self.scene.unit + _BLACK)
        for sigma in (1.2, 1.8, 2.5):
            lightness = logs.mean(axis=2)
            if _deviation((lightness - blurred(lightness, 5))[self.around]) < _GRAIN:
                break
            logs = blurred(logs, sigma)
        return logs

    def _lit(self, logs: Array) -> Array:
        """What the floor would look like everywhere in the light, from its commonest colour round the feet."""
        samples = logs[self.around][:: np.count_nonzero(self.around) // 400 + 1]
        support = (np.abs(samples[:, None] - samples).max(axis=2) < 0.1).sum(axis=1)
        floor = np.broadcast_to(samples[(support * np.exp(samples.mean(axis=1))).argmax()], logs.shape)
        window = (self.scene.side // 2 | 1, self.scene.side // 5 | 1)
        for _ in range(2):
            is_lit = (np.linalg.norm(logs - floor, axis=2) < 0.22) & self.scene.clear
            weight = is_lit.astype(np.float32)[..., None]
            floor = (cv2.blur(logs * weight, window) + 0.02 * floor) / (cv2.blur(weight, window)[..., None] + 0.02)
        return floor

    def _bridged(self, logs: Array) -> Array:
        """With every dark band filled in that is as narrow as a shadow of the thing."""
        width, calm = int(max(0.25 * self.scene.side, 1.5 * self.scene.thickness)) | 1, cv2.medianBlur(logs, 5)
        shapes = (width, 1), (1, width)
        return np.maximum(*(cv2.morphologyEx(calm, cv2.MORPH_CLOSE, np.ones(shape, np.uint8)) for shape in shapes))

    def _own_part(self, dark: Array, alien: Array, is_lit: Array) -> Array:
        """Cut `dark` at its narrowest between the feet and whatever cannot be their shadow."""
        scene, side, colors = self.scene, self.scene.side, opponent_colors(self.scene.unit)
        columns = np.arange(dark.shape[1])
        aside = np.maximum(scene.bounds.left - columns, columns - scene.bounds.right)
        attached = parts_touching(dark, self.contact)

        def within(limit: Array) -> Array:
            gain = np.select([self.contact, ~limit, alien], [1, -CERTAIN, -0.1], -1e-4)
            return parts_touching(cut_out(gain, colors, attached, 1.0) & ~alien, self.contact)

        def is_plausible(own: Array) -> bool:
            """The sun casts a shadow to one side, and not much larger than the thing."""
            far = own.any(axis=0) & (aside > 0.25 * side)
            is_two_sided = far[: scene.bounds.left].any() and far[scene.bounds.right :].any()
            leaving = np.count_nonzero(own) - np.count_nonzero(own[1:-1, 1:-1])  # the picture
            is_small = np.count_nonzero(own) < _MAX_SHADOW_AREA * scene.area and leaving < 0.7 * scene.thickness
            return bool(is_small and not is_two_sided)

        # Under a tree, the thing's shadow cannot be told from the rest, nor would it be missed.
        sides = [self.around & each for each in (columns < scene.bounds.left, columns >= scene.bounds.right)]
        if not all(np.count_nonzero(dark & each) > _DAPPLED * np.count_nonzero(each) for each in sides):
            reach = self.from_feet < 1.45 * side
            # What rises behind the thing is a shadow only if it has lit ground all round.
            own = within(reach & (self.height < 0.8 * side + aside.clip(0)))
            rim = grow(own, 4) & ~grow(own, 2) & scene.clear & (self.height > 0.1 * side)
            if is_plausible(own) and np.count_nonzero(rim & ~is_lit) <= 0.12 * np.count_nonzero(rim):
                return own
            if is_plausible(own := within(reach & (self.height < 0.3 * side))):
                return own
        return within(self.from_feet < 0.12 * side)


def _shade(ground: Array, logs: Array) -> tuple[Array, Array]:
    """From the logs of the ground and of the photo: the depth, and whether the colour is the ground's in shade."""
    lit, seen = np.exp(ground) - _BLACK, np.exp(logs) - _BLACK
    light, left = lit @ _THIRDS, seen @ _THIRDS
    depth = np.log((light + _BLACK) / (left + _BLACK))
    dimmed = lit * (left / (light + 1e-3))[..., None]
    red, green, blue = np.moveaxis(np.log(dimmed.clip(0) + _BLACK) - logs, 2, 0)
    # Shade is lit by the sky, so it may be bluer, and by much if it is deep.
    bluer, greener = red - blue, (red + blue) / 2 - green
    # A camera's tone curve deepens the colour of a vivid ground in shade.
    slack = 0.4 * np.abs(depth) * (1 - functools.reduce(np.minimum, np.moveaxis(lit, 2, 0)) / (light + 1e-3))
    is_shade = (bluer < 0.12 + 0.8 * depth) & (bluer > -0.1 - 0.25 * depth - slack)
    is_shade &= np.abs(greener) < 0.06 + 0.15 * depth + slack
    return depth, is_shade


def _deviation(values: Array) -> float:
    return float(np.median(np.abs(values - np.median(values))))
