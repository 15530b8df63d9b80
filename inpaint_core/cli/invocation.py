"""One run of one operation, as the arguments describe it. Standard library only, and it can be pickled."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..operations import COUNT, OPERATIONS, SEED, THREADS, Operation
from ..operations.healing import SENSITIVITY
from .parser import flag_of, for_transparency, spellings
from .values import Length, Rectangle, Share, in_pixels

_ACROSS, _DOWN = ("left", "right"), ("top", "bottom")


@dataclass(frozen=True)
class Selection:
    """What the mask is made of besides files."""

    rectangles: tuple[Rectangle, ...]
    colors: tuple[tuple[int, int, int], ...]
    tolerance: int | None
    invalid: bool
    invert: bool
    fill_loops: bool = False
    follow_wire: bool = False
    wires: tuple[tuple[tuple[float, float], ...], ...] = ()
    dust: float | None = None  # the sensitivity
    # In a batch: by the shape in which photos are stored, the flat indices of the spots that recur in them.
    sensor_dust: Mapping[tuple[int, ...], Any] = field(default_factory=dict, repr=False)

    @property
    def needs_no_file(self) -> bool:
        return bool(self.rectangles or self.colors or self.invalid or self.wires or self.dust is not None)


@dataclass(frozen=True)
class Invocation:
    operation: Operation
    files: Mapping[str, tuple[Path, ...]]  # by the name of the operation's input
    maps: tuple[Path, ...]  # for several samples, those of the first, then those of the second
    map_textures: tuple[Path, ...]
    roles: tuple[tuple[str, str], ...]
    weights: tuple[float, ...]
    selection: Selection
    stated: Mapping[str, Any]  # the options that were given; lengths may be shares of the picture
    seed: int
    threads: int | None
    size: tuple[Length, Length] | None
    variations: int | None
    no_alpha: bool
    max_pixels: int
    save_layout: bool = False
    # The frame in which the fill of a sequence is chosen.
    reference: Path | None = None
    # For each variation, a path for each map.
    outputs: tuple[tuple[Path, ...], ...] = ()

    @classmethod
    def of(cls, arguments: Namespace) -> Invocation:
        given, operation = vars(arguments), OPERATIONS[arguments.operation]

        def every(name: str) -> tuple[Any, ...]:
            value = given.get(name) or []
            return tuple(value) if isinstance(value, list) else (value,)

        selection = Selection(
            every("rect"), every("mask_color"), given.get("mask_tolerance"), bool(given.get("mask_invalid")),
            bool(given.get("invert_mask")), bool(given.get("fill_loops")), bool(given.get("follow_wire")),
            every("wire"), _sensitivity(given),
        )  # fmt: skip
        files = {item.name: every(item.name) for item in operation.inputs if every(item.name)}
        # In `fill PHOTO TEXTURE --rect ...` the second file is not a mask.
        if (
            operation.takes("texture")
            and (selection.needs_no_file or every("masks"))
            and set(files) == {"image", "mask"}
        ):
            files["texture"] = files.pop("mask")
        if every("masks"):
            files["mask"] = files.get("mask", ()) + every("masks")
        stated = {
            option.name: spellings(option)[given[option.name]] if option.kind == "choice" else given[option.name]
            for option in operation.options
            if option.name in given
        }
        if (variations := given.get("variations")) is not None:
            replace(COUNT, name="variations").checked(variations)
        if given.get("transparent"):
            operation = for_transparency(operation) or operation
        invocation = cls(
            operation, files, every("maps"), every("map_textures"), every("roles"), every("weights"), selection, stated,
            SEED.checked(given.get("seed", SEED.default)), THREADS.checked(given.get("threads")), given.get("size"),
            variations, arguments.no_alpha, arguments.max_pixels, bool(given.get("save_layout")),
        )  # fmt: skip
        operation.checked(**{name: value for name, value in stated.items() if not isinstance(value, Share)})
        invocation._require_selection()
        invocation._require_partners()
        return invocation

    @property
    def lead(self) -> str:
        """The name of the first input."""
        return self.operation.inputs[0].name

    @property
    def lead_file(self) -> Path:
        return self.files[self.lead][0]

    @property
    def set_owner(self) -> str:
        """The name of the input that the maps belong to. The results take their metadata from it."""
        return (self.operation.set_owner if self.maps else None) or self.lead

    @property
    def sets(self) -> list[tuple[Path, ...]]:
        """Each file of the `set_owner`, followed by its maps."""
        owners = self.files[self.set_owner]
        count = len(self.maps) // len(owners)
        return [(owner, *self.maps[index * count :][:count]) for index, owner in enumerate(owners)]

    @property
    def inputs(self) -> list[Path]:
        return [*(path for paths in self.files.values() for path in paths), *self.maps, *self.map_textures]

    def reading(self, picture: Path) -> Invocation:
        """A copy with `picture` as its first input, and no outputs."""
        return replace(self, files={**self.files, self.lead: (picture,)}, outputs=())

    def options_for(self, shape: tuple[int, int]) -> dict[str, Any]:
        """Every option's value for a picture of this shape. A share with no direction is of its shorter side."""
        stated = dict(self.stated)
        for name, value in self.stated.items():
            if isinstance(value, Share):
                stated[name] = round(
                    in_pixels(value, shape[1] if name in _ACROSS else shape[0] if name in _DOWN else min(shape))
                )
        return self.operation.checked(**stated)

    def size_for(self, shape: tuple[int, int]) -> tuple[int, int]:
        height, width = (max(round(in_pixels(*pair)), 1) for pair in zip(self.size or shape, shape, strict=True))
        return height, width

    def _require_selection(self) -> None:
        selection, operation = self.selection, self.operation
        selects = "mask" in self.files or selection.needs_no_file
        if operation.extent == "transparency":
            if selects:
                raise InputError("--transparent takes no mask; leave out one of them")
        elif operation.selection == "mask" and not selects:
            other = ", --transparent" if for_transparency(operation) else ""
            raise InputError(f"nothing is selected; give a mask file{other}, --rect, --mask-color or --mask-invalid")
        if selection.invert and not selects:
            raise InputError("--invert-mask has no mask to invert; give one, or leave it out")
        if (selection.fill_loops or selection.follow_wire) and not (
            "mask" in self.files or selection.colors or selection.rectangles
        ):
            flag = "--fill-loops" if selection.fill_loops else "--follow-wire"
            raise InputError(f"{flag} needs a stroke; give a mask file or --mask-color, or leave it out")
        if selection.tolerance is not None and not selection.colors:
            raise InputError("--mask-tolerance does not apply without --mask-color; leave it out")

    def _require_partners(self) -> None:
        """Refuse options that go in pairs if one is given more often than the other."""
        files = self.files
        if "sources" in files and (self.maps or self.roles):
            raise InputError("--source does not apply to a material set; leave out that, or --map and --role")
        needed = len(self.maps) if "texture" in files and not self.operation.set_owner else 0
        if len(self.map_textures) != needed:
            raise InputError("with a texture, each --map needs one --map-texture; without, none")
        if (samples := len(files.get(self.lead, ()))) > 1:
            if len(self.maps) % samples:
                raise InputError("each sample needs the same maps: give those of the first, then those of the second")
            if len(files.get("source_mask", ())) not in (0, samples):
                raise InputError("each sample needs one --source-mask, in the same order; or none does")
        pairs = {item.name: len(files.get(item.name, ())) for item in self.operation.inputs if item.kind == "map"}
        if len(set(pairs.values())) > 1:
            raise InputError(f"{' and '.join(map(flag_of, pairs))} go in pairs; give as many of one as of the other")
        if self.weights and len(self.weights) not in pairs.values():
            raise InputError("each pair of maps needs one --map-weight, in the same order; or none does")


def _sensitivity(given: Mapping[str, Any]) -> float | None:
    if not given.get("dust"):
        if "sensitivity" in given:
            raise InputError("--sensitivity does not apply without --dust; add that, or leave it out")
        return None
    return SENSITIVITY.checked(given.get("sensitivity", SENSITIVITY.default))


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


def require_free(derived: Iterable[Path], inputs: Iterable[Path]) -> None:
    """A file whose name the user has not typed must be new. An input is left to `require_no_clash`."""
    read = set(map(_identity, inputs))
    for path in derived:
        if (identity := _identity(path)) and identity not in read:
            raise InputError(f"{path} exists already; write somewhere else, or add --overwrite")


def _identity(path: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        status = path.stat()
        return status.st_dev, status.st_ino
    return None
