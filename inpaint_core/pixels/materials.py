"""The maps of a material set: what each one holds, and what has to be kept true of heights and normals."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from ..errors import InputError
from ..operations.textures import ROLES
from .depth import full_scale, to_type, to_unit, working_type
from .features import Tones
from .picture import Picture
from .types import Array

_WORDS = {
    "color": "albedo alb basecolor basecolour color colour col diffuse diff emissive emission emit",
    "scalar": "height heightmap hgt depth displacement displace disp bump roughness rgh glossiness "
    "smoothness metallic metalness specular spec ao occlusion ambientocclusion cavity curvature thickness "
    "refl sss opacity transmission translucency orm arm rma mra",
    "normal": "normal normals normalmap normalgl normaldx nor norm nrm nrml nml",
    "copy": "id ids idmap matid materialid index label labels",
}
_ROLE_OF_WORD = {word: role for role, words in _WORDS.items() for word in words.split()}
# These count only as a name's last word, as in T_Rock_N: `metal_plate` is no map of metalness.
_ROLE_OF_SUFFIX = {
    "n": "normal",
    **dict.fromkeys(("h", "r", "rough", "gloss", "metal"), "scalar"),
    **dict.fromkeys(("d", "bc", "e"), "color"),
}
# No step of a blended scalar map is steeper than this many times its source's steepest.
_STEEPER = 1.25


def roles_of(picture: Picture, given: Mapping[Any, str] | None = None) -> tuple[str, ...]:
    """Each map's role: as `given`, else by its key. Else the first is judged by its pixels, and others copied."""
    keys = picture.keys or ()
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"roles is a {type(given).__name__}; pass a dict from a map's key to its role")
    given = given or {}
    for key, role in given.items():
        if key not in keys:
            raise InputError(f"roles names {key!r}, which is no map of the {picture.name}; use one of its keys")
        if not isinstance(role, str) or role not in ROLES:
            raise InputError(f"the role of {key!r} is {role!r}; use one of {', '.join(map(repr, ROLES))}")
    roles = []
    for index, (key, pixels) in enumerate(zip(keys, picture.maps, strict=False)):
        role = given.get(key) or _named_role(str(key)) or ("copy" if index else _first_role(picture.color))
        if is_normal(role) and (picture.color if index == 0 else pixels).shape[2] < 2:
            if key in given:
                raise InputError(f"the map {key!r} has one channel, so it holds no normals; give it another role")
            role = "copy"
        roles.append(role)
    return tuple(roles) or (_first_role(picture.color),)


def is_normal(role: str) -> bool:
    return role.startswith("normal")


