"""A masked thing's shadow. It is darker than the ground on both sides of it, touches the mask, and ends.

What runs on is scenery, or another thing's shadow. Depths are logs of how much darker than the ground a pixel is.
"""

import math

import cv2
import numpy as np

from ...pixels.blur import blurred
from ...pixels.grids import nearest_true
from ...pixels.masks import grow
from ...pixels.regions import disc, distance_to, opened, parts_touching
from ...pixels.types import Array
from .surroundings import Blob, Surroundings

_THIRDS = np.full(3, 1 / 3, np.float32)
_BLACK = 0.04  # added before taking logs, so that noise in the dark does not pass for light
_DEPTHS = 0.05 * 1.35 ** np.arange(11)  # at which a shadow's outline is looked for
_GRAIN = 0.06  # a ground whose depth varies more than this is blurred first
_FAINT = 0.1  # the least depth of a cast shadow
_DAPPLED = 0.2  # if this share of the floor is as dark as a shadow, that is not the thing's alone
_MAX_AREA = 2.0  # times the thing's


def shadow_behind(scene: Surroundings) -> Array:
    """On a wall or a table, the shadow runs along a side of the thing."""
    size, found = math.sqrt(scene.area), np.zeros_like(scene.thing)
    # The wall's colour is a wide median. For it, the thing is filled from beyond its shadow.
    remote = scene.clear & (scene.distance > 0.4 * size)
    if not remote.any():
        return found
    behind = np.where(scene.clear[..., None], scene.unit, scene.unit[nearest_true(remote)])
    ground = cv2.medianBlur(np.rint(behind * 255).astype(np.uint8), min(int(1.5 * size), 254) | 1) / np.float32(255)
    logs = _denoised(np.log(blurred(scene.unit, 1) + _BLACK), remote)
    depth, is_shade = _shade(np.log(ground + _BLACK), logs)
    for blob in scene.blobs(depth * scene.clear, _DEPTHS, scene.contact):
        contact = np.count_nonzero(blob.inside(scene.contact))
        if contact > max(1.3 * blob.length, 0.5 * scene.side) and _could_be_shadow(blob, depth, is_shade, 0.85):
            # The further it follows the outline, the less plain the wall need be.
            least = 7 * min(scene.side / contact, 1) + 3 * bool(blob.leaving)
            variation = np.quantile(np.abs(blob.around(depth, 0.1 * scene.side)), 0.8)
            found[blob.near] |= blob.cells & (np.median(blob.inside(depth)) > least * variation)
    # A shadow is paler towards its rim.
    away = distance_to(found) / scene.side
    paler = (depth > _DEPTHS[0] + away) & (away < 0.2) & scene.clear
    return grow(parts_touching(found | opened(paler, 1), found), round(scene.touch) + 2)


def shadow_on_floor(scene: Surroundings) -> Array:
    """The shadow that is cast from the thing's feet, and the soft shade round them."""
    floor = _Floor(scene)
    cast = np.zeros_like(floor.depth)  # the usual depth of the shadow that covers each cell
    for blob in scene.blobs(floor.depth, _DEPTHS, floor.from_feet < scene.touch + 0.08 * scene.side):
        is_likely = floor.lies_at_the_feet(blob) and _could_be_shadow(blob, floor.depth, floor.is_shade, 0.5)
        if is_likely and floor.stands_out(blob):
            cast[blob.near][blob.cells] = np.median(blob.inside(floor.depth))
    return floor.with_soft_shade(cast)


