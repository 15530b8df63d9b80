"""Quiltfill alone: how its cost grows, large jobs, and waits. All inputs come from one case and one sample."""

import functools
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ..pictures import Case, around, blanked, resized, with_area
from ..report import cost, duration, number, seconds_of, table
from ..runner import PROJECT, Measurement, Runner
from ..shapes import Hole, draw
from .limit import beside_limit

# The least that a program can do to a JPEG file.
_READ_AND_WRITE = (
    "import sys; from PIL import Image; Image.MAX_IMAGE_PIXELS = None;"
    "Image.open(sys.argv[1]).save(sys.argv[2], quality='keep')"
)
_TURNS = 3
_QUILTFILL = (sys.executable, "-m", "inpaint_core")

# The label and the cell of each row, for one checkout.
Rows = Iterator[tuple[str, str]]


def scaling(runner: Runner, case: Case, sample: np.ndarray) -> str:
    return _by_checkout(runner, "How cost grows", lambda one: _changes(one, case, sample))


def large_jobs(runner: Runner, case: Case, sample: np.ndarray) -> str:
    return _by_checkout(runner, "Large jobs", lambda one: _large_jobs(one, case, sample))


def waits(runner: Runner, case: Case) -> str:
    return _by_checkout(runner, "Waits for a 225 px hole in 1 MP", lambda one: _waits(one, case))


def _by_checkout(runner: Runner, heading: str, rows_of: Callable[[Runner], Rows]) -> str:
    """The checkouts take turns, so that a drift in the machine's speed meets them alike."""
    checkouts = runner.checkouts()
    turns = zip(*map(rows_of, checkouts.values()), strict=True)
    return table(heading, ["job", *checkouts], [[turn[0][0], *(cell for _, cell in turn)] for turn in turns])