def _first_role(color: Array) -> str:
    """Colour, unless nearly all its pixels are unit vectors that lean evenly to all sides of straight up."""
    if color.shape[2] != 3:
        return "color"
    some = np.nan_to_num(to_unit(color[:: len(color) // 48 + 1, :: color.shape[1] // 48 + 1])).reshape(-1, 3)
    vectors = 2 * some.clip(-1, 2) - 1
    vectors = vectors[(np.abs(np.linalg.norm(vectors, axis=1) - 1) < 0.08) & (vectors[:, 2] > 0)]
    if len(vectors) < 0.75 * len(some):
        return "color"
    level, spread = np.abs(vectors[:, :2].mean(axis=0)), vectors[:, :2].std(axis=0)
    return "normal" if (level < 0.02 + spread / 2).all() and spread.max() > 0.01 else "color"


def _named_role(name: str) -> str | None:
    """By the last word that names a role, since the material comes before the map, as in `rough_metal_Color`."""
    # In X_COL_2K_METALNESS the last word names the workflow, and the map is named before the resolution.
    workflow = re.search(r"([a-z]+)\d*(?:[\W_]var\d+)?[\W_]\d+k[\W_](?:metalness|specular)\b", name.lower())
    if workflow and workflow[1] in _ROLE_OF_WORD | {"gloss": ""}:
        return _named_role(workflow[1])
    stem = re.sub(r"\d+k|\.(png|jpe?g|tiff?|exr|tga|webp|bmp|hdr)$", "", name, flags=re.IGNORECASE)
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", stem)]
    roles = [_ROLE_OF_WORD[word] for word in words if word in _ROLE_OF_WORD]
    role = _ROLE_OF_SUFFIX.get(words[-1] if words else "") or (roles[-1] if roles else None)
    if role == "normal" and {"dx", "direct", "directx", "normaldx"} & set(words):
        return "normal-dx"
    if role == "normal" and {"gl", "ogl", "opengl", "normalgl"} & set(words):
        return "normal-gl"
    return role


def surface_planes(maps: Sequence[Array], roles: Sequence[str], count: int, like: Sequence[Array] = ()) -> Array:
    """Float32 (H, W, up to `count`) that sum up the maps after the first, for matching. Their variances add up to 1.

    Each map counts alike. `like` are the maps of another material, whose scale the planes then get.
    """
    shape, step = maps[0].shape[:2], (like or maps)[0][..., 0].size // 30_000 | 1
    columns, models = [], []
    for index, role in list(enumerate(roles))[1:]:
        tones = Tones.of((like or maps)[index])
        values = _comparable(maps[index], role, tones)
        model = (_comparable(like[index], role, tones) if like else values)[::step]
        mean = model.mean(axis=0, dtype=np.float64).astype(np.float32)
        if (spread := np.sqrt((model - mean).var(axis=0).sum())) > 1e-4:
            columns.append((values - mean) / spread)
            models.append((model - mean) / spread)
    if not columns:
        return np.zeros((*shape, 0), np.float32)
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(np.hstack(models).T)))
    kept = np.flatnonzero(variances > 0.02 * variances[-1])[-count:]
    projection = (axes[:, kept] / np.sqrt(variances[kept].sum())).astype(np.float32)
    return (np.hstack(columns) @ projection).reshape(*shape, -1)


def _comparable(pixels: Array, role: str, tones: Tones) -> Array:
    """(H * W, C). Of a copied map only the borders between its areas count, since its values are mere labels."""
    if role == "copy":
        borders = ((pixels != np.roll(pixels, 1, 0)) | (pixels != np.roll(pixels, 1, 1))).any(axis=2).astype(np.float32)
        values = cv2.blur(borders, (5, 5)) if borders.mean() < 0.5 else 0 * borders
    else:
        values = tones.unit(pixels[..., :2] if is_normal(role) else pixels)
    return values.reshape(pixels.shape[0] * pixels.shape[1], -1)


@dataclass(frozen=True)
class Normals:
    """How one map stores its vectors, in its first two or three channels."""

    zero: float  # the stored value of a component of 0
    unit: float  # the stored value of a component of 1, less `zero`
    green_down: bool  # as DirectX has it; OpenGL's green points up the picture
    has_z: bool  # whether the third channel completes the vector; packed maps leave it out

    @classmethod
    def of(cls, pixels: Array, role: str) -> Normals:
        """From a map, or any part of one that has no hole."""
        rows = np.linspace(0, max(len(pixels) - 2, 0), 64).astype(int)
        upper, lower = (
            np.nan_to_num(pixels[np.minimum(rows + down, len(pixels) - 1), :, :3].astype(np.float64)).clip(-1e6, 1e6)
            for down in (0, 1)
        )
        signed = pixels.dtype.kind == "f" and (upper[..., :2].mean() < 0.25)
        zero, unit = (0.0, 1.0) if signed else (full_scale(pixels.dtype) / 2,) * 2
        lengths = np.linalg.norm(upper - zero, axis=2) / unit
        has_z = upper.shape[2] == 3 and abs(np.median(lengths) - 1) < 0.15 and np.median(upper[..., 2]) > zero
        green_down = role == "normal-dx"
        if role == "normal":
            # A surface's slopes have no curl: red changes downwards as green does to the right, if green points down.
            red = (lower - upper)[:, 1:, 0] + (lower - upper)[:, :-1, 0]
            green = np.diff((lower + upper)[..., 1], axis=1)
            green_down = (red * green).sum() > 0.1 * np.sqrt((red**2).sum() * (green**2).sum())
        return cls(zero, unit, bool(green_down), bool(has_z))

    def turned(self, pixels: Array, jacobian: Array) -> Array:
        """Pixels that were copied with a flip or turn, with their vectors following.

        `jacobian` (..., 2, 2) says how the source's (x, y) changes with the result's. Only its turn or flip counts.
        """
        a, b, c, d = (np.asarray(jacobian, np.float32)[..., row, column] for row in (0, 1) for column in (0, 1))
        hand = np.where(a * d < b * c, np.float32(-1), np.float32(1))
        cos, sin = a + hand * d, c - hand * b
        length = np.maximum(np.hypot(cos, sin), np.float32(1e-12))
        cos, sin = cos / length, sin / length * (1 if self.green_down else -1)
        x, y = (pixels[..., channel].astype(working_type(pixels.dtype)) - self.zero for channel in (0, 1))
        result = pixels.copy()
        result[..., 0] = to_type(cos * x + sin * y + self.zero, pixels.dtype)
        result[..., 1] = to_type(hand * (cos * y - sin * x) + self.zero, pixels.dtype)
        return result

    def renormalized(self, pixels: Array) -> Array:
        """With unit vectors again, after blending or resampling. Those that are within rounding of it stay."""
        count = 3 if self.has_z else 2
        vectors = (pixels[..., :count].astype(working_type(pixels.dtype)) - self.zero) / self.unit
        length = np.sqrt(np.einsum("...c,...c->...", vectors, vectors))
        slack = 1 / self.unit if pixels.dtype.kind == "u" else 4 * np.finfo(pixels.dtype).eps
        wrong = (length > 1 + slack) | (self.has_z & (length < 1 - slack) & (length > 0))
        result = pixels.copy()
        result[wrong, :count] = to_type(vectors[wrong] / length[wrong, None] * self.unit + self.zero, pixels.dtype)
        return result


def steepest_steps(pixels: Array, known: Array | None = None) -> Array:
    """(C,): the largest difference between two `known` neighbours."""
    values: Array = pixels.astype(working_type(pixels.dtype))
    if known is not None:
        values[~known] = np.nan
    with np.errstate(over="ignore", invalid="ignore"):
        steps = [np.fmax.reduce(np.abs(np.diff(values, axis=axis)), axis=(0, 1), initial=0) for axis in (0, 1)]
    return np.maximum(*steps)


def without_cliffs(
    pixels: Array, steepest: Array, free: Array | None = None, wraps: tuple[bool, bool] = (False, False)
) -> Array:
    """A scalar map in which steps much over `steepest` (C,) have become ramps. Only `free` pixels change.

    Blending leaves a few such steps where seams meet. The result is the mean of the map's upper and lower envelopes of
    that slope, which equals the map everywhere else.
    """
    result = pixels.copy()
    for channel, step in enumerate(steepest.tolist()):
        plane = pixels[..., channel].astype(np.float64)
        limit = np.floor(_STEEPER * step) if pixels.dtype.kind == "u" else _STEEPER * step
        closed = np.pad(plane, [(0, int(wrap)) for wrap in wraps], "wrap")
        if not 0 < limit < np.inf or steepest_steps(closed[..., None])[0] <= limit:
            continue
        ramped = (_envelope(plane, limit, wraps) - _envelope(-plane, limit, wraps)) / 2
        if free is not None:
            ceiling, floor = (_envelope(np.where(free, np.inf, sign * plane), limit, wraps) for sign in (1, -1))
            ramped = np.where(free, np.minimum(np.maximum(ramped, -floor), ceiling), plane)
        changed = np.abs(ramped - plane) > 1e-6 * limit
        result[changed, channel] = to_type(ramped[changed], pixels.dtype)
    return result


def _envelope(plane: Array, slope: float, wraps: tuple[bool, bool]) -> Array:
    """The highest surface under `plane` that is nowhere steeper than `slope`."""
    for wrap in wraps:
        length = len(plane)
        plane = np.concatenate([plane, plane]) if wrap else plane
        ramp = slope * np.arange(len(plane))[:, None]
        down = np.minimum.accumulate(plane - ramp) + ramp
        up = np.minimum.accumulate((plane + ramp)[::-1])[::-1] - ramp
        plane = np.minimum(down[-length:], up[:length]).T
    return plane
