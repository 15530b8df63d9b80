"""One run of one operation, as the arguments describe it. Standard library only, and it can be pickled."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..operations import COUNT, OPERATIONS
from ..region import Box
from .parser import given_options


@dataclass(frozen=True)
class Selection:
    """What the mask is made of besides a file."""

    rectangles: tuple[Box, ...]
    color: tuple[int, int, int] | None
    tolerance: int | None
    invert: bool

    @property
    def needs_no_file(self) -> bool:
        return bool(self.rectangles or self.color)


@dataclass(frozen=True)
class Job:
    operation: str
    files: Mapping[str, Path]  # by the name of the operation's input
    maps: tuple[Path, ...]
    map_textures: tuple[Path, ...]
    selection: Selection
    options: Mapping[str, Any]
    size: tuple[int, int] | None
    variations: int | None
    no_alpha: bool
    max_pixels: int
    # For each variation, a path for each map.
    outputs: tuple[tuple[Path, ...], ...] = ()

    @classmethod
    def of(cls, arguments: Namespace) -> Job:
        get = vars(arguments).get
        selection = Selection(
            tuple(get("rect") or ()), get("mask_color"), get("mask_tolerance"), bool(get("invert_mask"))
        )
        files = {given.name: path for given in OPERATIONS[arguments.operation].inputs if (path := get(given.name))}
        variations = get("variations")
        job = cls(
            arguments.operation, files, tuple(get("maps") or ()), tuple(get("map_textures") or ()), selection,
            given_options(arguments), get("size"), variations, arguments.no_alpha, arguments.max_pixels,
        )  # fmt: skip
        if variations is not None:
            replace(COUNT, name="variations").checked(variations)
        return job._as_meant(bool(get("transparent")))

    @property
    def lead(self) -> str:
        """The name of the first input."""
        return OPERATIONS[self.operation].inputs[0].name

    @property
    def set_owner(self) -> str:
        """The name of the input whose file, with the maps, is what the results are like."""
        return "texture" if self.operation == "transfer" and self.maps else self.lead

    @property
    def inputs(self) -> list[Path]:
        return [*self.files.values(), *self.maps, *self.map_textures]

    def _as_meant(self, transparent: bool) -> Job:
        selection, files = self.selection, dict(self.files)
        # In `fill PHOTO TEXTURE --rect ...` the second file is not a mask.
        if self.operation == "fill_texture" and selection.needs_no_file and files.keys() == {"image", "mask"}:
            files["texture"] = files.pop("mask")
        selects = "mask" in files or selection.needs_no_file
        if transparent and selects:
            raise InputError("--transparent takes no mask; leave out one of them")
        if not (selects or transparent) and self.operation in ("heal", "fill_texture"):
            other = ", --transparent" if self.operation == "heal" else ""
            raise InputError(f"nothing is selected; give a mask file{other}, --rect or --mask-color")
        if selection.invert and not selects:
            raise InputError("--invert-mask has no mask to invert; give one, or leave it out")
        if selection.tolerance is not None and not selection.color:
            raise InputError("--mask-tolerance does not apply without --mask-color; leave it out")
        needed = len(self.maps) if self.operation == "fill_texture" and "texture" in files else 0
        if len(self.map_textures) != needed:
            raise InputError("with a texture, each --map needs one --map-texture; without, none")
        return replace(self, operation="heal_transparency" if transparent else self.operation, files=files)


def require_no_clash(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """No output may be one of `inputs`, by whatever name, nor another output."""
    read = set(map(_identity, inputs))
    names = set()
    for path in outputs:
        if path in names:
            raise InputError(f"two results would both be {path}; rename one of their sources")
        names.add(path)
        if (identity := _identity(path)) and identity in read:
            raise InputError(f"{path} is also an input; write somewhere else, or add --overwrite-input")


def _identity(path: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        status = path.stat()
        return status.st_dev, status.st_ino
    return None
