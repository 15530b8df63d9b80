"""Carrying an invocation out: read, compute, write."""

import itertools
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import inpaint_core

from ..files import ImageFile, read_image, write_images
from ..files.formats import can_write
from ..limits import result_limit
from ..operations import SEED
from ..pixels.masks import bounds_of
from ..region import Box, heal_region
from ..runtime.work import usable_cores
from ..safe_write import writing_to
from .further import all_results
from .invocation import Invocation
from .loading import Loaded, load
from .terminal import ProgressBar, Tell

Written = Iterator[tuple[Path, ImageFile | bytes]]
# Variations that are made in one call share its search, but are all held in memory.
_VARIATIONS_AT_ONCE = 4
_LOCAL_OPTIONS = {"quality", "margin", "shadow", "tighten", "adapt_color"}  # these also hold for a crop
_plans: dict[Path, Any] = {}  # of the sequence that this process works on


def run(
    invocation: Invocation, tell: Tell, bar: ProgressBar, finished: Callable[[Path, BinaryIO], object] | None = None
) -> None:
    """`finished` is as for `write_images`."""
    if invocation.reference:
        files = _frame(invocation, invocation.reference, tell)
    else:
        files = _files(invocation, load(invocation, tell), bar)
    usual = result_limit.set(invocation.max_pixels)
    try:
        with _helped_to_compile(invocation.threads or usable_cores(), bar):
            # A single result is made first, which frees the inputs before writing takes memory of its own.
            notes = write_images(list(files) if len(invocation.outputs) == 1 else files, finished)
    finally:
        result_limit.reset(usual)
    for note in notes:
        tell(note)


def name_in(folder: Path, source: Path, suffix: str | None = None) -> Path:
    """Where the result for `source` goes: under its name, and as PNG if its own format cannot be written."""
    return folder / (source.stem + (suffix or (source.suffix if can_write(source.suffix) else ".png")))


def companions(invocation: Invocation, paths: Sequence[Path]) -> list[Path]:
    """What is written beside the maps of one result: a tile set's preview and its file for Tiled, or a layout."""
    if invocation.save_layout:
        return [paths[0].with_suffix(".layout")]
    if invocation.operation.result != "tile set":
        return []
    return [paths[0].with_stem(f"{paths[0].stem}.preview"), paths[0].with_suffix(".tsx")]


def _files(invocation: Invocation, loaded: Loaded, bar: ProgressBar) -> Written:
    if box := _part_that_is_read(invocation, loaded):
        cropped = {name: loaded.arguments[name][box.slices] for name in ("image", "mask")}
        (healed,) = next(_results(invocation, loaded._replace(arguments=loaded.arguments | cropped), bar))
        _make_folder(path := invocation.output)
        yield path, loaded.templates[0].painted_over(box, healed)
        return
    for paths, (result, *further) in zip(invocation.outputs, _results(invocation, loaded, bar), strict=True):
        _make_folder(paths[0])
        others = companions(invocation, paths)
        if invocation.save_layout:
            result, layout = result
            yield others[0], layout.to_bytes()
        elif others:
            yield others[0], loaded.templates[0].with_pixels(_maps(result.preview)[0])
            yield others[1], result.tsx(paths[0].name, paths[0].stem)
            result = result.atlas
        for path, template, pixels in zip(paths, loaded.templates, _maps(result), strict=True):
            yield path, template.with_result(pixels, *further)


def _part_that_is_read(invocation: Invocation, loaded: Loaded) -> Box | None:
    """The box that a plain heal reads, or None for any other job. Healing only that box saves a copy of the photo."""
    arguments, lead = loaded.arguments, loaded.templates[0]
    is_plain = invocation.stated.keys() <= _LOCAL_OPTIONS and invocation.files.keys() <= {"image", "mask"}
    is_one = len(invocation.outputs) == 1 and not (invocation.maps or invocation.roles or lead.further)
    if not (invocation.operation.heals_mask and is_plain and is_one) or arguments["wrap"] or lead.has_alpha:
        return None
    return heal_region(bounds_of(arguments["mask"]), Box.of_shape(lead.shape))


def _results(invocation: Invocation, loaded: Loaded, bar: ProgressBar) -> Iterator[list[Any]]:
    """For each variation, what is made of each of the file's pictures."""
    lead = loaded.templates[0]
    name, total = invocation.operation.name, len(invocation.outputs)
    # Nothing was found to heal, and the user has been told.
    if invocation.operation.heals_mask and not loaded.arguments["mask"].any():
        yield from [[loaded.arguments["image"], *(each.pixels for each in lead.further)]] * total
        return
    several = getattr(inpaint_core, f"{name}_variations", None) if total > 1 and not lead.further else None
    for done in range(0, total, _VARIATIONS_AT_ONCE if several else 1):
        count = min(_VARIATIONS_AT_ONCE, total - done) if several else 1
        arguments = loaded.arguments | {
            "seed": SEED.checked(invocation.seed + done),
            "progress": lambda fraction, done=done, count=count: bar.show((done + fraction * count) / total),
        }
        if several:
            made = [[result] for result in several(**arguments, count=count)]
        elif lead.further:
            made = [all_results(invocation.operation, lead, arguments)]
        else:
            made = [[getattr(inpaint_core, name)(**arguments)]]
        bar.show((done + count) / total, "Saving")
        yield from made


@contextmanager
def _helped_to_compile(threads: int, bar: ProgressBar) -> Iterator[None]:
    """Numba compiles on one core. So once it has to, say so, and have a second process compile what is needed later."""
    from ..runtime.kernels import on_compile

    helpers: list[subprocess.Popen[bytes]] = []
    steps = itertools.count(1)

    def start() -> None:
        bar.show(None, f"Compiling, first run only (step {next(steps)})")
        if threads > 1 and not helpers:
            from ..bridge.setup.system import engine_command

            # Should this process be killed, the broken pipe ends the other.
            command, silent = engine_command(sys.executable, "--warm-up"), subprocess.DEVNULL
            with suppress(OSError):
                helpers.append(subprocess.Popen(command, stdin=silent, stdout=subprocess.PIPE, stderr=silent))

    try:
        with on_compile(start):
            yield
    finally:
        for helper in helpers:
            with helper:
                helper.kill()


def _frame(invocation: Invocation, reference: Path, tell: Tell) -> Written:
    """One frame of a batch's sequence. Each worker makes its own plan, and the seed makes them all the same."""
    from ..api.sequences import FramePlan

    if reference not in _plans:
        loaded = load(invocation.reading(reference), lambda _: None)
        _plans[reference] = FramePlan(**{**loaded.arguments, "seed": invocation.seed})
    frame = read_image(invocation.lead_file, invocation.max_pixels)
    for note in frame.notes:
        tell(note)
    frames = (frame, *frame.further) if frame.further_kind == "frames" else (frame,)
    healed = [_plans[reference].fill(each.pixels, "frame") for each in frames]
    _make_folder(invocation.output)
    yield invocation.output, frame.with_result(*healed)


def _maps(result: Any) -> list[Any]:
    return list(result.values()) if isinstance(result, dict) else [result]


def _make_folder(path: Path) -> None:
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
