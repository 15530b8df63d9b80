"""Quiltfill alone: how its cost grows, and large jobs against their goals. All inputs come from one case and sample."""

import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from .pictures import Case, around, blanked, resized, with_area
from .report import FAILED, cost, duration, number, seconds_of, table
from .runner import Measurement, Runner
from .shapes import Hole, draw

# The least that a program can do to a JPEG file.
_READ_AND_WRITE = (
    "import sys; from PIL import Image; Image.MAX_IMAGE_PIXELS = None;"
    "Image.open(sys.argv[1]).save(sys.argv[2], quality='keep')"
)


def scaling(runner: Runner, case: Case, sample: np.ndarray) -> Iterator[str]:
    photo, hole = case.read()
    large, target = with_area(photo, 12), with_area(photo, 1)
    small_hole, large_hole = (_blob_on(hole, large, diameter) for diameter in (113, 113 * 10**0.5))
    # A tenth of the photo around the same hole, so that only the size changes and not the content.
    tenth = _window(large_hole, *(round(side / 10**0.5) for side in large_hole.shape))

    def heal(mask: np.ndarray, box: Any = np.s_[:], **options: Any) -> Measurement | None:
        return runner.run("heal", "quiltfill", "heal", image=blanked(large, mask)[box], mask=mask[box], **options)

    def synthesize(side: int, **options: Any) -> Measurement | None:
        return runner.run("synthesize", "quiltfill", "synthesize", sample=sample, shape=[side, side], **options)

    def transfer(threads: int) -> Measurement | None:
        return runner.run("transfer", "quiltfill", "transfer", target=target, texture=sample, threads=threads)

    small, wide = heal(small_hole, threads=2), heal(large_hole, threads=2)
    texture = synthesize(1024, threads=2)
    changes = {
        "hole × 10: 10,000 to 100,000 pixels, in 12 MP": (small, wide),
        "photo × 10: 1.2 to 12 MP, hole of 10,000 pixels": (heal(small_hole, tenth, threads=2), small),
        "one thread to two: hole of 100,000 pixels": (heal(large_hole, threads=1), wide),
        "synthesis × 10: 1024² to 3238²": (texture, synthesize(3238, threads=2)),
        "one thread to two: synthesis of 1024²": (synthesize(1024, threads=1), texture),
        "one thread to two: transfer of 1 MP": (transfer(1), transfer(2)),
    }
    rows = [
        [change, cost(before), cost(after), number(seconds_of(after) / seconds_of(before), 2, " ×")]
        for change, (before, after) in changes.items()
    ]
    yield table("How cost grows", ["change", "before", "after", "time"], rows)


def goals(runner: Runner, case: Case, sample: np.ndarray) -> Iterator[str]:
    rows = []
    for label, seconds, megabytes, tool, operation, arguments in _jobs_with_goals(case, sample):
        measured = runner.run(label, tool, operation, **arguments)
        goal = f"{seconds:g} s" + (f", {megabytes} MB" if megabytes < math.inf else "")
        met = measured and ("yes" if measured.seconds < seconds and measured.megabytes < megabytes else "**no**")
        rows.append([label, cost(measured), goal, met or FAILED])
    yield table("Goals", ["job", "measured", "goal", "met"], rows)

    with tempfile.TemporaryDirectory() as scratch:
        command = _heal_command(Path(scratch), case, 100, diameter=300)
        healed = runner.run("heal 100 MP", "process", "", command=command)
        copied = runner.run(
            "copy 100 MP", "process", "", command=[sys.executable, "-c", _READ_AND_WRITE, command[2], command[-1]]
        )
    rows = [
        ["`quiltfill heal`, with a mask file", cost(healed)],
        ["only reading and writing the photo, with Pillow", cost(copied)],
        ["difference", duration(seconds_of(healed) - seconds_of(copied))],
    ]
    yield table("A 300 px hole in a 100 MP JPEG", ["whole process", "measured"], rows)


def _jobs_with_goals(case: Case, sample: np.ndarray) -> Iterator[tuple[str, float, float, str, str, dict[str, Any]]]:
    """Label, most seconds, most megabytes, tool, operation and arguments."""
    photo, hole = case.read()
    rng = np.random.default_rng(0)

    def job(label: str, seconds: float, operation: str, megabytes: float = math.inf, **arguments: Any) -> Any:
        if operation == "heal":
            arguments["image"] = blanked(arguments["image"], arguments["mask"])
        return label, seconds, megabytes, "process" if "command" in arguments else "quiltfill", operation, arguments

    large = with_area(photo, 12)
    mask = resized(hole, large.shape[1], large.shape[0])
    yield job(f"heal {mask.sum():,} pixels in 12 MP", 4, "heal", 1000, image=large, mask=mask)
    large = with_area(photo, 24)
    dust = np.asarray(draw(Hole("dust", 0.5, 0.5, 30, count=500), (large.shape[1], large.shape[0]), rng)) > 0
    yield job("heal 500 dust spots of 12 to 30 px in 24 MP", 3, "heal", image=large, mask=dust)
    square = np.pad(np.ones((64, 64), bool), 96)
    yield job(
        "heal 64² in 256² by `efros-leung`, window 11", 10, "heal",
        image=sample, mask=square, method="efros-leung", window=11,
    )  # fmt: skip

    with tempfile.TemporaryDirectory() as scratch:
        command = _heal_command(Path(scratch), case, 1, diameter=225)
        yield job("whole `quiltfill heal` process, 225 px hole in 1 MP", 3, "", command=command)
    yield job("`quiltfill --help`", 0.3, "", command=[command[0], "--help"])

    yield job("synthesize 1024² from 256²", 0.5, "synthesize", sample=sample, shape=[1024, 1024])
    yield job("synthesize 4096² from 256²", 5, "synthesize", 1000, sample=sample, shape=[4096, 4096])
    huge = resized(photo, 4000, 3000)
    yield job("synthesize 2048² from 4000 × 3000", 10, "synthesize", sample=huge, shape=[2048, 2048])
    yield job("transfer 1 MP in three passes", 4, "transfer", target=with_area(photo, 1), texture=sample, passes=3)
    for method in ("efros-leung", "wei-levoy"):
        label = f"synthesize 129² from 65² by `{method}`"
        yield job(label, 5, "synthesize", sample=sample[:65, :65], shape=[129, 129], method=method)


def _heal_command(folder: Path, case: Case, megapixels: float, diameter: float) -> list[Any]:
    """Write a photo of this size and its mask; returns the command that heals them."""
    photo, hole = case.read()
    photo = with_area(photo, megapixels)
    Image.fromarray(photo).save(folder / "photo.jpg", quality=92)
    Image.fromarray(_blob_on(hole, photo, diameter)).save(folder / "mask.png")
    program = Path(sys.executable).with_name("quiltfill")
    return [program, "heal", folder / "photo.jpg", folder / "mask.png", "-o", folder / "healed.jpg"]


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
