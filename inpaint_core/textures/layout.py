"""A finished texture's layout: kept in a file, and applied to other maps of its material, at any scale."""

from __future__ import annotations

import io
import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..limits import MAX_PIXELS
from ..operations import MAX_SIDE, OPERATIONS
from ..pixels.strips import by_strips
from ..pixels.types import Array, Size
from ..region import Box
from ..runtime.work import Work
from ..safe_write import write_whole, writing_to
from .blocks.grid import Wraps
from .blocks.render import Blend, render
from .sample.atlas import atlas, atlas_parts, views_for
from .sample.light import evenly_lit
from .sample.repeats import find_lattice
from .sample.sample import Sample, with_gaps
from .sample.scaling import picked, scaled_shape, stretched

_VERSION = 1


@dataclass(frozen=True)
class Source:
    """The part of a sample that a texture was made from."""

    shape: Size  # of the whole sample
    box: Box
    usable: Array  # in the box

    def scaled(self, scale: float, shape: Size) -> Source:
        left, top = (
            min(round(edge * scale), length - 1) for edge, length in zip(self.box[:2], shape[::-1], strict=True)
        )
        box = Box(left, top, max(round(self.box.right * scale), left + 1), max(round(self.box.bottom * scale), top + 1))
        box = box.clipped(Box.of_shape(shape))
        return Source(shape, box, picked(self.usable, (box.height, box.width)))


@dataclass(frozen=True, eq=False)
class Layout:
    """Where each pixel of a texture came from. `apply_layout` lays other maps out in the same way."""

    shape: Size  # the texture's height and width
    _sources: Sequence[Source]
    _origins: Array
    _blend: Blend
    _even_light: float | None
    _light_axes: Wraps = (True, True)
    _keeps_gaps: bool = False
    _flips: str = "none"
    _turns: str = "none"

    def save(self, path: str | PathLike[str]) -> None:
        """Write it to a file, such as ``floor.layout``."""
        with writing_to(Path(path)):
            write_whole(Path(path), self.to_bytes())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Layout:
        """Read what `save` wrote."""
        try:
            return cls.from_bytes(Path(path).read_bytes(), str(path))
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error

    def to_bytes(self) -> bytes:
        """A NumPy ``.npz`` archive. Origins are stored as steps from the pixel before, which are nearly all 1."""
        notes = {
            "version": _VERSION, "shape": self.shape, "sources": [(each.shape, each.box) for each in self._sources],
            "blend": astuple(self._blend), "even_light": self._even_light,
            "light_axes": self._light_axes, "keeps_gaps": self._keeps_gaps, "flips": self._flips, "turns": self._turns,
        }  # fmt: skip
        steps, text = np.diff(self._origins, prepend=np.int32(0)), json.dumps(notes, default=np.generic.item)
        np.savez_compressed(file := io.BytesIO(), *(each.usable for each in self._sources), steps=steps, notes=text)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes, name: str = "the data") -> Layout:
        try:
            if sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 8 * MAX_PIXELS:
                raise ValueError
            arrays = np.load(io.BytesIO(data))
            notes = json.loads(str(arrays["notes"]))
            if notes["version"] <= _VERSION:
                return _checked(notes, arrays)
        except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, MemoryError, TypeError, ValueError) as error:
            raise InputError(f"{name} is not a Quiltfill layout, or is damaged; save the layout again") from error
        raise InputError(f"{name} is a layout of a later Quiltfill; upgrade to use it")


