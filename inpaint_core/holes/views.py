"""The source as it is, mirrored, turned or scaled, described cell by cell."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.types import Array
from .describe import describe
from .effort import PLAIN, Pose
from .rim import Rim
from .site import Site

_FAR = 0.27  # the handicap per hole size of distance
_UPRIGHT = 2.5  # how much more a distance up or down counts
_LUCK = 0.2


@dataclass(frozen=True)
class View:
    planes: Array  # (PLANES, H, W), padded so that the rim can hang over the source's edge
    missing: Array  # (H, W) float32: 1 where a cell cannot be copied
    to_source: Array  # 2 × 3, from this view's fine pixels to the site's source
    handicap: Array  # a factor on the error of putting the rim's box at each position

    @classmethod
    def of(cls, site: Site, rim: Rim, pose: Pose, rng: np.random.Generator) -> View:
        box_cells = np.array(rim.hole.shape[::-1])
        hole_centre = (np.array(site.box[:2]) - site.source_box[:2]) / site.shrink + box_cells * site.cell / 2
        look, usable, matrix = _posed(site, pose, hole_centre)
        inner, share = describe(look, usable, site.cell)
        depth = int(rim.depth[rim.hole].max())
        overhang = np.minimum(box_cells, depth + 2 * site.rim_cells) if rim.is_open else box_cells // 3
        pad = np.maximum(overhang, (box_cells - share.shape[::-1]) // 2 + box_cells // 4) + 1
        inside = np.s_[pad[1] : -pad[1], pad[0] : -pad[0]]
        missing = np.ones((share.shape[0] + 2 * pad[1], share.shape[1] + 2 * pad[0]), np.float32)
        missing[inside] = share < 0.999
        planes = np.empty((len(inner), *missing.shape), np.float32)
        planes[:] = (rim.planes.reshape(len(inner), -1) @ rim.weight.ravel())[:, None, None]
        np.copyto(planes[:, inside[0], inside[1]], inner, where=share > 0.2)
        matrix[:, 2] -= matrix[:, :2] @ pad * site.cell

        home = cv2.invertAffineTransform(matrix) @ (*hole_centre, 1) / site.cell - box_cells / 2
        unit = min(site.size, depth + 1) if rim.is_open else site.size
        across = (np.arange(missing.shape[1]) - home[0]) / unit
        down = (np.arange(missing.shape[0] - box_cells[1] + 1) - home[1]) / unit
        # Near and level sources share the hole's light, focus and perspective. Luck makes seeds differ.
        distance = np.sqrt(across**2 + (_UPRIGHT * down[:, None]) ** 2, dtype=np.float32)
        luck = cv2.resize(1 + _LUCK * rng.random((9, 9), np.float32), distance.shape[::-1])
        # One side of a rim is weak evidence, and a mirror at the picture's border makes a kaleidoscope.
        handicap = (1 + _FAR * distance) * luck * np.float32(pose.handicap ** (3 if rim.is_open else 1))
        handicap[:, missing.shape[1] - box_cells[0] + 1 :] = np.inf
        return cls(planes, missing, matrix, handicap)


def _posed(site: Site, pose: Pose, hole_centre: Array) -> tuple[Array, Array, Array]:
    """The source and its usable pixels in this pose, and the matrix that leads back."""
    if pose == PLAIN:
        return site.source, site.usable, np.eye(2, 3)
    extent = np.array(site.usable.shape[::-1])
    window = np.array(site.todo.shape[::-1]) + round(2 * pose.reach * site.size * site.cell)
    window = np.minimum(window, extent + 2 * site.cell)
    centre = np.clip(hole_centre, window / 2 - site.cell, extent - window / 2 + site.cell)
    matrix = cv2.getRotationMatrix2D((0, 0), pose.degrees, pose.scale) * (-1 if pose.mirrored else 1, 1, 0)
    matrix[:, 2] = np.rint(centre - matrix[:, :2] @ window / 2)
    # Nearest pixels keep the strength of the grain.
    flags, size = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP, window.tolist()
    look, usable = (cv2.warpAffine(image, matrix, size, flags=flags) for image in (site.source, site.usable.view("u1")))
    return look, usable, matrix
