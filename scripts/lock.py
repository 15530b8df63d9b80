"""Lock the libraries of the engine that the plug-ins set up: `.venv/bin/python -m scripts.lock [--upgrade]`.

Run it after changing the dependencies in pyproject.toml. Versions stay as they are where they can.
"""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

from inpaint_core.bridge.setup.system import LOCK
from scripts.mirror import UV

PROJECT = Path(__file__).parents[1]
# The engine gets its pixels through a pipe, so it needs nothing that reads files or draws in a terminal.
_NOT_IN_THE_ENGINE = {"imagecodecs", "tifffile", "tqdm"}


def engine_requirements() -> list[str]:
    wanted = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    return [line for line in wanted if re.split(r"[^\w-]", line)[0] not in _NOT_IN_THE_ENGINE]


def lock(path: Path, *options: str) -> None:
    rules = ["--universal", "--python-version", "3.11", "--only-binary", ":all:", "--generate-hashes"]
    subprocess.run(
        [*UV, "pip", "compile", "-", *rules, "--no-header", "--no-annotate", "--output-file", str(path), *options],
        input="\n".join(engine_requirements()).encode(),
        check=True,
    )


if __name__ == "__main__":
    lock(LOCK, *sys.argv[1:])
