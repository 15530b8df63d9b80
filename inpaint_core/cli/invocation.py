"""One run of one operation, as the arguments describe it. Standard library only, and it can be pickled."""

from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

from ..errors import InputError
from ..limits import MAX_PIXELS
from ..operations import COUNT, OPERATIONS, SEED, THREADS, Operation
from ..operations.healing import SENSITIVITY
from .parser import flag_of, for_transparency, spellings
from .values import Length, Rectangle, Share, in_pixels


@dataclass(frozen=True)
class Selection:
    """What the mask is made of besides files. The fields are named for their flags."""

    rectangles: Sequence[Rectangle] = ()
    colors: Sequence[tuple[int, int, int]] = ()
    mask_tolerance: int | None = None
    mask_invalid: bool = False
    invert_mask: bool = False
    fill_loops: bool = False
    follow_wire: bool = False
    wires: Sequence[tuple[tuple[float, float], ...]] = ()
    dust: bool = False
    sensitivity: float = SENSITIVITY.default
    # In a batch: by the shape in which photos are stored, the flat indices of the spots that recur in them.
    sensor_dust: Mapping[tuple[int, ...], Any] = field(default_factory=dict, repr=False)

    @property
    def needs_no_file(self) -> bool:
        return bool(self.rectangles or self.colors or self.mask_invalid or self.wires or self.dust)


@dataclass(frozen=True)
class Invocation:
    operation: Operation
    files: Mapping[str, Sequence[Path]]  # by the name of the operation's input
    selection: Selection
    stated: Mapping[str, Any]  # the options that were given; lengths may be shares of the picture
    maps: Sequence[Path] = ()  # for several samples, those of the first, then those of the second
    map_textures: Sequence[Path] = ()
    roles: Sequence[tuple[str, str]] = ()
    weights: Sequence[float] = ()
    seed: int = SEED.default
    threads: int | None = None
    size: tuple[Length, Length] | None = None
    variations: int | None = None
    no_alpha: bool = False
    max_pixels: int = MAX_PIXELS
    save_layout: bool = False
    # The frame in which the fill of a sequence is chosen.
    reference: Path | None = None
    # For each variation, a path for each map.
    outputs: Sequence[Sequence[Path]] = ()

    @classmethod
    def of(cls, arguments: Namespace) -> Self:
        given = {name: value for name, value in vars(arguments).items() if value is not None}
        operation, selection = OPERATIONS[given.pop("operation")], Selection(**_fields_among(Selection, given))
        if "sensitivity" in given and not selection.dust:
            raise InputError("--sensitivity does not apply without --dust; add that, or leave it out")
        files = {
            item.name: paths if isinstance(paths, list) else [paths]
            for item in operation.inputs
            if (paths := given.get(item.name))
        }
        # In `fill PHOTO TEXTURE --rect ...` the second file is not a mask.
        has_other_mask = selection.needs_no_file or "masks" in given
        if operation.takes("texture") and has_other_mask and set(files) == {"image", "mask"}:
            files["texture"] = files.pop("mask")
        if "masks" in given:
            files["mask"] = files.get("mask", []) + given["masks"]
        stated = {
            option.name: spellings(option)[given[option.name]] if option.kind == "choice" else given[option.name]
            for option in operation.options
            if option.name in given
        }
        if given.get("transparent"):
            operation = for_transparency(operation) or operation
        for option in (SEED, THREADS, replace(COUNT, name="variations")):
            option.checked(given.get(option.name, option.default))
        operation.checked(**{name: value for name, value in stated.items() if not isinstance(value, Share)})
        invocation = cls(operation, files, selection, stated, **_fields_among(cls, given))
        invocation._require_selection()
        invocation._require_partners()
        return invocation

    @property
    def output(self) -> Path:
        """The first of the outputs."""
        return self.outputs[0][0]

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

    def reading(self, picture: Path) -> Self:
        """A copy with `picture` as its first input, and no outputs."""
        return replace(self, files={**self.files, self.lead: (picture,)}, outputs=())

    def options_for(self, shape: tuple[int, int]) -> dict[str, Any]:
        """Every option's value for a picture of this shape. A share with no direction is of its shorter side."""
        stated, sides = dict(self.stated), {"left": shape[1], "right": shape[1], "top": shape[0], "bottom": shape[0]}
        for name, value in self.stated.items():
            if isinstance(value, Share):
                stated[name] = round(in_pixels(value, sides.get(name, min(shape))))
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
        if selection.invert_mask and not selects:
            raise InputError("--invert-mask has no mask to invert; give one, or leave it out")
        has_stroke = "mask" in self.files or selection.colors or selection.rectangles
        if (selection.fill_loops or selection.follow_wire) and not has_stroke:
            flag = "--fill-loops" if selection.fill_loops else "--follow-wire"
            raise InputError(f"{flag} needs a stroke; give a mask file or --mask-color, or leave it out")
        if selection.mask_tolerance is not None and not selection.colors:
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


def _fields_among(kind: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    return {each.name: given[each.name] for each in fields(kind) if each.name in given}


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
