"""Pixels as plain bytes, since an editor's Python has no NumPy."""

from __future__ import annotations

from typing import NamedTuple

from ...region import Box

DEPTH_BYTES = {"uint8": 1, "uint16": 2, "float16": 2, "float32": 4, "float64": 8}


class Raster(NamedTuple):
    """Pixels, row by row in the machine's byte order, and where they lie on the canvas.

    A selection has one channel. In a picture the last is straight alpha, unless there are one or three.
    """

    box: Box
    channels: int
    depth: str
    data: bytes

    def rows(self) -> list[bytes]:
        return [self.data[span] for span in self._spans(self.box)]

    def cropped(self, box: Box) -> Raster:
        """`box` lies inside these pixels."""
        return self._replace(box=box, data=b"".join(self.data[span] for span in self._spans(box)))

    def pasted(self, patch: Raster) -> Raster:
        """A copy with `patch`, which lies inside these pixels, in place of what was there."""
        if patch.box == self.box:
            return patch
        data = bytearray(self.data)
        for span, row in zip(self._spans(patch.box), patch.rows(), strict=True):
            data[span] = row
        return self._replace(data=bytes(data))

    def _spans(self, box: Box) -> list[slice]:
        size, inner = self.channels * DEPTH_BYTES[self.depth], box.relative_to(self.box)
        starts = ((row * self.box.width + inner.left) * size for row in range(inner.top, inner.bottom))
        return [slice(start, start + box.width * size) for start in starts]
