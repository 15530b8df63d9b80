"""Where each installed editor keeps its user's plug-ins."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .bundle import KRITA_ACTIONS, NAME
from .kritarc import read_setting

EDITORS = {"gimp": "GIMP", "krita": "Krita"}

_FLATPAK_NAMES = {"gimp": "org.gimp.GIMP", "krita": "org.kde.krita"}
_GIMP_PROGRAMS = ("gimp-3.2", "gimp-3.0", "gimp-3", "gimp")


@dataclass(frozen=True)
class Profile:
    """One editor's folder for one user."""

    editor: str
    folder: Path
    kritarc: Path | None = None
    # "Flatpak" or "Snap", and where Quiltfill's data lie as seen from inside it.
    sandbox: str | None = None
    sandbox_data: Path | None = None

    @property
    def title(self) -> str:
        version = f" {self.folder.name}" if re.fullmatch(r"3\.\d+", self.folder.name) else ""
        return f"{EDITORS[self.editor]}{version}" + (f" ({self.sandbox})" if self.sandbox else "")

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
    """The folders of programs that are packaged in one way."""

    config: Path
    data: Path
    sandbox: str | None = None

    def profile(self, editor: str, folder: Path, kritarc: Path | None = None) -> Profile:
        return Profile(editor, folder, kritarc, self.sandbox, self.data / NAME if self.sandbox else None)


def find_profiles(editor: str, insist: bool = False) -> list[Profile]:
    """With `insist`, an editor of which there is no trace is taken to use the usual folder."""
    find = _gimp_profiles if editor == "gimp" else _krita_profiles
    found = [profile for home in _homes(editor) for profile in find(home, False)]
    # A later home is the more specific, should two share a folder.
    return list({profile.folder: profile for profile in found}.values()) or list(find(_usual_home(), insist))


def has_only_gimp_2() -> bool:
    return any(any((home.config / "GIMP").glob("2.*")) for home in _homes("gimp")) and not find_profiles("gimp")


def _usual_home() -> _Home:
    home = Path.home()
    if sys.platform == "win32":
        roaming = Path(os.environ.get("APPDATA") or home / "AppData/Roaming")
        return _Home(roaming, roaming)
    if sys.platform == "darwin":
        return _Home(home / "Library/Application Support", home / "Library/Application Support")
    config, data = os.environ.get("XDG_CONFIG_HOME"), os.environ.get("XDG_DATA_HOME")
    return _Home(Path(config or home / ".config"), Path(data or home / ".local/share"))


def _homes(editor: str) -> Iterator[_Home]:
    yield _usual_home()
    if (flatpak := Path.home() / ".var/app" / _FLATPAK_NAMES[editor]).is_dir():
        yield _Home(flatpak / "config", flatpak / "data", "Flatpak")
        if editor == "gimp":
            # GIMP's Flatpak is also given the ordinary folder.
            yield _Home(_usual_home().config, flatpak / "data", "Flatpak")
    if (snap := Path.home() / "snap" / editor / "current").is_dir():
        yield _Home(snap / ".config", snap / ".local/share", "Snap")


def _gimp_profiles(home: _Home, insist: bool) -> Iterator[Profile]:
    if (chosen := os.environ.get("GIMP3_DIRECTORY")) and not home.sandbox:
        yield home.profile("gimp", Path.home() / chosen)
        return
    base = home.config / "GIMP"
    folders = [folder for folder in sorted(base.glob("3.*")) if folder.is_dir()]
    # If its folder is made for it, GIMP no longer takes over an older version's settings.
    never_started = not (folders or home.sandbox or any(base.glob("2.*")))
    if never_started and (version := _installed_gimp() or ("3.0" if insist else None)):
        folders = [base / version]
    yield from (home.profile("gimp", folder) for folder in folders)


def _installed_gimp() -> str | None:
    for program in filter(None, map(shutil.which, _GIMP_PROGRAMS)):
        with suppress(OSError, subprocess.SubprocessError):
            said = subprocess.run([program, "--version"], capture_output=True, timeout=30, check=False).stdout
            if version := re.search(rb" (3\.\d+)\.\d+", said):
                return version[1].decode()
    return None


def _krita_profiles(home: _Home, insist: bool) -> Iterator[Profile]:
    config = home.config
    if sys.platform == "win32":
        config = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local")
    elif sys.platform == "darwin":
        config = Path.home() / "Library/Preferences"
    kritarc = config / "kritarc"
    moved = read_setting(kritarc, "", "ResourceDirectory")
    folder = Path(moved.replace("$HOME", str(Path.home())).replace("\\\\", "\\")) if moved else home.data / "krita"
    if insist or home.sandbox or kritarc.is_file() or folder.is_dir() or shutil.which("krita"):
        yield home.profile("krita", folder, kritarc)