def _checked(notes: dict, arrays: dict[str, Array]) -> Layout:  # type: ignore[type-arg]
    options = OPERATIONS["synthesize"].checked(**{name: notes[name] for name in ("flips", "turns", "even_light")})
    (height, width), (reach, step, (down, across), bent) = map(int, notes["shape"]), notes["blend"]
    sources = [
        Source((int(shape[0]), int(shape[1])), Box(*map(int, box)), arrays[f"arr_{index}"].astype(bool))
        for index, (shape, box) in enumerate(notes["sources"])
    ]
    origins = np.cumsum(arrays["steps"], axis=1, dtype=np.int32)
    whole, _ = atlas_parts([each.usable.shape for each in sources], views_for(options["flips"], options["turns"]))
    fits = all(
        s.box == s.box.clipped(Box.of_shape(s.shape))
        and s.usable.shape == (s.box.height, s.box.width)
        and s.usable.any()
        for s in sources
    )
    sane = 0 < min(height, width) <= max(height, width) <= MAX_SIDE and 0.1 <= reach <= 100 and step > 0.01
    if not (fits and sane and origins.ndim == 2 and 0 <= origins.min() <= origins.max() < whole[0] * whole[1]):
        raise ValueError
    blend, axes = Blend(float(reach), float(step), (bool(down), bool(across)), bool(bent)), notes["light_axes"]
    return Layout(
        (height, width), sources, origins, blend, options["even_light"], (bool(axes[0]), bool(axes[1])),
        bool(notes["keeps_gaps"]) and whole == sources[0].usable.shape, options["flips"], options["turns"],
    )  # fmt: skip


def sources_for(layout: Layout, shapes: list[Size]) -> tuple[float, list[Source]]:
    """By how much samples of these shapes are larger than the layout's own, and the part of each that it uses."""
    own = layout._sources
    if len(shapes) != len(own):
        raise InputError(f"the layout was made from {len(own)} sample(s) but {len(shapes)} are given; give the same")
    scale = max(shapes[0]) / max(own[0].shape)
    for shape, source in zip(shapes, own, strict=True):
        if np.abs(np.array(source.shape) * scale - shape).max() > max(scale, 1):
            raise InputError(
                f"the layout was made from a sample of {source.shape[1]}x{source.shape[0]}, and {shape[1]}x{shape[0]} "
                "is not that at another scale; give maps of the same proportions"
            )
    return scale, [source.scaled(scale, shape) for shape, source in zip(shapes, own, strict=True)]


def laid_out(
    layout: Layout, samples: list[Sample], originals: Sequence[Array], scale: float, work: Work
) -> list[Array]:
    """`samples` are cut down as `sources_for` says; `originals` are the first one's maps as they were given."""
    lit = [
        evenly_lit(sample, find_lattice(sample), layout._even_light, work.part(0, 0.2), layout._light_axes)
        if sample.adaptable and (layout._even_light or any(layout._light_axes)) else sample
        for sample in samples
    ]  # fmt: skip
    sample = atlas(lit, views := views_for(layout._flips, layout._turns))
    before = atlas_parts([each.usable.shape for each in layout._sources], views)
    after = atlas_parts([each.shape for each in samples], views)
    origins = (
        layout._origins if before == after else _rescaled(layout._origins, before, after, scale, work.part(0.2, 0.3))
    )
    maps = render(sample, origins, work.part(0.3, 1), replace(layout._blend, reach=layout._blend.reach * scale))
    maps = stretched(maps, sample, shape := scaled_shape(layout.shape, scale))
    return with_gaps(maps, sample, originals, picked(origins, shape)) if layout._keeps_gaps else maps


def _rescaled(
    origins: Array, before: tuple[Size, list[Box]], after: tuple[Size, list[Box]], scale: float, work: Work
) -> Array:
    """Each piece keeps its outline and its shift, both multiplied."""
    shape = scaled_shape((len(origins), origins.shape[1]), scale)
    ys, xs = np.divmod(origins, np.int32(before[0][1]))
    tops, new = np.array([part.top for part in before[1]]), np.array(after[1], np.int32)
    parts = (np.searchsorted(tops, ys, "right") - 1).clip(0).astype(np.int16)
    down = np.rint((ys - tops[parts] - np.arange(len(ys))[:, None]) * scale).astype(np.int32)
    across = np.rint((xs - np.arange(xs.shape[1])) * scale).astype(np.int32)
    rows, columns = (
        picked(np.arange(old)[:, None], (count, 1))[:, 0] for old, count in zip(origins.shape, shape, strict=True)
    )

    def strip(lines: slice) -> Array:
        at = np.ix_(rows[lines], columns)
        _, top, right, bottom = np.moveaxis(new[parts[at]], 2, 0)
        y = np.clip(top + down[at] + np.arange(lines.start, lines.stop)[:, None], top, bottom - 1)
        return y * after[0][1] + np.clip(across[at] + np.arange(shape[1]), 0, right - 1)

    return by_strips(strip, shape, work, np.int32)
