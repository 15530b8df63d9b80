"""Reading parts of a caller's picture, and writing fills into it."""

from ..pixels.depth import mix
from ..pixels.materials import Normals, is_normal
from ..pixels.picture import Picture
from ..pixels.strips import strips
from ..pixels.types import Array
from ..region import Box


def cropped(picture: Picture, box: Box) -> Picture:
    return picture.with_maps([pixels[box.slices] for pixels in picture.maps])


def paste(
    maps: list[Array], box: Box, fills: list[Array], coverage: Array, roles: tuple[str, ...], alpha: bool
) -> None:
    """Mix each fill into its map."""
    for index, (pixels, fill, role) in enumerate(zip(maps, fills, roles, strict=True)):
        part = pixels[box.slices]
        for rows in strips(fill.shape):
            part[rows] = mixed(part[rows], fill[rows], role, coverage[rows], alpha and index == 0)


def mixed(one: Array, other: Array, role: str, share: Array, alpha: bool = False) -> Array:
    """Of two maps. Labels are not mixed, and normals keep their length."""
    result = mix(one, other, share >= 0.5 if role == "copy" else share, alpha)
    if is_normal(role) and (soft := (share > 0) & (share < 1)).any():
        result[soft] = Normals.of(other[share > 0][None], role).renormalized(result[soft])
    return result