class _Floor:
    """The ground that a thing stands on."""

    def __init__(self, scene: Surroundings) -> None:
        self.scene, side = scene, scene.side
        self.height = scene.bounds.bottom - np.arange(len(scene.thing))[:, None]  # above the thing's base
        is_lowest = scene.thing & (scene.thing[::-1].cumsum(axis=0)[::-1] == 1)
        self.from_feet = distance_to(is_lowest & (self.height < 0.25 * scene.bounds.height + 1))
        self.around = (self.from_feet < max(0.4 * side, math.sqrt(scene.area))) & (np.abs(self.height) < 0.1 * side + 1)
        if (self.around & scene.clear).any():
            self.around &= scene.clear
        logs = _denoised(np.log(scene.unit + _BLACK), self.around)
        self.lightness, self.standing = logs @ _THIRDS, _standing(scene, logs)
        self.depth, self.is_shade = _shade(_lit_ground(scene, logs), logs)
        self.depth -= min(float(np.median(self.depth[self.around])), 0.1)  # the depth that the ground's own grain gives
        # A shadow may pass behind the legs, so there the ground on both sides of them meets.
        self.depth *= ~self.standing & (scene.clear | (self.height < 0.3 * side))

    def lies_at_the_feet(self, blob: Blob) -> bool:
        """It falls to one side and lies flat, as a shoe or a wheel does not. A long one may slant up behind."""
        scene, side, bounds, box = self.scene, self.scene.side, self.scene.bounds, blob.bounds
        is_two_sided = min(bounds.left - box.left, box.right - bounds.right) > 0.25 * side
        shown, height = blob.cells & scene.clear[blob.near], self.height[blob.near[0]]
        tallest = (shown & (height > 0)).sum(axis=0).max()
        is_flat = box.width > 1.5 * min(bounds.bottom - box.top, box.height)
        slants = box.width > 0.4 * side and tallest < 1.1 * scene.thickness
        # Grass or a bump may hide where a long shadow starts.
        meets_other_feet = (blob.around(self.standing) & (blob.around(self.from_feet) < side / 4)).any()
        gap = np.clip(0.15 * (box.width - 0.4 * side), 0, 0.08 * bounds.height)
        gap *= not (meets_other_feet or blob.leaving)
        touches = blob.inside(self.from_feet).min() < scene.touch + 0.01 * side + gap
        # A kerb passes behind the legs without coming down to the feet.
        is_low = gap > 0 or (shown & (height < 0.04 * side + 1)).any()
        return bool(touches and is_low and (is_flat or slants) and not is_two_sided)

    def stands_out(self, blob: Blob) -> bool:
        """It has lit ground all round it. In a tree's shade it has not, and there it may as well stay."""
        side, own = self.scene.side, np.median(blob.inside(self.depth))
        alike = self.around & (self.depth > 0.6 * own)
        alike[blob.near] &= ~blob.cells
        # Faint shade may be the ground's own mottling, and where it reaches other feet it is as much theirs.
        is_doubtful = own < 5 * _deviation(self.depth[self.around]) or blob.around(self.standing, 0.08 * side).any()
        if (own < 3 * _FAINT and is_doubtful) or alike.sum() > _DAPPLED * self.around.sum():
            return False
        # What rises behind the thing is more often scenery.
        share, least = (0.1, 0.7) if self.height[blob.bounds.top] > 0.25 * side else (0.2, 0.5)
        rim = blob.around(self.lightness)[~blob.around(self.standing)]
        darkest, usual = np.quantile(rim, (share, 0.5)) - np.median(blob.inside(self.lightness))
        return bool(darkest > least * max(usual, _FAINT))

    def with_soft_shade(self, cast: Array) -> Array:
        """The light fades softly round the feet and at the rim of the cast shadow, but other dark things stay."""
        scene, side, from_cast = self.scene, self.scene.side, distance_to(cast > 0)
        dark = opened((self.depth > np.maximum(2 * cv2.dilate(cast, disc(2)), 0.25)) & scene.clear, 1)
        others = grow(parts_touching(dark, (self.from_feet > 0.15 * side) | (self.height > 0.1 * side)), 2)
        others = (others | self.standing) & (self.from_feet > scene.touch + 2)
        fading = blurred(self.depth, 1.5)
        soft = self.is_shade & scene.clear & ~others & (fading > 0.03 + 1.5 * _deviation(fading[self.around]))
        soft &= ((self.from_feet < 0.1 * side) & (self.height < 0.06 * side)) | (from_cast < 0.015 * side)
        found = parts_touching(soft | (cast > 0), scene.contact | (cast > 0))
        return grow(found & scene.known, round(scene.touch)) & ~others


