"""The source as it is, mirrored, turned or scaled, described cell by cell."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.types import Array
from .describe import describe
from .rim import Rim
from .site import Site


@dataclass(frozen=True)
class View:
    planes: Array  # (PLANES, H, W), padded so that the rim can hang over the source's edge
    missing: Array  # (H, W) float32: 1 where a cell cannot be copied
    to_source: Array  # 2 × 3, from this view's fine pixels to the site's source
    is_plain: bool

    @classmethod
    def of(cls, site: Site, rim: Rim, mirrored: bool, degrees: float, scale: float) -> View:
        height, width = site.usable.shape
        matrix = cv2.getRotationMatrix2D(((width - 1) / 2, (height - 1) / 2), degrees, scale)
        if mirrored:
            matrix = matrix @ np.array([[-1, 0, width - 1], [0, 1, 0], [0, 0, 1]])
        look, usable = site.source, site.usable.view(np.uint8)
        if degrees or scale != 1:
            # Nearest pixels keep the strength of the grain.
            flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
            look, usable = (cv2.warpAffine(image, matrix, (width, height), flags=flags) for image in (look, usable))
        elif mirrored:
            look, usable = cv2.flip(look, 1), cv2.flip(usable, 1)
        inner, share = describe(look, usable, site.cell)
        pad_y, pad_x = (max(own // 3, (own - there) // 2 + own // 4) + 1 for own, there in zip(rim.hole.shape, share.shape, strict=True))
        inside = np.s_[pad_y:-pad_y, pad_x:-pad_x]
        missing = np.ones((share.shape[0] + 2 * pad_y, share.shape[1] + 2 * pad_x), np.float32)
        missing[inside] = share < 0.999
        planes = np.empty((len(inner), *missing.shape), np.float32)
        planes[:] = (rim.planes.reshape(len(inner), -1) @ rim.weight.ravel())[:, None, None]
        np.copyto(planes[:, *inside], inner, where=share > 0.2)
        matrix[:, 2] -= matrix[:, :2] @ (pad_x * site.cell, pad_y * site.cell)
        return cls(planes, missing, matrix, not (mirrored or degrees or scale != 1))
