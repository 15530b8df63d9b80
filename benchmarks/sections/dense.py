"""Masks that cover the whole photo, beside OpenCV's `inpaint`, which is made for them."""

import cv2
import numpy as np

from ..pictures import blanked, with_area
from ..report import FAILED, duration, save, table
from ..runner import Runner

_WIRE, _MESH = 4, 36  # the fence's thickness and spacing, in pixels
_TOO_SLOW = 8  # seconds of CPU, after which a tool is spared the larger size


def random_half(height: int, width: int) -> np.ndarray:
    return np.random.default_rng(0).random((height, width)) < 0.5


def fence(height: int, width: int) -> np.ndarray:
    y, x = np.ogrid[:height, :width]
    return ((x + y) / 2**0.5 % _MESH < _WIRE) | ((x - y) / 2**0.5 % _MESH < _WIRE)


def stripes(height: int, width: int) -> np.ndarray:
    """Too thick to interpolate, and with no room between them for a patch."""
    return np.repeat(np.arange(height)[:, None] % 16 < 8, width, axis=1)


def dense_masks(runner: Runner, photo: np.ndarray, megapixels: float = 1) -> str:
    tools = {title: (one, "quiltfill") for title, one in runner.checkouts().items()}
    tools["`cv2.inpaint`"] = runner, "telea"
    rows = []
    for name, draw in (("50 % at random", random_half), ("chain-link fence", fence), ("stripes over half", stripes)):
        too_slow = set()
        for size in (megapixels, 10 * megapixels):
            truth = with_area(photo, size)
            mask, label = draw(*truth.shape[:2]), f"{name}, {size:g} MP"
            rows.append([label])
            for title, (one, tool) in tools.items():
                if title in too_slow:
                    rows[-1].append("not run")
                    continue
                measured = one.run(f"{label}, {title}", tool, "heal", image=blanked(truth, mask), mask=mask)
                if measured is None or measured.result is None:
                    rows[-1].append(FAILED)
                    continue
                if measured.cpu_seconds > _TOO_SLOW:
                    too_slow.add(title)
                if size == megapixels:
                    save(measured.result, runner.out / "dense" / title.strip("`") / f"{draw.__name__}.png")
                psnr = cv2.PSNR(truth[mask], measured.result[mask])
                rows[-1].append(f"{duration(measured.cpu_seconds)}, {measured.megabytes:.0f} MB, {psnr:.1f} dB")
    return table("Dense masks: CPU time, peak memory and PSNR in the mask", ["mask", *tools], rows)