def _in_turns(*jobs: Callable[[], Measurement | None]) -> list[Measurement | None]:
    """The median of each, for jobs whose ratio a drift in the machine's speed would spoil."""
    turns = [[job() for job in jobs] for _ in range(_TURNS)]
    return [sorted(runs, key=seconds_of)[_TURNS // 2] if all(runs) else None for runs in zip(*turns, strict=True)]


def _changes(runner: Runner, case: Case, sample: np.ndarray) -> Rows:
    photo, hole = case.read()
    large, target = with_area(photo, 12), with_area(photo, 1)
    small_hole, large_hole = (_blob_on(hole, large, diameter) for diameter in (113, 113 * 10**0.5))
    # A tenth of the photo around the same hole, so that only the size changes and not the content.
    tenth = _window(large_hole, *(round(side / 10**0.5) for side in large_hole.shape))

    def heal(mask: np.ndarray, box: Any = np.s_[:], picture: np.ndarray = large, **options: Any) -> Measurement | None:
        return runner.run("heal", "quiltfill", "heal", image=blanked(picture, mask)[box], mask=mask[box], **options)

    def synthesize(side: int, **options: Any) -> Measurement | None:
        return runner.run("synthesize", "quiltfill", "synthesize", sample=sample, shape=[side, side], **options)

    def transfer(threads: int) -> Measurement | None:
        return runner.run("transfer", "quiltfill", "transfer", target=target, texture=sample, threads=threads)

    def change(before: Measurement | None, after: Measurement | None) -> str:
        return f"{cost(before)} to {cost(after)}: {number(seconds_of(after) / seconds_of(before), 2, ' ×')}"

    small, alone, wide = _in_turns(
        lambda: heal(small_hole, threads=2), lambda: heal(large_hole, threads=1), lambda: heal(large_hole, threads=2)
    )
    yield "hole × 10: 10,000 to 100,000 pixels, in 12 MP", change(small, wide)
    yield "photo × 10: 1.2 to 12 MP, hole of 10,000 pixels", change(heal(small_hole, tenth, threads=2), small)
    yield "one thread to two: hole of 100,000 pixels", change(alone, wide)
    own = resized(hole, large.shape[1], large.shape[0])
    label = f"one thread to two: the photo's own hole, of {own.sum():,} pixels"
    yield label, change(*_in_turns(lambda: heal(own, threads=1), lambda: heal(own, threads=2)))
    dust, many = _many_holes(target)
    for label, mask in (("80 dust spots", dust), ("20 holes", many)):
        turns = _in_turns(*(functools.partial(heal, mask, picture=target, threads=threads) for threads in (1, 2)))
        yield f"one thread to two: {label} in 1 MP", change(*turns)
    one = _blob_on(hole, target, 2 * (many.sum() / np.pi) ** 0.5)
    turns = _in_turns(*(functools.partial(heal, mask, picture=target, threads=2) for mask in (one, many)))
    yield "one hole to 20 holes of the same area in all", change(*turns)
    texture = synthesize(1024, threads=2)
    yield "synthesis × 10: 1024² to 3238²", change(texture, synthesize(3238, threads=2))
    yield "one thread to two: synthesis of 1024²", change(synthesize(1024, threads=1), texture)
    yield "one thread to two: transfer of 1 MP", change(*_in_turns(lambda: transfer(1), lambda: transfer(2)))


def _many_holes(photo: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Masks of dust, and of blobs from slender to round."""
    size, rng = (photo.shape[1], photo.shape[0]), np.random.default_rng(0)
    blobs = (Hole("blob", 0.1 + n % 5 / 5, 0.125 + n // 5 / 4, 30 + 6 * n, 160) for n in range(20))
    dust = np.asarray(draw(Hole("dust", 0.5, 0.5, 30, count=80), size, rng)) > 0
    return dust, np.any([np.asarray(draw(blob, size, rng)) for blob in blobs], axis=0)


def _large_jobs(runner: Runner, case: Case, sample: np.ndarray) -> Rows:
    photo, hole = case.read()

    def job(label: str, operation: str, **arguments: Any) -> tuple[str, str]:
        if operation == "heal":
            arguments["image"] = blanked(arguments["image"], arguments["mask"])
        return label, cost(
            runner.run(label, "process" if "command" in arguments else "quiltfill", operation, **arguments)
        )

    large = with_area(photo, 12)
    mask = resized(hole, large.shape[1], large.shape[0])
    yield job(f"heal {mask.sum():,} pixels in 12 MP", "heal", image=large, mask=mask)
    larger = with_area(photo, 24)
    dust = draw(Hole("dust", 0.5, 0.5, 30, count=500), (larger.shape[1], larger.shape[0]), np.random.default_rng(0))
    yield job("heal 500 dust spots of 12 to 30 px in 24 MP", "heal", image=larger, mask=np.asarray(dust) > 0)
    square = np.pad(np.ones((64, 64), bool), 96)
    yield job(
        "heal 64² in 256² by `efros-leung`, window 11",
        "heal",
        image=sample,
        mask=square,
        method="efros-leung",
        window=11,
    )
    with tempfile.TemporaryDirectory() as scratch:
        huge = with_area(photo, 100)
        source, mask_file, healed = _write_files(Path(scratch), huge, _blob_on(hole, huge, 300))
        command = [*_QUILTFILL, "heal", source, mask_file, "-o", healed]
        yield job("whole `quiltfill heal` process, 300 px hole in a 100 MP JPEG", "", command=command)
        command = [sys.executable, "-c", _READ_AND_WRITE, source, healed]
        yield job("only reading and writing that JPEG, with Pillow", "", command=command)

    yield job("synthesize 4096² from 256²", "synthesize", sample=sample, shape=[4096, 4096])
    yield job("synthesize 2048² from 4000 × 3000", "synthesize", sample=resized(photo, 4000, 3000), shape=[2048, 2048])
    yield job("transfer 1 MP in three passes", "transfer", target=with_area(photo, 1), texture=sample, passes=3)
    yield job("transfer 12 MP", "transfer", target=large, texture=sample)
    scene, floor = resized(photo, 2000, 1500), np.indices((1500, 2000))[0] >= 800
    patch, wide = np.pad(np.ones((300, 300), bool), ((600, 600), (850, 850))), resized(sample, 6144, 6144)
    yield job("fill 300² from a texture of 6144²", "fill_texture", image=scene, mask=patch, texture=wide)
    plane = {"image": scene, "mask": floor, "corners": [[700, 800], [1300, 800], [2000, 1500], [0, 1500]]}
    yield job("fill a floor of 1.4 MP from a texture of 16²", "fill_texture", texture=sample[:16, :16], **plane)
    wall = [[300, 100], [3200, 100], [3450, 2300], [10, 2300]]
    yield job("flatten 8 MP, with even light", "flatten", image=resized(photo, 3464, 2309), corners=wall, even_light=1)
    for method in ("efros-leung", "wei-levoy"):
        label = f"synthesize 129² from 65² by `{method}`"
        yield job(label, "synthesize", sample=sample[:65, :65], shape=[129, 129], method=method)


def _waits(runner: Runner, case: Case) -> Rows:
    photo, hole = case.read()
    photo = with_area(photo, 1)
    mask = _blob_on(hole, photo, 225)

    def call(operation: str, **options: Any) -> Measurement | None:
        return runner.run(operation, "quiltfill", operation, image=blanked(photo, mask), mask=mask, **options)

    def process(*words: Any, operation: str = "") -> Measurement | None:
        return runner.run(f"quiltfill {words[0]}", "process", operation, command=[*_QUILTFILL, *words])

    # A second fill and the limit go through private functions, which another checkout need not have.
    is_own = runner.checkout == PROJECT

    def again(stroke: bool) -> Measurement | None:
        return call("heal_again", stroke=stroke) if is_own else None

    def beside_first(second: Measurement | None) -> str:
        seconds = seconds_of(second)
        share = number(100 * seconds / seconds_of(first), 0, " %")
        return f"{duration(seconds)}, {share} of the first" if is_own else "not run"

    first, varied, steered = _in_turns(lambda: call("heal"), lambda: again(stroke=False), lambda: again(stroke=True))
    yield "a first fill, by a warm library call", cost(first)
    yield "one core's time over the machine's limit", beside_limit(blanked(photo, mask), mask) if is_own else "not run"
    yield "a second variation", beside_first(varied)
    yield "a second fill, after a stroke on the preview", beside_first(steered)
    with tempfile.TemporaryDirectory() as scratch:
        source, mask_file, healed = _write_files(Path(scratch), photo, mask)
        words = "heal", source, mask_file, "-o", healed
        (whole,) = _in_turns(lambda: process(*words))
        yield "whole `quiltfill heal` process", cost(whole)
        yield "the same, less the warm library call", duration(seconds_of(whole) - seconds_of(first))
        yield "the first process on a machine, which compiles", cost(process(*words, operation="compiling"))
    yield "`quiltfill --help`", cost(process("--help"))


def _write_files(folder: Path, photo: np.ndarray, mask: np.ndarray) -> tuple[Path, Path, Path]:
    """Returns the paths of the photo, of its mask, and for the result."""
    paths = folder / "photo.jpg", folder / "mask.png", folder / "healed.jpg"
    Image.fromarray(photo).save(paths[0], quality=92)
    Image.fromarray(mask).save(paths[1])
    return paths


def _blob_on(hole: np.ndarray, photo: np.ndarray, diameter: float) -> np.ndarray:
    """A mask for `photo` with a blob where `hole`, of any size, has its middle."""
    y, x = (middle / side for middle, side in zip(_middle(hole), hole.shape, strict=True))
    blob = Hole("blob", x, y, diameter, diameter)
    return np.asarray(draw(blob, (photo.shape[1], photo.shape[0]), np.random.default_rng(0))) > 0


def _window(hole: np.ndarray, *sides: int) -> tuple[slice, ...]:
    """A box of this height and width inside the picture, centred on the hole as far as it can be."""
    starts = np.clip(np.subtract(_middle(hole), np.array(sides) // 2), 0, np.subtract(hole.shape, sides))
    return tuple(slice(start, start + side) for start, side in zip(starts, sides, strict=True))


def _middle(hole: np.ndarray) -> list[int]:
    return [(span.start + span.stop) // 2 for span in around(hole, 0)]
