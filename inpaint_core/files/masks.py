"""Masks as people save them, turned into clean ones: (H, W), `uint8`, `uint16` or float, white for selected."""

from functools import reduce

import cv2
import numpy as np

from ..errors import InputError
from ..pixels.depth import convert_depth, full_scale, to_type, working_type
from ..pixels.masks import bounds_of
from ..pixels.types import Array
from ..region import Box
from .color import as_rgb, in_colors_of
from .image_file import ImageFile

# In levels of 255.
_DARK, _LIGHT = 64, 191  # between them lie the greys of a feather; ringing stays outside
_NEARLY_BLACK = 40  # includes video's black, 16, and printer's black as sRGB, 35
_NOISE = 6  # what lossy compression leaves on a smooth slope
_COLORFUL = 48  # channels further apart than this are a colour, not a tinted grey
_LOSSY_TOLERANCE = 48
_RINGING_REACH = 16  # pixels: the largest block of a JPEG
_SPECKLED = 0.03  # More faint pixels beside black ones than this share are noise, and not the rim of a feather.


def mask_of(image: ImageFile, *, invert: bool = False) -> Array:
    """The selection that a mask file shows. It may share the file's memory."""
    image = as_rgb(image) if image.model == "cmyk" else image
    if image.has_alpha and (opacity := image.pixels[..., -1]).min() < opacity.max():
        shape = _painted_shape(image)
        return inverted(shape) if invert else shape
    if image.has_alpha and not image.pixels[0, 0, -1] and image.color.min() == image.color.max():
        return np.full(image.shape, 255 * invert, np.uint8)  # a layer with nothing painted on it
    lossy = image.metadata.lossy
    mask = _on_black(_brightness(_full_range(image.color), invert, lossy))
    if invert:  # then the ground that was nearly black is nearly white
        mask = inverted(_on_black(inverted(mask)))
    return _without_specks(_without_ringing(mask, lossy))


def color_mask(image: ImageFile, color: tuple[int, int, int], tolerance: int | None = None) -> Array:
    """The visible pixels whose channels all lie within `tolerance`, of 255, of an 8-bit colour, in any frame."""
    if tolerance is None:
        tolerance = _LOSSY_TOLERANCE if image.metadata.lossy else 0
    frames = (image, *image.further) if image.further_kind == "frames" else (image,)
    distance = reduce(np.minimum, (_visible_distance(frame, color) for frame in frames))
    if distance.min() > tolerance:
        raise InputError(
            f"no pixel has the colour #{bytes(color).hex()}; check it, or reach the nearest one with "
            f"--mask-tolerance {distance.min()}"
        )
    mask = cv2.threshold(distance, tolerance, 255, cv2.THRESH_BINARY_INV)[1]
    # Lossy formats smear a colour over its neighbours.
    return cv2.dilate(mask, np.ones((5, 5), np.uint8)) if image.metadata.lossy else mask


def _visible_distance(image: ImageFile, color: tuple[int, int, int]) -> Array:
    plain = ImageFile.of(np.zeros((1, 1, 3), np.uint8))
    distance = _distance(in_colors_of(image.with_metadata(profile=None), plain).color, color)
    if image.has_alpha:
        distance[image.pixels[..., -1] == 0] = 255
    return distance


def _distance(pixels: Array, color: tuple[int, int, int]) -> Array:
    """In levels of 255, rounded up, so that only the colour itself is at 0."""
    if pixels.dtype == np.uint8:
        return _strongest(cv2.absdiff(np.ascontiguousarray(pixels), np.array([*color, 0], np.float64)))
    wanted = convert_depth(np.array(color, np.uint8), pixels.dtype)
    with np.errstate(over="ignore"):
        apart = _strongest(np.abs(np.subtract(pixels, wanted, dtype=working_type(pixels.dtype))))
        return np.fmin(np.ceil(apart / (full_scale(pixels.dtype) / 255)), 255).astype(np.uint8)


def invalid_pixels(image: ImageFile) -> Array:
    """True where any channel of any page is NaN or infinite, or the file says that it has no data."""
    invalid = ~np.isfinite(np.atleast_3d(image.pixels)).all(axis=2)
    if image.metadata.settings.get("no_data") is not None:
        invalid |= image.pixels[..., -1] == 0
    return reduce(np.logical_or, map(invalid_pixels, image.further), invalid)


def inverted(mask: Array) -> Array:
    return 1 - mask if mask.dtype.kind == "f" else ~mask


def _full_range(values: Array) -> Array:
    """Stretch a mask that was saved with 1 for white, or with 255 in a deeper type."""
    if values.dtype.kind == "f":
        values = np.nan_to_num(values).astype(np.float32, copy=False)
        return np.clip(values / 255 if values.max() == 255 else values, 0, 1)
    most = values.max()
    if most == 1:
        return values.astype(np.uint8) * np.uint8(255)
    return values.astype(np.uint8, copy=False) if most == 255 else values


