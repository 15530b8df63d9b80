import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A repository of the project's files as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("a checkout")
    ignored = [line.strip("/") for line in (ROOT / ".gitignore").read_text().split()]
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".git", *ignored), dirs_exist_ok=True)
    for command in ("init -q", "add -A", "-c user.name=test -c user.email=test@example.invalid commit -qm all"):
        subprocess.run(["git", *command.split()], cwd=folder, check=True)
    return folder
