"""The keyword arguments that all of the healing functions take. `heal` says what they mean."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypedDict, TypeVar, cast

from ..errors import InputError
from ..operations import OPERATIONS, SEED
from ..pixels.types import ImageLike, Raster
from ..runtime.work import Progress

Function = TypeVar("Function", bound=Callable[..., Any])


class HealOptions(TypedDict, total=False):
    sources: Iterable[ImageLike] | None
    offset: Sequence[int] | None
    source_mask: Raster | None
    avoid_mask: Raster | None
    guide: Raster | None
    perspective: str | Sequence[Sequence[float]]
    wrap: str | None
    margin: int | str
    shadow: bool
    tighten: bool
    method: str
    window: int | None
    quality: str
    adapt_color: bool
    roles: Mapping[Any, str] | None
    seed: int
    threads: int | None
    alpha: bool | None
    progress: Progress | None


_TABLE = OPERATIONS["heal"]
_DEFAULTS = {**dict.fromkeys(HealOptions.__annotations__), **_TABLE.checked(), "seed": SEED.default}


def checked_options(given: HealOptions) -> HealOptions:
    """Check the options, and fill in the defaults. Those that are pictures are checked later, against the image."""
    if unknown := sorted(given.keys() - _DEFAULTS.keys()):
        raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}")
    options: dict[str, Any] = {**_DEFAULTS, **given}
    options |= _TABLE.checked(**{option.name: options[option.name] for option in _TABLE.options})
    options["seed"] = SEED.checked(options["seed"])
    if options["window"] is not None and options["window"] % 2 == 0:
        raise InputError(f"window is {options['window']}; use an odd number, so that it has a centre")
    if options["guide"] is not None and options["method"] != "auto":
        raise InputError(f"a guide does not apply when method is {options['method']!r}; leave it out, or use 'auto'")
    if options["offset"] is not None and options["sources"] is not None:
        raise InputError("an offset says where in the image the fill comes from; leave out that or the sources")
    return cast(HealOptions, options)


def takes_heal_options(function: Function) -> Function:
    """Have `help` show each option and its default, in place of the function's `**options`."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    options = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=_DEFAULTS[name], annotation=kind)
        for name, kind in HealOptions.__annotations__.items()
    ]
    function.__signature__ = signature.replace(parameters=[*own, *options])  # type: ignore[attr-defined]
    return function
