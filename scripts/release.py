"""Build all that a release needs: the wheel, the source archive, a zip for each editor, licences and checksums."""

import argparse
import hashlib
import io
import subprocess
import sys
import zipfile
from pathlib import Path

from inpaint_core import __version__
from inpaint_core.installer.bundle import GIMP_ENTRY, NAME, plugin_files
from inpaint_core.installer.profiles import EDITORS

PROJECT = Path(__file__).parents[1]
NOTICES = ("LICENSE", "THIRD-PARTY.md")


def plugin_zip(editor: str) -> bytes:
    notices = {f"{NAME}/{name}": (PROJECT / name).read_bytes() for name in NOTICES}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        # Krita's importer looks for the folder's own entry.
        for name, data in {f"{NAME}/": b"", **plugin_files(editor), **notices}.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 3  # Unix, or the modes would be ignored
            entry.external_attr = (0o40755 if entry.is_dir() else 0o100755 if name == GIMP_ENTRY else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def build_zips(folder: Path) -> list[Path]:
    return [_write(folder / f"quiltfill-{__version__}-{name}.zip", plugin_zip(name)) for name in EDITORS]


def build_release(folder: Path) -> list[Path]:
    # The wheel is made from the source archive, which is thereby known to be whole.
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, PROJECT], stdout=sys.stderr, check=True)
    files = [folder / f"quiltfill-{__version__}{ending}" for ending in ("-py3-none-any.whl", ".tar.gz")]
    files += build_zips(folder)
    files += [_write(folder / name, (PROJECT / name).read_bytes()) for name in NOTICES]
    sums = "".join(f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n" for path in files)
    return [*files, _write(folder / "SHA256SUMS", sums.encode())]


def _write(path: Path, data: bytes) -> Path:
    path.write_bytes(data)
    return path


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("dist"), help="where they go (default: dist)")
    print(*build_release(parser.parse_args().folder.expanduser()), sep="\n")
