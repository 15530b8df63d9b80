"""Where each installed editor keeps its user's plug-ins."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ..bridge.setup.system import data_folder
from .bundle import KRITA_ACTIONS, NAME
from .kritarc import read_setting

EDITORS = {"gimp": "GIMP", "krita": "Krita"}

_FLATPAK_NAMES = {"gimp": "org.gimp.GIMP", "krita": "org.kde.krita"}
_STORE_PACKAGES = {"gimp": "GIMP.*_*", "krita": "49800KritaProject.Krita*_*"}
_SNAP_FOLDERS = (Path("/snap"), Path("/var/lib/snapd/snap"))
_STORE = "Microsoft Store"
_GIMP_PROGRAMS = ("gimp-3.2", "gimp-3.0", "gimp-3", "gimp")


@dataclass(frozen=True)
class Profile:
    """One editor's folder for one user."""

    editor: str
    folder: Path
    kritarc: Path | None = None
    # "Flatpak", "Snap" or "Microsoft Store", and where these make Quiltfill keep its data.
    package: str | None = None
    private_data: Path | None = None

    @property
    def title(self) -> str:
        version = f" {self.folder.name}" if re.fullmatch(r"3\.\d+", self.folder.name) else ""
        return f"{EDITORS[self.editor]}{version}" + (f" ({self.package})" if self.package else "")

    @property
    def is_sandboxed(self) -> bool:
        """Whether it cannot run a Python from outside."""
        return self.package not in (None, _STORE)

    @property
    def engine_data(self) -> Path | None:
        """Where a package makes Quiltfill keep its own engine."""
        return Path.home() / "snap" / self.editor / "common" / NAME if self.package == "Snap" else self.private_data

    @property
    def plugin_folder(self) -> Path:
        return self.place_of(NAME)

    def place_of(self, name: str) -> Path:
        """Where one of the plug-in's files goes."""
        if self.editor == "gimp":
            return self.folder / "plug-ins" / name
        return self.folder / ("actions" if name == KRITA_ACTIONS else "pykrita") / name


@dataclass(frozen=True)
class _Home:
    """Where the editors keep their user's files when they are packaged in one way, such as a Flatpak."""

    gimp: Path
    kritarc: Path
    krita: Path
    package: str | None = None
    private_data: Path | None = None

    def profile(self, editor: str, folder: Path, kritarc: Path | None = None) -> Profile:
        return Profile(editor, folder, kritarc, self.package, self.private_data)


def find_profiles(editor: str, insist: bool = False) -> list[Profile]:
    """With `insist`, an editor of which there is no trace is taken to use the usual folder."""
    find = _gimp_profiles if editor == "gimp" else _krita_profiles
    found = [profile for home in _homes(editor) for profile in find(home, False)]
    # If two homes share a folder, the later one wins, since it names the package.
    return list({profile.folder: profile for profile in found}.values()) or list(find(_usual_home(), insist))


def has_only_gimp_2() -> bool:
    return any(any(home.gimp.glob("2.*")) for home in _homes("gimp")) and not find_profiles("gimp")


def _usual_home() -> _Home:
    home = Path.home()
    if sys.platform == "win32":
        roaming = Path(os.environ.get("APPDATA") or home / "AppData/Roaming")
        return _Home(roaming / "GIMP", data_folder().with_name("kritarc"), roaming / "krita")
    if sys.platform == "darwin":
        support = data_folder().parent
        return _Home(support / "GIMP", home / "Library/Preferences/kritarc", support / "krita")
    return _xdg_home(Path(os.environ.get("XDG_CONFIG_HOME") or home / ".config"), data_folder().parent)


def _xdg_home(config: Path, data: Path, package: str | None = None) -> _Home:
    return _Home(config / "GIMP", config / "kritarc", data / "krita", package, data / NAME if package else None)