def _could_be_shadow(blob: Blob, depth: Array, is_shade: Array, share: float) -> bool:
    """It is about even, `share` of it has the ground's colour, and it is no larger than the thing could cast."""
    usual, deepest = np.quantile(blob.inside(depth), (0.5, 0.9))
    fits = blob.area < _MAX_AREA * blob.scene.area and blob.leaving < blob.scene.thickness
    is_even = max(_FAINT, deepest / 2) < usual < 4 * blob.level
    return bool(fits and is_even and blob.inside(is_shade).mean() > share)


def _standing(scene: Surroundings, logs: Array) -> Array:
    """The legs and posts nearby: narrow things that come down to the floor from above, unlike a shadow."""
    side = scene.side
    usual = np.median(logs[:, max(scene.bounds.left - side, 0) : scene.bounds.right + side : 4], axis=1, keepdims=True)
    kernel = np.ones((1, side // 6 | 1), np.uint8)
    narrow = np.maximum(*(cv2.morphologyEx(logs, hat, kernel) for hat in (cv2.MORPH_TOPHAT, cv2.MORPH_BLACKHAT)))
    narrow = (np.minimum(narrow, np.abs(logs - usual)).max(axis=2) > 0.2) & scene.clear
    standing, knees = narrow.copy(), max(scene.bounds.bottom - side // 4, 0)
    standing[scene.bounds.bottom + side // 20 :] = False
    for row in range(knees + 1, len(standing)):
        standing[row] &= np.convolve(standing[row - 1], np.ones(3))[1:-1] > 0
    # A cast shadow that rises behind the thing is narrow too, but it slants, and so is not tall in any one column.
    tall = cv2.morphologyEx(standing.view(np.uint8), cv2.MORPH_OPEN, np.ones((side // 8 | 1, 2), np.uint8))
    return grow(standing & (distance_to(tall.view(bool)) < 0.06 * side), 2)


def _lit_ground(scene: Surroundings, logs: Array) -> Array:
    """The ground without shadows: a closing fills every dark band that is as narrow as the thing's shadow."""
    width, line = int(max(0.25 * scene.side, 1.5 * scene.thickness)) | 1, scene.side // 20 | 1
    # Painted lines go first, or the road between two of them would be such a band.
    plain = cv2.morphologyEx(logs, cv2.MORPH_OPEN, np.ones((line, line), np.uint8))
    shapes = (width, 1), (1, width)
    return np.maximum(*(cv2.morphologyEx(plain, cv2.MORPH_CLOSE, np.ones(shape, np.uint8)) for shape in shapes))


def _denoised(logs: Array, ground: Array) -> Array:
    """Blurred until the grain of the ground, such as grass, no longer passes for shadow."""
    for sigma in (1.2, 1.8, 2.5):
        lightness = logs.mean(axis=2)
        if _deviation((lightness - blurred(lightness, 5))[ground]) < _GRAIN:
            break
        logs = blurred(logs, sigma)
    return logs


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
    slack = 0.6 * np.abs(depth) * (1 - np.minimum(np.minimum(lit[..., 0], lit[..., 1]), lit[..., 2]) / (light + 1e-3))
    is_shade = (bluer < 0.12 + 0.8 * depth) & (bluer > -0.1 - 0.25 * depth - slack)
    is_shade &= np.abs(greener) < 0.06 + 0.15 * depth + slack
    return depth, is_shade


def _deviation(values: Array) -> float:
    return float(np.median(np.abs(values - np.median(values))))
