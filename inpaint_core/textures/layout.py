"""A finished texture's layout: kept in a file, and applied to other maps of its material, at any scale."""

from __future__ import annotations

import io
import itertools
import json
import math
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..limits import MAX_PIXELS
from ..operations import MAX_SIDE, OPERATIONS
from ..pixels.regions import distance_to
from ..pixels.strips import by_strips
from ..pixels.types import Array, Size
from ..region import Box
from ..runtime.work import Work
from ..safe_write import write_whole, writing_to
from .blocks.grid import Wraps, across_edges
from .blocks.render import Blend, render
from .pictures import mixed
from .sample.atlas import atlas, atlas_parts, views_for
from .sample.light import evenly_lit
from .sample.repeats import find_lattice
from .sample.sample import Sample, gather
from .sample.scaling import nearest_indices, picked, scaled_shape, stretched

_VERSION = 1
_FEATHER = 6  # pixels around a spot that is made again, over which its blending fades out


class Stage(NamedTuple):
    """The origins as they were first laid, or the part of them that one `redo` mask changed."""

    box: Box
    origins: Array
    blend: Blend


@dataclass(frozen=True)
class SamplePart:
    """The part of a sample that a texture was made from."""

    shape: Size  # of the whole sample
    box: Box
    usable: Array  # in the box

    def scaled(self, scale: float, shape: Size) -> SamplePart:
        left, top, right, bottom = (round(edge * scale) for edge in self.box)
        left, top = min(left, shape[1] - 1), min(top, shape[0] - 1)
        box = Box(left, top, max(right, left + 1), max(bottom, top + 1)).clipped(Box.of_shape(shape))
        return SamplePart(shape, box, picked(self.usable, (box.height, box.width)))


@dataclass(frozen=True, eq=False)
class Layout:
    """Where each pixel of a texture came from. `apply_layout` lays other maps out in the same way."""

    shape: Size  # the texture's height and width
    _sources: Sequence[SamplePart]
    _stages: Sequence[Stage]
    _even_light: float | None
    _light_axes: Wraps = (True, True)  # along which a trend in the light was evened out
    _keeps_gaps: bool = False  # whether the sample's transparent pixels show in the texture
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
            "stages": [(each.box, astuple(each.blend)) for each in self._stages], "even_light": self._even_light,
            "light_axes": self._light_axes, "keeps_gaps": self._keeps_gaps, "flips": self._flips, "turns": self._turns,
        }  # fmt: skip
        arrays = [each.usable for each in self._sources]
        arrays += [np.diff(each.origins, prepend=np.int32(0)) for each in self._stages]
        np.savez_compressed(file := io.BytesIO(), *arrays, notes=json.dumps(notes, default=np.generic.item))
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes, name: str = "the data") -> Layout:
        try:
            if sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 8 * MAX_PIXELS:
                raise ValueError
            arrays = np.load(io.BytesIO(data))
            notes = json.loads(str(arrays["notes"]))
            if notes["version"] <= _VERSION:
                return _checked(notes, (arrays[f"arr_{index}"] for index in itertools.count()))
        except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, MemoryError, TypeError, ValueError) as error:
            raise InputError(f"{name} is not a Quiltfill layout, or is damaged; save the layout again") from error
        raise InputError(f"{name} is a layout of a later Quiltfill; upgrade to use it")


def _checked(notes: dict[str, Any], arrays: Iterator[Array]) -> Layout:
    """Raises ValueError for anything that would read outside a sample, or take far too long."""
    options = OPERATIONS["synthesize"].checked(**{name: notes[name] for name in ("flips", "turns", "even_light")})
    (height, width), (down, across) = map(int, notes["shape"]), map(bool, notes["light_axes"])
    sources = [_checked_part(shape, Box(*map(int, box)), next(arrays)) for shape, box in notes["sources"]]
    whole, _ = atlas_parts([each.usable.shape for each in sources], views_for(options["flips"], options["turns"]))
    stages = [_checked_stage(Box(*map(int, box)), next(arrays), blend, whole) for box, blend in notes["stages"]]
    canvas = Box.of_shape(stages[0].origins.shape)
    is_inside = all(each.box.clipped(canvas) == each.box for each in stages)
    if not (is_inside and 0 < min(height, width) <= max(height, width) <= MAX_SIDE):
        raise ValueError
    return Layout(
        (height, width), sources, stages, options["even_light"], (down, across),
        bool(notes["keeps_gaps"]) and whole == sources[0].usable.shape, options["flips"], options["turns"],
    )  # fmt: skip


