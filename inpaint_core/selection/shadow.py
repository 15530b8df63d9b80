"""A masked thing's shadow, and the leftovers that hang on it, such as a bag that the outline missed.

Both differ from the ground around them, touch the mask, and end. What runs on is scenery, or another thing's shadow.
"""

from __future__ import annotations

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
_MIN_SIDE = 12  # pixels; a speck casts no shadow
_BLACK = 0.04  # added before taking logs, so that noise in the dark does not pass for light
# Depths are logs of how much darker than the ground a pixel is.
_SOFT_DEPTH, _HARD_DEPTH = 0.05, 0.13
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
        self.distance = distance_to(thing)
        self.touch = 2 + self.side / 100  # this near to the mask is its fringe, not yet ground
        self.clear = distance_to(hidden) > self.touch
        unit = unit[..., :3] if unit.shape[2] >= 3 else unit[..., :1].repeat(3, axis=2)
        self.unit = blurred(np.ascontiguousarray(unit[nearest_true(self.known)]).clip(0, 2), 0.8)
        self.colors, self.logs = opponent_colors(self.unit), np.log(self.unit + _BLACK)
        self.height = self.bounds.bottom - np.arange(len(thing), dtype=np.float32)[:, None]  # above the thing's base

    def belongings(self) -> Array:
        if not self.clear.any():
            return np.zeros_like(self.thing)
        shadow, others = self._on_the_floor()
        found = shadow | self._enclosed()
        found = closed(found | self.thing, 2) & ~self.thing & (distance_to(found) <= 4)
        return found | (grow(found, round(self.touch) + 1) & ~others)

    def _on_the_floor(self) -> tuple[Array, Array]:
        """The shadow on the ground that the thing stands on; and what else is dark there."""
        feet = self.thing & (self.height < 0.15 * self.bounds.height)
        from_feet = distance_to(feet)
        around = self.clear & (from_feet < 0.3 * self.side) & (np.abs(self.height) < 0.1 * self.side)
        if not around.any():
            return np.zeros_like(feet), np.zeros_like(feet)
        depth, is_shade = self._shade_of(self._floor(around))
        narrow = np.minimum(depth, self._hollows())
        contact = (from_feet <= self.touch + 0.015 * self.side) & self.known
        near = is_shade & self.clear & (from_feet < 0.12 * self.side) & (narrow > _HARD_DEPTH)
        umbra = float(np.quantile(depth[near], 0.75)) if near.any() else 0.0
        is_shade &= (depth < 1.5 * umbra + 0.3) | contact
        level = max(_HARD_DEPTH, 0.35 * umbra)
        dark = closed((depth > level) & (self.clear | contact), 1) & self.known
        # The thing's shadow is of the ground's colour, and no wider than the thing.
        alien = opened((~is_shade | (narrow < 0.5 * level)) & dark, 1)
        cast = self._own_part(parts_touching(dark, contact), alien, contact, from_feet)
        others = opened(dark & ~cast & self.clear, 1)
        others = grow(parts_touching(others, from_feet > 0.15 * self.side), 1)
        # The light fades softly round the feet, and at the rim of the cast shadow.
        soft = is_shade & self.known & ~others & (blurred(narrow * self.clear, 1.5) > _SOFT_DEPTH)
        underfoot = (from_feet < 0.1 * self.side) & (self.height < 0.08 * self.side)
        soft &= underfoot | (distance_to(cast) < 0.025 * self.side)
        return cast | parts_touching(soft | cast, contact | cast), others

    def _hollows(self) -> Array:
        """The depth of each cell below what is on both sides of it, within the widest shadow of the thing."""
        width = int(max(0.25 * self.side, 3 * distance_to(~np.pad(self.thing, 1)).max())) | 1
        lightness = self.logs.mean(axis=2)
        calm = cv2.medianBlur(lightness, 5)
        sides = [cv2.morphologyEx(calm, cv2.MORPH_CLOSE, np.ones(shape, np.uint8)) for shape in ((width, 1), (1, width))]
        return np.maximum(*sides) - lightness

    def _floor(self, around: Array) -> Array:
        """The logs of what the lit ground would look like everywhere, from its commonest colour `around` the feet."""
        samples = self.logs[around][:: np.count_nonzero(around) // 400 + 1]
        support = (np.abs(samples[:, None] - samples).max(axis=2) < 0.1).sum(axis=1)
        lightness = samples.mean(axis=1)
        floor = np.broadcast_to(samples[(support * np.exp(lightness)).argmax()], self.logs.shape)
        window = (self.side // 2 | 1, self.side // 5 | 1)
        for _ in range(2):
            lit = ((np.abs(self.logs - floor).max(axis=2) < 0.14) & self.clear).astype(np.float32)[..., None]
            floor = (cv2.blur(self.logs * lit, window) + 0.02 * floor) / (cv2.blur(lit, window)[..., None] + 0.02)
        return floor

    def _shade_of(self, ground: Array) -> tuple[Array, Array]:
        """How much darker than the ground each cell is, and whether its colour is that of the ground in shade."""
        red, green, blue = np.moveaxis(ground - self.logs, 2, 0)
        depth = (red + green + blue) / 3
        # Shade is lit by the sky, so it may be bluer, and by much if it is deep.
        bluer, greener = red - blue, (red + blue) / 2 - green
        return depth, (bluer < 0.12 + 0.8 * depth) & (bluer > -0.1 - 0.25 * depth) & (
            np.abs(greener) < 0.06 + 0.15 * depth
        )

    def _own_part(self, dark: Array, alien: Array, contact: Array, from_feet: Array) -> Array:
        """Cut `dark` at its narrowest between the feet and whatever cannot be their shadow."""
        foreign = (self.height > 0.3 * self.side) | (from_feet > 1.4 * self.side)
        columns = np.arange(dark.shape[1])
        beyond = (columns < self.bounds.left - 0.25 * self.side), (columns > self.bounds.right + 0.25 * self.side)
        for limit in (foreign, foreign | (from_feet > 0.2 * self.side)):
            gain = np.select([contact, limit, alien], [1, -CERTAIN, -0.1], -1e-4)
            own = parts_touching(cut_out(gain, self.colors, dark, 1.0) & ~alien, contact)
            # The sun casts a shadow to one side.
            if own.sum() < _MAX_SHADOW_AREA * self.area and not all((own & side).any() for side in beyond):
                break
        return own

    def _enclosed(self) -> Array:
        """What hangs on any side of the thing and has plain ground all round it: a leftover, or a shadow on a wall."""
        filled = np.rint(self.unit[nearest_true(self.clear)].clip(0, 1) * 255).astype(np.uint8)
        ground = cv2.medianBlur(filled, min(int(1.5 * math.sqrt(self.area)), 254) | 1) / np.float32(255)
        difference = np.linalg.norm(opponent_colors(blurred(filled / np.float32(255) - ground, 1.5)), axis=2)
        depth, is_shade = self._shade_of(np.log(ground + _BLACK))
        contact, found = self.distance <= self.touch + 2, np.zeros_like(self.thing)
        for level in (2.5, 5, 10, 20):
            odd = parts_touching(opened(closed((difference > level) & self.clear, 1), 1) & self.clear, contact)
            for bounds, pixels in parts_of(odd):
                box = bounds.grown(10).clipped(Box.of_shape(odd.shape))
                near, part = box.slices, crop(pixels, box.relative_to(bounds))
                area, is_shadow = np.count_nonzero(part), (is_shade[near] & (depth[near] > 0))[part].mean() > 0.85
                if not 0.003 * self.area <= area <= (_MAX_SHADOW_AREA if is_shadow else _MAX_LEFTOVER_AREA) * self.area:
                    continue
                # A kerb or a painted line that passes behind the thing is long, and touches it only at one end.
                length = max(bounds.width, bounds.height)
                is_hanging = np.count_nonzero(part & contact[near]) > 0.35 * length or area > 0.25 * length**2
                away, own = distance_to(part), np.median(difference[near][part])
                rim = difference[near][(away > 3) & (away <= 10) & self.clear[near]]
                if is_hanging and rim.size and own > max(1.5 * level, 2.5 * np.quantile(rim, 0.85)):
                    found[near] |= part
        return found
