"""The user's choices, once the table of operations has checked them."""

from dataclasses import dataclass

from ..operations.corners import Corners


@dataclass(frozen=True)
class SynthesisOptions:
    quality: str = "normal"
    tileable: bool | str = False
    flips: str = "none"
    turns: str = "none"
    even_light: float | None = None
    method: str = "quilt"
    block: int | None = None
    overlap: int | None = None
    tolerance: float = 0.1
    seam: str = "auto"
    # Of the published methods only.
    stage: str = "cut"
    error: str = "squared"
    shortcut: bool = False
    window: int | None = None
    search_rate: float = 1.0


@dataclass(frozen=True)
class FillOptions:
    quality: str
    corners: Corners | str
    scale: float
    angle: float
    shading: float
    block: int | None


@dataclass(frozen=True)
class TransferOptions:
    strength: float
    scale: float
    keep_color: bool
    tileable: bool | str
    correspondence: str
    method: str
    passes: int
    block: int | None