def _checked_part(shape: tuple[int, int], box: Box, usable: Array) -> SamplePart:
    height, width = map(int, shape)
    if box != box.clipped(Box(0, 0, width, height)) or usable.shape != (box.height, box.width) or not usable.any():
        raise ValueError
    return SamplePart((height, width), box, usable.astype(bool))


def _checked_stage(box: Box, steps: Array, blend: list[Any], sample: Size) -> Stage:
    origins, (reach, step, (down, across), bent) = np.cumsum(steps, axis=1, dtype=np.int32), blend
    fits = origins.shape == (box.height, box.width) and 0 <= origins.min() <= origins.max() < sample[0] * sample[1]
    if not (fits and 0.1 <= reach <= 100 and step > 0.01):
        raise ValueError
    return Stage(box, origins, Blend(float(reach), float(step), (bool(down), bool(across)), bool(bent)))


def sources_for(layout: Layout, shapes: list[Size]) -> tuple[float, list[SamplePart]]:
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


def relit_atlas(layout: Layout, samples: list[Sample], work: Work) -> Sample:
    """The samples, which are cut down as `sources_for` says, lit and joined as the layout's own were."""
    if samples[0].adaptable and (layout._even_light or any(layout._light_axes)):
        samples = [evenly_lit(s, find_lattice(s), layout._even_light, work, layout._light_axes) for s in samples]
    return atlas(samples, views_for(layout._flips, layout._turns))


def rendered(layout: Layout, sample: Sample, originals: Sequence[Array], work: Work, scale: float = 1) -> list[Array]:
    """The texture's maps. `originals` are the first sample's as they were given, with their transparent pixels."""
    before = atlas_parts([each.usable.shape for each in layout._sources], views_for(layout._flips, layout._turns))
    after = sample.shape, sample.boxes
    canvas = shown = layout._stages[0].origins
    maps: list[Array] = []
    for (box, origins, blend), part in work.split(layout._stages):
        if maps:
            canvas = canvas.copy()
            canvas[box.slices] = origins
        earlier, shown = shown, canvas if before == after else _rescaled(canvas, before, after, scale, part.part(0, 0))
        new = render(sample, shown, part, replace(blend, reach=blend.reach * scale))
        if maps:
            # Blending reaches far, so away from a spot that is made again, the texture is kept as it was.
            away = across_edges(distance_to, shown != earlier, math.ceil(_FEATHER * scale), blend.wraps)
            share = (1 - away / (_FEATHER * scale)).clip(0)
            new = [mixed(*each, share) for each in zip(maps, new, sample.copying_roles, strict=True)]
            sample.snap(new[0])
        maps = new
    maps = stretched(maps, sample, shape := scaled_shape(layout.shape, scale))
    if layout._keeps_gaps:
        gaps = ~sample.usable.reshape(-1)[shown := picked(shown, shape)]
        for pixels, original in zip(maps, originals, strict=True):
            pixels[gaps] = gather(original, shown[gaps])
    return maps


def _rescaled(
    origins: Array, before: tuple[Size, list[Box]], after: tuple[Size, list[Box]], scale: float, work: Work
) -> Array:
    """Origins in a scaled atlas, `after`: the outline of each piece and its offset from its source are scaled too."""
    shape = scaled_shape((len(origins), origins.shape[1]), scale)
    ys, xs = np.divmod(origins, np.int32(before[0][1]))
    tops, new = np.array([part.top for part in before[1]]), np.array(after[1], np.int32)
    parts = (np.searchsorted(tops, ys, "right") - 1).clip(0).astype(np.int16)
    down = np.rint((ys - tops[parts] - np.arange(len(ys))[:, None]) * scale).astype(np.int32)
    across = np.rint((xs - np.arange(xs.shape[1])) * scale).astype(np.int32)
    rows, columns = map(nearest_indices, origins.shape, shape)

    def strip(lines: slice) -> Array:
        at = np.ix_(rows[lines], columns)
        _, top, right, bottom = np.moveaxis(new[parts[at]], 2, 0)
        y = np.clip(top + down[at] + np.arange(lines.start, lines.stop)[:, None], top, bottom - 1)
        return y * after[0][1] + np.clip(across[at] + np.arange(shape[1]), 0, right - 1)

    return by_strips(strip, shape, work, np.int32)
