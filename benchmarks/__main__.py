"""Run Quiltfill beside its peers and print Markdown tables. docs/benchmarks.md gives the method."""

import argparse
import math
import platform
import re
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from PIL import Image

from inpaint_core import __version__
from inpaint_core.runtime.work import usable_cores

from . import peers
from .measures import learned
from .pictures import cases_in, pictures_in, read_rgb, resized
from .runner import TOOLS, Runner
from .sections import costs, dense, healing, textures

USUAL_SECTIONS = ("holes", "objects", "textures", "dense", "scaling", "large", "waits")
# "scenes" downloads a network, and "goals" is another name for "large" and "waits" together.
SECTIONS = (*USUAL_SECTIONS, "scenes", "goals")


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    args = parser.parse_args(argv)
    if "goals" in args.sections:
        args.sections += ["large", "waits"]
    holes, scenes = (
        args.photos / name if (args.photos / name).is_dir() else args.photos for name in ("holes", "scenes")
    )
    for folder in {scenes if section == "scenes" else holes for section in args.sections}:
        if not cases_in(folder):
            parser.error(f"{folder} holds no photo with a mask; name them NAME.jpg and NAME.mask.png")
    if args.against and not (args.against / "inpaint_core").is_dir():
        parser.error(f"{args.against} is no checkout of Quiltfill: it has no folder inpaint_core")
    names = {file.stem for folder in (holes, *args.photos.glob("*/")) for file in pictures_in(folder)}
    if unknown := sorted(set(args.cases) - names):
        parser.error(f"{args.photos} has no case named {unknown[0]}")

    runner = Runner(args.out.resolve(), args.tools, reuse=args.reuse, other=args.against and args.against.resolve())
    versions = [f"Quiltfill {__version__}", f"Python {platform.python_version()}"]
    if set(args.tools) & set(peers.MARGINS) and set(args.sections) & {"holes", "objects", "scenes", "textures"}:
        if "gmic" in args.tools:
            if not shutil.which("gmic"):
                parser.error("G'MIC is missing; install it (apt-get install gmic) or leave it out of --tools")
            versions.append(peers.gmic_version())
        runner.peer_python, packages = peers.prepare(args.peers.absolute())
        versions.append(packages)

    print(f"{_processor()}, {usable_cores()} cores, {platform.system()}. {', '.join(versions)}.\n")
    for table in _tables(runner, args, holes, scenes):
        print(table, flush=True)
    if runner.failures:
        print(f"Failed: {'; '.join(runner.failures)}", file=sys.stderr)
    return 1 if runner.failures else 0


def _tables(runner: Runner, args: argparse.Namespace, holes: Path, scenes: Path) -> Iterator[str]:
    def chosen(name: str) -> bool:
        return not args.cases or name in args.cases

    folders: dict[str, tuple[Path, dict[str, Any]]] = {
        "holes": (holes, {"scored": True}),
        "objects": (args.photos / "objects", {"scored": False}),
        "scenes": (scenes, {"scored": True, "measure": learned.scorer, "by_kind": True}),
    }
    for section, (folder, scoring) in folders.items():
        cases = [case for case in cases_in(folder) if chosen(case.name)]
        if cases and section in args.sections:
            yield from healing.heal_cases(runner, folder.resolve().name, cases, **scoring)

    samples = pictures_in(args.photos / "textures")
    if "textures" in args.sections:
        some = [sample for sample in samples if chosen(sample.stem)]
        targets = [target for target in pictures_in(args.photos / "targets") if chosen(target.stem)]
        yield from textures.synthesize_samples(runner, some, args.side)
        yield from textures.transfer_targets(runner, targets, some or samples)

    largest = max(cases_in(holes) or cases_in(scenes), key=lambda case: math.prod(Image.open(case.photo).size))
    sample = resized(read_rgb(samples[0] if samples else largest.photo), 256, 256)
    if "dense" in args.sections:
        yield dense.dense_masks(runner, read_rgb(largest.photo))
    if "scaling" in args.sections:
        yield costs.scaling(runner, largest, sample)
    if "large" in args.sections:
        yield costs.large_jobs(runner, largest, sample)
    if "waits" in args.sections:
        yield costs.waits(runner, largest)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add(
        "photos", type=Path,
        help="a folder of NAME.jpg and NAME.mask.png, or of the folders holes, objects, scenes, textures, targets",
    )  # fmt: skip
    add("--sections", type=_some_of(SECTIONS), default=list(USUAL_SECTIONS), help=f"some of {','.join(SECTIONS)}")
    add("--tools", type=_some_of(TOOLS), default=list(TOOLS), help=f"some of {','.join(TOOLS)}")
    add("--cases", type=lambda text: text.split(","), default=[], help="only these photos, samples and targets: a,b")
    add("--side", type=int, default=1024, help="side of synthesised textures (%(default)s)")
    add("--out", type=Path, default=Path("build/benchmarks"), help="where results and sheets go (%(default)s)")
    add("--peers", type=Path, default=Path("build/peers"), help="the peers' environment, made if missing (%(default)s)")
    add("--reuse", action="store_true", help="take the peers' results from earlier runs with the same --out")
    add("--against", type=Path, metavar="CHECKOUT", help="run the jobs on this checkout too, as a further column")
    return parser


def _some_of(choices: tuple[str, ...]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        if unknown := sorted(set(text.split(",")) - set(choices)):
            raise argparse.ArgumentTypeError(f"{unknown[0]!r} is not one of {', '.join(choices)}")
        return [choice for choice in choices if choice in text.split(",")]

    return parse


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.+)", info.read_text()) if info.exists() else []
    return names[0] if names else platform.machine()


if __name__ == "__main__":
    sys.exit(main())
