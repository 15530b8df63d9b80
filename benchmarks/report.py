"""Markdown tables and contact sheets."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from .runner import Measurement

FAILED = "failed"
CELL = 360
_ROWS_PER_SHEET = 4
_GAP = 4


def table(heading: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |" for cells in (columns, ["---"] * len(columns), *rows)]
    return "\n".join([f"### {heading}", "", *lines, ""])


def number(value: float, digits: int, unit: str = "") -> str:
    """NaN stands for a failed run, and for whatever was worked out from one."""
    return FAILED if math.isnan(value) else f"{value:.{digits}f}{unit}"


def duration(seconds: float) -> str:
    return number(seconds, 3 if seconds < 0.1 else 2, " s")


def seconds_of(measurement: Measurement | None) -> float:
    return measurement.seconds if measurement else math.nan


def cost(measurement: Measurement | None) -> str:
    return f"{duration(measurement.seconds)}, {measurement.megabytes:.0f} MB" if measurement else FAILED


def save(picture: np.ndarray, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(picture).save(path, compress_level=1)


def sheet_row(pictures: Mapping[str, np.ndarray | None]) -> Image.Image:
    """Labelled pictures side by side, shrunk only where they exceed a cell."""
    row = Image.new("RGB", (len(pictures) * (CELL + _GAP), CELL + _GAP))
    for column, (label, picture) in enumerate(pictures.items()):
        left = column * (CELL + _GAP)
        if picture is not None:
            cell = Image.fromarray(picture)
            cell.thumbnail((CELL, CELL), Image.Resampling.LANCZOS)
            row.paste(cell, (left, 0))
        ImageDraw.Draw(row).text((left + 4, 2), label, "white", font_size=14, stroke_width=2, stroke_fill="black")
    return row


def save_sheets(rows: Sequence[Image.Image], folder: Path) -> None:
    for old in folder.glob("sheet-*.png"):
        old.unlink()
    for page, start in enumerate(range(0, len(rows), _ROWS_PER_SHEET), 1):
        save(
            np.vstack([np.asarray(row) for row in rows[start : start + _ROWS_PER_SHEET]]), folder / f"sheet-{page}.png"
        )
