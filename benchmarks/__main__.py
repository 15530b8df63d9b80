"""Run Quiltfill beside its peers and print Markdown tables. docs/benchmarks.md gives the method."""

import argparse
import math
import platform
import re
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from PIL import Image

from inpaint_core import __version__
from inpaint_core.runtime.work import usable_cores

from . import costs, healing, peers, textures
from .pictures import cases_in, pictures_in, read_rgb, resized
from .runner import TOOLS, Runner

SECTIONS = ("holes", "objects", "textures", "scaling", "goals")


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    args = parser.parse_args(argv)
    holes = args.photos / "holes" if (args.photos / "holes").is_dir() else args.photos
    if not cases_in(holes):
        parser.error(f"{holes} holds no photo with a mask; name them NAME.jpg and NAME.mask.png")
    names = {file.stem for folder in (holes, *args.photos.glob("*/")) for file in pictures_in(folder)}
    if unknown := sorted(set(args.cases) - names):
        parser.error(f"{args.photos} has no case named {unknown[0]}")

    runner = Runner(args.out.resolve(), args.tools, reuse=args.reuse)
    versions = [f"Quiltfill {__version__}", f"Python {platform.python_version()}"]
    if set(args.tools) & set(peers.MARGINS) and set(args.sections) & {"holes", "objects", "textures"}:
        if "gmic" in args.tools:
            if not shutil.which("gmic"):
                parser.error("G'MIC is missing; install it (apt-get install gmic) or leave it out of --tools")
            versions.append(peers.gmic_version())
        runner.peer_python, packages = peers.prepare(args.peers.absolute())
        versions.append(packages)

    print(f"{_processor()}, {usable_cores()} cores, {platform.system()}. {', '.join(versions)}.\n")
    for table in _tables(runner, args, holes):
        print(table, flush=True)
    if runner.failures:
        print(f"Failed: {'; '.join(runner.failures)}", file=sys.stderr)
    return 1 if runner.failures else 0


def _tables(runner: Runner, args: argparse.Namespace, holes: Path) -> Iterator[str]:
    def chosen(name: str) -> bool:
        return not args.cases or name in args.cases

    for section, folder in (("holes", holes), ("objects", args.photos / "objects")):
        cases = [case for case in cases_in(folder) if chosen(case.name)]
        if cases and section in args.sections:
            yield from healing.heal_cases(runner, folder.resolve().name, cases, scored=section == "holes")

    samples = pictures_in(args.photos / "textures")
    if "textures" in args.sections:
        some = [sample for sample in samples if chosen(sample.stem)]
        targets = [target for target in pictures_in(args.photos / "targets") if chosen(target.stem)]
        yield from textures.synthesize_samples(runner, some, args.side)
        yield from textures.transfer_targets(runner, targets, some or samples)

    largest = max(cases_in(holes), key=lambda case: math.prod(Image.open(case.photo).size))
    sample = resized(read_rgb(samples[0] if samples else largest.photo), 256, 256)
    if "scaling" in args.sections:
        yield from costs.scaling(runner, largest, sample)
    if "goals" in args.sections:
        yield from costs.goals(runner, largest, sample)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add(
        "photos", type=Path,
        help="a folder of NAME.jpg and NAME.mask.png, or one with the folders holes, objects, textures and targets",
    )  # fmt: skip
    add("--sections", type=_some_of(SECTIONS), default=list(SECTIONS), help=f"some of {','.join(SECTIONS)}")
    add("--tools", type=_some_of(TOOLS), default=list(TOOLS), help=f"some of {','.join(TOOLS)}")
    add("--cases", type=lambda text: text.split(","), default=[], help="only these photos, samples and targets: a,b")
    add("--side", type=int, default=1024, help="side of synthesised textures (%(default)s)")
    add("--out", type=Path, default=Path("build/benchmarks"), help="where results and sheets go (%(default)s)")
    add("--peers", type=Path, default=Path("build/peers"), help="the peers' environment, made if missing (%(default)s)")
    add("--reuse", action="store_true", help="take the peers' results from earlier runs with the same --out")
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
