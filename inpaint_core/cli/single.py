"""The commands that run one operation once."""

import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import NotAlignedWarning
from ..limits import require_within_limit
from .invocation import Invocation, require_free, require_no_clash
from .terminal import DONE, ProgressBar, cancel, note, on_interrupt, say


def run(arguments: Namespace) -> int:
    invocation = Invocation.of(arguments)
    with on_interrupt(cancel):
        # Imported only now, so that a mistake in the arguments is reported at once and Ctrl-C is clean.
        from ..files import check_output
        from . import running

        least = invocation.size_for((1, 1))
        require_within_limit("the size", least, invocation.max_pixels)
        output: Path = arguments.output
        paths = [running.name_in(output, source) for source in invocation.sets[0]] if invocation.maps else [output]
        invocation = replace(invocation, outputs=_numbered(paths, invocation.variations))
        written = [path for paths in invocation.outputs for path in paths]
        for path in written:
            check_output(path, least, new_folders=bool(invocation.maps))
        written += [path for paths in invocation.outputs for path in running.companions(invocation, paths)]
        require_no_clash(written, [] if arguments.overwrite_input else invocation.inputs)
        if not arguments.overwrite:
            require_free([path for path in written if path != output], invocation.inputs)
        with ProgressBar(invocation.operation.title) as bar, _noting_unaligned(invocation):
            running.run(invocation, note, bar)
    if written != [output]:
        say(f"wrote {', '.join(map(str, written))}")
    return DONE


def save_mask(arguments: Namespace) -> int:
    invocation = Invocation.of(arguments)
    require_no_clash([arguments.output], invocation.inputs)
    with on_interrupt(cancel):
        from ..files import ImageFile, check_output, write_images
        from ..pixels.depth import to_type
        from .loading import load

        check_output(arguments.output)
        hole = load(invocation, note).arguments["mask"]
        for loss in write_images([(arguments.output, ImageFile.of(to_type(hole * 255.0, "uint8")))]):
            note(loss)
    return DONE


def _numbered(paths: list[Path], variations: int | None) -> list[list[Path]]:
    if variations is None:
        return [paths]
    return [[path.parent / f"{path.stem}-{n}{path.suffix}" for path in paths] for n in range(1, variations + 1)]


@contextmanager
def _noting_unaligned(invocation: Invocation) -> Iterator[None]:
    """The library's warnings become one note for each such file, by its name."""
    paths = invocation.files.get("sources") or invocation.files.get("frames", ())
    untold, show = dict(enumerate(paths)), warnings.showwarning

    def rename(warning: Warning | str, *place: Any) -> None:
        if not isinstance(warning, NotAlignedWarning):
            show(warning, *place)
        elif path := untold.pop(warning.index, None):
            note(warning.about(path))

    with warnings.catch_warnings(action="always", category=NotAlignedWarning):
        warnings.showwarning = rename  # type: ignore[assignment]
        yield
