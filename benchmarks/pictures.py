"""Finding and reading the benchmark's inputs. Every tool works on 8-bit RGB."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

_SUFFIXES = {".jpg", ".jpeg", ".png", ".tif", ".tiff", ".webp"}
_MASK = ".mask.png"
_BLANK = 127


@dataclass(frozen=True)
class Case:
    """NAME.jpg, or another format, beside NAME.mask.png."""

    photo: Path

    @property
    def name(self) -> str:
        return self.photo.stem

    @property
    def mask(self) -> Path:
        return self.photo.with_suffix(_MASK)

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        """The photo and its hole."""
        photo, hole = read_rgb(self.photo), np.asarray(Image.open(self.mask).convert("L")) > 0
        if hole.shape != photo.shape[:2] or not hole.any():
            raise SystemExit(f"{self.mask} must have the size of its photo and some white in it")
        return photo, hole


def pictures_in(folder: Path) -> list[Path]:
    files = sorted(folder.glob("*"))
    return [file for file in files if file.suffix.lower() in _SUFFIXES and not file.name.endswith(_MASK)]


def cases_in(folder: Path) -> list[Case]:
    return [case for case in map(Case, pictures_in(folder)) if case.mask.exists()]


def read_rgb(path: Path) -> np.ndarray:
    return np.asarray(Image.open(path).convert("RGB"))


def blanked(photo: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """What a tool gets to see."""
    return np.where(hole[..., None], np.uint8(_BLANK), photo)


def around(hole: np.ndarray, margin: int) -> tuple[slice, ...]:
    """The hole's bounding box, grown by a margin."""
    spans = (np.flatnonzero(hole.any(axis=axis)) for axis in (1, 0))
    return tuple(slice(max(span[0] - margin, 0), span[-1] + margin + 1) for span in spans)


def resized(image: np.ndarray, width: int, height: int) -> np.ndarray:
    how = Image.Resampling.NEAREST if image.dtype == bool else Image.Resampling.BICUBIC
    return np.asarray(Image.fromarray(image).resize((width, height), how))


def with_area(image: np.ndarray, megapixels: float) -> np.ndarray:
    height, width = image.shape[:2]
    scale = (megapixels * 1e6 / (height * width)) ** 0.5
    return resized(image, round(width * scale), round(height * scale))
