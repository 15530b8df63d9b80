"""Build one zip per editor, for people who don't use a terminal: `.venv/bin/python scripts/build_zips.py [FOLDER]`."""

import argparse
from pathlib import Path

from inpaint_core import __version__
from inpaint_core.installer.bundle import plugin_zip
from inpaint_core.installer.profiles import EDITORS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("dist"), help="where the zips go (default: dist)")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for editor in EDITORS:
        path = folder / f"quiltfill-{__version__}-{editor}.zip"
        path.write_bytes(plugin_zip(editor))
        print(path)


if __name__ == "__main__":
    main()