def _on_black(mask: Array) -> Array:
    """A ground that is nearly black is meant as black: nobody asks for a faint veil over the whole picture.

    The ground is the median of the dark pixels, and any noise around that goes with it.
    """
    white = full_scale(mask.dtype)
    sample = mask[:: max(mask.shape[0] // 512, 1), :: max(mask.shape[1] // 512, 1)]
    dark = sample[sample < _DARK / 255 * white]
    if not dark.size or np.count_nonzero(dark) <= dark.size / 2:
        return mask
    ground = float(np.median(dark))
    noise = 6 * float(np.median(np.abs(dark - ground)))  # four standard deviations
    floor, peak = ground + noise, float(mask.max())
    if floor > _NEARLY_BLACK / 255 * white or peak <= 3 * floor:
        return mask
    if peak < white - 1.5 * floor:
        return to_type(np.maximum(mask.astype(np.float32) - floor, 0) * (peak / (peak - floor)), mask.dtype)
    # White is as far below full scale as black is above 0, so both ends are stretched.
    levels = np.clip((mask.astype(np.float32) - floor) / (peak - 2 * noise - floor), 0, 1)
    stretched = to_type(levels * white, mask.dtype)
    return _smooth_without_noise(stretched, 255) if noise and mask.dtype == np.uint8 else stretched


def _without_specks(mask: Array) -> Array:
    """Remove noise from a black ground. It shows as faint pixels beside black ones, all over the mask."""
    rows = mask[:: max(len(mask) // 256, 1)]
    specks = (rows[:, :-1] == 0) & (rows[:, 1:] > 0) & (rows[:, 1:] <= _NOISE)
    if mask.dtype != np.uint8 or np.count_nonzero(specks) <= _SPECKLED * rows.size or mask.max() < _DARK:
        return mask
    return _smooth_without_noise(mask, int(mask.max()))


def _strongest(color: Array) -> Array:
    return np.maximum(np.maximum(color[..., 0], color[..., 1]), color[..., 2])


def _brightness(color: Array, invert: bool = False, lossy: bool = False) -> Array:
    """A coloured stroke selects as fully as a white one: on black or, if inverted, on white."""
    if color.shape[2] == 1:
        return inverted(color[..., 0]) if invert else color[..., 0]
    strongest, level = _strongest(color), full_scale(color.dtype) / 255
    if invert:
        on_paper = strongest.min() > _DARK * level
        return _brightness(inverted(color), lossy=lossy) if on_paper else inverted(_brightness(color, lossy=lossy))
    peak = np.unravel_index(strongest.argmax(), strongest.shape)
    if np.ptp(color[peak]) <= _COLORFUL * level:
        return strongest
    full = np.float32(np.median(strongest[strongest > strongest[peak] / 2]))
    if lossy:  # colour is stored coarsely, so its soft edge is no feather
        return (strongest > full / 2) * np.uint8(255)
    return convert_depth(np.minimum(strongest / full, 1), color.dtype)


def _painted_shape(image: ImageFile) -> Array:
    """Strokes of any colour on a transparent layer select; but among white strokes, black ones do not."""
    opacity = _full_range(image.pixels[..., -1])
    solid = convert_depth(image.color[opacity == opacity.max()], np.uint8)
    black, white = (solid.max(axis=1) < _DARK).mean(), (solid.min(axis=1) > _LIGHT).mean()
    if black and white and black + white > 0.9:
        return np.minimum(convert_depth(_brightness(image.color), opacity.dtype), opacity)
    return np.ascontiguousarray(opacity)


def _without_ringing(mask: Array, lossy: bool) -> Array:
    """Remove JPEG ringing, also from a mask that has been saved in another format since."""
    box = bounds_of(mask).grown(1).clipped(Box.of_shape(mask.shape))
    if mask.dtype != np.uint8 or not (peak := int(mask[box.slices].max(initial=0))):
        return mask
    part = mask[box.slices]
    levels = part if peak > _LIGHT or not lossy else cv2.convertScaleAbs(part, alpha=255 / peak)
    shape = cv2.threshold(levels, 127, 255, cv2.THRESH_BINARY)[1]
    if not lossy and np.array_equal(shape, part):
        return mask
    outline = cv2.countNonZero(cv2.morphologyEx(shape, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)))
    hard = cv2.countNonZero(cv2.inRange(levels, np.array(_DARK), np.array(_LIGHT))) < outline / 4
    if not (lossy or (hard and _rings(part, shape))):
        return mask
    cleaned = np.zeros(mask.shape, np.uint8)
    if hard:
        cleaned[box.slices] = shape if peak > _LIGHT else shape // 255 * np.median(part[shape > 0])
    else:
        cleaned[box.slices] = _smooth_without_noise(part, peak)
    return cleaned


def _rings(mask: Array, shape: Array) -> bool:
    """Whether there are specks on both sides of the outline, clear of any anti-aliasing, and none far from it."""
    near, far = (np.ones((2 * reach + 1,) * 2, np.uint8) for reach in (2, _RINGING_REACH))
    outside = cv2.dilate(shape, near) == 0
    specks = mask[outside].any() or (mask[cv2.erode(shape, near) > 0] < 255).any()
    return bool(specks and (mask[shape > 0] < 255).any() and not mask[cv2.dilate(shape, far) == 0].any())


def _smooth_without_noise(mask: Array, peak: int) -> Array:
    """A feathered mask without the islands that never get bright."""
    count, labels = cv2.connectedComponents((mask > _NOISE).view(np.uint8))
    islands = np.asarray(labels, np.int32)
    real = np.zeros(count, bool)
    real[islands[mask > max(peak // 4, _NOISE)]] = True
    return np.where(mask >= 255 - _NOISE, 255, mask) * real[islands]