def _homes(editor: str) -> Iterator[_Home]:
    yield (usual := _usual_home())
    for home in _store_homes(editor, usual) if sys.platform == "win32" else _sandbox_homes(editor):
        yield home
        if editor == "gimp":
            # Some versions of each packaged GIMP use the ordinary folder.
            yield replace(home, gimp=usual.gimp)


def _store_homes(editor: str, usual: _Home) -> Iterator[_Home]:
    """Windows redirects the files that a Store program creates in AppData to a folder of that package."""
    for package in sorted(data_folder().with_name("Packages").glob(_STORE_PACKAGES[editor])):
        roaming, local = package / "LocalCache/Roaming", package / "LocalCache/Local"
        # But a file that existed before is changed in place, so do not hide that with a private one.
        kritarc = next(filter(Path.is_file, (local / "kritarc", usual.kritarc)), local / "kritarc")
        yield _Home(roaming / "GIMP", kritarc, roaming / "krita", _STORE, local / NAME)


def _sandbox_homes(editor: str) -> Iterator[_Home]:
    """The user's folders outlive a Flatpak or Snap, so only the program's own count as a sign of it."""
    if any((root / "app" / _FLATPAK_NAMES[editor]).is_dir() for root in _flatpak_installations()):
        flatpak = Path.home() / ".var/app" / _FLATPAK_NAMES[editor]
        yield _xdg_home(flatpak / "config", flatpak / "data", "Flatpak")
    # `current` is a link that snapd makes at the Snap's first start. We must not make a folder in its place.
    snap = Path.home() / "snap" / editor / "current"
    if snap.is_dir() and any((root / editor / "current").is_dir() for root in _SNAP_FOLDERS):
        yield _xdg_home(snap / ".config", snap / ".local/share", "Snap")


def _flatpak_installations() -> Iterator[Path]:
    yield Path(os.environ.get("FLATPAK_USER_DIR") or data_folder().with_name("flatpak"))
    yield Path(os.environ.get("FLATPAK_SYSTEM_DIR") or "/var/lib/flatpak")
    for folder in os.environ.get("XDG_DATA_DIRS", "").split(os.pathsep):
        if Path(folder).match("exports/share"):
            yield Path(folder).parents[1]


def _programs(*names: str) -> list[str]:
    """Those on the PATH, less the launchers of Snaps."""
    paths = filter(None, map(shutil.which, names))
    return [path for path in paths if not any(map(Path(path).is_relative_to, _SNAP_FOLDERS))]


def _gimp_profiles(home: _Home, insist: bool) -> Iterator[Profile]:
    if (chosen := os.environ.get("GIMP3_DIRECTORY")) and not home.package:
        yield home.profile("gimp", Path.home() / Path(chosen).expanduser())
        return
    folders = [folder for folder in sorted(home.gimp.glob("3.*")) if folder.is_dir()]
    # GIMP 3 imports GIMP 2's settings only if its own folder does not exist yet, so then we must not make it.
    never_started = not (folders or home.package or any(home.gimp.glob("2.*")))
    if never_started and (version := _installed_gimp() or ("3.0" if insist else None)):
        folders = [home.gimp / version]
    yield from (home.profile("gimp", folder) for folder in folders)


def _installed_gimp() -> str | None:
    for program in _programs(*_GIMP_PROGRAMS):
        with suppress(OSError, subprocess.SubprocessError):
            said = subprocess.run([program, "--version"], capture_output=True, timeout=30, check=False).stdout
            if version := re.search(rb" (3\.\d+)\.\d+", said):
                return version[1].decode()
    return None


def _krita_profiles(home: _Home, insist: bool) -> Iterator[Profile]:
    moved = read_setting(home.kritarc, "", "ResourceDirectory")
    folder = Path(moved.replace("$HOME", str(Path.home())).replace("\\\\", "\\")) if moved else home.krita
    if home.package == _STORE and folder == _usual_home().krita:
        folder = home.krita  # Windows redirects it there
    if insist or home.package or home.kritarc.is_file() or folder.is_dir() or _programs("krita"):
        yield home.profile("krita", folder, home.kritarc)
